"""Sums of whole numbers that may pass 32 bits. Unlike a plain sum of floats, they are the same on every device."""

import jax.numpy as jnp
from jax import Array

_BITS = 15
_LOW = (1 << _BITS) - 1


def halves(amounts: Array) -> tuple[Array, Array]:
    """Split amounts from 0 to 2³⁰ into their high and low 15 bits. A uint32 holds the sum of 2¹⁷ of either."""
    words = amounts.astype(jnp.uint32)
    return words >> _BITS, words & _LOW


def joined(high: Array, low: Array) -> Array:
    """Return the float32 that the sums of some amounts' `halves` stand for."""
    return (high + (low >> _BITS)).astype(jnp.float32) * (1 << _BITS) + (low & _LOW).astype(jnp.float32)


def wide_sum(amounts: Array, factors: Array | None = None) -> Array:
    """Sum [X] `amounts` × `factors`, which are from 0 to 2³⁰, as a float32. It is exact up to 2²⁴."""
    if factors is None:
        return joined(*(jnp.sum(half, dtype=jnp.uint32) for half in halves(amounts)))
    (high, low), (high_factors, low_factors) = halves(amounts), halves(factors)
    middle = wide_sum(high * low_factors) + wide_sum(low * high_factors)
    return (wide_sum(high * high_factors) * (1 << _BITS) + middle) * (1 << _BITS) + wide_sum(low * low_factors)


def saturating_sum(amounts: Array, factors: Array | None = None) -> Array:
    """Sum `amounts` × `factors`, none of which is negative. A sum that would overflow gives the greatest int32."""
    times = 1 if factors is None else factors
    exact = jnp.sum(amounts * times, dtype=jnp.int32)
    # A sum that has wrapped around is negative, unless it is so large that the rough one shows it.
    overflows = (exact < 0) | (jnp.sum(amounts.astype(jnp.float32) * jnp.asarray(times, jnp.float32)) > 3e9)
    return jnp.where(overflows, jnp.iinfo(jnp.int32).max, exact)


def total(amounts: Array, factors: Array | None = None, *, wide: bool, saturates: bool = False) -> Array:
    """Sum [X] `amounts` × `factors`: as a float32 if it is `wide`, and else as an int32 that perhaps `saturates`."""
    if wide or saturates:
        return (wide_sum if wide else saturating_sum)(amounts, factors)
    return jnp.sum(amounts if factors is None else amounts * factors, dtype=jnp.int32)
