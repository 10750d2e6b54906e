"""The distance to an ideal point, by which Nagamani et al. rank schedules: compromise programming's global criterion.

`Result.compromise` applies the same rule on the host.
"""

import jax.numpy as jnp
from jax import Array


def least_values(values: Array) -> Array:
    """Return the least of each objective as [K] float32, over the finite rows of [P, K] `values`."""
    finite = jnp.all(jnp.isfinite(values), axis=1, keepdims=True)
    return jnp.min(jnp.where(finite, values.astype(jnp.float32), jnp.inf), axis=0)


def relative_distance(values: Array, ideal: Array, weights: Array, p: float) -> Array:
    """Return the Lp norm of `weights` × (value - ideal) / |ideal| for each row of [P, K] `values`, as float32.

    `weights` and `ideal` are [K]. Where the ideal is 0, the objective's greatest value takes its place as the unit.
    Rows that aren't finite are infinitely far.
    """
    worst = -least_values(-values.astype(jnp.float32))
    unit = jnp.where(ideal != 0, abs(ideal), jnp.where(worst > 0, worst, 1))
    first, *others = (weights * abs(values.astype(jnp.float32) - ideal) / unit).T
    if p == jnp.inf:
        distance = jnp.max(jnp.stack([first, *others]), axis=0)
    else:
        distance = sum((column**p for column in others), first**p) ** (1 / p)  # in one order on every device
    return jnp.where(jnp.isfinite(distance), distance, jnp.inf)
