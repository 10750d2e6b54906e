"""`learn_rule`, its strategy and its command."""

import shutil
import signal

import numpy as np
import pytest
from workshops import workshop

import jfjsp
from jfjsp._cli import main
from jfjsp._io.json.rules import read_rule
from jfjsp._solver.rules.scoring import Scorer
from jfjsp._solver.rules.strategy import Strategy
from jfjsp.kernels import FEATURES

_ALL = [jfjsp.generate(16, 4, 3, due=True, weights=True, release=True, seed=seed) for seed in range(26)]
SHOPS, UNSEEN = _ALL[:6], _ALL[6:]


def total(rule, objective="total_tardiness", shops=SHOPS):
    return sum(jfjsp.dispatch(shop, objective, rule).values.item() for shop in shops)


def test_training_improves_on_the_first_rule_and_is_repeatable(tmp_path, monkeypatch, capsys):
    first, rule = (jfjsp.learn_rule(SHOPS, generations=count, population=16) for count in (0, 80))
    assert total(rule, shops=UNSEEN) < 0.9 * total(first, shops=UNSEEN)
    assert "slack" in rule and not {"setup", "pause", "deadline_urgency"} & set(rule)
    assert rule != jfjsp.learn_rule(SHOPS, generations=80, population=16, seed=1)
    assert total(jfjsp.learn_rule(SHOPS, generations=80, population=16, vary=False)) < 0.9 * total(first)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("jfjsp._cli.commands.learn_rule.keep_compilations", lambda: None)
    for number, shop in enumerate(SHOPS):
        shop.save(f"{number}.json")
    files = [f"{number}.json" for number in range(len(SHOPS))]
    assert main(["learn-rule", *files, "--generations", "80", "--population", "16", "--out", "rule.json"]) == 0
    assert read_rule("rule.json") == rule and "\n\nThe rule was trained on 6 shops" in capsys.readouterr().out
    with pytest.warns(jfjsp.Notice, match="before its first generation"):
        assert jfjsp.learn_rule(SHOPS, time_limit=0, population=16) == first


def test_neither_an_early_interrupt_nor_a_failed_write_loses_a_rule(tmp_path, monkeypatch):
    scores, out = Scorer.scores, tmp_path / "folder" / "rule.json"
    out.parent.mkdir()
    out.write_text("the earlier rule")
    monkeypatch.setattr(Scorer, "scores", lambda *given: signal.raise_signal(signal.SIGINT) or scores(*given))
    with pytest.raises(KeyboardInterrupt):
        jfjsp.learn_rule(SHOPS, generations=2, population=16, out=out)
    assert out.read_text() == "the earlier rule"
    monkeypatch.setattr(Scorer, "scores", lambda *given: shutil.rmtree(out.parent) or scores(*given))
    with pytest.raises(jfjsp.InputError, match=r"can't write.*has these weights: \{.start.: 1"):
        jfjsp.learn_rule(SHOPS, generations=1, population=16, out=out)


@pytest.mark.thorough
def test_an_objective_that_is_never_finite_is_refused():
    with pytest.raises(jfjsp.InputError, match="NaN or infinite for every schedule"):
        jfjsp.learn_rule(SHOPS[0], lambda shop, schedule: schedule.end.sum() * np.nan, generations=2)


def test_the_strategy_finds_a_minimum_and_puts_its_first_column_first():
    strategy, columns = Strategy({"start": 1}, FEATURES[:3], 16, 0), [FEATURES.index(name) for name in FEATURES[1:3]]
    for progress in np.linspace(0, 1, 100):
        one, other = strategy.ask(progress)[:, columns].T
        strategy.tell(np.column_stack([np.maximum(one - 0.5, 0), (one - 2) ** 2 + (other + 0.7) ** 2]), progress)
    assert strategy.rule == pytest.approx({"start": 1, FEATURES[1]: 0.45, FEATURES[2]: -0.7}, abs=0.1)


@pytest.mark.thorough
def test_a_users_objective_is_learned_on_shops_without_padding():
    def squared_ends(shop, schedule):
        assert len(schedule.end) in (24, 27)
        return (schedule.end[shop.last] ** 2).sum() - 1e5

    shops = [jfjsp.generate(jobs, 3, 3, seed=jobs) for jobs in (8, 9)]
    first, rule = (jfjsp.learn_rule(shops, squared_ends, generations=count) for count in (0, 30))
    assert total(rule, squared_ends, shops) < total(first, squared_ends, shops)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
def test_shops_of_different_kinds_are_learned_together_and_deadlines_come_first():
    shops = [workshop(seed, ["pools", "deadline", "after"], jobs=8) for seed in range(3)]
    rule = jfjsp.learn_rule([*shops, SHOPS[0], jfjsp.generate(30, 4, 5)], "total_workload", generations=40)
    assert total(rule, "deadline_excess", shops) < total({"extra_time": 1}, "deadline_excess", shops)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"instances": []}, "at least one instance"),
        ({"instances": "shop.json"}, "takes a list of instances"),
        ({"instances": [SHOPS[0], jfjsp.generate(2, 2, no_wait=True)]}, "can't honour no_wait"),
        ({"instances": [SHOPS[0], jfjsp.generate(2, 2)], "objective": "total_tardiness"}, "2x2.* needs due dates"),
        ({"instances": [SHOPS[0], jfjsp.generate(2, 2)]}, "2x2.* has no due dates, but other shops have"),
        ({"objective": ["makespan", "tardy_jobs"]}, "one objective, not 2"),
        ({"population": 7}, "population must be even"),
        ({"time_limit": -1}, "time_limit must be at least 0"),
        ({"generations": 1.5}, "generations must be a whole number"),
        ({"out": "no/such/folder/rule.json"}, "rule.json: can't write"),
    ],
)
def test_bad_arguments_are_refused_before_training(arguments, words):
    with pytest.raises(jfjsp.InputError, match=words):
        jfjsp.learn_rule(**{"instances": SHOPS} | arguments)


@pytest.mark.thorough
def test_optax_is_imported_only_for_training(python):
    script = "import sys, jfjsp; jfjsp.learn_rule; jfjsp.dispatch(jfjsp.demo()); print('optax' in sys.modules)"
    assert python("-c", script).stdout == "False\n"
