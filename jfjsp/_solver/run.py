"""Running one task, from its first population or its checkpoint to its result."""

from typing import Any

from .._api.result import Result
from .._errors import notice
from .._runtime import hardware
from ..algorithms._sizing import SECONDS_TO_COMPILE
from ..kernels._arrays.types import Shop
from .bounds import Bounds
from .checkpoint import Checkpoint, CheckpointWriter
from .delivery import checked_solutions, result_of
from .ideal import find_ideal
from .loop import Supervision, drive
from .search import Search
from .task import Task
from .warm_start import Start
from .watch import Watch


def run(
    task: Task,
    devices: list[Any],
    supervision: Supervision,
    *,
    writer: CheckpointWriter | None = None,
    start: Start | None = None,
    saved: Checkpoint | None = None,
    shop: Shop | None = None,
    patient: bool = False,
) -> Result:
    """`shop` is the task's, if it has been padded already. A `patient` run adds its compiling to its time limit."""
    objectives, limit = task.objectives, task.rules.time_limit
    with hardware.advising_on_memory(task.settings.get("population")):
        search = Search(task, devices, hurried=limit is not None and limit <= SECONDS_TO_COMPILE, shop=shop)
        overdue = limit is not None and supervision.seconds() > limit
        ascend = not overdue or patient or saved is not None or search.processes.several
        bounds = Bounds(task.instance, objectives.names, ascend=ascend)
        if patient and limit is not None:
            while not (search.ready(0.05) or supervision.interrupted.is_set()):
                pass
            task = task._replace(rules=task.rules._replace(time_limit=round(limit + supervision.seconds(), 1)))
        found: dict[str, Any] = {"prices": bounds.multipliers()} if task.settings.awaits("prices") else {}
        resumes = saved is not None and saved.stage is None
        if task.settings.awaits("ideal") and not resumes:
            found |= find_ideal(search, task, bounds.in_units, supervision._replace(callback=None), writer, saved)
        task, history = task.knowing(found), []
        if writer is not None:
            writer.task, writer.stage = task, None
        if saved is not None and resumes:
            search.resume(found, saved.snapshot(search.outline))
            history = list(saved.history)
        else:
            search.begin(found, start)
        watch = Watch(task, history, bounds=bounds.in_units, writer=writer, meets_target=search.meets_target)
        (reason,) = drive(search, [watch], supervision)
        solutions = checked_solutions(task, search.front(), search.schedules, start)
    if reason == "time_limit" and not search.generation:
        notice("the time limit passed before the first generation; compiling takes some seconds, once for each size")
    return result_of(
        task,
        solutions,
        lower_bounds=bounds.in_units,
        history=history,
        generations=search.generation,
        seconds=round(supervision.seconds(), 4),
        stopped_by=reason,
        resumed_from=saved.generation if saved else 0,
    )
