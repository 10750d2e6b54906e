"""The instances of a plan."""

import inspect
import os
from collections.abc import Mapping
from typing import Any

from .._api.instance import Instance
from .._api.reading import read
from .._api.sources import open_instance
from .._errors import InputError, show
from .._io.request import FILES
from .._model.parsing.fields import record, text
from .document import distinct

_READING = "no_wait", *list(inspect.signature(read).parameters)[1:]


def read_instances(entries: Any, folder: str) -> dict[str, Instance]:
    """Open the instances that a plan lists, and return them by label. Paths are relative to `folder`."""
    found = {}
    listed = entries if isinstance(entries, list | tuple) and entries else distinct("instances", entries)
    for number, entry in enumerate(listed):
        place = f"instances[{number}]"
        if isinstance(entry, Instance):
            label, instance = entry.name or f"instance {number}", entry
        else:
            fields = dict(entry) if isinstance(entry, Mapping) else {"source": entry}
            options = dict(record(place, fields, ("source", "name", *_READING), "source"))
            word = options.pop("source")
            label = text(f"{place}.name", options.pop("name", ""))
            word = text(place, os.fspath(word) if isinstance(word, os.PathLike) else word)
            if not isinstance(options.get("no_wait", False), bool):
                raise InputError(f"{place}.no_wait must be true or false, not {show(options['no_wait'])}")
            for key in options.keys() & {*FILES, "reading"}:
                options[key] = os.path.join(folder, text(f"{place}.{key}", options[key]))
            instance = open_instance(word, folder, **options)
            label = label or instance.name or word
        if label in found:
            raise InputError(f'{place}: two instances are named {show(label)}; write {{source = "...", name = "..."}}')
        found[label] = instance
    return found
