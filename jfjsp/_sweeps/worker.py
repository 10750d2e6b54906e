"""Doing the missing runs of a group, and saving each as it ends."""

import contextlib
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path

from .._api.result import Result
from .._errors import InputError, notice
from .._runtime import hardware
from .._runtime.origins import explanation
from .._runtime.processes import ProcessGroup
from .._solver.islands import programs
from .._solver.running.bounds import Bounds
from .._solver.running.loop import Supervision
from .._solver.running.run import Beginning
from .._solver.running.run import run as run_alone
from .._solver.saving.checkpoint import Checkpoint, CheckpointWriter, SaveTimer, read_checkpoint
from .._solver.settings.stop_rules import StopRules
from .._solver.settings.task import Task
from ..kernels._arrays.types import Shop
from .batches import Batches, Member
from .folder import CHECKPOINTS, RUNS
from .groups import Group
from .plan import Run

_SECONDS_BETWEEN_MEETINGS = 0.5

Listener = Callable[[Run, Result | str], None]
"""A function that is told of each run's result, or of why the run failed."""


class Worker:
    """Does the runs of one group in this process."""

    def __init__(
        self, group: Group, folder: Path, interval: float | None, interrupted: threading.Event, listener: Listener
    ) -> None:
        self._group, self._folder, self._interval = group, folder, interval
        self._interrupted, self._listener = interrupted, listener
        self._lock = threading.Lock()
        self._shops: dict[int, Shop] = {}  # padded, by the id of the unpadded shop
        self._bounds: dict[str, Bounds] = {}  # by instance
        self._batches: dict[int, Batches] = {}  # by size
        self._saved: dict[str, Checkpoint] = {}  # by the run's file
        self._warm = False

    def work(self, runs: list[Run], processes: ProcessGroup) -> None:
        """Split the runs into batches, and do this process's share. The processes take batches in turn."""
        threads, size = self._group.width(processes.size)
        size, threads = (-number for number in processes.greatest(-size, -threads))
        by_start = defaultdict(list)
        for run in runs:
            if (saved := self._read_checkpoint(run)) is not None:
                self._saved[run.file] = saved
            by_start[saved.generation if saved and self._group.batched else -1].append(run)
        processes.expect_same(
            [[run.file for run in part] for part in by_start.values()], "the processes need one shared folder"
        )
        batches = [part[begin : begin + size] for part in by_start.values() for begin in range(0, len(part), size)]
        attempt = hardware.on_this_device(partial(self._attempt, size=size))
        with ThreadPoolExecutor(threads) as pool:
            futures = [pool.submit(attempt, batch) for batch in batches[processes.number :: processes.size]]
            try:
                self._wait(futures, processes)
            except BaseException:
                self._interrupted.set()  # or the pool would work on
                raise
        for future in futures:
            future.result()

    def _wait(self, futures: list[Future[None]], processes: ProcessGroup) -> None:
        """Wait for the batches of all processes.

        The processes meet often, so that they stop together, and none waits long enough to take another for dead.
        """
        busy = True
        while busy:
            pending = wait(futures, _SECONDS_BETWEEN_MEETINGS).not_done
            busy, stopped = map(bool, processes.greatest(bool(pending), self._interrupted.is_set()))
            if stopped:
                self._interrupted.set()

    def _attempt(self, runs: list[Run], size: int) -> None:
        """Run a batch and save its results. If it fails, try halves, to find a size that fits or the faulty run."""
        if self._interrupted.is_set():
            return
        try:
            endings = self._together(runs, size) if self._group.batched else self._alone(runs[0])
        except Exception as error:
            if size == 1:
                return self._listener(runs[0], self._cause(error))
            devices = len(hardware.local_devices())
            half = size // 2 - (size // 2 % devices if size // 2 > devices else 0)
            for begin in range(0, len(runs), half):
                self._attempt(runs[begin : begin + half], half)
            return
        for run, ending in zip(runs, endings, strict=False):
            try:
                (result := ending()).save(self._folder / RUNS / run.file)
                self._checkpoint(run).unlink(missing_ok=True)
                self._saved.pop(run.file, None)
            except Exception as error:
                self._listener(run, self._cause(error))
            else:
                self._listener(run, result)

    def _together(self, runs: list[Run], size: int) -> list[Callable[[], Result]]:
        with self._lock:
            if size not in self._batches:
                self._batches[size] = Batches(runs[0].task, self._shop(runs[0]), size)
            members = []
            for run in runs:
                saved = self._saved.get(run.file)
                bounds = self._bounds_of(run)
                task = run.task
                if task.settings.awaits("prices"):
                    task = task.knowing({"prices": bounds.multipliers()})
                members.append(Member(task, self._shop(run), bounds, saved, self._writer(run, task)))
        return self._batches[size].run(members, SaveTimer(self._interval), self._interrupted)

    def _alone(self, run: Run) -> list[Callable[[], Result]]:
        devices = hardware.local_devices()
        saved = self._saved.get(run.file)
        with self._lock:
            shop = self._shop(run)
            task = _continuing(run.task, saved)
            if not self._warm:  # or the first run alone would pay for compiling out of its time limit
                trial = task._replace(rules=StopRules(None, 1, None, None))
                run_alone(trial, devices, Supervision(time.monotonic(), self._interrupted), Beginning(), shop=shop)
                self._warm = True
        began = time.monotonic() - (saved.seconds if saved else 0)
        supervision = Supervision(began, self._interrupted, SaveTimer(self._interval))
        result = run_alone(task, devices, supervision, Beginning(saved=saved), self._writer(run, task), shop)
        return [] if result.stopped_by == "interrupt" else [lambda: result]

    def _shop(self, run: Run) -> Shop:
        if id(run.task.shop) not in self._shops:
            self._shops[id(run.task.shop)] = self._group.padded(run)
        return self._shops[id(run.task.shop)]

    def _bounds_of(self, run: Run) -> Bounds:
        if run.instance not in self._bounds:
            self._bounds[run.instance] = Bounds(run.task.instance, run.task.objectives.names)
        return self._bounds[run.instance]

    def _checkpoint(self, run: Run) -> Path:
        return (self._folder / CHECKPOINTS / run.file).with_suffix(".npz")

    def _writer(self, run: Run, task: Task) -> CheckpointWriter:
        return CheckpointWriter(self._checkpoint(run), task, task.rules._asdict())

    def _read_checkpoint(self, run: Run) -> Checkpoint | None:
        """Return a run's checkpoint, or None. One that doesn't fit is deleted, which costs only time."""
        try:
            if (saved := read_checkpoint(self._checkpoint(run))) is not None:
                saved.snapshot(programs.outline_of(run.task, self._shop(run)))
                now = run.task.stored_settings()
                may_differ = "traversal", "device", "prices", "ideal"
                stored = run.task.completed(saved.settings)
                if any(now[name] != stored.get(name) for name in now if name not in may_differ):
                    raise InputError(f"{saved.path} was sized for another machine")
            return saved
        except InputError as error:
            notice(f"{str(error).partition(';')[0]}; that run begins anew")
            with contextlib.suppress(OSError):
                self._checkpoint(run).unlink()
            return None

    def _cause(self, error: Exception) -> str:
        if hardware.is_out_of_memory(error):
            return hardware.memory_advice(self._group.population)
        return str(error) if isinstance(error, InputError) else explanation(error)


def _continuing(task: Task, saved: Checkpoint | None) -> Task:
    """Return the task with the ideal point that its saved run had found."""
    ideal = saved.settings.get("ideal") if saved and task.settings.awaits("ideal") else None
    return task if ideal is None else task.knowing({"ideal": tuple(ideal)})
