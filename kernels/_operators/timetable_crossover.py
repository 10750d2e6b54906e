"""Crossovers of schedules by their start times, which say more about a schedule than its order of genes does."""

import jax
import jax.numpy as jnp

from .._arrays.draws import below, chance, coin, draw, row_numbers
from .._arrays.padding import places
from .._arrays.population import ordered_by
from .._arrays.types import Key, Population, Rate, Schedule, Shop


@jax.jit
def timetable_crossover(key: Key, shop: Shop, first: Schedule, second: Schedule) -> Population:
    """Make a child of each pair of [P, N] schedules, which keeps every order of operations that they agree on.

    Half of the children take the midpoint of the path from one parent to the other: the mean of the starts,
    with machines from either. The others follow `first` up to a random time, and `second` from then on.
    """
    individual = row_numbers(first.start)
    makespan = jnp.max(first.end, axis=1, keepdims=True)
    cut = makespan // 4 + below(draw(key, "timetable cut", individual), makespan // 2 + 1)
    blends = coin(draw(key, "timetable kind", individual))
    early = first.start < cut
    keys = jnp.where(blends, first.start + second.start, jnp.where(early, first.start, cut + second.start))
    from_first = jnp.where(blends, coin(draw(key, "timetable", individual, places(shop))), early)
    return ordered_by(shop, jnp.where(from_first, first.machine, second.machine), keys)


def job_crossover(key: Key, shop: Shop, first: Schedule, second: Schedule, shift: Rate) -> Population:
    """Make a child of each pair of [P, N] schedules, giving each job the machines and about the starts of one.

    A fifth of the children take the mean of the starts instead. With the chance `shift`, one job of a child is moved
    earlier or later as a whole, by up to half the makespan. Local search seldom gets a job past so many others.
    """
    individual = row_numbers(first.start)
    makespan = jnp.max(first.end, axis=1, keepdims=True)
    blends = chance(draw(key, "job kind", individual), 0.2)
    from_first = coin(draw(key, "job parent", individual, jnp.where(blends, places(shop), shop.job)))
    starts = jnp.where(blends, (first.start + second.start) >> 1, jnp.where(from_first, first.start, second.start))
    moves = chance(draw(key, "job shift rate", individual), shift) & (
        shop.job == below(draw(key, "job shifted", individual), shop.job_count)
    )
    distance = below(draw(key, "job shift", individual), makespan + 1) - (makespan >> 1)
    return ordered_by(shop, jnp.where(from_first, first.machine, second.machine), starts + moves * distance)
