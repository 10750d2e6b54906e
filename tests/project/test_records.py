from pathlib import Path

import pytest
from shops import assert_checked, data_folder, data_table

import jfjsp
from jfjsp._io.json.results import read_solutions

pytestmark = pytest.mark.quick


def test_each_record_is_feasible_and_beats_the_best_known_value():
    index = {row["name"]: row for row in data_table("index.tsv")}
    records = list((Path(__file__).parents[2] / "benchmarks/data/records").glob("*.json"))
    assert records
    for path in records:
        row = index[path.stem]
        assert_checked(jfjsp.read(data_folder() / row["file"]), path)
        assert int(row["lower_bound"]) <= read_solutions(path)[0].end.max() < int(row["best_known"])
