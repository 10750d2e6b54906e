"""Finding the ideal point for an algorithm that aims at one, by a run for each objective before the main run."""

from typing import Any

import numpy as np

from ..saving.checkpoint import Checkpoint, CheckpointWriter
from ..settings.budget import too_small
from ..settings.task import Task
from .loop import Supervision, drive
from .search import Search
from .watch import Watch

_GENERATIONS = 500
"""The length of the run for each objective, if no stop rule would end it."""


def find_ideal(
    search: Search,
    task: Task,
    bounds: dict[str, float],
    supervision: Supervision,
    writer: CheckpointWriter | None,
    saved: Checkpoint | None,
) -> tuple[dict[str, Any], int | None]:
    """Run the search for each objective alone, and return the least values that it meets as the setting `ideal`.

    Also return the evaluations of these runs. They have the generations and the patience of the main run, and share a
    time limit and a budget of evaluations equally with it. Each leaves the archive to the next `begin` to clear.
    """
    names, rules, limit = task.objectives.names, task.rules, task.rules.time_limit
    if len(names) == 1:
        return {}, 0
    if (limit, rules.generations, rules.patience, rules.evaluations) == (None,) * 4:
        rules = rules._replace(generations=_GENERATIONS)
    stage: dict[str, Any] = saved.stage if saved and saved.stage else {"objective": 0, "ideal": [None] * len(names)}
    ideal = np.array(stage["ideal"], float)  # None becomes NaN
    budgets = _budgets(task, search.meter.total)
    spent: int | None = 0
    for number in range(stage["objective"], len(names)):
        weights = {"weights": np.arange(len(names)) == number}
        resumed = saved if number == stage["objective"] else None
        if resumed:
            search.resume(weights, search.snapshot_in(resumed), budget=budgets[number])
        else:
            search.begin(weights, None, spent, budgets[number])
        if writer is not None:
            writer.stage = {"objective": number, "ideal": [None if np.isnan(v) else v for v in ideal]}
        while not (search.ready(0.05) or supervision.interrupted.is_set() or supervision.seconds() > (limit or np.inf)):
            pass
        now = supervision.seconds()
        name = names[number]
        share = None if limit is None else now + (limit - now) / (len(names) + 1 - number)
        stage_rules = rules._replace(time_limit=share, target={name: bounds[name]} if name in bounds else None)
        watch = Watch(
            task._replace(rules=stage_rules), search.meter, resumed, writer=writer, meets_target=search.meets_target
        )
        drive(search, [watch], supervision)
        spent = search.meter.total
        ideal = np.fmin.reduce(np.vstack([ideal, task.objectives.in_units(search.front())]))
    return {"ideal": tuple(ideal.tolist())} if np.isfinite(ideal).all() else {}, spent


def _budgets(task: Task, beginning: int | None) -> list[int | None]:
    """Return the evaluations by which the run for each objective must have ended, the earlier runs' included.

    The main run makes so many at its `beginning`, with any warm start. What no beginning takes is shared equally.
    """
    count, budget, declared = len(task.objectives.names), task.rules.evaluations, task.settings.declared
    if budget is None or declared is None or beginning is None:
        return [None] * count
    first = task.settings["islands"] * declared.first
    if (rest := budget - beginning - count * first) < 0:
        where = ", with start_from and the runs that find the ideal point"
        raise too_small(task.settings.algorithm, budget, budget - rest, task.settings.values, where)
    return [runs * first + runs * rest // (count + 1) for runs in range(1, count + 1)]
