"""The moves of the tabu searches: finding the best, making it, and forbidding its undoing.

An operation may go to the best slot of another machine (Mastrolilli and Gambardella, 2000). On its own
machine it may go to an end of its block or past it, or from an end inwards, with the estimate of Balas
and Vazacopoulos (1998). For a while after a move, it is tabu to return to the machine that was left, or to
undo the order of any pair that was reversed, unless the estimate beats the best makespan.

A `BestCandidate` of a move holds a node, and either its new slot on its machine or `~number` of its new option.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.draws import below, mix, noise, unsigned
from ..._graph.critical_paths import Path, empty_path, last_to_end, trace
from ..._graph.graph import Genes, Graph, NodeTables, Sizes, machine_of, row_of
from ..._graph.moves import best_slot, build, may_pass, move, shortest_through
from ..._xla.blocks import redone_alone
from ..._xla.loops import NONE, BestCandidate, Dense, Loops, Serial, Write, least_rows
from ..._xla.scalar import Index, get, get_run, larger
from ..._xla.traversal import anywhere, batched_alike
from .usual_lengths import usual_length, usual_limits

TICK = 256
"""A move's key counts in these parts of a tick. Noise of less than a tick breaks ties."""

_MEMORY = 1 << 12
"""Entries of the hash table of tabus. About one lookup in a hundred meets another's entry, which does no harm."""

_TABU = 1 << 30
"""The key of a tabu move, before its noise: one is made, at random, only if there is no other."""

_SLOTS_A_PASS, _SLOTS_A_RARE_PASS = 8, 4
"""Those that a dense sweep passes in one kernel, with its state in registers. Fewer compile faster."""

REDONE_TOGETHER = 512
"""The moves of so many unusual searches are scored again in about the time of one's."""


def dense_cells(sizes: Sizes) -> int:
    """About how many array elements one search takes in the dense traversal."""
    return 2 * sizes.dense_cells + _MEMORY + usual_length(sizes) * (32 + 4 * sizes.options)


def salt_at(salts: Array, step: Array) -> Array:
    """The random word of a step, from the search's own [2] random words."""
    return mix(mix(salts[0] + unsigned(step)) ^ salts[1])


class TabuState(NamedTuple):
    """Where a tabu search stands."""

    step: Array
    graph: Graph
    path: Path
    tabu: Array  # [_MEMORY] the step until which each pair is tabu
    makespan: Array
    final: Array  # a node that ends at the makespan
    record: Array  # the best makespan

    @classmethod
    def begin(cls, loops: Loops, tables: NodeTables, genes: Genes) -> "TabuState":
        """The state before the first step. It has no makespan until `measured` is called."""
        zero, tabu = jnp.int32(0), jnp.zeros(_MEMORY, jnp.int32)
        return cls(
            zero, build(loops, tables, genes), empty_path(loops, tables.sizes), tabu, zero, zero, jnp.int32(NONE)
        )

    def measured(self, loops: Loops, tables: NodeTables, salts: Array) -> "TabuState":
        """With the graph's makespan, a node that ends then, and the best makespan so far."""
        makespan, final = last_to_end(loops, tables, self.graph, salt_at(salts, ~self.step))
        return self._replace(makespan=makespan, final=final, record=jnp.minimum(makespan, self.record))

    def traced(self, loops: Loops, tables: NodeTables, final: Array, salt: Array) -> "TabuState":
        """With a random critical path back from `final`, which is empty for node 0."""
        return self._replace(path=trace(loops, tables, self.graph, final, salt, self.path))

    @property
    def coarse(self) -> Array:
        """By how many bits large times are shifted down, so that the keys of moves fit into int32."""
        return jnp.maximum(16 - lax.clz(self.record), 0)

    def in_parts(self, ticks: Array) -> Array:
        """A time as a move's key counts it."""
        return jnp.minimum(ticks >> self.coarse, 1 << 20) * TICK


class MoveCosts(NamedTuple):
    """What a search counts against a move, in parts of a tick. The move with the least key is made."""

    delay: Callable[[Array], Array]
    """For the longest path through the operation afterwards."""
    charge: Callable[[Array, Array], Callable[[Array, Array], Array]]
    """For leaving (machine, time), and then for taking (machine, time)."""
    aspiration: Array
    """A path shorter than this lifts a tabu."""
    salt: Array

    def key(self, estimate: Array, charge: Index, tabu: Array, pair: Array) -> Array:
        forbidden = (tabu & (estimate >= self.aspiration)).astype(jnp.int32)
        fair = jnp.maximum(self.delay(estimate) + charge, -_TABU)
        return jnp.maximum(fair, _TABU * (2 * forbidden - 1)) + noise(self.salt, pair)


class Change(NamedTuple):
    """What a move did to an operation's work. Within a machine, old and new are the same."""

    old_machine: Array
    old_time: Array
    machine: Array
    time: Array


def _pair(one: Array, other: Array) -> Array:
    """The entry for "node `one` before node `other`", or with `~machine` for "node `one` on that machine"."""
    return one * 613 + other


def reassignments(
    loops: Loops, tables: NodeTables, current: TabuState, costs: MoveCosts, node: Array, choice: BestCandidate
) -> BestCandidate:
    """Offer the moves of `node` to each of its other machines."""
    graph, sizes = current.graph, tables.sizes
    own, others = machine_of(tables, graph, node), get(tables.option_count, node) - 1
    charge = costs.charge(own, get(graph.time, node))

    def option(number: Array, choice: BestCandidate) -> BestCandidate:
        number += tables.option(node, number)[0] >= own
        machine, time = tables.option(node, number)
        estimate, pair = shortest_through(loops, tables, graph, node, machine) + time, _pair(node, ~machine)
        key = costs.key(estimate, charge(machine, time), get(current.tabu, pair) > current.step, pair)
        return choice.offer(key, node, ~number)

    return loops.least(others, sizes.options - 1, option, choice)


class _Sweep(NamedTuple):
    """An operation on its way along its machine."""

    slot: Array  # the next one to pass
    reach: Array  # the longest path to the far side of the last operation passed
    longest: Array  # the longest path that leaves one of those by its job
    until: Array  # the latest tabu on the pairs reversed
    choice: BestCandidate


class _Passed(NamedTuple):
    """What a sweep needs to know of the operation in a slot."""

    node: Array
    time: Array
    job_behind: Array  # the longest path that comes to it through its job
    job_ahead: Array  # and that goes on through its job
    machine_ahead: Array  # and through its machine

    @classmethod
    def at(cls, graph: Graph, slot: Array, direction: int) -> "_Passed":
        node, behind, ahead = get(graph.occupant, slot), graph.behind(direction), graph.ahead(direction)
        paths = get(behind.node, node - direction), get(ahead.node, node + direction), get(ahead.slot, slot + direction)
        return cls(node, get(graph.time, node), *paths)


class _Shifts(NamedTuple):
    """The moves of an operation one way along its machine, as a loop over the operations that it passes."""

    start: _Sweep
    reaches: Callable[[Array], Array]
    """Whether it can pass a slot, if it can pass those before."""
    passes: Callable[[_Passed], Array]
    """The same for a slot that has been read already."""
    pass_one: Callable[[_Sweep, _Passed, Array | bool], _Sweep]
    """The flag says whether to offer the move."""


def _shifts(
    loops: Loops, current: TabuState, costs: MoveCosts, step: Array, direction: int, choice: BestCandidate
) -> _Shifts:
    """The moves in one direction of the operation at a `step` of the critical path."""
    graph, path, most = current.graph, current.path, larger if loops is Serial else jnp.maximum
    node, behind, ahead = path.node(step), graph.behind(direction), graph.ahead(direction)
    slot, near, far = get(graph.slot, node), path.block_edge(step, -direction), path.block_edge(step, direction)
    time, job_behind = get(graph.time, node), get(behind.node, node - direction)
    job_ahead = get(ahead.node, node + direction)
    # Changing an end of the block can only help if the path goes on there, or waits for a release date.
    inwards = (slot == near) & (get(behind.node, node) > time)
    outwards = (get(ahead.slot, far) > get(graph.time, get(graph.occupant, far))) & may_pass(
        graph, node, far, direction
    )
    useful = (slot != far) & (inwards | outwards)
    beyond = job_ahead - get(graph.time, node + direction)

    def passes(other: _Passed) -> Array:
        """This is `may_pass`, with the path ahead of the slot worked out from its parts."""
        further = other.time + most(other.job_ahead, other.machine_ahead) > beyond
        return useful & further & (other.node != 0) & (other.node != node + direction)

    def pass_one(sweep: _Sweep, other: _Passed, offers: Array | bool) -> _Sweep:
        pair = _pair(*(other.node, node)[::direction])
        reach = most(sweep.reach, other.job_behind) + other.time
        longest = most(sweep.longest, reach + other.job_ahead)
        until = most(sweep.until, get(current.tabu, pair))
        estimate = most(longest, most(reach, job_behind) + time + most(job_ahead, other.machine_ahead))
        idle = (~(offers & (inwards | ((sweep.slot - far) * direction >= 0)))).astype(jnp.int32)
        offer = jnp.maximum(costs.key(estimate, 0, until > current.step, pair), NONE * (2 * idle - 1))
        return _Sweep(sweep.slot + direction, reach, longest, until, sweep.choice.offer(offer, node, sweep.slot))

    start = _Sweep(slot + direction, get(behind.slot, slot - direction), jnp.int32(0), jnp.int32(0), choice)
    return _Shifts(start, lambda slot: useful & may_pass(graph, node, slot, direction), passes, pass_one)


def best_on_path(loops: Loops, tables: NodeTables, current: TabuState, costs: MoveCosts) -> BestCandidate:
    """The best move of an operation on the current critical path. If there is none, a move that changes nothing."""
    stay = BestCandidate(jnp.int32(NONE), (current.final, get(current.graph.slot, current.final)))
    return (_best_serial if loops is Serial else _best_dense)(tables, current, costs, stay)


def _best_serial(tables: NodeTables, current: TabuState, costs: MoveCosts, choice: BestCandidate) -> BestCandidate:
    def swept(step: Array, direction: int, choice: BestCandidate) -> BestCandidate:
        shifts = _shifts(Serial, current, costs, step, direction, choice)

        def advance(sweep: _Sweep) -> _Sweep:
            return shifts.pass_one(sweep, _Passed.at(current.graph, sweep.slot, direction), True)

        return lax.while_loop(lambda sweep: shifts.reaches(sweep.slot), advance, shifts.start).choice

    def moves(step: Array, choice: BestCandidate) -> BestCandidate:
        choice = reassignments(Serial, tables, current, costs, current.path.node(step), choice)
        return swept(step, -1, swept(step, 1, choice))

    return Serial.least(current.path.length, tables.sizes.operations, moves, choice)


def _best_dense(tables: NodeTables, current: TabuState, costs: MoveCosts, stay: BestCandidate) -> BestCandidate:
    """`best_on_path` for an accelerator, whose work is that for the longest path, row and sweep that there could be.

    So the moves are first scored as if all of those had usual lengths. For the few searches that have a longer one
    they are scored again in full, a piece of the path at a time.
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


_Going = list[tuple[_Sweep, Array]]
"""For each direction, the sweeps from some steps of the path, and whether each has passed every slot so far."""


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
    directions, cells = (1, -1), jnp.arange(len(current.graph.occupant), dtype=jnp.int32)
    words = len(_Passed._fields)
    # Each table lists the slots in the order in which they are passed, so that a sweep reads it in runs.
    passed_tables = [
        jnp.pad(jnp.stack(_Passed.at(current.graph, cells[::direction], direction), 1), ((0, stride), (0, 0)))
        for direction in directions
    ]

    def moves(step: Array) -> tuple[BestCandidate, Array]:
        def advance(number: Array, sweeps: _Going) -> _Going:
            advanced = []
            for direction, table, shifts, (sweep, goes) in zip(directions, passed_tables, both, sweeps, strict=True):
                sweep = sweep._replace(slot=shifts.start.slot + direction * stride * number)
                begin = words * (sweep.slot if direction > 0 else cells[-1] - sweep.slot)
                for row in get_run(table.ravel(), begin, words * stride).reshape(stride, words):
                    goes &= shifts.passes(other := _Passed(*row))
                    sweep = shifts.pass_one(sweep, other, goes)
                advanced.append((sweep, goes))
            return advanced

        def unfinished(sweeps: _Going) -> Array:
            return sweeps[0][1] | sweeps[1][1]

        best = reassignments(Dense, tables, current, costs, current.path.node(step), BestCandidate.none(2))
        both = [_shifts(Dense, current, costs, step, direction, BestCandidate.none(2)) for direction in directions]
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


def make(
    loops: Loops, tables: NodeTables, current: TabuState, choice: BestCandidate, salt: Array, *, briefly: bool = False
) -> tuple[TabuState, Change]:
    """Make the move, and forbid its undoing: `briefly` for a search that has other ways out of a cycle."""
    graph, (node, where), sizes = current.graph, choice.what, tables.sizes
    source, old_time, leaves = get(graph.slot, node), get(graph.time, node), where < 0
    machine, time = tables.option(node, ~where)
    target = lax.select(leaves, best_slot(loops, tables, graph, node, machine, mix(salt), leaves), where)
    time = lax.select(leaves, time, old_time)
    node, source, target, time, where, old_time = loops.settle(node, source, target, time, where, old_time)
    old, new = (row_of(tables, graph, slot) for slot in (source, target - 1))
    graph, leaves = move(loops, tables, graph, node, target, time), where < 0
    until = current.step + 3 + below(salt, (4 if briefly else 10) + (current.path.length >> 2))
    if briefly:
        until = jnp.where(leaves, current.step + 2 + below(salt, 6), until)

    def forbid(step: Array, tabu: Array, write: Write) -> Array:
        other = get(graph.occupant, jnp.minimum(source, target + 1) + step)
        reversed_pair = jnp.where(target > source, _pair(node, other), _pair(other, node))
        pair = jnp.where(leaves, _pair(node, ~old), reversed_pair)
        return write(tabu, pair & _MEMORY - 1, until)

    tabu = loops.at_once(jnp.where(leaves, 1, abs(target - source)), sizes.slots, forbid, current.tabu)
    change = Change(old, old_time, new, time)
    return current._replace(step=current.step + 1, graph=graph, tabu=tabu), change
