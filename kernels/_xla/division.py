"""Division that gives the same float32 on every device.

A GPU's own division may miss the nearest float32 by two steps. That is harmless where it only steers a search. But an
objective's value decides stop rules and what the archive keeps, and is reported.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

_FRACTION = 23
_ONE = np.uint32(1 << _FRACTION)
_SIGN = np.uint32(1 << 31)


def quotient(dividend: Array, divisor: Array) -> Array:
    """Return the float32 that is nearest to `dividend` / `divisor`. The two arrays broadcast."""
    dividend, divisor = jnp.broadcast_arrays(dividend.astype(jnp.float32), divisor.astype(jnp.float32))
    return lax.platform_dependent(dividend, divisor, cpu=_divided, default=long_division)


def _divided(dividend: Array, divisor: Array) -> Array:
    # XLA would multiply by the reciprocal of a constant, and so miss the nearest float.
    return dividend / lax.optimization_barrier(divisor)


def long_division(dividend: Array, divisor: Array) -> Array:
    """Divide float32 in integer arithmetic. Zeros, infinities, NaN and results out of range are left to the device."""
    bits = [lax.bitcast_convert_type(number, jnp.uint32) for number in (dividend, divisor)]
    upper, lower = (word & _ONE - 1 | _ONE for word in bits)
    high, low = ((word >> _FRACTION & 0xFF).astype(jnp.int32) for word in bits)
    smaller = upper < lower
    exponent = high - low + 127 - smaller
    rest = (upper << smaller) - lower
    digits = jnp.ones_like(upper)
    for _ in range(3):  # a remainder has 24 bits, which leaves room for 8 digits at a time
        digits, rest = digits << 8 | lax.div(rest << 8, lower), lax.rem(rest << 8, lower)
    # No quotient lies halfway between two floats. Rounding up may carry into the exponent, as it should.
    word = ((exponent - 1).astype(jnp.uint32) << _FRACTION) + (digits + 1 >> 1) | (bits[0] ^ bits[1]) & _SIGN
    normal = [(part > 0) & (part < 0xFF) for part in (high, low, exponent)]
    return jnp.where(normal[0] & normal[1] & normal[2], lax.bitcast_convert_type(word, jnp.float32), dividend / divisor)
