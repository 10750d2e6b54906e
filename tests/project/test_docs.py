"""Each page's examples run, in order, in an empty folder, and its lists agree with the code."""

import dataclasses
import json
import re
import shlex
from pathlib import Path

import jax
import matplotlib
import pytest
from matplotlib import pyplot
from shops import flow_shop

import jfjsp
from jfjsp._cli import main
from jfjsp._runtime import hardware
from jfjsp._solver.rules.dispatching import BUILT_IN
from jfjsp._solver.settings.task import prepare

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


NOTEBOOKS = [
    pytest.param(path, id=path.name, marks=[pytest.mark.thorough] if "optax" in path.read_text() else [])  # it trains
    for path in sorted((ROOT / "docs/notebooks").glob("*.ipynb"))
]


@pytest.mark.parametrize("notebook", NOTEBOOKS)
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


def table_under(page, heading):
    """Return the first table under a heading, as the other cells of each row by the name in its first."""
    section = (ROOT / "docs" / page).read_text().partition(f"\n## {heading}\n")[2]
    lines = re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].splitlines()[2:]
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {re.search(r"`(\w+)`", first)[1]: cells for first, *cells in rows}


@pytest.mark.quick
def test_the_reference_has_every_public_field_of_the_arrays():
    for kind in jfjsp.Population, jfjsp.Schedule:
        assert tuple(table_under("reference/arrays.md", kind.__name__)) == kind._fields
    rows = table_under("reference/arrays.md", "Shop")
    assert set(rows) == {field.name for field in dataclasses.fields(jfjsp.Shop) if not field.name.startswith("_")}

    plain = jfjsp.generate(3, 5, 4, flexibility=2).shop
    document = jfjsp.generate(3, 5, 4, flexibility=2, due=True, weights=True, breaks=1, setups=2).to_dict()
    operation = document["jobs"][0]["operations"][0]
    operation |= {"volume": 2, "planned_start": 1, "planned_machine": 0}
    operation["options"][0] |= {"variance": 1, "cost": 1, "energy": 1}
    document["machines"][0]["idle_power"] = 1
    full = jfjsp.Instance(**{key: document[key] for key in ("jobs", "machines", "setups")}).shop
    assert rows.pop("data") and plain.data == {}
    for name, (shape, kind, _, absent) in rows.items():
        value = getattr(full, name)
        assert (getattr(plain, name) is None) == (absent != "never"), name
        assert (type(value).__name__ if not shape else value.dtype) == kind, name
        for axis, length in zip(re.findall(r"\w+", shape), getattr(value, "shape", ()), strict=True):
            assert {"N": 12, "J": 3, "M": 5}.get(axis, length) == length, name


@pytest.mark.quick
def test_the_reference_has_every_feature_and_built_in_rule():
    assert tuple(table_under("reference/rules.md", "Features")) == jfjsp.kernels.FEATURES
    assert set(table_under("reference/rules.md", "Built-in rules")) == set(BUILT_IN)


def resolved(algorithm, shop):
    """Return the settings that `solve` would give a run of an hour, or None if it would refuse the shop."""
    rules = {"time_limit": 3600, "generations": None, "patience": None, "target": None}
    try:
        return prepare(shop, "makespan", algorithm, rules, 0, {}).stored_settings()
    except jfjsp.InputError:
        return None


@pytest.mark.quick
def test_the_table_of_algorithms_agrees_with_the_solver():
    rows = table_under("guides/solving.md", "Algorithms and settings")
    assert sorted(rows) == sorted(jfjsp.algorithms.__all__)
    plain = flow_shop(jfjsp.generate(4, 3, 3))
    shifts = {"shifts": [{"days": ["Mon"], "from": "06:00", "until": "22:00"}], "start": "2027-01-04T06:00"}
    shops = plain, plain.replace(time_unit="minutes", **shifts), plain.replace(no_wait=True)
    takes = {"none": (1, 0, 0), "all but no-wait": (1, 1, 0), "needs no-wait": (0, 0, 1), "all": (1, 1, 1)}
    for name, (_, constraints, islands) in rows.items():
        settings = [resolved(name, shop) for shop in shops]
        assert tuple(map(bool, settings)) == takes[constraints], name
        assert (next(filter(None, settings))["islands"] > 1) == (islands == "one a core"), name


@pytest.mark.quick
def test_the_guide_names_the_algorithms_that_stay_on_the_host(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    monkeypatch.setattr(hardware, "cores", lambda: 2)
    monkeypatch.setattr(hardware, "free_memory", lambda: 60 << 30)
    plain = flow_shop(jfjsp.generate(20, 12, 12))
    shops = plain, plain.replace(no_wait=True)
    devices = {
        name: (resolved(name, shops[0]) or resolved(name, shops[1]))["device"] for name in jfjsp.algorithms.__all__
    }
    sentence = re.search(r"That holds for small\s+populations(.*?)\.", (ROOT / "docs/guides/devices.md").read_text())
    assert set(re.findall(r"`(\w+)`", sentence[1])) == {name for name in devices if devices[name] == "cpu"}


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
