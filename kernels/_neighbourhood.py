"""The moves of the tabu searches: finding the best, making it, and forbidding its undoing.

An operation may go to the best slot of another machine (Mastrolilli and Gambardella, 2000). On its own
machine it may go to an end of its block or past it, or from an end inwards, with the estimate of Balas
and Vazacopoulos (1998). For a while after a move, it is tabu to return to the machine that was left, or to
undo the order of any pair that was reversed, unless the estimate beats the best makespan.

A `Choice` of a move holds a node, and either its new slot on its machine or `~number` of its new option.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ._critical import Path, last_to_end, trace
from ._draws import below, mix, noise, unsigned
from ._graph import Genes, Graph, Layout, Sizes, build
from ._loops import NONE, Choice, Loops, Write
from ._moves import best_slot, may_pass, move, shortest_through
from ._scalar import Index, get, larger

TICK = 256
"""A move's key counts in these parts of a tick. Noise of less than a tick breaks ties."""

_MEMORY = 1 << 12
"""Entries of the hash table of tabus. About one lookup in a hundred meets another's entry, which does no harm."""

_TABU = 1 << 30
"""The key of a tabu move, before its noise: one is made, at random, only if there is no other."""


def dense_cells(sizes: Sizes) -> int:
    """About how many array elements one search takes in the dense traversal."""
    return sizes.operations * sizes.options * sizes.slots // 4 + 8 * (sizes.cells + _MEMORY)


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
        return cls(zero, build(loops, layout, genes), Path.empty(layout.sizes), tabu, zero, zero, jnp.int32(NONE))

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
    own, others = sizes.row(get(graph.slot, node)), get(layout.option_count, node) - 1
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


def _shifts(loops: Loops, layout: Layout, walk: Walk, judge: Judge, step: Array, way: int, choice: Choice) -> Choice:
    """Offer the moves of the operation at a step of the path along its own machine."""
    graph, path = walk.graph, walk.path
    node, behind, ahead = path.node(step), graph.behind(way), graph.ahead(way)
    slot, near, far = get(graph.slot, node), path.block_edge(step, -way), path.block_edge(step, way)
    # Changing an end of the block can only help if the path goes on there, or waits for a release date.
    inwards = (slot == near) & (get(behind.node, node) > get(graph.time, node))
    outwards = (get(ahead.slot, far) > get(graph.time, get(graph.occupant, far))) & may_pass(graph, node, far, way)
    useful = (slot != far) & (inwards | outwards)

    def pass_one(sweep: _Sweep) -> _Sweep:
        other = get(graph.occupant, sweep.slot)
        pair = _pair(*(other, node)[::way])
        reach = larger(sweep.reach, get(behind.node, other - way)) + get(graph.time, other)
        longest = larger(sweep.longest, reach + get(ahead.node, other + way))
        until = larger(sweep.until, get(walk.tabu, pair))
        head = larger(reach, get(behind.node, node - way)) + get(graph.time, node)
        estimate = larger(longest, head + larger(get(ahead.node, node + way), get(ahead.slot, sweep.slot + way)))
        idle = (~inwards & ((sweep.slot - far) * way < 0)).astype(jnp.int32)
        offer = jnp.maximum(judge.key(estimate, 0, until > walk.step, pair), NONE * (2 * idle - 1))
        return _Sweep(sweep.slot + way, reach, longest, until, sweep.choice.offer(offer, node, sweep.slot))

    def goes_on(sweep: _Sweep) -> Array:
        return useful & may_pass(graph, node, sweep.slot, way)

    start = _Sweep(slot + way, get(behind.slot, slot - way), jnp.int32(0), jnp.int32(0), choice)
    return loops.repeat(goes_on, layout.sizes.slots, pass_one, start).choice


def best_on_path(loops: Loops, layout: Layout, walk: Walk, judge: Judge) -> Choice:
    """The best move of an operation on the walk's path. If there is none, one that changes nothing."""

    def moves(step: Array, choice: Choice) -> Choice:
        choice = reassignments(loops, layout, walk, judge, walk.path.node(step), choice)
        for way in 1, -1:
            choice = _shifts(loops, layout, walk, judge, step, way, choice)
        return choice

    stay = Choice(jnp.int32(NONE), (walk.final, get(walk.graph.slot, walk.final)))
    return loops.least(walk.path.length, layout.sizes.operations, moves, stay)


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
    graph, leaves = move(loops, layout, graph, node, target, time), where < 0
    until = walk.step + 3 + below(salt, (4 if briefly else 10) + (walk.path.length >> 2))
    if briefly:
        until = jnp.where(leaves, walk.step + 2 + below(salt, 6), until)

    def forbid(step: Array, tabu: Array, write: Write) -> Array:
        other = get(graph.occupant, jnp.minimum(source, target + 1) + step)
        reversed_pair = jnp.where(target > source, _pair(node, other), _pair(other, node))
        pair = jnp.where(leaves, _pair(node, ~sizes.row(source)), reversed_pair)
        return write(tabu, pair & _MEMORY - 1, until)

    tabu = loops.at_once(jnp.where(leaves, 1, abs(target - source)), sizes.slots, forbid, walk.tabu)
    change = Change(sizes.row(source), old_time, sizes.row(target), time)
    return walk._replace(step=walk.step + 1, graph=graph, tabu=tabu), change
