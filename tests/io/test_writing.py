import csv
import json
from datetime import datetime

import openpyxl
import pytest
from folders import SAMPLES
from results import AWKWARD_NAMES, named_shop, random_result
from shops import MIXES, awkward, constrained

import jfjsp

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]


def rounded(text):
    return round(float(text), 9)


def again(instance, path):
    instance.save(path)
    return jfjsp.read(path)


@pytest.mark.parametrize("ending", [".json", ".fjs", ".csv", ".tsv", ".xlsx"])
def test_plain_shops_come_back(tmp_path, ending):
    for seed in range(0, 60, 1 + (ending == ".fjs")):
        assert again(awkward(seed), tmp_path / f"shop{ending}") == awkward(seed)


def test_a_workbook_holds_everything(tmp_path):
    for seed, mix in enumerate(MIXES * 4):
        instance = constrained(seed, mix)
        written, read_back = (
            json.dumps(shop.to_dict()) for shop in (instance, again(instance, tmp_path / "shop.xlsx"))
        )
        assert json.loads(written, parse_float=rounded) == json.loads(read_back, parse_float=rounded)
    assert again(named_shop(), tmp_path / "shop.xlsx").to_dict() == named_shop().to_dict()


def test_a_workbook_of_version_1_opens():
    assert jfjsp.read(SAMPLES / "workbook-1.xlsx").to_dict() == named_shop().to_dict()


@pytest.mark.parametrize(
    ("instance", "name", "message"),
    [
        (jfjsp.generate(release=True), "a.fjs", "can't hold the shop's release dates"),
        (named_shop(), "a.fjs", "due dates, families, breaks, setups"),
        (named_shop(), "a.csv", "breaks, setups"),
        (jfjsp.demo().replace(no_wait=True), "a.tsv", "no-wait"),
        (jfjsp.Instance([{"name": name, "operations": [(0, 1)]} for name in "aA"]), "a.csv", "would merge them"),
    ],
)
def test_nothing_is_dropped(tmp_path, instance, name, message):
    with pytest.raises(jfjsp.InputError, match=message):
        instance.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_schedule_as_a_table_keeps_names_as_text(tmp_path):
    result = random_result(named_shop())
    result.save(tmp_path / "plan.csv", 1)
    result.save(tmp_path / "plan.xlsx", 1)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["end"]) for row in rows] == result.solutions[1].end.tolist()
    assert [row["job"].removeprefix("'") for row in rows[::2]] == AWKWARD_NAMES
    assert not any(cell[0] in "=+-@" for row in rows for cell in row.values())
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Schedule"]
    columns = {cells[0].value: cells[1:] for cells in sheet.columns}
    assert [(cell.value, cell.data_type) for cell in columns["job"][::2]] == [(name, "s") for name in AWKWARD_NAMES]
    hours = [(cell.value - datetime(2027, 1, 4, 6)).total_seconds() / 3600 for cell in columns["start_date"]]
    assert hours == result.solutions[1].start.tolist()


def test_commands_that_need_no_search(python, tmp_path):
    random_result(named_shop()).save(tmp_path / "result.json")
    script = "import sys, jfjsp._cli as c; assert not c.main(sys.argv[1:]) and not {'jax', 'pooch'} & set(sys.modules)"
    for line in "convert result.json shop.xlsx", "check shop.xlsx result.json", "report result.json", "list":
        python("-c", script, *line.split())
    python("-c", script, "report", "result.json", "--plot", "plan.png", "--out", "plan.csv", "--solution", "2")
    assert {"result.html", "plan.png", "plan.csv"} < {path.name for path in tmp_path.iterdir()}
    assert "overwrite" in python("-m", "jfjsp", "convert", "shop.xlsx", "shop.xlsx", status=2).stderr
    document = json.loads((tmp_path / "result.json").read_text())
    document["solutions"][0]["operations"][0]["end"] += 1
    (tmp_path / "result.json").write_text(json.dumps(document))
    assert "job 0 ('=1+1')" in python("-m", "jfjsp", "report", "result.json", status=2).stderr
