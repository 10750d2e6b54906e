"""A table of operations, long or wide, as an instance."""

from collections.abc import Sequence

import numpy as np

from ...._errors import InputError, show
from ...._model.arrays import DEFAULTS, InstanceArrays, Names
from ...._model.clock import SECONDS, UNITS, Clock
from ...._model.instance import InstanceData
from ...._model.parsing.document import from_arguments, to_document
from ...._runtime import limits
from ...precedence_graphs import find_cycle
from ...request import Request
from ..cells.grid import Table, label_key, labels
from ..cells.patterns import NOT_ELIGIBLE, is_amount
from ..cells.quantities import Quantities
from ..resources.capacities import stands_for_none
from ..resources.need_columns import with_one_option_a_machine
from .additions import Equipment, add_equipment, table_options
from .durations import units_of
from .further_columns import add_further_columns, drop_doubtful_amounts
from .job_details import agreed_values, by_job
from .layout import DETAILS, EXTRAS, FURTHER, PORTIONS, Layout
from .leftovers import expect_harmless
from .links import awaited_jobs, graph_of, split_into_chains
from .options import Options, long_options, wide_options, with_one_machine_a_row
from .orders import JobTable, join_orders, order_names
from .parts import filled_within, with_a_job_for_each_part
from .portions import add_transfer_lots
from .steps import Steps, filled_down, find_steps

_DEFAULTS = DEFAULTS | {"quantity": -1}


def read_routing(
    table: Table, layout: Layout, orders: JobTable | None, equipment: Equipment, request: Request
) -> InstanceData:
    """Build an instance from a table of operations. With `orders`, the table's jobs are the parts to be ordered."""
    roles, place = layout.roles, table.sheet.place
    lots = None

    # Settle which rows and columns count, and group the rows into jobs and operations.
    table, declared = _rows_of_operations(table, layout, request)
    if orders is None:
        table = with_a_job_for_each_part(table, layout, request)
    drop_doubtful_amounts(table, layout, "quantity" in {*roles, *(orders.roles if orders else ())})
    expect_harmless(table, layout)
    request.notes += table.unused(layout.used)
    request.explanation += table.explained("operations" if orders is None else "routings", roles, layout.others)
    if orders is not None:
        table, ordered, lots = join_orders(orders, table, layout, request)
    steps = None
    origin = np.arange(len(table.numbers))  # the row that each row came from, once lists of machines are split
    if not layout.machines:
        # Without a column of steps, the machines of one row are the options of one operation.
        steps = None if roles.keys() & {"operation", "step"} else find_steps(table, layout, request)
        table, origin = with_one_machine_a_row(table, layout, declared, request)
    steps = find_steps(table, layout, request) if steps is None else steps._replace(operation=steps.operation[origin])
    graph = graph_of(table, layout, steps)

    # Read the options and their times.
    for role in ("time", "setup") if "unit" in roles and "rate" not in roles else ():
        table = _with_row_units(table, roles[role], roles["unit"]) if role in roles else table
    unit, request.bare_unit = units_of(table, layout, request)
    numeric = [
        roles[role]
        for role in (*DETAILS, *FURTHER, *PORTIONS, "setup", "quantity", "transfer", "pieces")
        if role in roles and role not in ("family", "resumable")
    ]
    quantities = Quantities(table, layout.timed + numeric, request, unit, bare := request.bare_unit)
    lots = _lots(table, layout, quantities, steps, None if lots is None else lots[origin])
    if layout.machines:
        options = wide_options(table, layout, quantities, lots, request)
    else:
        options = long_options(table, layout, quantities, lots, declared, request)
    options, choices = with_one_option_a_machine(table, layout, options, steps.operation)
    operation, by_row = steps.operation[options.row], steps.operation
    if layout.machines and not roles.keys() & {"operation", "step"} and len(steps.jobs) == len(by_row):
        if request.format == "flowshop":
            steps, operation = _stages(steps, options)
        elif "operation" not in layout.stated:
            raise InputError(
                f"{place}: with one row a job, this reads both as a flow shop, whose jobs visit the machines from left "
                "to right, and as jobs of one operation; choose with --format flowshop or --columns operation="
            )
    for number in np.flatnonzero(np.bincount(operation, minlength=len(steps.job)) == 0)[:1]:
        raise InputError(f"{table.at(int(np.argmax(by_row == number)))}: no machine can do this operation")
    _expect_within_limits(place, len(steps.job), options)

    # Read what else the columns say of jobs, operations and options, and build the instance.
    order = np.argsort(operation, kind="stable")
    rows, job = options.row[order], steps.job[steps.operation]
    details = by_job(table, roles, quantities, job, len(steps.jobs), request)
    if orders is not None:
        order_quantities = Quantities(
            orders.table, [c for role, c in orders.roles.items() if role in DETAILS], request, unit, bare or unit
        )
        order_details = by_job(*orders, order_quantities, np.arange(len(orders.table.numbers)), 0, request)
        rows_of_jobs = np.unique(job, return_index=True)[1]
        for role, values in order_details.items():
            if role in details:
                raise InputError(f"{place}, {table.called(roles[role])}: the orders have this too; keep one of them")
            details[role] = values[ordered[origin[rows_of_jobs]]]
    deadlines = details.pop("deadline", np.zeros(0))
    if (pieces := _pieces(table, layout, quantities, lots, job)) is not None:
        details["quantity"] = pieces
    family_names = dict[int, str]()
    # The table's operation behind each of the instance's. They differ only in a flow shop, where a row has several.
    table_operation = steps.operation[rows[np.unique(operation[order], return_index=True)[1]]]
    if "volume" in roles:
        volumes = agreed_values(
            table, roles["volume"], quantities.numbers(roles["volume"], "volume"), steps.operation, "operation"
        )
        details["volume"] = np.nan_to_num(volumes[table_operation], nan=1)
    if "family" in roles:
        family_names, details["family"] = _families(table, roles["family"], steps.operation, table_operation, request)
    for role in roles.keys() & {"variance", "deviation"}:
        details["variance"] = _variances(table, roles[role], role, quantities, bare)[rows]
        for row in rows[(details["variance"] > 0) & (options.time[order] == 0)][:1]:
            raise InputError(f"{table.at(row, roles[role])}: a time of 0 can't vary, since no time is negative")
    sizes, counts = np.bincount(steps.job), np.bincount(operation)
    arrays = InstanceArrays(
        len(options.machines), sizes, counts, options.machine[order], options.time[order], np.zeros(len(sizes))
    )
    arrays = arrays._replace(**{f: array for f, array in details.items() if np.any(array != _DEFAULTS.get(f, 0))})  # type: ignore[arg-type]
    within = (np.arange(len(steps.job)) - arrays.first_operation[steps.job]).tolist()
    names = Names(_named(options.machines), _named(steps.jobs), _named(steps.names, within), family_names)
    numbers = steps.numbers
    if "step_label" in roles:
        numbers = [table.columns[roles["step_label"]][row] for row in rows[np.cumsum(counts) - counts].tolist()]
    names = names._replace(steps={number: label for number, label in enumerate(numbers) if label})

    def cell(field: str, number: int) -> str:
        return table.at(rows[number]) if field == "time" else f"{place}, {table.called(roles[field])}"

    instance = InstanceData(arrays, cell, request.stem, names)
    instance._clock = Clock(unit, request.start if unit else None)

    # Links and further columns are added by way of the instance's JSON.
    has_links = orders is not None and "predecessor" in orders.roles
    is_equipped = any(equipment) or bool(layout.needs) or any(map(stands_for_none, options.machines))
    if graph is None and not (has_links or is_equipped or len(deadlines) or roles.keys() & {*FURTHER, *EXTRAS}):
        return instance
    document = to_document(instance)
    add_further_columns(document, table, layout, quantities, (options.row, operation, options.machine), lots, request)
    listed = table_options(document, options, operation, choices)
    add_equipment(document, table, layout, quantities, listed, equipment, request)
    for number in np.flatnonzero(deadlines >= 0).tolist():
        document["jobs"][number]["deadline"] = deadlines[number]
    if orders is not None and has_links:
        between = _arcs_of_orders(orders, ordered[origin[rows_of_jobs]].tolist(), steps.jobs)
        chained = {(k, k + 1) for k in np.flatnonzero(np.diff(steps.job) == 0).tolist()}
        graph = (graph or chained) | {
            (int(arrays.last_operation[a]), int(arrays.first_operation[b])) for a, b in between
        }
        if cycle := find_cycle(sorted(graph)):
            waiting = ", ".join(dict.fromkeys(show(steps.jobs[steps.job[number]]) for number in cycle))
            raise InputError(f"{orders.table.sheet.place}: these orders wait for each other in a circle: {waiting}")
    if graph is not None:
        split_into_chains(document, graph, place, request)
    if "transfer" in roles:
        add_transfer_lots(document, table, layout, quantities, listed, lots, request)
    try:
        return from_arguments(document)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _expect_within_limits(place: str, operations: int, options: Options) -> None:
    for noun, count, limit in (
        ("operations", operations, limits.OPERATIONS),
        ("machines", len(options.machines), limits.MACHINES),
        ("options", len(options.row), limits.OPTIONS),
    ):
        if count > limit:
            raise limits.too_many(place, noun, limit)


def _variances(table: Table, column: int, role: str, quantities: Quantities, bare_unit: str | None) -> np.ndarray:
    """Read a column of variances or standard deviations as variances in the instance's unit, [rows]."""
    stated = table.meanings[column].unit or bare_unit
    factor = SECONDS[stated] / SECONDS[quantities.unit] if stated and quantities.unit else 1
    spread = quantities.numbers(column, role)
    return np.nan_to_num(spread**2 if role == "deviation" else spread) * factor**2


def _arcs_of_orders(orders: JobTable, rows: list[int], names: list[str]) -> list[tuple[int, int]]:
    """List the pairs of a job and a job that waits for it. `rows` has each job's row of the orders."""
    labels = orders.table.columns[orders.roles.get("order", orders.roles["job"])]
    # An order of no pieces has no job, and so nothing to wait for.
    known: dict[str, list[int]] = {label_key(label): [] for label in (*labels, *order_names(orders)) if label}
    for job, (row, name) in enumerate(zip(rows, names, strict=True)):
        for label in {name, labels[row]}:
            known.setdefault(label_key(label), []).append(job)
    awaited = (awaited_jobs(orders.table, orders.roles["predecessor"], row, known, names) for row in rows)
    return [(before, job) for job, predecessors in enumerate(awaited) for before in predecessors if before != job]


def _lots(
    table: Table, layout: Layout, quantities: Quantities, steps: Steps, ordered: np.ndarray | None
) -> np.ndarray | None:
    """Return each row's quantity, from the table or as `ordered`, [rows]. An empty cell repeats its job's last."""
    if (column := layout.roles.get("quantity")) is None:
        return ordered
    if ordered is not None:
        raise InputError(
            f"{table.sheet.place}, {table.called(column)}: the orders have quantities too; to use those, "
            "add --columns quantity="
        )
    filled = table.with_column(column, filled_within(steps.job[steps.operation].tolist(), table.columns[column]))
    lots = quantities.of(filled).numbers(column, "quantity")
    for row in np.flatnonzero(np.isnan(lots))[:1]:
        raise InputError(
            f"{table.at(row, column)}: the quantity is missing; to do without any, add --columns quantity="
        )
    return lots


def _pieces(
    table: Table, layout: Layout, quantities: Quantities, lots: np.ndarray | None, job: np.ndarray
) -> np.ndarray | None:
    """Return each job's quantity, or -1, [J]. Of `lots` that differ within a job, the first row's counts."""
    if (column := layout.roles.get("pieces")) is not None:
        return np.nan_to_num(agreed_values(table, column, quantities.numbers(column, "quantity"), job, "job"), nan=-1)
    return None if lots is None else lots[np.unique(job, return_index=True)[1]]


def _named(names: Sequence[str], numbers: Sequence[int] | None = None) -> dict[int, str]:
    """Map numbers to names. Labels that only count from 0, or repeat the `numbers`, are not kept as names."""
    counting = all(name == str(number) for name, number in zip(names, numbers or range(len(names)), strict=True))
    return {} if counting else {number: name for number, name in enumerate(names) if name}


def _rows_of_operations(table: Table, layout: Layout, request: Request) -> tuple[Table, list[str]]:
    """Return the rows that hold operations, and the machines that rows above them declare.

    Rows that only head a job, and notes under the table, are dropped.
    """
    roles, count = layout.roles, len(table.numbers)
    timed = layout.timed
    others = [table.columns[c] for role, c in roles.items() if role != "machine"] + [table.columns[c] for c in timed]
    begin = next((row for row in range(count) if any(cells[row] for cells in others)), count)
    declared = list(filter(None, table.columns[roles["machine"]][:begin])) if "machine" in roles else []
    keys = [table.columns[c] for c in (*timed, *(roles[r] for r in ("step", "operation", "machine") if r in roles))]
    lead = table.columns[table.filled()[0]]

    def is_bare(row: int) -> bool:
        """Check whether a row has no operation: at most one cell, which may be merged over others."""
        return all(not cells[row] or (cells[row] == lead[row] and not is_amount(lead[row])) for cells in keys)

    bare = (
        [row for row in range(begin, count) if is_bare(row)] if "" in keys[0] or not keys[0][-1][:1].isdigit() else []
    )
    kept = sorted(set(range(begin, count)) - set(bare))
    if not kept:
        raise InputError(f"{table.sheet.place}: no row has a time")
    if "job" in roles and bare:
        if any(table.columns[c][row] for role, c in roles.items() if role in DETAILS for row in bare if row < kept[-1]):
            raise InputError(f"{table.at(bare[0])}: a row without an operation can't hold data; move it to the next")
        named = filled_down(table.only(range(begin, count)), roles["job"], "job")
        table.columns[roles["job"]] = ("",) * begin + tuple(named)
    jobs = {table.columns[roles["job"]][row] for row in kept} if "job" in roles and bare else set()
    for row in bare:
        if "job" not in roles or table.columns[roles["job"]][row] not in jobs or row > kept[-1]:
            request.notes.append(f"{table.at(row)}: skipped, since it has no operation and no time")
    return table.only(kept), declared


def _with_row_units(table: Table, time: int, unit: int) -> Table:
    """Append each row's cell of the `unit` column to its cell of the `time` column."""
    columns = list(table.columns)
    if set(map(str.lower, columns[unit])) & UNITS.keys():
        pairs = zip(columns[time], columns[unit], strict=True)
        columns[time] = tuple(cell if cell in NOT_ELIGIBLE else f"{cell} {word}".strip() for cell, word in pairs)
    return table._replace(columns=columns)


def _stages(steps: Steps, options: Options) -> tuple[Steps, np.ndarray]:
    """Make each time of a flow shop an operation. Return the new steps, and the operation of each option, [Q]."""
    job = steps.operation[options.row]
    first = np.searchsorted(job, np.arange(len(steps.jobs))).clip(max=len(job) - 1)
    if len(np.unique(job)) < len(steps.jobs):
        return steps, job  # a job without a time, which the caller refuses
    return Steps(steps.jobs, job, [""] * len(job), first), np.arange(len(job))


def _families(
    table: Table, column: int, operation: np.ndarray, table_operation: np.ndarray, request: Request
) -> tuple[dict[int, str], np.ndarray]:
    """Return the names of the setup families by number, and each operation's family, [N], from 1 and 0 for none."""
    names, number = labels(["", *table.columns[column]], table.sheet.place, request.notes)
    family = agreed_values(table, column, np.where(number[1:] > 0, number[1:], np.nan), operation, "operation")[
        table_operation
    ]
    given = np.nan_to_num(family).astype(int).tolist()
    renumbered = {old: new for new, old in enumerate(dict.fromkeys([0, *given]))}
    return {new: names[old] for old, new in renumbered.items() if new}, np.array([renumbered[old] for old in given])
