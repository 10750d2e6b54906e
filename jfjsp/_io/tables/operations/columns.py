"""Which column of a table of operations holds what."""

import re
from collections.abc import Mapping
from itertools import permutations
from statistics import median
from typing import Any, NamedTuple

from ...._errors import InputError, one_of, show, unknown
from ...request import Request
from ..cells.grid import Table, label_key, letters
from ..cells.patterns import NOT_ELIGIBLE, is_amount
from ..cells.vocabulary import meaning, words_of

DETAILS = "release", "due", "weight", "family", "volume", "variance", "deviation"
_FOR_TIMES = "quantity", "setup", "rate"
FURTHER = "lag", "resumable", "fixed", "planned", "cost", "energy"
_HEADED = (
    "job",
    "operation",
    "step",
    "machine",
    "time",
    "unit",
    *DETAILS,
    *_FOR_TIMES,
    "predecessor",
    "successor",
    *FURTHER,
)
_ROLES = *_HEADED, "part", "machines", "ignore"
_NO_LABELS = "other", *_FOR_TIMES, "predecessor", "successor", *FURTHER
"""A column with such a heading never stands in for a role that no heading names."""
_ATTRIBUTES = frozenset(
    [
        "drawing",
        "dwg",
        "zeichnung",
        "rev",
        "revision",
        "tool",
        "program",
        "programme",
        "temperature",
        "temp",
        "length",
        "width",
        "height",
        "depth",
        "thickness",
        "diameter",
        "colour",
        "color",
        "material",
        "year",
        "month",
        "week",
        "no",
        "nr",
        "number",
        "id",
        "code",
        "account",
    ]
)
"""Words that head a column of numbers which seldom are times."""
_EXAMPLE = "name the columns with --columns, as in job=A,operation=B,machine=C,time=D or job=A,operation=B,machines=C:F"


class Layout(NamedTuple):
    roles: dict[str, int]
    machines: list[int]
    """The columns of a wide table, which has a row an operation. A long one has a row an option."""
    stated: frozenset[str]
    """The roles that the user gave a column, or none."""
    ignored: frozenset[int] = frozenset()
    """The columns that the user set aside."""

    @property
    def timed(self) -> list[int]:
        """The columns that hold the times, or the rates, of which every operation has one."""
        return self.machines or [self.roles["time"]]


def stated_columns(columns: Any) -> dict[str, str]:
    """From role to a heading, a letter or a number from 1. A list gives each column's role in turn."""
    if columns is None:
        return {}
    if isinstance(columns, str):
        items = [item.strip() for item in re.split(r",(?=\s*\w+\s*=)" if "=" in columns else ",", columns)]
        columns = dict(item.partition("=")[::2] for item in items) if "=" in columns else items
    if isinstance(columns, list | tuple):
        columns = {role: f"#{number}" for number, role in enumerate(columns, 1) if role not in ("", "-", None)}
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must be a list of roles, or a mapping from role to column, not {show(columns)}")
    return {
        one_of("role of a column", str(role).strip().lower(), _ROLES): "" if column is None else str(column).strip()
        for role, column in columns.items()
    }


def find_layout(table: Table, request: Request) -> Layout:
    stated = stated_columns(request.columns)
    machines, ignored = (_span(table, stated[role]) if stated.get(role) else [] for role in ("machines", "ignore"))
    roles = {role: _column(table, name) for role, name in stated.items() if name and role not in ("machines", "ignore")}
    if not any(table.headings) and not stated:
        return _without_headings(table, request)
    free = [c for c, heading in enumerate(table.headings) if heading or any(table.columns[c])]
    free = [column for column in free if column not in (*roles.values(), *machines, *ignored)]
    wide = bool(machines) or (not roles.keys() & {"machine", "time", "rate"} and _is_wide(table, free))
    for role in _HEADED:
        if role not in stated and not (wide and role in ("machine", "time", "rate", "unit", "variance", "deviation")):
            roles |= _by_heading(table, role, _candidates(table, role, free), request.notes)
    if "unit" in roles.keys() - stated.keys() and holds_times(table, roles["unit"]) and "quantity" not in stated:
        roles.setdefault("quantity", roles.pop("unit"))  # "Units" over numbers
    if not wide:
        _settle_time(table, roles, stated, free)
    free = [column for column in free if column not in roles.values()]
    if wide:
        machines = machines or _machine_columns(table, free, roles, request.notes)
        free = [column for column in free if column < min(machines)]
    layout = Layout(roles, machines, frozenset(stated), frozenset(ignored))
    for column in (column for column in free if not any(table.columns[column]) and not table.meanings[column].numbered):
        if (role := table.meanings[column].role) in ("job", "machine", "time")[
            : 1 if wide else 3
        ] and role not in roles:
            raise InputError(
                f"{table.sheet.place}, {table.called(column)}: the column is empty, so no row has a {role}"
            )
    _fill_in(
        table, layout, [c for c in free if any(table.columns[c]) and table.meanings[c].role not in _NO_LABELS], request
    )
    return layout


def _candidates(table: Table, role: str, free: list[int]) -> list[int]:
    """A time for one piece wins over a plain one if there is a quantity to go with it, and else loses."""
    if role in _FOR_TIMES:
        headed = [column for column in free if table.meanings[column].role == role]
        return [
            c for c in headed if holds_times(table, c) or (role == "quantity" and table.columns[c][0][:1].isdigit())
        ]
    if role != "time":
        return free
    has_quantity = any(table.meanings[column].role == "quantity" for column in free)
    times = [column for column in free if table.meanings[column].role == "time" and any(table.columns[column])]
    return [column for column in times if bool(table.meanings[column].pieces) == has_quantity] or times


def _settle_time(table: Table, roles: dict[str, int], stated: dict[str, str], free: list[int]) -> None:
    """Without a column of times, a rate or a total time stands in its place. A rate beside times is left over."""
    if "rate" in roles and ("time" not in roles or "rate" in stated):
        roles["time"] = roles["rate"]
        return
    roles.pop("rate", None)
    for column in free if "time" not in roles else ():
        if "total" in words_of(heading := table.headings[column]) and holds_times(table, column):
            rest = meaning(re.sub("total", "", heading, flags=re.IGNORECASE))
            if rest.role == "time":
                roles["time"], table.meanings[column] = column, rest._replace(pieces=0)
                stated["setup"] = stated.get("setup", "")  # the total includes it
                if not stated["setup"]:
                    roles.pop("setup", None)


def _column(table: Table, name: str) -> int:
    matches = [column for column, heading in enumerate(table.headings) if label_key(heading) == label_key(name)]
    if len(matches) > 1:
        raise InputError(f"{table.sheet.place}: {len(matches)} columns are headed {show(name)}; give its letter")
    for column in range(len(table.headings)):
        if not matches and name.upper() in (letters(column), str(column + 1), f"#{column + 1}"):
            return column
    if not matches:
        known = [heading or letters(column) for column, heading in enumerate(table.headings)]
        raise InputError(f"{table.sheet.place}: {unknown('column', name, known)}")
    return matches[0]


def _span(table: Table, text: str) -> list[int]:
    """Columns as in "C:F" or "Lathe+Mill"."""
    ends = [[_column(table, name.strip()) for name in part.split(":")] for part in text.split("+")]
    return sorted({column for pair in ends for column in range(min(pair), max(pair) + 1)})


def holds_times(table: Table, column: int) -> bool:
    """Whether most of its cells do, so that a stray word among them is an error and not a reason to skip it."""
    cells = [cell for cell in dict.fromkeys(table.columns[column][:2000]) if cell not in NOT_ELIGIBLE]
    return 2 * sum(map(is_amount, cells)) >= len(cells)


def _without_headings(table: Table, request: Request) -> Layout:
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
        raise InputError(
            f"{table.at(0)}: this is neither the numbers of jobs and machines that begin a benchmark file, nor a "
            f"table's headings, such as job, operation, machine and time; add those, or {_EXAMPLE}"
            + "; for a flow shop with a row of times for each job, add --format flowshop"
            * is_matrix
        )
    request.notes.append(f"{table.sheet.place}: no headings, so read as {', '.join(roles)}; --columns says otherwise")
    return Layout(dict(zip(roles, filled, strict=True)), [], frozenset())


def _is_wide(table: Table, free: list[int]) -> bool:
    meanings = {column: table.meanings[column] for column in free}
    numbered = {m.role for m in meanings.values() if m.numbered}
    if {"machine", "time"} <= numbered or numbered & {"job", "operation", "step"}:
        raise InputError(
            f"{table.sheet.place}: jobs, operations or pairs of a machine and a time stand side by side here; "
            "a table needs a row for each option, or a row for each operation and a column for each machine"
        )
    machine, time = (
        [c for c, m in meanings.items() if m.role == role and not m.numbered] for role in ("machine", "time")
    )
    if (machine and time) or any(not meanings[c].doubt[0] or not holds_times(table, c) for c in machine + time):
        return False
    times = [c for c, m in meanings.items() if m.role in ("machine", "time", "unknown") and holds_times(table, c)]
    between = [c for c in free if times and times[0] < c < times[-1] and c not in times]
    if "machine" not in numbered and any(meanings[column].role == "unknown" for column in between):
        return False  # words among the numbers may be the machines of a long table
    return "machine" in numbered or len(times) > 1 + (len(machine + time) == 1)


def _by_heading(table: Table, role: str, free: list[int], notes: list[str]) -> dict[str, int]:
    fitting = [c for c in free if table.meanings[c].role == role and not table.meanings[c].numbered]
    fitting = [column for column in fitting if any(table.columns[column]) or role in DETAILS]
    if not fitting:
        return {}
    least = min(table.meanings[column].doubt for column in fitting)
    best, *rivals = (column for column in fitting if table.meanings[column].doubt == least)
    found = {role: best}
    for rival in rivals:
        one, other = table.columns[best], table.columns[rival]
        is_name = [not {"name", "description", "desc"}.isdisjoint(words_of(table.headings[c])) for c in (best, rival)]
        if role == "operation" and is_name[0] != is_name[1] and not any(table.meanings[c].role == "step" for c in free):
            found = dict(zip(("step", role), (best, rival)[:: -1 if is_name[0] else 1], strict=True))
        elif role in ("job", "machine") and len(set(one)) == len(set(other)) == len(set(zip(one, other, strict=True))):
            found = {role: rival if is_name[1] else best}
        elif role in ("job", "machine") and is_name[0] != is_name[1]:
            found = {role: rival if is_name[0] else best}
        elif one != other:
            raise InputError(
                f"{table.sheet.place}: both {table.called(best)} and {table.called(rival)} could be the {role}; "
                f"choose with --columns {role}={letters(best)} or --columns {role}={letters(rival)}"
            )
    if least[0] or (role in DETAILS and role != "weight" and least[1]):
        notes.append(f"{table.sheet.place}: {table.called(found[role])} is read as the {role}")
    return found


def _machine_columns(table: Table, free: list[int], roles: dict[str, int], notes: list[str]) -> list[int]:
    meanings, place = table.meanings, table.sheet.place
    numbered = [column for column in free if meanings[column].numbered and meanings[column].role == "machine"]
    after = min((roles[role] for role in ("job", "operation", "step") if role in roles), default=0)
    named = [c for c in free if meanings[c].role in ("machine", "time", "unknown") and holds_times(table, c)]
    if named and named[-1] > after:  # a full column of numbers before the labels is more likely another label
        named = [c for c in named if c > after or not NOT_ELIGIBLE.isdisjoint(table.columns[c])]
    named = [column for column in named if numbered[0] < column < numbered[-1]] if len(numbered) > 1 else named
    if not (columns := sorted({*numbered, *named})):
        raise InputError(f"{place}: no column holds times; {_EXAMPLE}")
    doubtful = [
        c for c in columns if not meanings[c].numbered and _may_be_attribute(table, c, columns, roles.get("job"))
    ]
    if doubtful:
        every, others = ("+".join(map(letters, some)) for some in (columns, sorted({*columns} - {*doubtful})))
        raise InputError(
            f"{place}: {table.called(doubtful[0])} may hold a machine's times, or not; name the machines with "
            + f"--columns machines={others} or " * bool(others)
            + f"--columns machines={every}"
        )
    if len(numbered) > 1:
        return columns
    if not all(meanings[column].numbered for column in columns):
        listed = ", ".join(show(table.headings[column]) for column in columns[:20]) + ", ..." * (len(columns) > 20)
        notes.append(f"{place}: the columns {listed} are read as machines; --columns machines=C:F says otherwise")
    return columns


def _may_be_attribute(table: Table, column: int, columns: list[int], job: int | None) -> bool:
    """Whether a column of numbers looks like a property of the job, such as its drawing, more than like times."""
    cells = table.columns[column]
    if not NOT_ELIGIBLE.isdisjoint(cells) or table.meanings[column].role != "unknown":
        return False

    def sizes(column: int) -> list[int]:
        return [int(cell[:12]) for cell in table.columns[column][:200] if cell.isdecimal()]

    others = [size for other in columns if other != column for size in sizes(other)]
    outsized = bool(others and sizes(column)) and min(sizes(column)) > max(50 * median(others), 99)
    jobs = table.columns[job] if job is not None else ()
    repeats = (
        bool(jobs) and len(cells) - 3 >= len(set(jobs)) == len(set(zip(jobs, cells, strict=True))) and len({*cells}) > 1
    )
    padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
    words = words_of(re.sub(r"\(.*", "", table.headings[column])) or [""]
    # Drawing is also a stage of a flow shop, which has a row for each job.
    is_named = words[-1] in _ATTRIBUTES and (words != ["drawing"] or len(set(jobs)) < len(jobs))
    return outsized or repeats or padded or is_named


def _fill_in(table: Table, layout: Layout, free: list[int], request: Request) -> None:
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
        raise InputError(f"{place}: no heading says which column holds the {' or the '.join(missing)}; {_EXAMPLE}")
    found = ways[0]
    if not has_steps and "operation" not in found:
        found |= _hidden_steps(table, (roles | found)["job"], [c for c in free if c not in found.values()])
    roles |= found
    request.notes += [f"{place}: {table.called(column)} is read as the {role}" for role, column in found.items()]


def _counts_rows(table: Table, column: int) -> bool:
    """Whether this is the index that a data frame writes."""
    cells = table.columns[column]
    counts = any(all(cell == str(n) for n, cell in enumerate(cells, base)) for base in (0, 1))
    return counts and table.meanings[column].role == "label"


def _hidden_steps(table: Table, job: int, free: list[int]) -> dict[str, int]:
    """Without a column of operations each row is one. That would be wrong if such a column went unrecognised."""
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
