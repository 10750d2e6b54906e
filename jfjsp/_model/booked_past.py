"""Booking the operations that have begun, as far as they bear on what is still to do. Times are in ticks."""

from collections.abc import Iterator

from .._errors import InputError, counted
from .arrays import Place
from .bookings import Booking, Bookings
from .constraints.fixed import Fixed
from .constraints.past.actual import Actual, last_on_machines
from .start_rules import StartRules, Way
from .working_hours import ENDLESS


def book_the_past(plan: Bookings) -> None:
    """Enter what has begun. Only what is under way takes units, and only a machine's last operation is in its line."""
    rules = plan.rules
    for operation, (way, start, end, _) in rules.begun.items():
        plan.machine[operation], plan.start[operation], plan.end[operation] = way.machine, start, end
        plan.ways[operation], plan.resources[operation] = way, way.crew.resources
        for owner, begin, until, units in plan.holds(way, start, end) if end > rules.now else ():
            if until > rules.now:
                plan.pools[owner].take(begin, until, units)
    for machine, operation in last_on_machines(rules.constraints).items():
        if rules.capacity[machine] == 1:
            plan.lines[machine].append(Booking(plan.start[operation], plan.end[operation], 0, operation))


def expect_sound_past(rules: StartRules, place: Place) -> None:
    """Refuse facts that no schedule can list, and work under way that can't go on."""
    given = rules.constraints["actual"]
    assert isinstance(given, Actual)
    for find in _misfits, _clashes:
        for row, cause in find(rules, given):
            raise InputError(f"{place('actual', row)}: {rules.say.operation(given.operation[row])} {cause}")


def _misfits(rules: StartRules, given: Actual) -> Iterator[tuple[int, str]]:
    """Yield the rows whose machine, resources or predecessors don't fit their operation."""
    say, ended = rules.say, set(given.operation[given.column("end") >= 0].tolist())
    rows = zip(given.operation.tolist(), given.machine.tolist(), given.resources.tolist(), strict=True)
    for row, (operation, on, named) in enumerate(rows):
        if (option := rules.option_on(operation, on)) < 0:
            yield row, f"began on {say.machine(on)}, which is not among its options; add that option"
        needs, picks = rules.needs(option), [resource for resource in named if resource >= 0]
        if len(picks) != len(needs) or any(pick not in need.resources for pick, need in zip(picks, needs, strict=True)):
            yield row, f'has {counted(len(needs), "need")} on {say.machine(on)}; name one that fits each in "resources"'
        for before in rules.predecessors[operation]:
            if not rules.has_begun[before] or (operation in ended and before not in ended):
                state = "ended" if operation in ended else "begun"
                yield row, f"has {state}, but {say.operation(before)} before it has not"


def _clashes(rules: StartRules, given: Actual) -> Iterator[tuple[int, str]]:
    """Yield the rows that are under way and can't end, or that hold what another operation has after `now`."""
    say, plan, fixed = rules.say, Bookings(rules), rules.constraints.get("fixed")
    firsts = dict[int, tuple[int, int]]()
    if isinstance(fixed, Fixed):
        rows = zip(fixed.times.tolist(), fixed.operation.tolist(), fixed.machine.tolist(), strict=True)
        firsts = {on: (start, operation) for start, operation, on in sorted(rows, reverse=True)}
    fixings, lasts = (
        set(fixed.operation.tolist() if isinstance(fixed, Fixed) else ()),
        last_on_machines(rules.constraints),
    )
    for row, operation in enumerate(given.operation.tolist()):
        way, _, end, _ = rules.begun[operation]
        on, is_alone = way.machine, rules.capacity[way.machine] == 1
        if operation in fixings:
            yield row, 'has begun, so it can\'t be "fixed" too'
        if end >= ENDLESS:
            yield row, f"is under way on {say.machine(on)}, but its working hours cease before it is done"
        if is_alone and lasts[on] == operation and on in firsts:
            fixed_at, other = firsts[on]
            if fixed_at < end:
                cause = f"leaves {say.machine(on)} to {say.operation(other)} only at {say.moment(end)}"
                yield row, f"{cause}, but that is fixed at {say.moment(fixed_at)}"
        if end > rules.now:
            rest = rest_of(rules, operation)
            if is_alone and lasts[on] != operation:
                yield row, f"is under way on {say.machine(on)}, and so is {say.operation(lasts[on])}"
            if short := plan.shortage(rest, rules.now, end):
                yield row, f"is under way with more than {say.owner(short[0])} has free"
            plan.book(operation, rest, rules.now, end)


def rest_of(rules: StartRules, operation: int) -> Way:
    """Return the way of an operation under way, as if it began `now`."""
    way, start, end, _ = rules.begun[operation]
    setup = max(start + way.crew.setup - rules.now, 0)
    return way._replace(
        crew=way.crew._replace(time=end - rules.now, setup=setup, setters=way.crew.setters * (setup > 0))
    )
