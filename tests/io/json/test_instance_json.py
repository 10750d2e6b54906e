import copy
import json
import pickle
import random
import re

import numpy as np
import pytest
from folders import SAMPLES
from shops import MIXES, constrained

import jfjsp

pytestmark = pytest.mark.quick

SAMPLE = SAMPLES / "instance-1.json"


def test_version_1_opens_whole():
    instance = jfjsp.read(SAMPLE)
    expected = SAMPLE.read_text().replace('"machine": "Mill"', '"machine": 1')
    assert instance.to_dict() == json.loads(expected)
    assert (instance.due, instance.weight, instance.unavailable) == ([20.5, None], [1.5, 1], [[[40, 55], [4, 6]], []])
    assert instance.shop.available[0].tolist() == [[0, 8], [12, 80], [110, 1 << 30], [110, 1 << 30]]


def test_any_instance_is_written_and_read_back(tmp_path):
    for seed, mix in enumerate(MIXES * 3):
        instance = constrained(seed, mix)
        instance.save(tmp_path / "shop.json")
        assert (
            jfjsp.read(tmp_path / "shop.json") == instance == instance.replace() == pickle.loads(pickle.dumps(instance))
        )
        assert instance.replace(no_wait=not instance.no_wait) != instance != instance.replace(due=None)


def test_python_takes_names_and_shorthands():
    jobs = [{"due": 9, "operations": [{"family": 1, "options": {"Mill": 2}}, ("Lathe", 3)]}, [{"Lathe": 1, 1: 4}]]
    instance = jfjsp.Instance(jobs, machines=["Lathe", {"name": "Mill"}], setups=[("Mill", 1, "1", 0.5)], weight=[2, 3])
    assert instance.jobs == [[{1: 2}, {0: 3}], [{0: 1, 1: 4}]]
    assert instance.setups == [{"machine": 1, "from": "1", "to": "1", "time": 0.5}]
    with pytest.raises(jfjsp.InputError, match=r"jobs\[0\].due is given by the list due too"):
        jfjsp.Instance(jobs, machines=["Lathe", "Mill"], due=[1, 2])
    with pytest.warns(jfjsp.Notice, match=r"setups\[0\].to: 'stel' is the family of no operation"):
        instance.replace(setups=[(0, 1, "stel", 1)])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"time": 7.5', '"time": NaN', r"jobs\[0\].operations\[0\].options\[1\].time must be a finite number"),
        ('"time": 7.5', '"time": "7"', r"options\[1\].time must be a finite number, not '7'"),
        ('"time": 7.5', '"time": -1', r"options\[1\].time: the time -1 is negative"),
        ('"time": 7.5', '"tme": 7.5', r"options\[1\]: unknown key 'tme'; did you mean 'time'"),
        ('"time": 7.5', '"time": 7.5, "time": 1', r"options\[1\]: the key 'time' appears twice"),
        ('"machine": "Mill"', '"machine": "mil"', r"options\[1\].machine: unknown machine 'mil'; did you mean 'Mill'"),
        ('"machine": "Mill"', '"machine": 2', r"options\[1\].machine must be at most 1"),
        ('"time": 5,', '"time": 0,', r"options\[0\].variance: a time of 0 can't vary"),
        ("[4, 6]", "[6, 4]", r"machines\[0\].unavailable\[1\]: the window ends at 4, before it starts at 6"),
        ("[4, 6]", "4", r"unavailable\[1\] must be \[from, until\]"),
        ('"name": "Mill"', '"name": "Lathe"', r"machines\[1\].name: machines\[0\] is named 'Lathe' too"),
        ('"version": 1', '"version": 4, "tools": []', "format version 4 is newer"),
        ('"no_wait": true', '"no_wait": 1', "no_wait must be true or false"),
        ('"weight": 1.5', '"weight": -1', r"jobs\[0\].weight must be at least 0"),
        ('"setups": [', '"setups": [{"machine": 0, "from": "steel", "to": "brass", "time": 9}, ', "with another time"),
    ],
)
def test_bad_files_name_the_place(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(SAMPLE.read_text().replace(old, new, 1))
    with pytest.raises(jfjsp.InputError, match=rf"bad\.json.*{message}"):
        jfjsp.read(tmp_path / "bad.json")


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
def test_any_value_anywhere_is_read_or_refused(tmp_path):
    def members(parent):
        for key in parent if isinstance(parent, dict) else range(len(parent)) if isinstance(parent, list) else ():
            yield parent, key
            yield from members(parent[key])

    rng, document, refused = random.Random(0), json.loads(SAMPLE.read_text()), 0
    for _ in range(1500):
        parent, key = rng.choice(list(members(damaged := copy.deepcopy(document))))
        parent[key] = rng.choice([None, True, -1, 0, 0.123456789, 1e9, 1e300, 10**400, "", "x", [], [[]], {}, [1, 2]])
        (tmp_path / "shop.json").write_text(json.dumps(damaged))
        try:
            assert jfjsp.read(tmp_path / "shop.json").shop.time.shape == (3, 2)
        except jfjsp.InputError as error:
            refused += 1
            assert "shop.json" in str(error)
    assert 700 < refused < 1400


def test_generate_adds_each_part_and_leaves_the_rest():
    everything = {
        "release": True,
        "due": True,
        "weights": True,
        "breaks": 2,
        "setups": 3,
        "variation": 0.2,
        "no_wait": True,
    }
    plain, full = jfjsp.generate(seed=3), jfjsp.generate(seed=3, **everything)
    assert full.jobs == plain.jobs and full.shop.constraints == MIXES[-1] and plain.shop.constraints == ()
    assert {"windows": 12, "setups": 36, "due_dates": 10, "no_wait": True}.items() <= full.info().items()
    assert full.setups == jfjsp.generate(seed=3, setups=3).setups


def faults(instance, *rows):
    return " ".join(jfjsp.check(instance, jfjsp.Solution({}, *np.array(rows).T)).faults)


def test_the_checker_names_what_a_schedule_breaks():
    def operation(family, time):
        return {"family": family, "options": (0, time)}

    jobs, setups = [[operation("a", 2), operation("b", 1)], [operation("b", 0)]], [(0, "a", "b", 3)]
    shop = jfjsp.Instance(jobs, machines=[{"unavailable": [(20, 30), (10, 20)]}], setups=setups)
    first, last = (0, 0, 0, 0, 2), (1, 0, 0, 20, 20)
    assert not faults(shop, first, (0, 1, 0, 5, 6), last)
    assert re.search(
        "operation 1 starts at 4 .* ends at 2 and the setup takes 3", faults(shop, first, (0, 1, 0, 4, 5), last)
    )
    assert "unavailable from 10 to 20" in faults(shop, first, (0, 1, 0, 5, 6), (1, 0, 0, 19, 19))
    assert "waits from 2 to 5" in faults(shop.replace(no_wait=True), first, (0, 1, 0, 5, 6), last)
    assert not faults(shop.replace(no_wait=True), first, (0, 1, 0, 2, 3), last)

    instants, rows = [[operation(family, 0)] for family in "ab"], [(0, 0, 0, 1, 1), (1, 0, 0, 1, 1)]
    assert not faults(jfjsp.Instance(instants, setups=setups), *rows)
    assert "no order fits" in faults(jfjsp.Instance(instants, setups=[*setups, (0, "b", "a", 1)]), *rows)
