"""The constraints beyond jobs, machines and release dates. Each has a module, and its name in the list below.

`CONTRIBUTING.md` says how to add one.
"""

from importlib import import_module

from .declaration import Constraint

_MODULES = (
    "unavailable",
    "setups",
    "no_wait",
    "shifts",
    "holidays",
    "resumable",
    "after",
    "lag",
    "transport",
    "fixed",
    "now",
    "deadline",
    "resources",
    "needs",
    "setup",
    "setup_needs",
    "capacity",
    "first_lot",
    "last_lot",
    "past.actual",
    "past.interrupted",
    "past.frozen",
    "past.added",
    "past.pieces",
)

CONSTRAINTS: dict[str, type[Constraint]] = {
    name.rpartition(".")[2]: import_module(f".{name}", __name__).CONSTRAINT for name in _MODULES
}
"""The constraints by their keys in the instance JSON, which are also the names of their modules."""


def keys_of(owner: str) -> tuple[str, ...]:
    """Return the keys that constraints add to the JSON of one kind of object, such as "instance" or "job"."""
    return tuple(
        key
        for key, kind in CONSTRAINTS.items()
        if owner in (kind.owner, kind.second_owner) or (owner == "instance" and kind.has_default)
    )
