"""Decoding under no-wait: whole jobs, in order of first appearance, each at its earliest start.

No setup applies between two operations of one job. So a setup before an operation asks for no more than the time
since its job's last start on that machine: any longer, and that other operation stands in between. Likewise after it.
With those limits, whether an operation fits doesn't depend on where the rest of its job goes.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import expect_only
from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.population import argsort_rows
from .._arrays.types import IN_FIELDS, NEVER, Decoded, Population, Shop
from .._objectives._registry import totals
from .._placement.calendar import Calendar
from .._placement.gaps.lists import GapLists, Task
from .._placement.gaps.rows import GapRows
from .._xla.loops import Loops, Serial, for_each_row
from .._xla.scalar import buffer, count_up, get, pad_to_power_of_two, put, put_run


class _Jobs(NamedTuple):
    job_count: Array
    first: Array  # [J]
    size: Array  # [J]
    release: Array  # [J]
    shortest: Array  # [M] no shorter gap is filled
    calendar: Calendar


class _Row(NamedTuple):
    jobs: Array  # [J] in the order in which they are placed
    machine: Array  # [N]
    duration: Array  # [N]
    offset: Array  # [N] from the start of the job
    spacing: tuple[Array, Array] | None  # [N] twice

    def task(self, calendar: Calendar, operation: Array) -> Task:
        machine, duration, spacing = jax.tree.map(
            lambda a: get(a, operation), (self.machine, self.duration, self.spacing)
        )
        return Task(machine, duration, calendar.family_of(operation), spacing)


def job_order(shop: Shop, order: Array) -> Array:
    """Return the jobs by their first appearance in the [P, N] `order`, and then the padding, [P, J]."""
    place = jnp.where(real_operations(shop), places(shop), len(shop.job))
    firsts = jax.vmap(lambda row: jnp.full_like(shop.first, len(place)).at[row].min(place))(order)
    return argsort_rows(firsts, len(place) + 1)


def decode(shop: Shop, population: Population, duration: Array, traversal: str, *, active: bool) -> Decoded:
    """Decode a valid population, whose operations take the [P, N] `duration`."""
    start = timetable(shop, population.machine, duration, job_order(shop, population.order), traversal, active=active)
    finish = jnp.where(real_jobs(shop), (start + duration)[:, shop.last], 0)
    load = jax.vmap(lambda on, time: jnp.zeros_like(shop.shortest).at[on].add(time))(population.machine, duration)
    return Decoded(jax.vmap(totals)(finish, load), start)


def timetable(shop: Shop, machine: Array, duration: Array, jobs: Array, traversal: str, *, active: bool) -> Array:
    """Return the starts, [P, N], when the [P, J] `jobs` are placed in turn."""
    expect_only(shop, IN_FIELDS, "the no-wait decoder")
    done = jnp.cumsum(duration, axis=1, dtype=jnp.int32) - duration
    offset = done - done[:, shop.first[shop.job]]
    spacing = None if shop.setup is None else _spacing(shop, machine, duration, offset)
    rows = jax.tree.map(jax.vmap(pad_to_power_of_two), _Row(jobs, machine, duration, offset, spacing))
    shortest = shop.shortest if active else jnp.full_like(shop.shortest, NEVER)
    first, size, release = map(pad_to_power_of_two, (shop.first, shop.last + 1 - shop.first, shop.release))
    common = _Jobs(shop.job_count, first, size, release, pad_to_power_of_two(shortest), Calendar.of(shop))

    def work(loops: Loops, common: _Jobs, row: _Row) -> Array:
        if loops is Serial:
            return _serial(GapLists.of(shop), common, row)
        return _dense(GapRows.blank(shop), shop.no_wait_span, len(shop.first), common, row, active=active)

    windows = 0 if shop.available is None else shop.available.shape[1]
    cells = (4 * len(shop.shortest) + 12 * shop.no_wait_span) * (shop.slots + 1 + windows) + 8 * len(shop.job)
    begin = for_each_row(traversal, work, common, rows, width=buffer(len(shop.first)), cells=cells)
    return jnp.where(real_operations(shop), begin[:, shop.job] + offset, 0)


def _spacing(shop: Shop, machine: Array, duration: Array, offset: Array) -> tuple[Array, Array]:
    """Return the most that the setups before and after each operation can ask for, [P, N] each.

    An operation of zero time may stand on either side of what it touches.
    """

    def look(distance: Array, limits: tuple[Array, Array]) -> tuple[Array, Array]:
        def limit(direction: int, times: Array) -> Array:
            other = places(shop) + direction * distance
            mine = (other >= shop.first[shop.job]) & (other <= shop.last[shop.job]) & (machine[:, other] == machine)
            return jnp.where(mine, abs(times[:, other] - times) + (duration[:, other] == 0), NEVER)

        return jnp.minimum(limits[0], limit(-1, offset)), jnp.minimum(limits[1], limit(1, offset + duration))

    none = jnp.full_like(offset, NEVER)
    return lax.fori_loop(1, shop.no_wait_span, look, (none, none))


def _serial(lists: GapLists, jobs: _Jobs, row: _Row) -> Array:
    """Go round a job's operations, delaying it for each that doesn't fit, until all do."""

    def place_job(number: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        (gaps, found, begins), job = state, get(row.jobs, number)
        first, size = get(jobs.first, job), get(jobs.size, job)

        def try_next(trial: tuple[Array, Array, Array, Array]) -> tuple[Array, Array, Array, Array]:
            begin, k, fitting, found = trial
            offset = get(row.offset, first + k)
            gap, start = lists.find(gaps, jobs.calendar, row.task(jobs.calendar, first + k), begin + offset)
            fitting = fitting * (start - offset == begin) + 1
            return start - offset, (k + 1) * (k + 1 < size), fitting, put(found, first + k, gap)

        def place(operation: Array, gaps: Array) -> Array:
            task, start = row.task(jobs.calendar, operation), begin + get(row.offset, operation)
            words, form = jax.tree.flatten(lists.placement(gaps, operation, task, get(found, operation), start))
            return lists.split(gaps, operation, jax.tree.unflatten(form, Serial.settle(*words)))

        trial = get(jobs.release, job), jnp.int32(0), jnp.int32(0), found
        begin, _, _, found = lax.while_loop(lambda trial: trial[2] < size, try_next, trial)
        return lax.fori_loop(first, first + size, place, gaps), found, put(begins, job, begin)

    gaps = put_run(lists.blank(), 0, lists.first_records(jobs.shortest, jobs.release))
    return count_up(jobs.job_count, place_job, (gaps, jnp.zeros_like(row.machine), jnp.zeros_like(jobs.first)))[2]


def _dense(blank: GapRows, span: int, count: int, jobs: _Jobs, row: _Row, *, active: bool) -> Array:
    """Each operation forbids open intervals of its job's start. The job takes the first moment outside them all."""
    calendar, k = jobs.calendar, jnp.arange(span, dtype=jnp.int32)

    def place_job(gaps: GapRows, job: Array) -> tuple[GapRows, Array]:
        operations, real = get(jobs.first, job) + k, k < get(jobs.size, job)
        tasks, offset = jax.vmap(partial(row.task, calendar))(operations), get(row.offset, operations)[:, None]
        low, high = jax.vmap(partial(gaps.starts, calendar, active=active))(tasks)
        usable = low <= high
        above = jnp.pad(lax.cummax(jnp.where(usable, high, -1), axis=1), ((0, 0), (1, 0)), constant_values=-1)[:, :-1]
        below = jnp.where(usable, low, -1)
        if calendar.available is not None:
            opens, closes = jnp.moveaxis(calendar.available[tasks.machine], 2, 0)
            above = jnp.hstack([above, closes[:, :-1] - tasks.duration[:, None]])
            below = jnp.hstack([below, jnp.where(closes[:, :-1] < NEVER, opens[:, 1:], -1)])
        above, below = lax.sort(((above - offset).ravel(), jnp.where(real[:, None], below - offset, -1).ravel()))
        tried = lax.cummax(jnp.append(get(jobs.release, job), below))
        begin = jnp.min(jnp.where(tried <= jnp.append(above, 2 * NEVER - 1), tried, NEVER))
        start = begin + offset
        gap = jnp.argmax((low <= start) & (start <= high), axis=1).astype(jnp.int32)
        gap += jnp.sum(
            (k < k[:, None]) & (tasks.machine == tasks.machine[:, None]) & (gap <= gap[:, None]), 1, jnp.int32
        )
        tasks = tasks._replace(machine=jnp.where(real, tasks.machine, len(gaps.opens)))
        return lax.scan(lambda gaps, booking: (gaps.split(*booking), None), gaps, (tasks, gap, start[:, 0]))[0], begin

    return jnp.zeros_like(jobs.first).at[row.jobs[:count]].set(lax.scan(place_job, blank, row.jobs[:count])[1])
