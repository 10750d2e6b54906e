"""Pictures of schedules and fronts. Each function draws on `ax`, or on a new figure, and returns the axes."""

from collections.abc import Sequence as _Sequence
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._api.instance import Instance as _Instance
from ._api.result import Result as _Result
from ._errors import InputError as _InputError
from ._errors import one_of as _one_of
from ._errors import show as _show
from ._model.result import Solution as _Solution
from ._report.drawing import charts as _charts
from ._report.drawing import gantt as _gantt
from ._report.timeline import Bars as _Bars
from ._report.timeline import Timeline as _Timeline

if _TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "front", "gantt", "machine_load"]


def gantt(
    source: _Result | _Instance,
    solution: _Solution | int | None = None,
    *,
    ax: "Axes | None" = None,
    critical_path: bool = True,
) -> "Axes":
    """Draw a Gantt chart, with a row for each machine, a colour for each job, and breaks, setups and due dates.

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
    """Draw each machine's processing and setup time as a bar, beside the makespan.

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


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _result(value: object) -> _Result:
    if not isinstance(value, _Result):
        raise _InputError(f"expected a jfjsp.Result, not {_show(value)}")
    return value


def _chosen(result: _Result, objectives: _Sequence[str] | None) -> list[str]:
    names = [objectives] if isinstance(objectives, str) else objectives or result.objectives
    return [_one_of("objective", name, result.objectives) for name in names]


def _bars(source: _Result | _Instance, solution: _Solution | int | None) -> tuple[_Instance, _Bars]:
    if isinstance(source, _Instance) and isinstance(solution, _Solution):
        return source, _Timeline(source).of(solution)
    result = _result(source)
    return result.instance, _Timeline(result.instance).of(result._chosen(solution))
