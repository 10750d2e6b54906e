"""The command `solve`. It imports JAX only when its files have passed."""

import os
import time
from argparse import Namespace
from typing import Any

from .._errors import InputError, notice, show
from .._report.summary import for_terminal
from .._runtime.compiling import all_compiled_by
from .jax_setup import set_up_jax
from .paths import inputs_of, instance_of, prepare_results, write_results

_SECONDS_TO_FILL_THE_CACHE = 3


def solve(arguments: Namespace) -> int:
    instance = instance_of(arguments)
    prepare_results(arguments, inputs_of(arguments))
    settings: dict[str, Any] = _assignments("--set", arguments.set)
    if arguments.population is not None:
        if "population" in settings:
            raise InputError("the population is given twice, by --population and by --set")
        settings["population"] = arguments.population
    rules = {name: getattr(arguments, name) for name in ("time_limit", "generations", "patience")}
    rules["target"] = None if arguments.target is None else _target(arguments.target)
    leads = set_up_jax(arguments)
    from .._solver.solve import solve_since

    objectives = None if arguments.objectives is None else [name.strip() for name in arguments.objectives.split(",")]
    chosen = objectives, arguments.algorithm, rules, arguments.seed, settings, arguments.start_from
    saving = {"checkpoint": arguments.checkpoint, "checkpoint_every": arguments.checkpoint_every}
    result = solve_since(arguments.began, instance, *chosen, progress=not arguments.quiet, **saving)
    if not leads:
        return 0
    if objectives is None and instance.info()["due_dates"] and not any("tard" in name for name in result.objectives):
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
