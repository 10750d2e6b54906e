"""Schedules to and from PyJobShop."""

import dataclasses
from typing import Any

import pyjobshop

from .._errors import InputError
from .._model.arrays import filled_rows
from .._model.result import Solution
from .conversions import expect_instance_of, rows_of, solution_of
from .from_pyjobshop import chains_of, data_of
from .pyjobshop_modes import Picks, Roles


def to_theirs(solution: Solution, data: Any) -> pyjobshop.Solution:
    data = data_of(data)
    scheduled, roles, chains = {}, Roles(data), chains_of(data).tasks
    rows = rows_of(solution, list(map(len, chains)))
    operations = sorted(solution.operations, key=lambda row: (row["job"], row["operation"]))
    tasks = (task for chain in chains for task in chain)
    for task, (machine, start, end), operation in zip(tasks, rows, operations, strict=True):
        picks, times = tuple(operation.get("resources", ())), range(end - start + 1)
        mode = _mode(data, roles, task, machine, picks, times if data.tasks[task].allow_breaks else times[-1:])
        if mode is None:
            place = f"on machine {machine}" + (f" with the resources {list(picks)}" if roles.resources else "")
            raise InputError(f"the solution doesn't fit these data: task {task} has no such time {place}")
        paused = end - start - data.modes[mode].duration
        scheduled[task] = pyjobshop.ScheduledTask(mode, data.modes[mode].resources, start, end, breaks=paused)
    return pyjobshop.Solution(data, [scheduled[task] for task in range(data.num_tasks)])


def _mode(data: pyjobshop.ProblemData, roles: Roles, task: int, machine: int, picks: Picks, times: range) -> int | None:
    """Find a task's mode with this machine, these resources and one of these `times`. Their order settles a tie."""
    ways = {mode: roles.way(mode) for mode in roles.modes(task) if data.modes[mode].duration in times}
    fitting = (mode for mode, (on, held) in ways.items() if on == machine and sorted(held) == sorted(picks))
    return min(fitting, key=lambda mode: ways[mode][1] != picks, default=None)


def _their_mode(data: pyjobshop.ProblemData, task: int, placed: pyjobshop.ScheduledTask) -> int:
    """Find a task's mode by its resources. The mode's number only settles a tie, since the data may have more modes."""
    fitting = [mode for mode in data.task2modes(task) if {*data.modes[mode].resources} == {*placed.resources}]
    if not fitting:
        raise InputError(f"the solution doesn't fit these data: task {task} has no mode on {placed.resources}")
    return placed.mode if placed.mode in fitting else fitting[0]


def to_ours(solution: Any, data: Any) -> Solution:
    data = data_of(data)
    solution = solution.best if isinstance(solution, pyjobshop.Result) else solution
    expect_instance_of(solution, pyjobshop.Solution, "PyJobShop")
    if len(solution.tasks) != data.num_tasks:
        cause = f"has {len(solution.tasks):,} tasks, and the data have {data.num_tasks:,}"
        raise InputError(f"the solution {cause}" if solution.tasks else "PyJobShop has found no schedule")
    roles, rows, picks = Roles(data), [], []
    for j, chain in enumerate(chains_of(data).tasks):
        for k, task in enumerate(chain):
            placed = solution.tasks[task]
            machine, held = roles.way(_their_mode(data, task, placed))
            rows.append((j, k, machine, placed.start, placed.end))
            picks.append(held)
    has_needs = any(roles.way(mode)[1] for mode in range(data.num_modes))
    return dataclasses.replace(solution_of(rows), resources=filled_rows(picks) if has_needs else None)
