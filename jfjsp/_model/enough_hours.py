"""Whether the shifts of the machines and the resources leave room for every operation. Times are in ticks.

A search may put an operation off for any length of time. So it can only use an option that finds room however late it
comes, with some crew. Shifts between two dates may add to such hours, but can't take their place.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .arrays import Place
from .constraints.fixed import Fixed
from .constraints.needs import Need
from .constraints.shifts import Shifts
from .crews import Crew
from .start_rules import StartRules
from .working_hours import ENDLESS, Stretches

_TO_PAUSE = 'let it pause between shifts with "resumable": true or --resumable, or lengthen the shifts'
_TO_LAST = 'leave out "last", and give a long window of "unavailable" from that date on'


class Hindrance(NamedTuple):
    """Why a search can't use an option."""

    key: str
    row: int
    """With the `key`, this tells `Place` where the cause was written."""
    cause: str
    """Words that follow the name of the operation."""
    mend: str


def expect_enough_hours(rules: StartRules, place: Place) -> None:
    """Refuse hours that a search can't use."""
    arrays, say = rules.arrays, rules.say
    for option, (key, row, cause, mend) in _wasted_hours(rules):
        raise InputError(f"{place(key, row)}: {say.operation(arrays.operation[option])} {cause}; {mend}")
    for operation in np.flatnonzero(~np.logical_or.reduceat(rules.usable, arrays.first_option))[:1]:
        key, row, cause, mend = hindrance(rules, arrays.first_option[operation])
        others = ", and no other machine has room for it either" if arrays.option_counts[operation] > 1 else ""
        raise InputError(f"{place(key, row)}: {say.operation(operation)} {cause}{others}; {mend}")


def regular_from(rules: StartRules) -> int:
    """Return a time by which the holidays and the dates of shifts are over, and three like weeks have followed."""
    if "shifts" not in rules.constraints:
        return 0
    crews = [crew for listed in _crew_lists(rules).values() for crew in listed]
    every = {*rules.hours, *(crew.hours for crew in crews), *(crew.setup_hours for crew in crews)}
    return max(max(hours.closes[:-1], default=0) if hours.ceases else hours.opens[-1] for hours in every)


def left_out(rules: StartRules) -> list[int]:
    """List the options that no search uses for want of hours, unless the weekly shifts are plainly too short."""
    options, machine = _unusable(rules), rules.arrays.machine
    return [q for q in options if rules.hours[machine[q]].ceases or _fits_once(rules.hours[machine[q]], rules, q)]


def hindrance(rules: StartRules, option: int) -> Hindrance:
    """Say why an option is not usable."""
    arrays, say = rules.arrays, rules.say
    on, time, pauses = int(arrays.machine[option]), int(arrays.time[option]), rules.pauses[arrays.operation[option]]
    hours, takes = rules.hours[on], f"takes {say.time(time)} on {say.machine(on)}"
    if hours.ceases:
        return Hindrance("time", option, f"{takes}, whose shifts end before it is done", 'leave out their "last"')
    if not hours.has_room(time, pauses):
        weekly = " that comes every week" if _fits_once(hours, rules, option) else ""
        cause = f"{takes}, whose longest shift{weekly} has {say.time(hours.longest)}"
        return Hindrance("time", option, cause, _TO_PAUSE)
    for need in _held_needs(rules, option):
        joint = [rules.crews.hours(on, [resource]) for resource in need.resources]
        works = need.times or [rules.crews.setup[option] if need.for_setup else time] * len(joint)
        if not any(both.has_room(work, pauses) for both, work in zip(joint, works, strict=True)):
            longest = max((both.longest for both in joint if not both.ceases), default=0)
            shared = f"no stretch longer than {say.time(longest)}" if longest else "no hours that come every week"
            cause = f"needs {_any_of(rules, need)} for {say.time(min(works))} on {say.machine(on)}"
            mend = _TO_PAUSE if longest else "give them a weekly shift in common"
            return _of_need(need, f"{cause}, but they share {shared}", mend)
    needs = _held_needs(rules, option)
    cause = f"{takes}, which is never available together with all that it needs for long enough"
    whom = "; ".join(_any_of(rules, need) for need in needs)
    return _of_need(needs[0], f"{cause} ({whom})", "give them a longer shift in common")


def weekly_share(rules: StartRules) -> float:
    """Return the least share of a week that any machine works, or any option with the crew that works the most."""
    shares = [hours.weekly_work / hours.week for hours in rules.hours]
    for crews in _crew_lists(rules).values():
        shares.append(max((crew.hours.weekly_work / crew.hours.week for crew in crews if crew.lasts), default=1))
    return min(shares)


def _unusable(rules: StartRules) -> list[int]:
    """List the options that aren't usable, of the operations that aren't fixed and haven't begun."""
    fixed = rules.constraints.get("fixed")
    is_fixed = np.isin(rules.arrays.operation, fixed.operation if isinstance(fixed, Fixed) else ())
    return np.flatnonzero(~rules.usable & ~is_fixed & ~rules.has_begun[rules.arrays.operation]).tolist()


def _wasted_hours(rules: StartRules) -> Iterator[tuple[int, Hindrance]]:
    """Yield the options that could be done only before their machine, or all who meet a need, stop for good."""
    say, machines, shifts = rules.say, len(rules.hours), rules.constraints["shifts"]
    assert isinstance(shifts, Shifts)
    reason = "and a search can't promise to be done by then"
    for option in _unusable(rules):
        on = int(rules.arrays.machine[option])
        passing = [
            need
            for need in _held_needs(rules, option)
            if all(rules.calendars.of(machines + r).ceases for r in need.resources)
        ]
        if not (passing or rules.hours[on].ceases):
            continue
        if any(crew.fit(rules.now)[1] < ENDLESS for crew in rules.crews.of(option)):
            if rules.hours[on].ceases:
                cause = f"may run on {say.machine(on)}, whose shifts all have a last date, {reason}"
                yield option, Hindrance("shifts", int(shifts.of(on)[0]), cause, _TO_LAST)
            else:
                cause = f"needs {_any_of(rules, passing[0])}, whose shifts all have a last date, {reason}"
                yield option, _of_need(passing[0], cause, f"add a choice that has no last date, or {_TO_LAST}")


def _fits_once(hours: Stretches, rules: StartRules, option: int) -> bool:
    """Return whether any stretch of a machine, weekly or not, holds an option."""
    pauses, time = rules.pauses[rules.arrays.operation[option]], rules.arrays.time[option]
    return hours.has_room(time, pauses) or time <= hours.longest_ever


def _held_needs(rules: StartRules, option: int) -> list[Need]:
    """List an option's entries, but for the setters of a setup that takes no time."""
    return [need for need in rules.needs(option) if not need.for_setup or rules.crews.setup[option]]


def _any_of(rules: StartRules, need: Need) -> str:
    return " or ".join(map(rules.say.resource, need.resources[:5])) + (" or another" if len(need.resources) > 5 else "")


def _of_need(need: Need, cause: str, mend: str) -> Hindrance:
    return Hindrance("setup_needs" if need.for_setup else "needs", need.row, cause, mend)


def _crew_lists(rules: StartRules) -> dict[int, list[Crew]]:
    """Return the distinct lists of crews of the usable options with needs, each under its `id`."""
    options = np.flatnonzero(rules.usable).tolist() if rules.has_needs else ()
    return {id(crews): crews for crews in map(rules.crews.of, filter(rules.needs, options))}


def waits_for_shifts(rules: StartRules) -> np.ndarray:
    """Bound the time that each option loses to the hours off, in the repeating weeks, [Q]."""
    arrays = rules.arrays
    waits, pauses = np.zeros(len(arrays.time), np.int64), np.array(rules.pauses)[arrays.operation]
    for machine, hours in enumerate(rules.hours):
        for may_pause in (False, True) if hours.repeats else ():
            if (options := (arrays.machine == machine) & (pauses == may_pause)).any():
                waits[options] = hours.longest_wait(int(arrays.time[options].max()), may_pause)
    lists, most_work = _crew_lists(rules), dict[tuple[Stretches, bool], int]()
    for crew in (crew for crews in lists.values() for crew in crews):
        for hours, work in (crew.hours, crew.time), (crew.setup_hours, crew.setup):
            most_work[hours, crew.pauses] = max(work, most_work.get((hours, crew.pauses), 0))
    losses = {(hours, pausing): hours.longest_wait(work, pausing) for (hours, pausing), work in most_work.items()}

    def loss(crew: Crew) -> int:
        if crew.setup_hours is crew.hours or not crew.setup_hours.repeats:
            return losses[crew.hours, crew.pauses]
        # Without pauses, a start that suits both the setters and the rest of the work comes at least once a week.
        return losses[crew.hours, True] + losses[crew.setup_hours, True] if crew.pauses else crew.setup_hours.week

    by_list = {key: max(map(loss, crews), default=0) for key, crews in lists.items()}
    for option in filter(rules.needs, np.flatnonzero(rules.usable).tolist() if lists else ()):
        waits[option] = by_list[id(rules.crews.of(option))]
    return waits
