"""A table of operations, long or wide, as an instance."""

from collections.abc import Sequence

import numpy as np

from ...._errors import InputError
from ...._model.arrays import DEFAULTS, InstanceArrays, Names
from ...._model.clock import SECONDS, Clock
from ...._model.instance import InstanceData
from ...._model.parsing.document import from_arguments, to_document
from ...._runtime import limits
from ...earlier import earlier
from ...request import Request
from ..cells.grid import Table, label_key, labels
from ..cells.names import expect_names
from ..cells.patterns import is_amount
from ..cells.quantities import Quantities
from ..resources.capacities import stands_for_none
from ..resources.need_columns import with_one_option_a_machine
from ..roles.accounts import account
from ..roles.details import Details, add_details
from .additions import Equipment, add_equipment, table_options
from .durations import derived_times, units_of, with_row_units
from .further_columns import add_further_columns, drop_doubtful_amounts
from .job_details import agreed_values, by_job
from .job_tables import Matched, closed_jobs, matched_by_name, with_listed_details, with_listed_links
from .layout import DETAILS, EXTRAS, FURTHER, PIECES, PORTIONS, TIME_TERMS, Layout
from .links import graph_of, split_into_chains
from .lots import lots_of, pieces_of
from .open_work import with_open_work
from .options import Options, long_options, wide_options, with_one_machine_a_row
from .orders import JobTable, account_for_orders, join_orders
from .parts import with_a_job_for_each_part
from .portions import add_portions, add_transfer_lots
from .steps import Steps, filled_down, find_steps

_DEFAULTS = DEFAULTS | {"quantity": -1}


def read_routing(
    table: Table, layout: Layout, listings: Sequence[JobTable], equipment: Equipment, request: Request
) -> InstanceData:
    """Build an instance from a table of operations, and the `listings` of its jobs.

    If one of those lists orders, the table's jobs are the parts to be ordered.
    """
    roles, place, lots, done = layout.roles, table.sheet.place, None, None
    orders = next((listing for listing in listings if listing.lists_orders), None)

    # Settle which rows and columns count, and group the rows into jobs and operations.
    table, declared = _rows_of_operations(table, layout, request)
    declared = declared or earlier().machines  # further tables may name one that has no open work
    for role in roles.keys() & {"job", "step", "operation"} if not request.written_by_jfjsp else ():
        expect_names(table, roles[role], "job" if role == "job" else "step")
    if orders is None:
        table = with_a_job_for_each_part(table, layout, request)
    has_lots = "quantity" in {*roles, *(orders.roles if orders else ())}
    request.lacks_quantities = bool(table.meanings[layout.timed[0]].pieces) and not (
        has_lots or "quantity" in layout.stated
    )
    drop_doubtful_amounts(table, layout, has_lots)
    table = with_row_units(table, layout)
    unused = account(table, "operations", roles, request, layout.others, derived_times(table, layout, request))
    unused_of_listings = [account_for_orders(listing, request) for listing in listings]
    every_job = set(map(label_key, set(table.columns[roles["job"]]))) if "job" in roles else set()
    closed = closed_jobs([listing for listing in listings if listing is not orders], request)
    table = with_open_work(table, layout, closed, request)
    if orders is not None:
        table, ordered, lots, done = join_orders(orders, table, layout, request)
    steps = None
    origin = np.arange(len(table.numbers))  # the row that each row came from, once lists of machines are split
    if not layout.machines:
        # Without a column of steps, the machines of one row are the options of one operation.
        steps = None if roles.keys() & {"operation", "step"} else find_steps(table, layout, request)
        table, origin = with_one_machine_a_row(table, layout, declared, request)
    steps = find_steps(table, layout, request) if steps is None else steps._replace(operation=steps.operation[origin])
    graph = graph_of(table, layout, steps)

    # Read the options and their times.
    unit, request.bare_unit = units_of(table, layout, request)
    numeric = [
        roles[role]
        for role in (*DETAILS, *FURTHER, *PORTIONS, *TIME_TERMS, *PIECES, "transfer")
        if role in roles and role not in ("family", "resumable", "planned_machine")
    ]
    quantities = Quantities(table, layout.timed + numeric, request, unit, bare := request.bare_unit)
    lots = lots_of(table, layout, quantities, steps, None if lots is None else lots[origin])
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
        able = "machine that is in service" if np.isnan([*request.efficiency.values()]).any() else "machine"
        raise InputError(f"{table.at(int(np.argmax(by_row == number)))}: no {able} can do this operation")
    _expect_within_limits(place, len(steps.job), options)

    # Read what else the columns say of jobs, operations and options, and build the instance.
    order = np.argsort(operation, kind="stable")
    rows, job = options.row[order], steps.job[steps.operation]
    matches = [
        Matched(listing, ordered[origin[np.unique(job, return_index=True)[1]]], np.arange(len(steps.jobs)))
        if listing is orders
        else matched_by_name(listing, steps.jobs, every_job | closed)
        for listing in listings
    ]
    work = float(options.time.sum())
    details = by_job(table, roles, quantities, job, work, request)
    details = with_listed_details(details, matches, len(steps.jobs), unit, work, request)
    graph = with_listed_links(graph, matches, steps)
    deadlines = details.pop("deadline", np.zeros(0))
    pieces, step_pieces = pieces_of(table, layout, quantities, steps, lots, None if done is None else done[origin])
    if pieces is not None:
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
    of_jobs, of_operations = Details(dict), Details(dict)
    owners = zip(rows.tolist(), job[rows].tolist(), operation[order].tolist(), strict=True)
    add_details(of_jobs, of_operations, table, unused, list(owners) if unused else [])
    for (listing, *pairs), columns in zip(matches, unused_of_listings, strict=True):
        owners = zip(*(array.tolist() for array in pairs), [-1] * len(pairs[0]), strict=True)
        add_details(of_jobs, of_operations, listing.table, columns, list(owners))
    names = names._replace(job_details=dict(of_jobs), operation_details=dict(of_operations))

    def cell(field: str, number: int) -> str:
        return table.at(rows[number]) if field == "time" else f"{place}, {table.called(roles[field])}"

    instance = InstanceData(arrays, cell, request.stem, names)
    instance._clock = Clock(unit, request.start if unit else None)

    # Links and further columns are added by way of the instance's JSON.
    is_equipped = any(equipment) or bool(layout.needs) or any(map(stands_for_none, options.machines))
    has_parts = bool(step_pieces) or (lots is not None and "setup" in roles)
    if graph is None and not (is_equipped or has_parts or len(deadlines) or roles.keys() & {*FURTHER, *EXTRAS}):
        return instance
    document = to_document(instance)
    add_further_columns(document, table, layout, quantities, (options.row, operation, options.machine), lots, request)
    listed = table_options(document, options, operation, choices)
    add_equipment(document, table, layout, quantities, listed, equipment, request)
    add_portions(table, layout, quantities, listed, instance._scale, has_lots=lots is not None)
    for option in (option for option in listed if option.row in step_pieces):
        option.step["pieces"] = step_pieces[option.row]
    for number in np.flatnonzero(deadlines >= 0).tolist():
        document["jobs"][number]["deadline"] = deadlines[number]
    if graph is not None:
        split_into_chains(document, graph, place, request)
    if "transfer" in roles:
        add_transfer_lots(document, table, layout, quantities, listed, lots, request)
    try:
        return from_arguments(document)._read_as(instance)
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
