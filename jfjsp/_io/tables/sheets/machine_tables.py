"""Tables of transport times and of the machines' idle power, which add to an instance."""

import numpy as np

from ...._errors import InputError, show
from ...._model.instance import InstanceData
from ...._model.parsing.document import to_document
from ...request import Request
from ..cells.grid import label_key, table_of
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import meaning, words_of
from ..operations.steps import filled_down
from .side_tables import changed_by, machines_of_rows, name_finder, quantities_for, side_roles

_BLANKS = frozenset(["", "-", "x", "\u2013", "\u2014"])


def with_transport(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add transport times from a sheet with a row for each trip, or a matrix from the row's machine to the column's."""
    names = instance._labels("machines")
    keys = set(map(label_key, names))
    skip = f"to plan without it, add --skip-sheet {show(sheet.name)}"
    table = table_of(sheet, request.notes, lambda row: len(side_roles(row)) + len(keys & set(map(label_key, row))))
    roles = side_roles(table.headings)
    is_distance = "distance" in " ".join([sheet.name, *table.headings]).lower()
    timed = [
        c
        for c, heading in enumerate(table.headings)
        if meaning(heading).role == "time" or "time" in words_of(heading) or meaning(heading).unit
    ]
    if {"from", "to"} <= roles.keys() and roles["from"] != roles["to"] and timed:
        before, ends = roles["from"], {timed[-1]: table.columns[roles["to"]]}
        used = {"from": before, "to": roles["to"], "time": timed[-1]}
    else:
        before, *others = table.filled()
        ends = {column: (table.headings[column],) * len(table.numbers) for column in others}
        used = {"from": before} | {f"to {table.headings[column]}": column for column in others}
        if is_distance or not keys & {label_key(table.headings[column]) for column in others}:
            raise InputError(
                f"{sheet.place} seems to hold times between machines, and a table of transport needs the headings "
                f"from, to and time, or a column for each machine; {skip}"
            )
        request.notes.append(f"{sheet.place}: read as transport times from the row's machine to the column's")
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
    request.notes += table.unused(list(used.values()))
    request.explanation += table.explained("transport", used)
    return changed_by(instance, sheet, transport=[(*pair, time) for pair, time in trips.items()])


def lists_idle_power(sheet: Sheet) -> bool:
    headings = [words_of(cell)[:2] for cell in sheet.rows[0] if cell]
    return len(sheet.rows) > 1 and headings == [["machine"], ["idle", "power"]]


def with_idle_power(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add each machine's idle power, which is its energy for one unit of the shop's time."""
    table = table_of(sheet, request.notes, heading_row=1)
    named, column = (c for c, heading in enumerate(table.headings) if heading)
    machines = to_document(instance)["machines"]
    if len(words_of(table.headings[column])) > 2 and instance.time_unit != "h":
        raise InputError(
            f"{sheet.place}: idle power is energy for one unit of the shop's time; convert it, and give no unit"
        )
    powers = np.nan_to_num(quantities_for(table, [column], instance, request).numbers(column, "idle power")).tolist()
    for numbers, power in zip(machines_of_rows(table, named, instance, request), powers, strict=True):
        for machine in numbers:
            machines[machine]["idle_power"] = power
    request.explanation += table.explained("idle power", {"machine": named, "power": column})
    return changed_by(instance, sheet, machines=machines)
