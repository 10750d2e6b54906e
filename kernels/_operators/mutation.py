"""Mutations, which keep individuals valid.

Each changes an individual once with probability `rate`, except `allele_mutation`, whose rate is for each gene.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.draws import below, chance, draw, rate_by_row, row_numbers, two_places
from .._arrays.padding import places
from .._arrays.population import pick
from .._arrays.types import Key, Population, Rate, Shop


@jax.jit
def reassign_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Move one random operation, of those that have a choice, to another of its machines.

    Args:
        key: A JAX random key.
        shop: The shop, such as `instance.shop`.
        population: P valid individuals, as [P, N] arrays.
        rate: The probability that an individual is mutated, as a scalar or [P].

    Returns:
        The P mutated individuals, whose orders are unchanged.
    """
    machines = population.machine
    rate = rate_by_row(rate, machines)
    operation, machine = reassignment(key, shop, row_numbers(machines), rate, partial(pick, machines))
    return population._replace(machine=jnp.where(places(shop) == operation, machine, machines))


def reassignment(
    key: Key, shop: Shop, individual: Array, rate: Rate, machine_of: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """Draw the operation that `reassign_mutation` moves in each `individual`, or N for none, and its new machine.

    Both are [P, 1]. `machine_of` gives the [P, 1] machines on which some [P, 1] operations run beforehand.
    """
    has_choice, none = shop.option_count > 1, len(shop.job)
    number = jnp.cumsum(has_choice, dtype=jnp.int32)
    flexible = jnp.full_like(number, none).at[jnp.where(has_choice, number - 1, none)].set(places(shop), mode="drop")
    operation = flexible[below(draw(key, "reassign", individual, 0), number[-1])]
    machine = _another(shop, operation, machine_of(operation), draw(key, "reassign", individual, 1))
    return jnp.where(chance(draw(key, "reassign rate", individual), rate), operation, none), machine


@jax.jit
def swap_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Exchange the genes at two random places of the order.

    Args:
        key: A JAX random key.
        shop: The shop, such as `instance.shop`.
        population: P valid individuals, as [P, N] arrays.
        rate: The probability that an individual is mutated, as a scalar or [P].

    Returns:
        The P mutated individuals, whose machines are unchanged.
    """
    order = population.order
    rate = rate_by_row(rate, order)
    return population._replace(order=swapped(order, *chosen_places(key, "swap", shop, row_numbers(order), rate)))


def swapped(rows: Array, here: Array, there: Array) -> Array:
    """Exchange the genes at the [P, 1] places `here` and `there`, in each of the [P, N] `rows`."""
    place = jnp.arange(rows.shape[1], dtype=jnp.int32)
    return jnp.where(place == here, pick(rows, there), jnp.where(place == there, pick(rows, here), rows))


@jax.jit
def insert_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Take one random gene out of the order, and put it in at another place.

    Args:
        key: A JAX random key.
        shop: The shop, such as `instance.shop`.
        population: P valid individuals, as [P, N] arrays.
        rate: The probability that an individual is mutated, as a scalar or [P].

    Returns:
        The P mutated individuals, whose machines are unchanged.
    """
    order = population.order
    rate = rate_by_row(rate, order)
    return population._replace(order=inserted(order, *chosen_places(key, "insert", shop, row_numbers(order), rate)))


def inserted(rows: Array, old: Array, new: Array) -> Array:
    """Move the gene at the [P, 1] place `old` to the place `new`, in each of the [P, N] `rows`."""
    place = jnp.arange(rows.shape[1], dtype=jnp.int32)
    shift = ((place >= old) & (place < new)).astype(jnp.int32) - ((place > new) & (place <= old))
    return pick(rows, jnp.where(place == new, old, place + shift))


@jax.jit
def invert_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 1.0) -> Population:
    """Reverse a random stretch of the order.

    Args:
        key: A JAX random key.
        shop: The shop, such as `instance.shop`.
        population: P valid individuals, as [P, N] arrays.
        rate: The probability that an individual is mutated, as a scalar or [P].

    Returns:
        The P mutated individuals, whose machines are unchanged.
    """
    rate = rate_by_row(rate, population.order)
    here, there = chosen_places(key, "invert", shop, row_numbers(population.order), rate)
    place = places(shop)
    inside = (place >= jnp.minimum(here, there)) & (place <= jnp.maximum(here, there))
    return population._replace(order=pick(population.order, jnp.where(inside, here + there - place, place)))


@jax.jit
def allele_mutation(key: Key, shop: Shop, population: Population, rate: Rate = 0.05) -> Population:
    """Mutate each gene by chance: a machine changes to another, and two places of the order exchange genes.

    Args:
        key: A JAX random key.
        shop: The shop, such as `instance.shop`.
        population: P valid individuals, as [P, N] arrays.
        rate: The probability that *each gene* changes, as a scalar or as [P] with one for each individual.

    Returns:
        The P mutated individuals.
    """
    rate = rate_by_row(rate, population.order)
    individual, place, count = row_numbers(population.order), places(shop), shop.operation_count
    machine = _another(shop, place, population.machine, draw(key, "allele machine", individual, place))
    changed = chance(draw(key, "allele machine rate", individual, place), rate)
    # Mirroring at a random point pairs all places off, so that no two exchanges meet.
    partner = (below(draw(key, "allele mirror", individual), count) - place) % count
    exchanged = chance(draw(key, "allele order rate", individual, jnp.minimum(place, partner)), rate) & (place < count)
    order = pick(population.order, jnp.where(exchanged, partner, place))
    return Population(jnp.where(changed, machine, population.machine), order)


def _another(shop: Shop, operation: Array, machine: Array, word: Array) -> Array:
    """Draw a machine of `operation` that is not `machine`, unless it has no other."""
    others = shop.option_count[operation] - 1
    drawn = shop.eligible[operation, below(word, others)]
    return jnp.where(drawn == machine, shop.eligible[operation, others], drawn)


def chosen_places(key: Key, stream: str, shop: Shop, individual: Array, rate: Rate) -> tuple[Array, Array]:
    """Draw two [P, 1] places of the order. They are equal for an individual that is not mutated."""
    here, there = two_places(key, stream, individual, shop.operation_count)
    return here, jnp.where(chance(draw(key, f"{stream} rate", individual), rate), there, here)
