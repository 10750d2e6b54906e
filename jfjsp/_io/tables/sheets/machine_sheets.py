"""A sheet with a row for each machine: its work centre, its capacity, its state, its efficiency or its idle power."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, label_key
from ..cells.headings import meaning
from ..cells.quantities import Quantities
from ..cells.sheet_reader import Sheet
from ..cells.states import find_states, states_in
from ..cells.vocabulary import phrase_roles, words_of
from ..operations.durations import shares_in
from ..operations.machine_lists import split_list
from ..operations.steps import filled_down
from ..resources.capacities import set_capacities
from ..roles.accounts import account
from ..roles.statements import find_roles, open_table

_ROLE_OF = phrase_roles(
    {
        "capacity": "count, quantity, qty, number of machines, no of machines, machine count, anzahl",
        "efficiency": "oee, efficiency percent",
    }
)


class MachineSheet(NamedTuple):
    table: Table
    roles: dict[str, int]


def _role(heading: str) -> str | None:
    found, words = meaning(heading), words_of(heading)
    if words[:2] == ["idle", "power"]:
        return "idle_power"
    return found.role if found.role in ("capacity", "efficiency") else _ROLE_OF.get(" ".join(words))


def lists_machines(sheet: Sheet) -> bool:
    """Check whether a sheet's name, or one of its headings, speaks of machines and of nothing else."""
    found = map(meaning, [sheet.name, *(cell for row in sheet.rows[:5] for cell in row[:50])])
    return len(sheet.rows) > 1 and any(one.role == "machine" and not (one.doubt[0] or one.numbered) for one in found)


def _merit(row: list[str]) -> int:
    return len({_role(cell) or meaning(cell).role for cell in row[:50]} - {"label", "unknown", "other"})


def machine_sheet(sheet: Sheet, used: set[str], request: Request) -> MachineSheet | None:
    """Read a sheet of machines, and enter its work centres and efficiencies into the `request`.

    `used` has the keys of the machines that the operations name. The result is None if no column can be read.
    """
    table = open_table(sheet, "machines", request, _merit)
    roles = find_roles(table, _role)
    free = [column for column in table.free() if column not in roles.values() and any(table.columns[column])]
    roles |= find_states(table, free)
    if "machine" not in roles:
        roles |= _find_names(table, [column for column in free if column not in roles.values()], used)
    if "machine" not in roles or len(roles) == 1:
        return None
    account(table, "machines", roles, request)
    names = (
        [_names(table, roles, row) for row in range(len(table.numbers))]
        if "group" in roles
        else [[name] for name in filled_down(table, roles["machine"], "machine")]
    )
    if "group" in roles:
        machines = {label_key(name) for listed in names for name in listed}
        for cell, listed in zip(filled_down(table, roles["group"], "work centre"), names, strict=True):
            for group in (group for group in {cell, *split_list(cell)} if label_key(group) not in machines):
                request.groups.setdefault(label_key(group), []).extend(listed)
        if used & request.groups.keys():
            request.notes.append(
                f"{sheet.place}: a step in a {table.called(roles['group'])} may go to any of its machines"
            )
    shares = shares_in(table, roles["efficiency"], request).tolist() if "efficiency" in roles else [1.0] * len(names)
    states = states_in(table, roles["status"]) if "status" in roles else [""] * len(names)
    for listed, share, state in zip(names, shares, states, strict=True):
        is_stopped = state in ("closed", "done")
        request.efficiency |= {
            label_key(name): math.nan if is_stopped else share for name in listed if is_stopped or share != 1
        }
        request.notes += [
            f"{sheet.place}: {show(name)} is out of service, and gets no work" for name in listed if is_stopped
        ]
    return MachineSheet(table, roles)


def _names(table: Table, roles: dict[str, int], row: int) -> list[str]:
    """List the machines of a row, of which a work centre's may have several."""
    if not (cell := table.columns[roles["machine"]][row]):
        raise InputError(f"{table.at(row, roles['machine'])}: the machine is missing")
    return split_list(cell) if words_of(table.headings[roles["machine"]])[-1:] == ["machines"] else [cell]


def _find_names(table: Table, free: list[int], used: set[str]) -> dict[str, int]:
    """Find the column of the machines and that of their work centres, by their headings and by the names in use."""
    keys = {column: set(map(label_key, table.columns[column])) - {""} for column in free}
    named = [column for column in free if table.meanings[column].role in ("machine", "label")]
    known = sorted(
        (column for column in free if keys[column] & used), key=lambda c: (-len(keys[c] & used), c not in named)
    )
    finest = min(named or known, key=lambda c: (table.meanings[c].doubt, -len(keys[c]), c not in known), default=None)
    if finest is None:
        return {}
    groups = [column for column in (*known, *named) if column != finest and keys[column] != keys[finest]]
    is_finer = table.meanings[finest][:2] == ("machine", (False, 0))  # then a work centre may have just one machine
    is_plural = words_of(table.headings[finest])[-1:] == ["machines"]
    groups = [c for c in groups if is_plural or len(keys[c]) < len(keys[finest]) or (c in known and is_finer)]
    if groups and (groups[0] in known or table.meanings[groups[0]].role == "machine"):
        return {"machine": finest, "group": groups[0]}
    return {"machine": finest if finest in known or not known else known[0]}


def add_machine_sheet(document: dict[str, Any], sheet: MachineSheet, machines: Sequence[str], request: Request) -> None:
    """Add a sheet's capacities and idle powers to an instance's JSON. `machines` are the names of the shop's."""
    table, roles = sheet
    numbers = {label_key(name): [number] for number, name in enumerate(machines)}
    names = filled_down(table, roles["machine"], "machine")
    pairs = [
        (row, m)
        for row, name in enumerate(names)
        for m in ({"all": range(len(machines))} | numbers).get(label_key(name), ())
    ]
    if not pairs and "group" not in roles:
        raise InputError(
            f"{table.sheet.place}: no operation uses any of these machines; to plan without it, add --skip-sheet "
            f"{show(table.sheet.name)}"
        )
    if idle := [show(name) for row, name in enumerate(names) if row not in dict(pairs) and "group" not in roles]:
        listed = ", ".join(idle[:5]) + (", ..." if len(idle) > 5 else "")
        request.notes.append(f"{table.sheet.place}: no operation uses {listed}")
    table, machine = table.only([row for row, _ in pairs]), np.array([number for _, number in pairs], int)
    if "capacity" in roles and pairs:
        set_capacities(document, table, roles["capacity"], machine, request, is_stated="capacity" in table.given)
    if (column := roles.get("idle_power")) is not None:
        if len(words_of(table.headings[column])) > 2 and document.get("time_unit") != "h":
            raise InputError(
                f"{table.sheet.place}: idle power is energy for one unit of the shop's time; convert it, and give "
                "no unit"
            )
        powers = np.nan_to_num(Quantities(table, [column], request, None, None).numbers(column, "idle power"))
        for number, power in zip(machine.tolist(), powers.tolist(), strict=True):
            document["machines"][number]["idle_power"] = power
