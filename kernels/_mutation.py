"""Mutations. Each changes an individual in one way, with probability `rate`, and keeps it valid."""

import jax
import jax.numpy as jnp
from jax import Array

from ._draws import below, chance, draw, row_numbers, two_places
from ._padding import places
from ._population import pick
from ._types import Key, Population, Rate, Shop


@jax.jit
def reassign_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Move one random operation, of those that have a choice, to another of its machines."""
    individual = row_numbers(population.machine)
    flexible = jnp.cumsum(shop.option_count > 1, dtype=jnp.int32)
    chosen = below(draw(key, "reassign", individual, 0), flexible[-1])
    # In a shop without any choice this is N, which matches no operation below.
    operation = jnp.sum(flexible <= chosen, axis=1, keepdims=True, dtype=jnp.int32)
    others = shop.option_count[operation] - 1
    machine = shop.eligible[operation, below(draw(key, "reassign", individual, 1), others)]
    machine = jnp.where(machine == pick(population.machine, operation), shop.eligible[operation, others], machine)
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
    old, new = _ends(key, "insert", shop, population, rate)
    place = places(shop)
    shift = ((place >= old) & (place < new)).astype(jnp.int32) - ((place > new) & (place <= old))
    return population._replace(order=pick(population.order, jnp.where(place == new, old, place + shift)))


@jax.jit
def invert_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Reverse a random stretch of the order."""
    one, other = _ends(key, "invert", shop, population, rate)
    place = places(shop)
    inside = (place >= jnp.minimum(one, other)) & (place <= jnp.maximum(one, other))
    return population._replace(order=pick(population.order, jnp.where(inside, one + other - place, place)))


def _ends(key: Key, stream: str, shop: Shop, population: Population, rate: Rate) -> tuple[Array, Array]:
    """[P, 1] twice: two places, which are the same for an individual that stays as it is."""
    individual = row_numbers(population.order)
    one, other = two_places(key, stream, individual, shop.operation_count)
    return one, jnp.where(chance(draw(key, f"{stream} rate", individual), rate), other, one)
