"""The archive: the first individual met for each non-dominated objective vector."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ._blocks import in_blocks
from ._ranking import pareto_rank
from ._selection import crowding_distance, duplicates, fittest
from ._types import Population


class Archive(NamedTuple):
    """A slots. An entry stays in its slot, so that an update moves only the newcomers' genes."""

    population: Population  # [A, N]
    values: Array  # [A, K]
    filled: Array  # [A]


def update_archive(archive: Archive, population: Population, values: Array, traversal: str) -> tuple[Archive, Array]:
    """Offer P individuals with [P, K] `values`. Also give [] whether any was taken.

    When more are non-dominated than there are slots, the most crowded go; the best of each objective stay.
    """
    slots, size = len(archive.filled), len(values)
    news = jnp.all(jnp.isfinite(values), axis=1) & ~_covered(archive, values)

    def admit() -> tuple[Array, Array]:
        candidate = jnp.concatenate([archive.filled, news])
        worst = jnp.inf if values.dtype.kind == "f" else jnp.iinfo(values.dtype).max
        joined = jnp.where(candidate[:, None], jnp.concatenate([archive.values, values]), worst)
        front = candidate & (pareto_rank(joined, traversal=traversal) == 0) & ~duplicates(joined)
        best = jnp.zeros_like(front).at[jnp.argmin(jnp.where(front[:, None], joined, worst), axis=0)].set(True)
        level = jnp.where(front, 1 - best, 2)
        chosen = fittest(level, crowding_distance(joined, ~front), slots)
        kept = jnp.zeros_like(front).at[chosen].set(True) & front
        (free,) = jnp.nonzero(~kept[:slots], size=slots, fill_value=slots)
        return kept[:slots], jnp.where(kept[slots:], free[jnp.cumsum(kept[slots:]) - 1], slots).astype(jnp.int32)

    staying, slot = lax.cond(jnp.any(news), admit, lambda: (archive.filled, jnp.full(size, slots, jnp.int32)))

    def store(old: Array, new: Array | bool) -> Array:
        return old.at[slot].set(new, mode="drop", wrap_negative_indices=False)

    genes = Population(*map(store, archive.population, population))
    return Archive(genes, store(archive.values, values), store(staying, True)), jnp.any(slot < slots)


def _covered(archive: Archive, values: Array) -> Array:
    """[P] whether some entry is at least as good as each row in every objective."""

    def block(_: Array, rows: Array) -> Array:
        covers = archive.filled
        for entries, column in zip(archive.values.T, rows.T, strict=True):
            covers &= entries <= column[:, None]
        return jnp.any(covers, axis=1)

    return in_blocks(block, values, len(values), len(archive.filled))
