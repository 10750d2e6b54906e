"""The decoders for accelerators: every individual at once, with a fixed amount of work.

Which operation stands at each place of an order, with its machine, its time and its predecessors, doesn't depend on
the schedule. So all of that is looked up before the loop, which then only has to find the ends.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.constraints import least_waits
from ..._arrays.padding import places, real_jobs, real_operations
from ..._arrays.types import Decoded, Population, Shop
from ..._objectives._registry import totals
from ..._placement.calendar import Calendar
from ..._placement.gaps.latest import REDONE_TOGETHER, ends_in_latest_gaps, kept_gaps
from ..._placement.gaps.lists import Task
from ..._placement.gaps.rows import GapRows
from ..._placement.longest_paths import machine_predecessors, scattered, semi_active_ends, sorted_stably
from ..._xla.blocks import in_blocks, redone
from ..._xla.scalar import get


class _Queue(NamedTuple):
    """[N] each, or [P, N]: the operations in the order in which they are placed."""

    machine: Array
    duration: Array
    family: Array
    before: Array
    """The place of the operation before it in its job, or N + j for the first one of job j."""
    wait: Array | None
    """The least time from that operation's end, if a further constraint asks for one."""


def cells(shop: Shop, *, active: bool) -> int:
    """About how many array elements one individual takes."""
    operations, machines = shop.time.shape
    windows = 0 if shop.available is None else shop.available.shape[1]
    gaps = (machines * (2 if shop.setup is None else 4) + windows) * kept_gaps(shop)
    return 5 * operations + 2 * machines + active * (operations + gaps)


def queued(shop: Shop, population: Population) -> tuple[_Queue, Array]:
    """The operations of each individual in its order, and [P, N] the place of each operation in that order."""
    (count, machines), jobs, real = shop.time.shape, len(shop.first), real_operations(shop)
    first = (places(shop) == shop.first[shop.job]) | ~real
    awaited = jnp.where(first, count + shop.job, 0)

    def one(genes: Population, waits: Array | None) -> tuple[_Queue, Array]:
        place = sorted_stably(jnp.where(real, genes.order, jobs), jobs + 1)[0]
        operation = scattered(place, places(shop), count)
        machine = jnp.clip(get(genes.machine, operation), 0, machines - 1)
        before = jnp.where(get(first, operation), get(awaited, operation), get(place, operation - 1))
        duration = get(shop.time.ravel(), operation * machines + machine)
        family = jnp.zeros_like(operation) if shop.family is None else get(shop.family, operation)
        return _Queue(machine, duration, family, before, None if waits is None else get(waits, operation)), place

    return jax.vmap(one)(population, least_waits(shop, population.machine))


def decode(shop: Shop, population: Population, *, active: bool, starts: bool) -> Decoded:
    def decoded(queue: _Queue, place: Array, ends: Array) -> Decoded:
        finish = jnp.where(real_jobs(shop), get(ends, get(place, shop.last)), 0)
        load = jnp.zeros_like(shop.shortest).at[queue.machine].add(queue.duration, wrap_negative_indices=False)
        start = jnp.where(real_operations(shop), get(ends - queue.duration, place), 0) if starts else None
        return Decoded(totals(finish, load), start)

    queue, place = queued(shop, population)
    ends = _active(shop, queue) if active else jax.vmap(partial(_semi_active, shop))(queue)
    return jax.vmap(decoded)(queue, place, ends)


def _semi_active(shop: Shop, queue: _Queue) -> Array:
    """[N] the ends by place, when each operation starts behind the last one of its machine."""
    calendar, previous = Calendar.of(shop), machine_predecessors(queue.machine, len(shop.shortest))
    setup = calendar.changeover(queue.machine, jnp.where(previous < 0, 0, queue.family[previous]), queue.family)
    return semi_active_ends(
        calendar, shop.release, queue.before, previous, queue.machine, queue.duration, setup, queue.wait
    )


def in_latest_gaps(shop: Shop, queue: _Queue) -> tuple[Array, Array | None]:
    """[P, N] the ends by place if only each machine's latest gaps are filled, and [P] where that may not be exact."""
    return ends_in_latest_gaps(shop, Task(queue.machine, queue.duration, queue.family), queue.before, queue.wait)


def _active(shop: Shop, queue: _Queue) -> Array:
    """[P, N] the ends by place, when each operation starts in the earliest gap of its machine that holds it."""
    ends, doubtful = in_latest_gaps(shop, queue)
    if doubtful is None:
        return ends

    def exactly(queue: _Queue) -> Array:
        windows = 0 if shop.available is None else shop.available.shape[1]
        wide = (8 * len(shop.shortest) + windows) * (shop.slots + 1) + 8 * len(shop.job)
        return in_blocks(
            lambda _, part: jax.vmap(partial(_in_all_gaps, shop))(part), queue, len(queue.before), wide, "dense"
        )

    return redone(doubtful, exactly, queue, ends, REDONE_TOGETHER)


def _in_all_gaps(shop: Shop, queue: _Queue) -> Array:
    """[N] the ends of one individual, found with every gap of every machine. It is exact, and costs much more."""
    calendar = Calendar.of(shop)

    def place(state: tuple[GapRows, Array], step: tuple[Array, _Queue]) -> tuple[tuple[GapRows, Array], None]:
        (gaps, ends), (at, (machine, duration, family, before, wait)) = state, step
        task = Task(machine, duration, family)
        low, high = gaps.starts(calendar, task)
        ready = ends[before] if wait is None else ends[before] + wait
        starts = calendar.all_earliest(machine, jnp.maximum(low, ready), duration)
        gap = jnp.argmax(starts <= high)
        return (gaps.split(task, gap, starts[gap]), ends.at[at].set(starts[gap] + duration)), None

    blank = GapRows.blank(shop), jnp.pad(shop.release, (len(shop.job), 0))
    return lax.scan(place, blank, (places(shop), queue))[0][1][: len(shop.job)]
