"""The entrants of a plan. An entrant is an algorithm with its fixed settings, under a label."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._errors import InputError, one_of, show
from .._model.parsing.fields import text
from .._runtime.loading import Loader
from .._runtime.origins import blaming
from .._solver.settings.choosing import expect_algorithm
from .._solver.settings.stop_rules import StopRules
from .._solver.settings.task import plain
from ..algorithms import _NAMED
from .digests import code_digest
from .document import as_list, as_table, table_at
from .folder import cell


class Entrant(NamedTuple):
    """An algorithm as a plan enters it."""

    label: str
    """The name under which its runs are listed."""
    name: str
    """The algorithm's name, which may be "auto". The variants of an algorithm share it."""
    algorithm: Any
    """A built-in algorithm's name, or the user's object."""
    settings: dict[str, Any]
    """The fixed settings, with the stop rules."""
    code: str | None
    """The digest of a user's algorithm."""


def read_entrants(document: Mapping[str, Any], loader: Loader) -> list[Entrant]:
    """Load the algorithms that a plan lists, and gather the fixed settings of each.

    A variant's settings override the table for its label, that overrides the table for its algorithm, and that the
    settings for all.
    """
    entries = as_list("algorithms", document.get("algorithms", "auto"))
    found = [_entrant(f"algorithms[{number}]", entry, loader) for number, entry in enumerate(entries)]
    labels = [entrant.label for entrant, _ in found]
    for label in (label for label in labels if labels.count(label) > 1):
        raise InputError(f'two algorithms are named {show(label)}; write {{algorithm = "...", name = "..."}}')
    settings = table_at(document, "settings")
    tables = {
        key: as_table(f"settings.{key}", table)
        for key, table in settings.items()
        if isinstance(table, Mapping) and key != "target"
    }
    for key in tables:
        one_of("algorithm in settings", key, dict.fromkeys(key for _, keys in found for key in keys))
    common = {rule: document[rule] for rule in StopRules._fields if rule in document}
    common |= {name: value for name, value in settings.items() if name not in tables}
    entrants = []
    for entrant, keys in found:
        specific = {name: value for key in keys for name, value in tables.get(key, {}).items()}
        entrants.append(entrant._replace(settings=common | specific | entrant.settings))
    return entrants


def _entrant(place: str, entry: Any, loader: Loader) -> tuple[Entrant, list[str]]:
    """Return an entrant with only the settings of its entry, and the keys under which `[settings]` may have more."""
    settings = as_table(place, entry) if isinstance(entry, Mapping) else {"algorithm": entry}
    if "algorithm" not in settings:
        raise InputError(f"{place}: the key 'algorithm' is missing")
    given = settings.pop("algorithm")
    label = settings.pop("name", None)
    words = [given] if isinstance(given, str) else []
    algorithm = loader.algorithm(given, ["auto", *_NAMED]) if words else given
    algorithm = next((name for name, module in _NAMED.items() if module is algorithm), algorithm)
    if isinstance(algorithm, str):
        name, code = one_of("algorithm", algorithm, ["auto", *_NAMED]), None
    else:
        name = str(getattr(algorithm, "__name__", type(algorithm).__name__))
        expect_algorithm(algorithm, given if words else getattr(algorithm, "__name__", show(algorithm)))
        with loader.on_path(), blaming(f"reading the code of {name}"):
            code = code_digest(algorithm.Params, algorithm.init, algorithm.step)
    if label is None:
        label = " ".join([name, *(f"{setting}={cell(as_json(value))}" for setting, value in settings.items())])
    elif not text(f"{place}.name", label).strip() or label.encode(errors="replace").decode() != label:
        raise InputError(f"{place}.name must be some readable text, not {show(label)}")
    return Entrant(label, name, algorithm, settings, code), [name, *words, label]


def as_json(value: Any) -> Any:
    """Convert a setting or a stop rule to what JSON can hold. A function gives its name."""
    return {str(name): plain(goal) for name, goal in value.items()} if isinstance(value, Mapping) else plain(value)


def is_plain(value: Any) -> bool:
    """Say whether a setting is made of numbers and text alone, so that `as_json` loses nothing of it."""
    if type(value) in (list, tuple, dict):
        return all(map(is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | None)
