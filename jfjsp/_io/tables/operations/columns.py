"""Finding the role of each column of a table of operations, mainly from its heading."""

import re
from collections.abc import Sequence

from ...._errors import InputError
from ...request import Request
from ..cells.grid import Table, label_key
from ..cells.headings import meaning
from ..cells.patterns import NO, YES
from ..cells.states import find_states
from ..cells.vocabulary import words_of
from ..resources.headings import need_heading
from ..resources.listings import Listing
from ..resources.need_columns import headed_needs, stated_needs
from ..roles.kinds import KINDS, SEVERAL
from .deadlines import date_roles
from .layout import DETAILS, EXTRAS, FURTHER, HEADING_ROLES, OF_ROWS, TIME_TERMS, Layout, holds_times
from .machine_columns import find_machine_columns, is_wide
from .machine_lists import split_list
from .unnamed_columns import holds_labels, infer_missing_roles, layout_without_headings

# A column whose heading has one of these roles never stands in for a role that no heading names.
_NO_LABELS = *TIME_TERMS, "predecessor", "successor", *FURTHER, *EXTRAS, *OF_ROWS
_OPTIONAL = frozenset([*_NO_LABELS, "unit", "step", "operation"]) - {"rate"}
_OF_JOBS = "job", "jobs", "order", "orders", "work", "wo", "mo", "no", "id", "part", "parts", "item"
_RELATIVES = {
    "successor": ("parent", "next assembly", "goes into", "used in", "feeds"),
    "predecessor": ("components", "child", "children", "subassemblies", "sub assemblies", "made from"),
}
_LONG_ONLY = "machine", "time", "rate", "unit", "variance", "deviation", "capacity", "alternative", "alternative_time"


def find_layout(table: Table, request: Request, listings: Sequence[Listing]) -> Layout:
    """Give the columns their roles: first as the user states them, then by their headings, and last by their cells.

    The name of a resource on one of the `listings` may head a column too.
    """
    stated = frozenset(KINDS["operations"] if table.is_settled else table.given)
    if not any(table.headings) and not stated:
        return layout_without_headings(table, request)
    roles = {role: columns[0] for role, columns in table.given.items() if columns and role not in SEVERAL}
    roles = {role: column for role, column in roles.items() if role not in _OPTIONAL or any(table.columns[column])}
    machines, needs, free = table.given.get("machines", []), stated_needs(table), table.free()
    wide = bool(machines) or (not roles.keys() & {"machine", "time", "rate"} and is_wide(table, free))
    roles |= date_roles(table, free, stated, request.notes)
    free = [column for column in free if column not in roles.values()]
    for role in HEADING_ROLES:
        if role not in (*stated, *roles, "deadline") and not (wide and role in _LONG_ONLY):
            roles |= by_heading(table, role, _candidates(table, role, free), request.notes)
    if "unit" in roles.keys() - stated and holds_times(table, roles["unit"]) and "quantity" not in stated:
        roles.setdefault("quantity", roles.pop("unit"))  # "Units" over numbers
    if not wide:
        _settle_time(table, roles, stated, free)
    _settle_companions(table, roles, stated, [column for column in free if column not in roles.values()])
    free = [column for column in free if column not in roles.values()]
    if wide:
        machines = machines or find_machine_columns(table, free, roles, request.notes)
        free = [column for column in free if column < min(machines)]
    layout = Layout(roles, machines, stated, frozenset(table.given.get("ignore", ())), needs)
    if wide or "machine" in roles:  # else a column such as "Tool" may hold the machines
        free = [column for column in free if need_heading(table.headings[column]) is None]
    for column in (column for column in free if not any(table.columns[column]) and not table.meanings[column].numbered):
        role = table.meanings[column].role
        if role in (("job",) if wide else ("job", "machine", "time")) and role not in roles:
            raise InputError(
                f"{table.sheet.place}, {table.called(column)}: the column is empty, so no row has a {role}"
            )
    infer_missing_roles(
        table, layout, [c for c in free if any(table.columns[c]) and table.meanings[c].role not in _NO_LABELS], request
    )
    layout = layout._replace(needs=needs | headed_needs(table, layout, listings))
    for column in layout.timed if request.time_per else ():
        pieces = (table.meanings[column].pieces or 1) if request.time_per == "piece" else 0
        table.meanings[column] = table.meanings[column]._replace(pieces=pieces)
    if table.meanings[layout.timed[0]].has_setup and "setup" in roles.keys() - stated:
        if any(heading.for_setup for heading in layout.needs.values()):
            roles["included_setup"] = roles.pop("setup")
        else:
            layout = layout._replace(ignored=layout.ignored | {roles.pop("setup")})
    return layout


def _settle_companions(table: Table, roles: dict[str, int], stated: frozenset[str], free: list[int]) -> None:
    """Keep the roles that make sense only beside another if that is there. Their columns are judged otherwise."""
    starts = [c for c in free if words_of(table.headings[c]) in (["start"], ["start", "date"], ["planned", "start"])]
    if "pinned" in roles and "fixed" not in (*roles, *stated) and len(starts) == 1:
        roles["fixed"] = starts[0]
    is_cycle = "time" in roles and not {"cycle", "shot"}.isdisjoint(words_of(table.headings[roles["time"]]))
    for role, has_companion in (
        ("pinned", "fixed" in roles),
        ("completed", "quantity" in roles),
        ("alternative_time", "alternative" in roles),
        ("setup_unit", "setup" in roles),
        ("per_cycle", is_cycle),
    ):
        if role not in stated and not has_companion:
            roles.pop(role, None)


def _candidates(table: Table, role: str, free: list[int]) -> list[int]:
    """List the `free` columns that could have a role.

    A time for one piece wins over a plain time if there is a quantity to go with it, and else loses.
    """
    if role != "machine":  # as "Setup operator" and "Tool quantity" are
        free = [c for c in free if table.meanings[c].role != role or need_heading(table.headings[c]) is None]
    if role in ("job", "machine", "operation", "step"):
        free = [c for c in free if not any(_names_relatives(table, c, link) for link in _RELATIVES)]
        return [column for column in free if not table.meanings[column].doubt[0] or holds_labels(table, column)]
    if role in ("per_lot", "pinned"):
        return [column for column in free if {*map(str.lower, table.columns[column])} <= YES | NO]
    if role in TIME_TERMS and role != "efficiency":
        headed = [column for column in free if table.meanings[column].role == role]
        return [
            c for c in headed if holds_times(table, c) or (role == "quantity" and table.columns[c][0][:1].isdigit())
        ]
    if role != "time":
        return free
    has_quantity = any(table.meanings[column].role == "quantity" for column in free)
    times = [
        c for c in free if table.meanings[c].role == "time" and any(table.columns[c]) and not table.meanings[c].rest
    ]
    return [column for column in times if bool(table.meanings[column].pieces) == has_quantity] or times


def _settle_time(table: Table, roles: dict[str, int], stated: frozenset[str], free: list[int]) -> None:
    """Let a rate or a total time stand in for a missing column of times. A rate beside times is not used."""
    if "rate" in roles and ("time" not in roles or "rate" in stated):
        roles["time"] = roles["rate"]
        return
    roles.pop("rate", None)
    for column in free if "time" not in roles else ():
        if "total" in words_of(heading := table.headings[column]) and holds_times(table, column):
            rest = meaning(re.sub("total", "", heading, flags=re.IGNORECASE))
            if rest.role == "time" and not rest.rest:
                roles["time"], table.meanings[column] = column, rest._replace(pieces=0, has_setup=True)


def by_heading(table: Table, role: str, free: list[int], notes: list[str]) -> dict[str, int]:
    """Pick the column whose heading names a role most surely. Two that fit equally well and differ are refused."""
    if role == "status":
        return find_states(table, free)
    fitting = [c for c in free if table.meanings[c].role == role and not table.meanings[c].numbered]
    fitting = [c for c in fitting if not table.meanings[c].rest and (any(table.columns[c]) or role in DETAILS)]
    if role in ("release", "due"):  # "Ready" may head flags, and "Delivery" the way of it
        fitting = [c for c in fitting if not _is_wordy(table.columns[c], table.meanings[c].doubt[1] > 0)]
    if role in ("predecessor", "successor") and not fitting:
        fitting = [column for column in free if _names_relatives(table, column, role)]
    if not fitting:
        return {}
    least = min(table.meanings[column].doubt for column in fitting)
    best, *rivals = (column for column in fitting if table.meanings[column].doubt == least)
    found = {role: best}
    for rival in rivals:
        cells, rival_cells = table.columns[best], table.columns[rival]
        is_name = [not {"name", "description", "desc"}.isdisjoint(words_of(table.headings[c])) for c in (best, rival)]
        if role == "operation" and is_name[0] != is_name[1] and not any(table.meanings[c].role == "step" for c in free):
            found = {"step": rival, role: best} if is_name[0] else {"step": best, role: rival}
        elif role in ("job", "machine") and len(set(cells)) == len(set(rival_cells)) == len(
            set(zip(cells, rival_cells, strict=True))
        ):
            found = {role: rival if is_name[1] else best}
        elif role in ("job", "machine") and is_name[0] != is_name[1]:
            found = {role: rival if is_name[0] else best}
        elif cells != rival_cells:
            raise InputError(
                f"{table.sheet.place}: both {table.called(best)} and {table.called(rival)} could be the {role}; "
                f"choose with --columns {role}={table.handle(best)} or --columns {role}={table.handle(rival)}"
            )
    if least[0] or (role in DETAILS and role != "weight" and least[1]):
        notes.append(f"{table.sheet.place}: {table.called(found[role])} is read as the {role}")
    return found


def _is_wordy(cells: Sequence[str], any_words: bool) -> bool:
    """Check whether all cells say yes or no, or perhaps `any_words`, and so are no dates."""
    filled = {*map(str.lower, cells)} - {"", "-"}
    return bool(filled) and not re.search(r"\d|#", "".join(filled)) and (any_words or filled <= YES | NO)


def _names_relatives(table: Table, column: int, role: str) -> bool:
    """Check whether a column such as "Parent order" or "Components" names some jobs of another column."""
    if " ".join(word for word in words_of(table.headings[column]) if word not in _OF_JOBS) not in _RELATIVES[role]:
        return False
    others = [table.columns[c] for c in table.filled() if c != column and table.meanings[c].role == "job"]
    named = {label_key(item) for cell in set(table.columns[column]) for item in split_list(cell)} - {""}
    return any(label_key(cell) in named for cells in others for cell in set(cells))
