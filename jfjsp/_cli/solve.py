"""The command `jfjsp solve`. It imports JAX only when its files have passed."""

import os
import pkgutil
import time
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from typing import Any

from .._errors import InputError, notice, show
from .._model.objectives import OBJECTIVES
from .._model.objectives.declaration import DUE_DATES
from .._report.summary import for_terminal
from .._runtime.compiling import all_compiled_by
from .grammar import add_instance, add_outputs, add_running
from .jax_setup import set_up_jax
from .paths import inputs_of, instance_of, prepare_results, write_results

SUMMARY = "search for the best trade-offs, and print them"
EXAMPLES = [
    "jfjsp solve demo",
    "jfjsp solve orders.xlsx --report plan.html --out plan.xlsx",
    "jfjsp solve mk01 --time-limit 15 --out result.json",
    "jfjsp solve mk10.fjs --objectives makespan --time-limit 30 --start-from earlier.json",
    "jfjsp solve mk10.fjs --algorithm nsga2 --generations 500 --population 1000 --set mutation=0.8",
]
_SECONDS_TO_FILL_THE_CACHE = 3


def add_arguments(parser: ArgumentParser) -> None:
    add_instance(parser)
    add = parser.add_argument
    add(
        "--objectives",
        metavar="A,B",
        help=f"any of {', '.join(OBJECTIVES)} (default: makespan,total_workload,max_workload)",
    )
    add("--algorithm", metavar="A", help=f"auto, the default, picks one that suits; or {', '.join(_algorithms())}")
    add("--population", metavar="P", type=int, help="the number of individuals on each island")
    add("--seed", metavar="K", type=int, help="the same seed repeats a run (default: 0)")
    add(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a setting, such as mutation=0.8, islands=4 or device=cpu; may be repeated",
    )
    add("--start-from", metavar="RESULT", help="begin with the schedules of a result file")
    add("--checkpoint", metavar="DIR", help="save the run in this folder; the same command then resumes it")
    add_running(parser)
    add_outputs(parser)
    add = parser.add_argument_group("stop rules", "The first that holds ends the run, as does Ctrl-C.").add_argument
    add("--time-limit", metavar="S", type=float, help="seconds of wall time, compiling included")
    add("--generations", metavar="G", type=int, help="a number of generations")
    add("--patience", metavar="G", type=int, help="a number of generations in a row that find no new solution")
    add(
        "--target",
        metavar="NAME=VALUE,...",
        help="values that one schedule reaches; a number for a single objective",
    )


def _algorithms() -> list[str]:
    """Their names are those of their modules, which are listed here without importing JAX."""
    folders = getattr(find_spec("jfjsp.algorithms"), "submodule_search_locations", [])
    return [module.name for module in pkgutil.iter_modules(folders) if not module.name.startswith("_")]


def run(arguments: Namespace) -> int:
    instance = instance_of(arguments)
    prepare_results(arguments, inputs_of(arguments))
    settings: dict[str, Any] = _assignments("--set", arguments.set)
    if arguments.population is not None:
        if "population" in settings:
            raise InputError("the population is given twice, by --population and by --set")
        settings["population"] = arguments.population
    rules = {name: getattr(arguments, name) for name in ("time_limit", "generations", "patience")}
    rules["target"] = None if arguments.target is None else _target(arguments.target)
    is_first = set_up_jax(arguments)
    from .._solver.solve import solve_since

    objectives = None if arguments.objectives is None else [name.strip() for name in arguments.objectives.split(",")]
    chosen = objectives, arguments.algorithm, rules, arguments.seed, settings, arguments.start_from
    saving = {"checkpoint": arguments.checkpoint, "checkpoint_every": arguments.checkpoint_every}
    result = solve_since(arguments.began, instance, *chosen, progress=not arguments.quiet, **saving)
    if not is_first:
        return 0
    heeded = any(OBJECTIVES[name].needs is DUE_DATES for name in result.objectives)
    if objectives is None and instance.info()["due_dates"] and not heeded:
        notice("the default objectives ignore the due dates; to heed them, add --objectives makespan,total_tardiness")
    limit = arguments.time_limit or result.seconds
    try:
        write_results(arguments, result, result.best)
    finally:  # the front is printed even if the disk has filled up
        print(for_terminal(result), flush=True)
    # A short run may end while its step still compiles. That is worth a little wait, for the next run's cache.
    if not all_compiled_by(time.monotonic() + _SECONDS_TO_FILL_THE_CACHE - max(result.seconds - limit, 0)):
        os._exit(0)  # Python would wait for the compiler's thread
    return 0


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
