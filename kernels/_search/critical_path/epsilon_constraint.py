"""The ε-constraint method as a tabu search: it seeks a schedule within upper bounds on three objectives.

The objectives are the makespan, the total workload and the largest workload. A *point* is [3] their values, and the
*epsilons* are [3] their bounds.

While the makespan is above its bound, the search moves critical operations. While a workload is, it also reassigns
operations that could lower it. A move pays a penalty for the work that it puts above a bound. Each penalty rises while
its bound is exceeded and falls while it holds, so the search keeps crossing the boundary; this is known as strategic
oscillation. The search records every point on its way that no known point covers. When it meets all bounds, it tightens
one.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._arrays.draws import below, draw, log_uniform, mix, row_numbers, salt_at
from ..._arrays.options import machine_loads, shortest_times
from ..._arrays.types import NEVER, Key, Population, Shop
from ..._graph.graph import (
    CHUNK,
    Genes,
    NodeTables,
    by_node,
    genes_of,
    machine_of,
    node_tables,
    population_of,
    scratch_of,
    write_order,
)
from ..._xla.loops import NONE, BestCandidate, Loops, for_each_row, rotated
from ..._xla.scalar import Index, buffer, get, larger
from .best_move import best_on_path, dense_cells
from .neighbourhood import reassignments
from .tabu_state import TICK, Change, MoveCosts, TabuState, make

FINDS = 7
"""The number of new points that a search keeps. A later one replaces one that it covers, or else each in turn."""

_OFF_PATH_CANDIDATES = 24
"""The most operations off the critical path that a step looks at."""

# The least and the greatest weight of a penalty.
_WEIGHTS = TICK // 16, TICK * 16


class _Penalties(NamedTuple):
    """How a search trades work against the makespan, in 256ths."""

    weight: Array  # what a tick above a bound counts for at first
    work_weight: Array  # what any tick of work counts for
    rise: Array  # the share by which a weight grows in a step above its bound
    fall: Array  # the share by which a weight shrinks in any other step
    slope: Array  # what a tick of makespan below its bound counts for


# No one setting suits every shop and every part of a front, so each search draws its penalties from these ranges.
_PENALTY_RANGES = (64, 2048), (16, 256), (24, 128), (3, 20), (8, 128)


class _Common(NamedTuple):
    tables: NodeTables
    shortest: Array  # [nodes]
    known: tuple[Array, ...]  # for each counted objective, [A] its value at the known points
    steps: Array


class _Row(NamedTuple):
    genes: Genes
    load: Array  # [M + 1] each machine's load, and last the total
    epsilons: Array
    penalties: Array
    salts: Array


class _State(NamedTuple):
    current: TabuState
    load: Array  # [M + 1] each machine's load, and last the total
    weight: Array  # [M + 1] the weight of each load's penalty
    epsilons: Array
    least: Array  # the least sum of what was above the bounds
    found: Array  # how many finds there have been
    finds: tuple[Array, ...]  # for each counted objective, [FINDS + 1] its value at the finds
    out: Array  # [(FINDS + 1) × 2 N] the finds and then the schedule with the `least` sum, from `write_order`


def epsilon_constraint_search(
    key: Key,
    shop: Shop,
    population: Population,
    epsilons: Array,
    known: Array,
    counted: tuple[bool, ...],
    steps: Index,
    traversal: str,
) -> Population:
    """Search from P semi-active schedules within [P, 3] `epsilons`, for points beyond the [A, 3] `known` ones.

    Only the `counted` objectives matter. Each search gives FINDS + 1 individuals: the new points that it found, filled
    up with the schedule that came nearest to its bounds.
    """
    tables, size = node_tables(shop), len(epsilons)
    sizes = tables.sizes
    fixed = isinstance(steps, int | np.integer)
    load = machine_loads(shop, population.machine)
    load = (
        jnp.pad(load, ((0, 0), (0, buffer(sizes.machines + 1) - sizes.machines))).at[:, -1].set(load.sum(1, jnp.int32))
    )
    salts = draw(key, "capped", row_numbers(epsilons), jnp.arange(2))
    penalties = jnp.stack([log_uniform(key, size, *span, gene) for gene, span in enumerate(_PENALTY_RANGES)], axis=1)
    rows = _Row(genes_of(shop, population), load, epsilons, penalties.astype(jnp.int32), salts)
    columns = jnp.pad(known, ((0, -len(known) % CHUNK), (0, 0)), constant_values=NEVER).T
    known_columns = tuple(column for column, counts in zip(columns, counted, strict=True) if counts)
    common = _Common(tables, by_node(shop, sizes, shortest_times(shop)), known_columns, jnp.int32(steps))

    def search(loops: Loops, common: _Common, row: _Row) -> Array:
        def advance(state: _State) -> _State:
            """Record the schedule and then move. In this order recording is compiled once; the last move is wasted."""
            return _step(loops, common, row, _record(loops, common, row, counted, state))

        current = TabuState.begin(loops, common.tables, row.genes)
        none = jnp.full(FINDS + 1, NEVER, jnp.int32)
        weight = jnp.full_like(row.load, row.penalties[0])
        blank = jnp.zeros(width, jnp.int32)
        start = _State(
            current, row.load, weight, row.epsilons, jnp.int32(NONE), jnp.int32(0), (none,) * sum(counted), blank
        )
        bound = (steps if fixed else common.steps) + 1
        return loops.exactly(lambda state: state.current.step <= common.steps, bound, advance, start).out

    width = (FINDS + 1) * 2 * sizes.operations
    lists = for_each_row(traversal, search, common, rows, width=width, cells=dense_cells(sizes) + 2 * width)
    lists = lists.reshape(size, FINDS + 1, -1)
    lists = jnp.where(lists[:, :, :1] == 0, lists[:, -1:], lists)
    return population_of(shop, sizes, lists.reshape(size * (FINDS + 1), -1))


def _is_total(load: Array) -> Array:
    return jnp.arange(len(load)) == len(load) - 1


def _excess(load: Array, epsilons: Array) -> Array:
    """Return how far each load is above its bound. The makespan's bound holds for a machine's load too."""
    return load - jnp.where(_is_total(load), epsilons[1], jnp.minimum(epsilons[0], epsilons[2]))


def _step(loops: Loops, common: _Common, row: _Row, state: _State) -> _State:
    """Make one move, and adapt the penalties."""
    tables = common.tables
    penalties = _Penalties(*row.penalties)
    salt = salt_at(row.salts, state.current.step)
    epsilon = state.epsilons[0]
    excess = _excess(state.load, state.epsilons)
    total = len(state.load) - 1  # where the total stands among the loads
    current = state.current.traced(loops, tables, state.current.final * (state.current.makespan > epsilon), salt)

    def weighted(weight: Array, ticks: Array) -> Array:
        return weight * jnp.clip(ticks >> current.coarse, -1 << 16, 1 << 16)

    def penalty(entry: Index, ticks: Array) -> Array:
        """Return the penalty for adding `ticks` to a load."""
        before = get(excess, entry)
        return weighted(get(state.weight, entry), larger(before + ticks, jnp.int32(0)) - larger(before, jnp.int32(0)))

    def charge(old_machine: Array, old_time: Array) -> Callable[[Array, Array], Array]:
        relief = penalty(old_machine, -old_time)
        return lambda machine, time: (
            relief
            + penalty(machine, time)
            + penalty(total, time - old_time)
            + weighted(penalties.work_weight, time - old_time)
        )

    def on_path(estimate: Array) -> Array:
        """Return the cost of a critical operation's new path. Below the bound a shorter path counts for less."""
        below_epsilon = larger(epsilon - estimate, jnp.int32(0))
        return current.in_parts(estimate + below_epsilon - current.makespan) - weighted(penalties.slope, below_epsilon)

    def off_path(estimate: Array) -> Array:
        return current.in_parts(larger(estimate - larger(current.makespan, epsilon), jnp.int32(0)))

    choice = best_on_path(loops, tables, current, MoveCosts(on_path, charge, current.record, salt))
    current, choice = _workload_moves(
        loops, common, current, excess, MoveCosts(off_path, charge, jnp.int32(0), salt), choice
    )
    current, change = make(loops, tables, current, choice, mix(salt), briefly=True)
    return state._replace(
        current=current, load=_changed(state.load, change), weight=_adapted(state.weight, excess, penalties)
    )


def _workload_moves(
    loops: Loops, common: _Common, current: TabuState, excess: Array, costs: MoveCosts, choice: BestCandidate
) -> tuple[TabuState, BestCandidate]:
    """Offer the reassignments of operations that are on an overloaded machine, or too slow for the total."""
    tables, graph = common.tables, current.graph

    def screen(at: Array) -> tuple[Array, Array]:
        node = get(graph.order, at)
        slow = (excess[-1] > 0) & (get(graph.time, node) > get(common.shortest, node))
        overloaded = get(excess, machine_of(tables, graph, node)) > 0
        return node, ~(slow | overloaded & (get(tables.option_count, node) > 1))

    def offer(number: Array, choice: BestCandidate) -> BestCandidate:
        node = get(nodes, rotated(number, turn, count))
        return reassignments(loops, tables, current, costs, node, choice)

    looks = tables.operation_count * (jnp.max(excess) > 0)
    nodes, count = loops.split(looks, tables.sizes.operations, screen, scratch_of(tables, graph))
    turn = below(mix(~costs.salt), count)
    choice = loops.least(jnp.minimum(count, _OFF_PATH_CANDIDATES), _OFF_PATH_CANDIDATES, offer, choice)
    return current if graph.scratch is None else current._replace(graph=graph._replace(scratch=nodes)), choice


def _changed(load: Array, change: Change) -> Array:
    entry = jnp.arange(len(load), dtype=jnp.int32)
    gains, loses = ((entry == machine) | _is_total(load) for machine in (change.machine, change.old_machine))
    return load + gains * change.time - loses * change.old_time


def _adapted(weight: Array, excess: Array, penalties: _Penalties) -> Array:
    """Adapt the weights after a step. When one reaches the ceiling all fall, so that their ratios can still change."""
    weight += jnp.where(excess > 0, (weight * penalties.rise >> 8) + 1, -weight * penalties.fall >> 8)
    return jnp.maximum(jnp.where(jnp.max(weight) > _WEIGHTS[1], weight - (weight >> 2), weight), _WEIGHTS[0])


def _record(loops: Loops, common: _Common, row: _Row, counted: tuple[bool, ...], state: _State) -> _State:
    """Keep the schedule if its point is new, and also if it is the nearest yet to the bounds."""
    tables, load = common.tables, state.load
    current = state.current.measured(loops, tables, row.salts)
    point = jnp.stack([current.makespan, load[-1], jnp.max(jnp.where(_is_total(load), 0, load))])
    values = [point[k] for k in range(3) if counted[k]]

    def lead(columns: tuple[Array, ...], direction: int) -> Array:
        """Return the most by which this point is better than each of `columns`, or worse if `direction` is -1."""
        return reduce(
            jnp.maximum, ((column - value) * direction for column, value in zip(columns, values, strict=True))
        )

    new = jnp.minimum(jnp.min(lead(common.known, 1)), jnp.min(lead(state.finds, 1))) > 0
    covered = jnp.min(jnp.where(lead(state.finds, -1) <= 0, jnp.arange(FINDS + 1, dtype=jnp.int32), FINDS))
    slot = jnp.where(covered < FINDS, covered, state.found % FINDS)
    above = jnp.maximum(current.makespan - state.epsilons[0], 0) + jnp.sum(
        jnp.maximum(_excess(load, state.epsilons), 0) >> current.coarse, dtype=jnp.int32
    )
    nearest = above <= state.least
    met = jnp.all(point <= state.epsilons)
    slot, new, nearest = loops.settle(slot, new.astype(jnp.int32), nearest.astype(jnp.int32))
    out = state.out
    for place, wanted in (slot, new), (FINDS, nearest):
        out = write_order(tables, current.graph, out, wanted, number=place)
    here = (jnp.arange(FINDS + 1) == slot) & (new == 1)
    return state._replace(
        current=current,
        epsilons=jnp.where(met & (jnp.arange(3) == counted.index(True)), point - 1, state.epsilons),
        least=jnp.minimum(above, state.least),
        found=state.found + new,
        finds=tuple(jnp.where(here, value, column) for column, value in zip(state.finds, values, strict=True)),
        out=out,
    )
