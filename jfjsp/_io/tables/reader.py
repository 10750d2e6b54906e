"""From the sheets of a file to an instance: telling what each sheet is about."""

import contextlib
import re
from collections import defaultdict

from ..._errors import InputError, show
from ..._model.clock import moment
from ..._model.instance import InstanceData
from ..._runtime.files import expect_format
from ..request import Request
from .cells import is_amount
from .columns import find_layout, stated_columns
from .grid import count_roles, label_key, table_of
from .routing import read_routing
from .sheet_reader import Sheet
from .side_tables import side_roles, side_table, with_breaks, with_job_details, with_setups
from .vocabulary import plain

FORMAT, VERSION = "jfjsp-workbook", 1
_NAMES = {
    "setups": r"set-?up|change-?over|rustzeit|换型",
    "breaks": r"break|maintenance|down ?time|unavailab|outage|pause|wartung|holiday|维护",
    "unused": r"shift|availab|calendar|opening|working",  # these list when machines do work
}


def read_tables(sheets: list[Sheet], request: Request) -> InstanceData:
    kinds = defaultdict(list)
    for sheet in sheets:
        kinds[_kind(sheet, request) if len(sheets) > 1 else "operations"].append(sheet)
    candidates = kinds["operations"] or kinds["unused"] or sheets
    if not kinds["operations"] and request.instance is None:
        candidates = candidates[:1]
    main = candidates[request.pick([sheet.name for sheet in candidates])]
    about = _about(kinds["about"][0], request) if kinds["about"] else {}
    stated = {label_key(name) for name in stated_columns(request.columns).values()} - {""}
    table = table_of(
        main,
        request.notes,
        lambda row: count_roles(row) + 9 * len(stated & {label_key(c) for c in row if not is_amount(c)}),
    )
    instance = read_routing(table, find_layout(table, request), request)
    for kind, add in ("jobs", with_job_details), ("breaks", with_breaks), ("setups", with_setups):
        for sheet in kinds[kind]:
            instance = add(instance, sheet, request)
    request.notes += [f"{sheet.place} is not used" for sheet in kinds["unused"] if sheet is not main]
    instance._name = about.get("name", instance.name)
    return instance._with_no_wait() if about.get("no_wait") == "true" else instance


def _kind(sheet: Sheet, request: Request) -> str:
    if sheet.rows[0][:2] == ["format", FORMAT]:
        return "about"
    named = next((kind for kind, words in _NAMES.items() if re.search(words, plain(sheet.name))), None)
    with contextlib.suppress(InputError):
        meanings = table_of(sheet, []).meanings
        roles = {meaning.role for meaning in meanings}
        if roles & {"job", "operation", "step"} and (roles & {"machine", "time"} or roles >= {"operation", "unknown"}):
            return "operations"
        if not named and "job" in roles and roles & {"release", "due", "weight"}:
            return "jobs"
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


def _about(sheet: Sheet, request: Request) -> dict[str, str]:
    """The sheet in which `convert` keeps what no column holds."""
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
    request.own_workbook = True
    return about
