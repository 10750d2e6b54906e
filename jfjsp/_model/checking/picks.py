"""The resources that a schedule names, beside the needs of the options that it uses."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..._errors import counted
from ..arrays import ExactSchedule, InstanceArrays
from ..constraints.declaration import Constraint, Inspected
from ..constraints.needs import Needs
from ..constraints.past.actual import actual
from ..constraints.portions import portions
from ..constraints.resources import resource_counts


class Choices(NamedTuple):
    """A row for each of the X resources that an entry of some operation's needs allows."""

    operation: np.ndarray
    column: np.ndarray
    """The place of the entry among those of its operation, as a result lists them."""
    resource: np.ndarray
    time: np.ndarray
    """The operation's time with this resource, or -1 if the entry doesn't set it."""
    setup: np.ndarray
    """The work for which a setter is held, which may be 0. It is -1 for a resource that is held to the end."""

    @classmethod
    def of(cls, arrays: InstanceArrays, constraints: Mapping[str, Constraint], option: np.ndarray) -> "Choices":
        """List the choices of operations that use these options, [N]. One whose option is -1 has none."""
        count, parts = len(option), [np.zeros((5, 0), np.int64)]
        filled = np.zeros(count, np.int64)
        for key, offset in ("needs", None), ("needs", count), ("setup_needs", 0):
            if not isinstance(needs := constraints.get(key), Needs):
                continue
            owner, place, _, resource = needs.rows.T
            if offset is None:
                operation = owner.clip(max=count - 1)
                used = (owner < count) & (option[operation] >= 0)
            else:
                operation = arrays.operation[(owner - offset).clip(0)]
                used = (owner >= offset) & (option[operation] == owner - offset)
            operation, time = operation[used], np.where(needs.sets_time, needs.times, -1)[used]
            setup = portions(arrays, constraints, "setup").clip(0)[option[operation]]
            column = filled[operation] + place[used]
            parts.append(np.stack([operation, column, resource[used], time, np.where(key == "needs", -1, setup)]))
            np.maximum.at(filled, operation, column + 1)
        return cls(*np.concatenate(parts, axis=1))

    def where(self, rows: np.ndarray) -> "Choices":
        return Choices(*(column[rows] for column in self))

    def entries(self, count: int) -> np.ndarray:
        """Return the number of entries of each of `count` operations, [N]."""
        numbers = np.zeros(count, np.int64)
        np.maximum.at(numbers, self.operation, self.column + 1)
        return numbers

    def picked(self, resources: np.ndarray | None) -> "Choices":
        """Return the rows that a schedule's [N, E] `resources` name."""
        if resources is None or not resources.size:
            return self.where(np.zeros(0, int))
        named = resources[self.operation, self.column.clip(max=resources.shape[1] - 1)]
        return self.where((self.column < resources.shape[1]) & (named == self.resource))

    def times(self, usual: np.ndarray) -> np.ndarray:
        """Return each operation's time with these picks, [N], from the `usual` time of its option."""
        times, sets = usual.copy(), self.time >= 0
        times[self.operation[sets]] = self.time[sets]
        return times


def pick_faults(instance: Inspected, schedule: ExactSchedule, choices: Choices, judged: np.ndarray) -> Iterator[str]:
    """Yield a fault for each of the [N] `judged` operations whose resources don't meet its needs."""
    count, say, units = len(judged), instance.say, np.array(resource_counts(instance.constraints), np.int64)
    named = np.zeros((count, 0), np.int64) if schedule.resources is None else schedule.resources
    picks, wanted = choices.picked(named), choices.entries(count)
    fitting, given = np.bincount(picks.operation, minlength=count), (named != -1).sum(axis=1)
    for i in np.flatnonzero(judged & ((fitting != wanted) | (given != wanted))):
        its_choices, met = choices.where(choices.operation == i), picks.column[picks.operation == i]
        if given[i] > wanted[i]:
            yield (
                f"{say.operation(i)} names {counted(given[i], 'resource')}, but has {counted(wanted[i], 'need')} on "
                f"{say.machine(schedule.machine[i])}"
            )
        for column in np.setdiff1d(np.arange(wanted[i]), met):
            able = its_choices.where(its_choices.column == column)
            whom = " or ".join(map(say.resource, able.resource[:5])) + (" or another" if len(able.resource) > 5 else "")
            stated = named[i, column] if column < named.shape[1] else -1
            yield (
                f"{say.operation(i)} needs {whom}{' for its setup' if able.setup[0] >= 0 else ''} on "
                f"{say.machine(schedule.machine[i])} at {say.moment(schedule.start[i])}, but names "
                f"{'no resource' if stated == -1 else say.resource(stated)} for that"
            )
    held = picks.where((picks.setup != 0) & (actual(*instance[:2], "end") < 0)[picks.operation])
    pairs, taken = np.unique(held.operation * len(units) + held.resource, return_counts=True)
    operations, resources = np.divmod(pairs, len(units) or 1)
    for k in np.flatnonzero(taken > units[resources]):
        yield (
            f"{say.operation(operations[k])} takes {taken[k]} units of {say.resource(resources[k])} at "
            f"{say.moment(schedule.start[operations[k]])}, but the shop has {units[resources[k]]}"
        )
