"""Names that a table can't hold as they are, such as two that differ only in case, or "Ann or Bob" for one resource.

A workbook has a plain name stand in for each, and its sheet "Names" has the true one, quoted as in JSON.
"""

import copy
import json
import re
from collections.abc import Collection

from ..._errors import InputError, show
from ..._model.instance import InstanceData
from ..._model.parsing.document import from_arguments, to_document
from .cells.grid import label_key
from .cells.patterns import YES
from .cells.sheet_reader import Sheet
from .cells.sheet_writer import Cell, Rows
from .operations.machine_lists import may_be_list
from .resources.capacities import stands_for_none
from .resources.need_cells import ANYBODY, NOBODY

KINDS = "jobs", "machines", "resources", "operations", "families", "steps", "shop"
NAME_HEADINGS = ["kind", "name in the sheets", "true name"]
_PLAIN = re.compile(r"[^\W\d_](?:[\w.-]*\w)?(?: \w(?:[\w.-]*\w)?)*")
_RESERVED = {*ANYBODY, *NOBODY, *YES, "all", "total", "totals", "subtotal", "sum", "summe", "gesamt", "合计", "总计"}
_RESERVED |= {"na", "nil", "null", "inf", "infinity", "start", "end", "job", "machine", "resource", "from", "to"}


def _is_plain(name: str, kind: str) -> bool:
    """Check whether every reader of a cell takes a name as it is."""
    if kind == "shop" or (kind == "steps" and name.isdecimal()):
        return name == name.strip() and name.isprintable()
    is_marked = may_be_list(name) or stands_for_none(name) or label_key(name) in _RESERVED or "_x00" in name
    return bool(_PLAIN.fullmatch(name[:200])) and len(name) < 200 and not is_marked


def with_stand_ins(instance: InstanceData, kinds: Collection[str]) -> tuple[InstanceData, Rows]:
    """Rename what isn't plain among these `kinds`. Return the renamed instance, and the rows of the sheet "Names"."""
    renamed, rows = copy.copy(instance), list[list[Cell]]()
    totals = {"jobs": instance.job_count, "machines": instance.machine_count}
    for kind in kinds:
        names = {0: instance.name} if kind == "shop" else dict(getattr(instance._names, kind))
        if names and kind in totals:
            names = {number: names.get(number, "") for number in range(totals[kind])}
        may_repeat = kind in ("operations", "steps")
        owner = dict[str, object]()
        for number, name in names.items():
            if _is_plain(name, kind):
                owner.setdefault(label_key(name), name if may_repeat else number)
        stand_ins = dict[object, str]()
        for number, name in names.items():
            identity = name if may_repeat else number
            if owner.get(label_key(name)) == identity and _is_plain(name, kind):
                continue
            if identity not in stand_ins:
                words = "_".join(re.findall(r"[^\W_]+", name[:60]))
                stand_in = words if _is_plain(words, "jobs") else f"{kind[0]}{number}_{words}".strip("_")
                while owner.setdefault(label_key(stand_in), identity) != identity:
                    stand_in += f"_{number}"
                stand_ins[identity] = stand_in
                quoted = json.dumps(name, ensure_ascii=not name.isprintable()).replace("_x", "\\u005fx")
                rows.append([kind, stand_in, quoted])
            names[number] = stand_ins[identity]
        _rename(renamed, kind, names)
    return renamed, rows


def with_exact_names(instance: InstanceData, sheet: Sheet) -> InstanceData:
    """Give things the true names that a sheet "Names" lists for them."""
    true = {kind: dict[str, str]() for kind in KINDS}
    for number, row in zip(sheet.numbers[1:], sheet.rows[1:], strict=True):
        kind, stand_in, quoted = [*row, "", ""][:3]
        try:
            if kind not in true or quoted[:1] != '"':
                raise ValueError
            true[kind][stand_in] = json.loads(quoted)
        except ValueError:
            raise InputError(
                f"{sheet.place}, row {number}: expected one of {', '.join(KINDS)}, a name, and the true name in "
                f"quotation marks, not {show(', '.join(row))}"
            ) from None
    renamed = copy.copy(instance)
    for kind, listed in true.items():
        names = {0: instance.name} if kind == "shop" else getattr(instance._names, kind)
        _rename(renamed, kind, {number: listed.get(name, name) for number, name in names.items()})
    try:
        return from_arguments(to_document(renamed))
    except InputError as error:
        raise InputError(f"{sheet.place}: {error}") from None


def _rename(instance: InstanceData, kind: str, names: dict[int, str]) -> None:
    if kind == "shop":
        instance._name = names[0]
    else:
        kept = {number: name for number, name in names.items() if name or kind == "families"}
        instance._names = instance._names._replace(**{kind: kept})  # type: ignore[arg-type]
