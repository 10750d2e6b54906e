"""Small shops with resources, benches, transfer lots and deadlines are solved to CP-SAT's optimum."""

import pytest
from shops import assert_checked
from workshops import mix_of, workshop

import jfjsp

pytestmark = [pytest.mark.filterwarnings("ignore::jfjsp.Notice"), pytest.mark.thorough]


@pytest.mark.parametrize("seed", range(2, 14))
def test_auto_reaches_the_optimum(seed):
    pytest.importorskip("ortools")
    from optimum import optimum

    objective = ("makespan", "total_tardiness")[seed % 2]
    instance = workshop(seed, [name for name in mix_of(seed) if name != "overtime"])
    result = jfjsp.solve(instance, objective, generations=30, steps=400, population=4, islands=1)
    assert_checked(instance, result)
    best = optimum(instance, objective, int(result.best.end.max()) + 50)
    assert result.lower_bounds[objective] <= best == result.best.objectives[objective]
