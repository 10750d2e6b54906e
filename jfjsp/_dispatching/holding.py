"""Holding operations back to the starts that an earlier plan gave them, where nothing else must move for that."""

from collections.abc import Callable
from itertools import pairwise

from .._model.arrays import ExactSchedule
from .._model.bookings import Bookings
from .._model.working_hours import ENDLESS


def held_to_planned_starts(
    plan: Bookings, lines: list[list[int]], planned: dict[int, int], is_wanted: Callable[[ExactSchedule], bool]
) -> ExactSchedule:
    """Move each of some operations to its later, `planned` start in ticks, if there is room and that `is_wanted`.

    The last goes first, and so makes room for others. All keep their turn in the `lines` of their machines.
    """
    plan, rules, schedule = plan.copy(), plan.rules, plan.schedule()
    lines = [[booking.operation for booking in booked] or line for booked, line in zip(plan.lines, lines, strict=True)]
    following = {before: behind for line in lines for before, behind in pairwise(line)}

    def has_room(operation: int, start: int, end: int) -> bool:
        way = plan.ways[operation]
        for later in rules.successors[operation]:
            if rules.start_behind(later, plan.ways[later], way, start, end) > plan.start[later]:
                return False
        if (behind := following.get(operation)) is None:
            return True
        if rules.capacity[way.machine] > 1:
            return start <= plan.start[behind]
        # With setups nothing may share the instant of an operation of no time, since their order would be in doubt.
        margin = bool(rules.setups) and (start == end or plan.start[behind] == plan.end[behind])
        return end + rules.setup(way.machine, operation, behind) + margin <= plan.start[behind]

    def take_units(operation: int, sign: int) -> None:
        for owner, begin, until, units in plan.holds(plan.ways[operation], plan.start[operation], plan.end[operation]):
            plan.pools[owner].take(begin, until, sign * units)

    for operation in sorted(planned, key=lambda k: (plan.start[k], plan.end[k]))[::-1]:
        way, start, was = plan.ways[operation], planned[operation], (plan.start[operation], plan.end[operation])
        if (end := way.end_from(start)) >= ENDLESS or not has_room(operation, start, end):
            continue
        if start == end and any(plan.holds(way, start, end)):  # units at an instant are shared, and can't be freed
            continue
        take_units(operation, -1)
        schedule.start[operation], schedule.end[operation] = start, end
        if not plan.shortage(way, start, end) and is_wanted(schedule):
            plan.start[operation], plan.end[operation] = start, end
        else:
            schedule.start[operation], schedule.end[operation] = was
        take_units(operation, 1)
    return schedule
