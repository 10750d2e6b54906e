"""Each study runs in its quick mode, with no data folder, and the manual's tables are those of the stored results."""

import json
import shutil
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[2]))

from benchmarks import pages
from benchmarks.__main__ import main
from benchmarks.index import GROUPS, STUDIES
from benchmarks.quality.beyond import BEST_KNOWN
from benchmarks.studies import STORED

SLOW = {
    *("command_line", "padding", "large_shop", "growth", "sweep", "more_runs", "devices", "checkpoints", "kills"),
    *("starting", "report", "constraints", "side_constraints", "tabu", "selection", "second_core"),
    *("baselines", "baseline_generation", "ren_default", "gao_kacem", "proved_points", "operators", "needs"),
    *("ren", "xiong", "nagamani", "generation", "steady", "episodes", "learned_rules"),
}
"""The studies that start processes, or compile a large peer or what other studies and tests compile too."""
SOME = {
    "fronts": "solver=pymoo",
    "frutos": "method=nsga2",
    "frutos_changes": "method=none",
    "staffed_factories": "solver=cp_sat",
    "evaluate": "decoder=semi_active",
}
"""The runs to which a study keeps without --thorough, since each run is compiled."""
ON_A_CPU = [name for name in STUDIES if name not in GROUPS["gpu"]]


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.thorough) if name in SLOW else name for name in ON_A_CPU]
)
def test_a_study_runs_and_then_has_nothing_left_to_do(name, tmp_path, capsys, monkeypatch, request):
    monkeypatch.delenv("JFJSP_DATA", raising=False)
    monkeypatch.setenv("JFJSP_MIRROR", "nowhere")
    only = ["--only", SOME[name]] if name in SOME and not request.config.getoption("thorough") else []
    main(words := [name, "--quick", "--out", str(tmp_path), *only])
    first = capsys.readouterr()
    assert name in first.err and sum(line.startswith("| ") for line in first.out.splitlines()) > 2
    main(words)
    assert capsys.readouterr() == (first.out, "")


@pytest.mark.quick
@pytest.mark.parametrize(
    "page", [page for page in pages.PAGES if "<!-- end -->" in page.read_text()], ids=lambda p: p.name
)
def test_the_tables_and_figures_are_those_of_the_stored_results(page):
    assert pages.rewritten(page.read_text()) == page.read_text(), "run python -m benchmarks --write-docs"


@pytest.mark.quick
def test_the_readme_follows_the_stored_results(tmp_path):
    readme, folder = pages.PAGES[0].read_text(), shutil.copytree(STORED, tmp_path / "results")
    rows = [json.loads(line) for line in (folder / "tardiness.jsonl").read_text().splitlines()]
    doubled = (row | {"value": 2 * BEST_KNOWN["tardiness"][row["instance"]]} for row in rows)
    (folder / "tardiness.jsonl").write_text("\n".join(map(json.dumps, doubled)))
    assert "100.0%" in pages.rewritten(readme, folder) and "100.0%" not in readme


@pytest.mark.quick
def test_every_stored_result_has_a_table():
    shown = {place[1] for page in pages.PAGES for place in pages.PLACE.findall(page.read_text())}
    assert shown == {path.stem for path in STORED.iterdir()} | {"on_device", "newer_values"}  # these need no rows
