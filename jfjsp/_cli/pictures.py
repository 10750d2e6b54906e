"""A plot as a file."""

import io
import warnings

from .._api.result import Result
from .._errors import InputError, notice
from .._model.result import Solution
from .._runtime.files import PathLike, ending, write_bytes

KINDS = "gantt", "front", "convergence", "load"
ENDINGS = ".png", ".svg", ".pdf", ".jpg", ".jpeg"


def expect_picture(path: PathLike) -> None:
    if ending(path) not in ENDINGS:
        raise InputError(f"{path}: the name of a plot must end in one of {', '.join(ENDINGS)}")


def write_picture(result: Result, solution: Solution, kind: str, path: PathLike) -> None:
    from matplotlib.figure import Figure

    from .. import plots
    from .._report.drawing import charts, gantt

    width, height = gantt.size(result.instance)
    size = {"gantt": (width, height), "load": (8, height)}.get(kind, charts.SIZE)
    figure = Figure(size, layout="constrained")
    file = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if kind in ("gantt", "load"):
            (plots.gantt if kind == "gantt" else plots.machine_load)(result, solution, ax=figure.subplots())
        else:
            (plots.front if kind == "front" else plots.convergence)(result, ax=figure.subplots())
        figure.savefig(file, format=ending(path)[1:], dpi=150)
    if any("missing from font" in str(warning.message) for warning in caught):
        notice(f"{path}: no installed font has all the letters of the names; install Noto Sans CJK, or use --report")
    write_bytes(path, [file.getvalue()])
