"""Small shops with every kind of constraint are solved to CP-SAT's optimum, and no bound lies above that."""

import itertools
import random

import pytest
from factories import FEATURES, factory
from shops import assert_checked

import jfjsp

pytestmark = pytest.mark.filterwarnings("ignore::jfjsp.Notice")

_MIXES = [*itertools.combinations(FEATURES, 1), *(random.Random(k).sample(FEATURES, 2 + k % 7) for k in range(21))]


@pytest.mark.parametrize(
    ("seed", "mix", "objective"),
    [
        (3, FEATURES, "total_tardiness"),
        (4, FEATURES[:5], "makespan"),
        *(
            pytest.param(k, mix, ("makespan", "total_tardiness")[k % 2], marks=pytest.mark.thorough)
            for k, mix in enumerate(_MIXES)
        ),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, tuple | list) else None,
)
def test_auto_reaches_the_optimum(seed, mix, objective):
    pytest.importorskip("ortools")
    from optimum import optimum

    instance = factory(seed, mix)
    result = jfjsp.solve(instance, objective, generations=30, steps=400, population=4, islands=1)
    assert_checked(instance, result)
    best = optimum(instance, objective, int(result.best.end.max()) + 200)
    assert result.lower_bounds[objective] <= best == result.best.objectives[objective]


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
def test_a_front_of_the_newer_objectives(algorithm):
    instance, objectives = (
        factory(5, FEATURES[:5] + FEATURES[7:]),
        ["total_cost", "total_energy", "total_setup_time", "start_deviation"],
    )
    result = jfjsp.solve(instance, objectives, algorithm=algorithm, generations=10, population=16, islands=1)
    assert_checked(instance, result)
    assert len(result.solutions) > 3 and result.gaps["total_cost"] < 0.2


def test_a_tight_large_job_shop_comes_near_its_planted_optimum():
    """Each machine is busy from 0 to 3,000 in the planted schedule, and each job goes on with what starts next."""
    rng, pieces, jobs = random.Random(0), [], []
    for machine in range(20):
        cuts = [0, *sorted(rng.sample(range(1, 3000), 59)), 3000]
        pieces += [(start, end, machine) for start, end in itertools.pairwise(cuts)]
    for start, end, machine in sorted(pieces):
        waiting = [job for job in jobs if job[-1][0] <= start and job[-1][1] != machine]
        (rng.choice(waiting) if waiting else (jobs.append([]) or jobs[-1])).append((end, machine, end - start))
    instance = jfjsp.Instance([[step[1:] for step in job] for job in jobs])
    result = jfjsp.solve(
        instance, "makespan", algorithm="smoothed_annealing", generations=10, steps=30, horizon=10, islands=1
    )
    assert_checked(instance, result)
    assert result.best.objectives["makespan"] < 3300
