"""Several runs in one compiled loop over generations, which gives each what `solve` would."""

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding

from .._model.relaxation import Bounds
from .._model.result import Result
from .._runtime import hardware
from .._runtime.compiling import compile_ahead
from .._solver.checkpoint import Keeper, Pace, Saved
from .._solver.delivery import deliver
from .._solver.islands import programs
from .._solver.islands.programs import Snapshot, each, row_of, stacked
from .._solver.islands.sharded import AXIS, SPREAD, by_device
from .._solver.loop import History, history_row, is_optimal
from .._solver.settings import Program
from .._solver.task import Task
from ..kernels._arrays.types import Shop
from ..kernels._selection.archive import Archive, update_archive
from ..kernels._selection.migration import migrate

_MOST_AT_ONCE = 64
"""Generations in a call."""
_SECONDS_A_CALL = 0.2
"""About how long an interrupt waits."""


class Inputs(NamedTuple):
    seeds: Array  # [I]
    shop: Shop
    leaves: dict[str, Any]


class Log(NamedTuple):
    """[G] rows, about the archive after each generation of a call."""

    changed: Array
    solutions: Array
    best: Array  # [G, K]


@partial(jax.jit, static_argnums=(0, 1))
def _first_states(mesh: Mesh, program: Program, inputs: Inputs) -> Any:
    def one_run(inputs: Inputs) -> Any:
        return each(program, lambda seed: programs.init(program, seed, inputs.shop, inputs.leaves), inputs.seeds)

    return by_device(mesh, partial(each, program, one_run), (), (inputs,))


@partial(jax.jit, static_argnums=(0, 1, 2))
def _generations(
    mesh: Mesh, program: Program, migration: tuple[int, int], span: Array, inputs: Inputs, states: Any, archive: Archive
) -> tuple[Any, Archive, Log]:
    """Run the generations from `span[0]` up to `span[1]`. Generation 0 only offers the first states."""

    def one_run(span: Array, inputs: Inputs, states: Any, archive: Archive) -> tuple[Any, Archive, Log]:
        def stepped(generation: Array, states: Any) -> Any:
            rest = generation, inputs.shop, inputs.leaves
            return each(program, lambda seed, state: programs.step(program, seed, *rest, state), inputs.seeds, states)

        def migrated(states: Any) -> Any:
            neighbours = jax.tree.map(lambda rows: jnp.roll(rows, 1, axis=0), states)
            return jax.vmap(migrate, (0, 0, None))(states, neighbours, jnp.int32(migration[1]))

        def advance(generation: Array, carry: tuple[Any, Archive, Log]) -> tuple[Any, Archive, Log]:
            states, archive, log = carry
            states = lax.cond(generation == 0, lambda states: states, partial(stepped, generation), states)
            offers = programs.for_archive(program, states), states.values
            archive, changes = lax.scan(lambda archive, offer: update_archive(archive, *offer), archive, offers)
            if len(inputs.seeds) > 1:
                due = (generation > 0) & (generation % migration[0] == 0)
                states = lax.cond(due, migrated, lambda states: states, states)
            best = jnp.where(archive.filled[:, None], archive.values, archive.values.max(axis=0)).min(axis=0)
            row = Log(changes.any(), archive.filled.sum(dtype=jnp.int32), best)
            return states, archive, jax.tree.map(lambda rows, cell: rows.at[generation - span[0]].set(cell), log, row)

        counts = jnp.zeros(_MOST_AT_ONCE, jnp.int32)
        log = Log(counts > 0, counts, jnp.zeros((_MOST_AT_ONCE, archive.values.shape[1]), archive.values.dtype))
        return lax.fori_loop(span[0], span[1], advance, (states, archive, log))

    return by_device(
        mesh, lambda span, *rows: each(program, partial(one_run, span), *rows), (span,), (inputs, states, archive)
    )


class Member(NamedTuple):
    """A run in a batch."""

    task: Task
    shop: Shop
    """Padded to the size of the batch."""
    bounds: Bounds
    saved: Saved | None
    keeper: Keeper


class Batches:
    """The compiled programs for batches of `size` runs like `task`. Several threads may use them at once."""

    def __init__(self, task: Task, shop: Shop, size: int) -> None:
        self.size, self.outline, self._program = size, programs.outline_of(task, shop), task.setup.program
        self._mesh = Mesh(hardware.local_devices()[:size], (AXIS,))
        self._sharding, self._at_once = NamedSharding(self._mesh, SPREAD), 1
        interval = min(task.setup.settings["migration"], (1 << 31) - 1)
        migration = interval, programs.migrants(task, programs.one_island(self.outline))
        self._loop = partial(_generations, self._mesh, self._program, migration)
        inputs, archive = self._inputs([(task, shop)] * size), self._placed([self.outline.archive] * size)
        states = jax.tree.map(
            lambda leaf: leaf.update(shape=(size, *leaf.shape), sharding=self._sharding), self.outline.states
        )
        self._compiling = [
            compile_ahead(_generations, *self._loop.args, np.zeros(2, np.uint32), inputs, states, archive),
            compile_ahead(_first_states, self._mesh, self._program, inputs),
        ]
        self._decode = programs.ArchiveDecoder(task, shop, self.outline)

    def run(self, members: list[Member], pace: Pace, interrupted: threading.Event) -> Iterator[Callable[[], Result]]:
        """For each member, what delivers its result; nothing after an interrupt. All begin at one generation."""
        for thread in self._compiling:
            thread.join()
        rows, saved = members + members[-1:] * (self.size - len(members)), members[0].saved
        inputs, began = (
            self._inputs([(m.task, m.shop) for m in rows]),
            time.monotonic() - (saved.seconds if saved else 0),
        )
        if saved is None:
            states, archive = (
                _first_states(self._mesh, self._program, inputs),
                self._placed([self.outline.archive] * self.size),
            )
        else:
            states, archive = self._placed([m.saved.snapshot(self.outline)[1:] for m in rows if m.saved])
        histories = [list(m.saved.history) if m.saved else [] for m in members]
        following, last = saved.generation + 1 if saved else 0, members[0].task.rules.generations or 0
        while following <= last and not all(map(self._is_proved, members, histories)):
            span, before = np.array([following, min(following + self._at_once, last + 1)], np.uint32), time.monotonic()
            states, archive, log = self._loop(span, inputs, states, archive)
            log, now = jax.device_get(log), time.monotonic()
            self._adapt(int(span[1] - span[0]), now - before)
            for number, (member, history) in enumerate(zip(members, histories, strict=True)):
                history += _rows(member.task, row_of(log, number), span, before - began, now - began)
            following = int(span[1])
            if following <= last and (interrupted.is_set() or pace.is_due()):
                with pace.saving():
                    fetched = jax.device_get((states, archive))
                    for number, (member, history) in enumerate(zip(members, histories, strict=True)):
                        member.keeper.write(Snapshot(following - 1, *row_of(fetched, number)), history, now - began)
                if interrupted.is_set():
                    return
        archive, seconds = jax.device_get(archive), time.monotonic() - began
        for number, (member, history) in enumerate(zip(members, histories, strict=True)):
            yield partial(self._result, member, row_of(archive, number), history, seconds)

    def _is_proved(self, member: Member, history: History) -> bool:
        """Nothing enters the archive after that, so the batch may run on."""
        if not history or history[-1]["solutions"] != 1:
            return False
        front, whole = np.array([list(history[-1]["best"].values())]), self.outline.archive.values.dtype.kind == "i"
        return is_optimal(front, member.task.objectives, list(member.bounds.in_units.values()), whole=whole)

    def _adapt(self, generations: int, seconds: float) -> None:
        fitting = generations * _SECONDS_A_CALL / max(seconds, 1e-6)
        self._at_once = int(np.clip(min(fitting, 4 * self._at_once), 1, _MOST_AT_ONCE))

    def _placed(self, rows: list[Any]) -> Any:
        return jax.device_put(stacked(rows), self._sharding)

    def _inputs(self, runs: list[tuple[Task, Shop]]) -> Inputs:
        leaves = jax.tree.map(lambda *rates: jnp.stack(rates), *(programs.leaves_of(*run) for run in runs))
        seeds, shops = self._placed([(programs.island_seeds(task), shop) for task, shop in runs])
        return Inputs(seeds, shops, jax.device_put(leaves, self._sharding))

    def _result(self, member: Member, archive: Archive, history: History, seconds: float) -> Result:
        task, proved = member.task, self._is_proved(member, history)
        last = history[-1]["generation"] if proved else task.rules.generations
        if history[-1]["generation"] != last:
            history.append(history[-1] | {"generation": last, "seconds": round(seconds, 4)})
        return task.result(
            deliver(
                task, np.asarray(archive.values[archive.filled]), partial(self._decode, member.shop, archive), None
            ),
            lower_bounds=member.bounds.in_units,
            history=history,
            generations=last,
            seconds=round(seconds, 4),
            stopped_by="optimal" if proved else "generations",
            resumed_from=member.saved.generation if member.saved else 0,
        )


def _rows(task: Task, log: Log, span: np.ndarray, begun: float, ended: float) -> Iterator[dict[str, Any]]:
    """The seconds of a call are shared evenly among its generations."""
    first, count, best = int(span[0]), int(span[1] - span[0]), task.objectives.in_units(np.asarray(log.best))
    for row in np.flatnonzero(log.changed).tolist():
        values = dict(zip(task.objectives.names, best[row].tolist(), strict=True))
        yield history_row(first + row, begun + (ended - begun) * (row + 1) / count, int(log.solutions[row]), values)
