"""Reading the shop as it is now, for a replan of an earlier one."""

import os
from typing import Any

from .._errors import InputError, notice
from .._io.earlier import following
from .._io.request import TableSource
from .._io.tables.roles.saved import for_next_export
from .._model.parsing.document import from_arguments
from .._model.replanning.matching import pairs
from .._runtime.files import ending
from .._runtime.optional import is_frame
from .instance import Instance
from .reading import read, read_by
from .sources import open_instance


def read_export(old: Instance, source: TableSource, options: dict[str, Any], shifts: TableSource | None) -> Instance:
    """Read a file or a data frame on the clock and by the reading of the `old` shop, with further `options` of `read`.

    The table of `shifts` that the replan adds is read with it only if the export can't do without.
    """
    options = {"start": old.start, "time_unit": old.time_unit} | options
    try:
        return _read(old, source, options)
    except InputError:
        if shifts is None:
            raise
    return _read(old, source, options | {"shifts": shifts})


def _read(old: Instance, source: TableSource, options: dict[str, Any]) -> Instance:
    is_table = is_frame(source) or ending(source) in (".csv", ".tsv", ".xlsx")
    is_workbook = not is_frame(source) and ending(source) == ".xlsx"
    with following(old) as known:
        if is_table and old._reading and "reading" not in options:
            arguments = {name: value for name, value in options.items() if name != "no_wait"}
            shop = read_by(source, for_next_export(old._reading, is_workbook=is_workbook), **arguments)
            shop = shop._with_no_wait() if options.get("no_wait") else shop
        else:
            shop = read(source, **options) if is_frame(source) else open_instance(os.fspath(source), **options)
    if is_table:
        shop = _with_what_it_leaves_out(shop, old, is_workbook=is_workbook)
    shop._has_open_times = is_table and _takes_off_completed_pieces(shop._reading or {})
    shop._finished_parts = tuple(dict.fromkeys(known.finished_parts))
    return shop


def _takes_off_completed_pieces(reading: dict[str, Any]) -> bool:
    """Check whether a table gives the completed pieces of each step, so that its times are those that are left."""
    sheets = (sheet for sheet in reading.get("sheets", {}).values() if sheet["holds"] == "operations")
    columns = (column for sheet in sheets for column in sheet.get("columns", {}).values())
    return any((column["role"] if isinstance(column, dict) else column) == "completed" for column in columns)


def _with_what_it_leaves_out(shop: Instance, old: Instance, *, is_workbook: bool) -> Instance:
    """Give a table the old shop's shifts and so on, as far as it says nothing of them.

    A workbook has sheets for those, so it lacks breaks, holidays, changeovers and transport on purpose.
    """
    keys = ["shifts"] if is_workbook else ["shifts", "holidays", "unavailable", "setups", "transport"]
    kept = [key for key in keys if key in old._constraints and key not in shop._constraints]
    fields, earlier = shop.to_dict(), old.to_dict()
    kept += ["resumable"] if earlier.get("resumable") and not fields.get("resumable") else []
    if not kept:
        return shop
    machines = pairs(earlier["machines"], fields["machines"])
    resources = {entry["name"]: entry for entry in earlier.get("resources", ())}
    owners = [(fields["machines"][number], earlier["machines"][was]) for number, was in machines.items()]
    owners += [(entry, resources.get(entry["name"], {})) for entry in fields.get("resources", ())]
    for owner, was in (fields, earlier), *owners:
        owner |= {key: was[key] for key in kept if key in was}
    numbers = {was: number for number, was in machines.items()}
    for key, sides in {"setups": ["machine"], "transport": ["from", "to"]}.items():
        if key in kept:
            rows = (row for row in earlier[key] if all(row[side] in numbers for side in sides))
            fields[key] = [row | {side: numbers[row[side]] for side in sides} for row in rows]
    nouns = ", ".join(old._constraints[key].noun for key in kept)
    notice(f"the changed instance says nothing of {nouns}, so it keeps those of the plan")
    # What has happened need not keep to those, so the shop is checked only once that is known.
    return Instance._of(from_arguments(fields, checked=False)._read_as(shop))
