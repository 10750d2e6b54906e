"""How answers write times, dates and steps."""

from collections.abc import Sequence
from typing import Any

from ..._model.clock import SECONDS, Clock, moment
from ..._model.constraints.shifts import DAYS
from ..._model.instance import InstanceData
from ..._runtime.terminal import number, printable, table

Record = dict[str, Any]


class Answer(dict[str, Any]):
    """A dict of plain values that prints as text. Its keys "time_unit" and "time_zero" say what its times are."""

    def __repr__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _lines(self) -> list[str]:
        raise NotImplementedError

    @property
    def _clock(self) -> Clock:
        return Clock(self["time_unit"], moment(self["time_zero"]))


def clock_fields(clock: Clock) -> Record:
    return {"time_unit": clock.unit, "time_zero": clock.fields().get("start")}


def with_dates(clock: Clock, **times: float | None) -> Record:
    """Return some points in time by name. If the clock has a start, each also comes as ISO text under NAME_date."""
    dates = times.items() if clock.start else ()
    return times | {f"{name}_date": None if time is None else clock.date(time).isoformat() for name, time in dates}


def when(clock: Clock, time: float) -> str:
    """Write a point in time, such as "Mon 2027-01-04 06:00"."""
    if clock.start is None:
        return number(time)
    date = clock.date(time)
    return f"{DAYS[date.weekday()]} {date:%Y-%m-%d %H:%M}" + (f":{date.second:02}" if date.second else "")


def how_long(clock: Clock, time: float) -> str:
    """Write a length of time. With a calendar it is in days of 24 hours, hours and minutes, such as "2 d 30 min"."""
    if clock.start is None or clock.unit is None or time * SECONDS[clock.unit] < 1:
        return f"{number(time)} {clock.unit or ''}".strip()
    left, parts = round(time * SECONDS[clock.unit]), []
    # Up to two days are given in hours, so that the work of three shifts doesn't read as a day's.
    for unit in ("d", "h", "min", "s")[left < 2 * SECONDS["d"] :]:
        count, left = divmod(left, SECONDS[unit])
        parts += [f"{count} {unit}"] if count else []
    return " ".join(parts)


def step_labels(instance: InstanceData) -> list[str]:
    """Name each operation by the planner's step number and its name, or else by its place in its job."""
    steps, names = instance._names.steps, instance._names.operations
    return [
        " ".join(dict.fromkeys(filter(None, (steps.get(i), names.get(i))))) or place
        for i, place in enumerate(instance._labels("operations"))
    ]


def machine_labels(instance: InstanceData) -> list[str]:
    return [instance._names.machines.get(m, f"machine {m}") for m in range(instance.machine_count)]


def some_of(names: Sequence[str], count: int) -> str:
    """List the `names`, which are the first of so many, as in "A, B and 4 more"."""
    *others, last = *names, *([f"{count - len(names):,} more"] if count > len(names) else [])
    return f"{', '.join(others)} and {last}" if others else last


def indented(rows: Sequence[Sequence[str]], right: Sequence[int] = (), depth: int = 2) -> list[str]:
    """Lay out rows as the lines of a table. The columns with the numbers in `right` are aligned on the right."""
    cells = [list(map(printable, row)) for row in rows]
    left = set(range(len(rows[0]))) - set(right) if rows else ()
    return [" " * depth + line for line in table(cells, left).splitlines()]
