"""Inferring from the cells which columns have the roles that no heading names."""

from itertools import pairwise, permutations

from ...._errors import InputError
from ...request import Request
from ..cells.dates import is_date
from ..cells.grid import Table, letters
from ..cells.headings import names_a_kind_of
from ..cells.patterns import NO, YES
from ..cells.vocabulary import PER, words_of
from ..roles.leftovers import PLANNING, cause_of
from .layout import COLUMNS_ADVICE, DETAILS, Layout, holds_times
from .machine_lists import may_be_list

_CHOICES = frozenset(["eligible", "possible", "allowed", "candidate", "capable", "compatible", "suitable"])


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
    for role in {"machine", "operation"} - {*roles, *layout.stated} - ({"operation"} if "step" in roles else set()):
        kinds = [column for column in free if names_a_kind_of(table.headings[column], role)]
        if (
            len(kinds) == 1
            and not (role == "machine" and layout.machines)
            and (role == "machine" or _comes_in_runs(table, roles, kinds[0]))
        ):
            roles[role] = kinds[0]
            request.notes.append(f"{place}: {table.called(kinds[0])} is read as the {role}")
    for column in table.free() if "time" not in roles and not layout.machines else ():
        if table.meanings[column].role in ("time", "rate") and table.meanings[column].rest:
            raise InputError(f"{place}: {table.called(column)} {cause_of(table, column, 'operations', roles)}")
    free = [c for c in free if table.meanings[c].role not in ("other", *DETAILS) and not table.meanings[c].rest]
    free = [column for column in free if not _counts_rows(table, column) and holds_labels(table, column)]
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
        ways = [way for way in ways if "time" not in way or table.meanings[way["time"]].role != "machine"]
        ways = [way for way in ways if not any((PLANNING | PER) & {*words_of(table.headings[c])} for c in way.values())]
    if len(ways) != 1:
        if {"machine", "time"} <= set(missing) and "job" in roles and roles.keys() & {"quantity", "due"}:
            raise InputError(f"{place}: this seems to list orders, without machines or times; add --routings FILE")
        nouns = " or the ".join(missing)
        raise InputError(f"{place}: no heading says which column holds the {nouns}; {COLUMNS_ADVICE}")
    found = ways[0]
    has_steps = has_steps or "operation" in roles
    is_choice = "machine" in roles and not _CHOICES.isdisjoint(words_of(table.headings[roles["machine"]]))
    if not has_steps and is_choice and not any(map(may_be_list, set(table.columns[roles["machine"]]))):
        found |= {"operation": (roles | found)["job"]}  # each row is one of a job's machines to choose from
    elif not has_steps and "operation" not in found:
        found |= _unrecognised_steps(table, (roles | found)["job"], [c for c in free if c not in found.values()])
    roles |= found
    request.notes += [f"{place}: {table.called(column)} is read as the {role}" for role, column in found.items()]


def holds_labels(table: Table, column: int) -> bool:
    """Check whether a column could name anything, as flags and dates can't."""
    cells = set(table.columns[column][:200]) - {""}
    is_flags = {*map(str.lower, cells)} <= (YES | NO) - {"0", "1", "x", "y"}
    return not cells or not (is_flags or all(map(is_date, cells)))


def _comes_in_runs(table: Table, roles: dict[str, int], column: int) -> bool:
    """Check whether some neighbouring rows share their job and a column's cell. They may then be one operation."""
    pairs = list(zip(table.columns[roles.get("job", column)], table.columns[column], strict=True))
    if not any(above == below for above, below in pairwise(pairs)):
        return False
    if all(map(str.isdecimal, table.columns[column])):
        return True
    raise InputError(
        f"{table.sheet.place}: rows with the same {table.called(column)} may be alternatives, or steps in turn; "
        f"choose with --columns operation={letters(column)} or --columns operation="
    )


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
        pairs = set(zip(table.columns[job], table.columns[varying[0]], strict=True))
        small = all(cell.isdecimal() and len(cell) < 3 for cell in table.columns[varying[0]])
        if (
            small
            and words_of(table.headings[varying[0]]) == ["order"]
            and len({c for _, c in pairs}) < len(pairs) + (jobs == 1)
        ):
            return {"step": varying[0]}  # the order in which a job's steps are done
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
