"""`solve`: from an instance and settings to a result."""

import contextlib
import platform
import sys
import time
from collections.abc import Mapping
from typing import Any

import jax
import jaxlib
import numpy as np

from . import _hardware
from ._bounds import Bounds
from ._catalogue import best_known
from ._delivery import deliver, pick_best
from ._driver import Callback, deferred_interrupt, drive
from ._errors import InputError, notice, show, whole_number
from ._files import PathLike
from ._ideal import find_ideal
from ._instance import Instance, as_instance
from ._objectives import Choice, Objectives, choose_objectives, shop_for
from ._result import Result, Solution
from ._search import Search, ensure_room
from ._settings import set_up
from ._shop_arrays import SAMPLES
from ._sizing import SECONDS_TO_COMPILE
from ._stopping import or_default, stop_rules
from ._terminal import ProgressBar
from ._version import VERSION
from ._warm_start import prepare_start
from .kernels import Population
from .kernels._objectives import DEFAULT, NAMED


def solve(
    instance: Instance,
    objectives: Choice = DEFAULT,
    *,
    algorithm: Any = "auto",
    time_limit: float | None = None,
    generations: int | None = None,
    patience: int | None = None,
    target: float | Mapping[str, float] | None = None,
    seed: int = 0,
    start_from: Result | Solution | Population | PathLike | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Result:
    """Search for the schedules that trade the objectives off best, and check each before returning it.

    The run ends when it has proved itself optimal, or at the first stop rule that holds;
    with none, a short one is chosen and a `Notice` says so. Ctrl-C ends it too, and the result is returned.

    Args:
        instance: The shop.
        objectives: Names, or functions from (`instance.shop`, one `Schedule` in ticks) to a number.
        algorithm: A name, or an object with `Params`, `init` and `step`.
        time_limit: Stop after this many seconds, compiling included.
        generations: Stop after this many generations.
        patience: Stop after this many generations in a row that add nothing to the archive.
        target: Stop when one schedule reaches these values, given by objective; a number for a single objective.
        seed: With the same settings and number of generations, the same seed gives the same solutions.
        start_from: A result, a solution, a result file or a population. The outcome is never worse.
        callback: Called with a `Progress` after each generation. Returning True stops the run.
        progress: Whether to show progress on standard error; by default only on a terminal.
        **settings: Fields of the algorithm's `Params`, such as `population`, and the driver's, such as `islands`.

    Raises:
        InputError: For an unknown or impossible setting, before the search starts.
    """
    rules = {"time_limit": time_limit, "generations": generations, "patience": patience, "target": target}
    return solve_since(
        time.monotonic(), instance, objectives, algorithm, rules, seed, start_from, settings, callback, progress
    )


def solve_since(
    began: float,
    instance: Instance,
    choice: Choice,
    algorithm: Any,
    given_rules: dict[str, Any],
    seed: int,
    start_from: Any,
    settings: dict[str, Any],
    callback: Callback | None,
    progress: bool | None,
) -> Result:
    """`solve`, with the clock started at `began`, a reading of `time.monotonic`."""
    objectives = choose_objectives(as_instance(instance), choice)
    _expect_distinct_names(objectives)
    rules = stop_rules(objectives.names, **given_rules)
    seed = whole_number("seed", seed, 0, (1 << 32) - 1)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {show(callback)}")
    setup = set_up(algorithm, instance, objectives, or_default(rules, algorithm), settings)
    ensure_room(instance, setup)
    shop = shop_for(instance, objectives, setup.settings.get("samples", SAMPLES), setup.settings.get("sample_seed", 0))
    start = None if start_from is None else prepare_start(instance, shop, objectives, setup.settings, start_from)
    rules = or_default(rules, algorithm, aloud=True)
    bars: list[Callback] = []
    with deferred_interrupt() as interrupted, contextlib.ExitStack() as stack:
        if progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
            bars.append(stack.enter_context(contextlib.closing(ProgressBar(rules))))
        hurried = rules.time_limit is not None and rules.time_limit <= SECONDS_TO_COMPILE
        search = Search(shop, objectives, setup, seed, hurried=hurried)
        overdue = rules.time_limit is not None and time.monotonic() - began > rules.time_limit
        bounds = Bounds(instance, objectives.names, priced=not overdue)
        found = {"prices": bounds.prices()} if setup.awaits("prices") else {}
        if setup.awaits("ideal"):
            found |= find_ideal(search, objectives, rules, bounds.in_units, bars, began=began, interrupted=interrupted)
            found["weights"] = setup.settings["weights"]
        search.begin(found, start)
        setup.settings.update(found)
        least = None if objectives.own else list(bounds.in_units.values())
        callbacks, operations = [callback, *bars] if callback else bars, instance.operation_count
        run = drive(search, objectives, rules, callbacks, least, operations, began=began, interrupted=interrupted)
        solutions = deliver(instance, shop, objectives, setup, search, start)
    if run.stopped_by == "time_limit" and not search.generation:
        notice("the time limit passed before the first generation; compiling takes some seconds, once for each size")
    resolved = {"algorithm": setup.name, "objectives": list(objectives.names), "seed": seed, **rules._asdict()}
    return Result(
        instance=instance,
        solutions=solutions,
        best=pick_best(instance, setup, solutions),
        lower_bounds=bounds.in_units,
        history=run.history,
        settings=resolved | {name: _plain(value) for name, value in setup.settings.items()},
        generations=search.generation,
        seconds=round(time.monotonic() - began, 4),
        stopped_by=run.stopped_by,
        resumed_from=0,
        versions=_versions(),
        best_known=best_known(instance, objectives.names),
    )


def _expect_distinct_names(objectives: Objectives) -> None:
    """Results store values by name, and the checker recomputes those that it knows."""
    for name, function in zip(objectives.names, objectives.functions, strict=True):
        if objectives.names.count(name) > 1:
            raise InputError(f"two objectives are named {name}; each needs a name of its own")
        if NAMED.get(name, function) is not function:
            raise InputError(f"your objective has the name of the built-in {name}; give it another")


def _plain(value: Any) -> Any:
    """A setting as JSON can hold it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value if isinstance(value, str | int | float | None) else getattr(value, "__name__", repr(value))


def _versions() -> dict[str, str]:
    return {
        "jfjsp": VERSION,
        "jax": jax.__version__,
        "jaxlib": jaxlib.__version__,
        "numpy": np.__version__,
        "python": platform.python_version(),
        "device": jax.local_devices(backend=_hardware.platform())[0].device_kind,
    }
