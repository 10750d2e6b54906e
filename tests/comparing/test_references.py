"""The indicators on the scale of a reference front, and where that front comes from."""

import numpy as np
import pytest
from shops import data_folder
from studies import CORNERS, run_of, shifted

import jfjsp
from jfjsp import indicators
from jfjsp._comparing import proved

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore:The seeds are too few")]

THREE = "makespan", "total_workload", "max_workload"
KACEM = jfjsp.load("kacem4x5")


def values(fronts, **options):
    comparison = jfjsp.compare({name: {"shop": [front]} for name, front in fronts.items()}, **options)
    return [by_instance["shop"][0] for by_instance in comparison.values.values()]


def reference_of(instance, objectives=THREE, indicator="igd", **options):
    run = run_of([[999] * len(objectives)], objectives, instance=instance)
    return jfjsp.compare({"a": {"kacem4x5": [run]}}, indicator=indicator, **options).references["kacem4x5"].tolist()


@pytest.mark.parametrize(
    ("indicator", "expected"),
    [
        ("hypervolume", 0.6 * 0.9),
        ("IGD", (np.hypot(0.5, 0.8) + np.hypot(0.5, 0.2)) / 2),
        ("igd+", (0.5 + 0.2) / 2),
        ("r2", np.mean([max(w * 0.5, (1 - w) * 0.2) for w in np.linspace(0, 1, 20_001)])),
        ("f2", 1200),
    ],
)
def test_each_indicator_by_hand(indicator, expected):
    front = [[15, 1200], [15, 2000]]  # the second point is dominated, and must not help IGD
    found = values({"a": front}, indicator=indicator, reference=[[10, 2000], [20, 1000]])
    assert found == pytest.approx([expected], rel=1e-4)


@pytest.mark.parametrize("indicator", ["hypervolume", "igd", "igd_plus", "r2"])
@pytest.mark.parametrize("good", [{"ends": CORNERS, "middle": [[4, 4]]}, {"best": [[4, 4]], "next": [[5, 4]]}])
def test_a_poor_entrant_changes_nobodys_indicator(good, indicator):
    assert values(good | {"poor": [[900, 700]]}, indicator=indicator)[:2] == values(good, indicator=indicator)


def test_the_worst_point_as_a_scale_would_flip_that_ranking():
    fronts = CORNERS, [[4, 4]], [[900, 700]]
    ends, middle, _ = (indicators.hypervolume(front, 1.1) for front in indicators.normalise(*fronts))
    assert ends > middle
    assert values(dict(enumerate(fronts))) == pytest.approx([0.21, 0.49, 0])


def test_an_objective_without_a_range_counts_relative_to_its_value():
    assert values({"a": [[200, 0]], "b": [[220, 0.5]]}) == pytest.approx([1.1 * 1.1, 1.0 * 0.6])
    assert values({"a": [[0, 1, 50], [1, 0, 50]], "b": [[0, 1, 55], [1, 0, 55]]}, indicator="igd") == [0, 0.1]
    assert "one value on the whole reference front" in jfjsp.compare({"a": [[200, 0]]}).notes[-1]


def test_runs_may_beat_a_given_reference():
    comparison = jfjsp.compare({"a": shifted(-1), "b": shifted(0)}, reference=CORNERS, indicator="r2")
    assert [row["hypervolume_mean"] for row in comparison.rows] == pytest.approx([0.44, 0.21])
    assert comparison.ranks == {"a": 1, "b": 2} and "beat points of the reference" in comparison.notes[-1]


def test_runs_beyond_the_reference_point_are_noted():
    fronts = {"a": CORNERS, "b": CORNERS + 2, "c": CORNERS + 3}
    assert "2 runs lie beyond" in jfjsp.compare(fronts).notes[-1]
    assert values(fronts, reference_point=2) == pytest.approx([3, 1.8**2 - 1, 1.7**2 - 1])


def test_a_proved_front_serves_for_some_objectives_in_any_order():
    assert reference_of(KACEM.replace(name="renamed")) == [[11, 32, 10], [11, 34, 9], [12, 32, 8], [13, 33, 7]]
    assert reference_of(KACEM, ("max_workload", "makespan")) == [[7, 13], [8, 12], [9, 11]]
    assert reference_of(KACEM, ("makespan",)) == [[11]]
    assert reference_of(KACEM.replace(release=[3, 5, 1, 6])) == [[16, 32, 8], [16, 33, 7]]
    assert reference_of(KACEM, reference="joint") == reference_of(KACEM, indicator="hypervolume") == [[999] * 3]
    assert reference_of(KACEM, indicator="hypervolume", reference="proved") == reference_of(KACEM)


@pytest.mark.parametrize(
    ("instance", "objectives"),
    [
        (KACEM.replace(no_wait=True), THREE),
        (KACEM.replace(release=[1, 0, 0, 0]), THREE),
        (KACEM.replace(jobs=KACEM.jobs[:3]), THREE),
        (jfjsp.load("kacem15x10"), THREE),  # some of its points are proved, but not that they are all
        (KACEM, ("makespan", "mean_flow_time")),
    ],
)
def test_a_proved_front_serves_nothing_else(instance, objectives):
    assert reference_of(instance, objectives) == [[999] * len(objectives)]
    with pytest.raises(jfjsp.InputError, match=r"instance 'kacem4x5': .*proved for"):
        reference_of(instance, objectives, reference="proved")


def test_bare_fronts_get_a_proved_front_only_on_request():
    fronts = {"a": {"mk01": [[[50, 50]]]}}
    names = ["makespan", "max_workload"]
    assert jfjsp.compare(fronts, objectives=names, indicator="igd").references["mk01"].tolist() == [[50, 50]]
    assert jfjsp.compare(fronts, objectives=names, reference="proved").references["mk01"].tolist() == [[40, 36]]


@pytest.mark.parametrize("name", proved.document()["fronts"])
def test_each_proved_front_knows_its_shop(name):
    if name.startswith("mk"):
        data_folder()
    front = proved.document()["fronts"][name]
    assert proved.name_of(jfjsp.load(name.removesuffix("+release")).replace(release=front.get("release"))) == name
    assert indicators.joint_front(front["points"]).tolist() == front["points"]


@pytest.mark.parametrize(
    "text", ["1 9\n2  8 # a note\n", "1, 9\n\n2, 8", "cost;time\n9;1\n8;2", '"time"\tcost\n1\t9\n2\t8']
)
def test_a_reference_may_be_a_file(tmp_path, text):
    (tmp_path / "front.txt").write_text(text)
    comparison = jfjsp.compare({"a": {"shop": [run_of(CORNERS)]}}, reference={"shop": tmp_path / "front.txt"})
    assert comparison.references["shop"].tolist() == [[1, 9], [2, 8]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 9\n2 x", "line 2: expected a number"),
        ("1 9\n2", "line 2: expected 2 numbers"),
        ("1,5 9,5", "line 1: expected a number"),
        ("1 2 3", "has 3 columns"),
        ("# nothing", "has no point"),
    ],
)
def test_a_bad_reference_file_is_refused(tmp_path, text, message):
    (tmp_path / "front.txt").write_text(text)
    with pytest.raises(jfjsp.InputError, match=f"front.txt.*{message}"):
        jfjsp.compare({"a": CORNERS}, reference=tmp_path / "front.txt")
