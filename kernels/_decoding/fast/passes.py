"""The fast decoders for accelerators, for shops with at most release dates, breaks and setups.

Which operation stands at each place of an order, with its machine, its time and its predecessors, doesn't depend on
the schedule. So all of that is looked up before the loop, which then only has to find the ends. It takes
several places of the order in each pass.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.padding import places, real_jobs, real_operations
from ..._arrays.population import validity
from ..._arrays.side_constraints import Work
from ..._arrays.types import Decoded, Population, Shop
from ..._objectives._registry import totals
from ..._placement.calendar import Calendar
from ..._placement.gaps.latest import REDONE_TOGETHER, LatestGaps, kept_gaps
from ..._placement.gaps.lists import Task
from ..._placement.longest_paths import machine_predecessors, narrowest, scattered, semi_active_ends, sorted_stably
from ..._placement.precedence import KnownArcs
from ..._placement.step import Rules
from ..._xla.blocks import redone
from ..._xla.loops import NONE
from ..._xla.scalar import get, get_run, put_run
from ..dense import in_all_gaps

# The places of a pass share the kernels that count the passes and store the ends. More would compile for longer.
_PLACES_A_PASS = 4


class _Queue(NamedTuple):
    """The operations in the order in which they are placed, as [N] or [P, N] arrays."""

    machine: Array
    duration: Array
    family: Array
    before: Array
    """The place of the operation before it in its job, or N + j for the first one of job j."""


def cells(shop: Shop, *, active: bool) -> int:
    """Estimate how many array elements one individual takes."""
    operations, machines = shop.time.shape
    windows = 0 if shop.available is None else shop.available.shape[1]
    gaps = (machines * (2 if shop.setup is None else 4) + windows) * kept_gaps(shop)
    return 5 * operations + 2 * machines + active * (operations + gaps)


def queued(shop: Shop, population: Population) -> tuple[_Queue, Array]:
    """Return the operations of each individual in its order, and the place of each operation there, [P, N]."""
    (count, machines), jobs, real = shop.time.shape, len(shop.first), real_operations(shop)
    first = (places(shop) == shop.first[shop.job]) | ~real
    awaited = jnp.where(first, count + shop.job, 0)

    def look_up(genes: Population) -> tuple[_Queue, Array]:
        place = sorted_stably(jnp.where(real, genes.order, jobs), jobs + 1)[0]
        operation = scattered(place, places(shop), count)
        machine = jnp.clip(get(genes.machine, operation), 0, machines - 1)
        before = jnp.where(get(first, operation), get(awaited, operation), get(place, operation - 1))
        duration = get(shop.time.ravel(), operation * machines + machine)
        family = jnp.zeros_like(operation) if shop.family is None else get(shop.family, operation)
        return _Queue(machine, duration, family, before), place

    return jax.vmap(look_up)(population)


def decode(shop: Shop, population: Population, *, active: bool, starts: bool, checks: bool) -> Decoded:
    """Decode P individuals at once. Their `starts` and the `checks` of their genes come only on demand."""

    def decoded(queue: _Queue, place: Array, ends: Array) -> Decoded:
        finish = jnp.where(real_jobs(shop), get(ends, get(place, shop.last)), 0)
        load = jnp.zeros_like(shop.shortest).at[queue.machine].add(queue.duration, wrap_negative_indices=False)
        start = jnp.where(real_operations(shop), get(ends - queue.duration, place), 0) if starts else None
        return Decoded(totals(finish, load), start)

    queue, place = queued(shop, population)
    ends = _active(shop, queue) if active else jax.vmap(partial(_semi_active, shop))(queue)
    return jax.vmap(decoded)(queue, place, ends)._replace(valid=validity(shop, population) if checks else None)


def _semi_active(shop: Shop, queue: _Queue) -> Array:
    """Return the ends by place, [N], when each operation starts behind the last one of its machine."""
    calendar, previous = Calendar.of(shop), machine_predecessors(queue.machine, len(shop.shortest))
    setup = calendar.changeover(queue.machine, jnp.where(previous < 0, 0, queue.family[previous]), queue.family)
    return semi_active_ends(calendar, shop.release, queue.before, previous, queue.machine, queue.duration, setup)


def _active(shop: Shop, queue: _Queue) -> Array:
    """Return the ends by place, [P, N], when each operation starts in the earliest gap that holds it."""
    ends, doubtful = in_latest_gaps(shop, queue)
    if doubtful is None:
        return ends

    def by_the_general_step(queue: _Queue) -> Array:
        count, zeros = len(shop.job), jnp.zeros_like(queue.before)
        release = jnp.where(queue.before < count, 0, get(shop.release, queue.before - count))
        arcs = KnownArcs(release, jnp.minimum(queue.before, count)[..., None], zeros[..., None])
        work = Work(zeros, queue.machine, queue.duration, queue.family, None)  # no rule here asks for the operation
        return in_all_gaps(shop, Rules.of(shop), (work, arcs))[:, count:]

    return redone(doubtful, by_the_general_step, queue, ends, REDONE_TOGETHER)


def in_latest_gaps(shop: Shop, queue: _Queue) -> tuple[Array, Array | None]:
    """Return the ends by place if only each machine's latest gaps are filled, [P, N], and which are doubtful, [P].

    Whatever the loop reads by place is stored place by place, so that neighbouring individuals share their sectors.
    Those arrays are flat, since XLA would otherwise choose their layout.
    """
    tasks, before = Task(queue.machine, queue.duration, queue.family), queue.before
    size, count = before.shape
    calendar, rows = Calendar.of(shop), LatestGaps.of(shop)
    padded = count + -count % _PLACES_A_PASS  # the further places come last, so they disturb no other

    def by_place(column: Array) -> Array:
        return jnp.pad(column, ((0, 0), (0, padded - count))).T.ravel()

    @jax.jit  # so that it is traced once
    @jax.vmap
    def place(state: Array, task: Task, ready: Array) -> tuple[Array, Array]:
        def fit(low: Array, high: Array) -> tuple[Array]:
            starts = calendar.all_earliest(task.machine, jnp.maximum(low, ready), task.duration)
            return (jnp.where(starts <= high, starts, NONE),)

        _, end, writes = rows.place(state, task, ready, fit)
        return rows.written(state, writes), end

    def settle(number: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
        def at(k: int, column: Array) -> Array:
            return get_run(column, (begin + k) * size, size).astype(jnp.int32)

        (state, ends), begin, settled = carried, number * _PLACES_A_PASS, list[Array]()
        for k in range(_PLACES_A_PASS):
            task, predecessor = jax.tree.map(partial(at, k), columns)
            ready = get(ends, predecessor * size + jnp.arange(size, dtype=jnp.int32))
            for earlier, end in enumerate(settled):
                ready = jnp.where(predecessor == begin + earlier, end, ready)
            state, end = place(state, task, ready)
            settled.append(end)
        return state, put_run(ends, begin * size, jnp.concatenate(settled))

    if not size:
        return tasks.duration, None
    predecessors = jnp.where(before < count, before, before + padded - count)
    predecessors = predecessors.astype(narrowest(padded + len(shop.first)))
    machines = tasks.machine.astype(narrowest(len(shop.shortest)))
    columns = jax.tree.map(by_place, (tasks._replace(machine=machines), predecessors))
    blank = lax.broadcast(rows.blank(), (size,)), jnp.repeat(jnp.pad(shop.release, (padded, 0)), size)
    ends = lax.fori_loop(np.int32(0), np.int32(padded // _PLACES_A_PASS), settle, blank)[1]
    ends = ends[: count * size].reshape(count, size).T
    return ends, rows.doubtful(ends, tasks.duration)
