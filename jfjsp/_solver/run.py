"""A task from its first population, or its checkpoint, to its result."""

from typing import Any

from .._errors import notice
from .._model.relaxation import Bounds
from .._model.result import Result
from .._runtime import hardware
from ..algorithms._sizing import SECONDS_TO_COMPILE
from ..kernels._arrays.types import Shop
from .checkpoint import Saved
from .delivery import deliver
from .ideal import find_ideal
from .loop import Supervision, drive
from .search import Search
from .task import Task
from .warm_start import Start


def run(
    task: Task,
    devices: list[Any],
    supervision: Supervision,
    *,
    start: Start | None = None,
    saved: Saved | None = None,
    shop: Shop | None = None,
    patient: bool = False,
) -> Result:
    """`shop` is the task's, if it has been padded already. A `patient` run adds its compiling to its time limit."""
    objectives, limit, keeper = task.objectives, task.rules.time_limit, supervision.keeper
    with hardware.advising_on_memory(task.setup.settings.get("population")):
        search = Search(task, devices, hurried=limit is not None and limit <= SECONDS_TO_COMPILE, shop=shop)
        overdue = limit is not None and supervision.seconds() > limit
        priced = not overdue or patient or saved is not None or search.team.is_plural
        bounds = Bounds(task.instance, objectives.names, priced=priced)
        if patient and limit is not None:
            while not (search.ready(0.05) or supervision.interrupted.is_set()):
                pass
            task = task._replace(rules=task.rules._replace(time_limit=round(limit + supervision.seconds(), 1)))
        found: dict[str, Any] = {"prices": bounds.prices()} if task.setup.awaits("prices") else {}
        resumes = saved is not None and saved.stage is None
        if task.setup.awaits("ideal") and not resumes:
            found |= find_ideal(search, task, bounds.in_units, supervision._replace(callback=None), saved)
        task, history = task.knowing(found), []
        if keeper is not None:
            keeper.task, keeper.stage = task, None
        if saved is not None and resumes:
            search.resume(found, saved.snapshot(search.outline))
            history = list(saved.history)
        else:
            search.begin(found, start)
        least = None if objectives.own else list(bounds.in_units.values())
        reason = drive(search, objectives, task.rules, supervision, history, least, task.instance.operation_count)
        solutions = deliver(task, search.front(), search.schedules, start)
    if reason == "time_limit" and not search.generation:
        notice("the time limit passed before the first generation; compiling takes some seconds, once for each size")
    return task.result(
        solutions,
        lower_bounds=bounds.in_units,
        history=history,
        generations=search.generation,
        seconds=round(supervision.seconds(), 4),
        stopped_by=reason,
        resumed_from=saved.generation if saved else 0,
    )
