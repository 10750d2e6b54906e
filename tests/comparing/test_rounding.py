"""The rounding of float32 makes no difference between algorithms, and exact values stay apart."""

import numpy as np
import pytest

import jfjsp

pytestmark = pytest.mark.quick


def verdict(ours, theirs):
    fronts = {"ours": {"shop": [ours] * 5}, "theirs": {"shop": [theirs] * 5}}
    return jfjsp.compare(fronts, baseline="theirs", indicator="igd_plus").rows[0]


def test_a_front_equals_its_float32():
    front = np.array([[1.8, 3.7], [2.3, 3.1], [3.0, 2.9]])
    row = verdict(front, front.astype(np.float32))
    assert row["joint_front_share"] == 1 and row["p"] == 1


@pytest.mark.parametrize("large", [2**30, 1e12 + 0.5])
def test_large_exact_values_stay_apart(large):
    assert verdict([[large, 1], [large + 9, 0]], [[large + 1, 1], [large + 10, 0]])["verdict"] == "better"
