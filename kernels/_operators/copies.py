"""Mutating the children that are copies of a parent, which would otherwise be scored for nothing."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.population import pick, take
from .._arrays.types import Key, Population, Rate, Shop
from .._xla.rows import row_by_row
from .._xla.scalar import get, get_row
from .._xla.traversal import choose
from .mutation import chosen_places, reassignment


@partial(jax.jit, static_argnames="traversal")
def copies_mutated(
    key: Key,
    shop: Shop,
    children: Population,
    parents: Population,
    mates: Array,
    rows: Array,
    rate: Rate,
    traversal: str,
) -> Population:
    """Reassign an operation and swap two places of each child that equals a parent, unless the mutations' `rate` is 0.

    The [B, N] `children` are those in the [B] `rows` of a generation, which were bred of the [2, P] `mates`.
    """
    if min(*children.order.shape, len(parents.order)) < 2:
        traversal = "dense"  # a serial loop must index no axis of length 1
    differences = choose(traversal, _differences_in_turn, _differences_at_once, children, parents, mates[:, rows])
    certainty = (jnp.any(differences == 0, axis=1, keepdims=True) & (rate > 0)).astype(jnp.float32)
    # Numbers beyond the generation's children have draws that breeding has not used.
    child = rows[:, None] + mates.shape[1]
    operation, machine = reassignment(key, shop, child, certainty, partial(pick, children.machine))
    places = jnp.concatenate(chosen_places(key, "swap", shop, child, certainty), axis=1)
    row = jnp.arange(len(rows))[:, None]
    return Population(
        children.machine.at[row, operation].set(machine, mode="drop"),
        children.order.at[row, places].set(pick(children.order, places[:, ::-1])),
    )


def _differences(some: Population, others: Population) -> Array:
    """Count the places at which the genes of individuals differ, over their last axis."""
    return jnp.sum((some.machine != others.machine) | (some.order != others.order), axis=-1, dtype=jnp.int32)


def _differences_at_once(children: Population, parents: Population, mates: Array) -> Array:
    return jnp.stack([_differences(children, take(parents, side)) for side in mates], axis=1)


def _differences_in_turn(children: Population, parents: Population, mates: Array) -> Array:
    """Compare one child at a time with its [2, B] `mates`, which spares a CPU two copies of the population."""

    def compare(row: Array, arrays: tuple, scratch: tuple) -> tuple[Array, tuple]:
        children, parents, sides = arrays
        child = Population(*(get_row(genes, row) for genes in children))
        couple = (Population(*(get_row(genes, get(side, row)) for genes in parents)) for side in sides)
        return jnp.stack([_differences(child, parent) for parent in couple]), scratch

    return row_by_row(compare, (children, parents, tuple(mates)), len(children.order), 2)
