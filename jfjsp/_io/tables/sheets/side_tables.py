"""Tables that add to an instance: breaks, setups, and the dates and weights of jobs."""

from collections.abc import Callable, Sequence

import numpy as np

from ...._errors import InputError, show, unknown
from ...._model.clock import SECONDS
from ...._model.instance import InstanceData
from ...._model.parsing.document import replaced, to_document
from ...request import Request
from ..cells.dates import NUMERIC_DATE
from ..cells.grid import Table, label_key, table_of
from ..cells.patterns import BLANKS, CLOCK
from ..cells.quantities import Quantities, is_day
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import meaning, words_of
from ..operations.job_details import by_job
from ..operations.links import awaited_jobs
from ..operations.orders import JobTable
from ..operations.steps import filled_down
from .owners import Owners

_SIDES = {
    "from": {"from", "start", "starts", "begin", "begins", "previous", "prev", "before", "von", "beginn", "开始"},
    "to": {"to", "until", "till", "end", "ends", "finish", "stop", "next", "after", "bis", "nach", "ende", "结束"},
}
_EVERY = "all", "*"


def side_roles(headings: Sequence[str]) -> dict[str, int]:
    """Find the first column for each of the roles from, to, machine and time."""
    roles: dict[str, int] = {}
    for column, heading in enumerate(headings):
        words, role = set(words_of(heading)), meaning(heading).role
        role = "time" if role == "setup" else role
        role = next((side for side, known in _SIDES.items() if words & known), role)
        if role in ("from", "to", "machine", "time"):
            roles.setdefault(role, column)
    return roles


def side_table(sheet: Sheet, notes: list[str]) -> Table:
    return table_of(sheet, notes, lambda headings: len(side_roles(headings)))


def quantities_for(table: Table, columns: Sequence[int], instance: InstanceData, request: Request) -> Quantities:
    return Quantities(table, columns, request, instance.time_unit, request.bare_unit or instance.time_unit)


def name_finder(table: Table, column: int, noun: str, names: Sequence[str]) -> Callable[[int, str], int]:
    """Make a function from a row and a name in it to that name's number. It refuses an unknown name."""
    numbers = {label_key(name): number for number, name in enumerate(names)}

    def find(row: int, cell: str) -> int:
        if label_key(cell) not in numbers:
            raise InputError(f"{table.at(row, column)}: {unknown(noun, cell, names)}")
        return numbers[label_key(cell)]

    return find


def machines_of_rows(
    table: Table, column: int | None, instance: InstanceData, request: Request, owners: Owners | None = None
) -> list[Sequence[int]]:
    """List the machines that each row of the table is about. With `owners`, a row may name a resource instead."""
    names = instance._labels("machines")
    every = range(instance.machine_count)
    if column is None:
        request.notes.append(f"{table.sheet.place}: no column names a machine, so each row holds for all")
        return [every] * len(table.numbers)
    if not instance._names.machines and not request.written_by_jfjsp:
        request.notes.append(f"{table.sheet.place}: the machines have no names, and count from 0 here")
    find = owners.find if owners else name_finder(table, column, "machine", names)
    keys = set(map(label_key, names))
    return [
        every if cell.lower() in _EVERY and label_key(cell) not in keys else [find(row, cell)]
        for row, cell in enumerate(filled_down(table, column, "machine"))
    ]


def expect_filled(table: Table, column: int, values: np.ndarray) -> list[float]:
    """Return a column's values as a list, and refuse an empty cell."""
    for row in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError(f"{table.at(row, column)}: the cell is empty")
    return values.tolist()


def with_breaks(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add a sheet's windows in which machines or resources are unavailable."""
    table = side_table(sheet, request.notes)
    roles = side_roles(table.headings)
    owners = Owners(table, roles.pop("machine", None), instance, request)
    day = next((c for c in table.filled() if words_of(table.headings[c]) in (["date"], ["day"], ["datum"])), None)
    if day is not None and "resource" in owners.roles and not roles.keys() & _SIDES.keys():
        roles = {"from": day, "to": day}
    if "from" not in roles or not roles.keys() & {"to", "time"}:
        raise InputError(f"{sheet.place}: a table of breaks needs the headings machine, from, and until or duration")
    if "to" in roles:
        roles.pop("time", None)
    sides = [column for column, heading in enumerate(table.headings) if side_roles([heading]).keys() & _SIDES.keys()]
    if len(sides) > len(roles.keys() & _SIDES.keys()):
        raise InputError(f"{sheet.place}: several columns could begin or end a break; keep each date and time in one")
    if day is not None and day not in roles.values() and all(map(NUMERIC_DATE.match, table.columns[day])):
        for column in sides:
            pairs = zip(table.columns[day], table.columns[column], strict=True)
            cells = (f"{on[:10]} {at}" if CLOCK.fullmatch(at) else at or on for on, at in pairs)
            table = table.with_column(column, cells)
        roles["date"] = day
    quantities = quantities_for(table, list(roles.values()), instance, request)
    known = len(request.notes)
    begins = quantities.moments(roles["from"], "time", instance.start, clip=False)
    if "to" in roles:
        ends = quantities.moments(roles["to"], "time", instance.start, clip=False)
    else:
        ends = begins + quantities.durations(roles["time"], "duration", frozenset([""]))
    document = to_document(instance)
    entries = [*document["machines"], *document.get("resources", ())]
    windows = (
        expect_filled(table, roles["from"], begins),
        expect_filled(table, roles.get("to", roles.get("time", 0)), ends),
    )
    named = machines_of_rows(owners.table, owners.column, instance, request, owners)
    used = [*roles.values(), *owners.roles.values()]
    includes_day = [
        "to" in roles
        and is_day(table.columns[roles["to"]][row])
        and (numbers[0] >= instance.machine_count or end <= begin)
        for row, (numbers, begin, end) in enumerate(zip(named, *windows, strict=True))
    ]
    if all(whole or numbers[0] >= instance.machine_count for whole, numbers in zip(includes_day, named, strict=True)):
        request.notes[known:] = [note for note in request.notes[known:] if "00:00" not in note]
    for row, (numbers, begin, end) in enumerate(zip(named, *windows, strict=True)):
        owners.expect_whole(row, numbers, used)
        if includes_day[row]:
            kind = "an absence until a date" if numbers[0] >= instance.machine_count else "a break until its own date"
            request.notes.append(f"{sheet.place}: {kind} without a time of day includes that day")
            end += SECONDS["d"] / SECONDS[instance.time_unit or "d"]
        if end < begin:
            raise InputError(f"{table.at(row)}: the break ends before it begins")
        if end == begin and not request.written_by_jfjsp:
            raise InputError(f"{table.at(row)}: the break ends as it begins; give it a later end, or delete the row")
        for owner in numbers if end >= 0 else ():
            entries[owner].setdefault("unavailable", []).append([max(begin, 0), end])
    request.notes += table.unused(used)
    request.explanation += table.explained("breaks", roles | owners.roles)
    return changed_by(instance, sheet, machines=document["machines"], resources=document.get("resources"))


def with_setups(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add the setups of a sheet, which has a row for each, or is a matrix from the row's family to the column's."""
    families = {label_key(name): name for name in instance._names.families.values()}
    if not families:
        raise InputError(f"{sheet.place}: setups are between families, but no operation has one; add a column 'family'")
    table = table_of(
        sheet, request.notes, lambda row: len(side_roles(row)) + len(families.keys() & map(label_key, row))
    )
    roles = side_roles(table.headings)
    if {"from", "to", "time"} <= roles.keys():
        before, timed = roles["from"], {roles["time"]: table.columns[roles["to"]]}
        used = list(roles.values())
        if "" in timed[roles["time"]]:
            raise InputError(f"{table.at(timed[roles['time']].index(''), roles['to'])}: the family is missing")
    else:
        roles = {role: column for role, column in roles.items() if role == "machine"}
        before, *others = (column for column in table.filled() if column not in roles.values())
        timed = {column: (table.headings[column],) * len(table.numbers) for column in others if table.headings[column]}
        used = [*roles.values(), before, *timed]
        if not families.keys() & {label_key(table.headings[column]) for column in timed}:
            raise InputError(f"{sheet.place}: a table of setups needs the headings machine, from, to and time")
        request.notes.append(f"{sheet.place}: read as setup times from the row's family to the column's")
    quantities = quantities_for(table, list(timed), instance, request)
    machines = machines_of_rows(table, roles.get("machine"), instance, request)
    benches = instance._written("capacity")  # they have no changeovers, so "all" leaves them out
    machines = [[m for m in listed if m not in benches] if isinstance(listed, range) else listed for listed in machines]
    setups = {(s["machine"], s["from"], s["to"]): s["time"] for s in instance.setups}
    for column, afters in timed.items():
        times = quantities.durations(column, "setup time", BLANKS | {"\u2013", "\u2014"}).tolist()
        for row, pair in enumerate(zip(filled_down(table, before, "family"), afters, strict=True)):
            from_family, to_family = (families.setdefault(label_key(name), name) for name in pair)
            for machine in machines[row] if not np.isnan(times[row]) else ():
                if setups.setdefault((machine, from_family, to_family), times[row]) != times[row]:
                    setup = f"the setup from {show(from_family)} to {show(to_family)}"
                    raise InputError(f"{table.at(row, column)}: {setup} has another time too")
    request.notes += table.unused(used)
    request.explanation += table.explained(
        "setups", {f"to {table.headings[c]}": c for c in timed} | roles | {"from": before}
    )
    return changed_by(instance, sheet, setups=[(*key, time) for key, time in setups.items()])


def with_job_details(instance: InstanceData, jobs: JobTable, request: Request) -> InstanceData:
    """Add the dates, weights and predecessors of a table of jobs."""
    (table, roles), sheet = jobs, jobs.table.sheet
    find = name_finder(table, roles["job"], "job", instance._labels("jobs"))
    job = np.array([find(row, cell) for row, cell in enumerate(table.columns[roles["job"]])])
    quantities = quantities_for(
        table, [column for role, column in roles.items() if role not in ("job", "predecessor")], instance, request
    )
    changes, details = {}, by_job(table, roles, quantities, job, instance.job_count, request)
    deadlines = details.pop("deadline", np.zeros(0))
    for role, values in details.items():
        changes[role] = [None if value < 0 else value for value in values.tolist()]
        if (
            set(getattr(instance, role)) != {{"release": 0, "weight": 1}.get(role)}
            and getattr(instance, role) != changes[role]
        ):
            raise InputError(f"{sheet.place}, {table.called(roles[role])}: the sheet of operations gives other values")
    instance = changed_by(instance, sheet, **changes)
    if not roles.keys() & {"predecessor", "deadline"}:
        return instance
    listed = to_document(instance)["jobs"]
    for number in np.flatnonzero(deadlines >= 0).tolist():
        if listed[number].setdefault("deadline", deadlines[number]) != deadlines[number]:
            cause = "the sheet of operations gives other values"
            raise InputError(f"{sheet.place}, {table.called(roles['deadline'])}: {cause}")
    names = instance._labels("jobs")
    known = {label_key(name): [j] for j, name in enumerate(names)}
    for row, number in enumerate(job.tolist()) if "predecessor" in roles else ():
        listed[number].setdefault("after", []).extend(awaited_jobs(table, roles["predecessor"], row, known, names))
    return changed_by(instance, sheet, jobs=listed)


def changed_by(instance: InstanceData, sheet: Sheet, **changes: object) -> InstanceData:
    """Return the instance with some arguments changed. An error names the sheet that they came from."""
    try:
        return replaced(instance, changes)
    except InputError as error:
        raise InputError(f"{sheet.place}: {error}") from None
