"""Selection under hard deadlines: the lesser excess wins, and the objectives decide between equal ones.

An individual's *excess* is its `deadline_excess`, the total by which its jobs end after their deadlines. In a shop
without deadlines it is None, and nothing here adds any code.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays.draws import unsigned
from .._xla.sorting import sort_rows
from .normalisation import finite_rows, ideal_point
from .ranking import order_keys, repeats, unsort

MOST = np.iinfo(np.int32).max
"""The greatest excess."""


def deadlines_first(values: Array, excess: Array | None) -> Array:
    """Return [X, K] values that rank as selection must, from the true [X, K] `values` and the [X] `excess`.

    A row of lesser excess is less in every column, and so dominates. Rows of equal excess compare as their values do,
    and are equal only if those are. The results are int32 places in an order, so use them for ranks, duplicates and
    comparisons, and the true values for distances such as crowding. Without `excess` the values are returned.
    """
    if excess is None:
        return values
    level = unsigned(counted_excess(values, excess))

    def places(column: Array) -> Array:
        rows, index = sort_rows(jnp.stack([level, column], axis=1))
        return unsort(jnp.cumsum(~repeats(rows), dtype=jnp.int32), index)

    return jax.vmap(places, 1, 1)(order_keys(values))


def counted_excess(values: Array, excess: Array) -> Array:
    """Return the [X] `excess`, but the greatest for each row of [X, K] `values` that isn't finite and so ruled out."""
    return jnp.where(finite_rows(values), excess, MOST)


def least_late_ideal(values: Array, excess: Array) -> Array:
    """Return the ideal point, [K], of the rows of [X, K] `values` that have the least [X] `excess`.

    Other rows may have better values because they miss deadlines. Measuring from those would aim a search at what it
    can't reach.
    """
    excess = counted_excess(values, excess)
    return ideal_point(jnp.where((excess == jnp.min(excess))[:, None], values, values[jnp.argmin(excess)]))


def raised(values: Array, ideal: Array) -> Array:
    """Raise the finite rows of [X, K] `values` to the [K] `ideal` point, where they are below it."""
    return jnp.where(finite_rows(values)[:, None], jnp.maximum(values, ideal), values)
