"""The figures of a comparison on one instance: fronts, box plots, and curves between the quartiles."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .. import indicators
from .._model.objectives import heading
from .._report.drawing import charts, lettering
from .scores import Scores, title_of

SHOWN = "median", "best", "joint"
_MARKERS = "os^Dv<>"
_GREY = "#444444"


def overview(scores: Scores, instance: str) -> Figure:
    """Draw the box plots and each objective's convergence, and below them the fronts and the indicator's course."""
    study = scores.study
    algorithms, runs = list(study.runs[instance]), study.runs_on(instance)
    converging = study.objectives if all(run.history for run in runs) else []
    heights = [max(2.8, 0.9 + 0.28 * len(algorithms)), *([4.0] if scores.indicators else [])]
    figure = Figure((max(4.5 + 3 * len(converging), 7.5), sum(heights)), layout="constrained")
    top, *below = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
    first, *others = top.subplots(1, 1 + len(converging), squeeze=False)[0]
    boxes(first, scores, instance, algorithms, scores.measure)

    def draw_curves(ax: Axes, measure: str, against: str) -> None:
        curves = {algorithm: scores.curve(instance, algorithm, measure, against) for algorithm in algorithms}
        progress(ax, scores, instance, curves, measure, against)

    against = "seconds" if all(run.timed for run in runs) else "generations"
    for ax, name in zip(others, converging, strict=True):
        draw_curves(ax, name, against)
    for row in below:
        has_curves = all(run.archives for run in runs)
        columns = 2 if has_curves else 1
        ax = row.add_subplot(1, columns, 1, projection="3d" if len(study.objectives) == 3 else None)
        keys = fronts(ax, scores, instance, algorithms, study.objectives, "median")
        legend(ax, keys[len(algorithms) :])  # the box plots show the algorithms' colours
        ax.set_title("the median run of each", loc="left", size=10)
        if has_curves:
            if against != "seconds" and all(run.evaluations is not None for run in runs):
                against = "evaluations"
            draw_curves(row.add_subplot(1, 2, 2), scores.measure, against)
    return figure


def boxes(ax: Axes, scores: Scores, instance: str, algorithms: list[str], measure: str) -> None:
    values = scores.values(instance, measure)
    samples = [list(values[algorithm].values()) for algorithm in algorithms]
    drawn = ax.boxplot(samples, orientation="horizontal", patch_artist=True, widths=0.6, medianprops={"color": "black"})
    ax.set_yticks(range(1, len(samples) + 1), [lettering.short(name, 44) for name in algorithms], **lettering.as_text())
    ax.invert_yaxis()
    ax.set_xlabel(_label(scores, instance, measure), **lettering.as_text())
    for algorithm, box, label in zip(algorithms, drawn["boxes"], ax.get_yticklabels(), strict=True):
        colour, style, _ = _look(scores, algorithm)
        box.set(facecolor=colour, linestyle=style)
        label.set_color(colour)


def progress(
    ax: Axes, scores: Scores, instance: str, curves: dict[str, Any], measure: str, against: str
) -> list[Line2D]:
    """Draw each algorithm's `Scores.curve` as a line in a band between the quartiles, and return the lines."""
    lines = []
    for algorithm, (places, (low, median, high)) in curves.items():
        colour, style, marker = _look(scores, algorithm)
        ax.fill_between(places, low, high, step="post", color=colour, alpha=0.2, linewidth=0)
        looks: dict[str, Any] = {"color": colour, "linestyle": style, "marker": marker, "markevery": [-1]}
        lines += ax.step(places, median, where="post", markersize=5, label=algorithm, **looks)
    label = _label(scores, instance, measure)
    if scores.judge != "archive":
        label += ", of the archive"
    ax.set_xlabel(against)
    ax.set_ylabel(label if measure in scores.indicators else f"best {label}", **lettering.as_text())
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=against != "seconds"))
    return lines


def fronts(ax: Any, scores: Scores, instance: str, algorithms: list[str], names: list[str], show: str) -> list[Line2D]:
    """Draw a front of each algorithm, and a reference that is proved or given. Return the keys for a legend.

    The fronts are points if the axes have a direction for each of the objectives `names`, and else lines across
    parallel axes. Markers are hollow and differ in shape, so that a point which several fronts share shows them all.
    """
    columns = [scores.study.objectives.index(name) for name in names]
    layers: list[tuple[np.ndarray, dict[str, Any]]] = []
    for algorithm in algorithms:
        colour, style, marker = _look(scores, algorithm)
        look = {"label": algorithm, "color": colour, "linestyle": style, "marker": marker, "fillstyle": "none"}
        layers.append((_shown(scores, instance, algorithm, show)[:, columns], look))
    if (reference := scores.references[instance]).kind != "joint":
        look = {"label": f"{reference.kind} front", "color": _GREY, "linestyle": ":", "marker": "+"}
        layers.append((reference.front[:, columns], look))
    labels = [_label(scores, instance, name) for name in names]
    everything = np.vstack([points for points, _ in layers])
    if len(names) != (3 if ax.name == "3d" else 2):
        return _across_parallel_axes(ax, layers, labels, everything)
    keys = [ax.plot(*points.T, **look | {"linestyle": "none"}, markersize=7)[0] for points, look in layers]
    for direction, label, column in zip("xyz", labels, everything.T, strict=False):
        axis = getattr(ax, f"{direction}axis")
        axis.set_label_text(label, **lettering.as_text())
        is_whole = bool(np.all(column % 1 == 0))
        axis.set_major_locator(MaxNLocator(5 if ax.name == "3d" else "auto", steps=[1, 2, 5, 10], integer=is_whole))
    if ax.name == "3d":
        _add_stems(ax, layers)
    return keys


def legend(ax: Axes, keys: list[Line2D]) -> None:
    """Name the lines: within the axes if they are few and leave room, and else to the right."""
    if not keys:
        return
    beside = len(keys) > 5 or ax.name == "3d" or not len(ax.get_yticks())
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False} if beside else {}
    # The names are set afterwards, since Matplotlib would hide one that begins with an underscore.
    box = ax.legend(keys, ["name"] * len(keys), fontsize=9, ncols=1 + len(keys) // 22, **place)
    for text, key in zip(box.get_texts(), keys, strict=True):
        text.set(text=lettering.short(str(key.get_label()), 44), **lettering.as_text())


def _add_stems(ax: Any, layers: list[tuple[np.ndarray, dict[str, Any]]]) -> None:
    """Join each point to the floor of three-dimensional axes, without which its depth can't be read."""
    floor, ceiling = ax.get_zlim()
    count = sum(len(points) for points, _ in layers)
    for points, look in layers:
        stems = [corner for x, y, z in points for corner in ((x, y, floor), (x, y, z), (np.nan,) * 3)]
        ax.plot(*np.transpose(stems), color=look["color"], linewidth=0.6, alpha=float(np.clip(20 / count, 0.08, 0.4)))
    ax.set_zlim(floor, ceiling)
    ax.set_box_aspect(None, zoom=0.88)


def _across_parallel_axes(
    ax: Axes, layers: list[tuple[np.ndarray, dict[str, Any]]], labels: list[str], everything: np.ndarray
) -> list[Line2D]:
    least, most = everything.min(axis=0), everything.max(axis=0)
    charts.upright_axes(ax, labels, least, most)
    opacity = float(np.clip(30 / len(everything), 0.15, 0.8))
    for points, look in layers:
        heights = (points - least) / np.where(most > least, most - least, 1)
        lines = [np.column_stack([np.arange(len(labels)), row]) for row in heights]
        ax.add_collection(LineCollection(lines, color=look["color"], linestyle=look["linestyle"], alpha=opacity))
    return [Line2D([], [], **look, markersize=0) for _, look in layers]


def _shown(scores: Scores, instance: str, algorithm: str, show: str) -> np.ndarray:
    """Return the front of an algorithm's median or best run, or the joint front of its runs."""
    runs = scores.study.runs[instance][algorithm]
    if show == "joint":
        return indicators.joint_front(*(run.front for run in runs.values()))
    costs = scores.costs(instance)[algorithm]
    seeds = sorted(costs, key=costs.__getitem__)
    return runs[seeds[0 if show == "best" else len(seeds) // 2]].front


def _look(scores: Scores, algorithm: str) -> tuple[str, Any, str]:
    """Return an algorithm's colour, line style and marker, which are the same in all figures of a comparison."""
    number = scores.study.algorithms.index(algorithm)
    return f"C{number % 10}", ("-", "--", "-.")[number // 10 % 3], _MARKERS[number % len(_MARKERS)]


def _label(scores: Scores, instance: str, measure: str) -> str:
    shop = scores.study.instances.get(instance)
    if measure in scores.indicators:
        return title_of(measure)
    return lettering.short(measure if shop is None else heading(shop, measure), 40)
