"""Which operations have changed their machine, or their turn on it, from one plan to the next."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from ..arrays import ExactSchedule
from ..constraints.capacity import UNLIMITED, capacities
from ..instance import InstanceData


class Changes(NamedTuple):
    """The operations that changed. None is in both masks, and a new operation is in neither."""

    machine: np.ndarray
    """Whether each operation is on another machine, [N]."""
    turn: np.ndarray
    """Whether each operation is among the fewest that must be moved to give its machine the old order back, [N]."""

    @property
    def either(self) -> np.ndarray:
        """Whether each operation changed its machine or its turn, [N]."""
        return self.machine | self.turn


def changes(
    old_machine: np.ndarray, old_start: np.ndarray, machine: np.ndarray, start: np.ndarray, capacity: np.ndarray
) -> Changes:
    """Compare two plans of the same N operations, on machines with this [M] `capacity`.

    A new operation has a negative `old_start`, and one whose old machine has gone has a negative `old_machine`.
    Only the order of the starts counts, so the plans may differ in their units. Operations that start together are
    in any order, and a machine with unlimited places has no turns.
    """
    is_old = old_start >= 0
    stays = is_old & (old_machine == machine)
    turn = stays & (np.asarray(capacity)[machine] < UNLIMITED)
    in_line = np.flatnonzero(turn)
    in_line = in_line[np.lexsort((old_start[in_line], start[in_line], machine[in_line]))]
    for line in np.split(in_line, np.flatnonzero(np.diff(machine[in_line])) + 1):
        turn[line[longest_in_order(old_start[line].tolist())]] = False
    return Changes(is_old & ~stays, turn)


def has_earlier_plan(instance: InstanceData) -> bool:
    """Return whether the instance holds the starts and the machines of an earlier plan."""
    return instance._ticks.planned_start is not None and instance._ticks.planned_machine is not None


def changes_since_planned(instance: InstanceData, machine: np.ndarray, start: np.ndarray) -> Changes:
    """Compare a plan's [N] machines and starts with the earlier plan that the instance holds."""
    arrays = instance._ticks
    assert arrays.planned_start is not None and arrays.planned_machine is not None
    capacity = capacities(arrays, instance._constraints)
    return changes(arrays.planned_machine, arrays.planned_start, machine, start, capacity)


def distance_from_planned(instance: InstanceData, schedule: ExactSchedule) -> tuple[int, int, float]:
    """Return what ranks plans by how little they change: the changed operations, the moved starts, and how far."""
    planned = instance._ticks.planned_start
    assert planned is not None
    moves = np.abs(schedule.start - planned)[planned >= 0]
    changed = changes_since_planned(instance, schedule.machine, schedule.start).either
    return int(changed.sum()), int(np.count_nonzero(moves)), float(moves.sum())


def longest_in_order(values: list[float]) -> list[int]:
    """Return the places of a longest subsequence that never falls. Of two that are swapped, the lesser is kept."""
    least: list[float] = []  # the least value that ends a subsequence of each length
    ends: list[int] = []
    before = []
    for place, value in enumerate(values):
        length = bisect_right(least, value)
        least[length : length + 1], ends[length : length + 1] = [value], [place]
        before.append(ends[length - 1] if length else -1)
    kept = ends[-1:]
    while kept and before[kept[-1]] >= 0:
        kept.append(before[kept[-1]])
    return kept[::-1]
