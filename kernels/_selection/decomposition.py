"""The subproblems of MOEA/D (Zhang and Li, 2007): their weights, their mating, and replacement by Tchebycheff cost."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.draws import chance, draw, two_places
from .._arrays.types import Key, Population, Rate
from .._xla.division import quotient
from .directions import reference_directions, squared_chords, unit_vectors
from .excess import counted_excess, raised
from .normalisation import divided, extent, finite_rows, ideal_point, translated
from .selection import least_of_each_group, shuffled_rows

T = TypeVar("T")

LEAST_WEIGHT = 1e-3
"""The weight that stands for 0, so that no subproblem is blind to an objective."""


def subproblem_weights(count: int, objectives: int) -> np.ndarray:
    """Return evenly spread weight vectors, [count, K] float32, with the most balanced ones at both ends.

    Migrants leave an island's first rows and arrive in the last rows of the next. So they pass between similar
    subproblems, and never displace the best solution for a single objective.
    """
    weights = reference_directions(count, objectives)
    imbalance = np.sum(np.square(np.round(weights.astype(np.float64) * (1 << 24)).astype(np.int64)), axis=1)
    balanced_first = np.argsort(imbalance, kind="stable")
    return weights[np.concatenate([balanced_first[::2], balanced_first[1::2][::-1]])]


def neighbouring_mates(key: Key, neighbours: Array, locality: Rate) -> Array:
    """Draw two different parents for each subproblem, as [2, P] rows.

    They are among its [P, T] `neighbours` with the probability `locality`, and else anywhere in the population.
    """
    size, width = neighbours.shape
    rows = jnp.arange(size, dtype=jnp.int32)
    is_local = chance(draw(key, "locality", rows), locality)
    mates = jnp.stack(two_places(key, "mates", rows, jnp.where(is_local, width, size)))
    return jnp.where(is_local, neighbours[rows, jnp.minimum(mates, width - 1)], mates)


def in_random_batches(key: Key, size: int, batches: int, update: Callable[[T, Array], T], state: T) -> T:
    """Deal `size` subproblems at random into at most so many `batches`, and call `update(state, rows)` for each.

    A last batch that is smaller than the others is compiled apart, so that no child is made twice.
    """
    rows = shuffled_rows(key, size)
    length = -(-size // batches)
    equal, rest = jnp.split(rows, [size - size % length])
    state = lax.scan(lambda state, rows: (update(state, rows), None), state, equal.reshape(-1, length))[0]
    return update(state, rest) if len(rest) else state


def tchebycheff_winners(
    children: Array, offered: Array, values: Array, ideal: Array, weights: Array, excess: Array | None = None
) -> Array:
    """Find the child that replaces the solution of each subproblem.

    The cost is the greatest weighted distance from the ideal point, with each objective divided by its extent among
    the solutions. Ties go to the lower sum of those scaled objectives, then to the earlier child, and last to the
    solution. A row that isn't finite loses to any that is.

    Args:
        children: [B, K] the values of the children.
        offered: [B, T] the subproblems to which each child is offered.
        values: [P, K] the values of each subproblem's solution.
        ideal: [K] the ideal point, which is nowhere above those values.
        weights: [P, K] the weights of each subproblem.
        excess: [B + P] by how much the children, and then the solutions, miss their deadlines. The least wins whatever
            its cost, and values may then lie below the ideal point.

    Returns:
        [P] the winning child's row, or B where the solution stays.
    """
    count, width = offered.shape
    joined = jnp.concatenate([children, values])
    gaps = translated(joined if excess is None else raised(joined, ideal), ideal)
    points = divided(gaps, extent(gaps, jnp.arange(len(joined)) >= count))
    points = jnp.where(finite_rows(joined)[:, None], points, jnp.inf)
    # A contest has an entry for each offer of a child, and then one for each solution.
    entries = jnp.concatenate([jnp.repeat(points[:count], width, axis=0), points[count:]]).T
    subproblem = jnp.concatenate([offered.ravel(), jnp.arange(len(values), dtype=jnp.int32)])
    cost = reduce(jnp.maximum, entries * jnp.maximum(weights, LEAST_WEIGHT)[subproblem].T)
    costs = [cost, reduce(jnp.add, entries)]
    if excess is not None:
        excess = counted_excess(joined, excess)
        costs.insert(0, jnp.concatenate([jnp.repeat(excess[:count], width), excess[count:]]))
    winner = least_of_each_group(subproblem, len(values), *costs)
    return jnp.minimum(winner // width, count)


class Solutions(NamedTuple):
    """The solutions of P subproblems during a generation. Replacing one changes a row number, and copies no genes."""

    genes: Population  # [2P, N] the parents, followed by the children so far
    rows: Array  # [P] the row of each subproblem's solution in `genes`
    values: Array  # [P, K] the values of each subproblem's solution
    filled: Array  # [] the number of rows of `genes` that are in use
    excess: Array | None  # [P] by how much each subproblem's solution misses the deadlines, if there are any

    @classmethod
    def of(cls, population: Population, values: Array, excess: Array | None) -> "Solutions":
        """Begin a generation with a [P, N] `population`, its [P, K] `values` and its [P] `excess`."""
        genes = jax.tree.map(lambda half: jnp.pad(half, ((0, len(values)), (0, 0))), population)
        return cls(genes, jnp.arange(len(values), dtype=jnp.int32), values, jnp.int32(len(values)), excess)

    def replaced(self, children: Population, values: Array, excess: Array | None, winners: Array) -> "Solutions":
        """Put [B, N] `children` with [B, K] `values` and [B] `excess` in place, where the [P] `winners` are below B."""
        genes = jax.tree.map(
            lambda old, new: lax.dynamic_update_slice_in_dim(old, new, self.filled, 0), self.genes, children
        )
        changes = winners < len(values)
        return Solutions(
            genes,
            jnp.where(changes, self.filled + winners, self.rows),
            jnp.where(changes[:, None], values.at[winners].get(mode="clip"), self.values),
            self.filled + len(values),
            jax.tree.map(
                lambda new, old: jnp.where(changes, new.at[winners].get(mode="clip"), old), excess, self.excess
            ),
        )


def matched_to_subproblems(values: Array, weights: Array) -> Array:
    """Return [P] the individual for each subproblem, as a permutation of the rows of [P, K] `values`.

    A point is best suited to the weights that are inversely proportional to it. Each individual in turn takes the free
    subproblem whose [P, K] `weights` are nearest to those.
    """
    gaps = translated(values, ideal_point(values))
    points = jnp.maximum(divided(gaps, extent(gaps, finite_rows(values))), LEAST_WEIGHT)
    wishes = unit_vectors(quotient(jnp.ones(()), points))[0]
    offers = unit_vectors(weights)[0].T

    def seat(holder: Array, individual: tuple[Array, Array]) -> tuple[Array, None]:
        row, wish = individual
        chords = jnp.where(holder < 0, squared_chords(offers, wish), np.uint32(0xFFFFFFFF))
        return jnp.where(index == jnp.argmin(chords), row, holder), None

    index = jnp.arange(len(values), dtype=jnp.int32)
    return lax.scan(seat, jnp.full_like(index, -1), (index, wishes))[0]
