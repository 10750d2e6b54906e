"""`dispatch`, its command, and the files of rules."""

import json

import pytest
from folders import SAMPLES
from replans import mended
from workshops import workshop

import jfjsp
from jfjsp._cli import main
from jfjsp._io.json.rules import read_rule

SHOP = jfjsp.generate(8, 4, 3, due=True, weights=True, release=True)
RULE = SAMPLES / "rule-1.json"
NAMES = "earliest_due_date", "least_work_remaining", "most_work_remaining"


@pytest.mark.quick
@pytest.mark.parametrize("objective", ["total_tardiness", "makespan"])
def test_auto_is_the_best_built_in_rule(objective):
    results = {name: jfjsp.dispatch(SHOP, objective, name) for name in (*NAMES, "auto")}
    values = {name: result.best.objectives[objective] for name, result in results.items()}
    assert all(jfjsp.check(SHOP, result) for result in results.values())
    assert values["auto"] == min(values[name] for name in NAMES) < max(values.values())
    assert jfjsp.dispatch(SHOP, **results["auto"].settings).best == results["auto"].best


@pytest.mark.quick
def test_a_result_can_be_stored_reported_and_replanned(tmp_path):
    result = jfjsp.dispatch(SHOP, ["makespan", "total_tardiness"])
    for name in "result.json", "plan.html":
        result.save(tmp_path / name)
    stored = jfjsp.Result.load(tmp_path / "result.json")
    assert len(stored.solutions) > 1 and stored.solutions == result.solutions and jfjsp.check(SHOP, stored)
    left = mended(stored, 20).instance
    assert jfjsp.check(left, jfjsp.dispatch(left, rule="earlier plan"))


def test_a_rule_of_weights_is_followed_from_a_dict_or_a_file():
    result = jfjsp.dispatch(SHOP, rule=RULE)
    assert jfjsp.check(SHOP, result) and result.objectives == ("total_tardiness",)
    assert result.settings["rule"] == json.loads(RULE.read_text())["weights"]
    huge = {name: weight * 1e300 for name, weight in result.settings["rule"].items()}
    assert jfjsp.dispatch(SHOP, rule=huge).best == result.best
    fastest = jfjsp.dispatch(SHOP, "total_workload", {"extra_time": 1})
    assert fastest.values.item() == sum(min(options.values()) for job in SHOP.jobs for options in job)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
@pytest.mark.parametrize("seed", range(4))
def test_weights_serve_shops_with_any_constraint_and_a_users_objective(seed):
    def last_start(shop, schedule):
        return schedule.start.max()

    instance = workshop(seed, jobs=6, anywhere=True)
    for rule in RULE, "auto":
        result = jfjsp.dispatch(instance, ["total_tardiness", last_start], rule)
        assert len(jfjsp.check(instance, result).faults) >= len(result.missed_deadlines)
        assert all("deadline" in fault for fault in jfjsp.check(instance, result).faults)
        assert result.best.objectives["last_start"] == result.best.start.max()


@pytest.mark.quick
@pytest.mark.parametrize(
    ("instance", "rule", "words"),
    [
        (SHOP, {"slak": 1}, "unknown feature 'slak'; did you mean 'slack'"),
        *((SHOP, {"start": 1, "slack": bad}, "weight of slack must be a finite") for bad in ("1", None, True, 1e999)),
        (SHOP, {}, "at least one feature"),
        (SHOP, "earliest_due", "unknown rule 'earliest_due'; did you mean 'earliest_due_date'"),
        (SHOP, "missing.json", "missing.json: can't read"),
        (SHOP, [1, 2], "rule must be a name, a dict"),
        (SHOP, "earlier_plan", "earlier_plan needs an earlier plan"),
        (jfjsp.generate(2, 2), "earliest_due_date", "needs due dates"),
        (jfjsp.generate(2, 2, no_wait=True), {"start": 1}, "can't honour no_wait"),
    ],
)
def test_a_bad_rule_is_refused_by_name(instance, rule, words):
    with pytest.raises(jfjsp.InputError, match=words):
        jfjsp.dispatch(instance, rule=rule)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "format version 2 is newer"),
        ("jfjsp-rule", "jfjsp-result", 'expected a JSON object with "format": "jfjsp-rule"'),
        ('"slack"', '"time"', "the feature 'time' has two weights"),
        ('"slack"', '"colour"', "unknown feature 'colour'"),
        ("0.02", '"0,02"', "the weight of slack must be a finite number, not '0,02'"),
        ("0.02", "NaN", "the weight of slack must be a finite number"),
        ('"objective"', '"objektive"', "unknown key 'objektive'"),
        ('"weights"', '"weight"', "the key 'weights' is missing"),
    ],
)
def test_a_bad_file_is_refused_with_its_name(old, new, words, tmp_path):
    (path := tmp_path / "rule.json").write_text(RULE.read_text().replace(old, new))
    with pytest.raises(jfjsp.InputError, match=f"rule.json: {words}"):
        read_rule(path)


@pytest.mark.quick
def test_the_command_prints_and_writes_a_plan_and_reports_missed_deadlines(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    jfjsp.generate(3, 2, no_wait=True).save("shop.json")
    assert main(["dispatch", "shop.json", "--rule", "most_work_remaining", "--out", "plan.json"]) == 0
    assert "The rule most_work_remaining dispatched the shop" in capsys.readouterr().out
    assert main(["check", "shop.json", "plan.json"]) == 0
    assert main(["dispatch", "shop.json", "--rule", "plan.json", "--out", "plan.json"]) == 2
    assert "would overwrite the input" in capsys.readouterr().err
    (late := jfjsp.Instance([{"operations": [{0: 3}], "deadline": 4}] * 2)).save("late.json")
    assert main(["dispatch", "late.json"]) == 1
    with pytest.warns(jfjsp.Notice, match="misses 1"):
        assert sum(jfjsp.dispatch(late).missed_deadlines.values()) == 2
