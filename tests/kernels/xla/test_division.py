import jax
import numpy as np
import pytest

from jfjsp.kernels._xla.division import long_division

pytestmark = pytest.mark.quick


def test_long_division_rounds_as_ieee_754_does():
    rng = np.random.default_rng(0)
    anything = rng.integers(1 << 32, size=(2, 300_000), dtype=np.uint32).view(np.float32)
    whole = rng.integers(1, [[1 << 26], [3000]], size=(2, 300_000)).astype(np.float32)
    edges = np.float32([0, 1, -1, 2 - 2**-23, 1 + 2**-23, 3, 3e38, np.inf, np.nan])
    dividend, divisor = np.hstack([anything, whole, np.reshape(np.meshgrid(edges, edges), (2, -1))])
    with np.errstate(all="ignore"):
        expected = dividend / divisor
    # XLA flushes the smallest floats to zero.
    usual = ~np.any([(abs(x) > 0) & (abs(x) < 2e-38) for x in (dividend, divisor, expected)], axis=0)
    np.testing.assert_array_equal(np.asarray(jax.jit(long_division)(dividend, divisor))[usual], expected[usual])
