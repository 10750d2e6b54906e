"""Running a schedule with drawn times under side constraints. Times are float32 here, with an entry for each sample.

Machines and their orders stay, and each operation starts as soon as it can. A fixed one is held until its fixed start.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import AllBut, side_constraint
from .._arrays.padding import places, real_operations
from .._arrays.side_constraints import Span, TimeConstraint
from .._arrays.types import NEVER, Schedule, Shop
from .._xla.scalar import get
from . import crews
from .precedence import Assembly
from .step import Rules
from .working_hours import Weeks, WorkingHours


def makespans_with_side_constraints(shop: Shop, schedule: Schedule, drawn: Array, setup: Array) -> Array:
    """Return the makespan of each sample, from the `drawn` times, [N, samples], and each operation's `setup`, [N]."""
    rules, assembly = Rules.of(shop), side_constraint(shop, Assembly)
    (count, machines), real = shop.time.shape, real_operations(shop)
    hours, precedence = next(iter(rules.time_constraints), None), rules.precedence
    assert hours is None or isinstance(hours, WorkingHours)
    rank = shop.job if assembly is None else jnp.argsort(assembly.in_order).astype(jnp.int32)[shop.job]
    keys = jnp.where(real, 2 * schedule.start + (schedule.end > schedule.start), 2 * NEVER - 1)
    machine = jnp.append(schedule.machine, machines)

    def run(state: tuple[Array, Array], operation: Array) -> tuple[tuple[Array, Array], None]:
        ends, free = state
        on, before = machine[operation], precedence.predecessors(operation)
        arrival = jnp.max(ends[before] + precedence.wait(operation, on, before, machine)[:, None], axis=0)
        earliest = get(precedence.earliest, operation)
        earliest = rules.unless_fixed(operation, Span(earliest, earliest)).start
        ready = jnp.maximum(jnp.maximum(arrival, free[on] + setup[operation]), earliest)
        pauses = False if rules.resumable is None else rules.resumable.flag[operation] > 0
        end = ready + drawn[operation] if hours is None else _end(hours, on, ready, drawn[operation], pauses)
        return (ends.at[operation].set(end * real[operation]), free.at[on].set(end)), None

    blank = tuple(jnp.zeros((rows, drawn.shape[1]), jnp.float32) for rows in (count + 1, machines))
    line = lax.sort((keys, rank, places(shop)), num_keys=3, is_stable=False)[2]
    return jnp.max(lax.scan(run, blank, line)[0][0], axis=0)  # type: ignore[arg-type]


def simulated_constraints(shop: Shop) -> AllBut:
    """Return the constraints that can be simulated. Of the time constraints, only working hours take floats."""
    kernels = shop._side.kernels.items() if shop._side else ()
    timed = (key for key, kernel in kernels if isinstance(kernel, TimeConstraint) and type(kernel) is not WorkingHours)
    return AllBut((*timed, *crews.KEYS, "first_lot", "last_lot"))


def _end(hours: WorkingHours, machine: Array, ready: Array, duration: Array, pauses: Array | bool) -> Array:
    """Return each sample's end. An operation whose drawn time fits no shift pauses, even if it isn't resumable."""
    tables = hours.opens, hours.closes, hours.done, hours.weeks
    opens, closes, done, weeks = jax.tree.map(lambda rows: rows[machine].astype(jnp.float32), tables)
    weeks = weeks or Weeks(*jnp.array([NEVER, NEVER, 1, 1, 0], jnp.float32))
    beyond = jnp.maximum(ready - weeks.begin, 0)
    skipped = beyond - lax.rem(beyond, weeks.length)
    starts = jnp.maximum((ready - skipped)[:, None], opens)
    is_listed = (closes < NEVER) | (weeks.begin == NEVER)
    whole = jnp.min(jnp.where(is_listed & (starts + duration[:, None] <= closes), starts, jnp.inf), axis=1) + duration
    work = jnp.min(jnp.where(starts < closes, done + (starts - opens), jnp.inf), axis=1) + duration
    beyond = jnp.maximum(work - weeks.done, 0)
    # Work that ends just with a week must not be taken for the beginning of the next.
    later = jnp.rint((beyond - lax.rem(beyond, weeks.work)) / weeks.work) - (
        (lax.rem(beyond, weeks.work) == 0) & (beyond > 0)
    )
    work -= later * weeks.work
    paused = jnp.max(jnp.where(done < work[:, None], opens + (work[:, None] - done), 0), axis=1) + later * weeks.length
    return skipped + jnp.where((pauses | (whole == jnp.inf)) & (duration > 0), paused, whole)
