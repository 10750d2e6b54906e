"""The mutations of Xiong et al. (2012), which look at the loads and the critical operations.

Each changes an individual with probability `rate`, and leaves it alone if it finds nothing to change.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from .._arrays.draws import below, chance, coin, draw, row_numbers, two_places
from .._arrays.options import durations, machine_loads, option_times, shortest_times
from .._arrays.padding import places, real_operations
from .._arrays.population import pick, sequence
from .._arrays.types import NEVER, Key, Population, Rate, Shop
from .._operators.mutation import inserted
from .._xla.scalar import count_up

_Rule = Callable[[Array, Array, Array], Array]


def balance_mutation(key: Key, shop: Shop, population: Population, rate: Rate) -> Population:
    """Move an operation off the busiest machine, to one that doesn't become busier than that (Assignment_MO1)."""

    def busiest(machine: Array, _: Array, load: Array) -> Array:
        return pick(load, machine) == jnp.max(load, axis=1, keepdims=True)

    return _reassign(key, "balance", shop, population, rate, 1, busiest, lambda _, __, fits: fits)


def faster_machine_mutation(key: Key, shop: Shop, population: Population, rate: Rate, count: int) -> Population:
    """Move up to `count` operations to faster machines, none of which becomes the busiest (Assignment_MO2)."""

    def slow(_: Array, time: Array, __: Array) -> Array:
        return time > shortest_times(shop)

    return _reassign(key, "thrift", shop, population, rate, count, slow, lambda old, new, fits: fits & (new < old))


def critical_mutation(
    key: Key, shop: Shop, population: Population, critical: Array, rate: Rate, count: int
) -> Population:
    """Move up to `count` of the [P, N] `critical` operations to machines that are no slower (Assignment_MO3)."""
    times, listed = option_times(shop)
    times = jnp.where(listed, times, NEVER)
    fastest = jnp.arange(times.shape[1]) == jnp.argmin(times, axis=1, keepdims=True)
    second_shortest = jnp.min(jnp.where(fastest, NEVER, times), axis=1)

    def free(_: Array, time: Array, __: Array) -> Array:
        return critical & (time >= second_shortest)

    return _reassign(key, "critical", shop, population, rate, count, free, lambda old, new, _: new <= old)


def _reassign(
    key: Key, stream: str, shop: Shop, population: Population, rate: Rate, count: int, may_go: _Rule, may_take: _Rule
) -> Population:
    """Move a random operation that `may_go(machine, time, load)` to another machine, 1 to `count` times.

    `may_take(old time, new times, fits)` says which will do. One fits if it doesn't raise the largest load.
    """
    individual = row_numbers(population.machine)
    times, listed = option_times(shop)
    mutates = chance(draw(key, f"{stream} rate", individual), rate)
    turns = mutates * (1 + below(draw(key, f"{stream} turns", individual), count))

    def once(turn: Array, machine: Array) -> Array:
        time, load = durations(shop, machine), machine_loads(shop, machine)
        goes = may_go(machine, time, load) & (shop.option_count > 1)
        operation = any_of(goes, draw(key, f"{stream} operation", individual, turn))
        options, new = shop.eligible[operation[:, 0]], times[operation[:, 0]]
        fits = pick(load, options) + new <= jnp.max(load, axis=1, keepdims=True)
        takes = (
            may_take(pick(time, operation), new, fits) & listed[operation[:, 0]] & (options != pick(machine, operation))
        )
        chosen = pick(options, any_of(takes, draw(key, f"{stream} option", individual, turn)))
        changes = (turn < turns) & jnp.any(takes, axis=1, keepdims=True) & (places(shop) == operation)
        return jnp.where(changes, chosen, machine)

    return population._replace(machine=count_up(count, once, population.machine))


def any_of(mask: Array, word: Array) -> Array:
    """Draw a column in which each row of `mask` holds, [P, 1]. A row without any gives its length."""
    seen = jnp.cumsum(mask, axis=1, dtype=jnp.int32)
    return jnp.sum(seen <= below(word, seen[:, -1:]), axis=1, keepdims=True, dtype=jnp.int32)


def unblock_mutation(key: Key, shop: Shop, population: Population, rate: Rate) -> Population:
    """Move a job neighbour that stands between a random operation and its machine neighbour (Sequence_MO1).

    It moves beyond the machine neighbour, as far as its job allows.
    """
    individual = row_numbers(population.order)
    operations, _ = sequence(shop, population.order)
    at = below(draw(key, "unblock place", individual), shop.operation_count)
    direction = jnp.where(coin(draw(key, "unblock way", individual)), 1, -1).astype(jnp.int32)
    old = next_alike(shop, population.order, at, direction)
    beyond = next_alike(shop, pick(population.machine, operations), at, direction)
    choices = (next_alike(shop, population.order, old, direction) - beyond) * direction
    moves = ((beyond - old) * direction > 0) & (choices > 0) & chance(draw(key, "unblock rate", individual), rate)
    new = beyond + direction * below(draw(key, "unblock", individual), choices)
    return population._replace(order=inserted(population.order, old * moves, new * moves))


def critical_shift_mutation(key: Key, shop: Shop, population: Population, critical: Array, rate: Rate) -> Population:
    """Move a critical operation to a random place between its job neighbours (Sequence_MO2).

    It is the first of the [P, N] `critical` operations in a random stretch of the order.
    """
    individual, place, order = row_numbers(population.order), places(shop), population.order
    cut, second_cut = two_places(key, "critical stretch", individual, shop.operation_count + 1)
    found = pick(critical, sequence(shop, order)[0]) & ((place >= cut) != (place >= second_cut))
    old = jnp.min(jnp.where(found, place, len(place)), axis=1, keepdims=True)
    low, high = (next_alike(shop, order, old, direction) for direction in (-1, 1))
    moves = (old < len(place)) & chance(draw(key, "critical shift rate", individual), rate)
    new = low + 1 + below(draw(key, "critical shift", individual), high - low - 1)
    return population._replace(order=inserted(order, old * moves, new * moves))


def next_alike(shop: Shop, rows: Array, at: Array, direction: Array | int) -> Array:
    """Find the next place in a `direction` at which each of the [P, N] `rows` repeats its value at [P, 1] `at`.

    If there is none, it is the place just past the end.
    """
    ahead = (places(shop) - at) * direction
    alike = (rows == pick(rows, at)) & (ahead > 0) & real_operations(shop)
    end = jnp.where(direction > 0, shop.operation_count - at, at + 1)
    return at + direction * jnp.min(jnp.where(alike, ahead, end), axis=1, keepdims=True)
