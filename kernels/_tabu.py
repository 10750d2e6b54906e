"""Tabu search for the makespan, on the operations of one random critical path a step.

An operation may go to the best slot of another machine (Mastrolilli and Gambardella, 2000). On its own
machine it may go to an end of its block or past it, or from an end inwards, with the estimate of Balas
and Vazacopoulos (1998). For a while after a move, it is tabu to return to the machine that was left, or to
undo the order of any pair that was reversed, unless the estimate beats the best makespan.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ._critical import Path, last_to_end, trace
from ._decoding import decode, reorder
from ._draws import below, draw, mix, row_numbers, unsigned
from ._graph import Genes, Graph, Layout, build, critical_counts, genes_of, lay_out, listed, population_of
from ._loops import NONE, Choice, Loops, Write, for_each_row
from ._moves import best_slot, may_pass, move, shortest_through
from ._scalar import Index, get, larger, roomy
from ._types import Key, Population, Shop

_MEMORY = 1 << 12
"""Entries of the hash table of tabus. About one lookup in a hundred meets another's entry, which does no harm."""

_TICK = 256
"""A move's key counts in these parts of a tick. Noise of less than a tick breaks ties."""

_TABU = 1 << 30
"""The key of a tabu move, before its noise: one is made, at random, only if there is no other."""


def tabu_search(
    key: Key,
    shop: Shop,
    population: Population,
    steps: Index = 100,
    *,
    traversal: str = "auto",
    prices: Array | None = None,
) -> Population:
    """Search from each individual for `steps` moves, and give the best met. No active makespan gets worse.

    Args:
        key: Breaks ties.
        shop: `instance.shop`.
        population: Valid individuals.
        steps: It may be traced, but only a Python int fixes the dense traversal's trip count.
        traversal: "serial" and "dense" choose the same moves.
        prices: [M] or [P, M], from 0 to 4: how many ticks of makespan a tick of work on each machine counts
            for when moves are compared. Of equal makespans the cheaper is then kept. About 0.5 steers a
            flexible shop away from slow or scarce machines.
    """
    fixed = isinstance(steps, int | np.integer) and traversal != "serial"
    return _from_active(key, shop, population, None if fixed else steps, prices, steps if fixed else None, traversal)


@partial(jax.jit, static_argnums=(5, 6))
def _from_active(
    key: Key, shop: Shop, population: Population, steps: Array, prices: Array | None, fixed: int | None, traversal: str
) -> Population:
    active = reorder(shop, decode(shop, population, traversal=traversal))
    return search_as_ordered(key, shop, active, steps if fixed is None else fixed, prices, traversal)[0]


def search_as_ordered(
    key: Key, shop: Shop, population: Population, steps: Index, prices: Array | None, traversal: str
) -> tuple[Population, Array]:
    """`tabu_search` from the semi-active schedules. Also give [P] how many operations of each are critical."""
    layout, size = lay_out(shop), len(population.order)
    sizes, fixed = layout.sizes, isinstance(steps, int | np.integer)
    weights = None
    if prices is not None:
        whole = jnp.rint(jnp.clip(jnp.asarray(prices, jnp.float32), 0, 4) * _TICK).astype(jnp.int32)
        weights = jax.vmap(roomy)(jnp.broadcast_to(whole, (size, sizes.machines)))
    salts = draw(key, "tabu", row_numbers(population.order), jnp.arange(2))
    rows = genes_of(shop, population), weights, salts

    def search(loops: Loops, common: tuple[Layout, Array], row: tuple[Genes, Array | None, Array]) -> Array:
        (layout, count), (genes, weights, salts) = common, row
        return _search(loops, layout, count, steps if fixed else count, genes, weights, salts)

    cells = sizes.operations * sizes.options * sizes.slots // 4 + 8 * (sizes.cells + _MEMORY)
    lists = for_each_row(traversal, search, (layout, jnp.int32(steps)), rows, width=2 * sizes.operations, cells=cells)
    return population_of(shop, sizes, lists), critical_counts(lists)


class _State(NamedTuple):
    step: Array
    graph: Graph
    path: Path
    tabu: Array  # [_MEMORY] the step until which each pair is tabu
    makespan: Array
    final: Array  # a node that ends at the makespan
    record: Array  # the best makespan
    excess: Array  # the price of all work, less that in the best
    best: Array  # [2 N] its graph, `listed`

    @property
    def coarse(self) -> Array:
        """The bits that large times lose, so that keys fit."""
        return jnp.maximum(16 - lax.clz(self.record), 0)

    def price(self, weights: Array | None, machine: Array, time: Array) -> Array:
        if weights is None:
            return jnp.int32(0)
        return get(weights, machine) * jnp.minimum(time >> self.coarse, 1 << 18)


def _search(
    loops: Loops, layout: Layout, steps: Array, bound: Index, genes: Genes, weights: Array | None, salts: Array
) -> Array:
    def salt_at(step: Array) -> Array:
        return mix(mix(salts[0] + unsigned(step)) ^ salts[1])

    def advance(state: _State) -> _State:
        salt = salt_at(state.step)
        state = state._replace(path=trace(loops, layout, state.graph, state.final, salt, state.path))
        state = _make(loops, layout, state, _choose(loops, layout, state, weights, salt), weights, mix(salt))
        return appraise(state._replace(step=state.step + 1))

    def appraise(state: _State) -> _State:
        makespan, final = last_to_end(loops, layout, state.graph, salt_at(~state.step))
        better = (makespan < state.record) | (makespan == state.record) & (state.excess < 0)
        return state._replace(
            makespan=makespan,
            final=final,
            record=jnp.minimum(makespan, state.record),
            excess=state.excess * ~better,
            best=listed(loops, layout, state.graph, state.best, layout.operation_count * better, makespan),
        )

    zero, best = jnp.int32(0), jnp.zeros(2 * layout.sizes.operations, jnp.int32)
    graph, path, tabu = build(loops, layout, genes), Path.empty(layout.sizes), jnp.zeros(_MEMORY, jnp.int32)
    start = appraise(_State(zero, graph, path, tabu, zero, zero, jnp.int32(NONE), zero, best))
    return loops.repeat(lambda state: state.step < steps, bound, advance, start).best


def _pair(one: Array, other: Array) -> Array:
    """The entry for "node `one` before node `other`", or with `~machine` for "node `one` on that machine"."""
    return one * 613 + other


class _Sweep(NamedTuple):
    """An operation on its way along its machine."""

    slot: Array  # the next one to pass
    reach: Array  # the longest path to the far side of the last operation passed
    longest: Array  # the longest path that leaves one of those by its job
    until: Array  # the latest tabu on the pairs reversed
    choice: Choice


def _choose(loops: Loops, layout: Layout, state: _State, weights: Array | None, salt: Array) -> Choice:
    """The best move, as a node and either its new slot on its machine, or `~number` of its new option."""
    graph, path, sizes = state.graph, state.path, layout.sizes
    coarse, price = state.coarse, partial(state.price, weights)

    def key(estimate: Array, extra: Index, until: Array, pair: Array) -> Array:
        fair = jnp.minimum((estimate - state.makespan) >> coarse, 1 << 20) * _TICK + extra
        forbidden = (until > state.step) & (estimate >= state.record)
        noise = ((salt ^ unsigned(pair)) * np.uint32(0x9E3779B1) >> 24).astype(jnp.int32)
        return jnp.maximum(jnp.maximum(fair, -_TABU), _TABU * (2 * forbidden.astype(jnp.int32) - 1)) + noise

    def reassignments(node: Array, choice: Choice) -> Choice:
        own, others = sizes.row(get(graph.slot, node)), get(layout.option_count, node) - 1
        paid = price(own, get(graph.time, node))

        def option(number: Array, choice: Choice) -> Choice:
            number += layout.option(node, number)[0] >= own
            machine, time = layout.option(node, number)
            estimate, pair = shortest_through(loops, layout, graph, node, machine) + time, _pair(node, ~machine)
            return choice.offer(key(estimate, price(machine, time) - paid, get(state.tabu, pair), pair), node, ~number)

        return loops.least(others, sizes.options - 1, option, choice)

    def shifts(step: Array, way: int, choice: Choice) -> Choice:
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
            until = larger(sweep.until, get(state.tabu, pair))
            head = larger(reach, get(behind.node, node - way)) + get(graph.time, node)
            estimate = larger(longest, head + larger(get(ahead.node, node + way), get(ahead.slot, sweep.slot + way)))
            counts = inwards | ((sweep.slot - far) * way >= 0)
            offer = jnp.maximum(key(estimate, 0, until, pair), NONE * (2 * (~counts).astype(jnp.int32) - 1))
            return _Sweep(sweep.slot + way, reach, longest, until, sweep.choice.offer(offer, node, sweep.slot))

        start = _Sweep(slot + way, get(behind.slot, slot - way), jnp.int32(0), jnp.int32(0), choice)
        goes_on = lambda sweep: useful & may_pass(graph, node, sweep.slot, way)  # noqa: E731
        return loops.repeat(goes_on, sizes.slots, pass_one, start).choice

    def moves(step: Array, choice: Choice) -> Choice:
        return shifts(step, -1, shifts(step, 1, reassignments(path.node(step), choice)))

    stay = Choice(jnp.int32(NONE), (state.final, get(graph.slot, state.final)))
    return loops.least(path.length, sizes.operations, moves, stay)


def _make(loops: Loops, layout: Layout, state: _State, choice: Choice, weights: Array | None, salt: Array) -> _State:
    """Make the move, and forbid its undoing."""
    graph, (node, where) = state.graph, choice.what
    source, leaves = get(graph.slot, node), where < 0
    machine, time = layout.option(node, ~where)
    target = lax.select(leaves, best_slot(loops, layout, graph, node, machine, mix(salt), leaves), where)
    time = lax.select(leaves, time, get(graph.time, node))
    paid = state.price(weights, layout.sizes.row(source), get(graph.time, node))
    excess = state.excess + (state.price(weights, machine, time) - paid) * leaves
    node, source, target, time, where, excess = loops.settle(node, source, target, time, where, excess)
    graph, leaves = move(loops, layout, graph, node, target, time), where < 0
    until = state.step + 3 + below(salt, 10 + (state.path.length >> 2))

    def forbid(step: Array, tabu: Array, write: Write) -> Array:
        other = get(graph.occupant, jnp.minimum(source, target + 1) + step)
        reversed_pair = jnp.where(target > source, _pair(node, other), _pair(other, node))
        pair = jnp.where(leaves, _pair(node, ~layout.sizes.row(source)), reversed_pair)
        return write(tabu, pair & _MEMORY - 1, until)

    tabu = loops.at_once(jnp.where(leaves, 1, abs(target - source)), layout.sizes.slots, forbid, state.tabu)
    return state._replace(graph=graph, tabu=tabu, excess=excess)
