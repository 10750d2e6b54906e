"""The rows of a Gantt chart: the M machines, and then the resources. One with several units has a lane for each."""

import heapq
from typing import NamedTuple

import numpy as np

from .._model.constraints.capacity import UNLIMITED, capacities
from .._model.constraints.resources import resource_counts
from .._model.instance import InstanceData

_LANE_HEIGHT, _MOST_FULL_LANES = 0.6, 5
"""The height of a lane beside that of a plain row, and the number of lanes beyond which they get thinner."""


class Boxes(NamedTuple):
    """The B times for which an operation holds a unit. The first N are those on the machines, job by job."""

    operation: np.ndarray
    row: np.ndarray
    lane: np.ndarray
    start: np.ndarray
    end: np.ndarray
    work: np.ndarray
    """The time from the start to the end, without the pauses."""


class Rows:
    """The units, the names and the places of an instance's rows. The row of machine 0 is at the top."""

    def __init__(self, instance: InstanceData) -> None:
        arrays, constraints = instance._ticks, instance._constraints
        self.units = np.append(capacities(arrays, constraints), resource_counts(constraints)).astype(np.int64)
        self.names = [*instance._labels("machines"), *instance._labels("resources")]
        self.notes = ["" if n == 1 else " (unlimited)" if n == UNLIMITED else f" ({n})" for n in self.units.tolist()]
        """What follows each name: the number of units, if there are several."""
        heights = np.maximum(_LANE_HEIGHT * np.minimum(self.units, _MOST_FULL_LANES), 1)
        self.edges = np.append(0, np.cumsum(heights)) - 0.5
        """Where each row begins, and where the last ends. If no row has lanes, the middle of row k is at k."""

    @property
    def middles(self) -> np.ndarray:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def lanes(self, boxes: Boxes) -> np.ndarray:
        """Return each row's number of lanes: those that are used, and idle ones too if it has only a few units."""
        lanes = np.where(self.units <= _MOST_FULL_LANES, self.units, 1)
        np.maximum.at(lanes, boxes.row, boxes.lane + 1)
        return lanes

    def places(self, boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        """Return the middle and the height of each box's lane, [B] each."""
        heights = np.diff(self.edges)
        # Lanes keep a margin from the next row, so that those of one row are seen together.
        lanes, inner = self.lanes(boxes), np.where(self.units > 1, heights - 0.2, heights)
        height = np.minimum(inner / lanes, 1)[boxes.row]
        return self.middles[boxes.row] + height * (boxes.lane + 0.5 - lanes[boxes.row] / 2), height

    def share_out(self, row: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each box of a feasible schedule the first lane that is free, and return the lanes, [B].

        Also return the box whose end first left a unit for each, or -1 if a unit was still unused, [B].
        """
        order, lane, behind = np.lexsort((end, start, row)), np.zeros(len(row), np.int64), np.full(len(row), -1)
        behind[order[1:]] = np.where(np.diff(row[order]) == 0, order[:-1], -1)
        for number in np.flatnonzero(self.units > 1):
            busy, idle, latest = list[tuple[int, int]](), list[int](), list[tuple[int, int]]()
            for box in order[row[order] == number].tolist():
                while busy and busy[0][0] <= start[box]:
                    heapq.heappush(idle, heapq.heappop(busy)[1])
                lane[box] = heapq.heappop(idle) if idle else len(busy)
                heapq.heappush(busy, (end[box], lane[box]))
                behind[box] = heapq.heappop(latest)[1] if len(latest) == self.units[number] else -1
                heapq.heappush(latest, (end[box], box))
        return lane, behind
