"""Choosing the tick, the smallest step of time, so that a shop's schedules can be counted in 32 bits.

A shop gets exact ticks if even its worst schedule fits. Otherwise it has a *long horizon* if the schedules of a
search fit: the kernels then rule out those that don't. Failing both, its times are rounded to coarser ticks.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._errors import InputError, counted, notice
from ..._runtime import limits
from ..arrays import InstanceArrays, Names, Place, Scales
from ..clock import SECONDS, Clock
from ..constraints.declaration import Constraint, Inspected, side_keys
from ..enough_hours import regular_from
from ..start_rules import StartRules
from ..wording import Wording
from .horizon import held_until, likely_end, serial_end, worst_end
from .steps import DECIMALS, Steps, amounts_in_steps, finest_steps, given_fields, in_steps, without_repeats

_TIMES = "time", "release", "due", "planned_start"
_TICK_SECONDS = 1, 6, 30, 60, 300, 900, 3600, 21_600, 86_400
"""The coarser ticks of a shop with a time unit. Shifts begin and end on them for as long as possible."""


class InTicks(NamedTuple):
    """A shop in whole steps. Each operation's machines are in ascending order."""

    arrays: InstanceArrays
    constraints: dict[str, Constraint]
    scales: Scales
    is_long: bool
    """Whether the worst schedules would end after `limits.HORIZON`."""
    rules: StartRules | None
    """The shop's rules, if they were needed to choose the ticks."""
    notes: tuple[str, ...]
    """What has been rounded, in sentences."""


def to_ticks(
    arrays: InstanceArrays, constraints: Sequence[Constraint], place: Place, names: Names, clock: Clock, checked: bool
) -> InTicks:
    """Scale a shop to the finest whole steps that fit. If it is `checked`, each constraint must be sound by itself."""
    for option in np.flatnonzero(arrays.time < 0)[:1]:
        raise InputError(f"{place('time', option)}: the time {arrays.time[option]:g} is negative")
    if arrays.time.max() > limits.HORIZON:
        raise _overflow(arrays, place, clock, "this one alone is longer than", "correct it")
    given = given_fields(arrays, *_TIMES) | {constraint.key: constraint.times for constraint in constraints}
    finest, rules = finest_steps(given), None
    for scale, may_be_long in _candidates(finest, arrays, {c.key: c for c in constraints}, clock):
        # Rounding down keeps an operation from running into a fixed one that follows it at once.
        steps = finest if scale is None else in_steps(given, scale, down="fixed" in given)
        if any(times.max(initial=0) > limits.HORIZON for key, times in steps.arrays.items() if key != "shifts"):
            continue
        whole = arrays._replace(**{field: steps.arrays[field] for field in _TIMES if field in given})  # type: ignore[arg-type]
        in_ticks = {c.key: replace(c, times=steps.arrays[c.key]) for c in constraints}
        fits = serial_end(whole, in_ticks.values()) <= limits.HORIZON
        if not (fits or may_be_long):
            continue
        amounts, scales, notes = amounts_in_steps(arrays, steps.scale, place)
        whole = without_repeats(whole._replace(**amounts), place)  # type: ignore[arg-type]
        inspected = Inspected(whole, in_ticks, Wording(whole, names, steps.scale, clock))
        for constraint in in_ticks.values() if checked else ():
            constraint.expect_sound(inspected, place)
        rules = StartRules(inspected) if "shifts" in given or not fits else None
        if rules is not None and regular_from(rules) > limits.HORIZON:
            continue
        is_long = rules is not None and (not fits or worst_end(rules) > limits.HORIZON)
        if rules is None or not is_long or (may_be_long and likely_end(rules) <= limits.HORIZON):
            for note in (notes := _rounding_notes(given, steps, scale, place, clock) + notes):
                notice(note)
            return InTicks(whole, in_ticks, scales, is_long, rules, tuple(notes))
    raise _too_long(arrays, constraints, place, clock, rules if "shifts" in given else None)


def _candidates(
    finest: Steps, arrays: InstanceArrays, constraints: dict[str, Constraint], clock: Clock
) -> list[tuple[int | None, bool]]:
    """List the ticks in a time unit that are tried in turn, with None for the shop's `finest`.

    Each comes with whether it may give the shop a long horizon.
    """
    scales = set(DECIMALS)
    if clock.unit is not None:
        unit = SECONDS[clock.unit]
        scales = {1, *(unit // seconds for seconds in _TICK_SECONDS if seconds <= unit)}
        if np.median(arrays.time) * unit < 60:  # a second is too coarse for such short operations
            scales |= {unit * parts for parts in DECIMALS}
    limit = finest.scale if finest.is_exact else limits.SCALE
    coarser = sorted((scale for scale in scales if scale < limit), reverse=True)
    if side_keys(constraints):
        return [(None, finest.is_exact), *((scale, True) for scale in coarser)]
    # The fastest kernels count on the worst case. It is reached with ticks that are tiny beside the operations.
    safe: list[tuple[int | None, bool]] = [(scale, False) for scale in (None, *coarser)]
    return safe if "no_wait" in constraints else [*safe, (None, finest.is_exact), *((scale, True) for scale in coarser)]


def _rounding_notes(
    given: dict[str, np.ndarray], steps: Steps, scale: int | None, place: Place, clock: Clock
) -> list[str]:
    if scale is None:
        return steps.notes("times", given, place)
    if (example := steps.first_rounded(given, place)) is None:
        return []
    tick = f"steps of {1 / scale:g}"
    if clock.unit is not None:
        seconds = SECONDS[clock.unit] / scale
        tick = "the second" if seconds == 1 else f"steps of {seconds:g} seconds"
    more = int(np.count_nonzero(steps.is_rounded(given, "time")))
    tally = f"; that changes {counted(more, 'processing time')}" if more > 1 else ""
    way = "down " if "fixed" in given else ""
    return [f"{example[0]}: times are rounded {way}to {tick}, so that whole plans can be counted: {example[1]}{tally}"]


def _too_long(
    arrays: InstanceArrays, constraints: Sequence[Constraint], place: Place, clock: Clock, rules: StartRules | None
) -> InputError:
    """Say what makes the schedules of a shop too long even in whole units."""
    if held_until(arrays, constraints) > limits.HORIZON / 2:
        delays = [(delay.until, delay.noun) for delay in (constraint.delay() for constraint in constraints)]
        time, noun = max([(arrays.release.max(), "release"), *delays])
        cause = f"the work after the latest {noun}, at {time:,.0f}, may end later than"
        return _overflow(arrays, place, clock, cause, "leave out what lies that far ahead")
    if rules is not None and regular_from(rules) > limits.HORIZON / 2:
        cause = "the work after the latest holiday or date of a shift may end later than"
        return _overflow(arrays, place, clock, cause, "leave out what lies that far ahead")
    waits = [(delay.each, f"the {delay.noun}") for delay in (constraint.delay() for constraint in constraints)]
    time, noun = max([(arrays.time.max(), "this longest time"), *waits])
    cause = f"with {noun}, {time:.15g}, and all other work, a schedule may be longer than"
    return _overflow(arrays, place, clock, cause, "plan fewer jobs at a time")


def _overflow(arrays: InstanceArrays, place: Place, clock: Clock, cause: str, mend: str) -> InputError:
    unit = "minutes or hours instead of seconds" if clock.unit == "s" else "a larger unit"
    return InputError(
        f"{place('time', int(np.argmax(arrays.time)))}: times would overflow: {cause} {limits.HORIZON:,} "
        f"{clock.unit or 'time units'}; {mend}, or give all times in {unit}, with as many decimals as you like"
    )
