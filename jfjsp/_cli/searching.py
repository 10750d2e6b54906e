"""The arguments that say which search to run. `solve` and `warm` share them, and they are read without JAX."""

import pkgutil
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from typing import Any, NamedTuple

from .._errors import InputError, show
from .._model.objectives import OBJECTIVES
from .._runtime.loading import Loader

DEFAULT_OBJECTIVES = "makespan", "total_workload", "max_workload"


class Wanted(NamedTuple):
    """The search that the command line asks for. None stands for the default."""

    objectives: list[str] | None
    algorithm: str | None
    rules: dict[str, Any]
    settings: dict[str, Any]


def add_search(parser: ArgumentParser, more: str = "") -> None:
    """Add the arguments that choose a search. The help of the objectives and of the algorithm ends with `more`."""
    add = parser.add_argument
    objectives, algorithms = ", ".join(OBJECTIVES), ", ".join(_algorithms())
    add("--objectives", metavar="A,B", help=f"any of {objectives} (default: {','.join(DEFAULT_OBJECTIVES)}){more}")
    add("--algorithm", metavar="A", help=f"auto, the default, picks one that suits; or {algorithms}{more}")
    add("--population", metavar="P", type=int, help="the number of individuals on each island")
    add(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a setting, such as mutation=0.8, islands=4 or device=cpu; may be repeated",
    )


def add_stop_rules(parser: ArgumentParser, description: str) -> None:
    add = parser.add_argument_group("stop rules", description).add_argument
    add("--time-limit", metavar="S", type=float, help="seconds of wall time, compiling included")
    add("--generations", metavar="G", type=int, help="a number of generations")
    add("--evaluations", metavar="N", type=int, help="the most evaluations; a step of a local search counts as one")
    add("--patience", metavar="G", type=int, help="a number of generations in a row that find no new solution")
    add(
        "--target",
        metavar="NAME=VALUE,...",
        help="values that one schedule reaches; a number for a single objective",
    )


def _algorithms() -> list[str]:
    """List the algorithms by the names of their modules, without importing JAX."""
    folders = getattr(find_spec("jfjsp.algorithms"), "submodule_search_locations", [])
    return [module.name for module in pkgutil.iter_modules(folders) if not module.name.startswith("_")]


def wanted_by(arguments: Namespace) -> Wanted:
    settings: dict[str, Any] = _assignments("--set", arguments.set)
    if arguments.population is not None:
        if "population" in settings:
            raise InputError("the population is given twice, by --population and by --set")
        settings["population"] = arguments.population
    rules = {name: getattr(arguments, name) for name in ("time_limit", "generations", "evaluations", "patience")}
    rules["target"] = None if arguments.target is None else _target(arguments.target)
    objectives = None if arguments.objectives is None else [name.strip() for name in arguments.objectives.split(",")]
    return Wanted(objectives, arguments.algorithm, rules, settings)


def loaded(wanted: Wanted, loader: Loader) -> tuple[list[Any] | None, Any]:
    """Return the objectives and the algorithm, with the user's code in place of each `module:name`. This needs JAX."""
    from .._solver.settings.choosing import expect_algorithm
    from ..algorithms import _NAMED

    objectives = wanted.objectives and [loader.objective(word) for word in wanted.objectives]
    algorithm = wanted.algorithm and loader.algorithm(wanted.algorithm, ["auto", *_NAMED])
    if algorithm != wanted.algorithm:
        expect_algorithm(algorithm, str(wanted.algorithm))
    return objectives, algorithm


def is_plain(wanted: Wanted) -> bool:
    """Return whether a search can be checked without JAX: it has known objectives, `auto`, and no settings."""
    return (
        set(wanted.objectives or ()) <= OBJECTIVES.keys() and wanted.algorithm in (None, "auto") and not wanted.settings
    )


def _assignments(flag: str, texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InputError(f"{flag} takes NAME=VALUE, not {show(text)}")
        if name in found:
            raise InputError(f"{flag} gives {show(name)} twice")
        found[name] = value
    return found


def _target(text: str) -> float | dict[str, float]:
    goals = _assignments("--target", text.split(",")) if "=" in text else None
    try:
        return float(text) if goals is None else {name: float(value) for name, value in goals.items()}
    except ValueError:
        raise InputError(f"--target takes a number, or NAME=NUMBER for each objective, not {show(text)}") from None
