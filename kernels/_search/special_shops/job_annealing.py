"""Simulated annealing for no-wait shops, on the machines and on the order in which whole jobs are placed.

Placing every job as early as it can go misses some optima, so a search may also run in the time-mirrored shop.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..._arrays.draws import chance, coin, draw, fraction, mix, row_numbers, two_places, unsigned
from ..._arrays.options import durations
from ..._arrays.padding import places, real_operations
from ..._arrays.population import where
from ..._arrays.types import Key, Objective, Population, Schedule, Shop
from ..._decoding.evaluation import score
from ..._decoding.no_wait import timetable
from ..._operators.mutation import inserted, reassign_mutation, swapped
from ..._xla.scalar import Index


class Placing(NamedTuple):
    """P individuals with their schedules and values."""

    machine: Array  # [P, N]
    jobs: Array  # [P, J] in the order in which they are placed
    start: Array  # [P, N]
    values: Array  # [P, K]


def placed(
    shop: Shop,
    machine: Array,
    jobs: Array,
    objectives: Sequence[str | Objective],
    mirrored: Array | None,
    traversal: str,
) -> Placing:
    """Place the [P, J] `jobs` in turn on the [P, N] machines, and evaluate the schedules.

    If [] `mirrored` holds, time runs backwards, and each job is placed as late as it can be. That needs a shop without
    release dates and breaks.
    """
    duration = durations(shop, machine)
    if mirrored is None:
        start = timetable(shop, machine, duration, jobs, traversal, active=True)
    else:
        twin = jnp.where(
            mirrored & real_operations(shop), (shop.first + shop.last)[shop.job] - places(shop), places(shop)
        )
        image = shop
        if shop.setup is not None and shop.family is not None:
            image = replace(
                shop, family=shop.family[twin], setup=jnp.where(mirrored, shop.setup.swapaxes(1, 2), shop.setup)
            )
        start = timetable(image, machine[:, twin], duration[:, twin], jobs, traversal, active=True)[:, twin]
        flipped = jnp.max(start + duration, axis=1, keepdims=True) - start - duration
        start = jnp.where(mirrored & real_operations(shop), flipped, start)
    return Placing(machine, jobs, start, score(shop, Schedule(machine, start, start + duration), objectives, traversal))


def anneal_jobs(
    key: Key,
    shop: Shop,
    current: Placing,
    objectives: Sequence[str | Objective],
    weights: Array,
    steps: Index,
    mirrored: Array | None,
    traversal: str,
) -> tuple[Placing, Placing, Array]:
    """Try `steps` moves on each individual, at a temperature of 1 for the sum of [P, K] `weights` × its values.

    Give where each search stands, the best that it met, and [K] the mean change of each objective by a move.
    Step 0 moves nothing and is accepted, so `current` needs only its genes.
    """
    words, individual = jax.random.key_data(key), row_numbers(current.jobs)

    def loss(new: Placing, old: Placing) -> Array:
        terms = jnp.maximum(weights * (_numbers(new) - _numbers(old)), -jnp.inf)  # keeps the products from fusing
        return sum(terms.T[1:], terms[:, 0])

    def step(number: Array, state: tuple[Placing, Placing, Array]) -> tuple[Placing, Placing, Array]:
        current, best, change = state
        key = words ^ mix(unsigned(number) + 1)
        first = number == 0
        trial = placed(shop, *_neighbours(key, shop, current, ~first), objectives, mirrored, traversal)
        accepts = loss(trial, current) <= -jnp.log(fraction(draw(key, "accept", individual[:, 0])))
        change += jnp.minimum(abs(_numbers(trial) - _numbers(current)), 1e25) * ~first
        return where(first | accepts, trial, current), where(first | (loss(trial, best) <= 0), trial, best), change

    state = current, current, jnp.zeros(current.values.shape, jnp.float32)
    current, best, change = jax.lax.fori_loop(0, steps + 1, step, state)
    return current, best, sum(change[1:8], change[0]) / (min(len(change), 8) * jnp.maximum(jnp.float32(steps), 1))


def _numbers(placing: Placing) -> Array:
    return jnp.clip(jnp.nan_to_num(placing.values.astype(jnp.float32), nan=jnp.inf), -1e30, 1e30)


def _neighbours(key: Key, shop: Shop, current: Placing, moves: Array) -> tuple[Array, Array]:
    """Draw a neighbour of each individual: an operation changes its machine, a job its place, or two jobs swap."""
    individual, jobs = row_numbers(current.jobs), current.jobs
    flexible = jnp.sum(shop.option_count > 1).astype(jnp.float32)
    reassigns = chance(draw(key, "kind", individual), flexible / (flexible + 4 * shop.job_count.astype(jnp.float32)))
    machine = reassign_mutation(key, shop, Population(current.machine, current.machine)).machine
    here, there = two_places(key, "jobs", individual, shop.job_count)
    there = jnp.where(moves & ~reassigns, there, here)
    exchanged = swapped(jobs, here, there)
    jobs = jnp.where(coin(draw(key, "swap jobs", individual)), exchanged, inserted(jobs, here, there))
    return jnp.where(moves & reassigns, machine, current.machine), jobs


def random_weights(key: Key, size: int, objectives: int) -> Array:
    """Draw [size, objectives] float32 weights, of which the largest in each row is 1."""
    weights = fraction(draw(key, "weights", jnp.arange(size)[:, None], jnp.arange(objectives))) ** 3
    return weights / jnp.max(weights, axis=1, keepdims=True)
