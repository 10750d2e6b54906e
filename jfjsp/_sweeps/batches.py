"""A batch of a sweep's runs, which go through the generation loop together and share one compilation."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding

from .._api.result import Result
from .._runtime import hardware
from .._runtime.compiling import compile_ahead
from .._runtime.processes import ProcessGroup
from .._solver.islands import archived, in_batches, programs
from .._solver.islands.generation import Migration
from .._solver.islands.programs import Snapshot, row_of, stacked
from .._solver.islands.sharded import AXIS, SPREAD
from .._solver.running.bounds import Bounds
from .._solver.running.delivery import checked_solutions, result_of
from .._solver.running.loop import Supervision, drive
from .._solver.running.progress import Change
from .._solver.running.watch import Watch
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
        mesh = Mesh(self.devices, (AXIS,))
        self._sharding = NamedSharding(mesh, SPREAD)
        inputs = self.inputs([(task, shop)] * size)
        archive = self.placed([self.outline.archive] * size)
        states = jax.tree.map(
            lambda leaf: leaf.update(shape=(size, *leaf.shape), sharding=self._sharding), self.outline.states
        )
        span = np.zeros(2, np.uint32)
        self.generations = compile_ahead(
            in_batches.generations, (mesh, program, migration), span, inputs, states, archive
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
        watches = [
            Watch(task, list(saved.history) if saved else [], bounds=bounds.in_units, writer=writer)
            for task, _, bounds, saved, writer in members
        ]
        batch = Batch(self, members)
        reasons = drive(batch, watches, supervision)
        if "interrupt" in reasons:
            return []
        archives = batch.archives()
        seconds = supervision.seconds()
        runs = zip(members, archives, watches, reasons, strict=True)
        return [partial(self._result, *run, seconds) for run in runs]

    def placed(self, rows: list[Any]) -> Any:
        """Stack the arrays of the runs, and spread them over the devices."""
        return jax.device_put(stacked(rows), self._sharding)

    def inputs(self, runs: list[tuple[Task, Shop]]) -> in_batches.Inputs:
        leaves = jax.tree.map(lambda *rates: jnp.stack(rates), *(programs.leaves_of(*run) for run in runs))
        seeds, shops = self.placed([(programs.island_seeds(task), shop) for task, shop in runs])
        return in_batches.Inputs(seeds, shops, jax.device_put(leaves, self._sharding))

    def _result(self, member: Member, archive: Archive, watch: Watch, reason: str, seconds: float) -> Result:
        front = archive.values[archive.filled]
        decode = partial(self._decode, member.shop, archive)
        return result_of(
            member.task,
            checked_solutions(member.task, np.asarray(front), decode),
            lower_bounds=member.bounds.in_units,
            history=watch.history,
            generations=watch.history[-1]["generation"],
            seconds=round(seconds, 4),
            stopped_by=reason,
            resumed_from=member.saved.generation if member.saved else 0,
        )


class Batch:
    """The `Runner` for one batch. Copies of the last member fill it up, and are left out of what it reports."""

    def __init__(self, batches: Batches, members: list[Member]) -> None:
        self._batches = batches
        self._count = len(members)
        self.pace = batches.pace
        self.processes = ProcessGroup(batches.devices)
        rows = members + members[-1:] * (batches.size - len(members))
        self._inputs = batches.inputs([(member.task, member.shop) for member in rows])
        if resumed := [member.saved.snapshot(batches.outline) for member in rows if member.saved]:
            self._states, self._archive = batches.placed([(saved.states, saved.archive) for saved in resumed])
            fronts = [np.asarray(saved.archive.values[saved.archive.filled]) for saved in resumed[: len(members)]]
            self.generation = resumed[0].generation
            self.changes = [[Change(self.generation, time.monotonic(), len(front), front)] for front in fronts]
        else:
            self._states = batches.first_states(self._inputs)
            self._archive = batches.placed([batches.outline.archive] * batches.size)
            self.generation = -1
            self._run(1)

    def ready(self, seconds: float) -> bool:
        return True

    def advance(self, until: int) -> None:
        """Run one call towards generation `until`. Calls grow at most fourfold, as a short one's pace may mislead."""
        length = int(np.clip(until - self.generation, 1, min(4 * self._batches.length, in_batches.LONGEST_CALL)))
        self.pace = self._batches.pace = self._run(length) / length
        self._batches.length = length

    def snapshots(self) -> list[Snapshot]:
        fetched = jax.device_get((self._states, self._archive))
        return [Snapshot(self.generation, *row_of(fetched, run)) for run in range(self._count)]

    def archives(self) -> list[Archive]:
        fetched = jax.device_get(self._archive)
        return [row_of(fetched, run) for run in range(self._count)]

    def _run(self, length: int) -> float:
        """Run `length` generations in one call, and return its seconds. Each generation is given an even share."""
        first = self.generation + 1
        began = time.monotonic()
        span = np.array([first, first + length], np.uint32)
        self._states, self._archive, log = self._batches.generations(span, self._inputs, self._states, self._archive)
        changed, solutions, best = jax.device_get(log)
        seconds = time.monotonic() - began
        self.changes = [
            [
                Change(
                    first + row, began + seconds * (row + 1) / length, int(solutions[run, row]), best[run, row, None]
                )
                for row in np.flatnonzero(changed[run]).tolist()
            ]
            for run in range(self._count)
        ]
        self.generation += length
        return seconds
