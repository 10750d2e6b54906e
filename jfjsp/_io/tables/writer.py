"""Writing an instance as a table, with a row for each option, and further sheets for its constraints."""

from collections import Counter
from typing import Any

import numpy as np

from ..._errors import InputError, show
from ..._model.constraints.declaration import INSTANCE
from ..._model.instance import InstanceData
from ..._model.parsing.document import to_document
from ..._runtime.files import PathLike
from ..request import Request
from .cells.grid import label_key, labels
from .cells.sheet_reader import sheets_in
from .cells.sheet_writer import Cell, Rows, table_bytes
from .operations.machine_lists import may_be_list
from .operations.steps import is_numbered_series, natural_key
from .reader import FORMAT, read_tables

_HEADINGS = {"after": "after jobs", "fixed": "fixed start", "planned_start": "earlier start"}
_TIMES = "time", "release", "due", "lag", "fixed", "planned_start"


def table_of_instance(instance: InstanceData, path: PathLike) -> bytes:
    """Encode an instance as a table. A table knows jobs and machines only by name, so it is read back as a check."""
    for kind in "jobs", "machines":
        for name, count in Counter(map(label_key, instance._labels(kind))).most_common(1):
            if count > 1:
                raise InputError(f"{path}: {count} {kind} are called {show(name)}, so a table would merge them")
    document = to_document(instance)
    data = table_bytes(_sheets(instance, document), path)
    try:
        request = Request(path=str(path))
        again = read_tables(sheets_in(data, str(path), request), request)
        variances = [0 if shop._ticks.variance is None else shop._ticks.variance for shop in (again, instance)]
        same = _substance(to_document(again)) == _substance(document) and np.allclose(
            variances[0], variances[1], rtol=1e-14, atol=0
        )
    except InputError:
        same = False
    if not same:
        raise InputError(f"{path}: with these names, the table would not read back as the same shop; write .json")
    return data


def _substance(document: dict[str, Any]) -> tuple[Any, ...]:
    """Extract what must survive writing: all but the labels, and the variances, of which a workbook keeps 16 digits."""

    def step(operation: dict[str, Any]) -> tuple[Any, ...]:
        options = [
            [option.get(key) for key in ("machine", "time", "cost", "energy")] for option in operation["options"]
        ]
        others = map(operation.get, ("lag", "resumable", "fixed", "planned_start"))
        return options, operation.get("volume", 1), label_key(operation.get("family", "")), *others

    jobs = [
        (j["release"], j.get("due"), j.get("weight", 1), j.get("after"), *map(step, j["operations"]))
        for j in document["jobs"]
    ]
    setups = {(s["machine"], label_key(s["from"]), label_key(s["to"])): s["time"] for s in document.get("setups", ())}
    machines = [
        [machine.get(key) for key in ("unavailable", "shifts", "idle_power")] for machine in document["machines"]
    ]
    return (
        jobs,
        machines,
        setups,
        *map(document.get, ("no_wait", "shifts", "holidays", "resumable", "transport", "now")),
    )


def _sheets(instance: InstanceData, document: dict[str, Any]) -> dict[str, Rows]:
    machines = instance._labels("machines")
    unit = f" ({instance.time_unit})" if instance.time_unit else ""
    sheets: dict[str, Rows] = {"Operations": _operations(instance, document, unit)}
    breaks: Rows = [[machines[m], *window] for m, windows in enumerate(instance.unavailable) for window in windows]
    if breaks:
        sheets["Breaks"] = [["machine", f"from{unit}", f"until{unit}"], *breaks]
    if setups := [[machines[s["machine"]], s["from"], s["to"], s["time"]] for s in document.get("setups", ())]:
        sheets["Setups"] = [["machine", "from", "to", f"time{unit}"], *setups]
    owners = [(None, document), *zip(machines, document["machines"], strict=True)]
    if shifts := [[name, *row] for name, owner in owners if "shifts" in owner for row in _shift_rows(owner["shifts"])]:
        sheets["Shifts"] = [["machine", "days", "from", "until"], *shifts]
    if "holidays" in document:
        sheets["Holidays"] = [["date"], *([day] for day in document["holidays"])]
    if trips := [[machines[t["from"]], machines[t["to"]], t["time"]] for t in document.get("transport", ())]:
        sheets["Transport"] = [["from", "to", f"time{unit}"], *trips]
    if powers := [[name, owner["idle_power"]] for name, owner in owners if "idle_power" in owner]:
        sheets["Machines"] = [["machine", "idle power"], *powers]
    about: dict[str, Cell] = {
        "format": FORMAT,
        "version": document["version"],
        "name": instance.name,
        "no_wait": str(instance.no_wait).lower(),
    }
    about |= {key: str(document[key]).lower() for key in ("resumable", "now") if key in document}
    return sheets | {"About": list((about | {"start": document.get("start")}).items())}


def _shift_rows(shifts: list[dict[str, Any]]) -> list[list[Cell]]:
    return [[", ".join(shift["days"]), shift["from"], shift["until"]] for shift in shifts] or [["always", None, None]]


def _operations(instance: InstanceData, document: dict[str, Any], unit: str) -> Rows:
    """Build the sheet of operations, which has a row for each option."""
    machines = instance._labels("machines")
    keys = ["job", "step", *(["operation"] if instance._names.operations else []), "machine", "time"]
    keys += [field for field in instance._ticks.optional_fields if field != "idle_power"]
    keys += [key for key in ("after", "lag", "resumable", "fixed") if instance._written(key).keys() - {INSTANCE}]
    rows, jobs = [], instance._labels("jobs")
    for name, job in zip(jobs, document["jobs"], strict=True):
        for step, operation in enumerate(job["operations"]):
            shared = job | operation | {"job": name, "step": step, "operation": operation.get("name")}
            shared["after"] = None if step else ", ".join(jobs[before] for before in job.get("after", ()))
            shared["resumable"] = {True: "yes", False: "no"}.get(shared.get("resumable"))
            fixed = shared.get("fixed", {})
            for option in operation["options"]:
                start = fixed["start"] if fixed.get("machine") == option["machine"] else None
                rows.append(shared | option | {"machine": machines[option["machine"]], "fixed": start})
    if not _shown_by_use(machines, [row["machine"] for row in rows]):
        rows = [{"machine": name} for name in machines] + rows
    headings: list[Cell] = [_HEADINGS.get(key, key) + (unit if key in _TIMES else "") for key in keys]
    headings[1] = "step" if "operation" in keys else "operation"
    return [headings, *([row.get(key) for key in keys] for row in rows)]


def _shown_by_use(machines: list[str], used: list[str]) -> bool:
    """Check whether the reader would find just these machines, in this order, without rows that declare them."""
    found = labels(used, "", []).names
    found = sorted(found, key=natural_key) if is_numbered_series(found) else found
    return found == machines and not any(map(may_be_list, machines))
