"""Writing an instance as a table, with a row for each option, and further sheets for breaks and setups."""

from collections import Counter
from typing import Any

import numpy as np

from ..._errors import InputError, show
from ..._model.document import to_document
from ..._model.instance import InstanceData
from ..._runtime.files import PathLike
from ..request import Request
from .grid import label_key, labels
from .machine_lists import may_be_list
from .reader import FORMAT, VERSION, read_tables
from .sheet_reader import sheets_in
from .sheet_writer import Cell, Rows, table_bytes
from .steps import count_up, natural_key


def table_of_instance(instance: InstanceData, path: PathLike) -> bytes:
    """A table knows jobs and machines by their names alone, so it is read back before it is trusted."""
    for kind in "jobs", "machines":
        for name, count in Counter(map(label_key, instance._labels(kind))).most_common(1):
            if count > 1:
                raise InputError(f"{path}: {count} {kind} are called {show(name)}, so a table would merge them")
    document = to_document(instance)
    data = table_bytes(_sheets(instance, document), path)
    try:
        request = Request(path=str(path))
        again = read_tables(sheets_in(data, str(path), request), request)
        one, other = [0 if i._ticks.variance is None else i._ticks.variance for i in (again, instance)]
        same = _substance(to_document(again)) == _substance(document) and np.allclose(one, other, rtol=1e-14, atol=0)
    except InputError:
        same = False
    if not same:
        raise InputError(f"{path}: with these names, the table would not read back as the same shop; write .json")
    return data


def _substance(document: dict[str, Any]) -> tuple[Any, ...]:
    """All of an instance but its labels, and its variances, of which a workbook keeps 16 digits."""

    def step(operation: dict[str, Any]) -> tuple[Any, ...]:
        options = [(option["machine"], option["time"]) for option in operation["options"]]
        return options, operation.get("volume", 1), label_key(operation.get("family", ""))

    jobs = [(j["release"], j.get("due"), j.get("weight", 1), *map(step, j["operations"])) for j in document["jobs"]]
    setups = {(s["machine"], label_key(s["from"]), label_key(s["to"])): s["time"] for s in document.get("setups", ())}
    return jobs, [machine.get("unavailable") for machine in document["machines"]], setups, document.get("no_wait")


def _sheets(instance: InstanceData, document: dict[str, Any]) -> dict[str, Rows]:
    machines, unit = instance._labels("machines"), f" ({instance.time_unit})" if instance.time_unit else ""
    sheets: dict[str, Rows] = {"Operations": _operations(instance, document, unit)}
    breaks: Rows = [[machines[m], *window] for m, windows in enumerate(instance.unavailable) for window in windows]
    if breaks:
        sheets["Breaks"] = [["machine", f"from{unit}", f"until{unit}"], *breaks]
    if setups := [[machines[s["machine"]], s["from"], s["to"], s["time"]] for s in document.get("setups", ())]:
        sheets["Setups"] = [["machine", "from", "to", f"time{unit}"], *setups]
    about: dict[str, Cell] = {
        "format": FORMAT,
        "version": VERSION,
        "name": instance.name,
        "no_wait": str(instance.no_wait).lower(),
    }
    return sheets | {"About": list((about | {"start": document.get("start")}).items())}


def _operations(instance: InstanceData, document: dict[str, Any], unit: str) -> Rows:
    """The sheet of operations, which has a row for each option."""
    machines = instance._labels("machines")
    keys = ["job", "step", *["operation"] * bool(instance._names.operations), "machine", "time"]
    keys += instance._ticks.optional_fields
    rows = []
    for name, job in zip(instance._labels("jobs"), document["jobs"], strict=True):
        for step, operation in enumerate(job["operations"]):
            shared = job | operation | {"job": name, "step": step, "operation": operation.get("name")}
            rows += [shared | option | {"machine": machines[option["machine"]]} for option in operation["options"]]
    if not _shown_by_use(machines, [row["machine"] for row in rows]):
        rows = [{"machine": name} for name in machines] + rows
    headings: list[Cell] = [key + unit * (key in ("time", "release", "due")) for key in keys]
    headings[1] = "step" if "operation" in keys else "operation"
    return [headings, *([row.get(key) for key in keys] for row in rows)]


def _shown_by_use(machines: list[str], used: list[str]) -> bool:
    """Whether the reader would find just these machines, in this order, without rows that declare them."""
    found = labels(used, "", []).names
    found = sorted(found, key=natural_key) if count_up(found) else found
    return found == machines and not any(map(may_be_list, machines))
