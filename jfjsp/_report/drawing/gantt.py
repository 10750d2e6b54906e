"""The Gantt chart. Each kind of bar is one collection, so that thousands draw quickly."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._model.clock import SECONDS
from ..._model.instance import InstanceData
from ..rows import Rows
from ..timeline import Bars, Timeline
from . import lettering

_FONT_SIZE = 7
_BREAK: dict[str, Any] = {"facecolor": "#eeeeee", "edgecolor": "#999999", "hatch": "////", "linewidth": 0}
_DONE = 0.77, 0.79, 0.82
_FIXED: dict[str, Any] = {"facecolor": "#0050c8", "linewidth": 0}
_SETUP: dict[str, Any] = {"facecolor": "#444444", "linewidth": 0}


def size(instance: InstanceData) -> tuple[float, float]:
    """Return the width and the height of the chart, in inches."""
    in_a_row = instance.operation_count / instance.machine_count
    return min(max(11, in_a_row / 5), 22), min(1.6 + 0.36 * float(np.ptp(Rows(instance).edges)), 16)


def draw(ax: Axes, instance: InstanceData, bars: Bars, *, critical_path: bool) -> Axes:
    horizon = float(bars.end.max()) or 1.0
    keys: list[Any] = []  # the legend's entries
    colours = 0.25 + 0.75 * np.array(colormaps["tab20"].colors)[np.r_[0:14:2, 16, 18, 1:14:2, 17, 19]]  # type: ignore[attr-defined]
    timeline, boxes = Timeline(instance), bars.boxes
    colour, thin = colours[bars.job[boxes.operation] % len(colours)], len(boxes.row) > 500
    has_ended = (bars.start < (now := timeline.now() or 0)) & (bars.end <= now)
    colour[has_ended[boxes.operation]] = _DONE
    rows, (middle, height) = timeline.rows, timeline.rows.places(boxes)

    def on_boxes(some: Any, share: float, **style: Any) -> None:
        _rectangles(ax, middle[some], boxes.start[some], boxes.end[some], share * height[some], **style)

    windows = [(k, *window) for k, closed in enumerate(timeline.closed(1.16 * horizon)) for window in closed.tolist()]
    if windows:
        number, begin, until = np.array(windows).T
        row = number.astype(int)
        _rectangles(ax, rows.middles[row], begin, until, np.diff(rows.edges)[row], label="break", **_BREAK)
        keys.append(Patch(label="break", **_BREAK))
    if len(some := np.flatnonzero(bars.setup > 0)):
        _rectangles(ax, middle[some], (bars.start - bars.setup)[some], bars.start[some], 0.3, label="setup", **_SETUP)
        keys.append(Patch(label="setup", **_SETUP))
    edge = np.where((boxes.work == 0)[:, None], colour, 1.0)
    width = np.where(boxes.work == 0, 1.5, 0.2 if thin else 0.6)
    on_boxes(slice(None), 0.76, facecolor=colour, edgecolor=edge, linewidth=width, label="operation")
    paused, begin, until = _pauses_by_box(bars)
    if len(paused):
        _rectangles(ax, middle[paused], begin, until, 0.8 * height[paused], **_BREAK)
        style = {"facecolor": colour[paused], "linewidth": 0, "label": "pause"}
        _rectangles(ax, middle[paused], begin, until, 0.16 * height[paused], **style)
        keys.append(Line2D([], [], color="#8fa9c4", linewidth=3, label="pause"))
    if fixed := timeline.fixed():
        below, strip = (middle + 0.32 * height)[fixed], 0.12 * height[fixed]
        _rectangles(ax, below, bars.start[fixed], bars.end[fixed], strip, label="fixed", **_FIXED)
        keys.append(Patch(label="fixed", **_FIXED))
    if has_ended.any():
        keys.append(Patch(label="done", facecolor=_DONE))
    if now:
        keys.append(ax.axvline(now, color="#0050c8", linestyle="--", linewidth=1.2, label="now"))
    if critical_path:
        style = {"facecolor": "none", "edgecolor": "black", "linewidth": 0.7 if thin else 1.3, "label": "critical path"}
        on_boxes(bars.critical[boxes.operation], 0.76, **style)
        keys.append(Patch(**style))
    last = instance._ticks.last_operation
    ends = _JobEnds(bars.end[last], (middle - 0.42 * height)[last], colour[last])
    dates_by_kind = {"due": instance.due, "deadline": timeline.deadlines()}
    for kind, given in dates_by_kind.items():
        keys += _mark_dates(ax, kind, given, ends, 1.15 * horizon)
    near = (date for given in dates_by_kind.values() for date in given if date is not None and date <= 1.15 * horizon)
    ax.set_xlim(0, 1.01 * max([horizon, *near]))
    if (has_lanes := rows.units > 1).any():
        ax.hlines(rows.edges[1:-1][has_lanes[:-1] | has_lanes[1:]], *ax.get_xlim(), "#dddddd", linewidth=0.6, zorder=0)
    lettering.label_rows(ax, instance, rows.edges)
    lettering.title(ax, instance)
    lettering.legend(ax, keys)
    _time_axis(ax, instance)
    until_paused = boxes.end.astype(float)  # a name goes before the first pause
    np.minimum.at(until_paused, paused, begin)
    _name_bars(ax, instance, bars, until_paused, middle, height)
    return ax


def _rectangles(
    ax: Axes, middle: np.ndarray, left: np.ndarray, right: np.ndarray, height: np.ndarray | float, **style: Any
) -> None:
    low, high = middle - height / 2, middle + height / 2
    corners = np.stack([left, low, right, low, right, high, left, high], axis=1).reshape(-1, 4, 2)
    ax.add_collection(PolyCollection(corners, **style), autolim=False)  # type: ignore[arg-type]


class _JobEnds(NamedTuple):
    """When each job ends, the top of its last bar, and its colour."""

    time: np.ndarray
    top: np.ndarray
    colour: np.ndarray


def _mark_dates(ax: Axes, kind: str, given: list[float | None], ends: _JobEnds, latest: float) -> list[Line2D]:
    """Mark each "due" date or "deadline" up to `latest` on the row where its job ends. Return the legend's entries.

    A mark has the job's colour, and a red edge if the job is late.
    """
    date, keys = np.array([np.inf if time is None else time for time in given]), []
    for label, edge, jobs in (kind, "#333333", ends.time <= date), (f"{kind}, missed", "#dd0000", ends.time > date):
        if (jobs := jobs & (date <= latest)).any():
            style: dict[str, Any] = {"marker": "v" if kind == "due" else "D", "label": label}
            area = 40 if len(date) < 50 else 18
            ax.scatter(date[jobs], ends.top[jobs], area, ends.colour[jobs], edgecolors=edge, zorder=4, **style)
            keys.append(Line2D([], [], color="white", markeredgecolor=edge, **style))
    return keys


def _pauses_by_box(bars: Bars) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the box, the beginning and the end of each pause, on every row that its operation then holds."""
    boxes, of_operation = bars.boxes, defaultdict(list)
    for box, operation in enumerate(boxes.operation.tolist() if len(bars.pauses) else ()):
        of_operation[operation].append(box)
    found = [(box, *span) for i, *span in bars.pauses.tolist() for box in of_operation[i] if span[0] < boxes.end[box]]
    box, begin, until = np.array(found).reshape(-1, 3).T
    return box.astype(int), begin, until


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


def _name_bars(
    ax: Axes, instance: InstanceData, bars: Bars, until: np.ndarray, middle: np.ndarray, height: np.ndarray
) -> None:
    """Write the job's name on each box that has room for it before `until`, in a lane of this `middle` and `height`."""
    frame, points = ax.get_window_extent(), 72 / ax.figure.dpi
    names = [lettering.short(name, 20) for name in instance._labels("jobs")]
    job, start = bars.job[bars.boxes.operation], bars.boxes.start
    letters = np.array([len(name) + sum(ord(letter) > 0x2E7F for letter in name) for name in names])
    is_wide = (until - start) / ax.get_xlim()[1] * frame.width * points > 0.64 * _FONT_SIZE * letters[job] + 2
    is_high = height / np.ptp(ax.get_ylim()) * frame.height * points >= 1.2 * _FONT_SIZE
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": _FONT_SIZE, "clip_on": True} | lettering.as_text()
    for box in np.flatnonzero(is_wide & is_high):
        ax.text((start[box] + until[box]) / 2, middle[box], names[job[box]], **style).set_in_layout(False)
