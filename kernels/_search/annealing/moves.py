"""The annealer's moves. Every one keeps the order feasible, under any constraint of the placement step.

A cursor walks back along the critical path of a job that counts, such as a late one, and then along that of another
(Mati, Dauzère-Pérès and Lahlou, 2011; Bierwirth and Kuhpfahl, 2017). A move gives the operation at the cursor another
machine, or reverses the arc on its machine, and perhaps passes a few more operations there. Whatever must stay ahead of
it or behind it by its job comes along, on every machine: that moves a job by more than a reversal of one arc could.
The path also runs through resources. `steering_moves.py` has the moves for those, and for holding work back.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.constraints import side_constraint
from ..._arrays.draws import below, mix, unsigned
from ..._arrays.options import option_times
from ..._arrays.types import Shop
from ..._graph.graph import CHUNK
from ..._placement.precedence import Assembly
from ..._placement.step import Rules
from ..._xla.loops import NONE, Loops, Serial, Write
from ..._xla.scalar import get, get_run, pad_to_power_of_two, put
from .steering_moves import Move, holding_back, recrews, with_resources
from .timed_order import Assignment, Times, cause, machine_of, operation_of

_HOPS = 8
"""The most steps that the cursor takes for one move."""
_FARTHEST = 12
"""The most operations of a machine that a move passes."""
_ANYWHERE = 40
"""The moves, out of 256, that take any operation, critical or not."""
_REASSIGNS = 100
"""The chance, out of 256, that an operation with a choice changes its machine."""


class MoveTables(NamedTuple):
    operations: Array  # [] how many are real
    job: Array  # [rows]
    option_count: Array  # [rows]
    options: Array  # [rows, options, 2] a machine and its time
    kin: Array | None  # [2, J, words] `Assembly.upstream` and `Assembly.downstream`

    @classmethod
    def of(cls, shop: Shop, rules: Rules) -> "MoveTables":
        def by_row(column: Array) -> Array:
            return jnp.pad(column, [(0, rules.rows - len(column))] + [(0, 0)] * (column.ndim - 1))

        assembly = side_constraint(shop, Assembly)
        kin = None if assembly is None else jnp.stack([assembly.upstream, assembly.downstream])
        options = pad_to_power_of_two(by_row(jnp.stack([shop.eligible, option_times(shop)[0]], axis=2)))
        return cls(shop.operation_count, by_row(shop.job), by_row(shop.option_count), options, kin)

    def option(self, operation: Array, number: Array) -> tuple[Array, Array]:
        at = (operation * self.options.shape[1] + number) * 2
        return get(self.options.ravel(), at), get(self.options.ravel(), at + 1)

    def comes_along(self, operation: Array, other: Array, direction: Array) -> Array:
        """Return whether `other` must not be passed. In a very large assembly, that holds for a few too many."""
        jobs = get(self.job, operation), get(self.job, other)
        if self.kin is None:
            return jobs[0] == jobs[1]
        table, (_, count, words) = self.kin.ravel(), self.kin.shape
        row, other_row = (((direction > 0) * count + job) * words for job in jobs)
        related = get(table, row) == get(table, other_row)
        for word in range(1, words):
            related &= get(table, other_row + word) & ~get(table, row + word) == 0
        return related


def proposed(
    loops: Loops,
    rules: Rules,
    tables: MoveTables,
    now: Assignment,
    times: Times,
    cursor: Array,
    final: Array,
    due: Array | None,
    salt: Array,
) -> tuple[Move, Array]:
    """Return a random move, and the cursor after it. At the end of its path the cursor goes on from `final`.

    If work may be held back, the job that ends with `final` has this `due` date.
    """

    def reassigns(operation: Array, word: Array) -> Array:
        return (word & 255 < _REASSIGNS) & (get(tables.option_count, operation) > 1)

    def hop(walk: tuple[Array, ...]) -> tuple[Array, ...]:
        operation, word = lax.select(walk[1] == rules.none, final, walk[1]), mix(salt + unsigned(walk[0] + 1))
        following, competes = cause(loops, rules, now, times, operation)
        found = reassigns(operation, word) | competes & (word >> 31 == 0)
        if rules.crews is not None:
            found |= recrews(rules.crews, now, operation, word)
        return walk[0] + 1, following, jnp.where(found, operation, rules.none), word

    start: tuple[Array, ...] = jnp.int32(0), cursor, jnp.int32(rules.none), salt
    _, cursor, critical, word = loops.repeat(
        lambda walk: (walk[0] < _HOPS) & (walk[2] == rules.none), _HOPS, hop, start
    )
    anywhere, other = (critical == rules.none) | (salt >> 24 < _ANYWHERE), mix(~salt)
    operation = lax.select(anywhere, below(other, tables.operations), critical)
    leaves, direction = reassigns(operation, lax.select(anywhere, other, word)), (other >> 8 & 2).astype(jnp.int32) - 1
    chosen, before = operation, get(times.before, operation)
    if times.staffing is not None:
        awaited = get(times.staffing.awaited, operation)
        before = lax.select(awaited != rules.none, awaited, lax.select(before == rules.none, operation, before))
    operation = lax.select(~leaves & ~anywhere & (direction > 0), before, operation)
    old, number = get(now.machine, operation), below(word << 8, get(tables.option_count, operation) - 1)
    machine, time = tables.option(operation, number + (tables.option(operation, number)[0] >= old))
    # Each further operation is passed with a chance of 3 in 4, and of 1 in 2 on a new machine.
    coins = mix(other) & lax.select(leaves, ~jnp.uint32(0), mix(other + 1))
    passes = jnp.minimum(lax.clz(coins).astype(jnp.int32) + ~leaves, _FARTHEST) * ~rules.is_fixed(operation)
    machine, time = lax.select(leaves, machine, old), lax.select(leaves, time, get(now.time, operation))
    move = Move(operation, machine, time, direction, passes)
    if rules.crews is not None:
        move = with_resources(rules, now, times, move, chosen, anywhere, lax.select(anywhere, other, word))
    if due is not None:
        move = holding_back(rules, now, times, move, final, due, mix(other + 2))
    return move, cursor


def moved(
    loops: Loops, tables: MoveTables, now: Assignment, move: Move, scratch: Array
) -> tuple[Assignment, Array, Array]:
    """Return the assignment after a move, the first place that changes, and the [2 N] `scratch` again."""
    (operation, machine, time, direction, *_), order = move, now.order
    begin = _place_of(loops, order, operation)
    distance, change = _distance(loops, tables, order, move, begin), machine - get(now.machine, operation)
    if move.past is not None and move.further is not None:
        beyond = jnp.maximum(direction * (_place_of(loops, order, move.past) - begin), 0) + move.further
        distance = jnp.clip(beyond, distance, jnp.where(direction > 0, tables.operations - begin, begin - 1))
    count = distance + 1

    def item(step: Array) -> tuple[Array, Array]:
        entry = get(order, begin + direction * step)
        return entry + (step == 0) * change, tables.comes_along(operation, operation_of(entry), direction)

    def store(step: Array, changed: Array, write: Write) -> Array:
        return write(changed, begin + direction * step, get(dealt, step + (step >= front) * (len(dealt) // 2 - front)))

    dealt, front = loops.split(count, len(order) - 2, item, scratch)
    new = loops.at_once(count, len(order) - 2, store, order)
    first = jnp.minimum(begin, begin + direction * (count - 1))
    hold = None if now.hold is None else put(now.hold, operation, move.hold)
    return Assignment(new, put(now.machine, operation, machine), put(now.time, operation, time), hold), first, dealt


def _place_of(loops: Loops, order: Array, operation: Array) -> Array:
    """Find an operation in the order. A CPU takes a chunk at a time, since XLA vectorises no longer reduction."""

    def among(begin: Array, length: int) -> Array:
        there = operation_of(get_run(order, begin, length)) == operation
        return jnp.min(jnp.where(there, begin + jnp.arange(length, dtype=jnp.int32), NONE))

    if loops is not Serial or len(order) <= CHUNK:
        return among(jnp.int32(0), len(order))

    def look(walk: tuple[Array, Array]) -> tuple[Array, Array]:
        return walk[0] + CHUNK, among(jnp.minimum(walk[0], len(order) - CHUNK), CHUNK)

    begin = jnp.int32(0), jnp.int32(NONE)
    return lax.while_loop(lambda walk: (walk[1] == NONE) & (walk[0] < len(order)), look, begin)[1]


def _distance(loops: Loops, tables: MoveTables, order: Array, move: Move, begin: Array) -> Array:
    """Return how far the last operation to be passed is from the place `begin`, or 0 if there is none."""
    if loops is not Serial:
        distance = jnp.arange(1, len(order), dtype=jnp.int32)
        place = begin + move.direction * distance
        there = (place > 0) & (place <= tables.operations) & (machine_of(get(order, place)) == move.machine)
        return jnp.max(distance * (there & (jnp.cumsum(there, dtype=jnp.int32) <= move.passes)))

    def goes_on(walk: tuple[Array, Array, Array]) -> Array:
        return (walk[1] > 0) & (unsigned(walk[0] - 1) < unsigned(tables.operations))

    def look(walk: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        there = machine_of(get(order, walk[0])) == move.machine
        return walk[0] + move.direction, walk[1] - there, lax.select(there, walk[0], walk[2])

    return abs(lax.while_loop(goes_on, look, (begin + move.direction, move.passes, begin))[2] - begin)
