"""Writing an instance as a table, with a row for each option, and further sheets for its constraints."""

import copy
from collections import Counter
from typing import Any

import numpy as np

from ..._errors import InputError, notice, show
from ..._model.constraints.declaration import INSTANCE
from ..._model.instance import InstanceData
from ..._model.parsing.document import to_document
from ..._runtime.files import PathLike, ending
from ..request import Request
from .cells.grid import label_key, labels
from .cells.sheet_reader import sheets_in
from .cells.sheet_writer import Cell, Rows, table_bytes
from .exact_names import KINDS, NAME_HEADINGS, with_stand_ins
from .operations.machine_lists import may_be_list
from .operations.steps import is_numbered_series, natural_key
from .progress.record import has_past, past_sheets
from .reader import read_tables
from .resources.need_cells import written
from .sheet_kinds import FORMAT

_HEADINGS = {
    "after": "after jobs",
    "fixed": "fixed start",
    "planned_start": "earlier start",
    "planned_machine": "earlier machine",
    "deadline": "must end by",
    "quantity": "pieces in the order",
    "setup": "of which setup",
    "step_pieces": "pieces in the step",
    "step_done": "pieces not in the time",
}
_TIMES = "time", "release", "due", "lag", "fixed", "planned_start", "deadline", "setup", "first_lot", "last_lot"
_OF_OPTIONS = "machine", "time", "cost", "energy", "setup", "first_lot", "last_lot", "needs", "setup_needs"


def table_of_instance(instance: InstanceData, path: PathLike) -> bytes:
    """Encode an instance as a table. Its details are left out if their headings would be read as a part of the shop."""
    try:
        return _checked_table(instance, path)
    except InputError:
        if not instance._names.has_details:
            raise
    bare = copy.copy(instance)
    bare._names = instance._names.without_details()
    data = _checked_table(bare, path)
    notice(f"{path}: the shop is whole, but its details are left out, since they would be misread; .json keeps them")
    return data


def _checked_table(instance: InstanceData, path: PathLike) -> bytes:
    """Encode an instance as a table. A table knows things only by name, so it is read back as a check.

    Where names would not come back, a workbook has others stand in for them, and lists the true ones on a sheet.
    """
    document, is_workbook = to_document(instance), ending(path) == ".xlsx"
    twins = [
        f"{count} {kind} are called {show(name)}"
        for kind in ("jobs", "machines")
        for name, count in Counter(map(label_key, instance._labels(kind))).most_common(1)
        if count > 1
    ]
    if twins and not is_workbook:
        raise InputError(f"{path}: {twins[0]}, so a table would merge them; write .xlsx or .json")
    attempts = [] if twins else [("resources",)]
    for kinds in [*attempts, KINDS] if is_workbook else attempts:
        renamed, names = with_stand_ins(instance, kinds)
        data = table_bytes(_sheets(renamed, names), path)
        request = Request(path=str(path))
        try:
            again = read_tables(sheets_in(data, str(path), request), request)
        except InputError:
            continue
        read_back = to_document(again)
        variances = [0 if shop._ticks.variance is None else shop._ticks.variance for shop in (again, instance)]
        # Releases that know no sheet of names can read a shop of an older version, so it is not added just for labels.
        keeps_names = not is_workbook or document["version"] < 3 or _labels(read_back) == _labels(document)
        is_same = keeps_names and _substance(read_back) == _substance(document)
        if is_same and np.allclose(variances[0], variances[1], rtol=1e-14, atol=0):
            return data
    raise InputError(f"{path}: with these names, the table would not read back as the same shop; write .json")


def _labels(document: dict[str, Any]) -> list[Any]:
    steps = [step for job in document["jobs"] for step in job["operations"]]
    entries = document, *document["machines"], *document["jobs"], *steps
    return [[entry.get(key) for key in ("name", "step", "family")] for entry in entries]


def _substance(document: dict[str, Any]) -> tuple[Any, ...]:
    """Extract what must survive writing: all but the labels, and the variances, of which a workbook keeps 16 digits."""

    def step(operation: dict[str, Any]) -> tuple[Any, ...]:
        options = [list(map(option.get, _OF_OPTIONS)) for option in operation["options"]]
        others = map(operation.get, ("lag", "resumable", "fixed", "planned_start", "planned_machine", "needs"))
        past = map(operation.get, ("actual", "interrupted", "frozen", "pieces"))
        return options, operation.get("volume", 1), label_key(operation.get("family", "")), *others, *past

    jobs = [
        (j["release"], j.get("weight", 1), *map(j.get, ("due", "deadline", "after")), *map(step, j["operations"]))
        for j in document["jobs"]
    ]
    setups = {(s["machine"], label_key(s["from"]), label_key(s["to"])): s["time"] for s in document.get("setups", ())}
    machines = [list(map(m.get, ("unavailable", "shifts", "idle_power", "capacity"))) for m in document["machines"]]
    others = "resources", "no_wait", "shifts", "holidays", "resumable", "transport", "now", "added"
    return jobs, machines, setups, *map(document.get, others)


def _sheets(instance: InstanceData, names: Rows) -> dict[str, Rows]:
    """Build the sheets of a workbook. `names` has the rows of the sheet of true names."""
    document, machines = to_document(instance), instance._labels("machines")
    unit = f" ({instance.time_unit})" if instance.time_unit else ""
    sheets: dict[str, Rows] = {"Operations": _operations(instance, document, unit)}

    def add(title: str, headings: list[str], rows: Rows) -> None:
        sheets.update({title: [headings, *rows]} if rows else {})

    stations = list(zip(machines, document["machines"], strict=True))
    resources = [(resource["name"], resource) for resource in document.get("resources", ())]
    add("Resources", ["resource", "count"], [[name, entry.get("count", 1)] for name, entry in resources])
    add("Capacities", ["machine", "capacity"], [[name, m["capacity"]] for name, m in stations if "capacity" in m])
    for title, noun, owners in ("Breaks", "machine", stations), ("Absences", "resource", resources):
        windows = [[name, *window] for name, owner in owners for window in owner.get("unavailable", ())]
        add(title, [noun, f"from{unit}", f"until{unit}"], windows)
    setups = [[machines[s["machine"]], s["from"], s["to"], s["time"]] for s in document.get("setups", ())]
    add("Setups", ["machine", "from", "to", f"time{unit}"], setups)
    weekly: list[tuple[str, str, list[Any]]] = [("Shifts", "machine", [(None, document), *stations])]
    for title, noun, owners in (*weekly, ("Resource shifts", "resource", resources)):
        rows = [[name, *row] for name, owner in owners if "shifts" in owner for row in _shift_rows(owner["shifts"])]
        width = 6 if any(any(row[4:]) for row in rows) else 4
        add(title, [noun, "days", "from", "until", "first date", "last date"][:width], [row[:width] for row in rows])
    add("Holidays", ["date"], [[day] for day in document.get("holidays", ())])
    trips = [[machines[t["from"]], machines[t["to"]], t["time"]] for t in document.get("transport", ())]
    add("Transport", ["from", "to", f"time{unit}"], trips)
    add("Machines", ["machine", "idle power"], [[name, m["idle_power"]] for name, m in stations if "idle_power" in m])
    sheets |= past_sheets(instance, document)
    add("Names", NAME_HEADINGS, names)
    about: dict[str, Cell] = {
        "format": FORMAT,
        "version": 3 if names else document["version"],
        "name": instance.name,
        "no_wait": str(instance.no_wait).lower(),
    }
    about |= {key: str(document[key]).lower() for key in ("resumable", "now") if key in document}
    details: Rows = [
        ["details", heading] for heading in instance._names.details_by_operation(instance._ticks.job.tolist())
    ]
    return sheets | {"About": [*(about | {"start": document.get("start")}).items(), *details]}


def _shift_rows(shifts: list[dict[str, Any]]) -> list[list[Cell]]:
    rows = [[", ".join(shift["days"]), *map(shift.get, ("from", "until", "first", "last"))] for shift in shifts]
    return rows or [["always", None, None, None, None]]


def _operations(instance: InstanceData, document: dict[str, Any], unit: str) -> Rows:
    """Build the sheet of operations, which has a row for each option."""
    machines = instance._labels("machines")
    keys = ["job", "step", *(["operation"] if instance._names.operations else []), "machine", "time"]
    keys += [field for field in instance._ticks.optional_fields if field != "idle_power"]
    stated = "after", "lag", "resumable", *(() if has_past(instance) else ("fixed",))
    keys += [key for key in stated if instance._written(key).keys() - {INSTANCE}]
    rows, jobs, resources = [], instance._labels("jobs"), instance._labels("resources")
    details = instance._names.details_by_operation(instance._ticks.job.tolist())
    for name, job, first in zip(jobs, document["jobs"], instance._ticks.first_operation.tolist(), strict=True):
        for step, operation in enumerate(job["operations"]):
            shared = job | operation | {"job": name, "step": step, "operation": operation.get("name")}
            shared["after"] = None if step else ", ".join(jobs[before] for before in job.get("after", ()))
            shared["resumable"] = {True: "yes", False: "no"}.get(shared.get("resumable"))
            if "planned_machine" in operation:
                shared["planned_machine"] = machines[operation["planned_machine"]]
            shared["step_label"] = operation.get("step")
            shared["step_pieces"], shared["step_done"] = map(operation.get("pieces", {}).get, ("ordered", "done"))
            shared["details"] = [cells[first + step] for cells in details.values()]
            fixed = shared.get("fixed", {}) if "fixed" in stated else {}
            for option in operation["options"]:
                fixed_here = fixed if fixed.get("machine") == option["machine"] else {}
                needs = {
                    "needs": operation.get("needs"),
                    "option_needs": option.get("needs"),
                    "setup_needs": option.get("setup_needs"),
                    "fixed_resources": [resources[number] for number in fixed_here.get("resources", ())],
                }
                cells = {key: written(entries) if entries else None for key, entries in needs.items()}
                rows.append(
                    shared | option | cells | {"machine": machines[option["machine"]], "fixed": fixed_here.get("start")}
                )
    newer = "step_label", "deadline", "needs", "option_needs", "setup", "setup_needs", "first_lot", "last_lot"
    newest = "fixed_resources", "step_pieces", "step_done"
    keys += [key for key in (*newer, *newest) if any(row.get(key) is not None for row in rows)]
    if not _shown_by_use(machines, [row["machine"] for row in rows]):
        rows = [{"machine": name} for name in machines] + rows
    headings: list[Cell] = [_HEADINGS.get(key, key.replace("_", " ")) + (unit if key in _TIMES else "") for key in keys]
    headings[1] = "step" if "operation" in keys else "operation"
    blank = [None] * len(details)
    return [[*headings, *details], *([*map(row.get, keys), *row.get("details", blank)] for row in rows)]


def _shown_by_use(machines: list[str], used: list[str]) -> bool:
    """Check whether the reader would find just these machines, in this order, without rows that declare them."""
    found = labels(used, "", []).names
    found = sorted(found, key=natural_key) if is_numbered_series(found) else found
    return found == machines and not any(map(may_be_list, machines))
