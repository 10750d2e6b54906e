"""The layout of the source: imports run downwards and never in a circle, folders are small, and tests mirror them.

Imports in functions and for types count too.
"""

import ast
import graphlib
import tomllib
from collections import Counter
from pathlib import Path

import pytest

pytestmark = pytest.mark.quick

ROOT = Path(__file__).parents[2]
LAYERS = [
    "__main__",
    "_cli",
    "_diagnostics",
    "plots",
    "_comparing",
    "_sweeps",
    "_solver",
    "interop",
    "_interop",
    "indicators",
    "_api",
    "_report",
    "_io",
    "_dispatching",
    "_model",
    "_runtime",
    "_errors",
    "_version",
    "algorithms",
    "kernels",
    "kernels._papers",
    "kernels._search",
    "kernels._graph",
    "kernels._selection",
    "kernels._operators",
    "kernels._stepwise",
    "kernels._decoding",
    "kernels._objectives",
    "kernels._placement",
    "kernels._arrays",
    "kernels._xla",
]
"""From the top down. A module may import from its own layer and from those below. `jfjsp` itself is above all."""


def source_files():
    """By module name, without the leading `jfjsp`, whose own name is then empty."""
    files = {}
    for top in "jfjsp", "algorithms", "kernels":
        for path in (ROOT / top).rglob("*.py"):
            parts = path.relative_to(ROOT).with_suffix("").parts
            files[".".join(part for part in parts if part not in ("jfjsp", "__init__"))] = path
    return files


FILES = source_files()


def imports_of(module, text):
    package = module.split(".") if FILES[module].name == "__init__.py" else module.split(".")[:-1]
    package = [part for part in ["jfjsp", *package] if part]
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            names = [[*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names]
        else:
            continue
        for first, *rest in names:
            if first == "jfjsp":
                yield ".".join(rest) if ".".join(rest) in FILES else ".".join(rest[:-1])


def depth(module):
    layers = [layer for layer in LAYERS if f"{module}.".startswith(f"{layer}.")]
    assert layers or not module, f"{module} is in no layer"
    return LAYERS.index(max(layers, key=len)) if module else -1


def upward(module, text):
    return [imported for imported in imports_of(module, text) if depth(imported) < depth(module)]


def test_no_import_goes_upwards():
    found = {module: upward(module, path.read_text()) for module, path in FILES.items()}
    assert {module: imported for module, imported in found.items() if imported} == {}


def test_no_imports_form_a_circle():
    graph = {module: set(imports_of(module, path.read_text())) - {module} for module, path in FILES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(FILES)


@pytest.mark.parametrize(
    "text",
    [
        "from .._io import reading",
        "def f():\n    import jfjsp._api.instance",
        "if TYPE_CHECKING:\n    from .. import Result",
    ],
)
def test_an_upward_import_is_seen(text):
    assert upward("_model.checker", text)


def test_the_checker_imports_no_kernel():
    for module, path in FILES.items():
        if module.startswith(("_model.checker", "_model.checking", "_model.objectives")):
            assert not [name for name in imports_of(module, path.read_text()) if name.startswith("kernels")]


def test_the_checker_shares_no_timing_with_dispatching():
    timing = "_model.crews", "_model.working_hours", "_model.start_rules", "_model.bookings", "_dispatching"
    for module, path in FILES.items():
        if module.startswith(("_model.checker", "_model.checking")):
            assert not [name for name in imports_of(module, path.read_text()) if name.startswith(timing)]


def test_nothing_below_the_solver_imports_an_algorithm():
    for module, path in FILES.items():
        if depth("_solver") < depth(module) < depth("algorithms"):
            assert not [name for name in imports_of(module, path.read_text()) if name.startswith("algorithms")], module


def test_every_module_says_what_it_is_for():
    assert [module for module, path in FILES.items() if not ast.get_docstring(ast.parse(path.read_text()))] == []


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {f"jfjsp.{module}".rstrip(".") for module, path in FILES.items() if path.stem == "__init__"}


def test_a_folder_can_be_taken_in_at_a_glance():
    sizes = Counter(path.parent for path in FILES.values() if path.stem != "__init__")
    assert {folder: size for folder, size in sizes.items() if size > 22} == {}


def test_each_folder_of_tests_mirrors_a_folder_of_the_source():
    packages = [module.split(".") for module, path in FILES.items() if path.stem == "__init__"]
    mirrored = {Path(*(part.lstrip("_") for part in package)) for package in packages}
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").glob("*/**/*.py")}
    assert {
        folder for folder in folders - mirrored if folder.parts[0] not in ("project", "samples", "support")
    } == set()
