"""The solution that the annealer works on: an order of the operations, their machines, and its semi-active schedule.

An *entry* of the order is an operation and its machine in one word. Places count from 1, so that the first and the last
have neighbours too. Tables by operation have the rows of `Timing`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.options import allowed_machines, durations
from ..._arrays.padding import places, real_operations
from ..._arrays.population import pick, sequence
from ..._arrays.types import Population, Shop
from ..._placement.by_place import semi_active_times, steps_of
from ..._placement.step import Timing
from ..._xla.loops import NONE, Loops, Serial
from ..._xla.scalar import after, buffer, count_up_by, get, put, put_run

_BITS = 10
"""Those of an entry that hold the machine."""
NO_MACHINE = (1 << _BITS) - 1
"""That in the entry of a fixed operation, which takes no turn on its machine, and of an empty place."""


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
    setup: Array | None  # [rows] and the setup between them
    start: Array | None  # [rows] if operations can pause


def assignments(shop: Shop, timing: Timing, population: Population) -> Assignment:
    """The same with a row for each individual. The orders must respect assembly."""
    machine, (operation, _) = allowed_machines(shop, population.machine), sequence(shop, population.order)
    entry = operation << _BITS | jnp.where(timing.is_fixed(operation), NO_MACHINE, pick(machine, operation))
    empty, rows = timing.none << _BITS | NO_MACHINE, ((0, 0), (0, len(timing.before) - len(shop.job)))
    return Assignment(
        jnp.pad(jnp.where(real_operations(shop), entry, empty), ((0, 0), (1, 1)), constant_values=empty),
        jnp.pad(machine, rows, constant_values=len(shop.shortest)),
        jnp.pad(durations(shop, machine), rows),
    )


def population_of(shop: Shop, orders: Array) -> Population:
    """From [P, N + 2] entries."""
    entries, real = orders[:, 1:-1], real_operations(shop)
    operation = jnp.where(real, operation_of(entries), places(shop))
    machine = jax.vmap(lambda at, row: jnp.zeros_like(row).at[at].set(row))(operation, machine_of(entries))
    return Population(jnp.where(machine == NO_MACHINE, shop.eligible[:, 0], machine), shop.job[operation] * real)


def blank_times(timing: Timing, assignment: Assignment) -> Times:
    """What `timed` begins with. The empty places at both ends never move."""
    zeros, middle = jnp.zeros_like(assignment.time), put(jnp.full_like(assignment.order, NONE), 0, 0)
    optional = (None if table is None else zeros for table in (timing.calendar.setup, timing.pauses))
    return Times(middle, zeros, zeros + timing.none, *optional)


def timed(
    loops: Loops, timing: Timing, machines: int, count: Array, assignment: Assignment, old: Times, first: Array
) -> Times:
    """The schedule of `count` operations. Before the place `first` it is the `old` one, which a CPU then keeps."""
    (order, machine, time), calendar = assignment, timing.calendar
    if loops is not Serial:
        return _timed_at_once(timing, machines, count, assignment)

    def note(number: Array, last: Array) -> Array:
        entry = get(order, number + 1)
        return put(last, machine_of(entry), operation_of(entry))

    def place(at: Array, state: tuple[Times, Array]) -> tuple[Times, Array]:
        """Each value is read back from where it was written, and so XLA sees that it need copy nothing."""
        ((middle, end, before, setup, start), last), entry = state, get(order, at)
        operation, row = operation_of(entry), machine_of(entry)
        on = row if timing.fixed is None else get(machine, operation)
        before = put(before, operation, get(last, row))
        work, other = timing.work(operation, on, get(time, operation)), get(before, operation)
        ready = timing.ready(Serial, operation, on, machine, end)[0]
        span = timing.place(Serial, work, ready, get(end, other), calendar.family_of(other))
        span = timing.unless_fixed(operation, *span)
        if setup is not None:
            setup = put(setup, operation, calendar.changeover(on, calendar.family_of(other), work.family))
        if start is not None:
            start = put(start, operation, span[0])
        end = put(end, operation, span[1])
        middle = put(middle, at, 2 * get(end, operation) - work.duration)
        latest = operation if timing.fixed is None else jnp.where(row == NO_MACHINE, timing.none, operation)
        return Times(middle, end, before, setup, start), put(last, row, after(before, latest))

    # The last row takes the fixed operations.
    last = count_up_by(
        4, first - 1, note, jnp.full(buffer(machines + (timing.fixed is not None)), timing.none, jnp.int32)
    )
    last = last if timing.fixed is None else put(last, NO_MACHINE, timing.none)
    return lax.fori_loop(first, count + 1, place, (old, last))[0]


def _timed_at_once(timing: Timing, machines: int, count: Array, assignment: Assignment) -> Times:
    operation, real = operation_of(assignment.order[1:-1]), jnp.arange(timing.none) < count
    steps, place = steps_of(timing, operation, assignment.machine, assignment.time)
    start, end, previous = semi_active_times(timing, steps, machines)
    before = get(jnp.append(operation, timing.none), previous)
    setup = timing.calendar.changeover(steps.work.machine, timing.calendar.family_of(before), steps.work.family)

    def by_operation(column: Array, blank: int = 0) -> Array:
        return get(jnp.append(column, blank), place)

    middle = jnp.pad(jnp.where(real, 2 * end - steps.work.duration, NONE), 1, constant_values=((0, NONE),))
    optional = (
        None if table is None else by_operation(own)
        for table, own in ((timing.calendar.setup, setup), (timing.pauses, start))
    )
    return Times(middle, by_operation(end), by_operation(before, timing.none), *optional)


def cause(loops: Loops, timing: Timing, assignment: Assignment, times: Times, operation: Array) -> tuple[Array, Array]:
    """What an operation waited for, or none; and whether that is the operation before it on its machine."""
    ready, in_job = timing.ready(loops, operation, get(assignment.machine, operation), assignment.machine, times.end)
    before = get(times.before, operation)
    on_machine = get(times.end, before) + (0 if times.setup is None else get(times.setup, operation)) > ready
    return jnp.where(timing.is_fixed(operation), timing.none, lax.select(on_machine, before, in_job)), on_machine


def tidied(order: Array, middle: Array, parity: Array) -> tuple[Array, Array]:
    """One round of an odd-even sort by `middle`. It keeps neighbours in the order near in time, and changes no arc."""
    # Masks keep this to vector instructions, where LLVM would turn selects into branches.
    is_lower = (jnp.arange(len(order) - 2, dtype=jnp.int32) + parity & 1) - 1
    rises, falls = (middle[2:] - middle[1:-1]) >> 31 & is_lower, (middle[1:-1] - middle[:-2]) >> 31 & ~is_lower

    def exchanged(row: Array) -> Array:
        own = row[1:-1]
        return put_run(row, 1, own ^ (own ^ row[2:]) & rises ^ (own ^ row[:-2]) & falls)

    return exchanged(order), exchanged(middle)
