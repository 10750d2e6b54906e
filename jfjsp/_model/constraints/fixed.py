"""Fixed operations: each runs on just one machine, from just one time. `fixed_plan.py` sees that they fit together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import InputError, real_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names, Place, filled_rows
from ..parsing.fields import items_of, record
from ..wording import TOLERANCE
from .declaration import Constraint, Delay, Entry, Inspected, Source, beyond_start_rules

_REQUIRED = "machine", "start"


@dataclass(frozen=True, eq=False)
class Fixed(Constraint):
    """The F fixed operations. `times` has their starts."""

    key, owner, noun = "fixed", "operation", "fixed operations"
    in_start_rules = True

    operation: np.ndarray  # [F]
    machine: np.ndarray  # [F]
    resources: np.ndarray  # [F, E] those that were stated, in the order of a result, and then -1

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        rows, picks = [], []
        for operation, place, value in entries:
            value = record(place, value, (*_REQUIRED, "resources"), *_REQUIRED)
            named = items_of(f"{place}.resources", value.get("resources", ()), "resource", 3 * limits.NEEDS, 0)
            picks.append([source.resource(f"{place}.resources[{k}]", name) for k, name in enumerate(named)])
            start = real_number(f"{place}.start", value["start"], 0, limits.HORIZON)
            rows.append((start, operation, source.machine(f"{place}.machine", value["machine"])))
            source.places[cls.key].append(place)
        starts, operations, machines = map(np.array, zip(*rows, strict=True))
        return cls(starts, operations, machines, filled_rows(picks))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        rows = zip(self.operation.tolist(), self.machine.tolist(), times, self.resources.tolist(), strict=True)
        written = {}
        for operation, machine, start, row in rows:
            picks = [resource for resource in row if resource >= 0]
            written[operation] = {"machine": machine, "start": start} | ({"resources": picks} if picks else {})
        return written

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        say, machine, start = instance.say, schedule.machine[self.operation], schedule.start[self.operation]
        for k in np.flatnonzero((machine != self.machine) | (abs(start - self.times) > TOLERANCE)):
            yield (
                f"{say.operation(self.operation[k])} starts at {say.moment(start[k])} on {say.machine(machine[k])}, "
                f"but is fixed at {say.moment(self.times[k])} on {say.machine(self.machine[k])}"
            )
        if schedule.resources is None:
            return
        for k in np.flatnonzero((self.resources >= 0).any(axis=1)):
            named, stated = (
                row[row >= 0].tolist() for row in (schedule.resources[self.operation[k]], self.resources[k])
            )
            if named != stated:
                has, fixed = (" and ".join(map(say.resource, row)) or "no resource" for row in (named, stated))
                yield (
                    f"{say.operation(self.operation[k])} has {has} at {say.moment(start[k])}, but is fixed with {fixed}"
                )

    @property
    def binds(self) -> bool:
        return True

    def delay(self) -> Delay:
        return Delay("fixed start", until=self.times.max())

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        if others := beyond_start_rules(instance.constraints):
            raise InputError(f"{place(self.key, 0)}: fixed operations can't be combined with {others[0]!r}")

    def kernel(self, arrays: InstanceArrays) -> None:
        """The kernels get the whole fixed plan, which `side_constraints.py` builds."""


CONSTRAINT = Fixed
