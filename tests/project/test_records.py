"""The schedules that beat the catalogue's best known makespans."""

import os
import warnings
from pathlib import Path

import pytest
from shops import assert_checked

import jfjsp
from jfjsp._api import catalogue
from jfjsp._io.json.results import read_solutions

RECORDS = sorted((Path(__file__).parents[2] / "benchmarks/records").glob("*.json"))
pytestmark = [pytest.mark.quick, pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)]


def test_it_beats_the_best_known_value_and_has_no_clash(path):
    """No instance file is needed: the schedule is checked against a shop that is made of its times."""
    (solution,), entry = read_solutions(path), catalogue.entries()[path.stem]
    jobs = [[] for _ in range(entry.jobs)]
    for row in solution.operations:
        jobs[row["job"]].append({row["machine"]: row["end"] - row["start"]})
    assert_checked(jfjsp.Instance(jobs, machines=entry.machines), path)
    assert len(solution.end) == entry.operations and entry.lower_bound <= solution.end.max() < entry.best_known


def test_it_is_a_schedule_of_the_instance(path):
    if not os.environ.get("JFJSP_DATA") or catalogue._at_hand(catalogue.entries()[path.stem]) is None:
        pytest.skip(f"JFJSP_DATA has no {path.stem}")
    with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):  # a copy may be laid out otherwise
        assert_checked(jfjsp.load(path.stem), path)
