"""Finding the role of each column of a table of operations, mainly from its heading."""

import re
from collections.abc import Sequence

from ...._errors import InputError
from ...request import Request
from ..cells.grid import Table, letters
from ..cells.vocabulary import meaning, words_of
from ..resources.headings import need_heading
from ..resources.listings import Listing
from ..resources.need_columns import headed_needs, stated_needs
from .deadlines import date_roles
from .layout import DETAILS, EXTRAS, FURTHER, HEADING_ROLES, TIME_TERMS, Layout, holds_times
from .machine_columns import find_machine_columns, is_wide
from .stated_columns import named_column, named_columns, stated_columns
from .unnamed_columns import infer_missing_roles, layout_without_headings

# A column whose heading has one of these roles never stands in for a role that no heading names.
_NO_LABELS = "other", *TIME_TERMS, "predecessor", "successor", *FURTHER, *EXTRAS
_MANY = "machines", "needs", "setup_needs", "ignore"


def find_layout(table: Table, request: Request, listings: Sequence[Listing]) -> Layout:
    """Give the columns their roles: first as the user states them, then by their headings, and last by their cells.

    The name of a resource on one of the `listings` may head a column too.
    """
    stated = stated_columns(request.columns)
    machines, ignored = (
        named_columns(table, stated[role]) if stated.get(role) else [] for role in ("machines", "ignore")
    )
    roles = {role: named_column(table, name) for role, name in stated.items() if name and role not in _MANY}
    needs = stated_needs(table, stated)
    if not any(table.headings) and not stated:
        return layout_without_headings(table, request)
    free = [c for c, heading in enumerate(table.headings) if heading or any(table.columns[c])]
    free = [column for column in free if column not in (*roles.values(), *machines, *needs, *ignored)]
    wide = bool(machines) or (not roles.keys() & {"machine", "time", "rate"} and is_wide(table, free))
    roles |= date_roles(table, free, stated, request.notes)
    free = [column for column in free if column not in roles.values()]
    long_only = "machine", "time", "rate", "unit", "variance", "deviation", "capacity"
    for role in HEADING_ROLES:
        if role not in (*stated, *roles, "deadline") and not (wide and role in long_only):
            roles |= _by_heading(table, role, _candidates(table, role, free), request.notes)
    if "unit" in roles.keys() - stated.keys() and holds_times(table, roles["unit"]) and "quantity" not in stated:
        roles.setdefault("quantity", roles.pop("unit"))  # "Units" over numbers
    if not wide:
        _settle_time(table, roles, stated, free)
    free = [column for column in free if column not in roles.values()]
    if wide:
        machines = machines or find_machine_columns(table, free, roles, request.notes)
        free = [column for column in free if column < min(machines)]
    layout = Layout(roles, machines, frozenset(stated), frozenset(ignored), needs)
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
    if any(heading.for_setup for heading in layout.needs.values()) and not roles.keys() & {"setup", "included_setup"}:
        setups = _candidates(table, "setup", [column for column in table.filled() if column not in layout.used])
        if setups and "total" in words_of(table.headings[layout.timed[0]]):
            roles["included_setup"] = setups[0]
    return layout


def _candidates(table: Table, role: str, free: list[int]) -> list[int]:
    """List the `free` columns that could have a role.

    A time for one piece wins over a plain time if there is a quantity to go with it, and else loses.
    """
    if role != "machine":  # as "Setup operator" and "Tool quantity" are
        free = [c for c in free if table.meanings[c].role != role or need_heading(table.headings[c]) is None]
    if role in TIME_TERMS:
        headed = [column for column in free if table.meanings[column].role == role]
        return [
            c for c in headed if holds_times(table, c) or (role == "quantity" and table.columns[c][0][:1].isdigit())
        ]
    if role != "time":
        return free
    has_quantity = any(table.meanings[column].role == "quantity" for column in free)
    times = [column for column in free if table.meanings[column].role == "time" and any(table.columns[column])]
    return [column for column in times if bool(table.meanings[column].pieces) == has_quantity] or times


def _settle_time(table: Table, roles: dict[str, int], stated: dict[str, str], free: list[int]) -> None:
    """Let a rate or a total time stand in for a missing column of times. A rate beside times is not used."""
    if "rate" in roles and ("time" not in roles or "rate" in stated):
        roles["time"] = roles["rate"]
        return
    roles.pop("rate", None)
    for column in free if "time" not in roles else ():
        if "total" in words_of(heading := table.headings[column]) and holds_times(table, column):
            rest = meaning(re.sub("total", "", heading, flags=re.IGNORECASE))
            if rest.role == "time":
                roles["time"], table.meanings[column] = column, rest._replace(pieces=0)
                stated["setup"] = stated.get("setup", "")  # the total includes it
                if not stated["setup"]:
                    roles.pop("setup", None)


def _by_heading(table: Table, role: str, free: list[int], notes: list[str]) -> dict[str, int]:
    """Pick the column whose heading names a role most surely. Two that fit equally well and differ are refused."""
    fitting = [c for c in free if table.meanings[c].role == role and not table.meanings[c].numbered]
    fitting = [column for column in fitting if any(table.columns[column]) or role in DETAILS]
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
                f"choose with --columns {role}={letters(best)} or --columns {role}={letters(rival)}"
            )
    if least[0] or (role in DETAILS and role != "weight" and least[1]):
        notes.append(f"{table.sheet.place}: {table.called(found[role])} is read as the {role}")
    return found
