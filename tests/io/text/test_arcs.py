"""Benchmark files whose operations are linked by arcs."""

import pytest
from shops import data_folder
from table_samples import links

import jfjsp

pytestmark = pytest.mark.quick


def test_operations_that_are_linked_by_arcs_become_chains(reading):
    document = reading("# a Y\n4 3 2\n0 2\n1 2\n2 3\n1 0 5\n2 0 3 1 4\n1 1 2\n1 0 1\n", "shop.txt")[0].to_dict()
    assert links(document) == {0: [], 1: [], 2: [0, 1]}
    assert [[step["name"] for step in job["operations"]] for job in document["jobs"]] == [["0"], ["1"], ["2", "3"]]


def test_the_published_files_agree(monkeypatch):
    folder = data_folder() / "beyond"
    if not folder.is_dir():
        pytest.skip("JFJSP_DATA has no folder beyond")
    monkeypatch.setenv("JFJSP_DATA", str(folder))
    assert jfjsp.load("dafjs01") == jfjsp.read(folder / "dafjs01.json") and jfjsp.load("yfjs17").operation_count == 289
