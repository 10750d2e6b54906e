"""The solution that the annealer works on: an order of the operations, their machines, and its semi-active schedule.

An *entry* of the order is an operation and its machine in one word. Places count from 1, so that the first and the last
have neighbours too. Tables by operation have the rows of `Rules`.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.options import allowed_machines, durations
from ..._arrays.padding import places, real_operations
from ..._arrays.population import pick, sequence
from ..._arrays.side_constraints import Span, Work
from ..._arrays.types import Population, Shop
from ..._placement.by_place import semi_active_times, turns_of
from ..._placement.precedence import ListedArcs
from ..._placement.step import Placed, Rules, Turn, place
from ..._placement.timelines import Appended, Appending
from ..._xla.loops import NONE, Loops, Serial
from ..._xla.scalar import buffer, count_up_by, get, put, put_run

_BITS = 10
"""The low bits of an entry, which hold the machine."""
NO_MACHINE = (1 << _BITS) - 1
"""The machine in the entry of an empty place, and in that of a fixed operation, which takes no turn."""


def operation_of(entry: Array) -> Array:
    return entry >> _BITS


def machine_of(entry: Array) -> Array:
    return entry & NO_MACHINE


class Assignment(NamedTuple):
    order: Array  # [N + 2] entries
    machine: Array  # [rows]
    time: Array  # [rows]


class Times(NamedTuple):
    middle: Array  # [N + 2] by place, twice the end less the time. It ascends along every arc.
    end: Array  # [rows]
    before: Array  # [rows] the free operation before each on its machine, or none
    setup: Array | None  # [rows] the setup before each
    start: Array | None  # [rows] if operations can pause


def assignments(shop: Shop, rules: Rules, population: Population) -> Assignment:
    """Convert a population to assignments, with a row for each individual. The orders must respect assembly."""
    machine, (operation, _) = allowed_machines(shop, population.machine), sequence(shop, population.order)
    entry = operation << _BITS | jnp.where(rules.is_fixed(operation), NO_MACHINE, pick(machine, operation))
    empty, rows = rules.none << _BITS | NO_MACHINE, ((0, 0), (0, rules.rows - len(shop.job)))
    return Assignment(
        jnp.pad(jnp.where(real_operations(shop), entry, empty), ((0, 0), (1, 1)), constant_values=empty),
        jnp.pad(machine, rows, constant_values=len(shop.shortest)),
        jnp.pad(durations(shop, machine), rows),
    )


def population_of(shop: Shop, orders: Array) -> Population:
    """Convert orders of [P, N + 2] entries back to a population."""
    entries, real = orders[:, 1:-1], real_operations(shop)
    operation = jnp.where(real, operation_of(entries), places(shop))
    machine = jax.vmap(lambda at, row: jnp.zeros_like(row).at[at].set(row))(operation, machine_of(entries))
    return Population(jnp.where(machine == NO_MACHINE, shop.eligible[:, 0], machine), shop.job[operation] * real)


def blank_times(rules: Rules, assignment: Assignment) -> Times:
    """Return the times that `timed` begins with. The empty places at both ends never move."""
    zeros = jnp.zeros_like(assignment.time)
    middle = put(jnp.full_like(assignment.order, NONE), 0, 0)
    setup = None if rules.setups.setup is None else zeros
    return Times(middle, zeros, zeros + rules.none, setup, None if rules.resumable is None else zeros)


def timed(
    loops: Loops, rules: Rules, machines: int, count: Array, assignment: Assignment, old: Times, first: Array
) -> Times:
    """Return the schedule of `count` operations. Before the place `first` it is the `old` one, which a CPU keeps."""
    if loops is not Serial:
        return _timed_at_once(rules, machines, count, assignment)
    (order, machine, time), setups = assignment, rules.setups
    timelines = Appending(rules, setups.family)

    def work_at(at: Array) -> Work:
        entry = get(order, at)
        on = machine_of(entry) if rules.fixed is None else get(machine, operation_of(entry))
        return rules.work(operation_of(entry), on, get(time, operation_of(entry)))

    def keep(number: Array, kept: tuple[Array, tuple]) -> tuple[Array, tuple]:
        """Note an operation whose times stay. NO_MACHINE wraps around to the spare entry of `last`."""
        (last, states), work = kept, work_at(number + 1)
        end = get(old.end, work.operation)
        span = Span(end - work.duration if old.start is None else get(old.start, work.operation), end)
        return put(last, machine_of(get(order, number + 1)), work.operation), rules.recorded(Serial, states, work, span)

    def place_next(at: Array, state: tuple[Placed, Array, Array | None]) -> tuple[Placed, Array, Array | None]:
        """Each value is read back from where it was written, and so XLA sees that it need copy nothing."""
        (placed, middle, setup), work = state, work_at(at)
        arcs = ListedArcs(Serial, rules.precedence, work.operation, work.machine, machine)
        placed, _ = place(Serial, rules, timelines, placed, Turn(at, work.operation, work, arcs))
        if setup is not None:
            family = setups.family_of(get(placed.store.before, work.operation))
            setup = put(setup, work.operation, setups.changeover(work.machine, family, work.family))
        return placed, put(middle, at, 2 * get(placed.store.end, work.operation) - work.duration), setup

    last = jnp.full(buffer(machines if rules.fixed is None else machines + 1), rules.none, jnp.int32)
    last, states = count_up_by(4, first - 1, keep, (last, rules.blank_states()))
    placed = Placed(Appended(old.start, old.end, last, old.before), states)
    placed, middle, setup = lax.fori_loop(first, count + 1, place_next, (placed, old.middle, old.setup))
    return Times(middle, placed.store.end, placed.store.before, setup, placed.store.start)


def _timed_at_once(rules: Rules, machines: int, count: Array, assignment: Assignment) -> Times:
    operation, setups = operation_of(assignment.order[1:-1]), rules.setups
    (work, arcs), place = turns_of(rules, operation, assignment.machine, assignment.time)
    (start, end), previous, _ = semi_active_times(rules, (work, arcs), machines)
    before = get(jnp.append(operation, rules.none), previous)

    def by_operation(column: Array, blank: int = 0) -> Array:
        return get(jnp.append(column, blank), place)

    middle = jnp.where(jnp.arange(rules.none) < count, 2 * end - work.duration, NONE)
    setup = setups.changeover(work.machine, setups.family_of(before), work.family)
    return Times(
        jnp.pad(middle, 1, constant_values=((0, NONE),)),
        by_operation(end),
        by_operation(before, rules.none),
        None if setups.setup is None else by_operation(setup),
        None if rules.resumable is None else by_operation(start),
    )


def cause(loops: Loops, rules: Rules, assignment: Assignment, times: Times, operation: Array) -> tuple[Array, Array]:
    """Return what an operation waited for, or none; and whether that is the operation before it on its machine."""
    arcs = ListedArcs(loops, rules.precedence, operation, get(assignment.machine, operation), assignment.machine)
    ready, in_job = arcs.last_arrival(partial(get, times.end))
    before = get(times.before, operation)
    on_machine = get(times.end, before) + (0 if times.setup is None else get(times.setup, operation)) > ready
    return jnp.where(rules.is_fixed(operation), rules.none, lax.select(on_machine, before, in_job)), on_machine


def tidied(order: Array, middle: Array, parity: Array) -> tuple[Array, Array]:
    """Do one round of an odd-even sort by `middle`. It keeps the order near to that of time, and changes no arc."""
    # Masks keep this to vector instructions, where LLVM would turn selects into branches.
    is_lower = (jnp.arange(len(order) - 2, dtype=jnp.int32) + parity & 1) - 1
    rises, falls = (middle[2:] - middle[1:-1]) >> 31 & is_lower, (middle[1:-1] - middle[:-2]) >> 31 & ~is_lower

    def exchanged(row: Array) -> Array:
        inner = row[1:-1]
        return put_run(row, 1, inner ^ (inner ^ row[2:]) & rises ^ (inner ^ row[:-2]) & falls)

    return exchanged(order), exchanged(middle)
