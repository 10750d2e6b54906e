"""Pictures of schedules, fronts and comparisons. Each draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Mapping as _Mapping
from collections.abc import Sequence as _Sequence
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from ._api.instance import Instance as _Instance
from ._api.result import Result as _Result
from ._comparing import figures as _figures
from ._comparing import scores as _scores
from ._comparing.comparison import Comparison as _Comparison
from ._errors import InputError as _InputError
from ._errors import notice as _notice
from ._errors import one_of as _one_of
from ._errors import show as _show
from ._model.result import Solution as _Solution
from ._report.drawing import charts as _charts
from ._report.drawing import gantt as _gantt
from ._report.drawing import lettering as _lettering
from ._report.timeline import Bars as _Bars
from ._report.timeline import Timeline as _Timeline
from ._runtime.files import PathLike as _PathLike

if _TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "front", "fronts", "gantt", "machine_load", "progress"]


def gantt(
    source: _Result | _Instance,
    solution: _Solution | int | None = None,
    *,
    ax: "Axes | None" = None,
    critical_path: bool = True,
) -> "Axes":
    """Draw a Gantt chart, with a row for each machine and each resource, and a colour for each job.

    It shows breaks, setups, due dates and deadlines. A bench or a pool has a lane for each operation that it holds.

    Args:
        source: A result, or an instance if `solution` is one of its schedules.
        solution: A solution or its number; by default the result's best.
        ax: The axes to draw on; by default those of a new figure.
        critical_path: Whether to outline the operations that hold up the last one.

    Returns:
        The axes.
    """
    instance, bars = _bars(source, solution)
    return _gantt.draw(_axes(ax, _gantt.size(instance)), instance, bars, critical_path=critical_path)


def machine_load(
    source: _Result | _Instance, solution: _Solution | int | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw each machine's processing and setup time as a bar, beside the makespan. Resources follow the machines.

    The load of a bench or a pool is divided by its units, so that a bar as long as the makespan means full use.

    Args:
        source: A result, or an instance if `solution` is one of its schedules.
        solution: A solution or its number; by default the result's best.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    instance, bars = _bars(source, solution)
    return _charts.machine_load(_axes(ax, (8, _gantt.size(instance)[1])), instance, bars)


def front(result: _Result, objectives: _Sequence[str] | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a result's front: two objectives as points, a third as their colour, and more as a line for each solution.

    Args:
        result: The result of a search.
        objectives: The names of the objectives to draw; by default all of the result's.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    return _charts.front(_axes(ax, _charts.SIZE), _result(result), _chosen(result, objectives))


def convergence(result: _Result, objectives: _Sequence[str] | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best value by generation. Each of several objectives runs from its first value (1) to its last (0).

    Args:
        result: The result of a search.
        objectives: The names of the objectives to draw; by default all of the result's.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    return _charts.convergence(_axes(ax, _charts.SIZE), _result(result), _chosen(result, objectives))


def fronts(
    source: _Comparison | _Mapping[_Any, _Any] | _PathLike,
    instance: str | None = None,
    *,
    objectives: _Sequence[str] | None = None,
    algorithms: _Sequence[str] | None = None,
    show: str = "median",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw labelled fronts of several algorithms on one instance, with a reference front that is proved or given.

    Two objectives are points in a plane, and three are points in space. More, or three on flat axes, are lines across
    parallel axes. One objective gives a box plot of the runs.

    Args:
        source: A comparison, or what `compare` takes, such as `{"ours": result, "theirs": array}`.
        instance: The name of the instance, if there are several.
        objectives: The names of the objectives to draw; by default all.
        algorithms: The names of the algorithms to draw; by default all.
        show: "median" or "best" for that run of each algorithm, by the comparison's indicator, or "joint" for the
            non-dominated points of all its runs.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    scores, instance, algorithms = _compared(source, instance, algorithms)
    names = _among("objective", objectives, scores.study.objectives)
    _one_of("front to show", show, _figures.SHOWN)
    if getattr(ax, "name", None) == "3d" and len(names) != 3:
        raise _InputError(f"three-dimensional axes need three objectives, not {len(names)}")
    ax = _axes(ax, _charts.SIZE, "3d" if len(names) == 3 else None)
    if len(names) == 1:
        _figures.boxes(ax, scores, instance, algorithms, names[0])
    else:
        _figures.legend(ax, _figures.fronts(ax, scores, instance, algorithms, names, show))
    ax.set_title(_lettering.short(instance), loc="left", **_lettering.as_text())
    return ax


def progress(
    source: _Comparison | _Mapping[_Any, _Any] | _PathLike,
    instance: str | None = None,
    *,
    against: str = "evaluations",
    indicator: str | None = None,
    algorithms: _Sequence[str] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw an indicator of the archive over the course of the runs: each algorithm's median, between its quartiles.

    Args:
        source: A comparison, or what `compare` takes, such as `{"ours": [result, ...], "theirs": [result, ...]}`.
        instance: The name of the instance, if there are several.
        against: "evaluations", "seconds" or "generations".
        indicator: An indicator or an objective, as in `compare`; by default the comparison's.
        algorithms: The names of the algorithms to draw; by default all.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.
    """
    scores, instance, algorithms = _compared(source, instance, algorithms)
    measure = scores.measure if indicator is None else scores.measure_named(indicator)
    _one_of("axis", against, _scores.CLOCKS)
    curves = {algorithm: scores.curve(instance, algorithm, measure, against) for algorithm in algorithms}
    ax = _axes(ax, _charts.SIZE)
    _figures.legend(ax, _figures.progress(ax, scores, instance, curves, measure, against))
    ax.set_title(_lettering.short(instance), loc="left", **_lettering.as_text())
    return ax


def _compared(
    source: _Any, instance: str | None, algorithms: _Sequence[str] | None
) -> tuple[_scores.Scores, str, list[str]]:
    """Return the scores of a comparison or of some runs, with the instance and the algorithms to draw."""
    if isinstance(source, _Comparison):
        scores = source._scores
    else:
        scores = _scores.Scores(source, _scores.Options())
        for warning in scores.study.warnings:
            _notice(warning)
    runs = scores.study.runs
    if instance is None and len(runs) > 1:
        raise _InputError(f"name the instance to draw: one of {', '.join(runs)}")
    instance = next(iter(runs)) if instance is None else _one_of("instance", instance, runs)
    return scores, instance, _among("algorithm", algorithms, list(runs[instance]))


def _among(kind: str, chosen: _Sequence[str] | None, known: _Sequence[str]) -> list[str]:
    """Check a user's choice of one name or several. No choice stands for all that are `known`."""
    return [_one_of(kind, name, known) for name in ([chosen] if isinstance(chosen, str) else chosen or known)]


def _axes(ax: "Axes | None", size: tuple[float, float], projection: str | None = None) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained", subplot_kw={"projection": projection})[1]


def _result(value: object) -> _Result:
    if not isinstance(value, _Result):
        raise _InputError(f"expected a jfjsp.Result, not {_show(value)}")
    return value


def _chosen(result: _Result, objectives: _Sequence[str] | None) -> list[str]:
    return _among("objective", objectives, result.objectives)


def _bars(source: _Result | _Instance, solution: _Solution | int | None) -> tuple[_Instance, _Bars]:
    if isinstance(source, _Instance) and isinstance(solution, _Solution):
        return source, _Timeline(source).of(solution)
    result = _result(source)
    return result.instance, _Timeline(result.instance).of(result._chosen(solution))
