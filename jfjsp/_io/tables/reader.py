"""From the sheets of a file to an instance."""

from ..._errors import InputError, show
from ..._model.clock import moment
from ..._model.instance import InstanceData
from ..._model.parsing.values import parsed
from ..._runtime.files import expect_format
from ..request import Request
from .cells.grid import Table, label_key
from .cells.headings import without_unit
from .cells.patterns import is_amount
from .cells.sheet_reader import Sheet
from .cells.vocabulary import plain
from .exact_names import with_exact_names
from .operations.additions import Equipment
from .operations.columns import find_layout
from .operations.layout import Layout
from .operations.machine_lists import split_list
from .operations.orders import JobTable, job_table
from .operations.routes import with_a_row_for_each_visit
from .operations.routing import read_routing
from .operations.sheet_pairs import as_one_table
from .progress.record import FACTS, FIXINGS, with_added, with_past
from .resources.listings import listing_of
from .roles.accounts import leave_out, record
from .roles.statements import open_table
from .sheet_kinds import FORMAT, sheets_by_kind
from .sheets.calendar_tables import with_holidays
from .sheets.machine_sheets import machine_sheet
from .sheets.shift_tables import with_sheets_of_shifts, with_shifts
from .sheets.side_tables import changed_by, or_skip, with_breaks, with_setups
from .sheets.transport_tables import with_transport

VERSION = 3
SIDE_TABLES = {
    "breaks": with_breaks,
    "setups": with_setups,
    "shifts": with_shifts,
    "holidays": with_holidays,
    "transport": with_transport,
}
"""The function that adds each kind of further table to an instance, in the order in which they are added."""


def read_tables(
    sheets: list[Sheet], request: Request, orders: Sheet | None = None, resources: Sheet | None = None
) -> InstanceData:
    """Build an instance from the sheets of a file, and perhaps sheets of `orders` and `resources` from other files."""
    kinds = sheets_by_kind(sheets, request)
    about = _about(kinds["about"][0], request) if kinds["about"] else {}
    for kind in "about", "names", "past", "added", "routes", "times":
        for sheet in kinds[kind]:
            record(sheet, kind, request)
    table = _table_of_operations(kinds, request)
    equipment = Equipment([], [])
    of_resources = kinds["resources"] + ([resources] if resources else [])
    cells = {plain(cell) for cells in (table.headings, *table.columns) for cell in set(cells)} if of_resources else {""}
    for sheet in of_resources:
        if found := listing_of(sheet, cells, request):
            equipment.resources.append(found)
        else:
            kinds["machines"].append(sheet)
    layout = find_layout(table, request, equipment.resources)
    known = _learn_names(table, layout, request)
    for sheet in kinds["machines"]:
        if machines := machine_sheet(sheet, known["machine"], request):
            equipment.machines.append(machines)
        elif sheet is resources:
            raise InputError(
                f"{sheet.place}: a table of resources needs the heading name, and perhaps count and skills"
            )
        else:
            kinds["note"].append(sheet)
    listings = [job_table(sheet, known["job"], request) for sheet in kinds["orders"] + ([orders] if orders else [])]
    _expect_one_of_orders(listings, bool(known["job"]), request)
    for sheet in kinds["note"]:
        leave_out(sheet, request)
    instance = read_routing(table, layout, listings, equipment, request)
    for sheet in kinds["past"]:
        instance = with_past(instance, sheet, FACTS, about.get("now"))
    if request.resumable or about.get("resumable") == "true":
        instance = changed_by(instance, table.sheet, resumable=True)
    for sheet in kinds["absences"] if not instance.resource_count else ():
        leave_out(sheet, request)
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
    for sheet in kinds["past"]:
        instance = with_past(instance, sheet, FIXINGS, about.get("now"))
    for sheet in kinds["added"]:
        instance = with_added(instance, sheet)
    instance._name = about.get("name", instance.name)
    if kinds["names"]:
        instance = with_exact_names(instance, kinds["names"][0])
    return instance._with_no_wait() if about.get("no_wait") == "true" else instance


def _table_of_operations(kinds: dict[str, list[Sheet]], request: Request) -> Table:
    """Open the sheet of operations, or join the two of a job shop. If none is likely, an unused one is taken."""
    if kinds["routes"] and kinds["times"]:
        routes, times = kinds["routes"][0], kinds["times"][0]
        request.notes.append(
            f"{routes.place} is read as each job's machines, and sheet {show(times.name)} as its times"
        )
        return as_one_table(routes, times)
    candidates = kinds["operations"]
    if not candidates and not request.is_binding:
        candidates = next((kinds[kind] for kind in ("note", "machines", "orders", *kinds) if kinds[kind]), [])
        candidates = candidates[: 1 if request.instance is None else None]
    if not candidates:
        raise InputError(f"{request.path}: the reading has no sheet that holds the operations")
    main = candidates[0 if request.is_binding and len(candidates) == 1 else request.pick([s.name for s in candidates])]
    for sheet in (sheet for sheet in kinds["operations"] if sheet is not main):
        record(sheet, "operations", request)
    for listed in kinds.values():
        listed[:] = [sheet for sheet in listed if sheet is not main]
    table = open_table(main, "operations", request, heading_row=request.heading_row)
    request.shown["heading_row"] |= set() if any(table.headings) else {0}
    return with_a_row_for_each_visit(table, request)


def _learn_names(table: Table, layout: Layout, request: Request) -> dict[str, set[str]]:
    """Return the keys of the machines, jobs and steps that the operations name, and enter them into the `request`."""

    def keys(*roles: str) -> set[str]:
        return {
            label_key(cell) for role in roles if role in layout.roles for cell in set(table.columns[layout.roles[role]])
        }

    machines = {label_key(without_unit(table.headings[column])[0]) for column in layout.machines}
    machines |= {name for cell in keys("machine", "alternative") for name in (cell, *split_list(cell))}
    known = {"machine": machines, "job": keys("job"), "step": keys("operation", "step")}
    request.names = {
        noun: {key for key in found if key and not (key[0].isdigit() and is_amount(key))}
        for noun, found in known.items()
    }
    return known


def _expect_one_of_orders(listings: list[JobTable], has_parts: bool, request: Request) -> None:
    """Refuse orders that can't be matched to routings, or a second table of them. Enter the orders' names."""
    ordered = [listing for listing in listings if listing.lists_orders]
    for sheet in (listing.table.sheet for listing in ordered[has_parts:]):
        cause = (
            "another sheet lists orders too"
            if has_parts
            else "the operations have no column of parts to match these orders"
        )
        raise InputError(f"{sheet.place}: {cause}{or_skip(sheet)}")
    for table, roles in (listing for listing in ordered if "order" in listing.roles):
        request.names["job"] |= {
            label_key(cell) for cell in table.columns[roles["order"]] if cell and not is_amount(cell)
        }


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
    request.details = [cell for row in sheet.rows if row[0] == "details" for cell in row[1:] if cell]
    return about
