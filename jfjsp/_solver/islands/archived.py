"""What the archive keeps of an algorithm's state, and how schedules come of that again.

The archive stores a `Population`. Its `order` has the genes, [A, N], unless they don't decode to the schedule. Then it
has the starts of a built-in algorithm's `timetable`, [A, N], or the starts and ends of a `schedule`, [A, 2 N]. If a
built-in search picks resources, the crews follow those, [A, 3 N].
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import kernels
from ..._model.arrays import ExactSchedule
from ..._runtime import hardware
from ..._runtime.compiling import Compilation, compile_ahead
from ...kernels._arrays.constraints import side_constraint
from ...kernels._arrays.options import durations
from ...kernels._arrays.types import Objective, Population, Schedule, Shop, Staffed
from ...kernels._decoding.decoders import DECODERS, decode_staffed
from ...kernels._decoding.evaluation import score
from ...kernels._placement.crews import Crews
from ...kernels._selection.archive import Archive
from ..settings.resolving import Program
from ..settings.task import Task

_MOST_ROWS = 16
SAME = 1e-6
"""The share by which float32 values of one schedule may differ from one program to another, as a rule."""


def has_schedule(state: Any) -> bool:
    """Return whether a user's state holds the schedules that are to be delivered."""
    return isinstance(getattr(state, "schedule", None), Schedule)


def schedule_fault(state: Any) -> str | None:
    """Return why the `schedule` of a state can't be delivered, in words that follow the state's name; or None."""
    shape = state.population.order.shape
    for name, array in state.schedule._asdict().items() if has_schedule(state) else ():
        if array.shape != shape or array.dtype.kind not in "iu":
            return (
                f"has schedule.{name} as {array.dtype} of shape {list(array.shape)}, but must have integers of shape "
                f"{list(shape)}, in ticks as kernels.decode gives them"
            )
    return None


def _has_timetable(program: Program, state: Any) -> bool:
    return program.built_in and hasattr(state, "timetable")


def _crews_of(program: Program, state: Any) -> Any:
    """Return the [..., N] crews that go with a state's schedules, or None if it has none."""
    return getattr(getattr(state, "steering", None), "crew", None) if program.built_in else None


def for_archive(program: Program, state: Any) -> Population:
    """Return what the archive gets of each individual of a state."""
    if has_schedule(state):
        return _packed(Staffed.of(state.schedule, _crews_of(program, state)))
    return state.population._replace(order=state.timetable) if _has_timetable(program, state) else state.population


def shapes_for_archive(program: Program, state: Any) -> Population:
    """Return the shapes that `for_archive` gives, for a state of which only the shapes are known."""
    return jax.eval_shape(partial(for_archive, program), state) if has_schedule(state) else for_archive(program, state)


def sample_of(program: Program, states: Any) -> Archive:
    """Return up to 64 individuals from all over the [I, ...] `states`, on the host, in the form of an archive."""
    kept, values = jax.tree.map(np.concatenate, (for_archive(program, states), states.values))
    rows = np.unique(np.linspace(0, len(values) - 1, 64).astype(int))
    kept, values = jax.tree.map(lambda array: array[rows], (kept, values))
    is_scored = np.isfinite(values) if values.dtype.kind == "f" else values < np.iinfo(values.dtype).max
    return Archive(kept, values, is_scored.all(axis=1))


def genes_for_archive(task: Task, state: Any, shop: Shop, population: Population) -> Population:
    """Return what the archive of a run with states like this one gets of individuals that come from elsewhere."""
    if not (has_schedule(state) or _has_timetable(task.settings.program, state)):
        return population
    if _crews_of(task.settings.program, state) is not None:
        return _packed(decode_staffed(shop, population, first_decoder(task), "auto"))
    schedule = decoded(task, shop, population)
    return _packed(Staffed.of(schedule, None)) if has_schedule(state) else population._replace(order=schedule.start)


def decoded(task: Task, shop: Shop, population: Population) -> Schedule:
    """Decode individuals that come from elsewhere, as they were scored for a warm start."""
    return kernels.decode(shop, population, decoder=first_decoder(task))


def first_decoder(task: Task) -> str:
    """Return the decoder that the settings name, or else the default."""
    named = task.settings.get("decoder")
    return named if isinstance(named, str) and named in DECODERS else DECODERS[0]


def _packed(schedule: Staffed) -> Population:
    machine, *columns = (array.astype(jnp.int32) for array in schedule if array is not None)
    return Population(machine, jnp.concatenate(columns, axis=-1))


@partial(jax.jit, static_argnums=(0, 1, 2, 3))
def _decode(
    unverified: tuple[Objective, ...],
    scored: tuple[Objective, ...],
    way: str,
    traversal: str,
    shop: Shop,
    kept: Population,
) -> tuple[tuple[Any, ...], list[Array], Array | None]:
    """Return the archived schedules, their values of each `unverified` objective, and a table of the `scored` ones.

    The schedules have the fields of an `ExactSchedule`. The `way` is a decoder's name, "starts" or "schedule".
    """
    if way == "schedule":
        start, end, *crew = jnp.split(kept.order, kept.order.shape[1] // kept.machine.shape[1], axis=1)
        staffed = Staffed(kept.machine, start, end, crew[0] if crew else None)
    elif way == "starts":
        staffed = Staffed(*kept, kept.order + durations(shop, kept.machine), None)
    else:
        staffed = decode_staffed(shop, kept, way, traversal)
    crews, schedule = side_constraint(shop, Crews), staffed.schedule
    picks = (
        () if crews is None or staffed.crew is None or not crews.resources.size else (crews.resources[staffed.crew],)
    )
    values = [jax.vmap(partial(objective, shop))(schedule) for objective in unverified]
    return (*schedule, *picks), values, score(shop, staffed, scored, traversal) if scored else None


class ArchiveDecoder:
    """Decodes an archive in chunks of one shape, so that one compilation serves. Making one begins to compile it.

    A user's algorithm doesn't say which decoder it scored with, so each individual gets the one that gives its values.
    """

    def __init__(self, task: Task, shop: Shop, states: Any, empty: Archive) -> None:
        self._task = task
        self._chunk = jax.tree.map(lambda rows: rows[:_MOST_ROWS], empty.population)
        self._fallback: str | None = None
        if has_schedule(states):
            way = "schedule"
        elif _has_timetable(task.settings.program, states):
            way = "starts"
        else:
            way = first_decoder(task)
            self._fallback = None if task.settings.built_in else next(name for name in DECODERS if name != way)
        self.compilation = self._compiled(way, shop)

    def __call__(self, shop: Shop, archive: Archive) -> tuple[ExactSchedule, list[np.ndarray]]:
        """Return the [A, N] schedules of an archive on the host, and [A] values of each unverified objective."""
        *found, values = self._decoded(self.compilation, shop, archive)
        claimed = np.asarray(archive.values)[np.asarray(archive.filled)]
        if self._fallback and (error := _error(values, claimed)).max() > SAME * (claimed.dtype.kind == "f"):
            *others, values = self._decoded(self._compiled(self._fallback, shop), shop, archive)
            is_nearer = _error(values, claimed) < error
            found = jax.tree.map(lambda first, other: np.where(is_nearer, other.T, first.T).T, found, others)
        schedule, unverified = found
        return ExactSchedule(*(array[:, : int(shop.operation_count)] for array in schedule)), unverified

    def _compiled(self, way: str, shop: Shop) -> Compilation:
        objectives, traversal = self._task.objectives, self._task.settings.get("traversal", "auto")
        static = objectives.unverified, objectives.functions if self._fallback else (), way, traversal
        return compile_ahead(_decode, static, shop, self._chunk)

    def _decoded(self, compilation: Compilation, shop: Shop, archive: Archive) -> Any:
        slots, rows = np.flatnonzero(archive.filled), len(self._chunk.order)

        def decode(begin: int) -> Any:
            chunk = np.resize(slots[begin : begin + rows], rows)
            return jax.device_get(compilation(shop, jax.tree.map(lambda array: array[chunk], archive.population)))

        parts = hardware.on_all_cores(decode, range(0, len(slots), rows))
        return jax.tree.map(lambda *arrays: np.concatenate(arrays)[: len(slots)], *parts)


def _error(values: np.ndarray, claimed: np.ndarray) -> np.ndarray:
    """Return by what share each row of [A, K] `values` differs from its claim at the most, [A]."""
    difference = np.abs(values - claimed) / np.maximum(np.abs(claimed), 1e-30)
    return np.nan_to_num(difference, nan=np.inf).max(axis=1)
