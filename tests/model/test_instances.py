import pickle
from fractions import Fraction

import numpy as np
import pytest

import jfjsp

pytestmark = pytest.mark.quick


def test_every_way_to_write_an_operation():
    instance = jfjsp.Instance([[{1: 2, 0: 3}, [(0, 4), (2, 5)], (1, 6)], np.array([[0, 7]])], machines=4)
    assert instance.jobs == [[{0: 3, 1: 2}, {0: 4, 2: 5}, {1: 6}], [{0: 7}]]
    counts = {"jobs": 2, "machines": 4, "operations": 4, "options": 6, "min_total": 19}
    assert counts.items() <= instance.info().items()
    assert instance.shop.time[0].tolist() == [3, 2, -1, -1]
    assert pickle.loads(pickle.dumps(instance)) == instance


@pytest.mark.parametrize(("time", "scale"), [(2.0, 2), (0.1, 10), (Fraction(1, 3), 6), (1.2345, 2000)])
def test_decimal_times_are_exact(time, scale):
    instance = jfjsp.Instance([[(0, time)]], release=[0.5])
    assert (instance.shop.scale, instance.jobs, instance.release) == (scale, [[{0: float(time)}]], [0.5])


def test_finer_times_are_rounded_with_a_notice():
    with pytest.warns(jfjsp.Notice, match=r"jobs\[0\]\[1\].*rounded"):
        assert jfjsp.Instance([[(0, 1), (0, 0.123456789)]]).jobs == [[{0: 1}, {0: 0.1235}]]


@pytest.mark.parametrize(
    ("jobs", "options", "message"),
    [
        ([], {}, "jobs has no job"),
        ([[]], {}, r"jobs\[0\] has no operation"),
        ([[{}]], {}, r"jobs\[0\]\[0\] has no machine"),
        ([[(0, 1), (0, -1)]], {}, r"jobs\[0\]\[1\].*negative"),
        ([[(0, float("nan"))]], {}, "finite"),
        ([[(0, "3")]], {}, "finite"),
        ([[(2, 1)]], {"machines": 2}, "machine must be at most 1"),
        ([[(0.5, 1)]], {}, "whole number"),
        ([[[(0, 1), (0, 2)]]], {}, "twice"),
        ([[(0, 6e8), (0, 6e8)]], {}, "overflow"),
        ([[(0, 1)]], {"release": [1, 2]}, "2 dates for 1 job"),
        ([[(0, 1)]], {"release": [-1]}, r"release\[0\]"),
        ([[(0, 1)] * 100_001], {}, "more than 100,000"),
    ],
)
def test_bad_lists(jobs, options, message):
    with pytest.raises(jfjsp.InputError, match=message):
        jfjsp.Instance(jobs, **options)


def test_generate():
    instance = jfjsp.generate(100, 8, (5, 15), flexibility=3.5, times=(2, 9), seed=1)
    assert instance == jfjsp.generate(100, 8, (5, 15), flexibility=3.5, times=(2, 9), seed=1)
    assert instance != jfjsp.generate(100, 8, (5, 15), flexibility=3.5, times=(2, 9), seed=2)
    assert {len(job) for job in instance.jobs} == set(range(5, 16))
    assert {time for job in instance.jobs for times in job for time in times.values()} == set(range(2, 10))
    assert instance.info()["flexibility"] == pytest.approx(3.5, abs=0.15)
    with pytest.raises(jfjsp.InputError, match="flexibility"):
        jfjsp.generate(2, 3, flexibility=4)


def test_thousands_of_families_with_a_few_changeovers():
    jobs = [[{"options": {number % 10: 2}, "family": f"f{number}"}] for number in range(3000)]
    instance = jfjsp.Instance(jobs, setups=[(0, "f2980", "f2990", 7), (1, "f1", "f11", 5)])
    genes = jfjsp.Population([[number % 10 for number in range(3000)]], [list(range(3000))])
    schedules = jfjsp.decode(instance, genes, decoder="semi_active")
    assert instance.shop.setup.shape == (10, 5, 5) and jfjsp.check(instance, schedules)
    assert schedules.end[0, -10:-7].tolist() == [607, 605, 600]
