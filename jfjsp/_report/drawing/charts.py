"""Fronts, convergence and machine load."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from ..._model.constraints.capacity import UNLIMITED
from ..._model.instance import InstanceData
from ..._model.objectives import heading
from ..._model.result import ResultData
from ..._runtime.terminal import number
from ..rows import Rows
from ..timeline import Bars
from . import lettering

SIZE = 7.5, 5.0
_BLUE, _RED = "#3b6fb6", "#c62828"


def _label(result: ResultData, name: str) -> str:
    return lettering.short(heading(result.instance, name), 40)


def front(ax: Axes, result: ResultData, names: list[str]) -> Axes:
    values = result.values[:, [result.objectives.index(name) for name in names]].astype(float)
    labels = [_label(result, name) for name in names]
    best = result.solutions.index(result.best)
    lettering.title(ax, result.instance)
    if len(names) not in (2, 3):
        return _parallel_axes(ax, values, labels, best)
    points = ax.scatter(
        values[:, 0], values[:, 1], 36, values[:, 2] if len(names) == 3 else _BLUE, edgecolors="white", linewidths=0.4
    )
    if len(names) == 3:
        ax.figure.colorbar(points, ax=ax).set_label(labels[2], **lettering.as_text())
    ring = ax.scatter(values[best, 0], values[best, 1], 170, facecolors="none", edgecolors=_RED, label="best")
    ax.set_xlabel(labels[0], **lettering.as_text())
    ax.set_ylabel(labels[1], **lettering.as_text())
    for axis, column in zip((ax.xaxis, ax.yaxis), values.T, strict=False):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=bool(np.all(column % 1 == 0))))
    lettering.legend(ax, [ring])
    return ax


def _parallel_axes(ax: Axes, values: np.ndarray, labels: list[str], best: int) -> Axes:
    """Draw an upright axis for each objective, and a line across them for each solution."""
    least, most = values.min(axis=0), values.max(axis=0)
    places = np.arange(len(labels))
    heights = (values - least) / np.where(most > least, most - least, 1)
    lines = [np.column_stack([places, row]) for row in heights]
    ax.add_collection(LineCollection(lines, color=_BLUE, linewidth=1, alpha=max(0.08, min(0.7, 15 / len(lines)))))
    lettering.legend(ax, ax.plot(places, heights[best], "o-", color=_RED, label="best"))
    upright_axes(ax, labels, least, most)
    return ax


def upright_axes(ax: Axes, labels: list[str], least: np.ndarray, most: np.ndarray) -> None:
    """Draw an axis for each objective, from its `least` value at height 0 to its `most` at height 1."""
    places = np.arange(len(labels))
    for place, low, high in zip(places.tolist(), least, most, strict=True):
        ax.plot([place, place], [0, 1], color="#555555", linewidth=0.8)
        ax.text(place, -0.03, number(low), ha="center", va="top", size=8)
        ax.text(place, 1.03, number(high), ha="center", va="bottom", size=8)
    ax.set_xticks(places, labels, size=8, rotation=20 if len(labels) > 4 else 0, **lettering.as_text())
    ax.set(xlim=(-0.4, len(labels) - 0.6), ylim=(-0.1, 1.1), yticks=[])


def convergence(ax: Axes, result: ResultData, names: list[str]) -> Axes:
    generations = [entry["generation"] for entry in result.history]
    lines = []
    for name in names if generations else ():
        best = np.array([entry["best"][name] for entry in result.history], float)
        heights = best if len(names) == 1 else (best - best.min()) / (np.ptp(best) or 1)
        label = f"{_label(result, name)}: {number(best[0])} to {number(best[-1])}"
        lines += ax.step(generations, heights, where="post", marker="o" if len(best) == 1 else "", label=label)
    if len(names) == 1:
        for label, marks, style in ("lower bound", result.lower_bounds, ":"), ("best known", result.best_known, "--"):
            if names[0] in marks:
                lines.append(ax.axhline(marks[names[0]], color="#555555", linestyle=style, label=label))
    for text in ax.legend(handles=lines, loc="upper right", fontsize=8).get_texts():
        text.update(lettering.as_text())
    ax.set_ylabel(_label(result, names[0]) if len(names) == 1 else "from first (1) to best (0)", **lettering.as_text())
    ax.set_xlabel("generation")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    lettering.title(ax, result.instance)
    return ax


def machine_load(ax: Axes, instance: InstanceData, bars: Bars) -> Axes:
    """Draw each row's load for one of its units. Unlimited capacity counts as the most operations held at once."""
    layout, boxes = Rows(instance), bars.boxes
    rows, units = np.arange(len(layout.units)), np.where(layout.units == UNLIMITED, layout.lanes(boxes), layout.units)
    work, setups = (
        np.bincount(boxes.row, boxes.work, len(rows)) / units,
        np.bincount(bars.machine, bars.setup, len(rows)),
    )
    keys: list[object] = [ax.barh(rows, work, color=_BLUE, label="processing")]
    if setups.any():
        keys.append(ax.barh(rows, setups, left=work, color="#444444", label="setup"))
    keys.append(ax.axvline(bars.end.max(), color=_RED, linestyle="--", label="makespan"))
    ax.set_xlabel(instance._clock.label("time for each unit" if units.max() > 1 else "time"))
    lettering.label_rows(ax, instance, np.arange(len(rows) + 1) - 0.5)
    lettering.title(ax, instance)
    lettering.legend(ax, keys)
    return ax
