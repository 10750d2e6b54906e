"""Kernels that work on start times, which say more about a schedule than its order does."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from ._decoding import durations
from ._draws import below, coin, draw, fraction, row_numbers
from ._loops import NONE
from ._padding import places
from ._population import ordered_by
from ._types import NEVER, Key, Population, Schedule, Shop


@partial(jax.jit, static_argnames="size")
def priced_population(key: Key, shop: Shop, prices: Array, size: int) -> Population:
    """`size` sensible individuals. Each operation takes about its cheapest machine at [M] `prices` a tick.

    The orders prefer operations with much work left in their job, by a random factor for each job.
    """
    individual, operation = jnp.arange(size, dtype=jnp.int32)[:, None], places(shop)
    times = jnp.take_along_axis(shop.time, shop.eligible, 1, mode="clip")

    def cheaper(best: tuple[Array, Array], option: Array) -> tuple[tuple[Array, Array], None]:
        machine = shop.eligible[:, option]
        luck = 8 + fraction(draw(key, "priced", individual, operation * 1024 + machine))
        cost = prices[machine].astype(jnp.float32) * times[:, option].astype(jnp.float32) * luck
        wins = (cost < best[0]) & (option < shop.option_count)
        return (jnp.where(wins, cost, best[0]), jnp.where(wins, machine, best[1])), None

    none = jnp.full((size, len(operation)), jnp.inf, jnp.float32), jnp.zeros((size, len(operation)), jnp.int32)
    (_, machine), _ = lax.scan(cheaper, none, jnp.arange(times.shape[1], dtype=jnp.int32))
    time = durations(shop, machine)
    done = jnp.cumsum(time, axis=1, dtype=jnp.int32)
    left = (done[:, shop.last[shop.job]] - done + time).astype(jnp.float32)
    urgency = left * (0.5 + fraction(draw(key, "urgency", individual, shop.job)))
    return ordered_by(shop, machine, -urgency.astype(jnp.int32))


@jax.jit
def timetable_crossover(key: Key, shop: Shop, first: Schedule, second: Schedule) -> Population:
    """A child between two [P, N] schedules, which keeps every order of operations that they agree on.

    Half of the children take the midpoint of the path from one parent to the other: the mean of the starts,
    with machines from either. The others follow `first` up to a random time, and `second` from then on.
    """
    individual = row_numbers(first.start)
    makespan = jnp.max(first.end, axis=1, keepdims=True)
    cut = makespan // 4 + below(draw(key, "timetable cut", individual), makespan // 2 + 1)
    blends, early = coin(draw(key, "timetable kind", individual)), first.start < cut
    keys = jnp.where(blends, first.start + second.start, jnp.where(early, first.start, cut + second.start))
    from_first = jnp.where(blends, coin(draw(key, "timetable", individual, places(shop))), early)
    return ordered_by(shop, jnp.where(from_first, first.machine, second.machine), keys)


def _in_steps(shop: Shop, ticks: Array) -> Array:
    """int32 from float32: in 64ths of the mean processing time, and small enough to sum over operations."""
    shortest = jnp.min(jnp.where(shop.time < 0, NEVER, shop.time), axis=1)
    rate = 64 * shop.operation_count.astype(jnp.float32) / jnp.maximum(jnp.sum(shortest), 1).astype(jnp.float32)
    return jnp.minimum(ticks * rate, 1 << 14).astype(jnp.int32)


def _distances(shop: Shop, some: Schedule, others: Schedule) -> Array:
    """[P] int32 how far apart schedules are, whose [P, N] or [N] arrays broadcast.

    A change of machine counts as much as a start that moves by a mean processing time.
    """
    moved = _in_steps(shop, abs(some.start - others.start).astype(jnp.float32))
    return jnp.sum(moved + 64 * (some.machine != others.machine), axis=1, dtype=jnp.int32)


def spread(shop: Shop, schedules: Schedule) -> Array:
    """[] float32 the mean distance between neighbours among [P, N] `schedules`."""
    others = jax.tree.map(lambda rows: jnp.roll(rows, 1, axis=0), schedules)
    return jnp.mean(_distances(shop, schedules, others).astype(jnp.float32))


def distant_survivors(shop: Shop, schedules: Schedule, prices: Array, radius: Array, count: int) -> Array:
    """[count] of [P, N] `schedules`: again and again the shortest that is `radius` away from all taken so far.

    If none is, the farthest is taken. Ties go to the cheaper at [M] `prices`, then to the earlier.
    """
    makespan, least = jnp.max(schedules.end, axis=1), jnp.clip(radius, 1, NEVER).astype(jnp.int32)
    work = (schedules.end - schedules.start).astype(jnp.float32) * prices[schedules.machine]
    cost = jnp.sum(_in_steps(shop, work), axis=1, dtype=jnp.int32)

    def take_one(nearest: Array, _: None) -> tuple[Array, Array]:
        merit = jnp.where(nearest >= least, makespan - NEVER, least - nearest)
        chosen = jnp.argmin(jnp.where(merit == jnp.min(merit), cost, NONE)).astype(jnp.int32)
        apart = _distances(shop, schedules, jax.tree.map(lambda rows: rows[chosen], schedules))
        return jnp.minimum(nearest, apart).at[chosen].set(-1), chosen

    return lax.scan(take_one, jnp.full(len(makespan), NONE, jnp.int32), length=count)[1]
