"""Telling what each sheet of a file holds: as a saved reading says, or else by its name and its headings."""

import contextlib
import re
from collections import defaultdict

from ..._errors import InputError, show, unknown
from ..earlier import how_to_edit
from ..request import CHOICES, Request
from .cells.dates import is_date
from .cells.grid import label_key, table_of
from .cells.patterns import is_amount
from .cells.sheet_reader import Sheet
from .cells.vocabulary import plain
from .exact_names import NAME_HEADINGS
from .operations.sheet_pairs import find_sheet_pair
from .progress.record import ADDED_HEADINGS, PAST_HEADINGS
from .resources.headings import need_heading
from .resources.listings import lists_resources
from .roles.accounts import record
from .roles.saved import ONLY_TABLE, entry_of, key_of
from .sheets.machine_sheets import lists_machines
from .sheets.shift_tables import OVERTIME
from .sheets.side_tables import side_roles

FORMAT = "jfjsp-workbook"
_HOLIDAYS = r"holiday|feiertag|\bferies|festivo"
_NAMES = {
    "setups": r"set-?up|change-?over|rustzeit|换型",
    "breaks": rf"break|maintenance|down ?time|unavailab|outage|pause|wartung|"
    rf"{_HOLIDAYS}|shut ?down|closure|parada|维护",
    "absences": r"absen|\bleave\b|vacation|time off|sick|urlaub",
    "shifts": rf"shift|availab|calendar|opening|working|operating|\bhours|schicht|arbeitszeit|{OVERTIME}",
    "transport": r"transport|travel|transfer|distance",
}
_STEPS = "operation", "step", "successor"
_OF_ORDERS = r"\b(?:orders?|demand|jobs?|backlog|auftr\w+)\b"
_ASIDE = r"stock|inventor|\bbom\b|bill of|lager|history|archive"
_WITHOUT_MEANING = r"(?:sheet|tabelle|feuil|hoja|foglio|blad|table|data|工作表|лист)? ?\w?\d*"


def sheets_by_kind(sheets: list[Sheet], request: Request) -> defaultdict[str, list[Sheet]]:
    """Sort a file's sheets by what they hold. Those that the user skips are left out, and unused ones are "note"."""
    if request.reading.get("inherited") and any(sheet.rows[0][:2] == ["format", FORMAT] for sheet in sheets):
        for name in request.reading["options"].keys() & {*CHOICES, "heading_row", "instance"}:
            setattr(request, name, None)  # jfjsp wrote this workbook, and the ways of the old export aren't its own
        request.reading = {}
    names = {label_key(sheet.name): sheet.name for sheet in sheets}
    for name in (name for name in request.skip_sheets if label_key(name) not in names):
        raise InputError(f"{request.path}: --skip-sheet names an {unknown('sheet', name, names.values())}")
    request.sheet_count, skipped, kept = len(sheets), set(map(label_key, request.skip_sheets)), list[Sheet]()
    for sheet in sheets:
        if label_key(sheet.name) in skipped or entry_of(sheet, request).get("holds") == "ignore":
            request.explanation.append(f"{sheet.place}: skipped")
            request.notes.append(f"{sheet.place} is skipped")
            record(sheet, "ignore", request)
        else:
            kept.append(sheet)
    if not kept:
        raise InputError(f"{request.path}: --skip-sheet leaves no sheet")
    if request.is_binding:
        return _as_listed(kept, sheets, request)
    kinds = defaultdict[str, list[Sheet]](list)
    pair = find_sheet_pair(kept) if request.instance is None else None
    others = [sheet for sheet in kept if not pair or sheet not in pair]
    merits = [_merit_as_operations(sheet) if len(kept) > 1 else 1 for sheet in others]
    for sheet, merit in zip(others, merits, strict=True):
        is_main = merit and (merit == max(merits) or label_key(str(request.instance)) == label_key(sheet.name))
        kinds["operations" if is_main else _kind(sheet, request)].append(sheet)
    for kind, sheet in zip(("routes", "times"), pair or (), strict=False):
        kinds["note" if kinds["operations"] else kind].append(sheet)
    return kinds


def _as_listed(kept: list[Sheet], sheets: list[Sheet], request: Request) -> defaultdict[str, list[Sheet]]:
    kinds = defaultdict[str, list[Sheet]](list)
    for sheet in kept:
        if not (entry := entry_of(sheet, request)):
            raise InputError(
                f"{sheet.place}: the reading doesn't list this sheet; add it under [sheets] with what it holds, or "
                f"add --skip-sheet {show(sheet.name)}{how_to_edit()}"
            )
        if len(sheet.rows) > 1 or entry["holds"] in ("operations", "orders") or len(entry.get("columns", ())) < 2:
            kinds[entry["holds"]].append(sheet)
        else:  # it has only its headings today
            request.recorded[key_of(sheet)] = entry
    found = [entry_of(sheet, request) for sheet in sheets]
    for name, entry in request.reading.get("sheets", {}).items():
        if entry["holds"] not in ("ignore", "note") and not any(entry is other for other in found):
            what = "a CSV file" if name == ONLY_TABLE else f"the sheet {show(name)}"
            raise InputError(f"{request.path}: the reading takes the {entry['holds']} from {what}, which is missing")
    return kinds


def _named_kind(sheet: Sheet) -> str | None:
    return next((kind for kind, words in _NAMES.items() if re.search(words, plain(sheet.name))), None)


def _roles(sheet: Sheet) -> set[str]:
    with contextlib.suppress(InputError):
        return {heading.role for heading in table_of(sheet, []).meanings}
    return set()


def _merit_as_operations(sheet: Sheet) -> int:
    """Rate a sheet as the table of operations, from 0 if it can't be. One with times beats one without."""
    roles, named = _roles(sheet), _named_kind(sheet)
    if sheet.rows[0][:3] in (NAME_HEADINGS, PAST_HEADINGS[:3]) or roles.isdisjoint({"job", "operation", "step"}):
        return 0
    if named is None and "job" not in roles and not {"machine", "time"} <= roles and lists_resources(sheet):
        return 0
    has_times = roles & {"time", "rate"}
    numbers = max(sum(map(is_amount, row)) for row in sheet.rows[:20])
    is_wide = roles & {"operation", "step"} and "job" in roles and numbers > 1 and roles & {"unknown", "machine"}
    if (has_times and "machine" in roles) or is_wide:
        return 3 if named is None else 2
    return int(bool(has_times or "machine" in roles or roles >= {"operation", "unknown"}))


def _kind(sheet: Sheet, request: Request) -> str:
    """Tell what a sheet other than that of the operations holds: "orders", "shifts", "note" and so on."""
    if sheet.rows[0][:2] == ["format", FORMAT]:
        return "about"
    if sheet.rows[0][:3] == NAME_HEADINGS:
        return "names"
    if sheet.rows[0][:3] in (PAST_HEADINGS[:3], ADDED_HEADINGS):
        return "past" if sheet.rows[0][0] == "job" else "added"
    named, roles, name = _named_kind(sheet), _roles(sheet), plain(sheet.name)
    if named is None and "job" not in roles and lists_resources(sheet):
        return "resources"
    has_links = "predecessor" in roles and roles.isdisjoint(_STEPS)
    has_details = has_links or roles & {"release", "due", "deadline", "weight", "quantity"}
    is_aside = re.search(_ASIDE, name) or ("material" in name and "release" not in roles) or roles & {*_STEPS[:2]}
    if (
        named in (None, "transport")
        and "job" in roles
        and (has_details or re.search(_OF_ORDERS, name))
        and not is_aside
    ):
        return "orders"
    headings = [cell for row in sheet.rows[:5] for cell in row[:50]]
    sides = side_roles(headings)
    if named is None and lists_resources(sheet):
        return "resources"
    if named in ("breaks", "absences") and len(sheet.rows) > 1:
        is_closing = re.search(_HOLIDAYS, name)
        if named == "absences" or (is_closing and any(map(need_heading, headings))):
            return "breaks" if "machine" in sides else "absences"
        if is_closing and "machine" not in sides and any(is_date(cell) for row in sheet.rows[:9] for cell in row[:50]):
            return "holidays"
    has_hours = _has_digits(sheet.rows[1:50]) or (
        named == "shifts" and any("always" in row for row in sheet.rows[1:50])
    )
    if named in (None, "shifts") and "job" not in roles and "from" not in sides and lists_machines(sheet):
        return "machines"
    if named:
        return named if len(sheet.rows) > 1 and (has_hours or named == "setups") else "note"
    return _by_sides(sheet, request)


def _by_sides(sheet: Sheet, request: Request) -> str:
    """Tell whether a sheet whose name says nothing holds setups or breaks, by its columns machine, from and to."""
    try:
        table = table_of(sheet, [], lambda headings: len(side_roles(headings)))
    except InputError:
        return "note"
    sides = side_roles(table.headings)
    if not {"from", "to", "machine"} <= sides.keys():
        return "machines" if lists_machines(sheet) and "job" not in _roles(sheet) else "note"
    kind = "setups" if "time" in sides and not table.columns[sides["from"]][0][:1].isdigit() else "breaks"
    text = plain(" ".join(cell for row in sheet.rows[:20] for cell in row[:50]))
    if kind == "breaks" and not (
        re.fullmatch(_WITHOUT_MEANING, plain(sheet.name)) or re.search(_NAMES["breaks"] + "|repair|service", text)
    ):
        raise InputError(
            f"{sheet.place} may say when machines stand, or when they run; name it 'Breaks' or 'Shifts', or to plan "
            f"without it, add --skip-sheet {show(sheet.name)}"
        )
    request.notes.append(f"{sheet.place} is read as {kind}")
    return kind


def _has_digits(rows: list[list[str]]) -> bool:
    return any(re.search(r"\d", cell) for row in rows for cell in row)
