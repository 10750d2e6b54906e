"""The deadlines that fixed operations give to the free operations just before them. Times are in ticks."""

from bisect import bisect_left

import numpy as np

from ..bookings import Bookings
from ..start_rules import Way
from ..working_hours import ENDLESS


def latest_ends(fixed: Bookings) -> np.ndarray | None:
    """Return by when each operation must end on each machine, [N, M], or None if no free one precedes a `fixed` one."""
    rules = fixed.rules
    arcs = [(before, later) for later in fixed.ways for before in rules.predecessors[later] if before not in fixed.ways]
    if not arcs:
        return None
    latest = np.full((len(fixed.start), len(fixed.lines)), ENDLESS)
    for before, later in arcs:
        for way in rules.ways(before):
            latest[before, way.machine] = min(latest[before, way.machine], _latest_end(fixed, way, later))
    return latest


def _latest_end(fixed: Bookings, way: Way, later: int) -> int:
    """Return the latest end of a predecessor, done in this `way`, that lets the fixed operation `later` start."""
    rules, start = fixed.rules, fixed.start[later]

    def is_late(time: int) -> bool:
        return rules.start_behind(later, fixed.ways[later], way, *way.crew.fit(time)) > start

    if not rules.has_lots or rules.lots[0][way.option] < 0 or rules.lots[1][fixed.ways[later].option] < 0:
        return start - rules.start_behind(later, fixed.ways[later], way, 0, 0)
    too_late = bisect_left(range(start + 1), True, key=is_late)
    return way.crew.fit(too_late - 1)[1] if too_late else -1
