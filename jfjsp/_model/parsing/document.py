"""The JSON form of an instance, which `docs/guides/instances.md` describes."""

import copy
from itertools import islice
from typing import Any

import numpy as np

from ..._errors import InputError, notice, one_of
from ..._runtime.files import expect_format
from ..arrays import NEWER_FIELDS
from ..clock import clock
from ..constraints import CONSTRAINTS, keys_of
from ..constraints.declaration import INSTANCE, without_labels
from ..constraints.past.pieces import as_count
from ..data import data_names, renumbering, with_axes
from ..instance import InstanceData
from .data import read_data, write_data
from .fields import record, text
from .parser import InstanceParser

FORMAT, VERSION = "jfjsp-instance", 3
_LABELS = "name", "time_unit", "start"


def from_document(document: Any, place: str, name: str = "") -> InstanceData:
    """Build an instance from its JSON. `place` begins every message, and `name` serves if the document has none."""
    if isinstance(document, dict):  # a newer version may have keys that this one doesn't know
        expect_format({"format": FORMAT, "version": VERSION} | document, FORMAT, VERSION, place)
    keys = "format", "version", *_LABELS, "machines", "jobs", *keys_of("instance"), "data"
    fields = record(place, document, keys, "machines", "jobs")
    try:
        if fields["machines"] is None:
            raise InputError("machines must be a list of machines, not None")
        calendar = clock(fields.get("time_unit"), fields.get("start"))
        parser = InstanceParser(strict=True, clock=calendar, prefix=f"{place}, ")
        name = text("name", fields.get("name", name))
        arrays, constraints = parser.parse(fields)
        data = read_data(fields.get("data"))
    except InputError as error:
        raise InputError(f"{place}, {error}") from None
    return InstanceData(arrays, parser.place, name, parser.names, constraints, calendar, data)


def from_arguments(fields: dict[str, Any], *, checked: bool = True) -> InstanceData:
    """Build an instance from the arguments of `jfjsp.Instance`: the JSON's keys, with Python's shorthands."""
    calendar = clock(fields.get("time_unit"), fields.get("start"))
    name = text("name", fields.get("name", ""))
    parser = InstanceParser(strict=False, clock=calendar)
    arrays, constraints = parser.parse(fields)
    data = read_data(fields.get("data"))
    return InstanceData(arrays, parser.place, name, parser.names, constraints, calendar, data, checked=checked)


def replaced(instance: InstanceData, changes: dict[str, Any]) -> InstanceData:
    """Return a copy of an instance with some of the arguments of `jfjsp.Instance` changed."""
    fields = to_document(instance)
    known = "jobs", "machines", "release", "due", "weight", *keys_of("instance"), *_LABELS, "data"
    for key in changes:
        one_of("argument", key, known)
        for job in fields["jobs"] if key in ("release", "due", "weight") else ():
            job.pop(key, None)
    changed = from_arguments(fields | changes)
    doubtful = [] if "data" in changes else with_axes(instance._data)
    if doubtful and (what := renumbering((instance._ticks, instance._names), (changed._ticks, changed._names))):
        notice(
            f"the {what} have changed, so {data_names(doubtful)} may no longer line up with them; "
            "give replace the data too, changed or not"
        )
    return changed._read_as(instance)


def version_of(instance: InstanceData) -> int:
    """Return the lowest version of the JSON that can hold an instance, so that older releases read all they can."""
    newer = set(NEWER_FIELDS) & set(instance._ticks.optional_fields)
    names = instance._names
    newest = instance._data or names.steps or names.has_details or instance._ticks.quantity is not None
    newest = newest or instance._ticks.planned_machine is not None
    versions = [constraint.version_needed() for constraint in instance._constraints.values()]
    return max([3 if newest else 1, 2 if newer else 1, *versions])


def to_document(instance: InstanceData, *, by_machine: bool = False) -> dict[str, Any]:
    """Convert an instance to its JSON. Optional keys appear only where the instance has them.

    Options come in the order in which they were listed. Comparisons and digests take them `by_machine` instead, since
    that order changes no run. For the same reason they get no step numbers, quantities or details.
    """
    if by_machine:
        instance = copy.copy(instance)
        instance._ticks = instance._ticks._replace(quantity=None)
        instance._names = instance._names.without_details()._replace(steps={})
        instance._constraints = without_labels(instance._constraints)
    ticks, names, scales = instance._ticks, instance._names, instance._scales
    written = {key: instance._written(key) for key in CONSTRAINTS}
    counts = {"machine": instance.machine_count, "resource": instance.resource_count, "job": instance.job_count}
    counts |= {"operation": instance.operation_count, "option": len(ticks.time)}

    def entries(count: int, /, **columns: dict[int, Any] | list[Any] | None) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [{} for _ in range(count)]
        for key, column in columns.items():
            for number, value in column.items() if isinstance(column, dict) else enumerate(column or ()):
                if value is not None:
                    rows[number][key] = value
        return rows

    def constraints_of(owner: str) -> dict[str, dict[int, Any]]:
        columns = {}
        for key in keys_of(owner):
            first = CONSTRAINTS[key].owner
            begin = 0 if owner == first else counts[first]
            columns[key] = {n - begin: value for n, value in written[key].items() if 0 <= n - begin < counts[owner]}
        return columns

    def amounts(steps: np.ndarray | None, scale: int, blank: int = 0) -> list[Any] | None:
        if steps is None:
            return None
        pairs = zip(steps.tolist(), instance._in_units(steps, scale).tolist(), strict=True)
        return [None if whole == blank else value for whole, value in pairs]

    def groups(rows: list[dict[str, Any]], sizes: np.ndarray) -> list[Any]:
        following = iter(rows)
        return [list(islice(following, size)) for size in sizes.tolist()]

    variance = None if ticks.variance is None else [number or None for number in ticks.variance.tolist()]
    times = instance._in_units(ticks.time).tolist()
    options = entries(
        len(times),
        machine=ticks.machine.tolist(),
        time=times,
        variance=variance,
        cost=amounts(ticks.cost, scales.cost),
        energy=amounts(ticks.energy, scales.energy),
        **constraints_of("option"),
    )
    if not by_machine:
        options = [options[number] for number in instance._listing.options.tolist()]
    operations = entries(
        instance.operation_count,
        name=names.operations,
        step=dict(names.steps),
        family=None if ticks.family is None else list(map(names.families.get, ticks.family.tolist())),
        volume=None if ticks.volume is None else instance._in_units(ticks.volume, instance._scales.volume).tolist(),
        planned_start=amounts(ticks.planned_start, scales.time, -1),
        planned_machine=amounts(ticks.planned_machine, 1, -1),
        details={number: dict(details) for number, details in names.operation_details.items()},
        **constraints_of("operation"),
        options=groups(options, ticks.option_counts),
    )
    jobs = entries(
        instance.job_count,
        name=names.jobs,
        release=instance.release,
        due=instance.due,
        weight=None if ticks.weight is None else instance.weight,
        quantity=None if ticks.quantity is None else list(map(as_count, ticks.quantity.tolist())),
        details={number: dict(details) for number, details in names.job_details.items()},
        **constraints_of("job"),
        operations=groups(operations, ticks.job_sizes),
    )
    idle_power = amounts(ticks.idle_power, scales.energy // scales.time)
    machines = entries(instance.machine_count, name=names.machines, idle_power=idle_power, **constraints_of("machine"))
    pools = entries(
        instance.resource_count, name=dict(names.resources), count=written["resources"], **constraints_of("resource")
    )
    lists = {"machines": machines} | ({"resources": pools} if pools else {}) | {"jobs": jobs}
    constraints = {key: written[key][INSTANCE] for key in keys_of("instance") if INSTANCE in written[key]}
    # Single values go before the long lists.
    short = {key: value for key, value in constraints.items() if not isinstance(value, list)}
    document = {"format": FORMAT, "version": version_of(instance), "name": instance.name} | instance._clock.fields()
    data = {"data": write_data(instance._data)} if instance._data else {}
    return document | short | lists | constraints | data
