"""The variable neighbourhood descent of Gao, Sun and Gen (2008) as their Figures 7 and 8 give it, with no cap.

`kernels.descent` makes the same moves, but caps their number and tries only a few likely pairs. This one goes on for
as long as its data say, on an accelerator too, and may try every critical operation with every other operation.
"""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import mix, unsigned
from .._arrays.types import NEVER, Key, Population, Shop
from .._graph.critical_paths import Path
from .._graph.graph import Graph, NodeTables, machine_of, row_begin, write_order, written_order
from .._graph.moves import best_slot, move
from .._search.critical_path.descent import best_option, descend_each, starting_at, try_alone
from .._xla.loops import Loops, Write
from .._xla.scalar import get


def complete_descent(key: Key, shop: Shop, population: Population, wanted: Array, traversal: str) -> Population:
    """Improve the semi-active schedules of the individuals that are [P] `wanted`."""
    return descend_each(key, shop, population, wanted, _descend, traversal, graphs=3)


def _descend(loops: Loops, tables: NodeTables, graph: Graph, salt: Array, wanted: Array) -> Array:
    """Move the first operation of the critical path that can move (Figure 7) until none can, then a pair once.

    Each move of Figure 7 breaks a critical path and makes none, so the loop ends.
    """
    graph, path, makespan, _ = lax.while_loop(
        lambda state: wanted & (state.failures < state.path.length),
        lambda state: try_alone(loops, tables, state, state.failures, salt, salt),
        starting_at(loops, tables, graph, salt),
    )
    path = path._replace(length=path.length * wanted)
    return _first_pair(loops, tables, graph, path, makespan, salt, written_order(tables, graph))


def _first_pair(
    loops: Loops, tables: NodeTables, graph: Graph, path: Path, makespan: Array, salt: Array, out: Array
) -> Array:
    """Try the pairs in turn on copies of the graph (Figure 8), and write the first success into `out`."""

    def with_critical(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        def with_partner(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            number, _, out = state
            partner = get(partners, number)
            trial, moved = _insert_both(loops, tables, without, node, partner, makespan, mix(salt + unsigned(partner)))
            return number + 1, moved, write_order(tables, trial, out, moved)

        step, moved, out = state
        node, spare = loops.settle(path.node(path.length - 1 - step), row_begin(tables, graph, tables.sizes.machines))
        without = move(loops, tables, graph, node, spare + 1, jnp.int32(0))
        partners, count = _makers_of_room(loops, tables, graph, without, node, makespan)
        return step + 1, *lax.while_loop(partial(_goes_on, count), with_partner, (jnp.int32(0), moved, out))[1:]

    return lax.while_loop(partial(_goes_on, path.length), with_critical, (jnp.int32(0), jnp.bool_(False), out))[2]


def _goes_on(count: Array, state: tuple[Array, Array, Array]) -> Array:
    return (state[0] < count) & ~state[1]


def _makers_of_room(
    loops: Loops, tables: NodeTables, graph: Graph, without: Graph, node: Array, makespan: Array
) -> tuple[Array, Array]:
    """List the operations whose removal might make an interval assignable for `node`, in order, and count them.

    `without` is the `graph` with `node` parked. A pair that is left out could not have moved. The *excess* of an
    interval is the time by which the longest path through `node` there would pass the makespan. The other operation
    must lie on that path, and its removal must shorten the path by more than the excess. The interval that `node` came
    from doesn't count: with `node` back in it the other would move alone, which has been tried.
    """
    sizes = tables.sizes
    none = jnp.full(sizes.nodes, NEVER)
    old_row = machine_of(tables, graph, node)
    old_left = get(graph.occupant, get(graph.slot, node) - 1)

    def cause(operation: Array, beside: Array, direction: int) -> Array:
        """Return the neighbour that sets an operation's head (1) or tail (-1): its job's, or that in slot `beside`."""
        behind = without.behind(direction)
        in_job = get(behind.node, operation - direction) >= get(behind.slot, beside)
        return lax.select(in_job, operation - direction, get(without.occupant, beside))

    def lower(excess: Array, at: Array, value: Array, write: Write) -> Array:
        return write(excess, at, jnp.minimum(get(excess, at), value))

    def option(number: Array, both: tuple[Array, Array], _: Write) -> tuple[Array, Array]:
        def interval(offset: Array, both: tuple[Array, Array], write: Write) -> tuple[Array, Array]:
            left = begin + offset
            head = jnp.maximum(get(without.end.node, node - 1), get(without.end.slot, left))
            tail = jnp.maximum(get(without.rest.node, node + 1), get(without.rest.slot, left + 1))
            is_old = (row == old_row) & (get(without.occupant, left) == old_left)
            excess = lax.select(is_old, jnp.int32(NEVER), head - makespan + time + tail)
            by_head = lower(both[0], cause(node, left, 1), excess, write)
            by_tail = lower(both[1], cause(node, left + 1, -1), excess, write)
            return by_head, by_tail

        row, time = tables.option(node, number)
        begin = row_begin(tables, without, row)
        count = (get(without.last, row) + 1 - begin) * (number < get(tables.option_count, node))
        return loops.in_turn(0, count, sizes.slots, interval, both)

    def along_paths(excess: Array, direction: int) -> Array:
        def hand_on(step: Array, excess: Array, write: Write) -> Array:
            candidate = get(without.order, tables.operation_count - 1 - step if direction > 0 else step)
            to = cause(candidate, get(without.slot, candidate) - direction, direction)
            return lower(excess, to, get(excess, candidate), write)

        return loops.in_turn(0, tables.operation_count, sizes.operations, hand_on, excess)

    def item(place: Array) -> tuple[Array, Array]:
        candidate = get(graph.order, place)
        slot = get(without.slot, candidate)
        before, after = (get(excess, candidate) for excess in least)
        early, late = (
            get(behind.node, candidate) - jnp.minimum(get(behind.node, candidate - way), get(behind.slot, slot - way))
            for way, behind in ((1, without.end), (-1, without.rest))
        )
        helps = (before < early) | (after < late) | (jnp.maximum(before, after) - early < late)
        return candidate, ~helps | (candidate == node)

    seeds = loops.in_turn(0, get(tables.option_count, node), sizes.options, option, (none, none))
    least = along_paths(seeds[0], 1), along_paths(seeds[1], -1)
    return loops.split(tables.operation_count, sizes.operations, item, jnp.zeros(2 * sizes.operations, jnp.int32))


def _insert_both(
    loops: Loops, tables: NodeTables, graph: Graph, node: Array, partner: Array, makespan: Array, salt: Array
) -> tuple[Graph, Array]:
    """Park `partner` beside `node`, then insert the two in that order. Also say whether both were assignable."""

    def phase(state: tuple[Array, Graph, Array, Array]) -> tuple[Array, Graph, Array, Array]:
        """Make the move that the last phase found, and find the next: 1 for `node`, 2 for `partner`, 3 for none."""
        number, graph, target, time = state
        graph = move(loops, tables, graph, lax.select(number == 1, node, partner), target, time)
        mover = lax.select(number == 0, node, partner)
        longest, machine, time = best_option(loops, tables, graph, mover, number < 2)
        target = best_slot(loops, tables, graph, mover, machine, salt, longest < makespan)
        number, target, time = loops.settle(number + 1, target * (longest < makespan), time)
        return number, graph, target, time

    spare = row_begin(tables, graph, tables.sizes.machines + 1) + 1
    number, graph, _, _ = loops.repeat(
        lambda state: state[2] != 0, 3, phase, (jnp.int32(0), graph, spare, jnp.int32(0))
    )
    return graph, number == 3
