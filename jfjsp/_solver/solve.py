"""`solve`: from an instance and settings to a result."""

import contextlib
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._api.instance import Instance, as_instance
from .._api.objectives import Choice
from .._api.result import Result
from .._errors import InputError, notice, show
from .._model.misgivings import misgivings
from .._model.missed_deadlines import late_jobs_named
from .._model.result import Solution
from .._runtime import hardware
from .._runtime.files import PathLike
from .._runtime.folders import clear_drafts, held
from .._runtime.processes import ProcessGroup, watching_processes
from .._runtime.signals import deferred_interrupt
from .._runtime.terminal import shows_progress
from ..kernels import Population, Schedule
from ..kernels._objectives._registry import DEFAULT
from .running.first_schedules import FirstSchedules
from .running.loop import Supervision
from .running.progress import Callback
from .running.progress_bar import ProgressBar
from .running.run import Beginning, run
from .running.warm_start import checked_start
from .saving.checkpoint import FILE, Checkpoint, CheckpointWriter, SaveTimer, read_checkpoint, saving_interval
from .saving.resuming import resumed_task
from .settings.stop_rules import StopRules
from .settings.task import Task, prepare


def solve(
    instance: Instance,
    objectives: Choice | None = None,
    *,
    algorithm: Any = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    patience: int | None = None,
    target: float | Mapping[str, float] | None = None,
    prefer: Choice | None = None,
    seed: int | None = None,
    start_from: Result | Solution | Sequence[Solution] | Schedule | Population | PathLike | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: float | None = None,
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
            By default the makespan, the total workload and the largest workload.
        algorithm: A name, or an object with `Params`, `init` and `step`. By default "auto".
        time_limit: Stop after this many seconds, compiling included. If the search hasn't begun by then, the result
            has schedules from dispatching rules. `use_cache` spares later processes the compiling.
        generations: Stop after this many generations.
        evaluations: Stop before the generation that would pass this many evaluations, over all islands. A step of a
            local search counts as one. The algorithm's default sizes shrink to fit a small budget.
        patience: Stop after this many generations in a row that add nothing to the archive. While deadlines are
            missed, it holds only if there is no limit of time, generations or evaluations.
        target: Stop when one schedule reaches these values, given by objective; a number for a single objective.
        prefer: Some of the objectives, the most important first. The result's `best` is the solution with the least
            of the first, and then of the second. By default the algorithm chooses a compromise.
        seed: With the same settings and number of generations, the same seed gives the same solutions.
            By default 0.
        start_from: A result, some solutions, a result file, a `Schedule` or a table as `check` takes them, or a
            population. The outcome is never worse. A schedule that lacks some operations is completed.
        checkpoint: A folder in which the run is saved, also on Ctrl-C and SIGTERM. If it holds a run, that goes on,
            with its own settings for all that are not given.
        checkpoint_every: The seconds between saves. By default 10, or more if saving would take over 2% of the time.
        callback: Called with a `Progress` after each generation. Returning True stops the run.
        progress: Whether to show progress on standard error; by default only on a terminal.
        **settings: Fields of the algorithm's `Params`, such as `population`, and the solver's, such as `islands`.

    Returns:
        The non-dominated schedules that were found, with the resolved settings and the history of the run. If none
        kept all deadlines, they are those that miss by the least, and a `Notice` names the late jobs.

    Raises:
        InputError: For an unknown or impossible setting or deadline, before the search starts.
    """
    options: dict[str, Any] = {"time_limit": time_limit, "generations": generations, "evaluations": evaluations}
    options |= {"patience": patience, "target": target, "algorithm": algorithm, "prefer": prefer, "seed": seed}
    options |= {"checkpoint": checkpoint, "checkpoint_every": checkpoint_every, "callback": callback}
    options |= {"start_from": start_from, "progress": progress}
    return solve_with(time.monotonic(), instance, objectives, options | settings)


def solve_with(began: float, instance: Instance, objectives: Choice | None, options: dict[str, Any]) -> Result:
    """Run `solve` with its keyword arguments in `options`, and its clock started at `began`."""
    settings = {name: value for name, value in options.items() if name != "prefer" or value is not None}
    rules = {name: settings.pop(name, None) for name in StopRules._fields}
    running = {name: settings.pop(name, None) for name in ("checkpoint", "checkpoint_every", "callback", "progress")}
    algorithm, seed, start_from = (settings.pop(name, None) for name in ("algorithm", "seed", "start_from"))
    result = solve_since(began, instance, objectives, algorithm, rules, seed, settings, start_from, **running)
    if late := late_jobs_named(result.instance, result.best):
        notice(late)
    return result


def solve_since(
    began: float,
    instance: Instance,
    objectives: Choice | None,
    algorithm: Any,
    rules: dict[str, Any],
    seed: int | None,
    settings: dict[str, Any],
    start_from: Any,
    *,
    checkpoint: PathLike | None,
    checkpoint_every: float | None,
    progress: bool | None,
    callback: Callback | None = None,
    first: FirstSchedules | None = None,
) -> Result:
    """Run `solve` with its clock started at `began`, a reading of `time.monotonic`.

    A caller that has dispatched the `first` schedules already passes them on.
    """
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {show(callback)}")
    if checkpoint_every is not None and checkpoint is None:
        raise InputError("checkpoint_every needs a folder for the checkpoint")
    timer = None if checkpoint is None else SaveTimer(saving_interval(checkpoint_every), at_end=True)
    processes = ProcessGroup(hardware.devices())
    instance = as_instance(instance)
    saved = writer = bar = None
    with watching_processes(), contextlib.ExitStack() as stack:
        with processes.together():
            if checkpoint is not None:
                if processes.is_first:
                    clear_drafts(stack.enter_context(held(checkpoint)))
                saved = read_checkpoint(Path(checkpoint, FILE))
            if saved is None:
                choice = DEFAULT if objectives is None else objectives
                algorithm = "auto" if algorithm is None else algorithm
                task = prepare(instance, choice, algorithm, rules, 0 if seed is None else seed, settings)
                stack.enter_context(task.settings.device())
                start = None if start_from is None else checked_start(task, start_from)
            else:
                task, rules = resumed_task(saved, instance, objectives, algorithm, rules, seed, settings)
                stack.enter_context(task.settings.device())
                start = saved.start()
                began -= saved.seconds
        patient = saved is None and all(rule is None for rule in rules.values())
        _announce(task, saved, processes, start_from, no_rule=patient)
        if checkpoint is not None:
            given = {name: getattr(task.rules, name) for name in rules if rules[name] is not None}
            writer = CheckpointWriter(Path(checkpoint, FILE), task, given, writes=processes.is_first)
        first = first or FirstSchedules(instance, task.objectives.names)
        interrupted = stack.enter_context(deferred_interrupt(on_sigterm=checkpoint is not None))
        with contextlib.ExitStack() as drawing:
            if processes.is_first and shows_progress(progress):
                first.show(resumes=saved is not None)
                bar = drawing.enter_context(contextlib.closing(ProgressBar(task.rules, task.settings.algorithm)))
            supervision = Supervision(began, interrupted, timer, callback, bar)
            keeps_first = algorithm == "auto" and task.rules.evaluations is None  # a budget doesn't count them
            beginning = Beginning(start, saved, first, keeps_first=keeps_first, patient=patient)
            result = run(task, hardware.devices(), supervision, beginning, writer)
        if writer is not None and writer.last_saved is not None and interrupted.terminated:
            notice(f"{checkpoint}: saved at generation {writer.last_saved:,}; the same call resumes")
        return result


def _announce(task: Task, saved: Checkpoint | None, processes: ProcessGroup, start_from: Any, *, no_rule: bool) -> None:
    """Say what was chosen on the user's behalf, once all processes agree on it."""
    if processes.several:
        processes.expect_same(
            [task.stored_settings(), task.instance.to_dict(), saved and [saved.generation, saved.stage]],
            "the processes differ in their instance, settings or checkpoint; each needs the same command and files",
        )
    for misgiving in misgivings(task.instance, moves_predecessors=task.moves_predecessors):
        notice(misgiving)
    if task.settings.remark is not None:
        notice(task.settings.remark)
    if no_rule:
        limit = "" if task.rules.time_limit is None else f", or {task.rules.time_limit:g} s after compiling"
        idle = "" if task.rules.patience is None else f", or when {task.rules.patience:,} in a row find nothing new"
        notice(f"no stop rule was given, so the search stops after {task.rules.generations:,} generations{limit}{idle}")
    if saved is not None and start_from is not None:
        notice(f"{saved.path} holds a run, which goes on with the start that it had")
    if processes.several and task.settings["islands"] < len(hardware.devices()):
        notice(f"some devices have no island; set islands={len(hardware.devices())} to use them all")
