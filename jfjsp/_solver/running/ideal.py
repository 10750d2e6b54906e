"""Finding the ideal point for an algorithm that aims at one, by a run for each objective before the main run."""

from typing import Any

import numpy as np

from ..saving.checkpoint import Checkpoint, CheckpointWriter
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
) -> dict[str, Any]:
    """Run the search for each objective alone, and return the least values that it meets as the setting `ideal`.

    These runs have the generations and the patience of the main run, and share a time limit equally with it. Each
    leaves the archive to the next `begin` to clear.
    """
    names, rules, limit = task.objectives.names, task.rules, task.rules.time_limit
    if len(names) == 1:
        return {}
    if (limit, rules.generations, rules.patience) == (None, None, None):
        rules = rules._replace(generations=_GENERATIONS)
    stage: dict[str, Any] = saved.stage if saved and saved.stage else {"objective": 0, "ideal": [None] * len(names)}
    ideal = np.array(stage["ideal"], float)  # None becomes NaN
    for number in range(stage["objective"], len(names)):
        weights = {"weights": np.arange(len(names)) == number}
        history = []
        if saved and number == stage["objective"]:
            search.resume(weights, search.snapshot_in(saved))
            history = list(saved.history)
        else:
            search.begin(weights, None)
        if writer is not None:
            writer.stage = {"objective": number, "ideal": [None if np.isnan(v) else v for v in ideal]}
        while not (search.ready(0.05) or supervision.interrupted.is_set() or supervision.seconds() > (limit or np.inf)):
            pass
        now = supervision.seconds()
        name = names[number]
        share = None if limit is None else now + (limit - now) / (len(names) + 1 - number)
        stage_rules = rules._replace(time_limit=share, target={name: bounds[name]} if name in bounds else None)
        watch = Watch(task._replace(rules=stage_rules), history, writer=writer, meets_target=search.meets_target)
        drive(search, [watch], supervision)
        ideal = np.fmin.reduce(np.vstack([ideal, task.objectives.in_units(search.front())]))
    return {"ideal": tuple(ideal.tolist())} if np.isfinite(ideal).all() else {}
