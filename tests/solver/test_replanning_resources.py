"""`replan` with resources, benches and transfer lots."""

import dataclasses
import random
import warnings

import numpy as np
import pytest
from replans import dispatched, mended, names, result_with, times
from workshops import workshop

import jfjsp
from jfjsp._cli import main
from jfjsp._model.checker import Checker


def staffed(*resources, needs=(["Ann", "Bo"],), **more):
    """Ann does the first two steps, from 0 to 4 and from 4 to 10, and then the last until 12."""
    steps = [{"options": {machine: time}, "needs": needs} for machine, time in (("Saw", 4), ("Mill", 6), ("Saw", 2))]
    resources = [{"name": entry} if isinstance(entry, str) else entry for entry in resources or ("Ann", "Bo")]
    return jfjsp.Instance([steps], machines=["Saw", "Mill"], resources=resources, **more)


def in_lots(first=10, **more):
    """The steps run from 0 to 10 and from 4 to 12."""
    options = {"machine": "Saw", "time": first, "first_lot": 2}, {"machine": "Mill", "time": 8, "last_lot": 2}
    return jfjsp.Instance([[{"options": [option]} for option in options]], **{"machines": ["Saw", "Mill"]} | more)


def on_a_bench(places=2, fitters=2, first=4):
    """Two jobs run side by side from 0 to 4, and two more from 4 to 8."""
    jobs = [[{"options": {"Bench": time}, "needs": ["Fitter"]}] for time in (first, 4, 4, 4)]
    machines = [{"name": "Bench", "capacity": places}]
    return jfjsp.Instance(jobs, machines=machines, resources=[{"name": "Fitter", "count": fitters}])


AWAY = {"name": "Ann", "unavailable": [(6, 30)]}


@pytest.mark.quick
def test_at_an_absence_work_pauses_or_is_done_again_by_someone_else():
    old = dispatched(staffed())
    with pytest.warns(jfjsp.Notice, match="operation 1 had begun.*absent until 30"):
        new = mended(old, 6, staffed(AWAY, "Bo", resumable=True))
    assert times(new) == [(0, 4), (4, 34), (34, 36)] and names(new) == [["Ann"]] * 3
    with pytest.warns(jfjsp.Notice, match="operation 1 had begun.*done again"):
        new = mended(old, 6, staffed(AWAY, "Bo"))
    assert times(new) == [(0, 4), (6, 12), (12, 14)] and names(new) == [["Ann"], ["Bo"], ["Bo"]]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("changed", "last"),
    [
        (staffed("Cy", "Bo", "Ann", needs=[["Bo", "Ann"]]), ["Ann"]),
        (staffed(needs=["Bo"]), ["Bo"]),
        (staffed("Bo", needs=["Bo"]), ["Bo"]),
        (staffed("Ann", "Jig", needs=["Ann", "Jig"]), ["Ann", "Jig"]),
        (staffed(needs=[]), []),
    ],
    ids=["listed in another order", "no longer able", "gone", "a further need", "no need"],
)
def test_what_has_begun_keeps_its_resources_by_name(changed, last):
    new = dispatched(staffed())
    for now in 6, 7:
        new = mended(new, now, changed)
        assert times(new) == [(0, 4), (4, 10), (10, 12)] and names(new) == [["Ann"], ["Ann"], last]


@pytest.mark.quick
def test_a_time_that_depends_on_the_person_changes_only_for_work_under_way():
    def shop(time):
        step = {"options": [{"machine": 0, "time": 1, "needs": [{"Ann": time, "Bo": 1}]}]}
        return jfjsp.Instance([[step] * 3], resources=[{"name": "Ann"}, {"name": "Bo", "unavailable": [(0, 99)]}])

    with pytest.warns(jfjsp.Notice, match="operation 0 had ended, so the changed time is not used"):
        assert times(mended(dispatched(shop(4)), 6, shop(5))) == [(0, 4), (4, 9), (9, 14)]


@pytest.mark.quick
def test_when_a_pool_shrinks_the_past_stands_and_work_without_a_unit_waits():
    old = dispatched(on_a_bench())
    assert times(mended(old, 5)) == times(old) == [(0, 4), (0, 4), (4, 8), (4, 8)]
    for smaller in on_a_bench(fitters=1), on_a_bench(places=1):
        assert times(mended(old, 4, smaller)) == [(0, 4), (0, 4), (4, 8), (8, 12)]
        with pytest.warns(jfjsp.Notice, match="job 1 operation 0 had begun, but can't go on .* the rest of it waits"):
            new = mended(old, 1, smaller)
        assert times(new) == times(mended(new, 5, smaller)) == [(0, 4), (4, 7), (7, 11), (11, 15)]


@pytest.mark.quick
def test_work_on_a_bench_runs_late_only_if_its_place_and_its_crew_stayed_free():
    old = dispatched(on_a_bench())
    assert times(mended(old, 5, on_a_bench(3, 3, first=7)))[0] == (0, 7)
    for changed in on_a_bench(3, 2, first=7), on_a_bench(2, 3, first=7):
        with pytest.warns(jfjsp.Notice, match="had ended"):
            assert times(mended(old, 5, changed)) == times(old)


@pytest.mark.quick
def test_a_step_under_way_waits_for_its_last_lot():
    old, broken = dispatched(in_lots()), [{"name": "Saw", "unavailable": [(6, 9)]}, "Mill"]
    without_lots = jfjsp.Instance([[{"Saw": 10}, {"Mill": 8}]], machines=["Saw", "Mill"])
    assert times(mended(old, 6)) == times(mended(old, 6, without_lots)) == [(0, 10), (4, 12)]
    for now, changed in (6, in_lots(13)), (11, in_lots(13)), (6, in_lots(machines=broken, resumable=True)):
        with pytest.warns(jfjsp.Notice, match="operation 1 had begun, and will take longer for want of the last lot"):
            assert times(mended(old, now, changed)) == [(0, 13), (4, 15)]
    with pytest.warns(jfjsp.Notice, match="operation 0 had begun.*done again|operation 1 had begun.*rest of it waits"):
        assert times(mended(old, 6, in_lots(machines=broken))) == [(9, 19), (15, 21)]


SEEDS = pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 100), marks=pytest.mark.thorough)], ids=str)


@pytest.mark.quick
@SEEDS
def test_without_a_change_what_has_begun_stands_in_any_mix(seeds):
    for seed in seeds:
        old = dispatched(workshop(seed, jobs=5, least=seed % 2, anywhere=seed % 3 == 0))
        for now in np.quantile(old.best.start, [0.4, 0.7]).round().tolist():
            begun = np.flatnonzero(old.best.start < now)
            with warnings.catch_warnings(action="error"):
                new = mended(old, now)
            for of in times, names:
                assert [of(new)[k] for k in begun] == [of(old)[k] for k in begun], seed
            assert np.count_nonzero(new.best.start < now) == len(begun)
            if max(new.instance._fixed_plan.start) < now:
                assert (times(new), names(new)) == (times(old), names(old)), seed
            old = new


@pytest.mark.quick
@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
@SEEDS
def test_after_any_absence_what_has_ended_stands(seeds):
    for seed in seeds:
        rng, old = random.Random(seed), dispatched(workshop(seed, jobs=5, least=seed % 2))
        fields, now = old.instance.to_dict(), int(rng.choice(old.best.end))
        for step in (step for job in fields["jobs"] for step in job["operations"]):
            step.pop("fixed", None)
        for owner in rng.sample([*fields["machines"], *fields.get("resources", ())], 3):
            owner.setdefault("unavailable", []).append([now, now + rng.randint(1, 9)])
        rng.shuffle(fields.get("resources", []))
        changed = jfjsp.Instance(**{key: value for key, value in fields.items() if key not in ("format", "version")})
        new, ended = mended(old, now, changed), np.flatnonzero((old.best.start < now) & (old.best.end <= now))
        for of in times, names:
            assert [of(new)[k] for k in ended] == [of(old)[k] for k in ended], seed


@pytest.mark.thorough
def test_the_command_gives_the_work_of_an_absent_person_to_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    dispatched(staffed()).save("old.json")
    (tmp_path / "away.csv").write_text("Machine,From,Until\nAnn,6,30\n")
    options = "--now 6 --breaks away.csv --algorithm nsga2 --population 8 --generations 2 --out new.json --quiet"
    assert main(["replan", "old.json", *options.split()]) == 0
    new = jfjsp.Result.load("new.json")
    assert Checker(new.instance).faults(new.best) == []
    assert times(new) == [(0, 4), (6, 12), (12, 14)] and names(new) == [["Ann"], ["Bo"], ["Bo"]]


@pytest.mark.thorough
def test_a_warm_start_keeps_resources_that_a_decoder_would_not_pick():
    plan = dispatched(staffed()).best
    with_bo = dataclasses.replace(plan, resources=plan.resources + 1)
    old = result_with(staffed(), with_bo)
    new = jfjsp.replan(old, 2, algorithm="nsga2", population=8, generations=2)
    assert names(new) == [["Bo"]] * 3
    new = jfjsp.solve(staffed(), algorithm="nsga2", population=8, generations=2, start_from=with_bo)
    assert names(new) == [["Bo"]] * 3


def with_overtime(who, **more):
    """The mill has room for the job only on Saturday from 24 to 36, by its own shifts or by those of Ann."""
    weekly = {"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "14:00"}
    saturday = {"days": ["Sat"], "from": "06:00", "until": "18:00", "first": "2027-01-09", "last": "2027-01-09"}
    hours = {who: {"shifts": [weekly, saturday]} | more}
    mill, ann = ({"name": name} | hours.get(name, {}) for name in ("Mill", "Ann"))
    needs = ["Ann"] if who == "Ann" else []
    options = [{"machine": "Mill", "time": 10, "needs": needs}, {"machine": "Sub", "time": 100}]
    jobs = [{"deadline": 40, "operations": [{"options": options}]}]
    return jfjsp.Instance(jobs, machines=[mill, "Sub"], resources=[ann], time_unit="h", start="2027-01-08 06:00")


@pytest.mark.quick
@pytest.mark.parametrize("who", ["Mill", "Ann"])
def test_work_stays_in_overtime_while_it_has_room(who):
    old = dispatched(with_overtime(who))
    assert times(old) == times(mended(old, 2)) == times(mended(old, 30)) == [(24, 34)]
    assert times(mended(old, 2, with_overtime(who, unavailable=[(24, 26)]))) == [(26, 36)]
    assert times(mended(old, 2, with_overtime(who, unavailable=[(24, 27)]))) == [(24, 124)]


@pytest.mark.parametrize("algorithm", [pytest.param("annealing", marks=pytest.mark.thorough), "nsga2"])
def test_a_search_delivers_the_old_plan_in_overtime(algorithm):
    with pytest.warns(jfjsp.Notice, match="dated shifts"):
        new = jfjsp.replan(dispatched(with_overtime("Mill")), 2, algorithm=algorithm, generations=2)
    assert times(new) == [(24, 34)] and jfjsp.check(new.instance, new)


@pytest.mark.quick
def test_a_notice_names_the_new_absence_for_which_an_operation_waits():
    old, sick = dispatched(staffed(resumable=True)), staffed(AWAY, "Bo", resumable=True)
    waits = r"operation 1 had begun, and holds machine 1 .* 'Ann', absent until 30; .* as interrupted"
    with pytest.warns(jfjsp.Notice, match=waits):
        new = mended(old, 5, sick)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert times(mended(new, 7))[1] == (4, 34)
        assert times(mended(old, 5, staffed("Ann", AWAY | {"name": "Bo"}, resumable=True)))[1] == (4, 10)
