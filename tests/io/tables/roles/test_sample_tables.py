"""The files in tests/samples/tables, typed as planners and their programs would. expected.tsv says what is right."""

import csv
import json
import shlex
from pathlib import Path

import pytest

import jfjsp

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]

FOLDER = Path(__file__).parents[3] / "samples" / "tables"
ROWS = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))
FIGURES = "jobs", "machines", "operations", "options", "min_total", "first_due"
REFUSALS = {
    "holiday_range.xlsx": "could start at 511",
    "earliest_due.csv": "'due' in it isn't understood",
    "parallel_stations.csv": "operation=C,machine=C,step=",
    "two_routings.csv": "several routings",
    "one_operator.csv": "collide on resource",
    "machine_plus_crane.csv": "several machines at once",
    "blocking_tank.csv": "'Blocking' could change the plan",
    "arrival_and_ready.xlsx": "release='Arrival' or --columns release='Ready time'",
    "not_before.csv": "released at 200",
    "setup_from_any.xlsx": "setup between them takes 60",
    "shift_switched_off.xlsx": "could start at 176",
    "longest_wait.csv": "longest wait(?!.*lag=)",
    "routes_times_transport.txt": "transport times",
    "setup_classes.txt": "setup classes",
    "two_factories.txt": "2 factories",
    "formula_never_computed.xlsx": "never computed.*save it",
    "expected_and_real.csv": "time=D",
    "lot_size_as_quantity.xlsx": "quantity='Units'",
    "daily_break.xlsx": "'Repeats' has 'daily'",
    "break_date_apart.xlsx": "could start at 5040",
    "open_hours_as_breaks.xlsx": "shifts end before",
    "shifts_by_line.xlsx": "could start at 1800",
    "closed_day_zero_to_zero.xlsx": "could start at 10500",
    "days_of_work.xlsx": "working days.*write hours",
    "inserted_step.csv": "'10A'. lets it start at 30",
    "outside_lead_time.csv": "lag_after=F",
    "calendar_week.csv": "write dates(?!.*due=)",
    "pieces_per_shift.csv": "rate, but not for a unit of time",
}
REMEDIES = {
    "parallel_stations.csv": "job=Model,operation=C,machine=C,step=",
    "expected_and_real.csv": "time=D",
    "lot_size_as_quantity.xlsx": "quantity=Units",
}


def options_in(row):
    words, options = shlex.split(row["arguments"].removeprefix("-") and row["arguments"]), {}
    while words:
        name = words.pop(0)[2:].replace("-", "_")
        options[name] = name == "resumable" or words.pop(0)
    return options


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_is_read_right_and_again_by_its_reading_or_is_refused(row, tmp_path):
    name, options = row["file"], options_in(row)
    if name in REFUSALS:
        assert row["verdict"] != "read"
        with pytest.raises(jfjsp.InputError, match=f"{name}.*{REFUSALS[name]}"):
            jfjsp.read(FOLDER / name, **options)
        if name not in REMEDIES:
            return
        options["columns"] = REMEDIES[name]
    assert row["verdict"] != "refuse"
    shop = jfjsp.read(FOLDER / name, **options)
    figures = shop.info() | {"first_due": shop.due[0]}
    expected = {key: float(row[key]) for key in FIGURES if row[key] != "-"}
    assert {key: figures[key] for key in expected} == expected
    assert row["key"] == "-" or f'"{row["key"]}"' in json.dumps(shop.to_dict())
    if name.endswith((".csv", ".xlsx")):
        shop.save_reading(tmp_path / "saved.toml")
        assert jfjsp.read(FOLDER / name, reading=tmp_path / "saved.toml").to_dict() == shop.to_dict()
