"""The JSON form of an instance, which `docs/guides/instances.md` describes."""

from itertools import islice
from typing import Any

import numpy as np

from .._errors import InputError, one_of
from .._runtime.files import expect_format
from .clock import clock
from .constraints import keys_of
from .fields import record, text
from .instance import InstanceData
from .parser import InstanceParser

FORMAT, VERSION = "jfjsp-instance", 1
_LABELS = "name", "time_unit", "start"


def from_document(document: Any, place: str, name: str = "") -> InstanceData:
    """`place` begins every message. `name` serves if the document has none."""
    if isinstance(document, dict):  # a newer version may have keys that this one doesn't know
        expect_format({"format": FORMAT, "version": VERSION} | document, FORMAT, VERSION, place)
    keys = "format", "version", *_LABELS, "machines", "jobs", *keys_of("instance")
    fields, parser = record(place, document, keys, "machines", "jobs"), InstanceParser(strict=True, prefix=f"{place}, ")
    try:
        if fields["machines"] is None:
            raise InputError("machines must be a list of machines, not None")
        name, (arrays, constraints) = text("name", fields.get("name", name)), parser.parse(fields)
        calendar = clock(fields.get("time_unit"), fields.get("start"))
    except InputError as error:
        raise InputError(f"{place}, {error}") from None
    return InstanceData(arrays, parser.place, name, parser.names, constraints, calendar)


def from_arguments(fields: dict[str, Any]) -> InstanceData:
    """From the arguments of `jfjsp.Instance`, which are the document's keys with Python's shorthands."""
    calendar, name = clock(fields.get("time_unit"), fields.get("start")), text("name", fields.get("name", ""))
    parser = InstanceParser(strict=False)
    arrays, constraints = parser.parse(fields)
    return InstanceData(arrays, parser.place, name, parser.names, constraints, calendar)


def replaced(instance: InstanceData, changes: dict[str, Any]) -> InstanceData:
    """A copy with some of those arguments changed."""
    fields = to_document(instance)
    for key in changes:
        one_of("argument", key, ("jobs", "machines", "release", "due", "weight", *keys_of("instance"), *_LABELS))
        for job in fields["jobs"] if key != "name" else ():
            job.pop(key, None)
    return from_arguments(fields | changes)


def to_document(instance: InstanceData) -> dict[str, Any]:
    """Optional keys appear only where the instance has them."""
    ticks, names = instance._ticks, instance._names

    def entries(count: int, **columns: dict[int, Any] | list[Any] | None) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [{} for _ in range(count)]
        for key, column in columns.items():
            for number, value in column.items() if isinstance(column, dict) else enumerate(column or ()):
                if value is not None:
                    rows[number][key] = value
        return rows

    def constraints_of(owner: str) -> dict[str, dict[int, Any]]:
        return {key: instance._written(key) for key in keys_of(owner)}

    def groups(rows: list[dict[str, Any]], sizes: np.ndarray) -> list[Any]:
        following = iter(rows)
        return [list(islice(following, size)) for size in sizes.tolist()]

    variance = None if ticks.variance is None else [number or None for number in ticks.variance.tolist()]
    times = instance._in_units(ticks.time).tolist()
    options = entries(len(times), machine=ticks.machine.tolist(), time=times, variance=variance)
    operations = entries(
        instance.operation_count,
        name=names.operations,
        family=None if ticks.family is None else list(map(names.families.get, ticks.family.tolist())),
        volume=None if ticks.volume is None else instance._in_units(ticks.volume, instance._scales.volume).tolist(),
        **constraints_of("operation"),
        options=groups(options, ticks.option_counts),
    )
    jobs = entries(
        instance.job_count,
        name=names.jobs,
        release=instance.release,
        due=instance.due,
        weight=None if ticks.weight is None else instance.weight,
        **constraints_of("job"),
        operations=groups(operations, ticks.job_sizes),
    )
    machines = entries(instance.machine_count, name=names.machines, **constraints_of("machine"))
    (constraints,) = entries(1, **constraints_of("instance"))
    short = {
        key: value for key, value in constraints.items() if not isinstance(value, list)
    }  # they go before the lists
    document = {"format": FORMAT, "version": VERSION, "name": instance.name} | instance._clock.fields()
    return document | short | {"machines": machines, "jobs": jobs} | constraints
