"""The annealer's moves for what genes don't say: which resources an operation takes, and how long it is held back."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.draws import below, mix
from ..._arrays.types import NEVER
from ..._placement.crews import CrewTables
from ..._placement.step import Rules
from ..._xla.scalar import either, get
from .timed_order import Assignment, Times, operation_of, start_of

_RECREWS = 16
"""The chance, out of 256, that an operation with a choice of crews changes its crew."""
_KEEPS = 16
"""The chance, out of 256, that an operation keeps its crew when it moves. Otherwise it takes that which ends first."""
_HOLDS = 64
"""The moves, out of 256, that change how long a job is held back."""


class Move(NamedTuple):
    """An operation's new machine and place. The fields that a shop or its objectives have no use for are None."""

    operation: Array
    machine: Array
    time: Array
    direction: Array
    """1 for later, and -1 for earlier."""
    passes: Array
    """How many operations of `machine` it passes."""
    past: Array | None = None
    """An operation on any machine that it passes too, or else itself."""
    further: Array | None = None
    """How many places of the order it goes beyond `past`."""
    crew: Array | None = None
    """The row of its crew, or -1 for that with which it ends first."""
    hold: Array | None = None
    """The time before which it may not start."""


def staying(now: Assignment, times: Times, move: Move, operation: Array) -> Move:
    """Return a move with the same fields as `move` that leaves an operation as it is."""
    crew = None if times.staffing is None else times.staffing.crew
    zero = jnp.int32(0)
    return Move(
        operation,
        get(now.machine, operation),
        get(now.time, operation),
        move.direction,
        zero,
        None if move.past is None else operation,
        None if move.further is None else zero,
        None if crew is None else get(crew, operation),
        None if now.hold is None else get(now.hold, operation),
    )


def recrews(crews: CrewTables, now: Assignment, operation: Array, word: Array) -> Array:
    """Decide by a random `word` whether an operation changes its crew."""
    return (word >> 8 & 255 < _RECREWS) & (crews.count_of(operation, get(now.machine, operation)) > 1)


def with_resources(
    rules: Rules, now: Assignment, times: Times, move: Move, chosen: Array, anywhere: Array, word: Array
) -> Move:
    """Adapt a move that was drawn for the machines. The `chosen` operation is critical unless it is from `anywhere`.

    If it waited for a resource, the arc from the resource's last user is reversed. In a pool of several units, any
    operation that began a little earlier has taken a unit away from it, so it may just move a few places instead.
    """
    crews, staffing, operation = rules.crews, times.staffing, move.operation
    assert crews is not None
    assert staffing is not None
    coins, awaited = mix(word + 1), get(staffing.awaited, chosen)
    leaves = move.machine != get(now.machine, operation)
    waited = ~leaves & ~anywhere & (awaited != rules.none)
    shifts = (waited & (crews.width > 1) | anywhere & ~leaves) & (coins & 1 == 0)
    past = jnp.where(waited & ~shifts, jnp.where(move.direction > 0, chosen, awaited), operation)
    # Each further place is passed with a chance of 3 in 4.
    further = (lax.clz(mix(word + 2) & mix(word + 3)).astype(jnp.int32) + shifts) * (waited | shifts)
    is_free = ~rules.is_fixed(operation)
    passes = move.passes * ~(waited | shifts)
    move = move._replace(passes=passes, past=jnp.where(is_free, past, operation), further=further * is_free)
    if staffing.crew is None:
        return move
    keeps = ~leaves & (coins >> 8 & 255 < _KEEPS)
    move = move._replace(crew=jnp.where(keeps, get(staffing.crew, operation), -1))

    # The crews are listed fastest first, and the lesser of two draws favours those.
    same = staying(now._replace(hold=None), times, move, chosen)
    count, first = crews.count_of(chosen, same.machine), crews.first_of(chosen, same.machine)
    row = first + below(jnp.minimum(mix(coins), mix(~coins)), count - 1)
    other_crew = same._replace(crew=row + (row >= get(staffing.crew, chosen)))
    return either(~leaves & recrews(crews, now, chosen, word), other_crew, move)


def holding_back(
    rules: Rules, now: Assignment, times: Times, move: Move, final: Array, due: Array, word: Array
) -> Move:
    """Return `move`, or sometimes one that changes how long the last operation of a job, `final`, is held back.

    It then ends on its `due` date, or a little sooner or later than now, or as soon as it can. Half of these moves also
    take it to the place in the order that fits its new time, so that it lets the others go first.
    """
    assert now.hold is not None
    operation, zero = move.operation, jnp.int32(0)
    hold = jnp.maximum(get(now.hold, operation) + get(now.time, operation) - move.time, 0)
    move = move._replace(hold=hold * (get(now.hold, operation) > 0))
    if move.past is None:
        move = move._replace(past=operation, further=zero)

    start, end, kind = start_of(now, times, final), get(times.end, final), word >> 8 & 7
    reach = jnp.maximum(end - start, abs(due - end)) >> (word >> 11 & 3).astype(jnp.int32)
    nearby = end - reach + below(mix(word), 2 * reach + 1)
    hold = jnp.maximum(jnp.minimum(jnp.where(kind < 3, due, nearby), due) - (end - start), 0) * (kind < 7)
    in_time = jnp.sum(times.middle[1:] < 2 * hold + end - start, dtype=jnp.int32)
    past = jnp.where((word >> 13 & 1 == 0) & (hold > 0), operation_of(get(now.order, jnp.maximum(in_time, 1))), final)
    held = staying(now, times, move, final)._replace(direction=jnp.where(hold > start, 1, -1), past=past, hold=hold)
    return either((word & 255 < _HOLDS) & (due < NEVER) & (final != rules.none) & ~rules.is_fixed(final), held, move)
