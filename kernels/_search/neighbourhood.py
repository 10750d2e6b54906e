"""The moves of the tabu searches: finding the best, making it, and forbidding its undoing.

An operation may go to the best slot of another machine (Mastrolilli and Gambardella, 2000). On its own
machine it may go to an end of its block or past it, or from an end inwards, with the estimate of Balas
and Vazacopoulos (1998). For a while after a move, it is tabu to return to the machine that was left, or to
undo the order of any pair that was reversed, unless the estimate beats the best makespan.

A `Choice` of a move holds a node, and either its new slot on its machine or `~number` of its new option.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.draws import below, mix, noise, unsigned
from .._graph.critical_paths import Path, empty_path, last_to_end, trace
from .._graph.graph import Genes, Graph, Layout, Sizes, machine_of, row_of
from .._graph.moves import best_slot, build, may_pass, move, shortest_through
from .._xla.loops import NONE, Choice, Dense, Loops, Serial, Write, least_rows
from .._xla.scalar import Index, get, get_run, larger
from .._xla.traversal import anywhere, batched_alike

TICK = 256
"""A move's key counts in these parts of a tick. Noise of less than a tick breaks ties."""

_MEMORY = 1 << 12
"""Entries of the hash table of tabus. About one lookup in a hundred meets another's entry, which does no harm."""

_TABU = 1 << 30
"""The key of a tabu move, before its noise: one is made, at random, only if there is no other."""

_SLOTS_A_PASS = 8
"""Those that a dense sweep passes in one kernel, with its state in registers."""


def dense_cells(sizes: Sizes) -> int:
    """About how many array elements one search takes in the dense traversal."""
    return 2 * sizes.dense_cells + _MEMORY + usual_length(sizes) * (32 + 4 * sizes.options)


def usual_length(sizes: Sizes) -> int:
    """A length that rows and critical paths seldom reach: both are about as long as a machine's share of the work.

    `python -m benchmarks.gpu rare` counts the exceptions.
    """
    share = max(sizes.operations // sizes.machines, sizes.operations // sizes.jobs)
    return 16 * -(-max(5 * share // 4 + 16, 64) // 16)


def salt_at(salts: Array, step: Array) -> Array:
    """The random word of a step, from the [2] of a search."""
    return mix(mix(salts[0] + unsigned(step)) ^ salts[1])


class Walk(NamedTuple):
    """Where a search stands."""

    step: Array
    graph: Graph
    path: Path
    tabu: Array  # [_MEMORY] the step until which each pair is tabu
    makespan: Array
    final: Array  # a node that ends at the makespan
    record: Array  # the best makespan

    @classmethod
    def begin(cls, loops: Loops, layout: Layout, genes: Genes) -> "Walk":
        """It has yet to be `measured`."""
        zero, tabu = jnp.int32(0), jnp.zeros(_MEMORY, jnp.int32)
        return cls(
            zero, build(loops, layout, genes), empty_path(loops, layout.sizes), tabu, zero, zero, jnp.int32(NONE)
        )

    def measured(self, loops: Loops, layout: Layout, salts: Array) -> "Walk":
        makespan, final = last_to_end(loops, layout, self.graph, salt_at(salts, ~self.step))
        return self._replace(makespan=makespan, final=final, record=jnp.minimum(makespan, self.record))

    def traced(self, loops: Loops, layout: Layout, final: Array, salt: Array) -> "Walk":
        """With a random critical path back from `final`, which is empty for node 0."""
        return self._replace(path=trace(loops, layout, self.graph, final, salt, self.path))

    @property
    def coarse(self) -> Array:
        """The bits that large times lose, so that keys fit."""
        return jnp.maximum(16 - lax.clz(self.record), 0)

    def in_parts(self, ticks: Array) -> Array:
        return jnp.minimum(ticks >> self.coarse, 1 << 20) * TICK


class Judge(NamedTuple):
    """What a search holds against a move, in parts of a tick."""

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


def reassignments(loops: Loops, layout: Layout, walk: Walk, judge: Judge, node: Array, choice: Choice) -> Choice:
    """Offer the moves of `node` to each of its other machines."""
    graph, sizes = walk.graph, layout.sizes
    own, others = machine_of(layout, graph, node), get(layout.option_count, node) - 1
    charge = judge.charge(own, get(graph.time, node))

    def option(number: Array, choice: Choice) -> Choice:
        number += layout.option(node, number)[0] >= own
        machine, time = layout.option(node, number)
        estimate, pair = shortest_through(loops, layout, graph, node, machine) + time, _pair(node, ~machine)
        key = judge.key(estimate, charge(machine, time), get(walk.tabu, pair) > walk.step, pair)
        return choice.offer(key, node, ~number)

    return loops.least(others, sizes.options - 1, option, choice)


class _Sweep(NamedTuple):
    """An operation on its way along its machine."""

    slot: Array  # the next one to pass
    reach: Array  # the longest path to the far side of the last operation passed
    longest: Array  # the longest path that leaves one of those by its job
    until: Array  # the latest tabu on the pairs reversed
    choice: Choice


class _Passed(NamedTuple):
    """What a sweep needs to know of the operation in a slot."""

    node: Array
    time: Array
    job_behind: Array  # the longest path that comes to it through its job
    job_ahead: Array  # and that goes on through its job
    machine_ahead: Array  # and through its machine

    @classmethod
    def at(cls, graph: Graph, slot: Array, way: int) -> "_Passed":
        node, behind, ahead = get(graph.occupant, slot), graph.behind(way), graph.ahead(way)
        paths = get(behind.node, node - way), get(ahead.node, node + way), get(ahead.slot, slot + way)
        return cls(node, get(graph.time, node), *paths)


class _Shifts(NamedTuple):
    """The moves of an operation one way along its machine, as a loop over the operations that it passes."""

    start: _Sweep
    reaches: Callable[[Array], Array]
    """Whether it can pass a slot, if it can pass those before."""
    pass_one: Callable[[_Sweep, _Passed, Array | bool], _Sweep]
    """The flag says whether to offer the move."""


def _shifts(loops: Loops, walk: Walk, judge: Judge, step: Array, way: int, choice: Choice) -> _Shifts:
    """Those of the operation at a step of the path."""
    graph, path, most = walk.graph, walk.path, larger if loops is Serial else jnp.maximum
    node, behind, ahead = path.node(step), graph.behind(way), graph.ahead(way)
    slot, near, far = get(graph.slot, node), path.block_edge(step, -way), path.block_edge(step, way)
    # Changing an end of the block can only help if the path goes on there, or waits for a release date.
    inwards = (slot == near) & (get(behind.node, node) > get(graph.time, node))
    outwards = (get(ahead.slot, far) > get(graph.time, get(graph.occupant, far))) & may_pass(graph, node, far, way)
    useful = (slot != far) & (inwards | outwards)

    def pass_one(sweep: _Sweep, other: _Passed, offers: Array | bool) -> _Sweep:
        pair = _pair(*(other.node, node)[::way])
        reach = most(sweep.reach, other.job_behind) + other.time
        longest = most(sweep.longest, reach + other.job_ahead)
        until = most(sweep.until, get(walk.tabu, pair))
        head = most(reach, get(behind.node, node - way)) + get(graph.time, node)
        estimate = most(longest, head + most(get(ahead.node, node + way), other.machine_ahead))
        idle = (~(offers & (inwards | ((sweep.slot - far) * way >= 0)))).astype(jnp.int32)
        offer = jnp.maximum(judge.key(estimate, 0, until > walk.step, pair), NONE * (2 * idle - 1))
        return _Sweep(sweep.slot + way, reach, longest, until, sweep.choice.offer(offer, node, sweep.slot))

    start = _Sweep(slot + way, get(behind.slot, slot - way), jnp.int32(0), jnp.int32(0), choice)
    return _Shifts(start, lambda slot: useful & may_pass(graph, node, slot, way), pass_one)


def best_on_path(loops: Loops, layout: Layout, walk: Walk, judge: Judge) -> Choice:
    """The best move of an operation on the walk's path. If there is none, one that changes nothing."""
    stay = Choice(jnp.int32(NONE), (walk.final, get(walk.graph.slot, walk.final)))
    return (_best_serial if loops is Serial else _best_dense)(layout, walk, judge, stay)


def _best_serial(layout: Layout, walk: Walk, judge: Judge, choice: Choice) -> Choice:
    def swept(step: Array, way: int, choice: Choice) -> Choice:
        shifts = _shifts(Serial, walk, judge, step, way, choice)

        def advance(sweep: _Sweep) -> _Sweep:
            return shifts.pass_one(sweep, _Passed.at(walk.graph, sweep.slot, way), True)

        return lax.while_loop(lambda sweep: shifts.reaches(sweep.slot), advance, shifts.start).choice

    def moves(step: Array, choice: Choice) -> Choice:
        choice = reassignments(Serial, layout, walk, judge, walk.path.node(step), choice)
        return swept(step, -1, swept(step, 1, choice))

    return Serial.least(walk.path.length, layout.sizes.operations, moves, choice)


def _best_dense(layout: Layout, walk: Walk, judge: Judge, stay: Choice) -> Choice:
    """The work of a dense kernel is that for the longest path, row and sweep that there could be.

    So the moves are first scored as if all had usual lengths. Only if some search has a longer one are they scored
    again in full, a piece of the path at a time.
    """
    sizes, length = layout.sizes, walk.path.length
    steps, slots = (min(usual_length(sizes), most) for most in (sizes.operations, sizes.slots))
    distance = min(usual_length(sizes) // 2 + 8, sizes.slots)

    def in_full() -> Choice:
        def piece(choice: Choice, first: Array) -> tuple[Choice, None]:
            def scored() -> Choice:
                return _best_of_steps(layout, walk, judge, first, steps, sizes.slots, 1, choice)[0]

            return lax.cond(anywhere(length > first), scored, lambda: choice), None

        return lax.scan(piece, stay, jnp.arange(0, sizes.operations, steps, dtype=jnp.int32))[0]

    narrow = replace(layout, sizes=sizes._replace(slots=slots))
    choice, longest_sweep = _best_of_steps(narrow, walk, judge, 0, steps, distance, _SLOTS_A_PASS, stay)
    if (steps, slots, distance) == (sizes.operations, sizes.slots, sizes.slots):
        return choice
    longest_row = jnp.max(jnp.diff(walk.graph.last, prepend=-1))  # with its empty slot
    unusual = (length > steps) | (longest_row > slots) | (longest_sweep >= distance)
    return lax.cond(anywhere(unusual), in_full, lambda: choice)


def _best_of_steps(
    layout: Layout, walk: Walk, judge: Judge, first: Index, count: int, distance: int, stride: int, choice: Choice
) -> tuple[Choice, Array]:
    """Offer the moves of `count` steps of the path at once, with sweeps of up to `distance` slots, `stride` a pass.

    Also give the length of the longest sweep.
    """
    ways, cells = (1, -1), jnp.arange(len(walk.graph.occupant), dtype=jnp.int32)
    words = len(_Passed._fields)
    # Each table lists the slots in the order in which they are passed, so that a sweep reads it in runs.
    tables = [jnp.pad(jnp.stack(_Passed.at(walk.graph, cells[::way], way), 1), ((0, stride), (0, 0))) for way in ways]

    def moves(step: Array) -> tuple[Choice, Array]:
        def length_of(shifts: _Shifts, way: int) -> Array:
            passed = jnp.arange(distance, dtype=jnp.int32)
            return jnp.min(jnp.where(shifts.reaches(shifts.start.slot + way * passed), distance, passed))

        def advanced(done: Array, way: int, table: Array, shifts: _Shifts, length: Array, sweep: _Sweep) -> _Sweep:
            sweep = sweep._replace(slot=shifts.start.slot + way * done)
            run = get_run(table.ravel(), words * (sweep.slot if way > 0 else cells[-1] - sweep.slot), words * stride)
            for k, other in enumerate(run.reshape(stride, words)):
                sweep = shifts.pass_one(sweep, _Passed(*other), done + k < length)
            return sweep

        def advance(number: Array, sweeps: list[_Sweep]) -> list[_Sweep]:
            return list(map(partial(advanced, number * stride), ways, tables, both, lengths, sweeps))

        best = reassignments(Dense, layout, walk, judge, walk.path.node(step), Choice.none(2))
        both = [_shifts(Dense, walk, judge, step, way, Choice.none(2)) for way in ways]
        lengths = list(map(length_of, both, ways))
        for sweep in lax.fori_loop(
            np.int32(0), np.int32(-(-distance // stride)), advance, batched_alike([s.start for s in both])
        ):
            best = best.offer(sweep.choice.key, walk.path.node(step), sweep.choice.what[1])
        return best, jnp.maximum(*lengths)

    step = first + jnp.arange(count, dtype=jnp.int32)
    (offers, lengths), on_path = jax.vmap(moves)(step), step < walk.path.length
    ((key, _, *what),) = least_rows((jnp.where(on_path, offers.key, NONE), step, *offers.what))
    return choice.offer(key, *what), jnp.max(lengths * on_path)


def make(
    loops: Loops, layout: Layout, walk: Walk, choice: Choice, salt: Array, *, briefly: bool = False
) -> tuple[Walk, Change]:
    """Make the move, and forbid its undoing: `briefly` for a search that has other ways out of a cycle."""
    graph, (node, where), sizes = walk.graph, choice.what, layout.sizes
    source, old_time, leaves = get(graph.slot, node), get(graph.time, node), where < 0
    machine, time = layout.option(node, ~where)
    target = lax.select(leaves, best_slot(loops, layout, graph, node, machine, mix(salt), leaves), where)
    time = lax.select(leaves, time, old_time)
    node, source, target, time, where, old_time = loops.settle(node, source, target, time, where, old_time)
    old, new = (row_of(layout, graph, slot) for slot in (source, target - 1))
    graph, leaves = move(loops, layout, graph, node, target, time), where < 0
    until = walk.step + 3 + below(salt, (4 if briefly else 10) + (walk.path.length >> 2))
    if briefly:
        until = jnp.where(leaves, walk.step + 2 + below(salt, 6), until)

    def forbid(step: Array, tabu: Array, write: Write) -> Array:
        other = get(graph.occupant, jnp.minimum(source, target + 1) + step)
        reversed_pair = jnp.where(target > source, _pair(node, other), _pair(other, node))
        pair = jnp.where(leaves, _pair(node, ~old), reversed_pair)
        return write(tabu, pair & _MEMORY - 1, until)

    tabu = loops.at_once(jnp.where(leaves, 1, abs(target - source)), sizes.slots, forbid, walk.tabu)
    change = Change(old, old_time, new, time)
    return walk._replace(step=walk.step + 1, graph=graph, tabu=tabu), change
