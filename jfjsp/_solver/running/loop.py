"""The generation loop. Every search runs in it, whether on cores, on devices or in a sweep's batch.

The loop keeps the clock, calls the callbacks, saves checkpoints and decides when to stop. What happens within a
generation is in `islands/generation.py`.
"""

import threading
import time
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..._runtime.processes import ProcessGroup
from ..islands.programs import Snapshot
from ..saving.checkpoint import SaveTimer
from .fronts import is_kept
from .progress import Callback, Change, Progress
from .progress_bar import ProgressBar
from .watch import Watch

_REASONS = None, "time_limit", "patience", "evaluations", "generations", "target", "optimal", "interrupt", "callback"
"""Why a run may stop. Where processes have different reasons, the later one in this list counts."""
_SEEN_BY_ALL = "patience", "evaluations", "generations", "target"
"""The reasons that hold in all processes at once, and so needn't wait for the next meeting."""
_SECONDS_BETWEEN_MEETINGS = 0.2
"""About how long devices work ahead, and how long processes go on before they compare their reasons to stop."""


class Runner(Protocol):
    """One or more runs that go through their generations together: a `Search`, or a sweep's `Batch`."""

    generation: int
    changes: list[list[Change]]
    """What the last `advance` did to each run's archive. Before the first, where the archive stands."""
    pace: float
    """The seconds that a generation took of late."""
    processes: ProcessGroup

    def ready(self, seconds: float) -> bool:
        """Say whether `advance` has been compiled, after waiting up to `seconds` for it."""

    def advance(self, until: int) -> None:
        """Run one generation, or more of them up to `until`. Count them in each run's `Meter`."""

    def fronts(self) -> list[np.ndarray]:
        """Return the values in each run's archive as the kernels count them, [A, K]."""

    def snapshots(self) -> list[Snapshot]:
        """Return all that is needed to resume each run."""


class Supervision(NamedTuple):
    """The clock, and whatever outside the runs may stop or save them."""

    began: float
    """A reading of `time.monotonic`, less the seconds that were spent before a checkpoint."""
    interrupted: threading.Event
    timer: SaveTimer | None = None
    callback: Callback | None = None
    bar: ProgressBar | None = None

    def seconds(self) -> float:
        return time.monotonic() - self.began


def drive(runner: Runner, watches: list[Watch], supervision: Supervision) -> list[str]:
    """Advance the runner until each of its runs has a reason to stop, and give those reasons."""
    processes = runner.processes
    timer = supervision.timer
    meeting = 0  # the generation at which the processes next compare their reasons to stop
    reported = None  # the last generation that the callbacks were told of, which stays if the next is discarded
    first = watches[0]  # only a single run has callbacks or several processes, and a batch shares its stop rules

    def rule_that_holds(watch: Watch) -> str | None:
        return watch.rule_that_holds(supervision.seconds() + runner.pace)

    def local_reasons() -> list[str | None]:
        if supervision.interrupted.is_set():
            return ["interrupt"] * len(watches)
        return ["optimal" if watch.is_optimal else rule_that_holds(watch) for watch in watches]

    while True:
        for watch, changes in zip(watches, runner.changes, strict=True):
            watch.note(changes, supervision.began)
        progress = Progress(
            runner.generation,
            supervision.seconds(),
            first.front,
            dict(first.best),
            first.meter.total,
            first.rules.evaluations,
            first.deadline_excess,
        )
        answers = []
        if runner.generation != reported:
            reported = runner.generation
            _keep_fronts(runner, watches, progress.seconds)
            answers = [callback(progress) for callback in (supervision.callback, supervision.bar) if callback]
        reasons: list[Any] = ["callback"] if any(answers) else local_reasons()
        while not all(reasons) and not runner.ready(0.05):
            reasons = local_reasons()
            if supervision.bar is not None:
                supervision.bar.waiting(supervision.seconds())
        may_be_optimal = bool(runner.changes[0]) and first.solutions == 1
        meets = not processes.several or runner.generation >= meeting
        if meets or may_be_optimal or rule_that_holds(first) in _SEEN_BY_ALL:
            is_due = timer is not None and timer.is_due()
            wait = _generations_to_next_meeting(runner, supervision)
            *numbers, due, minus_wait = processes.greatest(*map(_REASONS.index, reasons), is_due, -wait)
            reasons = [_REASONS[number] for number in numbers]
            meeting = runner.generation - minus_wait  # after the shortest wait of any process
            interrupted = "interrupt" in reasons
            if timer is not None and ((timer.at_end or interrupted) if all(reasons) else due):
                _save(runner, watches, timer, supervision.seconds())
                timer.closed |= interrupted
            if all(reasons):
                for watch, reason in zip(watches, reasons, strict=True):
                    watch.close(progress.seconds, reason)
                return reasons
        runner.advance(min(meeting, first.rules.generations or meeting))


def _keep_fronts(runner: Runner, watches: list[Watch], seconds: float) -> None:
    """Keep the front of each run that is still under way, if this is one of the generations for that."""
    if is_kept(runner.generation, runner.generation):
        for watch, values in zip(watches, runner.fronts(), strict=True):
            if watch.meter.generation == runner.generation and not watch.is_optimal:
                watch.keep_front(values, seconds)


def _generations_to_next_meeting(runner: Runner, supervision: Supervision) -> int:
    """Count the generations that processes may go on alone. It is none with a callback, which may stop any of them."""
    if runner.pace <= 0 or (runner.processes.several and supervision.callback):
        return 0
    return min(int(_SECONDS_BETWEEN_MEETINGS / runner.pace), 100)


def _save(runner: Runner, watches: list[Watch], timer: SaveTimer, seconds: float) -> None:
    if not timer.closed:
        with timer.saving():
            for watch, snapshot in zip(watches, runner.snapshots(), strict=True):
                if watch.writer is not None:
                    watch.writer.write(snapshot, watch.history, [front.stored() for front in watch.fronts], seconds)
