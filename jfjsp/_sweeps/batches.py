"""A batch of a sweep's runs, which go through the generation loop together and share one compilation."""

import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding

from .._api.result import Result
from .._model.result import values_of
from .._runtime import hardware
from .._runtime.compiling import compile_ahead
from .._runtime.processes import ProcessGroup
from .._solver.islands import archived, in_batches, programs
from .._solver.islands.excess import ExcessFinder, find, held_by
from .._solver.islands.generation import Migration, counters_of
from .._solver.islands.programs import Snapshot, row_of, stacked
from .._solver.islands.sharded import AXIS, SPREAD
from .._solver.running.bounds import Bounds
from .._solver.running.delivery import checked_solutions, result_of
from .._solver.running.fronts import Front, next_kept
from .._solver.running.loop import Supervision, drive
from .._solver.running.meter import Meter
from .._solver.running.progress import Change
from .._solver.running.watch import Watch, study_fields
from .._solver.saving.checkpoint import Checkpoint, CheckpointWriter, SaveTimer
from .._solver.settings.task import Task
from ..kernels._arrays.types import Shop
from ..kernels._selection.archive import Archive


class Member(NamedTuple):
    """A run in a batch."""

    task: Task
    shop: Shop
    """The run's shop, padded to the size that the batch shares."""
    bounds: Bounds
    saved: Checkpoint | None
    writer: CheckpointWriter


class Ending(NamedTuple):
    """Where a run of a batch stands at its end."""

    archive: Archive
    evaluations: int | None
    values: np.ndarray
    """The values of the populations as the kernels count them, [I, P, K]."""
    excess: np.ndarray | None
    """By how much each individual misses the deadlines, if there are any, [I, P]."""


class _Call(NamedTuple):
    """The outcome of G generations of all runs of a batch."""

    length: int
    states: Any
    archive: Archive
    log: Any
    """The runs' `Log`. All but its scores are on the host."""
    began: float
    seconds: float

    def counters(self, run: int) -> np.ndarray | None:
        """Return the evaluations that a run's states have counted, [G, I]."""
        return None if self.log.counters is None else self.log.counters[run, : self.length]


class Batches:
    """The compiled programs for batches of `size` runs like `task`. Several threads may use them at once."""

    def __init__(self, task: Task, shop: Shop, size: int) -> None:
        self.size = size
        self.outline = programs.outline_of(task, shop)
        self.devices = hardware.local_devices()[:size]
        self.pace = 0.0
        """The seconds that a generation took in the last call."""
        self.length = 1
        """The number of generations that the last call ran."""
        program = task.settings.program
        migration = Migration.of(task, self.outline.states.values.shape[1])
        self._finder = ExcessFinder.of(task, self.outline.states)
        mesh = Mesh(self.devices, (AXIS,))
        self._sharding = NamedSharding(mesh, SPREAD)
        inputs = self.inputs([(task, shop)] * size)
        archive = self.placed([self.outline.archive] * size)
        states = jax.tree.map(
            lambda leaf: leaf.update(shape=(size, *leaf.shape), sharding=self._sharding), self.outline.states
        )
        span = np.zeros(2, np.uint32)
        self.generations = compile_ahead(
            in_batches.generations, (mesh, program, self._finder, migration), span, inputs, states, archive
        )
        self.first_states = compile_ahead(in_batches.first_states, (mesh, program), inputs)
        self._decode = archived.ArchiveDecoder(task, shop, self.outline.states, self.outline.archive)

    def run(self, members: list[Member], timer: SaveTimer, interrupted: threading.Event) -> list[Callable[[], Result]]:
        """Run a batch, and return for each member a function that checks and gives its result.

        After an interrupt the list is empty. Members that are resumed must all have been saved at one generation.
        """
        self.first_states.wait()
        self.generations.wait()
        saved = members[0].saved
        supervision = Supervision(time.monotonic() - (saved.seconds if saved else 0), interrupted, timer)
        batch = Batch(self, members)
        watches = [
            Watch(member.task, meter, member.saved, bounds=member.bounds.in_units, writer=member.writer)
            for member, meter in zip(members, batch.meters, strict=True)
        ]
        reasons = drive(batch, watches, supervision)
        if "interrupt" in reasons:
            return []
        endings = batch.endings(reasons)
        seconds = supervision.seconds()
        runs = zip(members, endings, watches, reasons, strict=True)
        return [partial(self._result, *run, seconds) for run in runs]

    def placed(self, rows: list[Any]) -> Any:
        """Stack the arrays of the runs, and spread them over the devices."""
        return jax.device_put(stacked(rows), self._sharding)

    def inputs(self, runs: list[tuple[Task, Shop]]) -> in_batches.Inputs:
        leaves = jax.tree.map(lambda *rates: jnp.stack(rates), *(programs.leaves_of(*run) for run in runs))
        seeds, shops = self.placed([(programs.island_seeds(task), shop) for task, shop in runs])
        return in_batches.Inputs(seeds, shops, jax.device_put(leaves, self._sharding))

    def excess_of(self, shop: Shop, states: Any) -> Any:
        """Return the [I, P] excess of one run's individuals, or None in a shop without deadlines."""
        if not self._finder.computes:
            return self._finder.in_state(shop, states)
        return np.stack([find(self._finder, shop, row_of(states, island)) for island in range(len(states.values))])

    def _result(self, member: Member, ending: Ending, watch: Watch, reason: str, seconds: float) -> Result:
        archive = ending.archive
        front = archive.values[archive.filled]
        decode = partial(self._decode, member.shop, archive)
        solutions = checked_solutions(member.task, np.asarray(front), decode)
        delivered = Front(watch.history[-1]["generation"], ending.evaluations, round(seconds, 4), values_of(solutions))
        scores = jax.tree.map(np.concatenate, (ending.values, ending.excess))
        return result_of(
            member.task,
            solutions,
            lower_bounds=member.bounds.in_units,
            history=watch.history,
            generations=delivered.generation,
            seconds=delivered.seconds,
            stopped_by=reason,
            resumed_from=member.saved.generation if member.saved else 0,
            **study_fields(member.task, watch.fronts, delivered, watch.counted(*scores)),
        )


class Batch:
    """The `Runner` for one batch. Copies of the last member fill it up, and are left out of what it reports.

    A run whose budget of evaluations is spent before the others' is set aside: its arrays are copied to the host, and
    what the device makes of its rows from then on is ignored.
    """

    def __init__(self, batches: Batches, members: list[Member]) -> None:
        self._batches = batches
        self._count = len(members)
        self._shops = [member.shop for member in members]
        self.pace = batches.pace
        self.processes = ProcessGroup(batches.devices)
        self.meters = [Meter(member.task, batches.outline) for member in members]
        self._set_aside: dict[int, tuple[Any, Archive]] = {}
        # The evaluations and the batch's scores at the last change that left a run one solution, which may be optimal.
        self._at_last_change: dict[int, tuple[int | None, Any]] = {}
        rows = members + members[-1:] * (batches.size - len(members))
        self._inputs = batches.inputs([(member.task, member.shop) for member in rows])
        if resumed := [member.saved.snapshot(batches.outline) for member in rows if member.saved]:
            self._states, self._archive = batches.placed([(saved.states, saved.archive) for saved in resumed])
            self.generation = resumed[0].generation
            archives: list[Any] = [saved.archive for saved in resumed[: len(members)]]
            self.changes = [
                [Change(self.generation, time.monotonic(), int(filled.sum()), values[filled], held_by(filled, excess))]
                for _, values, filled, excess in archives
            ]
            for meter, saved in zip(self.meters, resumed, strict=False):
                meter.resume(saved)
        else:
            self._states = batches.first_states(self._inputs)
            self._archive = batches.placed([batches.outline.archive] * batches.size)
            counters = None if counters_of(batches.outline.states) is None else np.asarray(self._states.evaluations)
            for run, meter in enumerate(self.meters):
                meter.begin(row_of(counters, run))
            self.generation = -1
            self._accept(self._call(1), range(self._count))
        self._least_length = self._known_length(members[0].task)

    def ready(self, seconds: float) -> bool:
        return True

    def advance(self, until: int) -> None:
        """Run one call towards generation `until`, but no further than every budget allows or the next front to keep.

        Calls grow at most fourfold, as a short one's pace may mislead.
        """
        meters = {run: meter for run, meter in enumerate(self.meters) if not meter.is_spent}
        allowed = min(until - self.generation, *(meter.generations_left() for meter in meters.values()))
        length = int(np.clip(allowed, 1, min(4 * self._batches.length, in_batches.LONGEST_CALL)))
        call = self._call(next_kept(self.generation, self._least_length, length))
        self.pace = self._batches.pace = call.seconds / call.length
        self._batches.length = call.length

        paid = {run: meter.affordable(call.length, call.counters(run)) for run, meter in meters.items()}
        for run, meter in meters.items():
            meter.is_spent = not paid[run]
        if not (going := [run for run in meters if paid[run]]):
            self.changes = [[] for _ in self.meters]
            return
        if (shortest := min(paid[run] for run in going)) < call.length:
            call = self._call(shortest)  # the counters rose faster than before, and the call went too far
        for run in set(range(self._count)).difference(going, self._set_aside):
            self._set_aside[run] = jax.device_get(row_of((self._states, self._archive), run))
        self._accept(call, going)

    def fronts(self) -> list[np.ndarray]:
        values, filled = jax.device_get((self._archive.values, self._archive.filled))
        return [values[run][filled[run]] for run in range(self._count)]

    def snapshots(self) -> list[Snapshot]:
        fetched = jax.device_get((self._states, self._archive))
        rows = (self._set_aside.get(run) or row_of(fetched, run) for run in range(self._count))
        return [
            Snapshot(meter.generation, states, archive, meter.total)
            for meter, (states, archive) in zip(self.meters, rows, strict=True)
        ]

    def endings(self, reasons: list[str]) -> list[Ending]:
        """Return where each run stood when it stopped for its reason. An optimal run stopped at its last change."""
        archives, values = jax.device_get((self._archive, self._states.values))
        states = None if archives.excess is None else jax.device_get(self._states)
        endings = []
        for run, (meter, reason) in enumerate(zip(self.meters, reasons, strict=True)):
            last, archive = self._set_aside.get(run) or row_of((states, archives), run)
            if reason == "optimal" and run in self._at_last_change:
                evaluations, scores = self._at_last_change[run]
                endings.append(Ending(archive, evaluations, *row_of(jax.device_get(scores), run)))
            else:
                last_values = values[run] if last is None else last.values
                endings.append(
                    Ending(archive, meter.total, last_values, self._batches.excess_of(self._shops[run], last))
                )
        return endings

    def _known_length(self, task: Task) -> int:
        """Return the generations that every run is known to reach, unless it proves optimal."""
        if task.rules.evaluations is None:
            return task.rules.generations or 0
        if task.settings.declared is None:
            return 0
        paid = self.generation + min(meter.generations_left() for meter in self.meters)
        return min(paid, task.rules.generations or paid)

    def _call(self, length: int) -> _Call:
        """Run the next `length` generations in one call. The batch stays where it is, until it accepts the call."""
        began = time.monotonic()
        span = np.array([self.generation + 1, self.generation + 1 + length], np.uint32)
        states, archive, log = self._batches.generations(span, self._inputs, self._states, self._archive)
        log = jax.device_get(log._replace(scores=None))._replace(scores=log.scores)
        return _Call(length, states, archive, log, began, time.monotonic() - began)

    def _accept(self, call: _Call, runs: Iterable[int]) -> None:
        """Go on from the end of a call, which counts for these `runs`. Its generations share its time evenly."""
        first, log = self.generation + 1, call.log
        self.changes = [[] for _ in self.meters]
        for run in runs:
            meter = self.meters[run]
            rows = np.flatnonzero(log.changed[run]).tolist()
            for row in rows:
                moment = call.began + call.seconds * (row + 1) / call.length
                excess = 0 if log.excess is None else int(log.excess[run, row])
                self.changes[run].append(
                    Change(first + row, moment, int(log.solutions[run, row]), log.best[run, row, None], excess)
                )
            if rows and log.solutions[run, rows[-1]] == 1:
                evaluations = meter.total_after(rows[-1] + 1, call.counters(run)) if first else meter.total
                self._at_last_change[run] = evaluations, log.scores
            if first:  # the first populations have been counted already
                meter.add(call.length, call.counters(run))
        self._states, self._archive = call.states, call.archive
        self.generation += call.length
