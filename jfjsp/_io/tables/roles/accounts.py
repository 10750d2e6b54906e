"""Accounting for every column and sheet: each is read, set aside by the user, noted as harmless, or refused."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any

from ...._errors import InputError, counted, show
from ...request import CHOICES, Request
from ..cells.grid import Table, letters
from ..cells.sheet_reader import Sheet
from .leftovers import concern, is_settled_by_user, sheet_concern
from .saved import FORMAT, VERSION, key_of
from .statements import column_keys, open_table

_SENSES = {"machines": "times of a machine", "times": "times to its heading", "skill": "the skill of its heading"}


def account(
    table: Table,
    kind: str,
    roles: Mapping[str, int],
    request: Request,
    others: Mapping[int, str] = {},
    harmless: Collection[int] = (),
) -> list[int]:
    """Refuse the unused columns of a table that could change the plan, record its reading, and list the unused ones.

    `roles` has the column of each role, and `others` the role of each column of which there may be several.
    The caller has found that the `harmless` columns say nothing new.
    """
    place, width = table.sheet.place, len(table.handles) or len(table.headings)
    taken = {column: dict[str, None]() for column in range(len(table.headings))}
    stated = [(role, column) for role, columns in table.given.items() for column in columns if role != "note"]
    for role, column in (*roles.items(), *((role, column) for column, role in others.items()), *stated):
        taken[column][role] = None
    used = {column for column, has in taken.items() if has.keys() - {"ignore"}}
    unused = [column for column in table.filled() if column not in used]
    aside = {c for c in unused if taken[c] or is_settled_by_user(table, c)}
    judged = [c for c in unused if c not in aside and c not in harmless]
    if found := {column: cause for column in judged if (cause := concern(table, column, kind, roles, request))}:
        first, *more = found
        also = f". So could {', '.join(map(table.called, more))}; {table.without(*found)}" if more else ""
        raise InputError(f"{place}: {table.called(first)} {found[first]}, or {table.without(first)}{also}")
    request.notes += table.note_on([c for c in unused if not (request.written_by_jfjsp and c in aside)])

    request.explanation.append(f"{place}: {kind}, in rows {min(table.numbers)} to {max(table.numbers)}")
    keys, columns = column_keys(table), dict[str, Any]()
    for column in (c for c in range(width) if table.headings[c] or c in used or c in unused):
        meaning, role = table.meanings[column], ", ".join(taken[column])
        measures: dict[str, Any] = {"unit": meaning.unit, "per": meaning.pieces, "form": meaning.form}
        measures["factor"] = None if meaning.factor == 1 else meaning.factor
        measures = {name: value for name, value in measures.items() if value is not None and column in used}
        listed = role or ("ignore" if column in aside else "note")
        columns[keys[column]] = {"role": role, **measures} if measures else listed
        senses = [_SENSES.get(role, role.replace("_", " ")), *([f"in {meaning.unit}"] if meaning.unit else [])]
        senses += [f"for {counted(meaning.pieces, 'piece')}"] if meaning.pieces else []
        if column in used or column in unused:
            sense = ", ".join(senses) if column in used else "not used"
            request.explanation.append(f"  {letters(column)} {show(table.headings[column])}: {sense}")
    by_user = {role: [keys[c] for c in given if c < width] for role, given in table.given.items()}
    # A table that was turned or joined has other columns than its sheet, and is read by the same rules again.
    request.recorded.setdefault(key_of(table.sheet), {"holds": kind})
    if table.handles:
        record(table.sheet, kind, request, columns=columns, stated=by_user)
    return unused


def record(sheet: Sheet, kind: str, request: Request, **more: Any) -> None:
    """Enter what a sheet holds into the reading that is being made."""
    request.recorded[key_of(sheet)] = {"holds": kind, **more}


def leave_out(sheet: Sheet, request: Request) -> None:
    """Note that a sheet is not used, or refuse it if it seems to bear on the plan."""
    notes, table = len(request.notes), None
    with contextlib.suppress(InputError):
        table = open_table(sheet, "note", request)
    del request.notes[notes:]
    if cause := sheet_concern(sheet, table, request):
        raise InputError(f"{sheet.place}{cause}; to plan without it, add --skip-sheet {show(sheet.name)}")
    request.notes.append(f"{sheet.place} is not used")
    request.explanation.append(f"{sheet.place}: not used")
    record(sheet, "ignore" if table and table.given.get("ignore") else "note", request)


def reading_made(request: Request, time_unit: str | None) -> dict[str, Any]:
    """Return the reading of the tables that have been read, with the options that were given or that they showed."""
    options: dict[str, Any] = {"start": request.start and request.start.isoformat(" "), "time_unit": time_unit}
    for name in "format", "instance", "encoding", "heading_row", *CHOICES:
        shown = request.shown[name]
        options[name] = getattr(request, name)
        if options[name] is None and len(shown) == 1:
            options[name] = next(iter(shown))
    options["resumable"] = request.resumable or None
    reading: dict[str, Any] = {"format": FORMAT, "version": VERSION, "binding": request.is_binding}
    reading |= {"options": {k: v for k, v in options.items() if v is not None}, "sheets": {}, "files": {}}
    for (group, name), entry in request.recorded.items():
        reading[group][name] = entry
    return reading
