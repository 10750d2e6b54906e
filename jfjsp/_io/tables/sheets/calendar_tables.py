"""Tables of holidays, which add to an instance."""

from datetime import datetime

from ...._errors import InputError
from ...._model.clock import SECONDS
from ...._model.instance import InstanceData
from ...._model.parsing.document import to_document
from ...._runtime import limits
from ...request import Request
from ..cells.dates import is_date, is_day
from ..cells.grid import Table
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import words_of
from ..roles.accounts import account
from ..roles.statements import find_roles, open_table
from .side_tables import changed_by, expect_filled, or_skip, quantities_for, side_role

_LONGEST_CLOSING = 366
"""The most days of one holiday."""


def expect_clock(instance: InstanceData, sheet: Sheet, noun: str) -> None:
    if instance.start is None:
        flags = "--start DATE and --time-unit UNIT" if instance.time_unit is None else "--start DATE"
        raise InputError(f"{sheet.place}: {noun} need the date on which the schedule begins; add {flags}")


def _role(heading: str) -> str | None:
    words = words_of(heading)
    return "last" if words[:1] == ["last"] else "date" if words in (["date"], ["datum"]) else side_role(heading)


def _roles(table: Table) -> dict[str, int]:
    """Find the columns of the first and the last date, and of the times of day between which nobody works."""
    roles = find_roles(table, _role)
    is_dated = {column: any(map(is_date, table.columns[column])) for column in table.free()}
    for side, role in ("from", "date"), ("to", "last"):
        if is_dated.get(roles.get(side, -1)) and role not in roles:
            roles[role] = roles.pop(side)
    for column in [column for column in is_dated if is_dated[column] and column not in roles.values()][:1]:
        roles.setdefault("date", column)
    return {role: column for role, column in roles.items() if role != "time"}


def with_holidays(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add a sheet's dates, or ranges of dates, as holidays. One with hours, or in a shop without shifts, is a break."""
    expect_clock(instance, sheet, "holidays")
    assert instance.start is not None and instance.time_unit is not None
    top = next((n for n, row in enumerate(sheet.rows) if any(map(is_date, row))), 1)
    table = open_table(sheet, "holidays", request, heading_row=sheet.numbers[top - 1] if top else 0)
    roles = _roles(table)
    if "date" not in roles or "machine" in roles:
        cause = "a table of holidays is a column of dates, which hold for all machines"
        raise InputError(f"{sheet.place}: {cause}{or_skip(sheet)}")
    account(table, "holidays", roles, request)
    day, known = SECONDS["d"] / SECONDS[instance.time_unit], len(request.notes)
    empty = ("",) * len(table.numbers)
    firsts, lasts, begins, ends = (
        table.columns[roles[r]] if r in roles else empty for r in ("date", "last", "from", "to")
    )
    bounds = list[list[float]]()
    for column, dates, hours in (roles["date"], firsts, begins), (roles.get("last", roles["date"]), lasts, ends):
        cells = (f"{on or first} {at}".strip() for on, first, at in zip(dates, firsts, hours, strict=True))
        side = table.with_column(column, cells)
        moments = quantities_for(side, [column], instance, request).moments(
            column, "holiday", instance.start, clip=False
        )
        bounds.append(expect_filled(table, column, moments))
    request.notes[known:] = [note for note in request.notes[known:] if "00:00" not in note]
    days, windows = list[float](), list[list[float]]()
    for row, (begin, end) in enumerate(zip(*bounds, strict=True)):
        is_midnight = [instance._clock.date(time).time() == datetime.min.time() for time in (begin, end)]
        end += day if is_midnight[1] and (end == begin or ends[row] or is_day(lasts[row])) else 0
        if end <= begin or end - begin > _LONGEST_CLOSING * day:
            raise InputError(
                f"{table.at(row)}: a holiday is a date, a first and a last date up to a year later, or a date with "
                "the times of day from and until which nobody works"
            )
        if all(is_midnight):
            days += [begin + number * day for number in range(round((end - begin) / day))]
        else:
            request.notes.append(f"{sheet.place}: a holiday with hours is a break for all machines in those hours")
            windows.append([begin, end])
    if "shifts" in instance._constraints or request.written_by_jfjsp:
        holidays = [instance._clock.date(time).replace(tzinfo=None) for time in days]
        instance = changed_by(instance, sheet, holidays=holidays) if holidays else instance
    elif days:
        request.notes.append(
            f"{sheet.place}: there are no shifts, so each holiday is a break of 24 hours for all machines"
        )
        windows += [[time, time + day] for time in days]
    windows = [[max(begin, 0), end] for begin, end in windows if end > 0]
    if len(windows) * instance.machine_count > limits.HOLIDAY_WINDOWS:
        cause = str(limits.too_many(sheet.place, "holidays times machines", limits.HOLIDAY_WINDOWS))
        raise InputError(f"{cause}; give the days that are off every week by shifts, or leave out the later ones")
    if not windows:
        return instance
    machines = to_document(instance)["machines"]
    return changed_by(
        instance, sheet, machines=[m | {"unavailable": m.get("unavailable", []) + windows} for m in machines]
    )
