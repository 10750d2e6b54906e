"""Instances in JSON: ours, ScheduleOpt's, SchedulingLab's and job_shop_lib's."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import InputError, counted, real_number, show, whole_number
from ..._model.arrays import InstanceArrays, Names
from ..._model.instance import InstanceData
from ..._model.parsing.document import from_document, to_document
from ..._model.parsing.fields import record
from ..._runtime import limits
from ..precedence_graphs import chains_of, find_cycle
from ..request import Request

Option = tuple[int, float, str]
"""A machine, its time, and their place in the file."""
Jobs = list[list[list[Option]]]

_CREDITS = "instance", "family", "family_long", "year", "format", "name", "metadata"
_MATRICES = "duration_matrix", "machines_matrix", "release_dates_matrix", "due_dates_matrix", "deadlines_matrix"


def read_json_instance(document: Any, request: Request) -> InstanceData:
    """Read the wanted instance of a JSON document, whose keys show which program wrote it."""
    found = _members(document, request)
    place, name, member = found[request.pick([name for _, name, _ in found])]
    keys = member.keys() if isinstance(member, dict) else ()
    if "duration_matrix" in keys:
        read = _job_shop_lib
    elif ("operations" in keys and "jobs" not in keys) or "precedences" in keys:
        read = _chains
    elif "data" in keys and not isinstance(member["data"], dict) and not isinstance(member.get("jobs"), list):
        read = _records
    elif "jobs" in keys and isinstance(member["jobs"], list) and isinstance(next(iter(member["jobs"]), 0), list):
        read = _scheduling_lab
    else:
        return from_document(_with_options(member, request), place, request.stem)
    return _instance(place, name, *read(member, place))


def _with_options(document: Any, request: Request) -> Any:
    """Add the user's time unit, start and `resumable` to a document. Its shifts can't be read without the first two."""
    if not isinstance(document, dict) or getattr(document, "repeated_key", None) is not None:
        return document
    unit = document.get("time_unit", request.time_unit)
    clock = {"time_unit": request.time_unit, "start": request.start if unit else None}
    return (
        {key: value for key, value in clock.items() if value}
        | document
        | ({"resumable": True} if request.resumable else {})
    )


def _members(document: Any, request: Request) -> list[tuple[str, str, Any]]:
    """List the place, the name and the object of each instance. job_shop_lib has lists and tables of them."""
    entries = [("", request.stem, document)]
    if isinstance(document, list) and document and all(isinstance(entry, dict) for entry in document):
        entries = [(f"[{i}]", f"{request.stem}_{i + 1}", entry) for i, entry in enumerate(document)]
    elif isinstance(document, dict) and document and "instance" not in document:
        is_table = all(isinstance(entry, dict) and "duration_matrix" in entry for entry in document.values())
        entries = [(show(key), key, entry) for key, entry in document.items()] if is_table else entries
    found = []
    for place, name, entry in entries:
        if isinstance(entry, dict) and isinstance(entry.get("instance"), dict):  # a schedule, or a result
            place, entry = f"{place}.instance".lstrip("."), entry["instance"]
        candidates = [entry.get("name"), entry.get("instance")] if isinstance(entry, dict) else []
        name = next((text for text in candidates if isinstance(text, str) and text), name)
        found.append((f"{request.path}, {place}" if place else request.path, name, entry))
    return found


def _list(place: str, value: Any, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{place} must be a list that is not empty, not {show(value)}")
    if length is not None and len(value) != length:
        raise InputError(f"{place} has {counted(len(value), 'item')}, but duration_matrix has {length} there")
    return value


def _option(place: str, machine: Any, time: Any) -> Option:
    if type(machine) is type(time) is int and 0 <= machine <= limits.MACHINES and 0 <= time <= limits.HORIZON:
        return machine, time, place
    machine = whole_number(f"{place}: the machine", machine, 0, limits.MACHINES)
    return machine, real_number(f"{place}: the time", time), place


def _scheduling_lab(document: Any, place: str) -> tuple[Jobs, Any, dict[str, Any]]:
    """Read SchedulingLab's form, in which jobs are lists of operations, which are lists of options."""
    document = record(place, document, (*_CREDITS, "machines", "jobs"), "jobs")
    jobs = Jobs()
    for j, job in enumerate(document["jobs"]):
        jobs.append([])
        for k, options in enumerate(_list(f"{place}, jobs[{j}]", job)):
            jobs[j].append([])
            at = f"{place}, jobs[{j}][{k}]"
            for o, option in enumerate(_list(at, [options] if isinstance(options, dict) else options)):
                option = record(f"{at}[{o}]", option, ("machine", "processing"), "machine", "processing")
                jobs[j][k].append(_option(f"{at}[{o}]", option["machine"], option["processing"]))
    return jobs, document.get("machines"), {}


def _records(document: Any, place: str) -> tuple[Jobs, Any, dict[str, Any]]:
    """Read ScheduleOpt's job shops, which have a record for each operation."""
    document = record(place, document, (*_CREDITS, "machines", "jobs", "data"))
    keys = ("job", "operation")
    jobs: dict[int, dict[int, list[Option]]] = {}
    for number, entry in enumerate(_list(f"{place}, data", document.get("data"))):
        at = f"{place}, data[{number}]"
        entry = record(at, entry, (*keys, "machine", "duration", "option"), *keys, "machine", "duration")
        job, operation = (whole_number(f"{at}.{key}", entry[key], 0) for key in keys)
        jobs.setdefault(job, {}).setdefault(operation, []).append(_option(at, entry["machine"], entry["duration"]))
    if document.get("jobs", len(jobs)) != len(jobs):
        raise InputError(f"{place}: jobs is {show(document['jobs'])}, but data has {counted(len(jobs), 'job')}")
    for job, steps in jobs.items():
        if max(steps) - min(steps) >= len(steps):
            raise InputError(f"{place}, data: job {job} lacks an operation between {min(steps)} and {max(steps)}")
    return [[jobs[j][k] for k in sorted(jobs[j])] for j in sorted(jobs)], document.get("machines"), {}


def _chains(document: Any, place: str) -> tuple[Jobs, Any, dict[str, Any]]:
    """Read ScheduleOpt's flexible shops, which have a record for each option. Precedences give the jobs."""
    keys = *_CREDITS, "machines", "jobs", "operations", "precedences"
    document = record(place, document, keys, "operations", "precedences")
    needed = ("operation", "machine", "duration")
    options: dict[int, list[Option]] = {}
    for number, entry in enumerate(_list(f"{place}, operations", document["operations"])):
        at = f"{place}, operations[{number}]"
        entry = record(at, entry, (*needed, "option", "job"), *needed)
        operation = whole_number(f"{at}.operation", entry["operation"], 0)
        options.setdefault(operation, []).append(_option(at, entry["machine"], entry["duration"]))
    arcs = set()
    links = [] if document["precedences"] == [] else _list(f"{place}, precedences", document["precedences"])
    for number, entry in enumerate(links):
        at = f"{place}, precedences[{number}]"
        entry = record(at, entry, ("before", "after", "job"), "before", "after")
        before, after = (whole_number(f"{at}.{key}", entry[key], 0) for key in ("before", "after"))
        for operation in {before, after} - options.keys():
            raise InputError(f"{at}: there is no operation {operation}")
        arcs.add((before, after))
    if cycle := find_cycle(sorted(arcs)):
        raise InputError(f"{place}, precedences: operation {min(cycle)} is on a cycle")
    chains, branches = chains_of(sorted(options), arcs)
    names = dict(enumerate(str(operation) for chain in chains for operation in chain)) if branches else {}
    jobs = [[options[operation] for operation in chain] for chain in chains]
    return jobs, document.get("machines"), {"names": Names({}, {}, names, {}), "constraints": branches}


def _job_shop_lib(document: Any, place: str) -> tuple[Jobs, Any, dict[str, Any]]:
    """Read job_shop_lib's matrices, with a row for each job. An operation may list several machines, with one time."""
    document = record(place, document, (*_CREDITS, *_MATRICES), *_MATRICES[:2])
    times = _list(f"{place}, duration_matrix", document["duration_matrix"])
    rows = {key: _list(f"{place}, {key}", document[key], len(times)) for key in _MATRICES if key in document}
    jobs = Jobs()
    dates = {"release": list[float](), "due": list[float]()}
    for j, row in enumerate(times):
        size = len(_list(f"{place}, duration_matrix[{j}]", row))
        cells = {key: _list(f"{place}, {key}[{j}]", matrix[j], size) for key, matrix in rows.items()}
        jobs.append([])
        for k, machines in enumerate(cells["machines_matrix"]):
            at = f"{place}, matrices[{j}][{k}]"
            jobs[j].append(
                [_option(at, m, row[k]) for m in _list(at, machines if type(machines) is list else [machines])]
            )
        if any(cell is not None for cell in cells.get("deadlines_matrix", ())):
            raise InputError(f"{place}, deadlines_matrix[{j}]: hard deadlines are not supported; give due dates")
        for field, key, k, blank in ("release", _MATRICES[2], 0, 0), ("due", _MATRICES[3], -1, -1):
            at = f"{place}, {key}[{j}]"
            given = [blank if c is None else real_number(at, c, 0, limits.HORIZON) for c in cells.get(key, [None])]
            if any(date > given[k] if field == "release" else date not in (blank, given[k]) for date in given):
                raise InputError(f"{at}: operations have their own {field} dates here, but only a job can have one")
            dates[field].append(given[k])
    due = np.array(dates["due"]) if max(dates["due"]) >= 0 else None
    return jobs, None, {"release": np.array(dates["release"]), "due": due}


def _instance(place: str, name: str, jobs: Jobs, machines: Any, details: dict[str, Any]) -> InstanceData:
    operations = [operation for job in jobs for operation in job]
    if len(operations) > limits.OPERATIONS:
        raise limits.too_many(place, "operations", limits.OPERATIONS)
    used, times, places = zip(*(option for operation in operations for option in operation), strict=True)
    count = whole_number(f"{place}: machines", max(used) + 1 if machines is None else machines, 1, limits.MACHINES)
    if max(used) >= count:
        raise InputError(f"{places[used.index(max(used))]}: machine {max(used)} is out of range: they count from 0")
    sizes, counts = np.array(list(map(len, jobs))), np.array(list(map(len, operations)))
    arrays = InstanceArrays(count, sizes, counts, np.array(used), np.array(times, float), np.zeros(len(jobs)))
    others = {key: details.pop(key) for key in ("names", "constraints") if key in details}
    return InstanceData(arrays._replace(**details), lambda f, i: places[i] if f == "time" else place, name, **others)


def json_lines(instance: InstanceData) -> Iterator[str]:
    """Yield the text of an instance's JSON, with a line for each machine, job, setup and array of data."""
    for number, (key, value) in enumerate(to_document(instance).items()):
        if isinstance(value, list):
            text = "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "]"
        elif isinstance(value, dict):
            text = "{\n" + ",\n".join(f"  {json.dumps(name)}: {json.dumps(item)}" for name, item in value.items()) + "}"
        else:
            text = json.dumps(value)
        yield (",\n " if number else "{") + f'"{key}": {text}'
    yield "}\n"
