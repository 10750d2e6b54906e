"""Needs: the resources that an operation holds from its start to its end."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..._errors import InputError, counted, real_number, show
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names, Place
from ..parsing.fields import is_list, items_of
from .declaration import Constraint, Delay, Entry, Inspected, Owner, Source
from .past.actual import actual
from .resources import resource_counts

_NAME, _LIST, _TIMES = range(3)
"""The forms in which an entry is written."""


class Need(NamedTuple):
    """One entry of `needs` or `setup_needs`. It takes one unit of any one of its resources."""

    resources: tuple[int, ...]
    times: tuple[int, ...] | None
    """The operation's time in ticks with each of the resources, if the choice sets it."""
    for_setup: bool
    """Whether the unit is held only until the setup is done."""
    row: int
    """The row of the constraint's `times` by which `Place` finds where the entry was written."""


@dataclass(frozen=True, eq=False)
class Needs(Constraint):
    """The entries, with a row for each of the X resources that they name. `times` has the time with each, or 0."""

    key, noun, version = "needs", "needs", 3
    owner: ClassVar[Owner] = "operation"
    second_owner: ClassVar[Owner | None] = "option"
    in_start_rules, is_simulated = True, False

    rows: np.ndarray  # [X, 4] the owner, the place of the entry in its list, the entry's form and the resource

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        rows, times = list[tuple[int, ...]](), list[float]()
        for owner, place, value in sorted(entries, key=lambda entry: entry.number):
            listed = [value] if isinstance(value, str) and not source.strict else value
            for number, entry in enumerate(items_of(place, listed, "need", limits.NEEDS, 0)):
                form, choices = cls._entry(f"{place}[{number}]", entry, source)
                rows += [(owner, number, form, resource) for resource in choices]
                times += choices.values()
                source.places[cls.key] += [f"{place}[{number}]"] * len(choices)
            if len(rows) > limits.OPTIONS:
                raise limits.too_many(place, "resources named by all needs together", limits.OPTIONS)
        return cls(np.array(times), np.array(rows)) if rows else None

    @classmethod
    def setting_times(cls, owner: np.ndarray, resource: np.ndarray, time: np.ndarray) -> Self:
        """Give each `owner` one entry, whose choice sets the time. The arrays are [X], by ascending owner."""
        return cls(time, np.column_stack([owner, np.zeros_like(owner), np.full_like(owner, _TIMES), resource]))

    @classmethod
    def _entry(cls, place: str, entry: Any, source: Source) -> tuple[int, dict[int, float]]:
        """Return the form of an entry, and the time with each of its resources."""
        if isinstance(entry, Mapping):
            if cls.key != "needs":
                raise InputError(f"{place} must be a name or a list of names; only an entry of needs can set the time")
            if (repeated := getattr(entry, "repeated_key", None)) is not None:
                raise InputError(f"{place}: the key {show(repeated)} appears twice")
            times = (real_number(f"{place}[{show(name)}]", time, 0, limits.HORIZON) for name, time in entry.items())
            form, pairs = _TIMES, list(zip(entry, times, strict=True))
        elif is_list(entry):
            form, pairs = _LIST, [(name, 0) for name in items_of(place, entry, "resource", limits.RESOURCES, 0)]
        else:
            form, pairs = _NAME, [(entry, 0)]
        if not pairs:
            raise InputError(f"{place} names no resource, so nobody can meet this need")
        choices = dict[int, float]()
        for name, time in pairs:
            if (resource := source.resource(place, name)) in choices:
                raise InputError(f"{place} names {show(name)} twice; to need two units, give two entries")
            choices[resource] = float(time)
        return form, choices

    @property
    def sets_time(self) -> np.ndarray:
        """Whether each row's resource sets the operation's time, [X]."""
        return self.rows[:, 2] == _TIMES

    @cached_property
    def by_owner(self) -> dict[int, list[Need]]:
        """The entries of each operation that has some, and of each option q as N + q."""
        begins = np.flatnonzero(np.diff(self.rows[:, :2], axis=0, prepend=-1).any(axis=1)).tolist()
        (owners, _, forms, resources), times = self.rows.T.tolist(), self.times.tolist()
        entries = defaultdict(list)
        for begin, stop in zip(begins, [*begins[1:], len(owners)], strict=True):
            sets = tuple(times[begin:stop]) if forms[begin] == _TIMES else None
            entries[owners[begin]].append(Need(tuple(resources[begin:stop]), sets, self.key != "needs", begin))
        return dict(entries)

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        def written(need: Need) -> Any:
            named = [names.resources[resource] for resource in need.resources]
            if need.times is not None:
                return dict(zip(named, times[need.row : need.row + len(named)], strict=True))
            return named if self.rows[need.row, 2] == _LIST else named[0]

        return {owner: list(map(written, entries)) for owner, entries in self.by_owner.items()}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """`checking/picks.py` compares the resources that a schedule names with all three lists of needs."""
        return iter(())

    @property
    def binds(self) -> bool:
        return True

    def delay(self) -> Delay:
        """A slow resource may lengthen an operation beyond its option's time."""
        timed = (need.times for entries in self.by_owner.values() for need in entries if need.times)
        return Delay("most that a resource adds", each=max((max(times) - min(times) for times in timed), default=0))

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        counts, times = resource_counts(instance.constraints), instance.arrays.time.tolist()
        has_ended = (actual(*instance[:2], "end") >= 0)[instance.arrays.operation].tolist()
        for option, entries in enumerate(needs_by_option(instance.arrays, instance.constraints)):
            for need, cause in () if has_ended[option] else _mistakes(instance, entries, counts, times[option]):
                operation = instance.say.operation(instance.arrays.operation[option])
                where = place("setup_needs" if need.for_setup else "needs", need.row)
                raise InputError(f"{where}: {operation} {cause}")

    def kernel(self, arrays: InstanceArrays) -> None:
        """Needs reach the kernels within the crews."""


def _mistakes(
    instance: Inspected, entries: tuple[Need, ...], counts: tuple[int, ...], time: int
) -> Iterator[tuple[Need, str]]:
    """Yield the entries of one option that can't hold, each with the cause in words that follow its operation."""
    say, timed = instance.say, [need for need in entries if need.times]
    for need in timed[1:]:
        yield need, "has two entries that set its time, and only one can; give the other as a list of names"
    for need in timed:
        if (least := min(need.times or ())) != time:
            yield need, f"has the time {say.time(time)}, which must be the least time in this entry, {say.time(least)}"
    taken = Counter[frozenset[int]]()
    for need in entries:
        choices = frozenset(need.resources)
        for shared in (min(other & choices) for other in taken if other != choices and other & choices):
            cause = "two entries must name either the same resources, or none in common"
            yield need, f"names {say.resource(shared)} in two different entries; {cause}"
        taken[choices] += 1
        if taken[choices] > (units := sum(counts[resource] for resource in choices)):
            whom = " or ".join(map(say.resource, need.resources[:5]))
            yield need, f"needs {taken[choices]} units of {whom} at once, but the shop has {counted(units, 'unit')}"


def needs_by_option(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> list[tuple[Need, ...]]:
    """List each option's entries in the order in which a result names their resources, [Q].

    That is its operation's `needs`, then its own `needs`, and then its `setup_needs`.
    """
    held, setters = (
        found.by_owner if isinstance(found := constraints.get(key), Needs) else {} for key in ("needs", "setup_needs")
    )
    count = len(arrays.option_counts)
    return [
        (*held.get(operation, ()), *held.get(count + option, ()), *setters.get(option, ()))
        for option, operation in enumerate(arrays.operation.tolist())
    ]


CONSTRAINT = Needs
