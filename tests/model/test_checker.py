import dataclasses
import json
import re

import numpy as np
import pytest
from folders import SAMPLES

import jfjsp

pytestmark = pytest.mark.quick

SHOP = jfjsp.Instance([[{0: 3, 1: 4}, (1, 2)], [(0, 5), (1, 0)]], release=[0, 1])
GOOD = [(0, 0, 0, 0, 3), (0, 1, 1, 7, 9), (1, 0, 0, 3, 8), (1, 1, 1, 9, 9)]
SAMPLE = SAMPLES / "result-1.json"


def faults(rows, **objectives):
    return jfjsp.check(SHOP, jfjsp.Solution(objectives, *np.array(rows).T)).faults


def test_a_good_schedule_passes_in_any_order():
    values = {"makespan": 9, "total_workload": 10, "max_workload": 8, "mean_flow_time": 7.5}
    assert faults(GOOD[::-1], **values, total_completion_time=18) == ()


@pytest.mark.parametrize(
    ("place", "row", "fault"),
    [
        (0, (0, 0, 0, 1, 4), r"job 0 operation 0 \(1 to 4\) and job 1 operation 0 \(3 to 8\) overlap on machine 0"),
        (3, (1, 1, 1, 8, 8), r"job 0 operation 1 .* and job 1 operation 1 .* overlap"),
        (1, (0, 1, 1, 2, 4), "job 0 operation 1 starts at 2, before job 0 operation 0 ends at 3"),
        (2, (1, 0, 0, 0, 5), "before its job is released at 1"),
        (1, (0, 1, 0, 8, 10), "job 0 operation 1 is on machine 0, which can't"),
        (1, (0, 1, 1, 7, 8), "but takes 2"),
        (1, (0, 0, 0, 0, 3), "job 0 operation 1 is missing"),
        (1, (0, 2, 1, 7, 9), "job 0 operation 2 is not in the instance"),
    ],
)
def test_faults_name_their_operations(place, row, fault):
    assert any(re.search(fault, found) for found in faults([*GOOD[:place], row, *GOOD[place + 1 :]]))


def test_a_wrong_value():
    assert faults(GOOD, makespan=8) == ("solution 0: makespan is given as 8, but the schedule has 9",)


def test_version_1_opens_whole_and_is_written_back_the_same(tmp_path):
    result = jfjsp.Result.load(SAMPLE)
    assert jfjsp.check(result.instance, result)
    assert result.instance.release == [0, 1.5]
    result.save(tmp_path / "again.json")
    assert json.loads(SAMPLE.read_text()).items() <= json.loads((tmp_path / "again.json").read_text()).items()
    assert jfjsp.Result.load(tmp_path / "again.json") == result


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 99', "newer"),
        ('"jfjsp-result"', '"other"', "jfjsp-result"),
        ('"start": 0.0', '"start": NaN', r"solutions\[0\].operations\[0\].start"),
        ('"machine": ', '"on": ', "'machine' is missing"),
        ('"best"', "best", "line 2, column 2"),
    ],
)
def test_bad_result_files(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(SAMPLE.read_text().replace(old, new, 1))
    with pytest.raises(jfjsp.InputError, match=rf"bad\.json.*{message}"):
        jfjsp.Result.load(tmp_path / "bad.json")


def test_a_result_keeps_its_resources(tmp_path):
    sample = SAMPLES / "result-1-resources.json"
    result = jfjsp.Result.load(sample)
    assert jfjsp.check(result.instance, result)
    assert [row.get("resources") for row in result.best.operations] == [[0, 1], [2], None, [3]]
    result.save(tmp_path / "again.json")
    assert json.loads(sample.read_text()).items() <= json.loads((tmp_path / "again.json").read_text()).items()
    for wrong in '["Ann"]', "2", "[-1]":
        (tmp_path / "bad.json").write_text(sample.read_text().replace('"resources": [2]', f'"resources": {wrong}'))
        with pytest.raises(jfjsp.InputError, match=r"bad\.json, solutions\[0\].operations\[1\].*resources"):
            jfjsp.Result.load(tmp_path / "bad.json")


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path = tmp_path / "result.json"
    path.write_text("old")
    with pytest.raises(TypeError):
        dataclasses.replace(jfjsp.Result.load(SAMPLE), history=[object()]).save(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
