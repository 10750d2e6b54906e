"""Reading a table of progress: which steps the floor has begun and ended, when, and how much is left of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ...._errors import InputError, notice, show
from ...._model.replanning.work import Report, State, Step, Work
from ...._runtime import limits
from ...._runtime.files import as_path, read_bytes
from ...._runtime.optional import is_frame
from ...request import Request, TableSource
from ..cells.frames import frame_sheet
from ..cells.grid import Table, table_of
from ..cells.patterns import BLANKS
from ..cells.quantities import Quantities
from ..cells.sheet_reader import Sheet, sheets_in
from ..cells.vocabulary import words_of
from .columns import progress_columns, roles_in
from .names import Names

_STATES: dict[State, str] = {
    "done": "done, finished, complete, completed, ended, closed, fertig, erledigt",
    "under way": "under way, underway, running, started, begun, in progress, in process, active, wip, in arbeit",
    "interrupted": "interrupted, stopped, aborted, unterbrochen",
    "open": "open, not started, not begun, planned, scheduled, waiting, queued, released, pending, to do, offen",
}
_STATE_OF = {word: state for state, words in _STATES.items() for word in words.split(", ")}


def read_progress(source: TableSource, work: Work, now: float, request: Request) -> None:
    """Give each step of the `work` that a table of progress lists its `report`. A bad row is refused."""
    if (sheet := _sheet(source, request)) is None:
        return
    table, roles = progress_columns(table_of(sheet, request.notes, _merit), request.notes)
    names, by_step = Names(work, table, roles), defaultdict[Step, list[Report]](list)
    steps, values = names.steps(), _values(table, roles, work, request)
    for row, step in enumerate(steps):
        cells = {role: None if math.isnan(column[row]) else column[row] for role, column in values.items()}
        share = _share_left(table.at(row), step, cells.get("pieces left"), cells.get("pieces done"), cells.get("left"))
        times = cells.get("start"), cells.get("end"), cells.get("left"), share
        report = Report(table.at(row), _status(table, roles, row), names.machine(row), *times, names.resources(row))
        for cause in (*_mistakes(report, now, work), *_mistakes_of_pieces(report, step, cells)):
            raise InputError(f"{report.place}: {cause}")
        by_step[step].append(_completed(report))
    for row in np.flatnonzero(np.fmin(values.get("start", np.nan), values.get("end", np.nan)) < 0)[:1]:
        request.notes.append(f"{table.at(row)}: an actual time lies before the plan's start, and counts as that start")
    for step, reports in by_step.items():
        step.report = _latest(step, reports)
    for note in dict.fromkeys(request.notes):
        notice(note)


def _merit(headings: list[str]) -> int:
    return len(roles_in(headings))


def _sheet(source: TableSource, request: Request) -> Sheet | None:
    """Return the sheet that holds the progress, or None if it has only headings, so that nothing has happened."""
    if is_frame(source):
        return None if source.empty else frame_sheet(source, "the data frame of progress")
    path = str(as_path(source))
    sheets = sheets_in(read_bytes(path, limits.INSTANCE_BYTES), path, request)
    merits = [max(map(_merit, sheet.rows[:10])) for sheet in sheets]
    best, *rivals = (sheet for sheet, merit in zip(sheets, merits, strict=True) if merit == max(merits))
    for rival in rivals if max(merits) > 2 else ():
        raise InputError(f"{best.place} and sheet {show(rival.name)} may both hold the progress; keep one of them")
    request.notes += [f"{sheet.place} is not used" for sheet in sheets if sheet is not best]
    return None if len(best.rows) == 1 and max(merits) > 2 else best


def _values(table: Table, roles: dict[str, int], work: Work, request: Request) -> dict[str, list[float]]:
    """Read the columns of times and quantities, with NaN for an empty cell."""
    columns = {role: roles[role] for role in ("start", "end", "left", "pieces left", "pieces done") if role in roles}
    unit, start = work.document.get("time_unit"), work.old.start or work.changed.start
    quantities, values = Quantities(table, columns.values(), request, unit, unit), dict[str, np.ndarray]()
    for role, column in columns.items():
        if role in ("start", "end"):
            values[role] = quantities.moments(column, f"actual {role}", start, clip=False)
        elif role == "left":
            values[role] = quantities.durations(column, "time left", BLANKS)
        else:
            values[role] = quantities.numbers(column, "quantity")
    return {role: array.tolist() for role, array in values.items()}


def _status(table: Table, roles: dict[str, int], row: int) -> State | None:
    cell = table.columns[roles["status"]][row] if "status" in roles else ""
    if cell not in BLANKS and (phrase := " ".join(words_of(cell))) not in _STATE_OF:
        raise InputError(
            f"{table.at(row, roles['status'])}: the status {show(cell)} is not understood; write done, under way, "
            "interrupted or open, or leave the cell empty"
        )
    return None if cell in BLANKS else _STATE_OF[phrase]


def _share_left(place: str, step: Step, left: float | None, done: float | None, time: float | None) -> float | None:
    """Return the share of its pieces that a step has left. It is None if the row gives a `time` or nothing."""
    if time is not None or (left is None and done is None):
        return None
    if left == 0 or (done == 0 and left is None):
        return float(left is None)
    if not (whole := step.pieces or (left is not None and done is not None and left + done)):
        raise InputError(f"{place}: the shop gives no quantity for {step.job}; give the time left instead")
    return left / whole if left is not None else max(1 - (done or 0) / whole, 0)


def _mistakes(report: Report, now: float, work: Work) -> Iterator[str]:
    def moment(time: float) -> str:
        return work.old._inspected.say.moment(time * work.old._scale)

    start, end, state = report.start, report.end, report.state
    if start is not None and end is not None and end < start:
        yield f"it ends at {moment(end)}, before it starts at {moment(start)}"
    for side, time in ("start", start), ("end", end):
        if time is not None and time > now + 1e-9:
            yield f"the actual {side}, {moment(time)}, lies after now, {moment(now)}"
    if state == "open" and (start, end) != (None, None):
        yield "it has an actual time, but its status says that it has not begun"
    if state == "under way" and end is not None:
        yield "it has an actual end, but its status says that it is under way"


def _mistakes_of_pieces(report: Report, step: Step, cells: Mapping[str, float | None]) -> Iterator[str]:
    """Yield what doesn't agree between a row's quantities, its state and the step's pieces."""
    left, done, state, pieces = cells.get("pieces left"), cells.get("pieces done"), report.state, step.pieces
    has_ended = state == "done" or (state is None and report.end is not None)
    if has_ended and (report.left or left):
        yield "it has ended, but something is left of it; if it stopped early, give the status interrupted"
    if has_ended and state is None and report.share_left:
        yield (
            "it has an actual end, but not all of its pieces are done; give the status interrupted if the others are "
            "still to be made, and otherwise done"
        )
    if state == "open" and (done or (report.share_left is not None and report.share_left < 1)):
        yield "some pieces are done, but its status says that it has not begun; write under way or interrupted"
    if pieces and report.share_left is not None and not has_ended and max(left or 0, done or 0) > pieces:
        yield (
            f"it counts {max(left or 0, done or 0):.15g} pieces, but {step} has only {pieces:.15g}; "
            "give its time left instead, or the status done"
        )


def _completed(report: Report) -> Report:
    """Give a row the state that its times show. What happened before the plan began counts as at time 0."""
    has_nothing_left = 0 in (report.left, report.share_left) and report.state != "open"
    state = report.state or ("done" if report.end is not None else None if report.start is None else "under way")
    start, end = (time and max(time, 0) for time in (report.start, report.end))
    return report._replace(state="done" if has_nothing_left else state, start=start, end=end)


def _latest(step: Step, reports: list[Report]) -> Report:
    """Return the last of a step's rows. Only one that was interrupted may be followed by another."""
    *earlier, last = sorted(reports, key=lambda report: (report.state != "interrupted", report.start or 0))
    for other in (other for other in earlier if other.state != "interrupted"):
        raise InputError(
            f"{last.place}: {step} has another row too, at {other.place}; keep one, or mark the earlier as interrupted"
        )
    return last._replace(interruptions=tuple(earlier))
