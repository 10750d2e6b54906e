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
from .._graph.graph import Graph, NodeTables, machine_of, row_begin, write_order
from .._graph.moves import best_slot, move
from .._search.critical_path.descent import best_option, descend_each, listed, starting_at, try_alone
from .._xla.loops import Loops, Write
from .._xla.scalar import get


def complete_descent(key: Key, shop: Shop, population: Population, wanted: Array, traversal: str) -> Population:
    """Improve the semi-active schedules of the individuals that are [P] `wanted`."""
    return descend_each(key, shop, population, wanted, _descend, traversal, graphs=3)


def _descend(loops: Loops, tables: NodeTables, graph: Graph, salt: Array, wanted: Array) -> Array:
    """Figure 7, again and again: move the first operation of the critical path that can move. Then Figure 8, once.

    Each move of Figure 7 breaks a critical path and makes none, so the loop ends.
    """
    graph, path, makespan, _ = lax.while_loop(
        lambda state: wanted & (state.failures < state.path.length),
        lambda state: try_alone(loops, tables, state, state.failures, salt, salt),
        starting_at(loops, tables, graph, salt),
    )
    path = path._replace(length=path.length * wanted)
    return _first_pair(loops, tables, graph, path, makespan, salt, listed(tables, graph))


def _first_pair(
    loops: Loops, tables: NodeTables, graph: Graph, path: Path, makespan: Array, salt: Array, out: Array
) -> Array:
    """Figure 8: try the pairs in turn on copies of the graph, and list the first success in `out`."""

    def with_critical(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        def with_other(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            number, _, out = state
            other = get(others, number)
            trial, moved = _insert_both(loops, tables, without, node, other, makespan, mix(salt + unsigned(other)))
            return number + 1, moved, write_order(tables, trial, out, moved)

        step, moved, out = state
        node, spare = loops.settle(path.node(path.length - 1 - step), row_begin(tables, graph, tables.sizes.machines))
        without = move(loops, tables, graph, node, spare + 1, jnp.int32(0))
        others, count = _makers_of_room(loops, tables, graph, without, node, makespan)
        return step + 1, *lax.while_loop(partial(_goes_on, count), with_other, (jnp.int32(0), moved, out))[1:]

    return lax.while_loop(partial(_goes_on, path.length), with_critical, (jnp.int32(0), jnp.bool_(False), out))[2]


def _goes_on(count: Array, state: tuple[Array, Array, Array]) -> Array:
    return (state[0] < count) & ~state[1]


def _makers_of_room(
    loops: Loops, tables: NodeTables, graph: Graph, without: Graph, node: Array, makespan: Array
) -> tuple[Array, Array]:
    """The operations, in order, whose removal might make an interval assignable for `node`; and how many they are.

    `without` is the `graph` with `node` parked. A pair that is left out could not have moved. The *excess* of an
    interval is the time by which the longest path through `node` there would pass the makespan. The other operation
    must lie on that path, and its removal must shorten the path by more than the excess. The interval that `node` came
    from doesn't count: with `node` back in it the other would move alone, which has been tried.
    """
    sizes, none = tables.sizes, jnp.full(tables.sizes.nodes, NEVER)
    own_row, own_left = machine_of(tables, graph, node), get(graph.occupant, get(graph.slot, node) - 1)

    def cause(of: Array, beside: Array, direction: int) -> Array:
        """The neighbour that sets the head (1) or tail (-1) of `of`, whose machine neighbour is in slot `beside`."""
        behind = without.behind(direction)
        in_job = get(behind.node, of - direction) >= get(behind.slot, beside)
        return lax.select(in_job, of - direction, get(without.occupant, beside))

    def lower(excess: Array, at: Array, value: Array, write: Write) -> Array:
        return write(excess, at, jnp.minimum(get(excess, at), value))

    def option(number: Array, both: tuple[Array, Array], _: Write) -> tuple[Array, Array]:
        def interval(offset: Array, both: tuple[Array, Array], write: Write) -> tuple[Array, Array]:
            left = begin + offset
            head = jnp.maximum(get(without.end.node, node - 1), get(without.end.slot, left))
            tail = jnp.maximum(get(without.rest.node, node + 1), get(without.rest.slot, left + 1))
            is_own = (row == own_row) & (get(without.occupant, left) == own_left)
            excess = lax.select(is_own, jnp.int32(NEVER), head - makespan + time + tail)
            return lower(both[0], cause(node, left, 1), excess, write), lower(
                both[1], cause(node, left + 1, -1), excess, write
            )

        row, time = tables.option(node, number)
        begin = row_begin(tables, without, row)
        count = (get(without.last, row) + 1 - begin) * (number < get(tables.option_count, node))
        return loops.in_turn(0, count, sizes.slots, interval, both)

    def along_paths(excess: Array, direction: int) -> Array:
        def hand_on(step: Array, excess: Array, write: Write) -> Array:
            other = get(without.order, tables.operation_count - 1 - step if direction > 0 else step)
            to = cause(other, get(without.slot, other) - direction, direction)
            return lower(excess, to, get(excess, other), write)

        return loops.in_turn(0, tables.operation_count, sizes.operations, hand_on, excess)

    def item(place: Array) -> tuple[Array, Array]:
        other = get(graph.order, place)
        slot, (before, after) = get(without.slot, other), (get(excess, other) for excess in least)
        early, late = (
            get(behind.node, other) - jnp.minimum(get(behind.node, other - way), get(behind.slot, slot - way))
            for way, behind in ((1, without.end), (-1, without.rest))
        )
        helps = (before < early) | (after < late) | (jnp.maximum(before, after) - early < late)
        return other, ~helps | (other == node)

    seeds = loops.in_turn(0, get(tables.option_count, node), sizes.options, option, (none, none))
    least = along_paths(seeds[0], 1), along_paths(seeds[1], -1)
    return loops.split(tables.operation_count, sizes.operations, item, jnp.zeros(2 * sizes.operations, jnp.int32))


def _insert_both(
    loops: Loops, tables: NodeTables, graph: Graph, node: Array, other: Array, makespan: Array, salt: Array
) -> tuple[Graph, Array]:
    """Park `other` beside `node`, then insert the two in that order. Also say whether both were assignable."""

    def phase(state: tuple[Array, Graph, Array, Array]) -> tuple[Array, Graph, Array, Array]:
        """Make the move that the last phase found, and find the next: 1 for `node`, 2 for `other`, 3 for none."""
        number, graph, target, time = state
        graph = move(loops, tables, graph, lax.select(number == 1, node, other), target, time)
        mover = lax.select(number == 0, node, other)
        longest, machine, time = best_option(loops, tables, graph, mover, number < 2)
        target = best_slot(loops, tables, graph, mover, machine, salt, longest < makespan)
        number, target, time = loops.settle(number + 1, target * (longest < makespan), time)
        return number, graph, target, time

    spare = row_begin(tables, graph, tables.sizes.machines + 1) + 1
    number, graph, _, _ = loops.repeat(
        lambda state: state[2] != 0, 3, phase, (jnp.int32(0), graph, spare, jnp.int32(0))
    )
    return graph, number == 3
