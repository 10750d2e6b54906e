"""Tables of holidays, which add to an instance."""

import re
from datetime import timedelta

from ...._errors import InputError
from ...._model.clock import SECONDS
from ...._model.instance import InstanceData
from ...._model.parsing.document import to_document
from ...._runtime import limits
from ...request import Request
from ..cells.grid import table_of
from ..cells.sheet_reader import Sheet
from .side_tables import changed_by, expect_filled, quantities_for, side_roles


def expect_clock(instance: InstanceData, sheet: Sheet, noun: str) -> None:
    if instance.start is None:
        flags = "--start DATE and --time-unit UNIT" if instance.time_unit is None else "--start DATE"
        raise InputError(f"{sheet.place}: {noun} need the date on which the schedule begins; add {flags}")


def lists_dates(sheet: Sheet) -> bool:
    """Check whether a sheet that is named for holidays has single dates, and not windows with two ends."""
    return not any("from" in side_roles(row) and len(side_roles(row)) > 1 for row in sheet.rows[:5])


def with_holidays(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add a sheet's first column of dates as holidays. In a shop without shifts, each is a break of a whole day."""
    expect_clock(instance, sheet, "holidays")
    assert instance.start is not None and instance.time_unit is not None
    has_heading = not any(re.search(r"\d.*\d.*\d", cell) for cell in sheet.rows[0])
    table = table_of(sheet, request.notes, heading_row=sheet.numbers[0] if has_heading else 0)
    column = next((c for c in table.filled() if re.search(r"\d+\D.*\d\d", table.columns[c][0])), None)
    if column is None or "machine" in side_roles(table.headings):
        raise InputError(f"{sheet.place}: a table of holidays is a column of dates, which hold for all machines")
    unit, known = SECONDS[instance.time_unit], len(request.notes)
    times = quantities_for(table, [column], instance, request).moments(column, "holiday", instance.start, clip=False)
    request.notes[known:] = [note for note in request.notes[known:] if "00:00" not in note]
    request.explanation += table.explained("holidays", {"date": column})
    days = [
        instance.start.replace(tzinfo=None) + timedelta(seconds=round(time * unit))
        for time in expect_filled(table, column, times)
    ]
    if "shifts" in instance._constraints or request.written_by_jfjsp:
        return changed_by(instance, sheet, holidays=days)
    request.notes.append(f"{sheet.place}: there are no shifts, so each holiday is a break of 24 hours for all machines")
    windows = [[max(t, 0), t + SECONDS["d"] / unit] for t in times.tolist() if t * unit > -SECONDS["d"]]
    if len(windows) * instance.machine_count > limits.HOLIDAY_WINDOWS:
        cause = limits.too_many(sheet.place, "holidays times machines", limits.HOLIDAY_WINDOWS)
        raise InputError(f"{cause}; give the days that are off every week by shifts, or leave out the later ones")
    machines = to_document(instance)["machines"]
    return changed_by(
        instance,
        sheet,
        machines=[machine | {"unavailable": machine.get("unavailable", []) + windows} for machine in machines],
    )
