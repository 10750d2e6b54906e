"""Building and changing a graph on a CPU, where a move touches only what it must.

Every row has the same number of slots. A slot behind the last of its row has NEVER for its end.
"""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.types import NEVER
from .._xla.loops import Serial, Write
from .._xla.scalar import buffer, get, larger, put
from .graph import SPARE_ROWS, Genes, Graph, NodeTables, PathLengths, comes_along, out_of_order, scratch_of


def build(tables: NodeTables, genes: Genes) -> Graph:
    """Build the graph in which each machine takes its operations as the order lists them."""
    sizes = tables.sizes

    def add(at: Array, state: tuple[Array, Graph], write: Write) -> tuple[Array, Graph]:
        latest, graph = state
        job = get(genes.order, at)
        latest = write(latest, job, get(latest, job) + 1)
        node = get(latest, job)
        machine = get(genes.machine, node - job - 1)
        last = write(graph.last, machine, get(graph.last, machine) + 1)
        return latest, graph._replace(
            order=write(graph.order, at, node),
            place=write(graph.place, node, at),
            slot=write(graph.slot, node, get(last, machine)),
            time=write(graph.time, node, get(genes.time, node - job - 1)),
            occupant=write(graph.occupant, get(last, machine), node),
            last=last,
        )

    nodes, cells, order = (jnp.zeros(size, jnp.int32) for size in (sizes.nodes, sizes.cells, buffer(sizes.operations)))
    rows = jnp.arange(buffer(sizes.machines + SPARE_ROWS), dtype=jnp.int32) * sizes.slots
    end = PathLengths(tables.release, jnp.where(jnp.arange(sizes.cells) % sizes.slots == 0, cells, NEVER))
    empty = Graph(order, nodes, nodes, nodes, cells, rows, end, PathLengths(nodes, cells), jnp.tile(order, 2))
    _, graph = Serial.in_turn(0, tables.operation_count, sizes.operations, add, (tables.before_first, empty))
    return _refresh(tables, graph, jnp.int32(0), tables.operation_count - 1)


def _refresh(tables: NodeTables, graph: Graph, low: Array, high: Array, unroll: int = 1) -> Graph:
    """Recompute the heads and tails that a change between two places of the order can reach."""
    last = tables.operation_count - 1

    def lengthen(direction: int, begin: Array) -> PathLengths:
        def visit(at: Array, reach: PathLengths) -> PathLengths:
            node = get(graph.order, at)
            slot = get(graph.slot, node)
            longest = larger(get(reach.node, node - direction), get(reach.slot, slot - direction))
            by_node = put(reach.node, node, longest + get(graph.time, node))
            return PathLengths(by_node, put(reach.slot, slot, get(by_node, node)))

        def several(state: tuple[Array, PathLengths]) -> tuple[Array, PathLengths]:
            """Visit `unroll` places. One past the order's end visits the last again, which changes nothing."""
            at, reach = state[0], visit(*state)
            for step in range(1, unroll):
                reach = visit(lax.min(at + step, last) if direction > 0 else lax.max(at - step, jnp.int32(0)), reach)
            return at + direction * unroll, reach

        def goes_on(state: tuple[Array, PathLengths]) -> Array:
            return state[0] <= last if direction > 0 else state[0] >= 0

        return lax.while_loop(goes_on, several, (begin, graph.behind(direction)))[1]

    return graph._replace(end=lengthen(1, low), rest=lengthen(-1, high))


def move(tables: NodeTables, graph: Graph, node: Array, target: Array, time: Array) -> Graph:
    """Give `node` the slot `target` and a new time. Others in its old and its new row make way."""
    sizes, source = tables.sizes, get(graph.slot, node)
    old_row, new_row = sizes.row(source), sizes.row(target)
    leaves = old_row != new_row
    higher = jnp.maximum(source, target)
    hole, opening = (
        jnp.where(leaves, slot, higher) for slot in (get(graph.last, old_row), get(graph.last, new_row) + 1)
    )
    emptied = lax.select(leaves, hole, (old_row + 1) * sizes.slots - 1)  # or one that is always empty
    node, target, time, source, hole, opening, emptied, old_row, new_row = Serial.settle(
        node, target, time, source, hole, opening, emptied, old_row, new_row
    )
    graph = _shift(tables, graph, source, hole - source, 1)
    graph = _shift(tables, graph, opening, opening - target, -1)
    last = put(graph.last, old_row, get(graph.last, old_row) - 1)
    graph = graph._replace(
        slot=put(graph.slot, node, target),
        time=put(graph.time, node, time),
        occupant=put(put(graph.occupant, emptied, 0), target, node),
        last=put(last, new_row, get(last, new_row) + 1),
        end=graph.end._replace(slot=put(graph.end.slot, emptied, NEVER)),
        rest=graph.rest._replace(slot=put(graph.rest.slot, emptied, 0)),
    )
    return _refresh(tables, *_mend_order(tables, graph, node, target), unroll=4)


def _shift(tables: NodeTables, graph: Graph, begin: Array, count: Array, direction: int) -> Graph:
    """Let `count` slots from `begin` on each take the next one's occupant. Their heads are recomputed anyway."""

    def pull(step: Array, arrays: tuple[Array, Array, Array], write: Write) -> tuple[Array, Array, Array]:
        occupant, rest, slot = arrays
        at = begin + direction * step
        occupant = write(occupant, at, get(occupant, at + direction))
        return occupant, write(rest, at, get(rest, at + direction)), write(slot, get(occupant, at), at)

    occupant, rest, slot = Serial.at_once(
        count, tables.sizes.slots, pull, (graph.occupant, graph.rest.slot, graph.slot)
    )
    return graph._replace(occupant=occupant, slot=slot, rest=graph.rest._replace(slot=rest))


def _mend_order(tables: NodeTables, graph: Graph, node: Array, target: Array) -> tuple[Graph, Array, Array]:
    """Make the order topological again, and give the lowest and the highest place that changed."""
    pivot, direction = out_of_order(graph, node, target)
    begin = get(graph.place, node)
    begin, count, pivot, direction = Serial.settle(
        begin, (get(graph.place, pivot) - begin) * direction + 1, pivot, direction
    )
    middle = len(scratch_of(tables, graph)) // 2

    def item(step: Array) -> tuple[Array, Array]:
        between = get(graph.order, begin + direction * step)
        return between, comes_along(graph, node, pivot, direction, between)

    def store(step: Array, arrays: tuple[Array, Array], write: Write) -> tuple[Array, Array]:
        between = get(scratch, step + (step >= front) * (middle - front))
        at = begin + direction * step
        return write(arrays[0], at, between), write(arrays[1], between, at)

    scratch, front = Serial.split(count, tables.sizes.operations, item, scratch_of(tables, graph))
    order, place = Serial.at_once(count, tables.sizes.operations, store, (graph.order, graph.place))
    finish = begin + direction * (count - 1)
    return (
        graph._replace(order=order, place=place, scratch=scratch),
        jnp.minimum(begin, finish),
        jnp.maximum(begin, finish),
    )
