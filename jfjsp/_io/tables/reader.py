"""From the sheets of a file to an instance: telling what each sheet is about."""

import contextlib
import re
from collections import defaultdict

from ..._errors import InputError, show, unknown
from ..._model.clock import moment
from ..._model.instance import InstanceData
from ..._model.parsing.values import parsed
from ..._runtime.files import expect_format
from ..request import Request
from .cells.grid import Table, count_roles, label_key, table_of
from .cells.patterns import is_amount
from .cells.sheet_reader import Sheet
from .cells.vocabulary import meaning, plain, words_of
from .exact_names import NAME_HEADINGS, with_exact_names
from .operations.additions import Equipment
from .operations.columns import find_layout
from .operations.orders import job_table
from .operations.routing import read_routing
from .operations.sheet_pairs import as_one_table, find_sheet_pair
from .operations.stated_columns import share_stated_columns, stated_columns
from .resources.capacities import SPEEDS_AND_NUMBERS, lists_capacities
from .resources.headings import need_heading
from .resources.listings import listing_of, lists_resources
from .sheets.calendar_tables import lists_dates, with_holidays
from .sheets.machine_tables import lists_idle_power, with_idle_power, with_transport
from .sheets.shift_tables import OVERTIME, with_sheets_of_shifts, with_shifts
from .sheets.side_tables import changed_by, side_roles, side_table, with_breaks, with_job_details, with_setups

FORMAT, VERSION = "jfjsp-workbook", 3
_NAMES = {
    "setups": r"set-?up|change-?over|rustzeit|换型",
    "breaks": r"break|maintenance|down ?time|unavailab|outage|pause|wartung|holiday|维护",
    "absences": r"absen|\bleave\b|vacation|time off|sick|urlaub",
    "shifts": rf"shift|availab|calendar|opening|working|{OVERTIME}",
    "transport": r"transport|travel|transfer|distance",
}
_STEPS = "operation", "step", "successor"
_LINKS = r"preced|predec|depend|\bbom\b|bill of|assembly"
SIDE_TABLES = {
    "breaks": with_breaks,
    "setups": with_setups,
    "shifts": with_shifts,
    "holidays": with_holidays,
    "transport": with_transport,
    "idle power": with_idle_power,
}
"""The function that adds each kind of further table to an instance, in the order in which they are added."""


def read_tables(
    sheets: list[Sheet], request: Request, orders: Sheet | None = None, resources: Sheet | None = None
) -> InstanceData:
    """Build an instance from the sheets of a file, and perhaps sheets of `orders` and `resources` from other files."""
    sheets = _without_skipped(sheets, request)
    kinds = defaultdict(list)
    pair = find_sheet_pair(sheets) if request.instance is None else None
    for sheet in (sheet for sheet in sheets if not pair or sheet not in pair):
        kinds[_kind(sheet, request) if len(sheets) > 1 else "operations"].append(sheet)
    about = _about(kinds["about"][0], request) if kinds["about"] else {}
    if pair and not kinds["operations"]:
        table = as_one_table(*pair)
        request.notes.append(
            f"{pair[0].place} is read as each job's machines, and sheet {show(pair[1].name)} as its times"
        )
    else:
        kinds["unused"] += pair or ()
        table = _table_of_operations(
            kinds["operations"] or (kinds["unused"] or sheets), bool(kinds["operations"]), request
        )
    of_jobs = kinds["jobs"] + ([orders] if orders else [])
    of_resources = kinds["resources"] + ([resources] if resources else [])
    share_stated_columns(table, of_jobs + of_resources + kinds["capacities"], request)
    equipment = Equipment([], kinds["capacities"])
    cells = {plain(cell) for cells in (table.headings, *table.columns) for cell in set(cells)} if of_resources else {""}
    for sheet in of_resources:
        if found := listing_of(sheet, cells, request):
            equipment.resources.append(found)
        elif lists_capacities(sheet):
            equipment.capacities.append(sheet)
        elif sheet is resources:
            raise InputError(
                f"{sheet.place}: a table of resources needs the heading name, and perhaps count and skills"
            )
        else:
            kinds["unused"].append(sheet)
    for sheet in (sheet for sheet in kinds["unused"] if sheet is not table.sheet):
        _leave_out(sheet, request)
    layout = find_layout(table, request, equipment.resources)
    known = set(map(label_key, table.columns[layout.roles["job"]])) if "job" in layout.roles else set()
    jobs = [job_table(sheet, known, request) for sheet in of_jobs]
    ordered = [listing for listing in jobs if listing.lists_orders]
    for listing in ordered[1:] if known else ordered:
        cause = (
            "another sheet lists orders too"
            if known
            else "the operations have no column of parts to match these orders"
        )
        sheet = listing.table.sheet
        raise InputError(f"{sheet.place}: {cause}; to plan without it, add --skip-sheet {show(sheet.name)}")
    instance = read_routing(table, layout, next(iter(ordered), None), equipment, request)
    for listing in jobs:
        instance = instance if listing.lists_orders else with_job_details(instance, listing, request)
        request.notes += listing.table.unused(list(listing.roles.values()))
        roles = {
            "part" if role == "job" and listing.lists_orders else role: column for role, column in listing.roles.items()
        }
        request.explanation += listing.table.explained("orders" if listing.lists_orders else "jobs", roles)
    if request.resumable or about.get("resumable") == "true":
        instance = changed_by(instance, table.sheet, resumable=True)
    for sheet in kinds["absences"] if not instance.resource_count else ():
        _leave_out(sheet, request)
    if instance.resource_count:
        with_hours = [listing.table.sheet for listing in equipment.resources if listing.has_hours]
        request.resource_sheets |= {sheet.place for sheet in with_hours}
        kinds["shifts"] += with_hours
        kinds["breaks"] += kinds["absences"]
    for kind, add in SIDE_TABLES.items():
        if kind == "shifts" and kinds[kind]:
            instance = with_sheets_of_shifts(instance, kinds.pop(kind), request)
        for sheet in kinds[kind]:
            instance = add(instance, sheet, request)
    if about.get("now"):
        instance = changed_by(instance, kinds["about"][0], now=parsed(about["now"], float))
    instance._name = about.get("name", instance.name)
    if kinds["names"]:
        instance = with_exact_names(instance, kinds["names"][0])
    return instance._with_no_wait() if about.get("no_wait") == "true" else instance


def _without_skipped(sheets: list[Sheet], request: Request) -> list[Sheet]:
    names = {label_key(sheet.name): sheet.name for sheet in sheets}
    for name in (name for name in request.skip_sheets if label_key(name) not in names):
        raise InputError(f"{request.path}: --skip-sheet names an {unknown('sheet', name, names.values())}")
    skipped = set(map(label_key, request.skip_sheets))
    request.explanation += [f"{sheet.place}: skipped" for sheet in sheets if label_key(sheet.name) in skipped]
    if skipped == names.keys():
        raise InputError(f"{request.path}: --skip-sheet leaves no sheet")
    return [sheet for sheet in sheets if label_key(sheet.name) not in skipped]


def _table_of_operations(candidates: list[Sheet], are_likely: bool, request: Request) -> Table:
    if not are_likely and request.instance is None:
        candidates = candidates[:1]
    main = candidates[request.pick([sheet.name for sheet in candidates])]
    stated = {label_key(name) for name in stated_columns(request.columns).values()} - {""}

    def merit(row: list[str]) -> int:
        return count_roles(row) + 9 * len(stated & {label_key(cell) for cell in row if not is_amount(cell)})

    return table_of(main, request.notes, merit, request.heading_row)


def _leave_out(sheet: Sheet, request: Request) -> None:
    """Note that a sheet is not used, or refuse it if it seems to bear on the plan."""
    top, cause = [cell for row in sheet.rows[:5] for cell in row[:50]], None
    roles = {meaning(cell).role for cell in top}
    words = {word for cell in top for word in words_of(cell)}
    if len(sheet.rows) > 1 and _has_digits(sheet.rows[1:50]):
        cause = "links between operations or jobs" if re.search(_LINKS, plain(sheet.name)) else None
        if "machine" in roles and words & SPEEDS_AND_NUMBERS:
            cause = cause or "the machines' numbers, speeds or hours"
    if len(sheet.rows) == 1 and roles >= {"job", "quantity"}:
        raise InputError(
            f"{sheet.place}: there is no order below the headings; to do without, add --skip-sheet {show(sheet.name)}"
        )
    if len(sheet.rows) > 1 and "predecessor" in roles:
        cause = "links between operations or jobs"
    if cause:
        raise InputError(
            f"{sheet.place} seems to hold {cause}, which can't be read from a sheet but could change the plan; "
            f"to plan without it, add --skip-sheet {show(sheet.name)}"
        )
    request.notes.append(f"{sheet.place} is not used")
    request.explanation.append(f"{sheet.place}: not used")


def _kind(sheet: Sheet, request: Request) -> str:
    """Tell what a sheet holds, from its name and its headings: "operations", "jobs", "shifts", "unused" and so on."""
    if sheet.rows[0][:2] == ["format", FORMAT]:
        return "about"
    if sheet.rows[0][:3] == NAME_HEADINGS:
        return "names"
    named = next((kind for kind, words in _NAMES.items() if re.search(words, plain(sheet.name))), None)
    is_aside = re.search(r"stock|inventor|\bbom\b|bill of|material|lager|history|archive", plain(sheet.name))
    with contextlib.suppress(InputError):
        meanings = table_of(sheet, []).meanings
        roles = {heading.role for heading in meanings}
        is_routing = "job" in roles or {"machine", "time"} <= roles
        if named is None and not is_routing and lists_resources(sheet):
            return "resources"
        if roles & {"job", "operation", "step"} and (
            roles & {"machine", "time", "rate"} or roles >= {"operation", "unknown"}
        ):
            return "operations"
        has_links = "predecessor" in roles and roles.isdisjoint(_STEPS)
        has_details = has_links or roles & {"release", "due", "deadline", "weight", "quantity"}
        if named in (None, "transport") and "job" in roles and has_details and not is_aside:
            return "jobs"
    if lists_idle_power(sheet):
        return "idle power"
    if named is None and lists_resources(sheet):
        return "resources"
    if named in (None, "shifts") and lists_capacities(sheet) and "from" not in side_roles(sheet.rows[0]):
        return "capacities"
    if named in ("breaks", "absences") and len(sheet.rows) > 1:
        headings = [cell for row in sheet.rows[:5] for cell in row[:50]]
        has_machines = "machine" in side_roles(headings)
        if named == "absences" or ("holiday" in plain(sheet.name) and any(map(need_heading, headings))):
            return "breaks" if has_machines else "absences"
    if named == "breaks" and "holiday" in plain(sheet.name) and lists_dates(sheet):
        return "holidays" if _has_digits(sheet.rows) else "unused"
    is_always = named == "shifts" and any("always" in row for row in sheet.rows[1:50])
    if named in ("shifts", "transport") and not (_has_digits(sheet.rows[1:50]) or is_always):
        return "unused"
    if named:
        return named if len(sheet.rows) > 1 else "unused"
    with contextlib.suppress(InputError):
        table = side_table(sheet, [])
        sides = side_roles(table.headings)
        if {"from", "to", "machine"} <= sides.keys():
            kind = "setups" if "time" in sides and not table.columns[sides["from"]][0][:1].isdigit() else "breaks"
            request.notes.append(f"{sheet.place} is read as {kind}")
            return kind
    return "unused"


def _has_digits(rows: list[list[str]]) -> bool:
    return any(re.search(r"\d", cell) for row in rows for cell in row)


def _about(sheet: Sheet, request: Request) -> dict[str, str]:
    """Read the sheet "About", in which a workbook that jfjsp wrote keeps what no column holds."""
    about = {row[0]: row[1] if len(row) > 1 else "" for row in sheet.rows}
    version = about.get("version", "")
    expect_format(
        {"format": FORMAT, "version": int(version[:9]) if version.isdecimal() else version},
        FORMAT,
        VERSION,
        sheet.place,
    )
    about["no_wait"] = about.get("no_wait", "false").lower()
    try:
        if about["no_wait"] not in ("true", "false"):
            raise InputError(f"no_wait must be true or false, not {show(about['no_wait'])}")
        request.start = request.start or moment(about.get("start") or None)
    except InputError as error:
        raise InputError(f"{sheet.place}: {error}") from None
    request.written_by_jfjsp = True
    return about
