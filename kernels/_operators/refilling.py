"""The step that the order crossovers share: the genes that one parent gives fill the places that the other leaves."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.population import pick
from .._xla.effort import is_worth_compiling
from .._xla.rows import row_by_row
from .._xla.scalar import buffer, count_up, get, get_row, put, put_run
from .._xla.traversal import choose

# From _MANY individuals on, loops take _UNROLL genes in a pass. For fewer, that only makes compiling slower.
_MANY, _UNROLL = 256, 4


def refill(first: Array, vacant: Array, second: Array, moving: Array, traversal: str) -> Array:
    """Fill the `vacant` places of `first` with the `moving` genes of `second`, in their order. All are [P, N]."""
    return choose(traversal, _in_turn, _at_once, jnp.where(vacant, -1, first), jnp.where(moving, second, -1))


class Scratch(NamedTuple):
    """The arrays of `refill_one`, which are longer than an order. Each call hands them to the next."""

    kept: Array
    donors: Array
    queue: Array
    child: Array

    @classmethod
    def empty(cls, length: int) -> "Scratch":
        return cls(*[jnp.full(buffer(length + _UNROLL), -1, jnp.int32)] * 4)


def refill_one(kept: Array, donors: Array, scratch: Scratch, size: int) -> Scratch:
    """Make `scratch.child` begin with [N] `kept`, whose -1s are replaced by the other genes of [N] `donors`.

    This is the body of a serial loop over `size` individuals.
    """
    stride = _UNROLL if is_worth_compiling(size, _MANY) else 1
    passes = -(-len(kept) // stride)
    kept, donors = put_run(scratch.kept, 0, kept), put_run(scratch.donors, 0, donors)

    def compact(number: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        queue, filled = state
        for step in range(stride):
            gene = get(donors, number * stride | step)
            queue, filled = put(queue, filled, gene), filled + (gene >= 0)
        return queue, filled

    def fill(number: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        child, used = state
        for step in range(stride):
            gene = get(kept, number * stride | step)
            # Arithmetic, since LLVM turns a choice between a load and a value into a branch that mispredicts.
            child = put(child, number * stride | step, lax.max(gene, get(queue, used) | ~gene))
            used += gene < 0
        return child, used

    queue, _ = count_up(passes, compact, (scratch.queue, jnp.int32(0)))
    return Scratch(kept, donors, queue, count_up(passes, fill, (scratch.child, jnp.int32(0)))[0])


def _in_turn(kept: Array, donors: Array) -> Array:
    size, length = kept.shape
    if not size or length < 2:
        return jnp.maximum(kept, donors)

    def child(p: Array, parents: tuple[Array, Array], scratch: Scratch) -> tuple[Array, Scratch]:
        scratch = refill_one(get_row(parents[0], p), get_row(parents[1], p), scratch, size)
        return scratch.child[:length], scratch

    return row_by_row(child, (kept, donors), size, length, partial(Scratch.empty, length))


def _at_once(kept: Array, donors: Array) -> Array:
    def compact(row: Array) -> Array:
        target = jnp.where(row >= 0, jnp.cumsum(row >= 0, dtype=jnp.int32) - 1, len(row))
        return jnp.zeros_like(row).at[target].set(row, mode="drop")

    source = jnp.cumsum(kept < 0, axis=1, dtype=jnp.int32) - 1
    return jnp.where(kept < 0, pick(jax.vmap(compact)(donors), source), kept)
