"""The local search of Xiong et al. (2012), their Algorithm 4.

A round reassigns critical operations of the busiest machine, and then shifts random critical operations. The
search ends when it dominates its start, and returns to its start after a round that the start dominates.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import below, coin, draw, mix, row_numbers, unsigned
from .._arrays.options import machine_loads
from .._arrays.types import Key, Population, Shop
from .._decoding.decoders import decode, reorder
from .._graph.critical_paths import Path, empty_path, last_to_end, trace
from .._graph.graph import (
    Genes,
    Graph,
    NodeTables,
    by_node,
    genes_of,
    node_tables,
    population_of,
    row_begin,
    written_order,
)
from .._graph.moves import best_slot, build, move
from .._xla.loops import BestCandidate, Loops, Write, for_each_row, rotated
from .._xla.scalar import buffer, get, pad_to_power_of_two, put


class _Shop(NamedTuple):
    tables: NodeTables
    job: Array  # [nodes]
    job_count: Array


class _Trial(NamedTuple):
    graph: Graph
    load: Array  # [M]
    path: Path
    makespan: Array
    final: Array  # a node that ends at the makespan


def local_search(
    key: Key, shop: Shop, population: Population, rounds: Array, most: int, counted: tuple[bool, ...], traversal: str
) -> Population:
    """Search from each individual for its number of [P] `rounds`, up to `most`, with as many shifts in each.

    Dominance goes by those of makespan, total workload and largest workload that are `counted`.
    """
    tables = node_tables(shop)
    genes = genes_of(shop, reorder(shop, decode(shop, population, traversal=traversal)))
    words = jnp.column_stack([draw(key, "adjust", row_numbers(rounds)), unsigned(jnp.minimum(rounds, most))])
    rows = genes, jax.vmap(pad_to_power_of_two)(machine_loads(shop, population.machine)), words
    common = _Shop(tables, by_node(shop, tables.sizes, shop.job), shop.job_count)
    width, cells = 2 * tables.sizes.operations, 3 * tables.sizes.dense_cells
    lists = for_each_row(traversal, partial(_search, most, counted), common, rows, width=width, cells=cells)
    return population_of(shop, tables.sizes, lists)


def _search(most: int, counted: tuple[bool, ...], loops: Loops, shop: _Shop, row: tuple[Genes, Array, Array]) -> Array:
    tables = shop.tables
    genes, load, words = row
    salt, rounds = words[0], words[1].astype(jnp.int32)

    def dominates(better: _Trial, worse: _Trial) -> Array:
        ours, theirs = (jnp.stack([t.makespan, t.load.sum(dtype=jnp.int32), t.load.max()]) for t in (better, worse))
        gain = (theirs - ours) * jnp.array(counted)
        return jnp.all(gain >= 0) & jnp.any(gain > 0)

    def goes_on(state: tuple[Array, _Trial]) -> Array:
        return (state[0] < rounds) & ~dominates(state[1], start)

    def one_round(state: tuple[Array, _Trial]) -> tuple[Array, _Trial]:
        def shift(state: tuple[Array, _Trial]) -> tuple[Array, _Trial]:
            return state[0] + 1, _shift(loops, tables, state[1], mix(word + unsigned(state[0])))

        word = mix(salt + unsigned(state[0]))
        _, trial = loops.search(goes_on, most, shift, (jnp.int32(0), _reassign(loops, shop, state[1], ~word)))
        return state[0] + 1, jax.tree.map(partial(jnp.where, dominates(start, trial)), start, trial)

    graph = build(loops, tables, genes)
    start = _Trial(graph, load, empty_path(loops, tables.sizes), *last_to_end(loops, tables, graph, salt))
    _, trial = loops.search(goes_on, most, one_round, (jnp.int32(0), start))
    return written_order(tables, trial.graph)


def _reassign(loops: Loops, shop: _Shop, trial: _Trial, salt: Array) -> _Trial:
    """Move some critical operations of a busiest machine to other machines.

    An operation is the likelier to go, the more operations of its job that machine has.
    """
    tables, sizes, graph = shop.tables, shop.tables.sizes, trial.graph
    busiest = _cheapest(loops, tables.machine_count, sizes.machines, salt, lambda row: -get(trial.load, row))
    begin = row_begin(tables, graph, busiest) + 1
    length = get(graph.last, busiest) + 1 - begin

    def tally(at: Array, counts: Array, write: Write) -> Array:
        job = get(shop.job, get(graph.occupant, begin + at))
        return write(counts, job, get(counts, job) + 1)

    def select(at: Array) -> tuple[Array, Array]:
        node = get(graph.occupant, begin + at)
        critical = graph.longest_through(node) == trial.makespan
        lot = below(mix(salt + unsigned(node)), tables.operation_count) // shop.job_count
        drawn = lot < get(counts, get(shop.job, node))
        return node, ~(critical & drawn & (get(tables.option_count, node) > 1))

    def relocate(state: tuple[Array, Graph, Array]) -> tuple[Array, Graph, Array]:
        def other_option(number: Array) -> tuple[Array, Array]:
            return tables.option(node, number + (tables.option(node, number)[0] >= busiest))

        def cost(number: Array) -> Array:
            """Return ten times the rise of 0.1 × total workload + 0.9 × largest workload."""
            machine, time = other_option(number)
            return jnp.minimum(time, 1 << 29) + 9 * jnp.clip(get(load, machine) + time - largest, 0, 1 << 27)

        number, graph, load = state
        node = get(nodes, number)
        word = mix(salt - unsigned(number))
        load = put(load, busiest, get(load, busiest) - get(graph.time, node))
        largest = load.max()
        others = get(tables.option_count, node) - 1
        machine, time = other_option(_cheapest(loops, others, sizes.options - 1, word, cost))
        target = best_slot(loops, tables, graph, node, machine, mix(word), jnp.bool_(True))
        node, target, time, machine = loops.settle(node, target, time, machine)
        return number + 1, move(loops, tables, graph, node, target, time), put(load, machine, get(load, machine) + time)

    counts = loops.in_turn(0, length, sizes.slots, tally, jnp.zeros_like(tables.before_first))
    nodes, count = loops.split(length, sizes.slots, select, jnp.zeros(2 * buffer(sizes.slots), jnp.int32))
    _, moved, load = loops.search(
        lambda state: state[0] < count, sizes.slots, relocate, (jnp.int32(0), graph, trial.load)
    )
    return _Trial(moved, load, trial.path, *last_to_end(loops, tables, moved, salt))


def _shift(loops: Loops, tables: NodeTables, trial: _Trial, salt: Array) -> _Trial:
    """Move an operation of a critical block to a place between its machine and its job neighbour (Algorithm 3).

    The head of a block goes forwards, the rear backwards, and any other either way.
    """
    graph = trial.graph
    words = [mix(salt + jnp.uint32(number)) for number in range(3)]
    path = trace(loops, tables, graph, trial.final, salt, trial.path)
    step = below(words[0], path.length)
    node = path.node(step)
    slot = get(graph.slot, node)
    head, rear = (slot == path.block_edge(step, direction) for direction in (-1, 1))
    direction = jnp.where(jnp.where(head == rear, coin(words[1]), head), 1, -1).astype(jnp.int32)
    end = jnp.where(direction > 0, tables.operation_count, -1)
    limit = jnp.where(get(graph.slot, node + direction) != 0, get(graph.place, node + direction), end)
    nearest = get(graph.place, get(graph.occupant, slot + direction))
    places = (limit - nearest) * direction
    drawn = lax.select(places > 0, nearest + direction * below(words[2], places), get(graph.place, node))

    def passes(target: Array) -> Array:
        neighbour = get(graph.occupant, target + direction)
        return (neighbour != 0) & ((drawn - get(graph.place, neighbour)) * direction >= 0)

    target = loops.repeat(passes, tables.sizes.slots, lambda target: target + direction, slot)
    graph = move(loops, tables, graph, *loops.settle(node, target, get(graph.time, node)))
    return _Trial(graph, trial.load, path, *last_to_end(loops, tables, graph, salt))


def _cheapest(loops: Loops, count: Array, bound: int, salt: Array, cost: Callable[[Array], Array]) -> Array:
    """Return the index below `count` with the least cost. Ties go to the first from a random index on."""
    turn = below(salt, count)

    def look(number: Array, choice: BestCandidate) -> BestCandidate:
        index = rotated(number, turn, count)
        return choice.offer(cost(index), index)

    return loops.least(count, bound, look, BestCandidate.none()).what[0]
