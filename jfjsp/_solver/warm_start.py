"""Schedules or a population that a search begins with."""

import dataclasses
import os
from typing import Any, NamedTuple

import jax
import numpy as np

from .._api.checking import solutions_in
from .._api.instance import Instance
from .._api.populations import evaluate_in_ticks
from .._api.result import Result
from .._errors import InputError, show
from .._model.checker import Checker
from .._model.result import Solution
from ..kernels import Population, Schedule, crowding_distance, fittest, pareto_rank
from .task import Task


class Start(NamedTuple):
    population: Population
    """[S, N] on the host, best first."""
    values: np.ndarray
    """[S, K] as the kernels count them."""
    schedules: Schedule | None
    """[S, N] in ticks, if schedules were given. Decoding their genes can give other times."""


def prepare_start(task: Task, given: Any) -> Start:
    instance, shop, objectives, settings = task.instance, task.shop, task.objectives, task.settings
    schedules = None
    if isinstance(given, Result | Solution | str | os.PathLike):
        schedules = _schedules(instance, given)
        order = np.lexsort((schedules.end, schedules.start))
        given = Population(schedules.machine, jax.device_put(Checker(instance).job[order]))
    elif not isinstance(given, Population):
        raise InputError(f"start_from must be a result, a solution, a population or a path, not {show(given)}")
    try:
        values = evaluate_in_ticks(instance, shop, given, objectives, settings.get("decoder", "active"))
    except InputError as error:
        raise InputError(f"start_from doesn't fit this instance: {error}") from None
    if not len(values):
        raise InputError("start_from has no individual")
    rank = pareto_rank(values)
    best_first = np.asarray(fittest(rank, crowding_distance(values, rank), len(rank)))
    population = jax.tree.map(lambda genes: np.asarray(genes, np.int32)[best_first], given)
    return Start(population, np.asarray(values)[best_first], schedules)


def _schedules(instance: Instance, given: Any) -> Schedule:
    checker, rows = Checker(instance), []
    source = given if isinstance(given, str | os.PathLike) else "start_from"
    for number, solution in enumerate(solutions_in(checker, given)):
        for fault in checker.faults(dataclasses.replace(solution, objectives={}))[:1]:
            raise InputError(f"{source}: solution {number} doesn't fit this instance: {fault}")
        rows.append(checker.in_ticks(solution))
    # Times between ticks move to the tick before, which keeps a schedule feasible.
    return Schedule(*np.floor(np.stack(rows, axis=1) + 1e-4).astype(np.int64))
