"""The instance that is left to solve: the shop as it is now, with what has happened as facts."""

from typing import Any, NamedTuple

from ..._errors import InputError, notice
from ..data import data_names, renumbering, with_axes
from ..instance import InstanceData
from ..parsing.document import from_arguments
from .additions import add_hours, hours_so_far
from .evidence import Evidence
from .fixing import freeze, with_fixed_starts_that_hold
from .hours import Calendar, Grid
from .past import find_the_past
from .recording import recorded
from .work import Work

Assignment = tuple[int, tuple[int, ...]]
"""The machine and the resources that were planned for an operation, with -1 for any that the shop now lacks."""


class News(NamedTuple):
    """What a replan is told beside the changed instance. Times are in the user's units."""

    now: float
    has_progress: bool = False
    """Whether the steps have the floor's reports, so that the old plan doesn't tell what has happened."""
    freeze_until: float | None = None
    hours: InstanceData | None = None
    """The `blank_shop` with the shifts, breaks and holidays that are added."""
    forget_added: bool = False


def replanned(work: Work, news: News) -> tuple[InstanceData, list[Assignment]]:
    """Return the instance that is left to solve, and what was planned for each operation. A new one has machine -1."""
    reports = [step.report for job in work.jobs for step in job.steps if step.report]
    times = [time for report in reports for time in (report.start, report.end, report.left) if time is not None]
    grid = Grid.of([work.old, work.changed, *filter(None, [news.hours])], [news.now, *times])
    if grid.scale % work.changed._scale:
        grid.adopt(work.document)
    now = grid.ticks(news.now)
    if now < grid.ticks(since := work.earlier.get("now", 0)):
        moment = work.old._inspected.say.moment(since * work.old._scale)
        raise InputError(f"now must not be before {moment}, when this plan was made; replan an earlier result instead")
    so_far = Calendar(hours_so_far(work, news.hours, grid, now, has_progress=news.has_progress), grid)
    evidence = Evidence(work, grid, now, so_far, has_progress=news.has_progress)
    add_hours(work, news.hours, grid, now, forget=news.forget_added)
    find_the_past(work, evidence)
    document, machines = recorded(work, grid, now)
    steps = [step for job in work.jobs for step in job.steps]
    document["data"] = None
    instance = with_fixed_starts_that_hold(document, steps)
    if news.freeze_until is not None:
        freeze(instance, steps, news.freeze_until)
        instance = from_arguments(document)
    instance._data = _data_for(work.old, work.changed, instance)
    instance._read_as(work.changed)._reading = work.changed._reading or work.old._reading
    numbers = {name: number for number, name in instance._names.resources.items()}
    return instance, [
        (machines.get(was.machine, -1), tuple(numbers.get(name, -1) for name in was.staff.names)) if was else (-1, ())
        for was in (step.was for step in steps)
    ]


def _data_for(old: InstanceData, changed: InstanceData, new: InstanceData) -> dict[str, Any]:
    """Return the changed instance's data. If it has none, it takes those arrays of the plan that surely still fit."""
    source = changed if changed._data else old
    what = renumbering((source._ticks, source._names), (new._ticks, new._names)) if source._data else None
    if not what or not (doubtful := with_axes(source._data)):
        return source._data
    if source is changed:
        notice(f"what has happened adds to the changed instance's {what}, so {data_names(doubtful)} may no longer fit")
        return source._data
    notice(
        f"the {what} have changed, so the new plan does without the old one's {data_names(doubtful)}; "
        "give the changed instance data of its own"
    )
    return {name: array for name, array in old._data.items() if name not in doubtful}
