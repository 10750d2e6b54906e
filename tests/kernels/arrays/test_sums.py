"""Sums that pass 32 bits."""

import jax
import numpy as np
import pytest

from jfjsp.kernels._arrays.sums import wide_sum

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("most", [3, 10**4, 10**9])
def test_wide_sums_of_the_most_operations(most):
    amounts, factors = np.random.default_rng(0).integers(most // 2, most + 1, (2, 100_000), np.int32)
    assert jax.jit(wide_sum)(amounts) == pytest.approx(sum(amounts.tolist()), rel=2e-7)
    exact = sum(amount * factor for amount, factor in zip(amounts.tolist(), factors.tolist(), strict=True))
    assert float(jax.jit(wide_sum)(amounts, factors)) == pytest.approx(exact, rel=3e-7 * (exact > 2**24))
