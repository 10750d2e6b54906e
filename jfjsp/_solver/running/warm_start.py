"""Schedules or a population that a search begins with."""

import dataclasses
import os
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._api.checking import are_solutions, solutions_in
from ..._api.instance import Instance
from ..._api.populations import evaluate_in_ticks
from ..._api.result import Result
from ..._dispatching.completing import completions
from ..._errors import InputError, show
from ..._model.arrays import ExactSchedule
from ..._model.checker import Checker
from ..._model.result import Solution
from ..._runtime.compiling import call
from ..._runtime.optional import is_frame
from ...kernels import Population, Schedule, Shop, crowding_distance, fittest, pareto_rank
from ...kernels._arrays.constraints import side_constraint
from ...kernels._arrays.types import Objective, Staffed
from ...kernels._decoding.excess import evaluate_with_excess
from ...kernels._placement.crews import Crews
from ...kernels._selection.excess import deadlines_first
from ..settings.task import Task


class Start(NamedTuple):
    """The S individuals of a warm start."""

    population: Population
    """The genes on the host, [S, N], best first."""
    values: np.ndarray
    """The values as the kernels count them, [S, K]."""
    schedules: ExactSchedule | None
    """The schedules in ticks, [S, N], if any were given. Decoding their genes can give other times."""
    excess: np.ndarray | None = None
    """By how many ticks the decoded genes miss the deadlines, if there are any, [S]."""


def checked_start(task: Task, given: Any) -> Start | ExactSchedule:
    """Refuse a warm start that doesn't fit the instance. Schedules are returned as they are, for `start_of`."""
    if isinstance(given, Result | Solution | Schedule | str | os.PathLike) or are_solutions(given) or is_frame(given):
        return _schedules(task.instance, given, task.rules.time_limit)
    if not isinstance(given, Population):
        kinds = "a result, a solution, a schedule, a population or a path"
        raise InputError(f"start_from must be {kinds}, not {show(given)}")
    try:
        values = evaluate_in_ticks(
            task.instance, task.shop, given, task.objectives, task.settings.get("decoder", "active")
        )
    except InputError as error:
        raise InputError(f"start_from doesn't fit this instance: {error}") from None
    if not len(values):
        raise InputError("start_from has no individual")
    excess = None
    if "deadline" in task.shop.constraints:
        excess = _scores(task, jax.tree.map(lambda genes: np.asarray(genes, np.int32), given))[1]
    return _sorted(given, values, excess, None)


def start_of(task: Task, schedules: ExactSchedule) -> Start:
    """Turn [S, N] schedules in ticks into a warm start. This compiles, which `checked_start` avoids for them."""
    jobs = task.instance._ticks.job[np.lexsort((schedules.end, schedules.start))]
    machine = _usable(task, schedules.machine)
    population = jax.tree.map(lambda genes: np.asarray(genes, np.int32), Population(machine, jobs))  # type: ignore[arg-type]
    return _sorted(population, *_scores(task, population), schedules)


def best_staffed(task: Task, shop: Shop, start: Start) -> Staffed | None:
    """Return the best schedule of a warm start with the rows of its crews, on the host and padded like the `shop`.

    It is None unless there are schedules that name their resources, since genes then say all that there is.
    """
    crews, checker = side_constraint(task.shop, Crews), Checker(task.instance)
    if crews is None or start.schedules is None or start.schedules.resources is None:
        return None
    names = ["deadline_excess", *filter(checker.can_compute, task.objectives.names)]
    best = min(start.schedules.unstack(), key=lambda schedule: [checker.value(name, schedule) for name in names])
    assert best.resources is not None
    operation, machine = np.arange(len(best.machine)), _usable(task, best.machine[None])[0]
    first, count = (np.asarray(table)[operation, machine] for table in (crews.first, crews.count))
    rows = first[:, None] + np.minimum(np.arange(count.max()), count[:, None] - 1)
    width = min(crews.resources.shape[1], best.resources.shape[1])
    is_same = (np.asarray(crews.resources)[rows, :width] == best.resources[:, None, :width]).all(axis=2)
    columns = machine, best.start, best.end, rows[operation, is_same.argmax(axis=1)]
    return Staffed(*(np.pad(column, (0, len(shop.job) - len(column))).astype(np.int32) for column in columns))  # type: ignore[arg-type]


def _usable(task: Task, machine: np.ndarray) -> np.ndarray:
    """Replace those of the [S, N] machines that a search can't use, since they fit only into overtime."""
    side = task.shop._side
    return (
        machine
        if side is None or side.machine is None
        else np.asarray(side.machine)[np.arange(machine.shape[1]), machine]
    )


def _scores(task: Task, population: Population) -> tuple[Any, Any]:
    return call(_evaluated, (task.objectives.functions, task.settings.get("decoder", "active")), task.shop, population)


def _sorted(population: Population, values: Any, excess: Any, schedules: ExactSchedule | None) -> Start:
    best_first = np.asarray(call(_best_first, (), values, excess)) if len(values) > 1 else np.zeros(1, int)
    population, excess = jax.tree.map(lambda rows: np.asarray(rows, np.int32)[best_first], (population, excess))
    return Start(population, np.asarray(values)[best_first], schedules, excess)


@partial(jax.jit, static_argnums=(0, 1))
def _evaluated(objectives: tuple[Objective, ...], decoder: str, shop: Shop, population: Population) -> Any:
    return evaluate_with_excess(shop, population, objectives, decoder, "auto")


@jax.jit
def _best_first(values: jax.Array, excess: jax.Array | None) -> jax.Array:
    rank = pareto_rank(deadlines_first(values, excess))
    return fittest(rank, crowding_distance(values, rank), len(rank))


def _schedules(instance: Instance, given: Any, time_limit: float | None) -> ExactSchedule:
    checker, rows = Checker(instance), []
    source = given if isinstance(given, str | os.PathLike) else "start_from"
    for number, solution in enumerate(solutions_in(checker, given)):
        place = f"{source}: solution {number}"
        if completed := completions(checker, solution, place, time_limit):
            rows += completed
            continue
        for fault in checker.faults(dataclasses.replace(solution, objectives={}), may_be_late=True)[:1]:
            raise InputError(f"{place} doesn't fit this instance: {fault}")
        rows.append(checker.in_ticks(solution))
    # Times between ticks move to the tick before, which keeps a schedule feasible.
    stack = ExactSchedule.stack(rows)
    return stack._replace(start=_whole(stack.start), end=_whole(stack.end))


def _whole(ticks: np.ndarray) -> np.ndarray:
    return np.floor(ticks + 1e-4).astype(np.int64)
