"""The workbooks that jfjsp writes hold every key of the JSON, and every name."""

import json
import random

import openpyxl
import pytest
from folders import SAMPLES
from results import AWKWARD_NAMES
from workshops import workshop

import jfjsp

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]

NAMES = [*AWKWARD_NAMES, "Ann", "ann", " Ann ", "Ann or Bo", "A + B", "2 x Jig", "a: 3", "[x]", "7", "7.0", "0", "1"]
NAMES += [
    "none",
    "any",
    "all",
    "-",
    "x",
    "Total",
    "# 1",
    "a\nb",
    "\x00",
    "a_x0041_",
    '"',
    "工人",
    "Anns",
    "Mill",
    "always",
]


def named_at_random(seed):
    rng, text = random.Random(seed), json.dumps(workshop(seed).to_dict())
    people = [resource["name"] for resource in json.loads(text).get("resources", ())]
    for old, new in zip(people, rng.sample(NAMES, len(people)), strict=True):
        text = text.replace(f'"{old}"', json.dumps(f"<{new}>"))
    fields = json.loads(text.replace('"<', '"').replace('>"', '"')) | {"name": rng.choice(NAMES)}
    for machine, name in zip(fields["machines"], rng.sample([*NAMES, ""], 3), strict=True):
        machine["name"] = name
    for job in fields["jobs"]:
        job |= {"name": rng.choice([*NAMES, ""])} | ({"quantity": rng.choice([0, 2.5, 40])} if seed % 2 else {})
        for operation in job["operations"]:
            operation |= {key: rng.choice([*NAMES, ""]) for key in ("name", "step")}
    return jfjsp.Instance(**{key: value for key, value in fields.items() if key not in ("format", "version")})


def again(instance, path):
    instance.save(path)
    return jfjsp.read(path).to_dict()


def version_of(path):
    return dict(openpyxl.load_workbook(path)["About"].values)["version"]


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 80), marks=pytest.mark.thorough)])
def test_every_key_and_every_name_comes_back(tmp_path, seeds):
    for seed in seeds:
        for instance in workshop(seed), named_at_random(seed):
            assert again(instance, tmp_path / "shop.xlsx") == instance.to_dict(), seed


def test_a_workbook_of_version_3_opens():
    assert jfjsp.read(SAMPLES / "workbook-3.xlsx").to_dict() == jfjsp.read(SAMPLES / "workbook-3.json").to_dict()


def test_a_workbook_has_the_lowest_version_that_holds_it(tmp_path):
    def shop(*names, **fields):
        return jfjsp.Instance([{"name": name, "operations": [(0, 1)]} | fields for name in names])

    for instance, version in (
        (shop("a"), 1),
        (shop("a").replace(now=1), 2),
        (shop("a", deadline=5), 3),
        (shop(*"aA"), 3),
    ):
        assert again(instance, path := tmp_path / "shop.xlsx") == instance.to_dict() and version_of(path) == version


def test_a_csv_holds_what_needs_no_further_sheet(tmp_path):
    steps = [{"step": "10", "options": [{"machine": 0, "time": 9, "setup": 2, "first_lot": 3, "last_lot": 0}]}]
    instance = jfjsp.Instance([{"deadline": 20, "quantity": 4, "operations": steps}], name="shop")
    assert again(instance, tmp_path / "shop.csv") == instance.to_dict()


@pytest.mark.parametrize(
    ("name", "nouns"),
    [
        ("a.csv", ["resources", "needs", "setup needs", "capacities"]),
        ("a.fjs", ["resources", "needs", "setup times", "capacities", "deadlines", "transfer lots"]),
    ],
)
def test_other_formats_name_what_they_cannot_hold(tmp_path, name, nouns):
    with pytest.raises(jfjsp.InputError, match=r"write \.json or \.xlsx") as error:
        jfjsp.read(SAMPLES / "workbook-3.json").save(tmp_path / name)
    assert all(str(error.value).count(noun) == 1 + (noun == "needs") for noun in nouns)
    assert not list(tmp_path.iterdir())
