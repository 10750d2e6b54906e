"""The sheets in which a workbook that jfjsp writes keeps the past of a replanned shop, and its added hours."""

import json
from collections.abc import Iterator
from typing import Any

from ...._errors import InputError, show, unknown
from ...._model.instance import InstanceData
from ...._model.parsing.document import replaced, to_document
from ...._model.parsing.values import parsed
from ..cells.sheet_reader import Sheet
from ..cells.sheet_writer import Cell, Rows

_NUMBERS = "start", "end", "left", "setup_left", "handed_on", "share"
PAST_HEADINGS = ["job", "place in job", "record", "machine", *(key.replace("_", " ") for key in _NUMBERS), "resources"]
ADDED_HEADINGS = ["added by replanning"]
FACTS, FIXINGS = ("actual", "interrupted"), ("fixed", "frozen")
"""The records that are read before the shop's hours, which they need not keep to, and those that are read after."""


def past_sheets(instance: InstanceData, document: dict[str, Any]) -> dict[str, Rows]:
    """Build the sheets. Beside facts, the fixed starts are on the first, since they may only hold behind those."""
    jobs, machines, resources = map(instance._labels, ("jobs", "machines", "resources"))
    rows = list[list[Cell]]()
    for name, job in zip(jobs, document["jobs"], strict=True) if has_past(instance) else ():
        for place, step in enumerate(job["operations"]):
            for key in (key for key in (*FACTS, "fixed") if key in step):
                entry, word = step[key], "frozen" if key == "fixed" and step.get("frozen") else key
                named = [resources[number] for number in entry.get("resources", ())]
                numbers = map(entry.get, _NUMBERS)
                rows.append(
                    [name, place, word, machines[entry["machine"]], *numbers, json.dumps(named) if named else None]
                )
    added: Rows = [[json.dumps(entry)] for entry in document.get("added", ())]
    sheets: dict[str, Any] = {"Past": [PAST_HEADINGS, *rows], "Added hours": [ADDED_HEADINGS, *added]}
    return {title: listed for title, listed in sheets.items() if len(listed) > 1}


def has_past(instance: InstanceData) -> bool:
    return bool(instance._constraints.keys() & {*FACTS, "frozen"})


def with_past(instance: InstanceData, sheet: Sheet, records: tuple[str, ...], now: str | None) -> InstanceData:
    """Add the rows of the sheet "Past" that hold these `records`, and the workbook's `now`."""
    document = to_document(instance)
    for step, word, entry in _rows(instance, document, sheet):
        if word in records:
            step |= {"fixed": entry, "frozen": True} if word == "frozen" else {word: entry}
    return _changed(instance, sheet, jobs=document["jobs"], now=parsed(now, float) if now else None)


def with_added(instance: InstanceData, sheet: Sheet) -> InstanceData:
    """Add the record of the sheet "Added hours"."""
    entries = []
    for number, row in zip(sheet.numbers[1:], sheet.rows[1:], strict=True):
        entries.append(_json(f"{sheet.place}, row {number}", row[0]))
    return _changed(instance, sheet, added=entries)


def _rows(instance: InstanceData, document: dict[str, Any], sheet: Sheet) -> Iterator[tuple[Any, str, dict[str, Any]]]:
    """Yield each row's operation in the `document`, the kind of its record, and the record."""
    jobs, machines = ({name: k for k, name in enumerate(instance._labels(kind))} for kind in ("jobs", "machines"))
    for number, row in zip(sheet.numbers[1:], sheet.rows[1:], strict=True):
        job, place, word, machine, *numbers, named = (row + [""] * len(PAST_HEADINGS))[: len(PAST_HEADINGS)]
        at = f"{sheet.place}, row {number}"
        for kind, cell, known in ("job", job, jobs), ("machine", machine, machines), ("record", word, FACTS + FIXINGS):
            if cell not in known:
                raise InputError(f"{at}: {unknown(kind, cell, known)}")
        steps = document["jobs"][jobs[job]]["operations"]
        if not (place.isdecimal() and int(place[:9]) < len(steps)):
            raise InputError(f"{at}: {show(job)} has no operation at the place {show(place)}, counting from 0")
        entry = {key: parsed(cell, float) for key, cell in zip(_NUMBERS, numbers, strict=True) if cell}
        entry |= {"resources": _json(at, named)} if named else {}
        yield steps[int(place[:9])], word, entry | {"machine": machines[machine]}


def _json(place: str, cell: str) -> Any:
    try:
        return json.loads(cell[:10_000])
    except (ValueError, RecursionError):
        raise InputError(f"{place}: {show(cell)} is not as jfjsp wrote it") from None


def _changed(instance: InstanceData, sheet: Sheet, **changes: Any) -> InstanceData:
    try:
        return replaced(instance, changes)
    except InputError as error:
        raise InputError(f"{sheet.place}: {error}") from None
