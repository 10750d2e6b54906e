"""A table of operations, long or wide, as an instance."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._errors import InputError, show
from ..._model.arrays import InstanceArrays, Names
from ..._model.clock import SECONDS, UNITS, Clock
from ..._model.instance import InstanceData
from ..._runtime import limits
from ..request import Request
from .cells import NOT_ELIGIBLE, is_amount, unit_in
from .columns import DETAILS, Layout
from .grid import Table, label_key, labels, letters
from .quantities import Quantities
from .steps import Steps, count_up, filled_down, find_steps, natural_key
from .vocabulary import without_unit

NOUNS = {"release": "release date", "due": "due date"}
_SEPARATOR = re.compile(r"\s*[,;|/]\s*")


class Options(NamedTuple):
    machines: list[str]
    row: np.ndarray  # [Q]
    machine: np.ndarray  # [Q]
    time: np.ndarray  # [Q]


def read_routing(table: Table, layout: Layout, request: Request) -> InstanceData:
    roles, place = layout.roles, table.sheet.place
    table, declared = _rows_of_operations(table, layout, request)
    timed = layout.machines or [roles["time"]]
    table = _with_row_units(table, roles["time"], roles["unit"]) if "unit" in roles else table
    unit, bare = _units(table, timed, request)
    request.bare_unit = bare
    numeric = timed + [roles[role] for role in DETAILS if role in roles and role != "family"]
    quantities, steps = Quantities(table, numeric, request, unit, bare), find_steps(table, layout, request)
    options = (
        _wide(table, layout, quantities, request)
        if layout.machines
        else _long(table, roles, quantities, declared, request)
    )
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
    for noun, count, limit in (
        ("operations", len(steps.job), limits.OPERATIONS),
        ("machines", len(options.machines), limits.MACHINES),
        ("options", len(operation), limits.OPTIONS),
    ):
        if count > limit:
            raise limits.too_many(place, noun, limit)
    order = np.argsort(operation, kind="stable")
    rows, job = options.row[order], steps.job[steps.operation]
    details = by_job(table, roles, quantities, job, len(steps.jobs), request)
    family_names, owner = dict[int, str](), steps.operation[rows[np.unique(operation[order], return_index=True)[1]]]
    if "volume" in roles:
        volumes = agreed(
            table, roles["volume"], quantities.numbers(roles["volume"], "volume"), steps.operation, "operation"
        )
        details["volume"] = np.nan_to_num(volumes[owner], nan=1)
    if "family" in roles:
        family_names, details["family"] = _families(table, roles["family"], steps.operation, owner, request)
    for role in roles.keys() & {"variance", "deviation"}:
        own = table.meanings[roles[role]].unit or bare
        factor, spread = SECONDS[own] / SECONDS[unit] if own and unit else 1, quantities.numbers(roles[role], role)
        details["variance"] = np.nan_to_num(spread ** (1 + (role == "deviation")))[rows] * factor**2
        for row in rows[(details["variance"] > 0) & (options.time[order] == 0)][:1]:
            raise InputError(f"{table.at(row, roles[role])}: a time of 0 can't vary, since no time is negative")
    blank = {"due": -1, "weight": 1, "volume": 1, "variance": 0, "family": 0}
    sizes, counts = np.bincount(steps.job), np.bincount(operation)
    arrays = InstanceArrays(
        len(options.machines), sizes, counts, options.machine[order], options.time[order], np.zeros(len(sizes))
    )
    arrays = arrays._replace(**{f: array for f, array in details.items() if np.any(array != blank.get(f, 0))})  # type: ignore[arg-type]
    within = (np.arange(len(steps.job)) - arrays.first_operation[steps.job]).tolist()
    names = Names(_named(options.machines), _named(steps.jobs), _named(steps.names, within), family_names)

    def cell(field: str, number: int) -> str:
        return table.at(rows[number]) if field == "time" else f"{place}, {table.called(roles[field])}"

    instance = InstanceData(arrays, cell, request.stem, names)
    instance._clock = Clock(unit, request.start if unit else None)
    return instance


def by_job(
    table: Table, roles: dict[str, int], quantities: Quantities, job: np.ndarray, count: int, request: Request
) -> dict[str, np.ndarray]:
    """[J] release dates, due dates and weights, from [rows] the `job` of each row."""
    found = {}
    for role, default in ("release", 0), ("due", -1), ("weight", 1):
        if (column := roles.get(role)) is not None:
            values = (
                quantities.moments(column, NOUNS[role], request.start)
                if role in NOUNS
                else quantities.numbers(column, role)
            )
            found[role] = np.nan_to_num(agreed(table, column, values, job, "job", count), nan=default)
    return found


def agreed(table: Table, column: int, values: np.ndarray, owner: np.ndarray, noun: str, count: int = 0) -> np.ndarray:
    """The one value that the rows of each owner give, or NaN."""
    rows = np.flatnonzero(~np.isnan(values))
    first, found = np.zeros(count or owner.max() + 1, int), np.full(count or owner.max() + 1, np.nan)
    owners, where = np.unique(owner[rows], return_index=True)
    first[owners], found[owners] = rows[where], values[rows[where]]
    for row in rows[values[rows] != found[owner[rows]]][:1]:
        cells, other = table.columns[column], first[owner[row]]
        raise InputError(
            f"{table.at(row, column)}: {show(cells[row])} differs from {show(cells[other])} in row "
            f"{table.numbers[other]}, which is the same {noun}; give it once, or the same each time"
        )
    return found


def _named(names: Sequence[str], numbers: Sequence[int] | None = None) -> dict[int, str]:
    """Labels that only count from 0 are no names."""
    counting = all(name == str(number) for name, number in zip(names, numbers or range(len(names)), strict=True))
    return {} if counting else {number: name for number, name in enumerate(names) if name}


def _rows_of_operations(table: Table, layout: Layout, request: Request) -> tuple[Table, list[str]]:
    """Set aside the first rows if they only declare machines, headings of jobs, and notes under the table."""
    roles, count = layout.roles, len(table.numbers)
    timed = layout.machines or [roles["time"]]
    others = [table.columns[c] for role, c in roles.items() if role != "machine"] + [table.columns[c] for c in timed]
    begin = next((row for row in range(count) if any(cells[row] for cells in others)), count)
    declared = list(filter(None, table.columns[roles["machine"]][:begin])) if "machine" in roles else []
    keys = [table.columns[c] for c in (*timed, *(roles[r] for r in ("step", "operation", "machine") if r in roles))]
    lead = table.columns[table.filled()[0]]

    def is_bare(row: int) -> bool:
        """Whether it has one cell at most, which may be merged over others."""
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
    columns = list(table.columns)
    if set(map(str.lower, columns[unit])) & UNITS.keys():
        pairs = zip(columns[time], columns[unit], strict=True)
        columns[time] = tuple(cell if cell in NOT_ELIGIBLE else f"{cell} {word}".strip() for cell, word in pairs)
    return table._replace(columns=columns)


def _units(table: Table, timed: list[int], request: Request) -> tuple[str | None, str | None]:
    """The time unit of the instance, and the unit of numbers that state none."""
    headed = {unit for column in timed if (unit := table.meanings[column].unit)}
    bare = next(iter(headed)) if len(headed) == 1 else request.time_unit
    if unit := request.time_unit or min(headed, key=SECONDS.__getitem__, default=None):
        return unit, bare
    cells = set().union(*(table.columns[column] for column in timed))
    unit = min(filter(None, map(unit_in, cells)), key=SECONDS.__getitem__, default=None)
    if any(":" in cell for cell in cells):
        request.notes.append(f"{table.sheet.place}: 1:30 means 1 h 30 min; times count in {unit}, or in --time-unit")
    return unit, None


def _wide(table: Table, layout: Layout, quantities: Quantities, request: Request) -> Options:
    names = [without_unit(table.headings[column])[0] or letters(column) for column in layout.machines]
    keys = list(map(label_key, names))
    for name in (name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1):
        raise InputError(f"{table.sheet.place}: two columns are headed {show(name)}; each machine needs its own name")
    hint = "; leave the cell empty if this machine can't do this operation"
    times = np.stack([quantities.durations(column, "time", NOT_ELIGIBLE, hint) for column in layout.machines], axis=1)
    if np.any(times == 0) and request.format != "flowshop":
        request.notes.append(
            f"{table.sheet.place}: a time of 0 is taken to mean that the machine can't do the operation"
        )
        times[times == 0] = np.nan
    row, machine = np.nonzero(~np.isnan(times))
    return Options(names, row, machine, times[row, machine])


def _stages(steps: Steps, options: Options) -> tuple[Steps, np.ndarray]:
    """In a flow shop each time is an operation. A row stands for its first."""
    job = steps.operation[options.row]
    first = np.searchsorted(job, np.arange(len(steps.jobs))).clip(max=len(job) - 1)
    if len(np.unique(job)) < len(steps.jobs):
        return steps, job  # a job without a time, which the caller refuses
    return Steps(steps.jobs, job, [""] * len(job), first), np.arange(len(job))


def _long(
    table: Table, roles: dict[str, int], quantities: Quantities, declared: list[str], request: Request
) -> Options:
    cells, place = table.columns[roles["machine"]], table.sheet.place
    for role, hint in ("machine", ""), ("time", "; write - if this machine can't do this operation"):
        if "" in table.columns[roles[role]]:
            raise InputError(
                f"{table.at(table.columns[roles[role]].index(''), roles[role])}: the {role} is missing{hint}"
            )
    time, rows = quantities.durations(roles["time"], "time", NOT_ELIGIBLE - {"-1"}), np.arange(len(cells))
    distinct = dict.fromkeys(cells)
    lists = {cell: parts for cell in distinct if len(parts := _SEPARATOR.split(cell)) > 1 and cell not in declared}
    lists = {cell: parts for cell, parts in lists.items() if count_up(parts) or any(part in distinct for part in parts)}
    lists = {
        cell: parts
        for cell, parts in lists.items()
        if all(parts) and label_key(cell) == " ".join(cell.casefold().split())
    }
    if lists:
        request.notes.append(f"{place}: {show(next(iter(lists)))} is read as a list of machines to choose from")
        rows = np.repeat(rows, [len(lists.get(cell, (cell,))) for cell in cells])
        cells = tuple(part for cell in cells for part in lists.get(cell, (cell,)))
    names, machine = labels([*declared, *cells], place, request.notes)
    machine = machine[len(declared) :]
    if not declared and count_up(names):
        order = sorted(range(len(names)), key=lambda number: natural_key(names[number]))
        names, machine = [names[number] for number in order], np.argsort(order)[machine]
    able = ~np.isnan(time[rows])
    return Options(names, rows[able], machine[able], time[rows[able]])


def _families(
    table: Table, column: int, operation: np.ndarray, owner: np.ndarray, request: Request
) -> tuple[dict[int, str], np.ndarray]:
    """Their names, and [N] numbers from 1 in the order of the operations."""
    names, number = labels(["", *table.columns[column]], table.sheet.place, request.notes)
    family = agreed(table, column, np.where(number[1:] > 0, number[1:], np.nan), operation, "operation")[owner]
    given = np.nan_to_num(family).astype(int).tolist()
    renumbered = {old: new for new, old in enumerate(dict.fromkeys([0, *given]))}
    return {new: names[old] for old, new in renumbered.items() if new}, np.array([renumbered[old] for old in given])
