"""`solve` and the command line on shops with side constraints."""

import itertools
import json

import numpy as np
import pytest
from constrained_reference import Rules
from shops import MIXES, assert_checked, awkward, constrained, data_folder, flow_shop

import jfjsp
from jfjsp.kernels._objectives._registry import NAMED

pytestmark = pytest.mark.filterwarnings("ignore:.*after the last listed window")
WITHOUT_DATA = "total_cost", "total_energy", "start_deviation", "changed_operations", "deadline_excess"
OBJECTIVES = [name for name in NAMED if name not in WITHOUT_DATA]
"""Those whose data these shops have."""


def solve(instance, *arguments, **options):
    result = jfjsp.solve(instance, *arguments, **options)
    assert_checked(instance, result)
    assert all(result.values.min(axis=0) >= np.array(list(result.lower_bounds.values())) - 1e-9)
    return result


@pytest.mark.parametrize(("mix", "name"), [(MIXES[3], "annealing"), (MIXES[-1], "job_annealing")])
def test_auto_takes_every_objective_in_the_users_units(mix, name, tmp_path):
    whole = constrained(9, mix)
    instance = whole.replace(weight=[w / 4 for w in whole.weight], release=[r + 0.5 for r in whole.release])
    options = {"generations": 3, "samples": 10, "archive_size": 20, "population": 8}
    result = solve(instance, OBJECTIVES, **options)
    assert result.settings["algorithm"] == name
    assert jfjsp.check(instance, result).unverified == ("makespan_variance",)
    result.save(tmp_path / "result.json")
    assert jfjsp.Result.load(tmp_path / "result.json") == result
    later = solve(instance, OBJECTIVES, start_from=result, seed=1, **options)
    assert (later.values.min(axis=0) <= result.values.min(axis=0)).all()


def test_annealing_finds_the_least_tardiness_of_small_shops():
    for seed in range(4):
        instance = jfjsp.generate(3, 2, 2, flexibility=1.5, seed=seed, due=True, weights=True, breaks=1, setups=2)
        rules, orders, values = Rules(instance), set(itertools.permutations([0, 1, 2] * 2)), []
        for machine, order in itertools.product(itertools.product(*rules.times), orders):
            start = rules.decode(machine, order, "semi_active")
            end = [s + times[m] for s, times, m in zip(start, rules.times, machine, strict=True)]
            values.append(rules.objectives(start, end)["total_tardiness"])
        assert solve(instance, "total_tardiness", generations=20).values.tolist() == [[min(values)]]


def test_the_mirror_reaches_an_optimum_that_no_order_decodes_to(optimised, tmp_path):
    instance = jfjsp.read(data_folder() / "la01.txt").replace(no_wait=True)
    optimised(
        *[
            "solve",
            "la01",
            "--no-wait",
            "--objectives",
            "makespan",
            "--generations",
            "2000",
            "--target",
            "971",
            "--out",
            "result.json",
        ]
    )
    assert_checked(instance, result := jfjsp.Result.load(tmp_path / "result.json"))
    assert result.values.tolist() == [[971]]


def test_binary_genes_take_the_papers_settings():
    instance = jfjsp.generate(25, 3, 1, flexibility=1, breaks=1, setups=3)
    result = solve(instance, ["makespan", "total_completion_time"], algorithm="ibea", encoding="binary", generations=60)
    assert {"crossover": 0.85, "mutation": 0.05, "decoder": "semi_active"}.items() <= result.settings.items()
    assert result.values[:, 1].min() < result.history[0]["best"]["total_completion_time"]


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        *((constrained(0, mix), {"algorithm": "hmoea"}, f"hmoea can't honour .*'{mix[0]}'") for mix in MIXES[:3]),
        (constrained(0, MIXES[-1]), {"algorithm": "annealing"}, "annealing can't honour this instance's 'no_wait';"),
        (jfjsp.demo(), {"algorithm": "hga_flowshop"}, "needs a flow shop, but job 0 operation 0 has a choice"),
        (
            jfjsp.Instance([[(0, 1), (1, 1)], [(1, 1), (0, 1)]]),
            {"algorithm": "hga_flowshop"},
            "job 1 takes another route",
        ),
        (jfjsp.Instance([[(0, 1), (0, 1)]]), {"algorithm": "nsga2", "encoding": "binary"}, "job 0 revisits machine 0"),
        (flow_shop(awkward(0)), {"objectives": "tardy_jobs"}, 'add "due" to the jobs'),
        (jfjsp.demo(), {"objectives": "makespan_variance"}, 'add "variance" to the options'),
        (constrained(0, MIXES[-1]), {"mirror": True}, "mirror needs a shop without"),
    ],
)
def test_refusals(instance, options, message):
    with pytest.raises(jfjsp.InputError, match=message):
        jfjsp.solve(instance, generations=1, **options)


def test_the_command_line(python):
    assert json.loads(python("-m", "jfjsp", "info", "demo", "--no-wait", "--json").stdout)["no_wait"]
    assert len(json.loads(python("-m", "jfjsp", "generate", "--setups", 2).stdout)["setups"]) == 12
    assert (
        "can't hold the shop's due dates"
        in python("-m", "jfjsp", "generate", "--due", "--out", "shop.fjs", status=2).stderr
    )
