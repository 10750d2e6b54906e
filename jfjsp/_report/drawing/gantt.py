"""The Gantt chart. Each kind of bar is one collection, so that thousands draw quickly."""

from typing import Any

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._model.clock import SECONDS
from ..._model.instance import InstanceData
from ..timeline import Bars, Timeline
from . import lettering

_FONT_SIZE = 7
_BREAK: dict[str, Any] = {"facecolor": "#eeeeee", "edgecolor": "#999999", "hatch": "////", "linewidth": 0}
_FIXED: dict[str, Any] = {"facecolor": "#0050c8", "linewidth": 0}
_SETUP: dict[str, Any] = {"facecolor": "#444444", "linewidth": 0}


def size(instance: InstanceData) -> tuple[float, float]:
    """Return the width and the height of the chart, in inches."""
    in_a_row = instance.operation_count / instance.machine_count
    return min(max(11, in_a_row / 5), 22), min(1.6 + 0.36 * instance.machine_count, 16)


def draw(ax: Axes, instance: InstanceData, bars: Bars, *, critical_path: bool) -> Axes:
    horizon = float(bars.end.max()) or 1.0
    keys: list[Any] = []  # the legend's entries
    colours = 0.25 + 0.75 * np.array(colormaps["tab20"].colors)[np.r_[0:14:2, 16, 18, 1:14:2, 17, 19]]  # type: ignore[attr-defined]
    colour = colours[bars.job % len(colours)]
    thin = instance.operation_count > 500
    timeline = Timeline(instance)
    windows = [(m, *window) for m, rows in enumerate(timeline.closed(1.16 * horizon)) for window in rows.tolist()]
    if windows:
        row, begin, until = np.array(windows).T
        _boxes(ax, row, begin, until, 1, label="break", **_BREAK)
        keys.append(Patch(label="break", **_BREAK))
    if (some := bars.setup > 0).any():
        _boxes(ax, bars.machine[some], (bars.start - bars.setup)[some], bars.start[some], 0.3, label="setup", **_SETUP)
        keys.append(Patch(label="setup", **_SETUP))
    edge = np.where((bars.duration == 0)[:, None], colour, 1.0)
    width = np.where(bars.duration == 0, 1.5, 0.2 if thin else 0.6)
    spans = bars.machine, bars.start, bars.end
    _boxes(ax, *spans, 0.76, facecolor=colour, edgecolor=edge, linewidth=width, label="operation")
    if len(bars.pauses):
        paused = bars.pauses[:, 0].astype(int)
        begin, until = bars.pauses[:, 1:].T
        _boxes(ax, bars.machine[paused], begin, until, 0.8, **_BREAK)
        _boxes(ax, bars.machine[paused], begin, until, 0.16, facecolor=colour[paused], linewidth=0, label="pause")
        keys.append(Line2D([], [], color="#8fa9c4", linewidth=3, label="pause"))
    if fixed := timeline.fixed():
        _boxes(ax, bars.machine[fixed] + 0.32, bars.start[fixed], bars.end[fixed], 0.12, label="fixed", **_FIXED)
        keys.append(Patch(label="fixed", **_FIXED))
    if (now := timeline.now()) is not None:
        keys.append(ax.axvline(now, color="#0050c8", linestyle="--", linewidth=1.2, label="now"))
    if critical_path:
        outline: dict[str, Any] = {"facecolor": "none", "edgecolor": "black", "linewidth": 0.7 if thin else 1.3}
        machine, start, end = (array[bars.critical] for array in spans)
        _boxes(ax, machine, start, end, 0.76, label="critical path", **outline)
        keys.append(Patch(label="critical path", **outline))
    keys += _due_dates(ax, instance, bars, colour, 1.15 * horizon)
    right = max([horizon, *(due for due in instance.due if due is not None and due <= 1.15 * horizon)])
    ax.set_xlim(0, 1.01 * right)
    lettering.label_machines(ax, instance)
    lettering.title(ax, instance)
    lettering.legend(ax, keys)
    _time_axis(ax, instance)
    _name_bars(ax, instance, bars)
    return ax


def _boxes(ax: Axes, row: np.ndarray, left: np.ndarray, right: np.ndarray, height: float, **style: Any) -> None:
    low, high = row - height / 2, row + height / 2
    corners = np.stack([left, low, right, low, right, high, left, high], axis=1).reshape(-1, 4, 2)
    ax.add_collection(PolyCollection(corners, **style), autolim=False)  # type: ignore[arg-type]


def _due_dates(ax: Axes, instance: InstanceData, bars: Bars, colour: np.ndarray, latest: float) -> list[Line2D]:
    """Mark each due date up to `latest` on the row where its job ends, and return the legend's entries.

    A mark has the job's colour, and a red edge if the job is late.
    """
    last = np.cumsum(instance._ticks.job_sizes) - 1
    due = np.array([np.inf if date is None else date for date in instance.due])
    keys = []
    for label, edge, jobs in (
        ("due", "#333333", bars.end[last] <= due),
        ("due, missed", "#dd0000", bars.end[last] > due),
    ):
        if (jobs := jobs & (due <= latest)).any():
            rows = bars.machine[last[jobs]] - 0.42
            area = 40 if instance.job_count < 50 else 18
            ax.scatter(due[jobs], rows, area, colour[last[jobs]], marker="v", edgecolors=edge, zorder=4, label=label)
            keys.append(Line2D([], [], marker="v", color="white", markeredgecolor=edge, label=label))
    return keys


def _time_axis(ax: Axes, instance: InstanceData) -> None:
    """Label the time axis. With a calendar, the data stay in the user's units and a second axis shows dates."""
    ax.set_axisbelow(True)
    if instance.start is None or instance.time_unit is None:
        ax.set_xlabel(instance._clock.label("time"))
        ax.grid(axis="x", color="#e5e5e5")
        return
    instance._clock.date(ax.get_xlim()[1])  # refuses an axis that runs past the calendar's end
    origin = dates.date2num(instance.start.replace(tzinfo=None))
    days = SECONDS[instance.time_unit] / 86_400
    calendar = ax.secondary_xaxis(
        0, functions=(lambda t: origin + days * np.asarray(t), lambda day: (np.asarray(day) - origin) / days)
    )
    calendar.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    calendar.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    ax.set_xticks([])


def _name_bars(ax: Axes, instance: InstanceData, bars: Bars) -> None:
    """Write the job's name on each bar that is wide enough for it."""
    box = ax.get_window_extent()
    names = [lettering.short(name, 20) for name in instance._labels("jobs")]
    points = 72 / ax.figure.dpi
    if box.height * points / instance.machine_count < 1.2 * _FONT_SIZE:
        return
    letters = np.array([len(name) + sum(ord(letter) > 0x2E7F for letter in name) for name in names])
    until = bars.end.astype(float)  # a name goes before the first pause
    np.minimum.at(until, bars.pauses[:, 0].astype(int), bars.pauses[:, 1])
    room = (until - bars.start) / ax.get_xlim()[1] * box.width * points
    style = lettering.as_text()
    for i in np.flatnonzero(room > 0.64 * _FONT_SIZE * letters[bars.job] + 2):
        middle, name = (bars.start[i] + until[i]) / 2, names[bars.job[i]]
        text = ax.text(middle, bars.machine[i], name, ha="center", va="center", size=_FONT_SIZE, clip_on=True, **style)
        text.set_in_layout(False)
