"""Finding the best move of an operation on a critical path, in both traversals. `neighbourhood.py` has the moves."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._graph.graph import NodeTables, Sizes
from ..._xla.blocks import redone_alone
from ..._xla.loops import NONE, BestCandidate, Dense, Loops, Serial, least_rows
from ..._xla.scalar import Index, get, get_run
from ..._xla.traversal import anywhere, batched_alike
from .neighbourhood import Passed, Sweep, reassignments, shifts_of
from .tabu_state import TABU_ENTRIES, MoveCosts, TabuState
from .usual_lengths import usual_length, usual_limits

# The slots that a dense sweep passes in one kernel, with its state in registers. Fewer compile faster.
_SLOTS_A_PASS, _SLOTS_A_RARE_PASS = 8, 4

REDONE_TOGETHER = 512
"""The number of unusual searches whose moves are scored again in about the time that one takes."""


def dense_cells(sizes: Sizes) -> int:
    """Estimate how many array elements one search takes in the dense traversal."""
    return 2 * sizes.dense_cells + TABU_ENTRIES + usual_length(sizes) * (32 + 4 * sizes.options)


def best_on_path(loops: Loops, tables: NodeTables, current: TabuState, costs: MoveCosts) -> BestCandidate:
    """Find the best move of an operation on the current critical path, or else a move that changes nothing."""
    stay = BestCandidate(jnp.int32(NONE), (current.final, get(current.graph.slot, current.final)))
    return (_best_serial if loops is Serial else _best_dense)(tables, current, costs, stay)


def _best_serial(tables: NodeTables, current: TabuState, costs: MoveCosts, choice: BestCandidate) -> BestCandidate:
    def swept(step: Array, direction: int, choice: BestCandidate) -> BestCandidate:
        shifts = shifts_of(Serial, current, costs, step, direction, choice)

        def advance(sweep: Sweep) -> Sweep:
            return shifts.pass_one(sweep, Passed.at(current.graph, sweep.slot, direction), True)

        return lax.while_loop(lambda sweep: shifts.reaches(sweep.slot), advance, shifts.start).choice

    def moves(step: Array, choice: BestCandidate) -> BestCandidate:
        choice = reassignments(Serial, tables, current, costs, current.path.node(step), choice)
        return swept(step, -1, swept(step, 1, choice))

    return Serial.least(current.path.length, tables.sizes.operations, moves, choice)


def _best_dense(tables: NodeTables, current: TabuState, costs: MoveCosts, stay: BestCandidate) -> BestCandidate:
    """Find the best move on an accelerator, which always works as if path, rows and sweeps had their full length.

    So the moves are first scored as if all of those had usual lengths. For the few searches that have a longer one they
    are scored again in full, a piece of the path at a time.
    """
    sizes, length = tables.sizes, current.path.length
    steps, slots, distance = usual_limits(sizes)

    def in_full() -> BestCandidate:
        def piece(state: tuple[Array, BestCandidate]) -> tuple[Array, BestCandidate]:
            first, choice = state
            return first + steps, _best_of_steps(tables, current, costs, first, steps, None, choice)[0]

        return lax.while_loop(lambda state: anywhere(length > state[0]), piece, (jnp.int32(0), stay))[1]

    narrow = replace(tables, sizes=sizes._replace(slots=slots))
    choice, cut_short = _best_of_steps(narrow, current, costs, 0, steps, distance, stay)
    if (steps, slots, distance) == (sizes.operations, sizes.slots, sizes.slots):
        return choice
    longest_row = jnp.max(jnp.diff(current.graph.last, prepend=-1))  # with its empty slot
    return redone_alone((length > steps) | (longest_row > slots) | cut_short, in_full, choice, REDONE_TOGETHER)


# For each direction, the sweeps from some steps of the path, and whether each has passed every slot so far.
_Going = list[tuple[Sweep, Array]]


def _best_of_steps(
    tables: NodeTables,
    current: TabuState,
    costs: MoveCosts,
    first: Index,
    count: int,
    distance: int | None,
    choice: BestCandidate,
) -> tuple[BestCandidate, Array]:
    """Offer the moves of `count` steps of the path at once, with sweeps of about `distance` slots, or of any length.

    Also say whether some sweep might have gone further.
    """
    stride = _SLOTS_A_RARE_PASS if distance is None else _SLOTS_A_PASS
    directions = 1, -1
    cells = jnp.arange(len(current.graph.occupant), dtype=jnp.int32)
    words = len(Passed._fields)
    # Each table lists the slots in the order in which they are passed, so that a sweep reads it in runs.
    passed_tables = [
        jnp.pad(jnp.stack(Passed.at(current.graph, cells[::direction], direction), 1), ((0, stride), (0, 0)))
        for direction in directions
    ]

    def moves(step: Array) -> tuple[BestCandidate, Array]:
        def advance(number: Array, sweeps: _Going) -> _Going:
            advanced = []
            for direction, table, shifts, (sweep, goes) in zip(directions, passed_tables, both, sweeps, strict=True):
                sweep = sweep._replace(slot=shifts.start.slot + direction * stride * number)
                begin = words * (sweep.slot if direction > 0 else cells[-1] - sweep.slot)
                for row in get_run(table.ravel(), begin, words * stride).reshape(stride, words):
                    passed = Passed(*row)
                    goes &= shifts.passes(passed)
                    sweep = shifts.pass_one(sweep, passed, goes)
                advanced.append((sweep, goes))
            return advanced

        def unfinished(sweeps: _Going) -> Array:
            return sweeps[0][1] | sweeps[1][1]

        best = reassignments(Dense, tables, current, costs, current.path.node(step), BestCandidate.none(2))
        both = [shifts_of(Dense, current, costs, step, direction, BestCandidate.none(2)) for direction in directions]
        sweeps = batched_alike([(shifts.start, step < current.path.length) for shifts in both])
        if distance is None:
            _, sweeps = lax.while_loop(
                lambda state: anywhere(unfinished(state[1])),
                lambda state: (state[0] + 1, advance(*state)),
                (jnp.int32(0), sweeps),
            )
        else:
            sweeps = lax.fori_loop(np.int32(0), np.int32(-(-distance // stride)), advance, sweeps)
        for sweep, _ in sweeps:
            best = best.offer(sweep.choice.key, current.path.node(step), sweep.choice.what[1])
        return best, unfinished(sweeps)

    step = first + jnp.arange(count, dtype=jnp.int32)
    offers, cut_short = jax.vmap(moves)(step)
    ((key, _, *what),) = least_rows((jnp.where(step < current.path.length, offers.key, NONE), step, *offers.what))
    return choice.offer(key, *what), jnp.any(cut_short)
