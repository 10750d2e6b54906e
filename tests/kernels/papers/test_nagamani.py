"""The distance to an ideal point, by which Nagamani et al. rank schedules."""

import numpy as np
import pytest

from jfjsp.kernels._papers.nagamani_compromise import relative_distance


@pytest.mark.parametrize(("p", "expected"), [(1, [0.5, 1.6]), (2, [0.5, 1.36**0.5]), (np.inf, [0.5, 1])])
def test_relative_distances(p, expected):
    values, ideal = np.float32([[10, 2], [13, 4], [np.nan, 9]]), np.float32([10, 0])
    np.testing.assert_allclose(relative_distance(values, ideal, np.float32([2, 1]), p), [*expected, np.inf], rtol=1e-6)
