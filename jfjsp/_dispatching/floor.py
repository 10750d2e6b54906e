"""The shop as plain lists, and when its machines let an operation start. Times are in ticks."""

from functools import cached_property
from itertools import pairwise

from .._model.instance import InstanceData

Charges = list[dict[int, float]] | None
"""For each operation, how many ticks its cost or its energy on each machine counts for."""


class Floor:
    """The shop as the dispatching rules see it."""

    def __init__(self, instance: InstanceData) -> None:
        arrays = instance._ticks
        self.rules, self.fixed = instance._start_rules, instance._fixed_plan
        self.machine_count, self.no_wait = arrays.machine_count, instance.no_wait
        self.has_machines_only = not (self.rules.has_needs or self.rules.has_lots or max(self.rules.capacity) > 1)
        """Whether an operation takes one whole machine and nothing else, and waits for its predecessor to end."""
        self.options, self.family, self.setups = self.rules.options, self.rules.family, self.rules.setups
        self.jobs = [range(*span) for span in pairwise([*arrays.first_operation.tolist(), len(self.options)])]
        """Each job's operations."""
        self.release: list[int] = arrays.release.tolist()
        self.fit = self.fixed.first_fit if any(self.fixed.lines) else self.rules.fit
        """A function from an operation, a machine, a time and a duration to the earliest start and its end.

        It allows for breaks and fixed operations.
        """

    @cached_property
    def has_dated_ways(self) -> bool:
        """Whether any option fits only into shifts between two dates, where finite loading alone can put it."""
        operations = self.rules.arrays.operation[~self.rules.usable].tolist()
        return any(map(self.rules.dated_ways, operations))
