"""`sweep`: from a plan to a folder of results."""

import contextlib
import threading
import time
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._api.result import Result
from .._errors import InputError, counted, notice
from .._model.missed_deadlines import total_excess
from .._runtime import hardware
from .._runtime.files import PathLike, as_path
from .._runtime.folders import clear_drafts, held, made
from .._runtime.optional import optional
from .._runtime.processes import ProcessGroup, watching_processes
from .._runtime.signals import deferred_interrupt
from .._runtime.terminal import StatusLine, printable, shows_progress, table
from .._solver.saving.checkpoint import saving_interval
from .._solver.settings.memory import OVERHEAD
from .changed_data import announce_changed_data
from .continuing import as_begun
from .folder import CHECKPOINTS, INDEX, RUNS, TABLE, Outcome, cell, read_index, read_outcome, write_index, write_table
from .groups import grouped
from .plan import Plan, Run, read_plan
from .worker import Worker

if TYPE_CHECKING:
    from pandas import DataFrame


class Runs(list[dict[str, Any]]):
    """The rows of a sweep's `runs.csv`."""

    def to_frame(self) -> "DataFrame":
        """Convert the rows to a pandas data frame.

        Returns:
            A frame with a row for each run, and the columns of `runs.csv`.
        """
        return optional("pandas").DataFrame(list(self))


def sweep(
    plan: PathLike | Mapping[str, Any],
    out: PathLike,
    *,
    checkpoint_every: float | None = None,
    progress: bool | None = None,
) -> Runs:
    """Run instances × algorithms × seeds × settings. Each run gives the solutions that `solve` would.

    Only the runs that `out` lacks are done, and those whose data, settings or own code have changed. Ctrl-C and
    SIGTERM save those under way before they take effect.

    Args:
        plan: A TOML or JSON file, or the same keys as a dict, which may also hold `Instance`s and your own algorithms
            and objectives. Naming one as `module:name` imports that module, and so runs its code.
        out: The folder for `runs.csv` and for the result file of each run.
        checkpoint_every: The seconds between saves of the runs under way, as in `solve`.
        progress: Whether to show progress on standard error; by default only on a terminal.

    Returns:
        The rows of `runs.csv`, as a list of dicts whose `to_frame()` makes a pandas data frame of them. The row of a
        run which failed, or missed deadlines, has the cause under "error".

    Raises:
        InputError: For a fault anywhere in the plan, or one that tracing shows in your code, before the first run.
    """
    interval = saving_interval(checkpoint_every)
    processes = ProcessGroup(hardware.devices())
    with watching_processes(), contextlib.ExitStack() as stack:
        with processes.together():
            checked = read_plan(plan)
            stack.enter_context(checked.loader.on_path())
            folder = _folder(out)
            checked = as_begun(checked, folder)
            if processes.is_first:
                stack.enter_context(held(folder))
                _prepare(folder, checked)
        status = _RunStatus(checked, folder)
        processes.expect_same([checked.objectives, [run.file for run in status.missing(checked.runs)]], _DISAGREEMENT)
        _announce(status.missing(checked.runs))
        interrupted = stack.enter_context(deferred_interrupt(on_sigterm=True))
        if processes.is_first:
            write_table(folder, status.rows())
            if status.missing(checked.runs) and shows_progress(progress):
                status.line = StatusLine()
        try:
            for group in grouped(checked.runs):
                if (missing := status.missing(group.runs)) and not processes.greatest(interrupted.is_set())[0]:
                    with missing[0].task.settings.device():
                        Worker(group, folder, interval, interrupted, status.note).work(missing, processes)
        finally:
            if status.line is not None:
                status.line.close()
        stopped = processes.greatest(interrupted.is_set())[0]
        status.catch_up(processes)
        if processes.is_first:
            write_table(folder, status.rows())
        if stopped:
            left = counted(len(status.missing(checked.runs)), "run")
            notice(f"{folder}: stopped with {left} to go; the same call resumes")
            raise KeyboardInterrupt
        rows = Runs(status.rows())
        if late := sum(row["status"] == "late" for row in rows):
            notice(f'{counted(late, "run")} found no schedule that keeps all deadlines; {TABLE} has the status "late"')
        return rows


def _announce(runs: list[Run]) -> None:
    """Say once for each cause why runs go to another device than the user may expect."""
    for remark, count in Counter(run.task.settings.remark for run in runs).items():
        if remark is not None:
            notice(f"for {counted(count, 'run')}, {remark}")


_DISAGREEMENT = "the processes differ in their plan or in what is done; each needs the same plan and one shared folder"


def dry_run(plan: PathLike, out: PathLike | None) -> str:
    """Check a plan, and describe its runs, compilations and memory. Nothing is written."""
    checked = read_plan(plan)
    process_count = ProcessGroup(hardware.devices()).size
    missing = checked.runs if out is None else _RunStatus(checked, _folder(out)).missing(checked.runs)
    _announce(missing)
    waiting = {run.file for run in missing}
    variants: dict[tuple[str, ...], list[int]] = {}  # how many runs each has, and how many of them are to do
    for run in checked.runs:
        key = run.instance, run.algorithm, *(str(cell(run.grid.get(name, ""))) for name in checked.grid)
        counts = variants.setdefault(tuple(map(printable, key)), [0, 0])
        counts[:] = counts[0] + 1, counts[1] + (run.file in waiting)
    runs = [
        ["instance", "algorithm", *checked.grid, "runs", "to do"],
        *([*key, *map(str, counts)] for key, counts in variants.items()),
    ]
    programs = [
        ["compilation", "algorithm", "instances", "operations", "machines", "to do", "at a time", "memory, MiB"]
    ]
    for group in grouped(checked.runs):
        if count := sum(run.file in waiting for run in group.runs):
            with group.runs[0].task.settings.device():
                threads, size = group.width(process_count)
                each = threads * size // (1 if hardware.platform() == "cpu" else len(hardware.local_devices()))
            labels = printable(", ".join(dict.fromkeys(run.instance for run in group.runs)))
            figures = group.sizes["operations"], group.sizes["machines"], count, threads * size
            memory = (OVERHEAD + max(each, 1) * group.bytes_of_a_run) >> 20
            name = printable(group.runs[0].task.settings.algorithm)
            labels = f"{labels[:57]}..." if len(labels) > 57 else labels
            programs.append([str(len(programs)), name, labels, *map(str, figures), f"{memory:,}"])
    return (
        f"{table(runs, left=(0, 1))}\n\n{table(programs, left=(1, 2))}\n\n{counted(len(checked.runs), 'run')}, "
        f"{len(missing):,} to do, in {counted(len(programs) - 1, 'compilation')}. Memory is an estimate for one device."
    )


def _folder(out: PathLike) -> Path:
    folder = as_path(out)
    if (folder / INDEX).exists():
        read_index(folder)  # refuses another program's file, and a newer version's
    elif (folder / TABLE).exists():
        raise InputError(
            f"{folder}: it has a {TABLE} but no {INDEX}, so a sweep would overwrite it; use another folder"
        )
    return folder


def _prepare(folder: Path, plan: Plan) -> None:
    for place in folder, made(folder / RUNS), made(folder / CHECKPOINTS):
        clear_drafts(place)
    announce_changed_data(folder, plan)
    write_index(folder, plan.objectives, (run.listed() for run in plan.runs))
    if others := {path.name for path in (folder / RUNS).glob("*.json")} - {run.file for run in plan.runs}:
        results = counted(len(others), "result")
        notice(f"{folder / RUNS} has {results} of another plan or of earlier code; they stay, but don't count")


class _RunStatus:
    """How each run stands. Threads report to it."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan, self._folder = plan, folder
        self._began = time.monotonic()
        self._lock = threading.Lock()
        self._done: dict[str, Outcome] = {}
        self._errors: dict[str, str] = {}
        self.line: StatusLine | None = None
        self._read_results()

    def missing(self, runs: list[Run]) -> list[Run]:
        return [run for run in runs if run.file not in self._done]

    def note(self, run: Run, result: Result | str) -> None:
        with self._lock:
            if isinstance(result, str):
                self._errors[run.file] = result
                notice(f"{run.algorithm} on {run.instance} with seed {run.task.seed} failed: {result}")
            else:
                excess = total_excess(result.instance, result.best)
                outcome = Outcome(result.values.tolist(), result.generations, result.seconds, excess)
                self._done[run.file] = _least(outcome)
            seconds = time.monotonic() - self._began
            done, total = len(self._done), len(self._plan.runs)
            if self.line is not None and (self.line.is_due(seconds) or done == total):
                failed = f", {len(self._errors):,} failed" if self._errors else ""
                self.line.show(seconds, (done + len(self._errors)) / total, f"{done:,} of {total:,} runs{failed}")

    def catch_up(self, processes: ProcessGroup) -> None:
        """Learn which runs the other processes have finished, and which of theirs failed."""
        if processes.several:
            self._read_results()
            failed = processes.greatest(
                *(1 + processes.number if run.file in self._errors else 0 for run in self._plan.runs)
            )
            for run, process in zip(self._plan.runs, failed, strict=True):
                if process:
                    self._errors.setdefault(run.file, f"see the messages of process {process - 1}")

    def rows(self) -> list[dict[str, Any]]:
        return list(map(self._row, self._plan.runs))

    def _read_results(self) -> None:
        for run in self.missing(self._plan.runs):
            if (path := self._folder / RUNS / run.file).exists():
                try:
                    self._done[run.file] = _least(read_outcome(path, list(self._plan.objectives))[0])
                except InputError as error:
                    notice(f"{error}; that run is done again")

    def _row(self, run: Run) -> dict[str, Any]:
        plan, outcome = self._plan, self._done.get(run.file)
        row = {"instance": run.instance, "algorithm": run.algorithm, "seed": run.task.seed}
        row |= {name: run.grid.get(name) for name in plan.grid} | {"result": outcome and f"{RUNS}/{run.file}"}
        least = [_whole(value) for value in outcome.values[0]] if outcome else [None] * len(plan.objectives)
        row |= dict(zip(plan.objectives, least, strict=True))
        row |= {"last_generation": outcome and outcome.generations, "seconds": outcome and outcome.seconds}
        if outcome and outcome.deadline_excess:
            cause = f"the best schedule misses its deadlines by {outcome.deadline_excess:.15g} in total"
            return row | {"status": "late", "error": cause}
        status = "done" if outcome else "failed" if run.file in self._errors else "waiting"
        return row | {"status": status, "error": self._errors.get(run.file)}


def _least(outcome: Outcome) -> Outcome:
    """Keep only the least value of each objective, as a single row."""
    return outcome._replace(values=[list(map(min, zip(*outcome.values, strict=True)))])


def _whole(value: float) -> float:
    return int(value) if value % 1 == 0 else value
