"""The user's own arrays: what is kept of them, what is refused, and what objectives see."""

import json
import pickle
from decimal import Decimal
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from results import random_result

import jfjsp
from jfjsp import kernels
from jfjsp._solver.replan import what_is_left
from jfjsp._solver.settings.task import prepare
from jfjsp._sweeps.groups import grouped
from jfjsp._sweeps.plan import Run

pytestmark = pytest.mark.filterwarnings("error::jfjsp.Notice")
DEMO = jfjsp.demo()
POWERED = DEMO.replace(data={"power": [4, 2, 3, 1], "price": 2})
ARRAYS = {
    "scalar": np.array(3),
    "whole float": np.array([1.0, -0.0]),
    "flag": np.array(True),
    "thirds": np.arange(6).reshape(2, 3) / 3,
    'a."b]': np.arange(24, dtype=np.int16).reshape(2, 3, 4).T,
    "single": np.float32([0.1, 1e-30]),
    "half": np.array(0.1, np.float16),
    "unsigned": np.uint64([7, 0]),
    "empty": np.zeros((0, 3), np.int64),
    "hollow": np.zeros((2, 0), bool),
    "type": np.array([[True, False]]),
}


def bill(shop, schedule):
    return shop.data["price"] * (shop.data["power"][schedule.machine] * (schedule.end - schedule.start)).sum()


def plain_bill(data, machine, start, end):
    return data["price"] * (np.asarray(data["power"])[machine] * (np.asarray(end) - start)).sum(-1)


def assert_holds(instance, arrays):
    def exactly(data):
        return {name: (array.dtype, array.shape, array.tobytes()) for name, array in data.items()}

    assert exactly(instance.data) == exactly(arrays)


@pytest.mark.quick
def test_data_is_kept_exactly(tmp_path):
    arrays = ARRAYS | {"wide": np.array([-(2**63), 2**53 + 1]), "widest": np.uint64([2**64 - 1, 1])}
    instance = jfjsp.Instance(DEMO.jobs, data=arrays)
    instance.save(tmp_path / "shop.json")
    for copy in (
        instance,
        jfjsp.read(tmp_path / "shop.json"),
        pickle.loads(pickle.dumps(instance)),
        instance.replace(name="another"),
        DEMO.replace(data=instance.to_dict()["data"]),
    ):
        assert_holds(copy, arrays)
        assert copy == instance != DEMO
    assert (instance.to_dict()["version"], instance.replace(data=None).to_dict()["version"]) == (3, 1)
    assert instance.replace(data={}) == DEMO and "data" not in DEMO.to_dict()


@pytest.mark.quick
def test_the_sample_of_version_3_opens():
    path = Path(__file__).parents[1] / "samples/instance-3.json"
    instance = jfjsp.read(path)
    assert instance.to_dict() == json.loads(path.read_text())
    assert (instance.data["tariff"].dtype, instance.data["tariff"][1, 0, 0]) == (np.float32, 1.5)
    assert (instance.data["price"], instance.data["none"].shape) == (0.25, (0, 3))


@pytest.mark.quick
def test_an_instance_shares_no_array_with_its_user():
    power = np.ones(4)
    instance = DEMO.replace(data={"power": power, "others": [Decimal("0.5"), 2], "on device": jnp.arange(2)})
    power[0] = 9
    with pytest.raises(ValueError, match="read-only"):
        instance.data["power"][1] = 9
    assert [array.tolist() for array in instance.data.values()] == [[1] * 4, [0.5, 2], [0, 1]]


@pytest.mark.quick
@pytest.mark.parametrize("other", [{"x": [1, 3]}, {"x": [[1, 2]]}, {"x": [1.0, 2.0]}, {"y": [1, 2]}])
def test_values_shapes_types_and_names_count_in_equality(other):
    assert DEMO.replace(data={"x": [1, 2]}) != DEMO.replace(data=other)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([[1, 2], [3]], "rows of different lengths"),
        ([1, "2"], r"\[1\] must be a number, not '2'"),
        ("text", "must be a number, not 'text'"),
        ([[1, None]], r"\[0\]\[1\] must be a number, not None"),
        ({1, 2}, "must be a number"),
        ({"a": 1}, "must be a number or an array"),
        ([0, np.nan], r"\[1\] must be a finite number, not nan"),
        (np.inf, "must be a finite number, not inf"),
        ([1j], "type complex128"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        ([1, 10**400], "doesn't fit 64 bits"),
        ([0.5, 2**53 + 1], "no type holds that"),
        ([-1, 2**63 + 1], "no type holds that"),
        (range(10**30), "more than 2,000,000 numbers"),
        ([[0] * 10**5] * 10**5, "more than 2,000,000 numbers"),
        (np.broadcast_to(0, (10**6, 10**6)), "more than 2,000,000 numbers"),
        ({"type": "int8", "shape": [1], "values": [300]}, "300, which is no int8"),
        ({"type": "uint64", "shape": [1], "values": [-1]}, "-1, which is no uint64"),
        ({"type": "int8", "shape": [2], "values": [3]}, "flat list of 2 numbers"),
        ({"type": "int8", "shape": [0, 10**30], "values": []}, "more than 2,000,000 numbers"),
        ({"type": "object", "shape": [], "values": [3]}, "'object'"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_bad_data_is_refused_by_name(value, message):
    with pytest.raises(jfjsp.InputError, match=rf"data\['x'\].*{message}"):
        DEMO.replace(data={"x": value})


@pytest.mark.quick
@pytest.mark.parametrize("data", ["[1]", '{"": 1}', '{"x": 1, "x": 2}', '{"x": [NaN]}'])
def test_a_file_with_bad_data_is_named(tmp_path, data):
    (tmp_path / "bad.json").write_text(json.dumps(DEMO.to_dict())[:-1] + f', "data": {data}}}')
    with pytest.raises(jfjsp.InputError, match=r"bad\.json, data\b"):
        jfjsp.read(tmp_path / "bad.json")


@pytest.mark.quick
@pytest.mark.parametrize("ending", ["fjs", "csv", "tsv", "xlsx"])
def test_other_formats_refuse_it_by_name(tmp_path, ending):
    with pytest.raises(jfjsp.InputError, match=r"can't hold.*data\['power'\], data\['price'\]; write \.json$"):
        POWERED.save(tmp_path / f"shop.{ending}")
    assert not list(tmp_path.iterdir())


@pytest.mark.quick
def test_no_number_changes_silently_in_32_bits():
    for value in [1, 2**31], -(2**31) - 1, np.uint64([2**32]), [1e39]:
        instance = DEMO.replace(data={"x": value})
        with pytest.raises(jfjsp.InputError, match=r"data\['x'\].*doesn't fit 32 bits.*jax_enable_x64"):
            _ = instance.shop
        with jax.enable_x64():
            assert instance.shop.data["x"].tolist() == np.asarray(value).tolist()
    for value in [2.0**24 + 1], 1234567.89, [1, 1.00000001], [1e-50, 1]:
        instance = DEMO.replace(data={"x": value})
        with pytest.warns(jfjsp.Notice, match=r"data\['x'\].*which becomes .* in 32 bits"):
            assert instance.shop.data["x"].dtype == np.float32
        with jax.enable_x64():
            assert instance.shop.data["x"].tolist() == value
    usual = {"x": np.random.default_rng(0).random(10_000) * 500, "y": [0.3, 0.1 + 0.2], "z": [2**31 - 1, -(2**31)]}
    assert DEMO.replace(data=usual).shop.data["z"].tolist() == usual["z"]


def test_new_values_compile_nothing_and_are_not_scaled():
    traces = []

    @jax.jit
    def values(shop, population):
        traces.append(1)
        return kernels.evaluate(shop, population, (bill,))[:, 0]

    population = jfjsp.random_population(jax.random.key(0), DEMO, 4)
    schedules = jax.device_get(jfjsp.decode(DEMO, population))
    for data in POWERED.data, {"price": 3, "power": [9, 0, 1, 5]}:
        assert values(DEMO.replace(data=data).shop, population).tolist() == plain_bill(data, *schedules).tolist()
    assert len(traces) == 1
    shop = POWERED.replace(release=[0.25] * 6).shop
    assert (shop.scale, shop.data["power"].tolist()) == (4, [4, 2, 3, 1])


@pytest.mark.quick
def test_stack_pads_it_with_zeros():
    def stacked(*values):
        return jfjsp.stack([DEMO.replace(data={"x.due": value}) for value in values]).data["x.due"]

    assert stacked([[1, 2]], [[3], [4]]).tolist() == [[[1, 2], [0, 0]], [[3, 0], [4, 0]]]
    assert stacked(1, 2.5).tolist() == [1, 2.5]
    assert (stacked([], [True]).tolist(), stacked([], [True]).dtype) == ([[False], [True]], bool)
    with pytest.warns(jfjsp.Notice, match="in 32 bits"):
        stacked(2**24 + 1, 0.5)
    with pytest.raises(jfjsp.InputError, match="doesn't fit 32 bits"):
        stacked(np.uint32([2**31]), np.int32([-1]))
    with pytest.raises(jfjsp.InputError, match=r"data\['x.due'\] has the shape \[\] in instance 0 and \[1\]"):
        stacked(1, [1])
    with pytest.raises(jfjsp.InputError, match=r"instance 1 has data\['power'\] and instance 0 doesn't"):
        jfjsp.stack([DEMO, POWERED])


@pytest.mark.quick
def test_replace_tells_when_the_data_may_no_longer_line_up():
    flow = jfjsp.Instance([[(0, 1), (1, 2)], [(0, 3), (1, 4)]], data={"value": [5, 6], "price": 1})
    for what, changes in [
        ("jobs", {"jobs": flow.jobs[::-1]}),
        ("jobs", {"jobs": flow.jobs[:1]}),
        ("operations", {"jobs": [job[:1] for job in flow.jobs]}),
        ("options", {"jobs": [job[::-1] for job in flow.jobs]}),
        ("machines", {"machines": 3}),
    ]:
        with pytest.warns(jfjsp.Notice, match=rf"the {what} have changed, so data\['value'\] may no longer"):
            assert_holds(flow.replace(**changes), flow.data)
        assert_holds(flow.replace(**changes, data=flow.data), flow.data)
    assert_holds(flow.replace(jobs=[[(0, 9), (1, 2)], [(0, 3), (1, 4)]], due=[1, 2]), flow.data)


def test_replanning_keeps_the_data_or_tells():
    old = random_result(POWERED)
    for changed in None, DEMO.replace(release=[0] * 5 + [1]):
        assert_holds(what_is_left(old, None, 3, changed)[0], POWERED.data)
    larger = jfjsp.Instance([*DEMO.jobs, [(0, 1)]])
    with pytest.warns(jfjsp.Notice, match=r"the jobs have changed.*without the old one's data\['power'\];"):
        assert list(what_is_left(old, None, 3, larger)[0].data) == ["price"]
    assert_holds(what_is_left(old, None, 3, larger.replace(data=ARRAYS))[0], ARRAYS)


def test_a_run_keeps_its_data_and_resumes_with_no_other(tmp_path):
    instance = POWERED.replace(data=POWERED.data | ARRAYS)
    options = {"algorithm": "nsga2", "population": 8, "generations": 2, "checkpoint": tmp_path / "run", "islands": 1}
    jfjsp.solve(instance, ["makespan", bill], **options).save(tmp_path / "result.json")
    result = jfjsp.Result.load(tmp_path / "result.json")
    assert_holds(result.instance, instance.data)
    assert jfjsp.check(instance, result)
    for solution in result.solutions:
        assert solution.objectives["bill"] == plain_bill(instance.data, solution.machine, solution.start, solution.end)
    assert jfjsp.solve(instance, ["makespan", bill], **options).solutions == result.solutions
    with pytest.raises(jfjsp.InputError, match=r"another instance: data\['power'\]\[2\] is 3 there and 7 here"):
        jfjsp.solve(instance.replace(data=instance.data | {"power": [4, 2, 7, 1]}), ["makespan", bill], **options)


def test_runs_share_a_compilation_only_if_the_data_that_they_read_is_alike():
    def groups(objective):
        rules = {"time_limit": None, "generations": 1, "patience": None, "target": None}
        changes = {}, {"price": 3}, {"price": 0.5}, {"power": [1] * 5}, {"more": 1}
        tasks = [prepare(DEMO.replace(data=POWERED.data | data), objective, "nsga2", rules, 0, {}) for data in changes]
        runs = [Run(str(number), "nsga2", {}, "", task, None) for number, task in enumerate(tasks)]
        return sorted([run.instance for run in group.runs] for group in grouped(runs))

    assert groups("makespan") == [["0", "1", "2", "3", "4"]]
    assert groups(bill) == [["0", "1"], ["2"], ["3"], ["4"]]


def test_a_sweep_runs_again_for_other_data_and_names_the_array(tmp_path):
    others = DEMO.replace(name="others", data=ARRAYS)
    plan = {"algorithms": "nsga2", "generations": 1, "settings": {"population": 8, "islands": 1}}
    first = jfjsp.sweep(plan | {"instances": [POWERED, others]}, tmp_path)
    dearer = POWERED.replace(data=POWERED.data | {"price": 3})
    with pytest.warns(jfjsp.Notice) as notices:
        second = jfjsp.sweep(plan | {"instances": [dearer, others]}, tmp_path)
    assert any("data['price'] is 2 there and 3 here" in str(notice.message) for notice in notices)
    assert first[0]["result"] != second[0]["result"] and first[1] == second[1]
    assert [jfjsp.Result.load(tmp_path / row["result"]).instance for row in second] == [dearer, others]
