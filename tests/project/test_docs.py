"""Each page's Python examples and `jfjsp` commands run, in order, in an empty folder."""

import json
import re
import shlex
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import jfjsp
from jfjsp._cli import main

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    return [block for block in BLOCK.findall(page.read_text()) if block[1] or block[0] in ("python", "console")]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    names, ran = {"__name__": "example"}, 0
    for language, file, text in examples(page):
        if file:
            Path(file).write_text(text)
        elif language == "python":
            for package in re.findall(r"^(?:from|import) (evosax|job_shop_lib)", text, re.MULTILINE):
                pytest.importorskip(package)
            exec(compile(text, page.name, "exec"), names)
            ran += 1
        else:
            for line in re.findall(r"^\$ (jfjsp .*)", text, re.MULTILINE):
                assert main(shlex.split(line)[1:]) == 0, line
                ran += 1
    assert ran


@pytest.mark.parametrize("notebook", sorted((ROOT / "docs/notebooks").glob("*.ipynb")), ids=lambda path: path.name)
def test_notebooks_run(notebook):
    matplotlib.use("agg")
    cells = [cell for cell in json.loads(notebook.read_text())["cells"] if cell["cell_type"] == "code"]
    names = {"__name__": "notebook"}
    for cell in cells:
        exec(compile("".join(cell["source"]), notebook.name, "exec"), names)
    assert pyplot.get_fignums()
    pyplot.close("all")


@pytest.mark.quick
def test_the_reference_has_every_public_name():
    listed = set(re.findall(r":: jfjsp\.(\w+)", "".join(page.read_text() for page in PAGES)))
    assert set(jfjsp.__all__) - listed == {"__version__", "Population", "Schedule", "Shop"}  # those are in `kernels`


@pytest.mark.quick
def test_the_citation_has_this_version():
    assert f"\nversion: {jfjsp.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.quick
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
def test_the_example_workbook_is_the_example_table(tmp_path):
    for _, file, text in examples(ROOT / "docs/guides/spreadsheets.md"):
        (tmp_path / (file or "commands")).write_text(text)
    sides, start = {name: tmp_path / f"{name}.csv" for name in ("breaks", "setups")}, "2027-01-04 06:00"
    assert jfjsp.read(ROOT / "docs/guides/orders.xlsx", start=start) == jfjsp.read(
        tmp_path / "orders.csv", start=start, **sides
    )
