"""Columns of predecessors or successors. What they say beyond the order of the steps becomes `after`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...._errors import InputError, show, unknown
from ...earlier import earlier
from ...precedence_graphs import chains_of, find_cycle
from ...request import Request
from ..cells.grid import Table, label_key
from ..cells.patterns import NOT_ELIGIBLE
from ..cells.vocabulary import words_of
from .layout import DETAILS, FURTHER, Layout
from .machine_lists import split_list
from .steps import Steps

Arcs = set[tuple[int, int]]
"""Precedences, as pairs of an operation and an operation that waits for it."""

_NONE = NOT_ELIGIBLE | {"0", "none", "n/a", "na", "nil", "null", "start", "end", "[]"}


def graph_of(table: Table, layout: Layout, steps: Steps) -> Arcs | None:
    """Return all precedences, or None if the order of the steps already gives them all.

    A job whose rows name any of its own steps has just the arcs named. In other jobs the steps keep their order.
    """
    arcs, job, place = Arcs(), steps.job.tolist(), ""
    for role, direction in ("predecessor", -1), ("successor", 1):
        if (column := layout.roles.get(role)) is None:
            continue
        table = _without_finished(table, layout, column, steps) if direction < 0 else table
        cells = table.columns[column]
        _expect_no_alternatives_awaited(table, layout, column, steps)
        namings = list(_namings(table, layout, column)) or [[set() for _ in table.numbers]]
        if any(_first_fault(cells, names, steps, direction) is None for names in namings) and not _names_jobs(
            table, column, steps
        ):
            continue
        remedy = f"to plan each job's steps in their order all the same, add --columns {role}="
        machines = layout.roles.get("machine", -1)  # they name a step only within a chain
        machines = -1 if machines == layout.roles.get("operation") else machines
        others = [layout.roles[detail] for detail in (*DETAILS, *FURTHER) if detail in layout.roles]
        by_steps = [] if _names_jobs(table, column, steps) else list(_namings(table, layout, column, machines, *others))
        namings = by_steps or [[set() for _ in table.numbers]]
        readings = [_arcs(table, column, names, steps, direction) for names in namings]
        found = {frozenset(reading) for reading in readings if isinstance(reading, set)}
        place = table.called(column)
        if not found:
            row, cause = max(reading for reading in readings if isinstance(reading, tuple))
            raise InputError(f"{table.at(row, column)}: {cause}; {remedy}")
        if len(found) > 1:
            raise InputError(
                f"{table.sheet.place}: {place} could refer to several columns, with other results; {remedy}"
            )
        arcs |= found.pop()
    if not arcs:
        return None
    branched = {job[before] for before, after in arcs if job[before] == job[after]}
    arcs |= {(k, k + 1) for k in range(len(job) - 1) if job[k] == job[k + 1] and job[k] not in branched}
    if cycle := find_cycle(sorted(arcs)):
        rows = [table.numbers[int(np.argmax(steps.operation == operation))] for operation in cycle[:-1]]
        raise InputError(
            f"{table.sheet.place}, {place}: the rows {', '.join(map(str, rows[:20]))} wait for each other in a circle"
        )
    return arcs


def _without_finished(table: Table, layout: Layout, column: int, steps: Steps) -> Table:
    """Take from a column of predecessors the parts and steps that an earlier plan had, and that the table lacks."""
    if not (known := earlier()).has_jobs:
        return table
    jobs, labels = [steps.jobs[job] for job in steps.job[steps.operation].tolist()], set(map(_key, steps.jobs))
    named = (table.columns[layout.roles[role]] for role in ("step", "operation") if role in layout.roles)
    steps_of_jobs = {(job, _key(cell)) for cells in named for job, cell in zip(jobs, cells, strict=True)}

    def is_finished(job: str, item: str) -> bool:
        is_listed = _key(item) in labels or (job, _key(item)) in steps_of_jobs
        return not is_listed and (known.had_step(job, item) or known.had_part(job, item))

    def without(job: str, cell: str) -> str:
        if not cell or _key(cell) in labels or is_finished(job, cell):
            return cell if _key(cell) in labels else ""
        kept = [item for item in split_list(cell) if not is_finished(job, item)]
        return cell if kept == split_list(cell) else "; ".join(kept)

    return table.with_column(column, map(without, jobs, table.columns[column]))


def _expect_no_alternatives_awaited(table: Table, layout: Layout, column: int, steps: Steps) -> None:
    """Refuse a link to two machines of one step, which shows that both work on it, and are no alternatives."""
    if (machine := layout.roles.get("machine")) is None:
        return
    operations, job, named_by = steps.operation.tolist(), steps.job.tolist(), table.handle(machine)
    on = defaultdict[tuple[int, str], set[int]](set)
    for operation, name in zip(operations, table.columns[machine], strict=True):
        on[job[operation], label_key(name)].add(operation)
    for row, cell in enumerate(table.columns[column]):
        named = [on.get((job[operations[row]], label_key(item))) for item in split_list(cell) if not item.isdecimal()]
        if (
            len(named) > 1
            and all(named)
            and set.intersection(*filter(None, named))
            and len(set.union(*filter(None, named))) < len(named)
        ):
            raise InputError(
                f"{table.at(row, column)}: {show(cell)} names machines that share a step, so they may all be needed; "
                f"if each row is a step of its own, add --columns operation={named_by},machine={named_by},step="
            )


def _arcs(table: Table, column: int, names: list[set[str]], steps: Steps, direction: int) -> Arcs | tuple[int, str]:
    """Read a column's cells as steps with these `names`, or as whole jobs, and return the arcs.

    If that fails, return the first row at fault and the cause. `direction` is -1 for predecessors and 1 for successors.
    """
    job = steps.job.tolist()
    called = defaultdict(set)
    cells = table.columns[column]
    for operation, row_names in zip(steps.operation.tolist(), names, strict=True):
        for name in row_names:
            called[name].add(operation)
            called[job[operation], name].add(operation)  # type: ignore[index]
    edges = dict(list(zip(job, range(len(job)), strict=True))[::-direction])  # each job's last step, or its first
    jobs = {_key(name): edges[number] for number, name in enumerate(steps.jobs)}
    arcs = Arcs()
    reached = set[tuple[int, int]]()
    for row in np.argsort(-direction * steps.operation, kind="stable").tolist():
        operation, cell = int(steps.operation[row]), cells[row]
        if cell.lower() in _NONE and (job[operation], _key(cell)) not in called and _key(cell) not in jobs:
            continue
        for item in [cell] if _key(cell) in called or _key(cell) in jobs else split_list(cell):
            meant = called.get((job[operation], _key(item))) or called.get(_key(item), set())  # type: ignore[call-overload]
            if _key(item) in jobs and job[jobs[_key(item)]] != job[operation] and not meant:
                meant = {jobs[_key(item)]}
            if len(meant) != 1:
                return row, f"{show(item)} names " + ("several steps" if meant else "no step and no job")
            linked = min(meant)
            # A job that is named in every row of another is meant once.
            if job[linked] == job[operation] or (linked, job[operation]) not in reached:
                arcs.add((operation, linked)[::direction])  # type: ignore[arg-type]
            reached.add((linked, job[operation]))
    return arcs


def _names_jobs(table: Table, column: int, steps: Steps) -> bool:
    """Check whether a column links jobs and not steps: its heading speaks of jobs, and every cell can name some."""
    jobs = set(map(_key, steps.jobs))
    words = words_of(table.headings[column])
    cells = {cell for cell in table.columns[column] if cell.lower() not in _NONE or _key(cell) in jobs}
    is_headed = not {"job", "jobs", "order", "orders"}.isdisjoint(words) and not {"operation", "op", "step"} & {*words}
    return is_headed and all(_key(cell) in jobs or {*map(_key, split_list(cell))} <= jobs for cell in cells)


def split_into_chains(document: dict[str, Any], arcs: Arcs, place: str, request: Request) -> None:
    """Split the jobs of an instance's JSON into chains of operations that `after` links, in place."""
    jobs = document["jobs"]
    steps = [(number, step) for number, job in enumerate(jobs) for step in job["operations"]]
    within = {(before, after) for before, after in arcs if steps[before][0] == steps[after][0]}
    chains, after = chains_of(list(range(len(steps))), arcs, within)
    pieces = np.bincount([steps[chain[0]][0] for chain in chains])
    continued = {a for a, _ in within}
    chained = []
    for chain in chains:
        number, first = steps[chain[0]]
        branch = jobs[number] | {"operations": [steps[operation][1] for operation in chain]}
        if pieces[number] > 1:
            step = first.get("name", jobs[number]["operations"].index(first))
            branch["name"] = f"{branch.get('name', number)} / {step}"
            request.notes.append(
                f"{place}: some jobs branch, so each branch is a job that is named after its first step"
            )
        # Only the end of a job can be late, or count towards the total completion time.
        chained.append(branch | {"due": None, "deadline": None, "weight": 0} if chain[-1] in continued else branch)
    for before, job in after[0].arcs.tolist() if after else ():
        chained[job].setdefault("after", []).append(before)
    document["jobs"] = chained


def awaited_jobs(
    table: Table, column: int, row: int, known: dict[str, list[int]], names: Sequence[str], waiting: str | None
) -> list[int]:
    """List the jobs that a cell of a table of jobs names. `known` has the jobs that each label's key stands for.

    If the cell is about what a `waiting` job waits for, a part that an earlier plan had may be missing.
    """
    cell = table.columns[column][row]
    items = [cell] if label_key(cell) in known else [] if cell.lower() in _NONE else split_list(cell)
    items = [
        item for item in items if known.get(label_key(item)) or not (waiting and earlier().had_part(waiting, item))
    ]
    for item in (item for item in items if label_key(item) not in known):
        raise InputError(f"{table.at(row, column)}: {unknown('job', item, names)}")
    return [other for item in items for other in known[label_key(item)]]


def _namings(table: Table, layout: Layout, *excluded: int) -> Iterator[list[set[str]]]:
    """Yield the names by which a link may mean each row, for each column that isn't `excluded`."""
    jobs = table.columns[layout.roles["job"]] if "job" in layout.roles else [""] * len(table.numbers)
    for column in table.filled():
        if column not in (*excluded, *layout.timed, layout.roles.get("job")):
            cells = zip(jobs, table.columns[column], strict=True)
            yield [{_key(cell), _key(f"{job} {cell}")} if cell else set() for job, cell in cells]


def _key(cell: str) -> str:
    return re.sub(r"[\s_/:.-]+", " ", label_key(cell))


def _first_fault(links: tuple[str, ...], names: list[set[str]], steps: Steps, direction: int) -> int | None:
    """Find the first row whose links omit its neighbour in the job, or name anything but steps on that side."""
    called: list[set[str]] = [set() for _ in steps.job]
    given: list[set[str]] = [set() for _ in steps.job]
    known = set().union(*names)
    for operation, row_names, cell in zip(steps.operation.tolist(), names, links, strict=True):
        called[operation] |= row_names
        if cell.lower() not in _NONE or (cell == "0" and direction < 0 and operation and "0" in called[operation - 1]):
            given[operation] |= {_key(cell)} if _key(cell) in known else {*map(_key, split_list(cell))}
    job, faulty = steps.job.tolist(), np.zeros(len(called), bool)
    beyond: set[str] = set()
    for operation in range(len(job))[::-direction]:
        neighbour = operation + direction
        if 0 <= neighbour < len(job) and job[neighbour] == job[operation]:
            beyond |= called[neighbour]
            faulty[operation] = given[operation].isdisjoint(called[neighbour]) or not given[operation] <= beyond
        else:
            beyond, faulty[operation] = set(), bool(given[operation] - {"0"})
    return int(np.argmax(faulty[steps.operation])) if faulty.any() else None
