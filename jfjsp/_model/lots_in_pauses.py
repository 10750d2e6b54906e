"""Finding a step that hands on transfer lots, and can pause while the next step works on. Times are in ticks.

Only the first and the last lot are modelled, so the next step may then use up all that has come.
"""

from functools import cache

from .bookings import Bookings
from .working_hours import Stretches


def first_to_pause_alone(fixed: Bookings) -> int | None:
    """Return the first such operation, or None. One that is `fixed` and has ended doesn't count."""
    rules = fixed.rules
    if not rules.has_lots or not rules.constraints.keys() & {"shifts", "unavailable"}:
        return None
    (first, last), works_in_a_pause = rules.lots, cache(_works_in_a_pause)
    for operation in range(len(rules.pauses) - 1):
        if not rules.pauses[operation] or 0 <= fixed.end[operation] <= rules.now:
            continue
        earlier, later = ([fixed.ways[k]] if k in fixed.ways else rules.ways(k) for k in (operation, operation + 1))
        giving = {
            (machine, crew.setup_hours if first[option] < crew.setup else crew.hours)
            for machine, option, crew in earlier
            if 0 <= first[option] < crew.time
        }
        taking = {(machine, crew.hours) for machine, option, crew in later if last[option] >= 0}
        for machine, hours in giving:
            beside = (others for on, others in taking if on != machine or rules.capacity[on] > 1)
            if any(works_in_a_pause(hours, others, rules.now) for others in beside):
                return operation
    return None


def _works_in_a_pause(hours: Stretches, others: Stretches, now: int) -> bool:
    """Return whether the `others` have working time between two stretches of the `hours`, from `now` on."""
    pauses = list(zip(hours.closes[:-1], hours.opens[1:], strict=True))[: -1 if hours.ceases else None]
    since = min(now, hours.repeats_from)
    if any(others.fit(max(begin, since), 1, True)[0] < end for begin, end in pauses):
        return True
    # The others may be listed further ahead than the hours, which go on pausing every week.
    ahead = (max(begin, hours.repeats_from) for begin in others.opens)
    return any(
        begin < end and hours.fit(begin, end - begin, True)[1] > end
        for begin, end in zip(ahead, others.closes[: -1 if others.repeats or others.ceases else None], strict=False)
    )
