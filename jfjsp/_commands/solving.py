"""The commands that search. They import JAX only when their input has passed."""

import os
import time
from argparse import Namespace
from typing import Any

from .._compiling import all_compiled_by
from .._errors import InputError, show
from .._files import cache_folder
from .._summary import for_terminal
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
    _keep_compilations()
    from .._solve import DEFAULT, solve_since

    objectives = DEFAULT if arguments.objectives is None else [n.strip() for n in arguments.objectives.split(",")]
    result = solve_since(
        arguments.began,
        instance,
        objectives,
        arguments.algorithm,
        rules,
        arguments.seed,
        arguments.start_from,
        settings,
        None,
        not arguments.quiet,
    )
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


def _keep_compilations() -> None:
    """Turn on JAX's persistent cache, so that only the first run of a size class compiles."""
    import jax

    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = cache_folder("compiled")
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            return
        if os.access(folder, os.W_OK):
            jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
