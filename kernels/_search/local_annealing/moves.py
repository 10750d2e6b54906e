"""The moves of the local annealer. They change only links, and `retiming.py` then finds the times.

A move takes an operation past a few others, on its own machine or on another. Often the last one that it passes takes
its old place, which leaves the times of the rest nearly as they are. Operations of the same job come along if they
would otherwise be passed.
"""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.draws import below, mix, unsigned
from ..._placement.precedence import ListedArcs
from ..._xla.loops import Loops
from ..._xla.scalar import either, get, get_run, pad_to_power_of_two, put, put_run
from .records import BEFORE, BEHIND, CAUSE, CREW, LINE, MACHINE, MIDDLE, PRESSURE, TIME, Layout, Tables, read_now
from .retiming import Context, Trial, queued

_CONTESTANTS = 5
"""The number of random operations from which the one under the greatest pressure is chosen to move."""
_FARTHEST = 8
"""The most operations that a move passes in one line."""
_MOST_MOVED = 8
"""The most operations that one move takes to new places."""
_WALK = 16
"""The most steps along a line in search of a time."""
# Chances out of 256: of another machine if there is a choice, of an exchange, and of another crew on the same machine.
_REASSIGNS, _EXCHANGES, _RECREWS = 128, 96, 48


class Directory(NamedTuple):
    """The links as they stood when a round began, by line and then by time. It leads near to a time in any line."""

    first: Array  # by line + 1, where its links begin
    link: Array
    middle: Array

    def near(self, loops: Loops, layout: Layout, records: Array, line: Array, middle: Array, but: Array) -> Array:
        """Return a link of a line near to this `middle`, other than the link `but`. If there is none, give its head."""

        def halve(span: tuple[Array, Array]) -> tuple[Array, Array]:
            at = span[0] + span[1] >> 1
            is_early = (get(self.middle, at) - middle) >> 31
            return span[0] + (at + 1 - span[0] & is_early), at + (span[1] - at & is_early)

        begin, stop = get(self.first, line + 1), get(self.first, line + 2)
        at, _ = loops.repeat(lambda span: span[0] < span[1], len(self.link).bit_length(), halve, (begin, stop))
        found = layout.head(line)
        for place in at - 2, at, at - 1:
            link = get(self.link, place)
            found = jnp.where(
                (place >= begin) & (place < stop) & (get(records, link + LINE) == line) & (link != but), link, found
            )
        return found


class Relocation(NamedTuple):
    """One operation's new machine, crew and place. The operation is none if there is nothing to do."""

    operation: Array
    machine: Array
    time: Array
    crew: Array
    middle: Array
    """The operation goes behind all others in its lines that have at most this middle."""
    units_of: Array
    """An operation whose units it takes, where the two need the same pool."""


def _last_until(loops: Loops, layout: Layout, records: Array, link: Array, middle: Array) -> Array:
    """Walk from a link to the last in its line whose operation has at most this `middle`, or else to the head."""

    def following(link: Array) -> Array:
        behind = get(records, link + BEHIND)
        is_late = layout.read(records, layout.operation(link), MIDDLE) > middle
        is_early = unsigned(layout.read(records, layout.operation(behind), MIDDLE)) <= unsigned(middle)  # none has -1
        return jnp.where(is_late, get(records, link + BEFORE), jnp.where(is_early, behind, link))

    def step(walk: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        return walk[0] + 1, walk[2], following(walk[2])

    begin = jnp.int32(0), jnp.int32(-1), link
    return loops.repeat(lambda walk: (walk[1] != walk[2]) & (walk[0] < _WALK), _WALK, step, begin)[2]


def _crew_on(tables: Tables, records: Array, operation: Array, machine: Array, word: Array) -> Array:
    """Return the row of a crew for an operation on a machine. If it stays there, that is mostly the one it has."""
    if (crews := tables.rules.crews) is None:
        return jnp.int32(0)
    # The crews are listed fastest first, and the lesser of two draws favours those.
    number = below(jnp.minimum(mix(word), mix(~word)), crews.count_of(operation, machine))
    keeps = (machine == tables.layout.read(records, operation, MACHINE)) & (word & 255 >= _RECREWS)
    return jnp.where(keeps, tables.layout.read(records, operation, CREW), crews.first_of(operation, machine) + number)


def _chosen(tables: Tables, records: Array, salt: Array) -> Array:
    """Return a random operation, which is likely to be one that delays late jobs."""
    best, most = jnp.int32(0), jnp.int32(-1)
    for number in range(_CONTESTANTS):
        operation = below(mix(salt + number), tables.operations)
        gain = most - tables.layout.read(records, operation, PRESSURE)
        best, most = best ^ (best ^ operation) & gain >> 31, most - (gain & gain >> 31)
    return best


def proposed(
    loops: Loops, tables: Tables, directory: Directory, records: Array, salt: Array
) -> tuple[Relocation, Relocation]:
    """Return a random move, as the relocation of one operation and that of another to its old place."""
    layout, none, options = tables.layout, tables.layout.none, tables.machines.shape[1]
    read, word, other = partial(layout.read, records), mix(salt + 10), mix(salt + 11)
    operation, is_later = loops.settle(_chosen(tables, records, salt))[0], word >> 8 & 1 == 0
    leaves = (word & 255 < _REASSIGNS) & (get(tables.option_count, operation) > 1)
    link = layout.link(operation)
    for number in range(1, layout.links):  # it passes others in the line in which it waited, or else in any
        held = layout.link(operation, number)
        waited = layout.operation(get(records, held + BEFORE)) == read(operation, CAUSE)
        link = jnp.where(
            ~leaves & (get(records, held + LINE) >= 0) & (waited | (get(records, link + LINE) < 0)), held, link
        )
    before = get(records, link + BEFORE)
    link = jnp.where(~leaves & is_later & (word >> 9 & 1 == 0) & (layout.operation(before) < none), before, link)
    operation, link, leaves = read_now(loops, (layout.operation(link), link, leaves.astype(jnp.int32)))

    leaves, old, middle = leaves > 0, read(operation, MACHINE), read(operation, MIDDLE)
    at = operation * options + below(word << 16, get(tables.option_count, operation) - 1)
    at += get(tables.machines.ravel(), at) >= old
    machine = jnp.where(leaves, jnp.maximum(get(tables.machines.ravel(), at), 0), old)
    time = jnp.where(leaves, get(tables.times.ravel(), at), read(operation, TIME))
    line = jnp.where(leaves & ~tables.rules.takes_no_room(operation, machine), machine, -1)
    there = _last_until(loops, layout, records, directory.near(loops, layout, records, line, middle, link), middle)
    link = jnp.where(leaves, jnp.where(is_later, there, get(records, there + BEHIND)), link)

    def pass_one(walk: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        link = get(records, walk[1] + jnp.where(is_later, BEHIND, BEFORE))
        is_real = layout.operation(link) < none
        return (walk[0] - 1) * is_real, link, jnp.where(is_real, layout.operation(link), walk[2])

    # Each further operation is passed with a chance of 1 in 2.
    exchanges = other & 255 < _EXCHANGES
    passes = jnp.minimum(lax.clz(other).astype(jnp.int32) + (~leaves | exchanges), _FARTHEST)
    passed = loops.repeat(lambda walk: walk[0] > 0, _FARTHEST, pass_one, (passes, link, jnp.int32(none)))[2]
    target = jnp.where(passed < none, jnp.maximum(read(passed, MIDDLE) + jnp.where(is_later, 1, -1), 0), middle)

    is_option = get_run(tables.machines.ravel(), passed * options, options) == old
    its_time = jnp.max(jnp.where(is_option, get_run(tables.times.ravel(), passed * options, options), -1))
    exchanges &= (its_time >= 0) & (get(tables.option_count, passed) > 0)
    is_free = get(tables.option_count, operation) > 0
    crews = (
        _crew_on(tables, records, *pair, mix(word + k)) for k, pair in enumerate([(operation, machine), (passed, old)])
    )
    units_of = jnp.where(exchanges | (word >> 10 & 1 == 0), passed, operation)
    return (
        Relocation(jnp.where(is_free, operation, none), machine, time, next(crews), target, units_of),
        Relocation(jnp.where(is_free & exchanges, passed, none), old, its_time, next(crews), middle, operation),
    )


def _lines_of(tables: Tables, records: Array, move: Relocation, salt: Array) -> Array:
    """Return the line for each link of an operation that is relocated. The length is a power of two."""
    layout, crews = tables.layout, tables.rules.crews
    lines = tables.first_lines(move.operation, move.machine, move.crew)
    for number in range(1, layout.links) if crews is not None and tables.units is not None else ():
        assert crews is not None
        assert tables.units is not None
        pool = (lines[number] - layout.machines) // crews.width
        first = layout.machines + pool * crews.width
        line = first + below(mix(salt + number), get(tables.units, pool))
        for user in move.operation, move.units_of:
            held = get(records, layout.link(user, number) + LINE)
            line = jnp.where(unsigned(held - first) < crews.width, held, line)
        lines[number] = jnp.where(lines[number] < 0, -1, line)
    return pad_to_power_of_two(jnp.stack(lines))


def _relinked(context: Context, directory: Directory, trial: Trial, link: Array, line: Array, middle: Array) -> Trial:
    """Take a link out of its line, and put it into this `line` at this `middle`."""
    loops, layout, records = context.loops, context.tables.layout, trial.records
    bits = layout.width.bit_length() - 1
    before, behind, old = read_now(loops, tuple(get(records, link + word) for word in (BEFORE, BEHIND, LINE)))
    records = put(put(records, before + BEHIND, behind), behind + BEFORE, before)
    near = directory.near(loops, layout, records, jnp.where(line == old, -1, line), middle, link)
    ahead = _last_until(loops, layout, records, jnp.where(line == old, before, near), middle)
    ahead, following = read_now(loops, (ahead, get(records, ahead + BEHIND)))
    records = put_run(records, link + BEFORE, jnp.stack([ahead, following, line]))
    linked = jnp.where(line < 0, ahead, link)
    trial = trial._replace(records=put(put(records, ahead + BEHIND, linked), following + BEFORE, linked))
    for neighbour in before, behind, ahead, following:
        trial = trial.touching(neighbour >> bits)
    return queued(context, queued(context, trial, layout.operation(behind)), layout.operation(following))


def _coming_along(context: Context, records: Array, move: Relocation, was: Array) -> Relocation:
    """Return the relocation of the neighbour in the job that a `move` from the middle `was` has passed, if any."""
    tables, read = context.tables, partial(context.tables.layout.read, records)
    arcs = ListedArcs(context.loops, tables.rules.precedence, move.operation, move.machine, partial(read, word=MACHINE))
    successor = get(tables.successors, get(tables.first_successor, move.operation))
    direction = jnp.sign(move.middle - was)
    other = jnp.where(direction > 0, successor, arcs.last_arrival(partial(read, word=MIDDLE))[1])
    is_passed = ((read(other, MIDDLE) - move.middle) * direction <= 0) & (direction != 0)
    other = jnp.where(is_passed & (get(tables.option_count, other) > 0), other, tables.layout.none)
    middle = jnp.maximum(move.middle + direction, 0)
    return Relocation(other, read(other, MACHINE), read(other, TIME), read(other, CREW), middle, other)


def moved(
    context: Context, directory: Directory, trial: Trial, moves: tuple[Relocation, Relocation], salt: Array
) -> Trial:
    """Make a move's changes to the links, and queue the operations whose neighbours they change."""
    loops, tables, layout = context.loops, context.tables, context.tables.layout
    State = tuple[Array, Trial, Relocation, Array, Array]

    def relocate(state: State) -> State:
        count, trial, move, lines, second = state
        was, move = read_now(loops, (layout.read(trial.records, move.operation, MIDDLE), move))
        record = move.operation * layout.width
        records = put_run(trial.records, record + MACHINE, jnp.stack([move.machine, move.time, move.crew]))
        trial = queued(context, trial._replace(records=put(records, record + MIDDLE, move.middle)), move.operation)

        def relink(number: Array | int, trial: Trial) -> Trial:
            link = layout.link(move.operation, number)
            return _relinked(context, directory, trial, link, get(lines, number), move.middle)

        trial = relink(0, trial) if layout.links == 1 else lax.fori_loop(0, layout.links, relink, trial)
        along = _coming_along(context, trial.records, move, was)
        is_done = along.operation == layout.none
        move = read_now(loops, either(is_done, moves[1]._replace(operation=second), along))
        lines = jnp.where(is_done, second_lines, _lines_of(tables, trial.records, along, salt))
        return count + 1, trial, move, lines, jnp.where(is_done, layout.none, second)

    def goes_on(state: State) -> Array:
        return (state[2].operation < layout.none) & (state[0] < _MOST_MOVED)

    first_lines, second_lines = (
        jnp.stack(read_now(loops, list(_lines_of(tables, trial.records, move, salt)))) for move in moves
    )
    return loops.repeat(
        goes_on, _MOST_MOVED, relocate, (jnp.int32(0), trial, moves[0], first_lines, moves[1].operation)
    )[1]
