"""Inferring from the cells which columns have the roles that no heading names."""

from itertools import permutations

from ...._errors import InputError
from ...request import Request
from ..cells.grid import Table, letters
from ..cells.vocabulary import words_of
from .layout import COLUMNS_ADVICE, DETAILS, Layout, holds_times


def layout_without_headings(table: Table, request: Request) -> Layout:
    """Read a table without headings as job, operation, machine and time, or as a flow shop if that is asked for."""
    filled, roles = table.filled(), ["job", "operation", "machine", "time"]
    named = not holds_times(table, filled[0])
    is_matrix = len(filled) > named and all(holds_times(table, column) for column in filled[named:])
    if request.format == "flowshop" and is_matrix:
        request.notes.append(
            f"{table.sheet.place}: no headings, so each row is a job and each column of times a machine"
        )
        return Layout({"job": filled[0]} if named else {}, filled[named:], frozenset())
    jobs, steps = (set(table.columns[filled[k % len(filled)]]) for k in (0, 1))
    if len(filled) == 3:
        roles.remove("operation")
    plausible = len(jobs) < len(table.numbers) or (len(filled) == 4 and len(steps) == 1)
    if len(filled) != len(roles) or not plausible or not holds_times(table, filled[-1]):
        hint = "; for a flow shop with a row of times for each job, add --format flowshop" if is_matrix else ""
        raise InputError(
            f"{table.at(0)}: this is neither the numbers of jobs and machines that begin a benchmark file, nor a "
            f"table's headings, such as job, operation, machine and time; add those, or {COLUMNS_ADVICE}{hint}"
        )
    request.notes.append(f"{table.sheet.place}: no headings, so read as {', '.join(roles)}; --columns says otherwise")
    return Layout(dict(zip(roles, filled, strict=True)), [], frozenset())


def infer_missing_roles(table: Table, layout: Layout, free: list[int], request: Request) -> None:
    """Give the roles that no heading names to the columns that are left, if only one way fits."""
    roles, place = layout.roles, table.sheet.place
    free = [column for column in free if table.meanings[column].role not in DETAILS and not _counts_rows(table, column)]
    has_steps = bool(roles.keys() & {"operation", "step"}) or "operation" in layout.stated
    if "job" not in roles and {"operation", "step"} <= roles.keys() and not free:
        roles["job"] = roles.pop("operation")  # as in "Task, Step"
        request.notes.append(f"{place}: {table.called(roles['job'])} is read as the job")
    missing = [role for role in (("job",) if layout.machines else ("job", "machine", "time")) if role not in roles]
    if missing == ["job"] and (not free if has_steps else len(free) == 1 and not table.headings[free[0]]):
        is_flow_shop = request.format == "flowshop" and layout.machines
        roles |= {} if has_steps else {"job" if is_flow_shop else "operation": free[0]}  # or one label names both
        return
    if layout.machines and missing and not has_steps and len(free) == 2:
        ways = [dict(zip(("job", "operation"), free, strict=True))]
    else:
        ways = [dict(zip(missing, way, strict=True)) for way in permutations(free[:12], len(missing))]
        ways = [way for way in ways if all(table.meanings[c].role != "job" or role == "job" for role, c in way.items())]
        ways = [way for way in ways if "time" not in way or holds_times(table, way["time"])]
    if len(ways) != 1:
        if {"machine", "time"} <= set(missing) and "job" in roles and roles.keys() & {"quantity", "due"}:
            raise InputError(f"{place}: this seems to list orders, without machines or times; add --routings FILE")
        nouns = " or the ".join(missing)
        raise InputError(f"{place}: no heading says which column holds the {nouns}; {COLUMNS_ADVICE}")
    found = ways[0]
    if not has_steps and "operation" not in found:
        found |= _unrecognised_steps(table, (roles | found)["job"], [c for c in free if c not in found.values()])
    roles |= found
    request.notes += [f"{place}: {table.called(column)} is read as the {role}" for role, column in found.items()]


def _counts_rows(table: Table, column: int) -> bool:
    """Check whether a column is the index that a data frame writes."""
    cells = table.columns[column]
    counts = any(all(cell == str(n) for n, cell in enumerate(cells, base)) for base in (0, 1))
    return counts and table.meanings[column].role == "label"


def _unrecognised_steps(table: Table, job: int, free: list[int]) -> dict[str, int]:
    """Look for a column of operations that no heading names, before each row is taken to be an operation."""
    jobs = len(set(table.columns[job]))
    varying = [c for c in free if len(set(zip(table.columns[job], table.columns[c], strict=True))) > jobs]
    if len(varying) == 1 and table.meanings[varying[0]].role == "label":
        return {"operation": varying[0]}
    if len(varying) == 1 and table.meanings[varying[0]].role == "job":
        if "item" not in words_of(table.headings[varying[0]]):
            return {}  # these are the parts of an order
        if len(set(zip(table.columns[job], table.columns[varying[0]], strict=True))) == len(table.numbers):
            return {"operation": varying[0]}
    if varying:
        raise InputError(
            f"{table.sheet.place}: either {table.called(varying[0])} names the operations, or each row is one; "
            f"choose with --columns operation={letters(varying[0])} or --columns operation=, "
            f"or with --columns part={letters(varying[0])},operation= if it names the parts of an order"
        )
    return {}
