"""The usual variation in one kernel: both crossovers and both mutations, for any part of a generation's children.

On a CPU each child is made in one go, which spares writing the population to memory after every operator.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.padding import places, real_operations
from .._arrays.population import as_int32, pick
from .._arrays.types import Key, Population, Rate, Shop
from .._xla.rows import row_by_row
from .._xla.scalar import get, get_row
from .._xla.traversal import choose
from .crossover import jobs_that_move, machines_from_second
from .mutation import chosen_places, reassignment, swapped
from .refilling import Scratch, refill, refill_one


@partial(jax.jit, static_argnames=("traversal", "siblings"))
def bred(
    key: Key,
    shop: Shop,
    parents: Population,
    mates: Array,
    rows: Array | None,
    crossover: Rate,
    mutation: Rate,
    traversal: str,
    siblings: bool = False,
) -> Population:
    """Breed the children of the [2, P] `mates`, which are rows of `parents`: all P, or only those in [B] `rows`.

    They equal what `uniform_crossover`, `job_preserving_crossover`, `reassign_mutation` and `swap_mutation` give, one
    after another. With `siblings`, children 2i and 2i + 1 share the draws of their crossovers, so that with swapped
    mates each gets the genes that the other doesn't.
    """
    children, mates = (jnp.arange(mates.shape[1], dtype=jnp.int32), mates) if rows is None else (rows, mates[:, rows])
    if min(*mates.shape, *parents.order.shape) < 2:
        traversal = "dense"  # a serial loop must index no axis of length 1
    rates = jnp.asarray(crossover, jnp.float32), jnp.asarray(mutation, jnp.float32)
    in_turn, at_once = (partial(form, siblings) for form in (_in_turn, _at_once))
    return choose(traversal, in_turn, at_once, key, shop, as_int32(shop, parents), mates, children, *rates)


def _at_once(
    siblings: bool,
    key: Key,
    shop: Shop,
    parents: Population,
    mates: Array,
    children: Array,
    crossover: Array,
    mutation: Array,
) -> Population:
    first, second = (Population(*(genes.at[rows].get(mode="clip") for genes in parents)) for rows in mates)
    child = children[:, None]
    mating = child // 2 if siblings else child
    machine = jnp.where(machines_from_second(key, mating, crossover, places(shop)), second.machine, first.machine)
    operation, new_machine = reassignment(key, shop, child, mutation, partial(pick, machine))
    vacant, moving = (real_operations(shop) & jobs_that_move(key, mating, crossover, p.order) for p in (first, second))
    order = refill(first.order, vacant, second.order, moving, "dense")
    order = swapped(order, *chosen_places(key, "swap", shop, child, mutation))
    return Population(jnp.where(places(shop) == operation, new_machine, machine), order)


def _in_turn(
    siblings: bool,
    key: Key,
    shop: Shop,
    parents: Population,
    mates: Array,
    children: Array,
    crossover: Array,
    mutation: Array,
) -> Population:
    size, length = len(children), len(shop.job)
    matings = children // 2 if siblings else children
    words = jax.random.key_data(key)
    words = jnp.stack([words[0], words[-1]])  # all that a draw reads of a key

    def inherited(operation: Array) -> Array:
        from_second = machines_from_second(key, matings[:, None], crossover, operation)
        parent = jnp.where(from_second, mates[1, :, None], mates[0, :, None])
        return parents.machine.at[parent, operation].get(mode="clip")

    def plan(changes: tuple[Array, Array]) -> list[Array]:
        """Return [B] columns: the number of each child's mating, its two parents, and two numbers for its mutation."""
        return [column.ravel() for column in (matings, *mates, *changes)]

    reassigned = plan(reassignment(key, shop, children[:, None], mutation, inherited))
    exchanged = plan(chosen_places(key, "swap", shop, children[:, None], mutation))
    for_orders = words, crossover, parents.order, exchanged, shop.operation_count
    return Population(
        row_by_row(_machines_of_child, (words, crossover, parents.machine, reassigned), size, length),
        row_by_row(_order_of_child, for_orders, size, length, partial(Scratch.empty, length)),
    )


def _machines_of_child(row: Array, arrays: Any, scratch: tuple) -> tuple[Array, tuple]:
    words, rate, machines, plan = arrays
    child, first, second, moved, machine = (get(column, row) for column in plan)
    operation = jnp.arange(machines.shape[1], dtype=jnp.int32)
    from_second = machines_from_second(_key(words), child, rate, operation)
    crossed = jnp.where(from_second, get_row(machines, second), get_row(machines, first))
    return jnp.where(operation == moved, machine, crossed), scratch


def _order_of_child(row: Array, arrays: Any, scratch: Scratch) -> tuple[Array, Scratch]:
    words, rate, orders, plan, operation_count = arrays
    child, first, second, here, there = (get(column, row) for column in plan)
    first, second = get_row(orders, first), get_row(orders, second)
    place = jnp.arange(orders.shape[1], dtype=jnp.int32)
    vacant, moving = (
        jobs_that_move(_key(words), child, rate, order) & (place < operation_count) for order in (first, second)
    )
    scratch = refill_one(jnp.where(vacant, -1, first), jnp.where(moving, second, -1), scratch, len(plan[0]))
    order = jnp.where(place == here, get(scratch.child, there), scratch.child[: len(place)])
    return jnp.where(place == there, get(scratch.child, here), order), scratch


def _key(words: Array) -> Key:
    return jax.random.wrap_key_data(words, impl="threefry2x32")
