"""Tables of transport times, which add to an instance."""

import numpy as np

from ...._errors import InputError, show
from ...._model.instance import InstanceData
from ...request import Request
from ..cells.grid import label_key
from ..cells.sheet_reader import Sheet
from ..operations.steps import filled_down
from ..roles.accounts import account
from ..roles.statements import find_roles, open_table
from .side_tables import changed_by, matrix_in, name_finder, or_skip, quantities_for, side_role, side_roles

_BLANKS = frozenset(["", "-", "x", "\u2013", "\u2014"])


def with_transport(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add transport times from a sheet with a row for each trip, or a matrix from the row's machine to the column's."""
    names = instance._labels("machines")
    keys = set(map(label_key, names))
    table = open_table(
        sheet, "transport", request, lambda row: len(side_roles(row)) + len(keys & {*map(label_key, row)})
    )
    roles = find_roles(table, side_role)
    if {"from", "to", "time"} <= roles.keys():
        before, ends = roles["from"], {roles["time"]: table.columns[roles["to"]]}
        used = {role: roles[role] for role in ("from", "to", "time")}
    else:
        before, ends = matrix_in(table, {role: column for role, column in roles.items() if role in table.given})
        used = {"from": before}
        is_distance = "distance" in " ".join([sheet.name, *table.headings]).lower() and not table.is_settled
        if is_distance or not keys & {label_key(table.headings[column]) for column in ends}:
            raise InputError(
                f"{sheet.place} seems to hold times between machines, and a table of transport needs the headings "
                f"from, to and time, or a column for each machine{or_skip(sheet)}"
            )
        request.notes.append(f"{sheet.place}: read as transport times from the row's machine to the column's")
    account(table, "transport", used, request, {column: "times" for column in ends if "time" not in used})
    quantities = quantities_for(table, list(ends), instance, request)
    trips = dict[tuple[int, int], float]()
    for column, targets in ends.items():
        times = quantities.durations(column, "transport time", _BLANKS).tolist()
        find = name_finder(table, before, "machine", names)
        for row, (origin, target) in enumerate(zip(filled_down(table, before, "machine"), targets, strict=True)):
            if "time" in used and np.isnan(times[row]) and label_key(origin) != label_key(target):
                raise InputError(f"{table.at(row, column)}: the transport time is missing; write 0 if there is none")
            if (
                not np.isnan(times[row])
                and trips.setdefault((find(row, origin), find(row, target)), times[row]) != times[row]
            ):
                raise InputError(
                    f"{table.at(row, column)}: the trip from {show(origin)} to {show(target)} has another time too"
                )
    if not request.written_by_jfjsp and not any(
        (target, origin) in trips for origin, target in trips if origin != target
    ):
        request.notes.append(f"{sheet.place}: no trip is listed both ways; a way back that isn't listed takes no time")
    return changed_by(instance, sheet, transport=[(*pair, time) for pair, time in trips.items()])
