"""The JSON form of an instance, which `docs/guides/instances.md` describes."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from .._errors import InputError
from .._runtime.files import expect_format
from .clock import clock
from .instance import Instance
from .parser import Description, record, text

FORMAT, VERSION = "jfjsp-instance", 1
_KEYS = "format", "version", "name", "time_unit", "start", "no_wait", "machines", "jobs", "setups"


def from_document(document: Any, place: str, name: str = "") -> Instance:
    """`place` begins every message. `name` serves if the document has none."""
    if isinstance(document, dict):  # a newer version may have keys that this one doesn't know
        expect_format({"format": FORMAT, "version": VERSION} | document, FORMAT, VERSION, place)
    fields, description = (
        record(place, document, _KEYS, "machines", "jobs"),
        Description(strict=True, prefix=f"{place}, "),
    )
    try:
        if fields["machines"] is None:
            raise InputError("machines must be a list of machines, not None")
        name, no_wait = text("name", fields.get("name", name)), fields.get("no_wait", False)
        listing = description.listing(fields["jobs"], fields["machines"], fields.get("setups"), no_wait, {})
        calendar = clock(fields.get("time_unit"), fields.get("start"))
    except InputError as error:
        raise InputError(f"{place}, {error}") from None
    instance = Instance._from_listing(listing, description.place, name, description.names)
    instance._clock = calendar
    return instance


def to_document(instance: Instance) -> dict[str, Any]:
    """Optional keys appear only where the instance has them."""
    ticks, names = instance._ticks, instance._names

    def entries(count: int, **columns: dict[int, Any] | list[Any] | None) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [{} for _ in range(count)]
        for key, column in columns.items():
            for number, value in column.items() if isinstance(column, dict) else enumerate(column or ()):
                if value is not None:
                    rows[number][key] = value
        return rows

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
        options=groups(options, ticks.option_counts),
    )
    jobs = entries(
        instance.job_count,
        name=names.jobs,
        release=instance.release,
        due=instance.due,
        weight=None if ticks.weight is None else instance.weight,
        operations=groups(operations, ticks.job_sizes),
    )
    machines = entries(
        instance.machine_count, name=names.machines, unavailable=[w or None for w in instance.unavailable]
    )
    document = {"format": FORMAT, "version": VERSION, "name": instance.name} | instance._clock.fields()
    document |= {"no_wait": True} if instance.no_wait else {}
    return (
        document | {"machines": machines, "jobs": jobs} | ({} if ticks.setup is None else {"setups": instance.setups})
    )


def json_lines(instance: Instance) -> Iterator[str]:
    """A line for each machine, job and setup."""
    for number, (key, value) in enumerate(to_document(instance).items()):
        rows = ",\n".join(f"  {json.dumps(item)}" for item in value) if isinstance(value, list) else None
        yield (",\n " if number else "{") + f'"{key}": ' + (json.dumps(value) if rows is None else f"[\n{rows}]")
    yield "}\n"
