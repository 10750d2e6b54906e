"""What the report's scripts draw, as JSON. Times are in the user's units, and rows are machines and then resources."""

from typing import Any

import numpy as np

from ..._errors import InputError
from ..._model.clock import SECONDS
from ..._model.constraints.capacity import UNLIMITED
from ..._model.instance import InstanceData
from ..._model.objectives import heading
from ..._model.result import ResultData, Solution
from ..answers.differences import differences
from ..answers.explanation import Explainer
from ..answers.words import Record, step_labels
from ..rows import Rows
from ..timeline import Bars, Timeline

_MOST_EXPLAINED, _MOST_EXPLAINED_BESIDE = 25_000, 7_000
"""The most operations whose waits are worked out: in the schedule that is shown first, and in all others together.

Only schedules with waits are compared with the old plan.
"""
_LISTS_OF_ORDERS = "became_late", "became_punctual", "new_orders", "moved"
_LISTS_OF_STEPS = "changed_machine", "changed_turn", "new_steps"


def report_data(result: ResultData, shown: Solution, old: ResultData | None) -> dict[str, Any]:
    """Collect the shop, its working hours, the search, and the solutions with their waits and their changes."""
    instance, timeline = result.instance, Timeline(result.instance)
    latest_end = float(max(solution.end.max() for solution in result.solutions))
    schedules = [_schedule(timeline, solution) for solution in result.solutions]
    first = result.solutions.index(shown)
    nearest_first = sorted(range(len(schedules)), key=lambda number: abs(number - first))
    for number in nearest_first[: 1 + _MOST_EXPLAINED_BESIDE // instance.operation_count]:
        schedules[number]["waits"] = _waits(instance, result.solutions[number], np.array(schedules[number]["end"]))
        if old is not None:
            schedules[number] |= _changes(old, instance, result.solutions[number], schedules[number])
    return {
        **_shop(instance, timeline),
        **_hours(instance, timeline, max(latest_end, timeline.now() or 0)),
        "objectives": [heading(instance, name) for name in result.objectives],
        "bounds": [result.lower_bounds.get(name) for name in result.objectives],
        "history": [[entry["generation"], *map(entry["best"].get, result.objectives)] for entry in result.history],
        "shown": first,
        "solutions": schedules,
    }


def _shop(instance: InstanceData, timeline: Timeline) -> dict[str, Any]:
    ticks, names, rows = instance._ticks, instance._names, timeline.rows
    start = instance.start and instance._clock.date(0).replace(tzinfo=None).isoformat()
    by_job, by_step = names.details_by_job(instance.job_count), names.details_by_operation(ticks.job.tolist())
    of_steps = {heading for details in names.operation_details.values() for heading in details}
    begun = instance._written("actual")
    return {
        "clock": {"unit": instance.time_unit, "seconds": SECONDS.get(instance.time_unit or ""), "start": start},
        **{kind: instance._labels(kind) for kind in ("jobs", "machines", "resources")},
        "operations": step_labels(instance),
        "hasMachineNames": bool(names.machines),
        "hasStepNames": bool(names.operations or names.steps),
        "details": [
            [heading, by_job.get(heading, []), by_step[heading] if heading in of_steps else []] for heading in by_step
        ],
        "notes": rows.notes,
        "units": [None if units == UNLIMITED else units for units in rows.units.tolist()],
        "edges": (rows.edges + 0.5).round(3).tolist(),
        "job": ticks.job.tolist(),
        "after": instance._written("after"),
        "quantity": [] if ticks.quantity is None else ticks.quantity.tolist(),
        "weight": instance.weight,
        "release": instance.release,
        "due": instance.due,
        "deadline": timeline.deadlines(),
        "fixed": timeline.fixed(),
        "now": timeline.now(),
        "begun": {i: "done" if "end" in facts else "under way" for i, facts in begun.items()},
        "interrupted": timeline.interrupted(),
        "planned": [] if ticks.planned_start is None else instance._in_units(ticks.planned_start).tolist(),
    }


def _hours(instance: InstanceData, timeline: Timeline, latest: float) -> dict[str, Any]:
    """Return each row's breaks, and its closed windows to the end of the last week. Rows that are alike share those."""
    week = SECONDS["week"] / SECONDS[instance.time_unit or "week"]
    closed = timeline.closed(1.2 * latest + week)
    calendars = {windows.tobytes(): windows for windows in closed}
    numbers = {key: number for number, key in enumerate(calendars)}
    breaks = instance._written("unavailable")
    return {
        "hasShifts": "shifts" in instance._constraints,
        "calendars": [windows.tolist() for windows in calendars.values()],
        "calendar": [numbers[windows.tobytes()] for windows in closed],
        "breaks": [[row, begin, end] for row in sorted(breaks) for begin, end in breaks[row] if begin < end],
    }


def _schedule(timeline: Timeline, solution: Solution) -> dict[str, Any]:
    bars = timeline.of(solution)
    return {
        "values": list(solution.objectives.values()),
        **{field: getattr(bars, field).tolist() for field in ("machine", "start", "end")},
        "setup": bars.setup.tolist() if bars.setup.any() else [],
        "critical": np.flatnonzero(bars.critical).tolist(),
        "pauses": [[int(i), *span] for i, *span in bars.pauses.tolist()],
        **_lanes(timeline.rows, bars),
    }


def _waits(instance: InstanceData, solution: Solution, end: np.ndarray) -> list[Any]:
    """List each operation's reasons for waiting. In a very large shop, those of all but the latest jobs are None."""
    explainer, ticks = Explainer(instance, solution), instance._ticks
    due = np.array([np.inf if date is None else date for date in instance.due])
    latest_first = np.argsort((due - end[ticks.last_operation])[ticks.job], kind="stable")
    reasons = {i: explainer.reasons(i) for i in latest_first[:_MOST_EXPLAINED].tolist()}
    return list(map(reasons.get, range(instance.operation_count)))


def _changes(old: ResultData, instance: InstanceData, solution: Solution, schedule: dict[str, Any]) -> dict[str, Any]:
    """Return the lists of `jfjsp.diff`, with the number of each job or operation that still exists."""
    try:
        found = differences(old.instance, old.best, instance, solution)
    except InputError as error:  # the new plan is worth its report even so
        return {"uncompared": f"The plans can't be compared: {error}."}
    orders, steps, ticks = instance._labels("jobs"), step_labels(instance), instance._ticks
    # Names may repeat, so the times help to find what a record is about.
    jobs = {(orders[job], round(schedule["end"][i], 6)): job for job, i in enumerate(ticks.last_operation.tolist())}
    operations = {(orders[job], steps[i], round(schedule["start"][i], 6)): i for i, job in enumerate(ticks.job)}

    def brief(record: Record, *keys: str) -> Record:
        return {key: record[key] for key in keys if key in record}

    lists = {key: [brief(record, "order", "step") for record in found[key]] for key in ("gone_orders", "gone_steps")}
    for key in _LISTS_OF_ORDERS:
        lists[key] = [
            {"job": jobs[r["order"], r["end"]]} | brief(r, "old_end", "shift", "old_lateness", "lateness")
            for r in found[key]
        ]
    for key in _LISTS_OF_STEPS:
        lists[key] = [
            {"i": operations[r["order"], r["step"], r["start"]]} | brief(r, "old_machine", "old_start")
            for r in found[key]
        ]
    return {"changes": lists}


def _lanes(rows: Rows, bars: Bars) -> dict[str, Any]:
    """Return the resources that a schedule holds and the places of all boxes, unless each is just its machine's row."""
    boxes, count = bars.boxes, len(bars.job)
    if len(boxes.row) == count and rows.units.max() == 1:
        return {}
    middle, height = rows.places(boxes)
    held = zip(*(column[count:].tolist() for column in (boxes.operation, boxes.row, boxes.end)), strict=True)
    return {"held": list(held), "middle": (middle + 0.5).round(3).tolist(), "height": height.round(3).tolist()}
