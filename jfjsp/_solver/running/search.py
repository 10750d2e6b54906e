"""A `Search` holds the islands and the archive of one run, on cores or on devices. The generation loop advances it."""

import dataclasses
import time
from functools import partial
from typing import Any

import jax
import numpy as np

from ... import kernels
from ..._errors import InputError
from ..._model.arrays import ExactSchedule
from ..._runtime.compiling import call
from ..._runtime.processes import ProcessGroup
from ...kernels._selection.archive import Archive
from ..islands import archived, programs
from ..islands.on_cores import IslandsOnCores
from ..islands.on_devices import IslandsOnDevices
from ..islands.programs import Snapshot
from ..saving.checkpoint import Checkpoint
from ..settings.stop_rules import StopRules
from ..settings.task import Task
from .delivery import differing_value, meets_target
from .meter import Meter
from .progress import Change
from .warm_start import Start, best_staffed


class Search:
    """The islands and the archive of a run. Making one begins to compile it; `begin` or `resume` then fills it."""

    def __init__(self, task: Task, devices: list[Any], shop: kernels.Shop) -> None:
        """Set up the search of a task on these devices. `shop` is the task's, padded."""
        self._task = task
        self.processes = ProcessGroup(devices)
        self._shop = shop
        self.outline = programs.outline_of(task, self._shop)
        self.meter = Meter(task, self.outline)
        """The count of the evaluations. Each `begin` and `resume` makes a new one."""
        devices = devices if self.processes.several else devices[: task.settings["islands"]]
        self._islands: IslandsOnCores | IslandsOnDevices
        if len(devices) > 1:
            self._islands = IslandsOnDevices(task, self._shop, self.outline, devices)
        else:
            self._islands = IslandsOnCores(task, self._shop, self.outline)
        self.generation: int = 0
        self.pace = 0.0
        """The seconds that a generation took of late."""
        self._decode = archived.ArchiveDecoder(task, self._shop, self.outline.states, self.outline.archive)

    def begin(
        self, found: dict[str, Any], start: Start | None, earlier: int | None = 0, budget: int | None = None
    ) -> None:
        """Make the first populations, with the settings `found` in the meantime. A second call begins anew.

        The count of evaluations goes on from those of `earlier` runs, up to a `budget` that is by default the task's.
        """
        leaves = self._put(found, self.outline._replace(states=None), budget)
        self.meter.begin(self._islands.counters(), earlier)
        if start is not None:
            self._islands.put(leaves, self._seeded_states(start, leaves), self._seeded_archive(start))
            self.meter.warm_start(start, self._islands.counters())
        self._islands.begin()
        self._report(changed=True)

    def resume(
        self, found: dict[str, Any], snapshot: Snapshot, start: Start | None = None, budget: int | None = None
    ) -> None:
        """Go on from the snapshot of a run that began with `start`, up to a `budget` that is by default the task's."""
        self._put(found, snapshot, budget)
        self.meter.resume(snapshot, start)
        self._report(changed=True)

    def ready(self, seconds: float) -> bool:
        """Say whether `advance` is compiled, after waiting up to `seconds`. Several processes wait to the end."""
        waiting = [program for program in (*self._islands.needed(), self._decode.compilation) if not program.wait(0)]
        return all(program.wait(None if self.processes.several else seconds) for program in waiting)

    def advance(self, until: int) -> None:
        """Run one generation, unless it turns out to pass the budget. Devices may work ahead, up to `until`."""
        began = time.monotonic()
        if isinstance(self._islands, IslandsOnDevices):
            until = min(until, self.generation + self.meter.generations_left())
        changed, bred = self._islands.advance(self.generation + 1, until, self.meter.admits)
        self.generation = self.meter.generation
        self.pace = (time.monotonic() - began) / bred if bred else self.pace
        self._report(changed=changed)

    def front(self) -> np.ndarray:
        """Return the archive's values as the kernels count them, [A, K]."""
        return self._islands.front()

    def fronts(self) -> list[np.ndarray]:
        return [self.front()]

    def scores(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the kernels' [I P, K] values and [I P] excess of all populations. All processes must ask at once."""
        return self._islands.scores()

    def snapshots(self) -> list[Snapshot]:
        return [Snapshot(self.generation, self._islands.states(), self._islands.archive(), self.meter.total)]

    def schedules(self) -> tuple[ExactSchedule, list[np.ndarray]]:
        return self._decode(self._shop, self._islands.archive())

    def snapshot_in(self, saved: Checkpoint) -> Snapshot:
        """Return what a checkpoint holds, unless a user's objectives now give its archive other values."""
        snapshot = saved.snapshot(
            self.outline, partial(archived.genes_for_archive, self._task, self.outline.states, self._shop)
        )
        if not self._task.objectives.custom:
            return snapshot
        scored = [snapshot.archive]
        # A user's algorithm may keep other values for individuals that never reach the archive.
        if self._task.settings.built_in:
            scored.append(archived.sample_of(self._task.settings.program, snapshot.states))
        for archive in (archive for archive in scored if archive.filled.any()):
            values = np.asarray(archive.values[archive.filled])
            if difference := differing_value(self._task, values, partial(self._decode, self._shop, archive)):
                raise InputError(
                    f"{saved.path} was made with another objective: {difference.name} was {difference.claimed} for a "
                    f"schedule, and is {difference.found} now; use another folder, or delete this one to begin anew"
                )
        return snapshot

    def meets_target(self, rules: StopRules) -> bool:
        """Say whether the target is met by the checker's values. All processes must ask at once."""
        return meets_target(self._task, rules, self.schedules)

    def _report(self, *, changed: bool) -> None:
        self.changes: list[list[Change]] = [[]]
        if changed:
            front = self.front()
            self.changes[0].append(Change(self.generation, time.monotonic(), len(front), front, self._islands.excess()))

    def _put(self, found: dict[str, Any], snapshot: Snapshot, budget: int | None) -> dict[str, Any]:
        self.meter = Meter(self._task, self.outline, budget)
        leaves = programs.leaves_of(self._task.knowing(found), self._shop)
        self._decode.compilation.wait()
        self.generation = snapshot.generation
        self._islands.put(leaves, snapshot.states, snapshot.archive)
        return leaves

    def _padded_genes(self, start: Start) -> kernels.Population:
        return jax.tree.map(
            lambda rows: np.pad(rows, ((0, 0), (0, len(self._shop.job) - rows.shape[1]))), start.population
        )

    def _seeded_archive(self, start: Start) -> Archive:
        """Return an archive that has been offered every individual of the warm start, an island's worth at a time."""
        archive = jax.device_put(self.outline.archive, may_alias=False)
        genes = self._padded_genes(start)
        size = self.outline.states.values.shape[1]
        for begin in range(0, len(start.values), size):
            kept, values, excess = programs.row_of(
                (genes, start.values, start.excess), np.arange(begin, begin + size).clip(max=len(start.values) - 1)
            )
            kept = archived.genes_for_archive(self._task, self.outline.states, self._shop, kept)
            thins = values.shape[1] > 1 and begin + size > len(archive.filled)
            archive, *_ = call(programs.offer, (thins,), archive, kept, values, excess)
        return jax.device_get(archive)

    def _seeded_states(self, start: Start, leaves: dict[str, Any]) -> Any:
        """Return the states with the best of the warm start in place of the first individuals of each island."""
        program = self._task.settings.program
        states = self._islands.states()
        genes = self._padded_genes(start)

        traits = self._task.settings.traits
        at_schedule = None if traits is None else traits.at_schedule
        staffed = best_staffed(self._task, self._shop, start) if at_schedule else None

        def seeded_rows(given: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return np.concatenate([given[: len(rows)], rows[len(given) :]], dtype=rows.dtype)

        def seeded(island: int, seed: np.uint32) -> Any:
            state = programs.row_of(states, island)
            population, values = jax.tree.map(seeded_rows, (genes, start.values), (state.population, state.values))
            if program.adopt is not None:
                state = call(programs.adopt, (program,), seed, self._shop, leaves, population)
                return state if staffed is None or at_schedule is None else at_schedule(state, staffed)
            replace = dataclasses.replace if dataclasses.is_dataclass(state) else type(state)._replace
            if archived.has_schedule(state):
                given = jax.device_get(archived.decoded(self._task, self._shop, population))
                state = replace(
                    state,
                    schedule=jax.tree.map(
                        seeded_rows, programs.row_of(given, slice(len(start.values))), state.schedule
                    ),
                )
            return replace(state, population=population, values=values)

        return programs.stacked([seeded(*pair) for pair in enumerate(programs.island_seeds(self._task))])
