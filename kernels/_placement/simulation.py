"""Running a schedule with drawn times under side constraints. Times are float32 here, with an entry for each sample.

Machines and their orders stay, and each operation starts as soon as it can. A fixed one is held until its fixed start.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places, real_operations
from .._arrays.side_constraints import Weeks, WorkingHours
from .._arrays.types import NEVER, Schedule, Shop
from .._xla.scalar import get
from .step import Timing


def makespans_with_side_constraints(shop: Shop, schedule: Schedule, drawn: Array, setup: Array) -> Array:
    """[samples] from [N, samples] the times on the schedule's machines, and [N] the setup before each operation."""
    timing, (count, machines), real = Timing.of(shop), shop.time.shape, real_operations(shop)
    assembly = shop._side.assembly if shop._side else None
    rank = shop.job if assembly is None else jnp.argsort(assembly.in_order).astype(jnp.int32)[shop.job]
    keys = jnp.where(real, 2 * schedule.start + (schedule.end > schedule.start), 2 * NEVER - 1)
    machine = jnp.append(schedule.machine, machines)

    def run(state: tuple[Array, Array], operation: Array) -> tuple[tuple[Array, Array], None]:
        (ends, free), on, before = state, machine[operation], timing.predecessors(operation)
        waits = timing.wait(operation, on, before, machine) * (before != timing.none)
        earliest = timing.unless_fixed(operation, get(timing.earliest, operation), operation)[0]
        ready = jnp.maximum(jnp.max(ends[before] + waits[:, None], axis=0), free[on] + setup[operation])
        ready, pauses = jnp.maximum(ready, earliest), False if timing.pauses is None else timing.pauses[operation] > 0
        end = (
            ready + drawn[operation]
            if timing.hours is None
            else _end(timing.hours, on, ready, drawn[operation], pauses)
        )
        return (ends.at[operation].set(end * real[operation]), free.at[on].set(end)), None

    blank = tuple(jnp.zeros((rows, drawn.shape[1]), jnp.float32) for rows in (count + 1, machines))
    line = lax.sort((keys, rank, places(shop)), num_keys=3, is_stable=False)[2]
    return jnp.max(lax.scan(run, blank, line)[0][0], axis=0)  # type: ignore[arg-type]


def _end(hours: WorkingHours, machine: Array, ready: Array, duration: Array, pauses: Array | bool) -> Array:
    """An operation whose drawn time fits no shift pauses, even if it isn't resumable."""
    opens, closes, done, _, weeks = jax.tree.map(lambda rows: rows[machine].astype(jnp.float32), hours)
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
