"""Simulated annealing on the order and the machines, under windows and setups, for objectives that grow with the ends.

A move takes an operation, mostly from the chain of causes behind a job that counts, perhaps to another machine, and
past a few operations of that machine. Those of its own job that it passes come along, so every move is feasible. The
semi-active schedule is then worked out anew: a window makes any estimate from heads and tails unreliable.

Operations are the nodes of `_graph/graph.py`. An *entry* of the order is a node and its machine in one word.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.constraints import expect_only
from .._arrays.draws import below, draw, mix, noise, row_numbers, unsigned
from .._arrays.options import durations, machine_loads
from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.population import pick, sequence
from .._arrays.types import NEVER, Key, Objective, Population, Shop
from .._graph.graph import NodeTables, by_node, node_tables_of_any, nodes_of
from .._objectives._registry import places_of
from .._placement.calendar import Calendar
from .._placement.longest_paths import chain, machine_predecessors, semi_active_ends
from .._xla.loops import NONE, Dense, Loops, Write, for_each_row, least_rows
from .._xla.scalar import Index, buffer, get, larger, pad_to_power_of_two, put

ANNEALED = (
    "makespan",
    "total_workload",
    "max_workload",
    "total_completion_time",
    "total_tardiness",
    "max_tardiness",
    "tardy_jobs",
)
"""The objectives that the search can go by."""

_BITS = 10
"""Those of an entry that hold the machine."""
_PARTS = 4096
"""Costs count in these parts of the temperature."""
_THRESHOLDS = np.rint(-_PARTS * np.log((np.arange(256) + 0.5) / 256)).astype(np.int32)
_FARTHEST = 6
"""The most operations of a machine that a move passes."""


def annealed(objectives: Sequence[str | Objective]) -> dict[str, int]:
    """The objectives that the search can go by, with the place of each."""
    return places_of(ANNEALED, objectives)


class Scalarisation(NamedTuple):
    """The cost that each of P searches minimises, in units of its temperature."""

    weight: Array  # [P, K] float32, for each step of an objective above its epsilon
    epsilon: Array  # [P, K] int32; below it a step counts for a sixteenth
    work_weight: Array  # [P] float32, for each tick of processing or setup. It steers, and doesn't pick the best.


class _Common(NamedTuple):
    tables: NodeTables
    calendar: Calendar  # by node
    job: Array  # [nodes]
    final: Array  # [J] each job's last node, and 0 for padding
    due: Array | None  # [J]
    weight: Array  # [J] and 0 for padding
    thresholds: Array
    steps: Array


class _Timed(NamedTuple):
    """The semi-active schedule of an order."""

    end: Array  # [nodes]
    before: Array  # [nodes] each one's predecessor on its machine
    setup: Array  # [nodes] and the setup between them

    def cause(self, node: Array) -> Array:
        """The neighbour that a node waited for."""
        before = get(self.before, node)
        return lax.select(get(self.end, before) + get(self.setup, node) > get(self.end, node - 1), before, node - 1)


class _State(NamedTuple):
    step: Array
    order: Array  # [operations] entries, nearly by start
    time: Array  # [nodes]
    load: Array  # [M]
    timed: _Timed
    values: tuple[Array, ...]
    best_order: Array
    best_values: tuple[Array, ...]


def anneal(
    key: Key,
    shop: Shop,
    population: Population,
    names: tuple[str, ...],
    scalarisation: Scalarisation,
    steps: Index,
    traversal: str,
) -> tuple[Population, Population]:
    """Try `steps` moves on each individual, for the K objectives that `names` lists.

    Give where each search stands, and the best that it met. Both are to be decoded semi-actively.
    """
    expect_only(shop, ("unavailable", "setups"), "annealing")
    tables, fixed = node_tables_of_any(shop), isinstance(steps, int | np.integer)
    sizes, real, width = tables.sizes, real_jobs(shop), buffer(len(shop.job))
    calendar = Calendar(None if shop.family is None else by_node(shop, sizes, shop.family), shop.setup, shop.available)
    common = _Common(
        tables,
        calendar,
        by_node(shop, sizes, shop.job),
        pad_to_power_of_two(jnp.where(real, nodes_of(shop)[shop.last], 0)),
        None if shop.due is None else pad_to_power_of_two(shop.due),
        pad_to_power_of_two(real.astype(jnp.int32) if shop.weight is None else shop.weight),
        jnp.asarray(_THRESHOLDS),
        jnp.int32(steps),
    )
    operations = sequence(shop, population.order)[0]
    entries = jnp.where(
        real_operations(shop), nodes_of(shop)[operations] << _BITS | pick(population.machine, operations), 0
    )
    time = jax.vmap(lambda row: by_node(shop, sizes, row))(durations(shop, population.machine))
    salts = draw(key, "anneal", row_numbers(entries), jnp.arange(2))
    factors = jnp.column_stack([scalarisation.weight, scalarisation.work_weight]) * _PARTS
    rows = (
        *map(
            jax.vmap(pad_to_power_of_two),
            (entries, machine_loads(shop, population.machine), factors, scalarisation.epsilon),
        ),
        time,
        salts,
    )

    def search(loops: Loops, common: _Common, row: tuple[Array, ...]) -> Array:
        order, load, factors, epsilons, time, salts = row
        blank = _Timed(common.tables.release, jnp.zeros_like(time), jnp.zeros_like(time))
        unknown = (jnp.int32(0),) * len(names)
        start = _State(jnp.int32(0), order, time, load, blank, unknown, order, unknown)

        def advance(state: _State) -> _State:
            return _step(
                loops, common, names, factors, epsilons, mix(mix(salts[0] + unsigned(state.step)) ^ salts[1]), state
            )

        bound = (steps if fixed else common.steps) + 1
        state = loops.exactly(lambda state: state.step <= common.steps, bound, advance, start)
        return jnp.concatenate([state.order, state.best_order])

    out = for_each_row(traversal, search, common, rows, width=2 * width, cells=24 * sizes.nodes)
    return _population(shop, common.job, out[:, :width]), _population(shop, common.job, out[:, width:])


def _population(shop: Shop, job_of_node: Array, entries: Array) -> Population:
    entries, real = entries[:, : len(shop.job)], real_operations(shop)
    job = jnp.where(real, job_of_node[entries >> _BITS], 0)
    operation = jnp.where(real, (entries >> _BITS) - job - 1, places(shop))
    return Population(jax.vmap(lambda at, row: jnp.zeros_like(row).at[at].set(row))(operation, _machine(entries)), job)


def _machine(entry: Array) -> Array:
    return entry & (1 << _BITS) - 1


def _step(
    loops: Loops, common: _Common, names: tuple[str, ...], factors: Array, epsilons: Array, salt: Array, state: _State
) -> _State:
    """Try one move, and accept it by the Metropolis rule. Step 0 only evaluates, so that evaluating is compiled
    once.
    """
    tables, first = common.tables, state.step == 0
    node = _choose(loops, common, names, state, salt)
    order, time, load = _moved(loops, common, state, node, mix(salt), ~first)
    timed = _timed(loops, common, order, time, state.timed)
    values = _values(common, names, timed.end, load)

    def cost(factor: Array, change: Array) -> Array:
        return jnp.ceil(jnp.clip(factor * change.astype(jnp.float32), -(1 << 26), 1 << 26)).astype(jnp.int32)

    def worse_than(others: tuple[Array, ...]) -> Array:
        return sum(  # type: ignore[return-value]
            cost(factors[k], jnp.maximum(new, epsilons[k]) - jnp.maximum(old, epsilons[k]))
            + cost(factors[k] / 16, new - old)
            for k, (new, old) in enumerate(zip(values, others, strict=True))
        )

    work = get(time, node) - get(state.time, node) + jnp.sum(timed.setup - state.timed.setup, dtype=jnp.int32)
    accepts = first | (worse_than(state.values) + cost(factors[len(names)], work) <= get(common.thresholds, salt >> 8))
    record = first | (worse_than(state.best_values) <= 0)

    def start(at: Array) -> Array:
        return get(timed.end, get(order, at) >> _BITS) - get(time, get(order, at) >> _BITS)

    def tidy(at: Array, kept: Array, write: Write) -> Array:
        """One round of an odd-even sort by start. It keeps neighbours in the order near in time."""
        low = at - (at + state.step & 1)
        swaps = (low >= 0) & (low + 1 < tables.operation_count) & (start(low) > start(low + 1))
        return write(kept, at, get(order, at + swaps * (2 * (low - at) + 1)))

    def either(flag: Array, new: tuple, old: tuple) -> tuple:
        return jax.tree.map(lambda one, other: jnp.where(flag, one, other), new, old)

    return _State(
        state.step + 1,
        loops.at_once(tables.operation_count * accepts, tables.sizes.operations, tidy, state.order),
        *either(accepts, (time, load, timed, values), (state.time, state.load, state.timed, state.values)),
        *either(record, (order, values), (state.best_order, state.best_values)),
    )


def _choose(loops: Loops, common: _Common, names: tuple[str, ...], state: _State, salt: Array) -> Array:
    """A random node that one of the objectives depends on; now and then any."""
    ends, jobs = get(state.timed.end, common.final), jnp.arange(len(common.final), dtype=jnp.int32)
    late = None if common.due is None else (ends - common.due) * (common.final > 0)
    counts = {
        "makespan": lambda: ends == ends.max(),
        "total_completion_time": lambda: common.weight > 0,
        "max_tardiness": lambda: late == late.max(),  # type: ignore[union-attr]
        **dict.fromkeys(("total_tardiness", "tardy_jobs"), lambda: late > 0),  # type: ignore[operator]
    }
    turn, counted = below(salt << 16, len(names)), jnp.zeros(len(jobs), bool)
    for k, name in enumerate(names):
        counted |= name in counts and counts[name]() & (turn == k)
    tie_break = jnp.max(jnp.where(counted & (common.final > 0), noise(salt, jobs) << 20 | jobs, -1))
    final = get(common.final, tie_break & (1 << 20) - 1) * ((tie_break >= 0) & (salt & 7 != 0))

    def back(walk: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        node, least, chosen = walk
        tie_break = mix(salt + unsigned(node))
        return state.timed.cause(node), lax.min(tie_break, least), lax.select(tie_break < least, node, chosen)

    anyone = get(state.order, below(mix(~salt), common.tables.operation_count)) >> _BITS
    if loops is Dense:
        nodes = jnp.arange(common.tables.sizes.operations + common.tables.sizes.jobs + 2, dtype=jnp.int32)
        real = get(common.tables.option_count, nodes) > 0
        causes = state.timed.cause(nodes) * real
        visited = chain(causes * get(real, causes), final * (state.step > 0), common.tables.sizes.operations)
        tie_breaks = lax.bitcast_convert_type(mix(salt + unsigned(visited)) ^ np.uint32(1 << 31), jnp.int32)
        ((least, chosen),) = least_rows((jnp.where(visited > 0, tie_breaks, NONE), visited))
        return lax.select(least < NONE, chosen, anyone)
    start = final * (state.step > 0), jnp.uint32(0xFFFFFFFF), anyone
    # A dummy has no option, and ends the chain.
    return loops.repeat(
        lambda walk: get(common.tables.option_count, walk[0]) > 0, common.tables.sizes.operations, back, start
    )[2]


def _moved(
    loops: Loops, common: _Common, state: _State, node: Array, salt: Array, moves: Array
) -> tuple[Array, Array, Array]:
    """The order, the times and the loads after a random move of `node`."""
    tables, order = common.tables, state.order
    index = jnp.arange(len(order), dtype=jnp.int32)
    begin = jnp.min(jnp.where(order >> _BITS == node, index, NONE))
    old, old_time = _machine(get(order, begin)), get(state.time, node)
    machine, time = tables.option(node, below(salt, get(tables.option_count, node)))
    machine, time = jnp.where(moves, machine, old), jnp.where(moves, time, old_time)
    direction = (salt & 2).astype(jnp.int32) - 1
    passes = (
        jnp.minimum(lax.clz(salt << 12).astype(jnp.int32) + ((machine == old) | (salt & 4 == 0)), _FARTHEST) * moves
    )

    def onward(walk: tuple[Array, Array]) -> tuple[Array, Array]:
        distance = (index - begin) * direction
        beyond = (_machine(order) == machine) & (distance > walk[1]) & (index < tables.operation_count)
        nearest = jnp.min(jnp.where(beyond, distance, NONE))
        return walk[0] + 1, jnp.where(nearest == NONE, walk[1], nearest)

    count = loops.repeat(lambda walk: walk[0] < passes, _FARTHEST, onward, (jnp.int32(0), jnp.int32(0)))[1] + 1

    def item(step: Array) -> tuple[Array, Array]:
        entry = get(order, begin + direction * step)
        return entry + (step == 0) * (machine - old), get(common.job, entry >> _BITS) == get(common.job, node)

    def store(step: Array, moved: Array, write: Write) -> Array:
        return write(moved, begin + direction * step, get(dealt, step + (step >= front) * (len(order) - front)))

    dealt, front = loops.split(count, tables.sizes.operations, item, jnp.zeros(2 * len(order), jnp.int32))
    machines = jnp.arange(len(state.load))
    load = state.load + (machines == machine) * time - (machines == old) * old_time
    return loops.at_once(count, tables.sizes.operations, store, order), put(state.time, node, time), load


def _timed(loops: Loops, common: _Common, order: Array, time: Array, buffers: _Timed) -> _Timed:
    """Work out the semi-active schedule of an order. The serial traversal writes it into the `buffers`."""
    tables, calendar = common.tables, common.calendar
    if loops is Dense:
        return _timed_at_once(common, order, time)

    def place(at: Array, state: tuple, write: Write) -> tuple:
        """Each value is read back from where it was written, and so XLA sees that it need copy nothing."""
        (end, before, setup), last, stretches = state
        node, machine = get(order, at) >> _BITS, _machine(get(order, at))
        before, duration = write(before, node, get(last, machine)), get(time, node)
        other = get(before, node)
        setup = write(setup, node, calendar.changeover(machine, calendar.family_of(other), calendar.family_of(node)))
        ready = larger(get(end, node - 1), get(end, other) + get(setup, node))
        if stretches is None:
            start = ready
        else:
            start, stretch = calendar.earliest(get(stretches, machine), machine, ready, duration)
            stretches = write(stretches, machine, stretch)
        timed = _Timed(write(end, node, start + duration), before, setup)
        return timed, write(last, machine, node + (other >> 31)), stretches

    none = jnp.zeros(buffer(tables.sizes.machines), jnp.int32)
    empty = buffers, none, None if calendar.available is None else none
    return loops.in_turn(0, tables.operation_count, tables.sizes.operations, place, empty)[0]


def _timed_at_once(common: _Common, order: Array, time: Array) -> _Timed:
    tables, calendar, count = common.tables, common.calendar, common.tables.sizes.operations
    place, node, machine = jnp.arange(count, dtype=jnp.int32), order[:count] >> _BITS, _machine(order[:count])
    # Padding has node 0, and writes nothing. A first operation waits for the release date at its job's dummy.
    at = jnp.where(place < tables.operation_count, node, len(time))
    places = jnp.full_like(time, -1).at[at].set(place, mode="drop", wrap_negative_indices=False)
    in_job = jnp.where(get(places, node - 1) < 0, count + get(common.job, node), get(places, node - 1))
    previous = machine_predecessors(machine, tables.sizes.machines)
    before = jnp.where(previous < 0, 0, get(node, previous))
    setup = calendar.changeover(machine, calendar.family_of(before), calendar.family_of(node)) + jnp.zeros_like(node)
    release = get(tables.release, tables.before_first[: tables.sizes.jobs])
    end = semi_active_ends(calendar, release, in_job, previous, machine, get(time, node), setup)
    columns = (end, tables.release), (before, 0), (setup, 0)
    return _Timed(*(jnp.where(places < 0, dummy, get(column, places)) for column, dummy in columns))


def _values(common: _Common, names: tuple[str, ...], end: Array, load: Array) -> tuple[Array, ...]:
    """The objectives that `names` lists, from the nodes' ends and the machines' loads."""
    ends = get(end, common.final) * (common.final > 0)
    late = jnp.maximum(ends - (NEVER if common.due is None else common.due), 0)
    amounts = {"total_completion_time": ends, "total_tardiness": late, "tardy_jobs": jnp.sign(late)}
    values = {name: jnp.sum(common.weight * amount, dtype=jnp.int32) for name, amount in amounts.items()}
    values |= {"makespan": ends.max(), "total_workload": load.sum(dtype=jnp.int32), "max_workload": load.max()}
    return tuple((values | {"max_tardiness": late.max()})[name] for name in names)
