"""Schedules to and from PyJobShop."""

from typing import Any

import pyjobshop

from .._errors import InputError
from .._model.result import Solution
from .conversions import expect_instance_of, rows_of, solution_of
from .from_pyjobshop import chains_of, data_of


def to_theirs(solution: Solution, data: Any) -> pyjobshop.Solution:
    data = data_of(data)
    scheduled = {}
    chains = chains_of(data).tasks
    rows = rows_of(solution, list(map(len, chains)))
    for task, (machine, start, end) in zip((task for chain in chains for task in chain), rows, strict=True):
        mode = next((mode for mode in data.task2modes(task) if data.modes[mode].resources == [machine]), None)
        paused = -1 if mode is None else end - start - data.modes[mode].duration
        if paused < 0 or (paused and not data.tasks[task].allow_breaks):
            raise InputError(f"the solution doesn't fit these data: task {task} has no such time on machine {machine}")
        scheduled[task] = pyjobshop.ScheduledTask(mode, [machine], start, end, breaks=paused)
    return pyjobshop.Solution(data, [scheduled[task] for task in range(data.num_tasks)])


def to_ours(solution: Any, data: Any) -> Solution:
    data = data_of(data)
    solution = solution.best if isinstance(solution, pyjobshop.Result) else solution
    expect_instance_of(solution, pyjobshop.Solution, "PyJobShop")
    if len(solution.tasks) != data.num_tasks:
        cause = f"has {len(solution.tasks):,} tasks, and the data have {data.num_tasks:,}"
        raise InputError(f"the solution {cause}" if solution.tasks else "PyJobShop has found no schedule")
    placed = (
        (j, k, solution.tasks[task]) for j, chain in enumerate(chains_of(data).tasks) for k, task in enumerate(chain)
    )
    return solution_of((j, k, task.resources[0], task.start, task.end) for j, k, task in placed)
