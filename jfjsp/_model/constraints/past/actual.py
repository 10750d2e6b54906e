"""What has happened: the operations that have ended or are under way at `now`.

They are facts, so no rule of the shop judges them before `now`. What is left of an operation under way holds its
machine and its resources from `now` on, and pauses whenever one of those doesn't work.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...._errors import InputError, real_number
from ...._runtime import limits
from ...arrays import ExactSchedule, InstanceArrays, Names, Place, filled_rows
from ...parsing.fields import items_of, record
from ...wording import TOLERANCE
from ..declaration import Constraint, Delay, Entry, Inspected, Source, beyond_start_rules

TIMES = "start", "end", "left", "setup_left", "handed_on"


@dataclass(frozen=True, eq=False)
class Actual(Constraint):
    """The B operations that have begun. `times` has a column for each of `TIMES`, with -1 for none, [B, 5]."""

    key, owner, noun = "actual", "operation", "work that has begun"
    version, in_start_rules = 3, True

    operation: np.ndarray  # [B]
    machine: np.ndarray  # [B]
    resources: np.ndarray  # [B, E] in the order of a result, and then -1

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        rows, machines, picks = [], [], []
        for _, place, value in entries:
            value = record(place, value, ("machine", *TIMES, "resources"), "machine", "start")
            given = {key: real_number(f"{place}.{key}", value[key], 0, limits.HORIZON) for key in TIMES if key in value}
            for cause in _mistakes(given):
                raise InputError(f"{place}: {cause}")
            rows.append([given.get(key, -1) for key in TIMES])
            machines.append(source.machine(f"{place}.machine", value["machine"]))
            named = items_of(f"{place}.resources", value.get("resources", ()), "resource", 3 * limits.NEEDS, 0)
            picks.append([source.resource(f"{place}.resources[{k}]", name) for k, name in enumerate(named)])
            source.places[cls.key].append(place)
        operations = np.array([entry.number for entry in entries])
        return cls(np.array(rows, float), operations, np.array(machines), filled_rows(picks))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        written = {}
        rows = zip(self.operation.tolist(), self.machine.tolist(), times, self.resources.tolist(), strict=True)
        for operation, machine, row, named in rows:
            stated = {key: time for key, time in zip(TIMES, row, strict=True) if time >= 0}
            picks = [resource for resource in named if resource >= 0]
            written[operation] = {"machine": machine} | stated | ({"resources": picks} if picks else {})
        return written

    def column(self, key: str) -> np.ndarray:
        """Return one of the `TIMES` of each operation that has begun, or -1, [B]."""
        return self.times[:, TIMES.index(key)]

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """Compare the schedule with the facts. `checking/progress.py` judges the end of what is under way."""
        say, (machine, start, end) = instance.say, (column[self.operation] for column in schedule[:3])
        began, ended = self.column("start"), self.column("end")
        for k in np.flatnonzero((machine != self.machine) | (abs(start - began) > TOLERANCE)):
            yield (
                f"{say.operation(self.operation[k])} starts at {say.moment(start[k])} on {say.machine(machine[k])}, "
                f"but it began at {say.moment(began[k])} on {say.machine(self.machine[k])}"
            )
        for k in np.flatnonzero((ended >= 0) & (abs(end - ended) > TOLERANCE)):
            operation = say.operation(self.operation[k])
            yield f"{operation} ends at {say.moment(end[k])}, but it ended at {say.moment(ended[k])}"
        for operation, row in zip(self.operation, self.resources, strict=True):
            named = row if schedule.resources is None else schedule.resources[operation]
            if named[named >= 0].tolist() != row[row >= 0].tolist():
                has, had = (" and ".join(map(say.resource, r[r >= 0])) or "no resource" for r in (named, row))
                yield f"{say.operation(operation)} has {has}, but it began with {had}"

    @property
    def binds(self) -> bool:
        return True

    def delay(self) -> Delay:
        """The work that is left may be more than the operation's time."""
        return Delay("work under way", until=float(self.times[:, :2].max() + self.column("left").clip(0).sum()))

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        if others := beyond_start_rules(instance.constraints):
            raise InputError(f"{place(self.key, 0)}: work that has begun can't be combined with {others[0]!r}")
        now, say = present(instance.constraints), instance.say
        latest = self.times[:, :2].max(axis=1)
        for k in np.flatnonzero(latest > now)[:1]:
            raise InputError(f'{place(self.key, k)}: {say.moment(latest[k])} is after "now", {say.moment(now)}')

    def kernel(self, arrays: InstanceArrays) -> None:
        """The kernels get these operations within the fixed plan, which `side_constraints.py` builds."""


def _mistakes(times: dict[str, float]) -> Iterator[str]:
    if ("end" in times) == ("left" in times):
        yield 'give either its "end", or the work that is "left" at "now"'
    if times.get("setup_left", 0) > times.get("left", 0):
        yield '"setup_left" is a part of "left", and can\'t be more'
    for key in ("end", "handed_on"):
        if times.get(key, np.inf) < times["start"]:
            yield f'"{key}" is {times[key]:.15g}, before the start at {times["start"]:.15g}'


def present(constraints: Mapping[str, Constraint]) -> int:
    """Return the instance's `now` in ticks, which is 0 if it has none."""
    return int(constraints["now"].times[0]) if "now" in constraints else 0


def actual(arrays: InstanceArrays, constraints: Mapping[str, Constraint], key: str) -> np.ndarray:
    """Return one of the `TIMES` of each operation in ticks, or -1 if it has none, [N]."""
    times = np.full(len(arrays.option_counts), -1, np.int64)
    if isinstance(given := constraints.get("actual"), Actual):
        times[given.operation] = given.column(key)
    return times


def has_begun(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> np.ndarray:
    """Return whether each operation has ended or is under way, [N]."""
    return actual(arrays, constraints, "start") >= 0


def last_on_machines(constraints: Mapping[str, Constraint]) -> dict[int, int]:
    """Return the operation that each machine has had last, by machine. A changeover counts from that one."""
    if not isinstance(given := constraints.get("actual"), Actual):
        return {}
    in_turn = np.lexsort((given.column("start"), given.column("end"), given.column("end") < 0))
    return dict(zip(given.machine[in_turn].tolist(), given.operation[in_turn].tolist(), strict=True))


CONSTRAINT = Actual
