"""The decoders for shops with side constraints, on accelerators. They give the integers of `side_serial.py`."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.options import allowed_machines, durations
from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.population import pick, sequence, validity
from .._arrays.types import Decoded, Population, Schedule, Shop
from .._objectives._registry import totals
from .._placement.by_place import Steps, semi_active_times, steps_of
from .._placement.gaps.latest import REDONE_TOGETHER, LatestGaps, kept_gaps
from .._placement.gaps.lists import Task
from .._placement.gaps.rows import GapRows
from .._placement.step import Timing
from .._xla.blocks import in_blocks, redone
from .._xla.loops import NONE, Dense
from .._xla.scalar import get
from .deferral import deferred_at_once


def cells(shop: Shop, *, active: bool) -> int:
    """About how many array elements one individual takes, beyond those of a shop without side constraints."""
    assert shop._side is not None
    fan_in = 1 if shop._side.assembly is None else shop._side.assembly.awaited.shape[1]
    gaps = 1 if shop._side.fixed is None else shop._side.fixed.gaps.shape[1]
    return (6 + 3 * fan_in) * len(shop.job) + 4 * gaps * (kept_gaps(shop) if active else len(shop.job))


def decode(shop: Shop, population: Population, *, active: bool, starts: bool, checks: bool) -> Decoded:
    assert shop._side is not None
    machines, timing, real = len(shop.shortest), Timing.of(shop), real_operations(shop)
    machine, order = allowed_machines(shop, population.machine), population.order
    order = order if shop._side.assembly is None else jax.vmap(partial(deferred_at_once, shop))(order)
    duration, (operation, place) = durations(shop, machine), sequence(shop, order)
    by_row = jnp.pad(machine, ((0, 0), (0, 1)), constant_values=machines), jnp.pad(duration, ((0, 0), (0, 1)))
    steps = jax.vmap(partial(steps_of, timing))(operation, *by_row)[0]
    if active:
        times = jnp.split(_active(shop, timing, steps), 2, axis=1)
    else:
        times = jax.vmap(lambda own: semi_active_times(timing, own, machines))(steps)[:2]  # type: ignore[assignment]
    finish = jnp.where(real_jobs(shop), pick(times[1], place[:, shop.last]), 0)
    load = jax.vmap(lambda on, time: jnp.zeros_like(shop.shortest).at[on].add(time))(machine, duration)
    schedule = Schedule(machine, *(pick(column, place) * real for column in times)) if starts else None
    return Decoded(jax.vmap(totals)(finish, load), None, validity(shop, population) if checks else None, schedule)


def _in_gaps(timing: Timing, step: Steps, ready: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The start in each gap of a row, or NONE if it doesn't fit, and the end. `low` and `high` heed no calendar."""
    zero = jnp.int32(0)
    starts, ends = jax.vmap(lambda time: timing.place(Dense, step.work, time, zero, zero))(jnp.maximum(low, ready))
    return jnp.where((low <= high) & (ends - step.work.duration <= high), starts, NONE), ends


def _active(shop: Shop, timing: Timing, steps: Steps) -> Array:
    """[P, 2 N] the starts and then the ends, by place."""
    times, doubtful = jax.vmap(partial(_in_latest_gaps, shop, timing))(steps)
    if doubtful is None:
        return times

    def exactly(steps: Steps) -> Array:
        wide = (8 * len(shop.shortest) + 8) * (shop.slots + 1) + cells(shop, active=False)
        one = partial(_in_all_gaps, shop, timing)
        return in_blocks(lambda _, part: jax.vmap(one)(part), steps, len(steps.operation), wide, "dense")

    return redone(doubtful, exactly, steps, times, REDONE_TOGETHER)


def _in_latest_gaps(shop: Shop, timing: Timing, steps: Steps) -> tuple[Array, Array | None]:
    count, rows = len(shop.job), LatestGaps.of(shop)

    def place(state: Array, row: tuple[Array, Steps]) -> tuple[Array, None]:
        (at, step), task = row, Task(*row[1].work[:3])
        ready = step.ready(lambda before: get(state, rows.size + count + before))
        is_free = ~timing.is_fixed(step.operation) & (at < shop.operation_count)
        fit = partial(_in_gaps, timing, step, ready)
        pauses = timing.pauses is not None  # only then must the ends go through the reduction too
        start, end, writes = rows.place(state, task, ready, lambda *row: fit(*row)[: 1 + pauses])
        start, end = timing.unless_fixed(step.operation, start, end)
        writes = [(wanted & is_free, index, value) for wanted, index, value in writes]
        return rows.written(state, [*writes, (True, rows.size + at, start), (True, rows.size + count + at, end)]), None

    state = lax.scan(place, rows.blank(2 * count + 1), (places(shop), steps), unroll=2)[0]
    times = state[rows.size : rows.size + 2 * count]
    return times, rows.doubtful(times[count:], steps.work.duration)


def _in_all_gaps(shop: Shop, timing: Timing, steps: Steps) -> Array:
    """The same with every gap of every machine. It is exact, and costs much more."""

    def place(state: tuple[GapRows, Array], row: tuple[Array, Steps]) -> tuple[tuple[GapRows, Array], Array]:
        (gaps, ends), (at, step), task = state, row, Task(*row[1].work[:3])
        ready = step.ready(partial(get, ends))
        starts, own_ends = _in_gaps(timing, step, ready, *gaps.starts(timing.calendar, task))
        gap = jnp.argmin(starts)
        start, end = timing.unless_fixed(step.operation, starts[gap], own_ends[gap])
        task = Task(jnp.where(timing.is_fixed(step.operation), len(gaps.opens), task.machine), end - start, task.family)
        return (gaps.split(task, gap, start), ends.at[at].set(end)), start

    blank = GapRows.blank(shop), jnp.zeros(len(shop.job) + 1, jnp.int32)
    (_, ends), starts = lax.scan(place, blank, (places(shop), steps))
    return jnp.concatenate([starts, ends[:-1]])
