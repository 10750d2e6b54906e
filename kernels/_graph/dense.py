"""Building and changing a graph on an accelerator, where a move rewrites every array in a few wide kernels.

The cost of such a move is the size of the arrays, so the rows are packed: each begins directly behind the one before
it, and its empty first slot also ends that one. The slots of all later rows therefore shift when a row changes length.

A dummy has a place too, behind those of the order: N + j for the one before job j, and N + J for none. These are
where `ends_in_order` keeps the release dates.
"""

import jax
import jax.numpy as jnp
from jax import Array

from .._placement.longest_paths import ends_in_order, sorted_stably
from .._xla.scalar import get
from .graph import SPARE_ROWS, Genes, Graph, NodeTables, PathLengths, comes_along, out_of_order, row_of


def _indices(length: int) -> Array:
    return jnp.arange(length, dtype=jnp.int32)


def _scattered(array: Array, at: Array, values: Array) -> Array:
    """Write `values` into `array` at the indices `at`. An index out of range writes nothing."""
    return array.at[at].set(values, mode="drop", wrap_negative_indices=False)


def build(tables: NodeTables, genes: Genes) -> Graph:
    """Build the graph in which each machine takes its operations as the order lists them."""
    operations, jobs, rows = tables.sizes.operations, tables.sizes.jobs, tables.sizes.machines + SPARE_ROWS
    index = _indices(operations)
    nodes = jnp.zeros(operations + jobs + 2, jnp.int32)
    real = index < tables.operation_count  # of operations, and equally of places
    place, job = sorted_stably(jnp.where(real, genes.order[:operations], jobs), jobs + 1)
    node = jnp.where(real, index + job + 1, len(nodes))
    dummies = _scattered(nodes + operations + jobs, tables.before_first[:jobs], operations + _indices(jobs))
    order = _scattered(jnp.zeros_like(index), place, node * real)
    machine, time = (_scattered(nodes, node, column[:operations]) for column in (genes.machine, genes.time))
    by_machine, row = sorted_stably(jnp.where(real, get(machine, order), rows), rows + 1)
    slot = index + row + 1
    queued = get(order, by_machine)
    last = jnp.sum(row <= _indices(rows)[:, None], axis=1, dtype=jnp.int32) + _indices(rows)
    return _timed(
        tables,
        order,
        _scattered(dummies, node, place),
        _scattered(nodes, queued, slot * real),
        time,
        _scattered(jnp.zeros(operations + rows + 1, jnp.int32), slot, queued),
        last,
        machine,
    )


def move(tables: NodeTables, graph: Graph, node: Array, target: Array, time: Array) -> Graph:
    """Give `node` the slot `target` and a new time. Others in its old and its new row make way."""
    assert graph.machine is not None
    source = get(graph.slot, node)
    old_row, new_row = get(graph.machine, node), row_of(tables, graph, target - 1)
    target -= (new_row > old_row).astype(jnp.int32)
    cell, row = _indices(len(graph.occupant)), _indices(len(graph.last))
    moves = _indices(len(graph.slot)) == node
    taken_from = cell + ((cell >= source) & (cell < target)) - ((cell > target) & (cell <= source))
    occupant = jnp.where(cell == target, node, get(graph.occupant, taken_from))
    slot = (
        graph.slot - ((graph.slot > source) & (graph.slot <= target)) + ((graph.slot >= target) & (graph.slot < source))
    )
    order, place = _mended_order(graph._replace(occupant=occupant), node, target)
    return _timed(
        tables,
        order,
        place,
        jnp.where(moves, target, slot),
        jnp.where(moves, time, graph.time),
        occupant,
        graph.last - (row >= old_row) + (row >= new_row),
        jnp.where(moves, new_row, graph.machine),
    )


def _mended_order(graph: Graph, node: Array, slot: Array) -> tuple[Array, Array]:
    """Return the order and the places, once the node and those that come along have passed its new neighbour."""
    pivot, direction = out_of_order(graph, node, slot)
    place = _indices(len(graph.order))
    ends = get(graph.place, node), get(graph.place, pivot)
    low, high = jnp.minimum(*ends), jnp.maximum(*ends)
    between = (place >= low) & (place <= high)
    later = between & (comes_along(graph, node, pivot, direction, graph.order) == (direction > 0))
    passed = jnp.cumsum(later, dtype=jnp.int32)
    moved = jnp.where(later, high + passed - passed[-1], place - passed * between)
    order = jnp.zeros_like(place).at[moved].set(graph.order, unique_indices=True, wrap_negative_indices=False)
    return order, jnp.where(graph.place < len(place), get(moved, graph.place), graph.place)


def _timed(
    tables: NodeTables,
    order: Array,
    place: Array,
    slot: Array,
    time: Array,
    occupant: Array,
    last: Array,
    machine: Array,
) -> Graph:
    """Make the graph with its heads and tails. Tails are the heads of the reversed order, so both share one loop."""
    operations, jobs = tables.sizes.operations, tables.sizes.jobs

    def along(direction: int, place: Array) -> Array:
        return place if direction > 0 else jnp.where(place < operations, operations - 1 - place, operations + jobs)

    def arcs(direction: int) -> tuple[Array, Array, Array]:
        nodes = order[::direction]
        neighbour = get(occupant, get(slot, nodes) - direction)
        on_machine = jnp.where(neighbour == 0, operations + jobs, get(place, neighbour))
        return along(direction, get(place, nodes - direction)), along(direction, on_machine), get(time, nodes)

    def longest(in_job: Array, on_machine: Array, times: Array) -> Array:
        return ends_in_order(
            (in_job, on_machine),
            release,
            lambda job_end, machine_end, time: jnp.maximum(job_end, machine_end) + time,
            times,
        )

    def reach(direction: int, by_place: Array) -> PathLengths:
        by_node = get(by_place, along(direction, place))
        return PathLengths(by_node, get(by_node, occupant) * (occupant != 0))

    release = jnp.pad(get(tables.release, tables.before_first[:jobs]), (0, 1))
    ends, rests = jax.vmap(longest)(*map(jnp.stack, zip(arcs(1), arcs(-1), strict=True)))
    return Graph(order, place, slot, time, occupant, last, reach(1, ends), reach(-1, rests), None, machine)
