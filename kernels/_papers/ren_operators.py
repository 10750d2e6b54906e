"""The operators of Ren and Wang (2013) on flow shops, whose genes are a job order for each machine.

An order that lists the first machine's jobs, then the second's and so on is such a set of genes, as it stands. Decoding
it semi-actively keeps every machine's order.

The paper's operators change one machine's order without regard to the others', which leaves machines waiting.
`job_crossover` and `reinsert` are not the paper's: they make the same change on every machine.
"""

import jax.numpy as jnp
from jax import Array

from .._arrays.draws import below, chance, coin, draw, row_numbers, two_places
from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.population import argsort_rows, ordered_by, pick, random_population, sequence
from .._arrays.types import Key, Population, Rate, Shop
from .._graph.critical_paths import critical_paths
from .._operators.refilling import refill
from .._selection.ranking import dominance


def by_stages(shop: Shop, population: Population) -> Population:
    """Reorder each individual to list one machine's jobs after another's, keeping every machine's order."""
    stage = jnp.broadcast_to(places(shop) - shop.first[shop.job], population.order.shape)
    return ordered_by(shop, population.machine, stage, sequence(shop, population.order)[1])


def random_orders(key: Key, shop: Shop, size: int, same: bool) -> Population:
    """Draw `size` individuals with a uniformly random job order on each machine, which may be the `same` on all."""
    population = random_population(key, shop, size)
    if not same:
        stage = jnp.broadcast_to(places(shop) - shop.first[shop.job], population.order.shape)
        keys = draw(key, "machine orders", row_numbers(stage), places(shop)) >> 1
        return ordered_by(shop, population.machine, stage, keys.astype(jnp.int32))
    order = by_stages(shop, population).order
    return population._replace(order=jnp.where(real_operations(shop), order[:, places(shop) % shop.job_count], order))


def stage_crossover(key: Key, shop: Shop, first: Population, second: Population, rate: Rate) -> Population:
    """Take the orders of a random set of machines from `second`. Swapping the parents gives the sibling."""
    individual = row_numbers(first.order)
    swapped = coin(draw(key, "stages", individual, places(shop) // shop.job_count))
    swapped &= chance(draw(key, "stages rate", individual), rate)
    return first._replace(order=jnp.where(swapped, second.order, first.order))


def critical_swap(key: Key, shop: Shop, population: Population, rate: Rate, traversal: str) -> Population:
    """Exchange two random neighbours on a machine that are neighbours on a critical path too."""
    individual, order = row_numbers(population.order), population.order
    paths = critical_paths(shop, population, decoder="semi_active", traversal=traversal)
    pairs = jnp.cumsum((paths.block[:, 1:] == paths.block[:, :-1]) & (paths.block[:, 1:] >= 0), 1, jnp.int32)
    count = jnp.max(pairs, axis=1, keepdims=True, initial=0)
    step = jnp.sum(
        pairs <= below(draw(key, "critical swap", individual), count), axis=1, keepdims=True, dtype=jnp.int32
    )
    earlier, later = (pick(paths.path, step + k) for k in range(2))
    swaps = (count > 0) & chance(draw(key, "critical swap rate", individual), rate) & real_operations(shop)
    here = swaps & (places(shop) // shop.job_count == earlier - shop.first[shop.job[earlier]])
    earlier, later = shop.job[earlier], shop.job[later]
    return population._replace(
        order=jnp.where(here & ((order == earlier) | (order == later)), earlier + later - order, order)
    )


def reshuffle(key: Key, shop: Shop, population: Population) -> Population:
    """Give one random machine a new, random order."""
    individual, jobs = row_numbers(population.order), jnp.arange(len(shop.first))
    random_keys = (draw(key, "reshuffle", individual, jobs) >> 12).astype(jnp.int32)
    shuffled = argsort_rows(jnp.where(real_jobs(shop), random_keys, 1 << 20), (1 << 20) + 1)
    stage, place = jnp.divmod(places(shop), shop.job_count)
    chosen = stage == below(draw(key, "reshuffled stage", individual), shop.last[0] + 1)
    return population._replace(order=jnp.where(chosen, shuffled[:, place], population.order))


def job_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate, traversal: str
) -> Population:
    """Reorder the same jobs on every machine as `second` has them there. All other jobs keep their places in `first`.

    The jobs are those of a random stretch of the first machine's order in `first`.
    """
    individual, real = row_numbers(first.order), real_operations(shop)
    cut, second_cut = two_places(key, "job stretch", individual, shop.job_count + 1)
    place = jnp.arange(len(shop.first), dtype=jnp.int32)
    inside = ((place >= cut) != (place >= second_cut)) & chance(draw(key, "job stretch rate", individual), rate)
    listed = jnp.where(inside, first.order[:, place], len(place))
    reordered = jnp.zeros_like(inside).at[individual, listed].set(True, mode="drop")
    vacant, moving = (real & pick(reordered, parent.order) for parent in (first, second))
    return first._replace(order=refill(first.order, vacant, second.order, moving, traversal))


def reinsert(key: Key, shop: Shop, population: Population) -> Population:
    """Move a random job to the place of another, on every machine. The jobs between them close up."""
    order, real = population.order, real_operations(shop)
    moved, displaced = two_places(key, "reinsert", row_numbers(order), shop.job_count)
    mark = jnp.where(real, (order == moved).astype(jnp.int32) - (order == displaced), 0)
    # On each machine this is 1 from the moved job up to the displaced one, or -1 if that comes first, and else 0.
    between = jnp.cumsum(mark, axis=1, dtype=jnp.int32)
    closed_up = jnp.where(between > 0, jnp.roll(order, -1, 1), jnp.where(between < mark, jnp.roll(order, 1, 1), order))
    return population._replace(order=jnp.where(mark < 0, moved, closed_up))


def dominated_counts(values: Array) -> Array:
    """Count how many rows of [P, K] `values` each row dominates, [P]."""
    return jnp.sum(dominance(values)[0], axis=1, dtype=jnp.int32)


def roulette(key: Key, fitness: Array, count: int) -> Array:
    """Draw `count` individuals in proportion to their [P] integer `fitness`, or evenly if it is 0 for all."""
    total = jnp.cumsum(fitness + (jnp.max(fitness) == 0), dtype=jnp.int32)
    return jnp.sum(
        total <= below(draw(key, "roulette", jnp.arange(count)[:, None]), total[-1]), axis=1, dtype=jnp.int32
    )
