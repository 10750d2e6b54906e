"""From an instance to a file. Each format declares what it can hold, and anything else is refused by name."""

from .._errors import InputError, notice
from .._model.constraints.declaration import without_labels
from .._model.data import data_names
from .._model.instance import InstanceData
from .._runtime.files import PathLike, ending, write_bytes, write_text
from .json.instances import json_lines
from .tables.cells.sheet_writer import ENDINGS
from .tables.writer import table_of_instance
from .text.writer import fjs_lines

_NOUNS = {
    "release": "release dates",
    "due": "due dates",
    "weight": "weights",
    "volume": "volumes",
    "variance": "variances",
    "family": "families",
    "cost": "costs",
    "energy": "energies",
    "planned_start": "earlier starts",
    "planned_machine": "earlier machines",
}
_COLUMNS = *_NOUNS, "after", "lag", "fixed", "deadline", "setup", "first_lot", "last_lot"
_SHEETS = "idle_power", "unavailable", "setups", "no_wait", "shifts", "holidays", "resumable", "transport", "now"
_EQUIPMENT = "resources", "needs", "setup_needs", "capacity"
_PAST = "actual", "interrupted", "frozen", "added"
# The optional fields and the constraints that each format has a place for. JSON has a place for all.
_HOLDS = {".fjs": (), ".csv": _COLUMNS, ".tsv": _COLUMNS, ".xlsx": (*_COLUMNS, *_SHEETS, *_EQUIPMENT, *_PAST)}
# The labels that a format keeps, if not all. A plan doesn't depend on labels, so losing one is only a notice.
_IN_CSV = "names", "time unit", "step numbers", "quantities", "setup times", "details"
_LABELS = {".fjs": (), ".csv": _IN_CSV, ".tsv": _IN_CSV}


def write_instance(instance: InstanceData, path: PathLike) -> None:
    """Write an instance in the format that the path's ending names. An unknown ending means JSON."""
    kind = ending(path)
    fields = [field for field in instance._ticks.optional_fields if field != "quantity"]
    nouns = {field: (_NOUNS | {"idle_power": "idle power"})[field] for field in fields}
    nouns |= {key: constraint.noun for key, constraint in without_labels(instance._constraints).items()}
    nouns |= {"data": f"own arrays, {data_names(list(instance._data))}"} if instance._data else {}
    if lost := [noun for key, noun in nouns.items() if key not in _HOLDS.get(kind, nouns)]:
        others = ".json or .xlsx" if nouns.keys() <= set(_HOLDS[".xlsx"]) else ".json"
        raise InputError(f"{path}: {kind} can't hold the shop's {', '.join(dict.fromkeys(lost))}; write {others}")
    if kind in ENDINGS:
        write_bytes(path, [table_of_instance(instance, path)])
    else:
        write_text(path, fjs_lines(instance) if kind == ".fjs" else json_lines(instance))
    names = instance._names.machines or instance._names.jobs or instance._names.operations
    labels: dict[str, object] = {"names": names, "time unit": instance.time_unit, "start date": instance.start}
    labels |= {"step numbers": instance._names.steps, "quantities": instance._ticks.quantity is not None}
    labels |= {constraint.noun: True for key, constraint in instance._constraints.items() if key not in nouns}
    labels["details"] = instance._names.has_details
    if dropped := [label for label, value in labels.items() if value and label not in _LABELS.get(kind, labels)]:
        notice(f"{path}: the shop is whole, but {kind} has no place for its {' or '.join(dropped)}")
