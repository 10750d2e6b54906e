"""The evaluations that the algorithms declare, and the defaults that fit a budget."""

import jax
import pytest
from shops import flow_shop

import jfjsp
from jfjsp import algorithms, kernels
from jfjsp._runtime import hardware
from jfjsp._solver.settings.budget import runs_sharing
from jfjsp._solver.settings.choosing import names_with, problem_of
from jfjsp._solver.settings.stop_rules import StopRules
from jfjsp._solver.settings.task import prepare
from jfjsp.algorithms._traits import Evaluations
from jfjsp.kernels._decoding import excess

SHOP = jfjsp.generate(10, 6, 6, flexibility=2)
FRONT = ["makespan", "total_workload"]
MIXED = ["makespan", "mean_flow_time"]
DECLARING = names_with(lambda traits: traits.evaluations)


def suited(name):
    if name in ("hga_flowshop", "iterated_greedy"):
        return flow_shop(SHOP)
    if name == "smoothed_annealing":
        return jfjsp.generate(10, 10, flexibility=1)
    return SHOP.replace(no_wait=name == "job_annealing")


def task_of(name, objectives, evaluations=None, generations=None, **given):
    rules = dict.fromkeys(StopRules._fields) | {"evaluations": evaluations, "generations": generations}
    return prepare(suited(name), objectives, name, rules, 0, given)


@pytest.mark.parametrize(
    ("name", "objectives", "given"),
    [
        ("nsga2", FRONT, {}),
        ("spea2", FRONT, {}),
        ("ibea", FRONT, {}),
        ("ea_hc", FRONT, {"climbing": False}),
        ("annealing", ["peak_wip"], {}),
        ("pareto_tabu", ["peak_wip"], {}),
    ],
)
def test_those_that_only_breed_declare_the_individuals_that_they_score(name, objectives, given, monkeypatch):
    """Tracing shows how many rows go into each call of `evaluate`."""
    rows, evaluate = [], kernels.evaluate

    def counting(shop, population, *arguments, **options):
        rows.append(len(population.order))
        return evaluate(shop, population, *arguments, **options)

    for module in kernels, excess:
        monkeypatch.setattr(module, "evaluate", counting)
    task = task_of(name, objectives, generations=1, population=7, **given)
    module, params = getattr(algorithms, name), task.settings.program.params(task.settings.leaves)
    state = jax.eval_shape(lambda key: module.init(key, task.shop, params), jax.random.key(0))
    first = sum(rows)
    jax.eval_shape(lambda key, state: module.step(key, task.shop, params, state), jax.random.key(0), state)
    assert task.settings.declared == Evaluations(first, sum(rows) - first)


@pytest.mark.quick
@pytest.mark.parametrize("due", [(1, 1), (1, 4), (4, 4)])
def test_the_sums_equal_a_count_by_hand(due):
    declared, total = Evaluations(5, 3, occasional=20, due=due), 5
    assert (declared.through(0), declared.last_generation(-1)) == (5, 0)
    for generation in range(1, 14):
        total += 23 if generation in range(due[0], 14, due[1]) else 3
        assert declared.through(generation) == total
        assert [declared.last_generation(total - less) for less in (0, 1)] == [generation, generation - 1]


@pytest.mark.quick
@pytest.mark.parametrize("device", ["cpu", "gpu"])
@pytest.mark.parametrize("name", ["auto", *DECLARING])
def test_the_defaults_use_most_of_a_budget_and_end_a_cooling(name, device, monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: device)
    monkeypatch.setattr(hardware, "free_memory", lambda: 60 << 30)
    monkeypatch.setattr(hardware, "cores", lambda: 16)
    for objectives in ["makespan"], FRONT, MIXED:
        for budget in 2000, 50_000, 10**8:
            task = task_of(name, objectives, budget, device=device)
            settings, declared = task.settings, task.settings.declared
            share = (
                budget
                // settings["islands"]
                // runs_sharing(problem_of(task.instance, task.objectives), settings.values)
            )
            generations = declared.last_generation(share)
            assert generations >= 20 and 0.9 * share <= declared.through(generations) <= share
            assert settings.get("horizon", 1) <= generations
            assert budget > 2000 or settings["islands"] == 1
            if settings.tuning.cycle and budget < 10**8:
                assert generations % settings["horizon"] <= 0.15 * generations


@pytest.mark.quick
def test_what_the_user_sets_and_a_papers_sizes_stay():
    assert task_of("nsga2", FRONT, 10_000).settings["population"] == 100
    assert task_of("nsga2", FRONT, 500, population="100").settings["population"] == 100
    assert task_of("hmoea", FRONT, 500, preset="paper").settings["population"] == 200
    settings = task_of("annealing", ["makespan"], 2000, steps=450, islands=2).settings
    assert (settings["steps"], settings["islands"], settings["horizon"]) == (450, 2, 2)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("nsga2", {"population": 600, "islands": 2}, "makes 1,200 .* lower population from 600, or lower islands"),
        ("ea_hc", {"population": 400}, "makes 1,200 .* in its 3 runs, of which 2 find the ideal point"),
        ("ea_hc", {"preset": "paper"}, "ea_hc can't keep to a budget .* set complete=false"),
        ("hga_vnd", {"complete": True}, "hga_vnd can't keep to a budget .* set complete=false"),
        ("nsga2", {"evaluations": 0}, "evaluations must be"),
    ],
)
def test_what_a_budget_cannot_pay_for_is_refused(name, given, message):
    with pytest.raises(jfjsp.InputError, match=message):
        task_of(name, FRONT, **{"evaluations": 1000} | given)
