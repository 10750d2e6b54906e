"""Adding what the arrays of an instance have no place for to its JSON: needs and capacities."""

from typing import Any, NamedTuple

import numpy as np

from ...request import Request
from ..cells.grid import Table
from ..cells.quantities import Quantities
from ..resources.capacities import free_stand_ins, set_capacities
from ..resources.listings import Listing
from ..resources.need_columns import Choices
from ..resources.needs import add_needs
from ..sheets.machine_sheets import MachineSheet, add_machine_sheet
from .layout import Layout, TableOption
from .options import Options


class Equipment(NamedTuple):
    """The sheets that are read with the operations, since a fixed start may be possible only with them."""

    resources: list[Listing]
    machines: list[MachineSheet]


def table_options(
    document: dict[str, Any], options: Options, operation: np.ndarray, choices: Choices
) -> list[TableOption]:
    """Pair each of a table's options with its objects in the `document`. `operation` has each one's, [Q]."""
    steps = [step for job in document["jobs"] for step in job["operations"]]
    entries = {(number, option["machine"]): option for number, step in enumerate(steps) for option in step["options"]}
    found = zip(options.row.tolist(), operation.tolist(), options.machine.tolist(), strict=True)
    return [
        TableOption(row, number, steps[number], entries[number, machine], choices.get(option, []))
        for option, (row, number, machine) in enumerate(found)
    ]


def add_equipment(
    document: dict[str, Any],
    table: Table,
    layout: Layout,
    quantities: Quantities,
    options: list[TableOption],
    equipment: Equipment,
    request: Request,
) -> None:
    """Add capacities, resources and needs to the `document`, in place."""
    if (column := layout.roles.get("capacity")) is not None:
        machine = np.array([option.entry["machine"] for option in options])
        rows = table.only([option.row for option in options])
        set_capacities(document, rows, column, machine, request, is_stated="capacity" in layout.stated)
    machines = [machine.get("name", str(number)) for number, machine in enumerate(document["machines"])]
    for sheet in equipment.machines:
        add_machine_sheet(document, sheet, machines, request)
    if layout.needs or equipment.resources:
        add_needs(document, table, layout, quantities, options, equipment.resources, request)
    free_stand_ins(document, table.sheet.place, request)
