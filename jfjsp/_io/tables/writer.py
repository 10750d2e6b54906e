"""An instance as JSON, `.fjs` or a table. A format that can't hold the shop is refused."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import InputError, notice, show
from ..._model.document import json_lines
from ..._model.instance import Instance
from ..._runtime.files import PathLike, ending, write_bytes, write_text
from ..reading import reread_table
from .grid import label_key, labels
from .reader import FORMAT, VERSION
from .sheet_writer import ENDINGS, Cell, Rows, table_bytes
from .steps import count_up, natural_key

_NOUNS = {
    "due": "due dates",
    "weight": "weights",
    "volume": "volumes",
    "variance": "variances",
    "family": "families",
    "window": "breaks",
    "setup": "setups",
}


def write_instance(instance: Instance, path: PathLike) -> None:
    kind, has = ending(path), _extras(instance)
    lost = {
        ".fjs": has,
        ".csv": (by_sheet := [n for n in has if n in ("breaks", "setups", "no-wait")]),
        ".tsv": by_sheet,
    }
    if lost.get(kind):
        raise InputError(f"{path}: {kind} can't hold the shop's {', '.join(lost[kind])}; write .json or .xlsx")
    if kind in ENDINGS:
        write_bytes(path, [_faithful_table(instance, path)])
    else:
        write_text(path, fjs_lines(instance) if kind == ".fjs" else json_lines(instance))
    labelled = {
        "names": any(instance._names[:3]) and kind == ".fjs",
        "time unit": instance.time_unit and kind == ".fjs",
    }
    labelled["start date"] = instance.start is not None and kind in lost
    if dropped := [name for name in labelled if labelled[name]]:
        notice(f"{path}: the shop is whole, but {kind} has no place for its {' or '.join(dropped)}")


def fjs_lines(instance: Instance) -> Iterator[str]:
    """With machines from 1."""
    yield f"{instance.job_count} {instance.machine_count} {instance.info()['flexibility']:g}\n"
    for job in instance.jobs:
        operations = (f"{len(times)} " + " ".join(f"{m + 1} {t}" for m, t in times.items()) for times in job)
        yield f"{len(job)}  {'  '.join(operations)}\n"


def _extras(instance: Instance) -> list[str]:
    """What the shop has beyond jobs, machines and times."""
    ticks = instance._ticks
    present = [noun for field, noun in _NOUNS.items() if getattr(ticks, field) is not None]
    return ["release dates"] * bool(ticks.release.any()) + present + ["no-wait"] * ticks.no_wait


def _faithful_table(instance: Instance, path: PathLike) -> bytes:
    """A table knows jobs and machines by their names alone, so it is read back before it is trusted."""
    for kind in "jobs", "machines":
        for name, count in Counter(map(label_key, instance._labels(kind))).most_common(1):
            if count > 1:
                raise InputError(f"{path}: {count} {kind} are called {show(name)}, so a table would merge them")
    document = instance.to_dict()
    data = table_bytes(_sheets(instance, document), path)
    try:
        again = reread_table(data, path)
        one, other = [0 if i._ticks.variance is None else i._ticks.variance for i in (again, instance)]
        same = _substance(again.to_dict()) == _substance(document) and np.allclose(one, other, rtol=1e-14, atol=0)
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


def _sheets(instance: Instance, document: dict[str, Any]) -> dict[str, Rows]:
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


def _operations(instance: Instance, document: dict[str, Any], unit: str) -> Rows:
    """A row an option."""
    machines, has = instance._labels("machines"), _extras(instance)
    keys = ["job", "step", *["operation"] * bool(instance._names.operations), "machine", "time"]
    keys += [key for key, noun in ({"release": "release dates"} | _NOUNS).items() if noun in has]
    keys = [key for key in keys if key not in ("window", "setup")]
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
    return found == machines and not any(mark in name for name in machines for mark in ",;|/")
