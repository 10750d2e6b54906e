"""Version 2 of the instance: reading, writing, refusing, checking, dispatching and bounds."""

import copy
import json
import pickle
import random

import numpy as np
import pytest
from factories import FEATURES, Rules, factory
from folders import SAMPLES
from shops import assert_checked

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.bounds.relaxation import Relaxation
from jfjsp._model.misgivings import misgivings
from jfjsp._model.objectives import OBJECTIVES

pytestmark = pytest.mark.quick

DOCUMENT = json.loads((SAMPLES / "instance-2.json").read_text())
PLAN = [0, 1, 0], [6, 34.25, 37.25], [32, 37.25, 38]
"""The shaft pauses overnight, and the gearbox fills the rest of Tuesday's shift."""


def edited(tmp_path, *changes):
    text = json.dumps(DOCUMENT)
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "shop.json").write_text(text)
    return jfjsp.read(tmp_path / "shop.json")


def schedule(*columns):
    return jfjsp.Schedule(*map(np.array, columns))


def test_the_samples_of_version_2_open():
    instance, result = jfjsp.read(SAMPLES / "instance-2.json"), jfjsp.Result.load(SAMPLES / "result-1-instance-2.json")
    assert (
        instance == jfjsp.read(SAMPLES / "workbook-2.xlsx") == result.instance == pickle.loads(pickle.dumps(instance))
    )
    assert instance.info().items() >= {"shifts": 1, "holidays": 1, "after": 1, "fixed": 1, "resumable": 2}.items()
    assert_checked(instance, result)
    assert result.best.objectives == {"makespan": 38, "total_cost": 300, "total_energy": 42 + 0.5 * (32 - 10.75)}


def test_a_file_says_version_2_only_if_it_must():
    assert (
        jfjsp.demo().to_dict()["version"]
        == jfjsp.demo().replace(shifts=[], transport=[], resumable=False).to_dict()["version"]
        == 1
    )
    assert jfjsp.Instance([[[{"machine": 0, "time": 1, "cost": 2}]]]).to_dict()["version"] == 2


@pytest.mark.parametrize("ending", [".json", ".xlsx"])
@pytest.mark.parametrize("seed", range(8))
def test_any_mix_is_written_and_read_back(seed, ending, tmp_path):
    instance = factory(seed, random.Random(seed).sample(FEATURES, 9 - seed), anywhere=seed % 2)
    instance.save(tmp_path / f"shop{ending}")
    assert jfjsp.read(tmp_path / f"shop{ending}") == instance


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            ('"name": "Shaft"', '"name": "Shaft", "after": [1]'),
            r"jobs\[\d\].after: .*circle.*'Shaft'.*which waits for.*'Gearbox'",
        ),
        (('["Shaft"]', '["Shaft", "Gearbox"]'), "circle"),
        (('["Shaft"]', '["Shafts"]'), r"after\[0\]: unknown job 'Shafts'; did you mean 'Shaft'"),
        (('["Shaft"]', '"Shaft"'), "after must be a list of jobs"),
        (
            ('"resumable": true', '"resumable": false'),
            r"'Shaft'\) operation 0 takes 10 on .*longest shift has 8.*--resumable",
        ),
        (('"start": "2027-01-04T00:00", ', ""), "shifts need the date of time 0"),
        (('"Mon"', '"Mondy"'), "unknown day 'Mondy'"),
        (('"06:00"', '"6 am"'), r"shifts\[0\].from must be a time of day"),
        (('"2027-01-06"', '"6 January"'), r"holidays\[0\] must be a date"),
        (('"start": 6', '"start": 5'), "is fixed at 5 .* on machine 0 .* no shift in the way; it could start at 6"),
        (('"fixed": {"machine": "Lathe"', '"fixed": {"machine": "Oven"'), "which can't do it"),
        (
            ('"time": 0.75}]', '"time": 0.75}], "fixed": {"machine": 0, "start": 31}'),
            "collide on machine 0.*'Gearbox'.*'Shaft'",
        ),
        (
            ('"lag": 2', '"lag": 2, "fixed": {"machine": 1, "start": 34}'),
            "fixed at 34 .*, before .*operation 0 lets it start at 34.25",
        ),
        (('"time": 0.75}]', '"time": 0.75}], "fixed": {"machine": 0, "start": 33}'), "no way was found to finish"),
        (('"lag": 2', '"lag": -2'), "lag must be at least 0"),
        (('"to": "Oven"', '"to": "Lathe"'), "needs no transport"),
        (('"cost": 300', '"cost": "high"'), "cost must be a finite number"),
        (
            ('"version": 2', '"version": 2, "no_wait": true'),
            "no_wait can't be combined with 'shifts' or 'resumable' or 'after'",
        ),
    ],
)
def test_bad_values_are_named(changes, cause, tmp_path):
    with pytest.raises(jfjsp.InputError, match=f"shop.json.*{cause}"):
        edited(tmp_path, *changes)


@pytest.mark.parametrize(
    ("operation", "start", "end", "fault"),
    [
        (0, 6, 16, "must start and end while machine 0 ('Lathe') is available"),
        (0, 6, 31, "it works for 9 and pauses for 16, since machine 0 ('Lathe') has no shift from 14"),
        (0, 7, 33, "but is fixed at 6"),
        (1, 33, 36, "but its lag is 2"),
        (1, 34, 37, "the transport from machine 0 ('Lathe') to machine 1 ('Oven') takes 0.25"),
        (2, 36, 36.75, "it must wait for job 0 ('Shaft')"),
        (2, 38, 78.75, "must start and end while"),
        (2, 54, 54.75, "must start and end while"),
    ],
)
def test_the_checker_names_each_fault(operation, start, end, fault, tmp_path):
    instance, plan = edited(tmp_path), copy.deepcopy(PLAN)
    assert_checked(instance, schedule(*plan))
    plan[1][operation], plan[2][operation] = start, end
    assert fault in " ".join(jfjsp.check(instance, schedule(*plan)).faults)


def test_the_checker_knows_hours_off_and_the_present(tmp_path):
    whole = edited(tmp_path, '"time": 0.75}]', '"time": 0.75}], "resumable": false')
    assert (
        "no shift from 38 (2027-01-05 14:00) to 78 (2027-01-07 06:00)"
        in jfjsp.check(whole, schedule(PLAN[0], [6, 34.25, 54], [32, 37.25, 54.75])).faults[0]
    )
    assert jfjsp.check(whole.replace(now=35), schedule(*PLAN)).faults == (
        "solution 0: job 0 ('Shaft') operation 1 starts at 34.25 (2027-01-05 10:15), "
        "but it is now 35 (2027-01-05 11:00)",
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_checker_agrees_with_the_calendar_hour_by_hour(seed):
    document = factory(seed, ["shifts", "resumable", "unavailable"]).to_dict()
    step = document["jobs"][0]["operations"][0]
    instance = factory(seed, ["shifts", "resumable", "unavailable"]).replace(jobs=[[step]])
    rules, option = Rules(instance), step["options"][0]
    for start in range(0, 400, 3):
        end = rules.end(0, option["machine"], start)
        verdict = jfjsp.check(instance, schedule([option["machine"]], [start], [end or start + option["time"]]))
        assert bool(verdict) == (end is not None)


@pytest.mark.parametrize("seed", range(60))
def test_dispatched_schedules_are_feasible_and_above_the_bounds(seed):
    mix = random.Random(seed).sample(FEATURES, 1 + seed % 9)
    instance = factory(seed, mix, jobs=8, least=int(seed % 2 or "fixed" in mix), anywhere=seed % 3 == 0)
    names = [name for name, objective in OBJECTIVES.items() if objective.formula and not objective.refusal(instance)]
    dispatcher, relaxation = Dispatcher(instance, names), Relaxation(instance)
    assert_checked(instance, schedule(*np.stack([found[:3] for found in dispatcher.front.values()], axis=1)))
    assert all(
        least >= OBJECTIVES[name].lower_bound(instance, relaxation) for name, least in dispatcher.least().items()
    )


def test_what_was_seldom_meant_is_said(tmp_path):
    nights = [{"unavailable": [(8 + 24 * day, 24 + 24 * day) for day in range(5)]}]
    long = jfjsp.Instance([{"name": "Shaft", "operations": [{0: 10}, {0: 8}]}], machines=nights)
    (said,) = misgivings(long)
    assert "'Shaft') operation 0 can only run after the last listed window" in said and "--resumable" in said
    assert not [*misgivings(long.replace(resumable=True)), *misgivings(edited(tmp_path))]
    deadline = edited(tmp_path, '"time": 0.75}]', '"time": 0.75}], "fixed": {"machine": 0, "start": 80}')
    assert "operation 1 must precede a fixed operation" in next(misgivings(deadline, moves_predecessors=False))
    assert not [*misgivings(deadline)]
    assert "holidays have no effect" in next(misgivings(jfjsp.demo().replace(holidays=["2027-01-06"])))
