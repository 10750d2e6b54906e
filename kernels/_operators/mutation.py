"""Mutations, which keep individuals valid.

Each changes an individual once with probability `rate`, except `allele_mutation`, whose rate is for each gene.
"""

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.draws import below, chance, draw, row_numbers, two_places
from .._arrays.padding import places
from .._arrays.population import pick
from .._arrays.types import Key, Population, Rate, Shop


@jax.jit
def reassign_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Move one random operation, of those that have a choice, to another of its machines."""
    individual = row_numbers(population.machine)
    flexible = jnp.cumsum(shop.option_count > 1, dtype=jnp.int32)
    chosen = below(draw(key, "reassign", individual, 0), flexible[-1])
    # In a shop without any choice this is N, which matches no operation below.
    operation = jnp.sum(flexible <= chosen, axis=1, keepdims=True, dtype=jnp.int32)
    machine = _another(shop, operation, pick(population.machine, operation), draw(key, "reassign", individual, 1))
    changed = chance(draw(key, "reassign rate", individual), rate) & (places(shop) == operation)
    return population._replace(machine=jnp.where(changed, machine, population.machine))


@jax.jit
def swap_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Exchange two random places of the order."""
    one, other = _ends(key, "swap", shop, population, rate)
    place, order = places(shop), population.order
    swapped = jnp.where(place == one, pick(order, other), jnp.where(place == other, pick(order, one), order))
    return population._replace(order=swapped)


@jax.jit
def insert_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Take one random gene out of the order, and put it in at another place."""
    return population._replace(order=inserted(population.order, *_ends(key, "insert", shop, population, rate)))


def inserted(rows: Array, old: Array, new: Array) -> Array:
    """[P, N] `rows`, in each of which the gene at [P, 1] `old` has moved to `new`."""
    place = jnp.arange(rows.shape[1], dtype=jnp.int32)
    shift = ((place >= old) & (place < new)).astype(jnp.int32) - ((place > new) & (place <= old))
    return pick(rows, jnp.where(place == new, old, place + shift))


@jax.jit
def invert_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Reverse a random stretch of the order."""
    one, other = _ends(key, "invert", shop, population, rate)
    place = places(shop)
    inside = (place >= jnp.minimum(one, other)) & (place <= jnp.maximum(one, other))
    return population._replace(order=pick(population.order, jnp.where(inside, one + other - place, place)))


@jax.jit
def allele_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 0.05) -> Population:
    """With probability `rate` *each gene* changes: a machine to another, a place of the order with another's."""
    individual, place, count = row_numbers(population.order), places(shop), shop.operation_count
    machine = _another(shop, place, population.machine, draw(key, "allele machine", individual, place))
    changed = chance(draw(key, "allele machine rate", individual, place), rate)
    # Mirroring at a random point pairs all places off, so that no two exchanges meet.
    partner = (below(draw(key, "allele mirror", individual), count) - place) % count
    swapped = chance(draw(key, "allele order rate", individual, jnp.minimum(place, partner)), rate) & (place < count)
    order = pick(population.order, jnp.where(swapped, partner, place))
    return Population(jnp.where(changed, machine, population.machine), order)


def _another(shop: Shop, operation: Array, machine: Array, word: Array) -> Array:
    """A random machine of `operation` that is not `machine`, unless it has no other."""
    others = shop.option_count[operation] - 1
    drawn = shop.eligible[operation, below(word, others)]
    return jnp.where(drawn == machine, shop.eligible[operation, others], drawn)


def _ends(key: Key, stream: str, shop: Shop, population: Population, rate: Rate) -> tuple[Array, Array]:
    """[P, 1] twice: two places, which are the same for an individual that stays as it is."""
    individual = row_numbers(population.order)
    one, other = two_places(key, stream, individual, shop.operation_count)
    return one, jnp.where(chance(draw(key, f"{stream} rate", individual), rate), other, one)
