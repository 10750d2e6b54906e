"""The solution that the annealer works on: an order of the operations, their machines, and its semi-active schedule.

An *entry* of the order is an operation and its machine in one word. Places count from 1, so that the first and the last
have neighbours too. Tables by operation have the rows of `Rules`.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.options import allowed_machines, durations
from ..._arrays.padding import places, real_operations
from ..._arrays.population import pick, sequence
from ..._arrays.side_constraints import Span, Work
from ..._arrays.types import LATEST, NEVER, Population, Shop
from ..._placement.by_place import semi_active_times, turns_of
from ..._placement.crews import Wish
from ..._placement.precedence import ListedArcs
from ..._placement.step import Outcome, Placed, Rules, States, Turn, place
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
    time: Array  # [rows] that of the option, whatever its crew
    hold: Array | None = None  # [rows] the time before which each may not start, if the search holds work back


class Staffing(NamedTuple):
    """What a schedule has to say about the resources, by operation. What can't differ from the option's is None."""

    crew: Array | None  # [rows] the row of the crew
    time: Array | None  # [rows] the time with that crew
    awaited: Array  # [rows] the operation for whose resources each waited in the end, or none


class Retiming(NamedTuple):
    """How a schedule is worked out again after a move."""

    first: Array
    """The first place that changed."""
    moved: Array
    """The operation that moved."""
    crew: Array | None
    """The row of that operation's crew, or -1 for the crew with which it ends first."""
    repicks: Array
    """Whether the others take another crew if theirs would make them both wait and end later than they did."""


class Times(NamedTuple):
    middle: Array  # [N + 2] by place, about twice the operation's moment. It ascends along every arc.
    end: Array  # [rows]
    before: Array  # [rows] the free operation before each on its machine, or none
    setup: Array | None  # [rows] the setup before each
    start: Array | None  # [rows] if operations can pause
    staffing: Staffing | None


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


def blank_times(rules: Rules, assignment: Assignment, crew: Array | None) -> Times:
    """Return the times that `timed` begins with, if this [rows] `crew` is wished for. The empty places never move."""
    zeros, crews = jnp.zeros_like(assignment.time), rules.crews
    middle = put(jnp.full_like(assignment.order, NONE), 0, 0)
    setup = None if rules.setups.setup is None else zeros
    staffing = None
    if crews is not None:
        staffing = Staffing(crew, None if crews.extra is None else zeros, zeros + rules.none)
    return Times(middle, zeros, zeros + rules.none, setup, None if rules.resumable is None else zeros, staffing)


def worked(assignment: Assignment, times: Times) -> Array:
    """Return the time of each operation with its crew, and without its pauses, [rows]."""
    return assignment.time if times.staffing is None or times.staffing.time is None else times.staffing.time


def start_of(assignment: Assignment, times: Times, operation: Array) -> Array:
    if times.start is not None:
        return get(times.start, operation)
    return get(times.end, operation) - get(worked(assignment, times), operation)


def _wish(old: Times, retiming: Retiming, work: Work) -> Wish | None:
    """Let an operation wish for the crew that it had."""
    if old.staffing is None or old.staffing.crew is None or retiming.crew is None or work.crew is None:
        return None
    has_moved = work.operation == retiming.moved
    row = jnp.where(has_moved, retiming.crew, get(old.staffing.crew, work.operation))
    return Wish(row - work.crew, jnp.where(retiming.repicks & ~has_moved, get(old.end, work.operation), NEVER))


def _awaited(outcome: Outcome, machine_free: Array, none: int) -> Array:
    """Return the operation for whose resources one waited longer than for its job and its machine, or none."""
    assert outcome.awaited is not None
    freed, user = outcome.awaited
    return none ^ (none ^ user) & (machine_free - freed & ~user) >> 31  # LLVM would make a branch of a select


def _sorting_key(rules: Rules, start: Array, end: Array, duration: Array) -> Array:
    """Return an entry of `Times.middle`. Pools must be booked by the starts, and lots need that too."""
    key = 2 * end - duration if rules.crews is None and rules.lots is None else 2 * start + (end > start)
    return jnp.where(end < LATEST, key, 2 * LATEST) if rules.saturates else key


def timed(
    loops: Loops, rules: Rules, machines: int, count: Array, assignment: Assignment, old: Times, retiming: Retiming
) -> Times:
    """Return the schedule of `count` operations. Before the first place of the `retiming` it is the `old` one."""
    if loops is not Serial:
        return _timed_at_once(rules, machines, count, assignment, old, retiming)
    (order, machine, time, hold), setups, crews, first = assignment, rules.setups, rules.crews, retiming.first
    timelines = Appending(rules, setups.family)

    def work_at(at: Array) -> Work:
        entry = get(order, at)
        on = machine_of(entry) if rules.fixed is None else get(machine, operation_of(entry))
        return rules.work(operation_of(entry), on, get(time, operation_of(entry)))

    def keep(number: Array, kept: tuple[Array, States]) -> tuple[Array, States]:
        """Note an operation whose times stay. NO_MACHINE wraps around to the spare entry of `last`."""
        (last, states), work, on = kept, work_at(number + 1), machine_of(get(order, number + 1))
        if crews is not None and old.staffing is not None and work.crew is not None:
            had = old.staffing.crew
            work = crews.staffed(work, work.crew if had is None else get(had, work.operation))
            on = on if crews.is_bench is None else on | get(crews.is_bench, work.machine) * NO_MACHINE
        end = get(old.end, work.operation)
        span = Span(end - work.duration if old.start is None else get(old.start, work.operation), end)
        return put(last, on, work.operation), rules.recorded(Serial, states, work, span)

    def place_next(at: Array, state: tuple[Placed, Array, Any, Any]) -> tuple[Placed, Array, Any, Any]:
        """Each value is read back from where it was written, and so XLA sees that it need copy nothing."""
        (placed, middle, setup, staffing), work = state, work_at(at)
        operation, arcs = work.operation, ListedArcs(Serial, rules.precedence, work.operation, work.machine, machine)
        requests = _wish(old, retiming, work), None if hold is None else get(hold, operation)
        placed, outcome = place(Serial, rules, timelines, placed, Turn(at, operation, work, arcs, *requests))
        (starts, ends, _, before), work = placed.store, outcome.work
        if setup is not None:
            family = setups.family_of(get(before, operation))
            setup = put(setup, operation, setups.changeover(work.machine, family, work.family))
        if staffing is not None:
            found = work.crew, work.duration, _awaited(outcome, get(ends, get(before, operation)), rules.none)
            columns = zip(staffing, found, strict=True)
            staffing = Staffing._make(
                None if column is None else put(column, operation, new) for column, new in columns
            )
        end = get(ends, operation)
        start = end - work.duration if starts is None else get(starts, operation)
        return placed, put(middle, at, _sorting_key(rules, start, end, work.duration)), setup, staffing

    last = jnp.full(buffer(machines if rules.all_take_room else machines + 1), rules.none, jnp.int32)
    last, states = count_up_by(1 if crews else 4, first - 1, keep, (last, rules.blank_states(users=True)))
    begin = Placed(Appended(old.start, old.end, last, old.before), states), old.middle, old.setup, old.staffing
    placed, middle, setup, staffing = lax.fori_loop(first, count + 1, place_next, begin)
    return Times(middle, placed.store.end, placed.store.before, setup, placed.store.start, staffing)


def _timed_at_once(
    rules: Rules, machines: int, count: Array, assignment: Assignment, old: Times, retiming: Retiming
) -> Times:
    operation, setups = operation_of(assignment.order[1:-1]), rules.setups
    (work, arcs), place = turns_of(rules, operation, assignment.machine, assignment.time)
    stays, requests = jnp.arange(rules.none) < retiming.first - 1, None
    if assignment.hold is not None:
        arcs = arcs._replace(earliest=jnp.maximum(arcs.earliest, get(assignment.hold, operation)))
    if old.staffing is not None or (rules.lots is not None and assignment.hold is not None):
        # Since the order was tidied, a unit may be free sooner. A CPU doesn't notice that before the first change.
        hold = 0 if assignment.hold is None else get(assignment.hold, operation)
        requests = _wish(old, retiming, work), jnp.where(stays, start_of(assignment, old, operation), hold)
    (start, end), previous, outcome = semi_active_times(rules, (work, arcs), machines, requests)
    before, work, staffing = get(jnp.append(operation, rules.none), previous), outcome.work, None

    def by_operation(column: Any, blank: int = 0) -> Array:
        return get(jnp.append(column, blank), place)

    if old.staffing is not None:
        awaited = _awaited(outcome, get(jnp.append(end, 0), previous), rules.none)
        staffing = Staffing(
            None if old.staffing.crew is None else by_operation(work.crew),
            None if old.staffing.time is None else by_operation(work.duration),
            by_operation(jnp.where(stays, get(old.staffing.awaited, operation), awaited), rules.none),
        )
    middle = jnp.where(jnp.arange(rules.none) < count, _sorting_key(rules, start, end, work.duration), NONE)
    setup = setups.changeover(work.machine, setups.family_of(before), work.family)
    return Times(
        jnp.pad(middle, 1, constant_values=((0, NONE),)),
        by_operation(end),
        by_operation(before, rules.none),
        None if setups.setup is None else by_operation(setup),
        None if rules.resumable is None else by_operation(start),
        staffing,
    )


def cause(loops: Loops, rules: Rules, assignment: Assignment, times: Times, operation: Array) -> tuple[Array, Array]:
    """Return what an operation waited for, or none; and whether that had its machine or one of its resources."""
    arcs = ListedArcs(loops, rules.precedence, operation, get(assignment.machine, operation), assignment.machine)
    ready, in_job = arcs.last_arrival(partial(get, times.end))
    before = get(times.before, operation)
    free = get(times.end, before) + (0 if times.setup is None else get(times.setup, operation))
    competes = free > ready
    if rules.lots is not None:  # the operation may begin before its job is `ready` in full
        competes |= (free >= start_of(assignment, times, operation)) & (before != rules.none)
    if times.staffing is not None:
        awaited = get(times.staffing.awaited, operation)
        before, competes = lax.select(awaited == rules.none, before, awaited), competes | (awaited != rules.none)
    return jnp.where(rules.is_fixed(operation), rules.none, lax.select(competes, before, in_job)), competes


def tidied(order: Array, middle: Array, parity: Array) -> tuple[Array, Array]:
    """Do one round of an odd-even sort by `middle`. It keeps the order near to that of time, and changes no arc."""
    # Masks keep this to vector instructions, where LLVM would turn selects into branches.
    is_lower = (jnp.arange(len(order) - 2, dtype=jnp.int32) + parity & 1) - 1
    rises, falls = (middle[2:] - middle[1:-1]) >> 31 & is_lower, (middle[1:-1] - middle[:-2]) >> 31 & ~is_lower

    def exchanged(row: Array) -> Array:
        inner = row[1:-1]
        return put_run(row, 1, inner ^ (inner ^ row[2:]) & rises ^ (inner ^ row[:-2]) & falls)

    return exchanged(order), exchanged(middle)
