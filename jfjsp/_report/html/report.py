"""A result as one page. Tables are written here, and the scripts beside this file draw the charts."""

import json
from html import escape
from typing import Any

import numpy as np

from ..._errors import counted
from ..._model.clock import SECONDS
from ..._model.objectives import heading
from ..._model.result import ResultData, Solution
from ..._runtime.files import PathLike, write_text
from ..._runtime.terminal import number
from ..rows import Rows
from ..summary import bound_rows, how_it_ran
from ..timeline import Bars, Timeline
from .pages import page, table

_CONTROLS = """<div class="controls">
<button id="zoom-in">Zoom in</button><button id="zoom-out">Zoom out</button><button id="zoom-fit">Show all</button>
<label>Highlight job <select id="job"><option value="-1">none</option></select></label>
<label><input type="checkbox" id="critical" checked> Outline the critical path</label>
</div>
<div id="gantt" tabindex="0" role="application" aria-label="Gantt chart" aria-describedby="keys"></div>
<input type="range" id="pan" class="controls" aria-label="Move along the time axis" min="0" max="1000" value="0">
<p id="legend"></p>
<p id="details" aria-live="polite"></p>
<p id="keys" class="hint">Point at a bar for its details, and click it to keep its job highlighted. Drag to move, and
hold Ctrl while you scroll to zoom. In the chart, the arrow keys go from bar to bar, Enter highlights, +, - and 0 zoom,
and Escape clears.</p>
<div id="job-steps"></div>
<div id="tip" role="tooltip" hidden></div>
"""


def write_report(result: ResultData, shown: Solution, path: PathLike) -> None:
    """Write a result as one page, which opens with the schedule `shown`."""
    instance = result.instance
    data = _data(result, shown)
    labels = data["objectives"]
    least = ["best found", *map(number, result._least().values())]
    solutions = (
        [f"{n} (best)" if solution is result.best else str(n), *map(number, solution.objectives.values())]
        for n, solution in enumerate(result.solutions)
    )
    settings = [(key, value if isinstance(value, str) else json.dumps(value)) for key, value in result.settings.items()]
    begins = f" Time 0 is {instance.start.isoformat(' ', 'minutes')}." if instance.start else ""
    body = (
        f"<p>{escape(instance._size())}.{begins} {escape(how_it_ran(result))} "
        f"{counted(len(result.solutions), 'schedule')} passed the checker.</p>\n"
        f"{table(['', *labels], [least, *bound_rows(result)], 'bounds')}"
        "<noscript><p>The charts need JavaScript.</p></noscript>\n"
        '<section><h2>Front</h2><div class="beside"><div id="front-box"><div id="axes" class="controls"></div>'
        f'<div id="front"></div></div><div class="scrolls">{table(["solution", *labels], solutions, "solutions")}</div>'
        f'</div></section>\n<section><h2 id="chosen" aria-live="polite">Schedule</h2>\n{_CONTROLS}</section>\n'
        '<section><h2>Convergence</h2><div id="convergence" class="beside"></div></section>\n'
        f'<section><h2>Settings</h2><div class="beside">{table(["setting", "value"], settings, "settings")}'
        f"{table(['made with', 'version'], result.versions.items())}</div></section>\n"
    )
    write_text(path, [page(instance.name or "Schedule", body, data, ["charts.js", "gantt.js", "report.js"])])


def _lanes(rows: Rows, bars: Bars) -> dict[str, Any]:
    """Return the resources that a schedule holds and the places of all boxes, unless each is just its machine's row."""
    boxes, count = bars.boxes, len(bars.job)
    if len(boxes.row) == count and rows.units.max() == 1:
        return {}
    middle, height = rows.places(boxes)
    held = zip(*(column[count:].tolist() for column in (boxes.operation, boxes.row, boxes.end)), strict=True)
    return {"held": list(held), "middle": (middle + 0.5).round(3).tolist(), "height": height.round(3).tolist()}


def _data(result: ResultData, shown: Solution) -> dict[str, Any]:
    """Collect what the page's scripts draw."""
    instance = result.instance
    timeline = Timeline(instance)
    solutions = []
    for solution in result.solutions:
        bars = timeline.of(solution)
        solutions.append(
            {
                "values": list(solution.objectives.values()),
                **{field: getattr(bars, field).tolist() for field in ("machine", "start", "end")},
                "setup": bars.setup.tolist() if bars.setup.any() else [],
                "critical": np.flatnonzero(bars.critical).tolist(),
                "pauses": bars.pauses.tolist(),
                **_lanes(timeline.rows, bars),
            }
        )
    planned = instance._ticks.planned_start
    latest_end = max(solution.end.max() for solution in result.solutions)
    start = instance.start and instance._clock.date(0).replace(tzinfo=None).isoformat()
    return {
        "objectives": [heading(instance, name) for name in result.objectives],
        "bounds": [result.lower_bounds.get(name) for name in result.objectives],
        "history": [[entry["generation"], *map(entry["best"].get, result.objectives)] for entry in result.history],
        "shown": result.solutions.index(shown),
        "clock": {"unit": instance.time_unit, "seconds": SECONDS.get(instance.time_unit or ""), "start": start},
        **{kind: instance._labels(kind) for kind in ("jobs", "machines", "resources", "operations")},
        "notes": timeline.rows.notes,
        "edges": (timeline.rows.edges + 0.5).round(3).tolist(),
        "job": bars.job.tolist(),
        "due": instance.due,
        "deadline": timeline.deadlines(),
        "breaks": [windows.tolist() for windows in timeline.closed(1.2 * latest_end)],
        "fixed": timeline.fixed(),
        "now": timeline.now(),
        "planned": [] if planned is None else instance._in_units(planned).tolist(),
        "after": instance._written("after"),
        "solutions": solutions,
    }
