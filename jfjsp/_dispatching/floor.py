"""The shop as plain lists, and when its machines let an operation start. Times are in ticks."""

from bisect import bisect_right
from itertools import pairwise
from typing import cast

from .._model.constraints.setups import Setups
from .._model.constraints.unavailable import Unavailable
from .._model.instance import InstanceData

HONOURED = "unavailable", "setups", "no_wait"
"""A shop with any other constraint is not dispatched, and its run waits for the first population."""


class Floor:
    def __init__(self, instance: InstanceData) -> None:
        arrays, constraints = instance._ticks, {constraint.key: constraint for constraint in instance._binding}
        pairs = list(zip(arrays.machine.tolist(), arrays.time.tolist(), strict=True))
        self.machine_count, self.no_wait = arrays.machine_count, "no_wait" in constraints
        self.options = [pairs[begin:stop] for begin, stop in pairwise([*arrays.first_option.tolist(), len(pairs)])]
        """Each operation's machines, with its time on each."""
        self.jobs = [range(*span) for span in pairwise([*arrays.first_operation.tolist(), len(self.options)])]
        """Each job's operations."""
        self.release: list[int] = arrays.release.tolist()
        self.family: list[int] = [0] * len(self.options) if arrays.family is None else arrays.family.tolist()
        self.setups = cast(Setups, constraints["setups"]).by_families if "setups" in constraints else {}
        """By machine, family before and family after."""
        self._begins: list[list[int]] = [[] for _ in range(self.machine_count)]
        self._ends: list[list[int]] = [[] for _ in range(self.machine_count)]
        if breaks := cast(Unavailable | None, constraints.get("unavailable")):
            for machine, (begin, end) in sorted(zip(breaks.machine.tolist(), breaks.times.tolist(), strict=True)):
                self._add_break(machine, begin, end)

    def _add_break(self, machine: int, begin: int, end: int) -> None:
        """They come in order of their beginnings, and those that overlap are joined."""
        ends = self._ends[machine]
        if ends and begin < ends[-1]:
            ends[-1] = max(ends[-1], end)
        elif begin < end:
            self._begins[machine].append(begin)
            ends.append(end)

    def between_breaks(self, machine: int, start: int, duration: int) -> int:
        """The first time from `start` on at which the machine can work for so long without a break."""
        if ends := self._ends[machine]:
            begins, number = self._begins[machine], bisect_right(ends, start)
            while number < len(ends) and begins[number] < start + duration:
                start, number = ends[number], number + 1
        return start
