"""A result as one page. Its frame is written here, and the scripts beside this file fill it from `report_data.py`."""

import json
from html import escape

from ..._errors import counted
from ..._model.instance import InstanceData
from ..._model.objectives import heading
from ..._model.result import ResultData, Solution
from ..._runtime.files import PathLike, write_text
from ..._runtime.terminal import number
from ..summary import bound_rows, how_it_ran
from ..timeline import Timeline
from .pages import page, table
from .report_data import report_data

PAGE_ENDINGS = ".html", ".htm"
_SCRIPTS = "elements", "times", "plan", "charts", "gantt", "orders", "load", "changes", "sheets", "report"
_ASSUMPTIONS_IN_SIGHT = 3

_PRINTING = """<label>Print <select id="print-kind">
<option value="overview days">this report and a page for each day</option>
<option value="overview">this report alone</option>
<option value="days">a page for each day</option>
<option value="machines">a page for each machine</option>
</select></label>
<span id="print-days"><label>from <select id="print-from"></select></label>
<label>to <select id="print-until"></select></label></span>
<button id="print">Print…</button>"""

_ORDERS = """<div id="headline"></div>
<section class="long"><div class="heading"><h2 id="orders-title">Late orders</h2><div class="controls">
<label><input type="checkbox" id="all-orders"> Punctual orders too</label>
<input type="search" id="find" placeholder="Find an order" aria-label="Find an order"></div></div>
<div id="orders" class="scrolls tall"></div>
<p class="hint">Click an order for its steps and what each waits for.</p></section>
"""

_LOAD = """<section><div class="heading"><h2 id="load-title">Load by day</h2><div id="load-controls" class="controls">
<button id="load-earlier">Earlier</button><button id="load-later">Later</button>
<select id="load-period" aria-label="A column is"><option value="1">days</option><option value="7">weeks</option>
</select></div></div>
<div id="load" class="scrolls tall"></div>
<p class="hint printed"><span id="load-unit"></span> of work and setups / available. Orange is 95% or more, and a red
frame marks a breakdown or a break.</p></section>
"""

_SCHEDULE = """<section id="schedule"><div class="heading"><h2>Schedule</h2>
<span id="chosen" class="hint printed" aria-live="polite"></span></div>
<div class="controls">
<span><button id="zoom-in">Zoom in</button> <button id="zoom-out">Zoom out</button>
<button data-days="1">Day</button> <button data-days="7">Week</button> <button id="zoom-fit">Show all</button></span>
<span><button id="earlier">Earlier</button> <button id="zoom-now">Now</button> <button id="later">Later</button></span>
<label>Highlight job <select id="job"><option value="-1">none</option></select></label>
<label>Outline <select id="outline"><option value="nothing">nothing</option>
<option value="critical">the critical path</option>{changes}</select></label>
</div>
<div id="gantt" tabindex="0" role="application" aria-label="Gantt chart" aria-describedby="keys"></div>
<input type="range" id="pan" class="controls" aria-label="Move along the time axis" min="0" max="1000" value="0">
<p id="legend" class="legend"></p>
<p id="dense" class="hint" hidden>So many operations are drawn without their colours. Click to zoom in.</p>
<p id="details" aria-live="polite"></p>
<p id="keys" class="hint">Point at a bar for its details, and click it for its job's steps and waits. Drag to move, and
hold Ctrl while you scroll to zoom. In the chart, the arrow keys go from bar to bar, Enter chooses, +, - and 0 zoom, and
Escape clears.</p>
<div id="tip" role="tooltip" hidden></div></section>
<aside id="order" aria-label="The chosen job" hidden><button id="close">Close</button><div id="job-steps"></div></aside>
"""

_BREAKS = '<section class="long"><h2>Breakdowns and breaks</h2><div id="breaks" class="scrolls"></div></section>\n'

_CHANGES = '<section class="long"><h2>Changes from the old plan</h2><div id="changes"></div></section>\n'
_OUTLINED_CHANGES = '<option value="changed">what changed machine or turn</option>'

_SHEETS = '<div id="sheets"></div>\n'

_PATTERNS = """<svg id="patterns" width="0" height="0" aria-hidden="true" style="position: absolute">
<pattern id="hatch" width="6" height="6" patternUnits="userSpaceOnUse"><rect width="6" height="6" fill="#fdecea"/>
<path d="M-1 7L7 -1" stroke="#c62828"/></pattern></svg>
"""


def write_report(result: ResultData, shown: Solution, path: PathLike, old: ResultData | None = None) -> None:
    """Write a result as one page, which opens with the schedule `shown`.

    A shop with due dates or deadlines has its late orders first and the search last. Any other begins with its bounds.
    With an `old` result, the page lists the changes since its best schedule.
    """
    instance, data = result.instance, report_data(result, shown, old)
    has_due = any(date is not None for date in (*data["due"], *data["deadline"]))
    has_choice = len(result.solutions) > 1
    menu = '<label>Solution <select id="solution"></select></label>' if has_due and has_choice else ""
    top = (
        f'{_PATTERNS}<p id="about">{escape(_about(instance))}</p>\n{_assumptions(instance)}'
        f'<div class="controls">{menu}{_PRINTING}</div>\n'
        "<noscript><p>The lists and the charts need JavaScript.</p></noscript>\n"
    )
    load = _LOAD + (_BREAKS if data["breaks"] else "")
    schedule = _SCHEDULE.format(changes="") if old is None else _CHANGES + _SCHEDULE.format(changes=_OUTLINED_CHANGES)
    bounds, front = _bounds(result), _front(result)
    if has_due:
        plan = f"{_ORDERS}{load}{schedule}{_SHEETS}{front}<section><h2>Bounds</h2>{bounds}</section>\n"
    else:
        plan = f"{bounds}{front}{schedule}{load}{_SHEETS}"
    body = top + plan + _search(result)
    scripts = [f"{name}.js" for name in _SCRIPTS]
    write_text(path, [page(instance.name or "Schedule", body, data, scripts, ["report.css"])])


def _about(instance: InstanceData) -> str:
    def moment(time: float) -> str:
        if instance.start is None:
            return f"{number(time)} {instance.time_unit or ''}".strip()
        return f"{(date := instance._clock.date(time)):%A} {date.day} {date:%B %Y, %H:%M}"

    begins = f" The plan begins on {moment(0)}." if instance.start else ""
    now = Timeline(instance).now()
    return f"{instance._size()}.{begins}" + ("" if now is None else f" It is now {moment(now)}.")


def _assumptions(instance: InstanceData) -> str:
    """Return what the reader of the shop assumed or left out. All but the first few sentences are folded away."""
    if not (items := [f"<li>{escape(sentence)}</li>" for sentence in instance._assumptions]):
        return ""
    count = len(items) if len(items) <= _ASSUMPTIONS_IN_SIGHT + 1 else _ASSUMPTIONS_IN_SIGHT
    first, rest = "".join(items[:count]), "".join(items[count:])
    more = f"<details><summary>{len(items) - count:,} more</summary><ul>{rest}</ul></details>" if rest else ""
    return f'<div id="assumptions"><strong>Assumed or left out in reading</strong><ul>{first}</ul>{more}</div>\n'


def _headings(result: ResultData) -> list[str]:
    return [heading(result.instance, name) for name in result.objectives]


def _bounds(result: ResultData) -> str:
    least = ["best found", *map(number, result._least().values())]
    return (
        f"<p>{escape(how_it_ran(result))} {counted(len(result.solutions), 'schedule')} passed the checker.</p>\n"
        f"{table(['', *_headings(result)], [least, *bound_rows(result)], 'bounds')}"
    )


def _front(result: ResultData) -> str:
    """Return the section in which a solution is chosen. It is hidden if there is only one."""
    rows = (
        [f"{n} (best)" if solution is result.best else str(n), *map(number, solution.objectives.values())]
        for n, solution in enumerate(result.solutions)
    )
    return (
        f'<section class="long"{"" if len(result.solutions) > 1 else " hidden"}><h2>Front</h2><div class="beside">'
        '<div id="front-box"><div id="axes" class="controls"></div><div id="front"></div></div>'
        f'<div class="scrolls">{table(["solution", *_headings(result)], rows, "solutions")}</div></div></section>\n'
    )


def _search(result: ResultData) -> str:
    settings = [(key, value if isinstance(value, str) else json.dumps(value)) for key, value in result.settings.items()]
    half = (len(settings) + 1) // 2
    tables = "".join(table(["setting", "value"], rows) for rows in (settings[:half], settings[half:]) if rows)
    return (
        '<section><h2>Convergence</h2><div id="convergence" class="beside"></div></section>\n'
        f'<section><h2>Settings</h2><div id="settings" class="beside">{tables}'
        f"{table(['made with', 'version'], result.versions.items())}</div></section>\n"
    )
