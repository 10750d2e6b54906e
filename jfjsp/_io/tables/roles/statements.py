"""Opening a table with what the user has said of its columns, by `--columns` or in a saved reading."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ...._errors import InputError, one_of, show, unknown
from ...request import Request, Statement
from ..cells.grid import Table, count_roles, label_key, letters, table_of
from ..cells.patterns import DITTO, is_amount
from ..cells.sheet_reader import Sheet
from .kinds import KINDS, SEVERAL
from .saved import entry_of, listed_roles, with_measures

_ROLES = list(dict.fromkeys([*(role for roles in KINDS.values() for role in roles), "until", "ignore"]))


def statements_in(columns: Any, further: Iterable[Sheet]) -> list[Statement]:
    """Split `--columns` into statements. A list gives each column's role in turn. `further` are the other sheets."""
    if isinstance(columns, str):
        items = re.split(r",(?=\s*\w+\s*=)", columns)
        in_turn = [] if "=" in items[0] else [role.strip() for role in items.pop(0).split(",")]
        pairs = _by_place(in_turn) + [tuple(item.partition("=")[::2]) for item in items]
    elif isinstance(columns, list | tuple):
        pairs = _by_place(columns)
    elif isinstance(columns, Mapping) or columns is None:
        pairs = list((columns or {}).items())
    else:
        raise InputError(f"columns must be a list of roles, or a mapping from role to column, not {show(columns)}")
    headings = {key for sheet in further for key in top_cells(sheet)}
    statements = []
    for role, column in pairs:
        role = one_of("role of a column", str(role).strip().lower(), _ROLES).replace("until", "to")
        text = "" if column is None else str(column).strip()
        names = text.split("+") if role in SEVERAL and label_key(text) not in headings else [text]
        statements += [Statement(role, name.strip()) for name in names]
    return statements


def _by_place(roles: Iterable[Any]) -> list[tuple[Any, ...]]:
    return [(role, f"#{number}") for number, role in enumerate(roles, 1) if role not in ("", "-", None)]


def top_cells(sheet: Sheet) -> set[str]:
    """Return the keys of the cells that may be a sheet's headings."""
    return {label_key(cell) for row in sheet.rows[:10] for cell in row[:200]} - {""}


def is_about(statement: Statement, sheet: Sheet) -> bool:
    """Check whether a statement names a further sheet, or may name one of its headings."""
    name, mark, _ = statement.column.rpartition("!")
    return label_key(statement.column) in top_cells(sheet) or bool(mark and _is_named(sheet, name))


def _is_named(sheet: Sheet, name: str) -> bool:
    return label_key(name.strip("'")) in {label_key(sheet.name), sheet.argument} - {""}


def open_table(
    sheet: Sheet,
    kind: str,
    request: Request,
    merit: Callable[[list[str]], int] = count_roles,
    heading_row: int | None = None,
) -> Table:
    """Split a sheet of one of the `KINDS` into columns, and give them the roles that the user has stated.

    `merit` and `heading_row` find the headings, as in `table_of`.
    """
    entry = entry_of(sheet, request)
    named = {label_key(s.column.rpartition("!")[2]) for s in request.statements if s.role in KINDS.get(kind, ())}
    named = (named | set(map(label_key, entry.get("columns", ())))) - {""}

    def with_stated(row: list[str]) -> int:
        return merit(row) + 9 * len(named & {label_key(cell) for cell in row if not is_amount(cell)})

    table = table_of(sheet, request.notes, with_stated if named else merit, heading_row)
    keys = column_keys(table)
    if kind == "operations":
        request.main_headings = set(map(label_key, table.headings))
    stated = _stated(table, kind, request)
    if kind == "operations" and request.details:
        last = {label_key(heading): column for column, heading in enumerate(table.headings)}
        stated["ignore"] = stated.get("ignore", []) + [
            last[key] for key in map(label_key, request.details) if key in last
        ]
    taken = {column for columns in stated.values() for column in columns}
    given = listed_roles(table, keys, entry, taken, request)
    given = {role: columns for role, columns in given.items() if role not in stated or role in SEVERAL}
    given |= {role: sorted({*columns, *given.get(role, ())}) if columns else [] for role, columns in stated.items()}
    is_settled = "columns" in entry and request.is_binding
    table = table._replace(given=given, is_settled=is_settled, handles=_handles(table, kind, keys, request))
    table = with_measures(table, keys, entry) if is_settled else table
    return table if request.written_by_jfjsp else _without_dittos(table)


def column_keys(table: Table) -> list[str]:
    """Return the key of each column in a saved reading: its heading, or "#3" if that is empty or not unique."""
    counts = Counter(map(label_key, table.headings))
    return [h if h and counts[label_key(h)] == 1 else f"#{number}" for number, h in enumerate(table.headings, 1)]


def _handles(table: Table, kind: str, keys: list[str], request: Request) -> list[str]:
    """Return the word by which `--columns` can name each column, and no column of the operations."""
    return [
        letters(column)
        if kind == "operations"
        else show(key)
        if re.fullmatch(r"\w[\w ()%./-]{2,35}", key) and label_key(key) not in request.main_headings
        else show(f"{table.sheet.argument or table.sheet.name}!{letters(column)}")
        for column, key in enumerate(keys)
    ]


def _stated(table: Table, kind: str, request: Request) -> dict[str, list[int]]:
    """Return the columns of each role that `--columns` gives in this table.

    A letter or a number without a sheet's name is a column of the operations. A heading is looked for there first.
    """
    stated, is_main = dict[str, list[int]](), kind == "operations"
    headings = set(map(label_key, table.headings))
    for statement in request.statements:
        role, name = statement
        sheet, mark, within = name.rpartition("!")
        if role not in (*KINDS.get(kind, ()), "ignore"):
            continue
        if mark and label_key(name) not in headings:
            if not _is_named(table.sheet, sheet):
                continue
            name = within
        elif not name:
            if not (is_main or role == "deadline"):
                continue
        elif is_main:
            if label_key(name) not in headings and statement in request.elsewhere and not _place(table, name):
                continue
        elif label_key(name) not in headings or (
            role not in ("ignore", "capacity")
            and role in KINDS["operations"]
            and label_key(name) in request.main_headings
        ):
            continue
        request.applied.add(statement)
        columns = _named_columns(table, name, role in SEVERAL) if name else []
        stated[role] = [*stated.get(role, ()), *columns] if role in SEVERAL else columns
    return stated


def _place(table: Table, name: str) -> list[int]:
    """List the column that has this letter or this number from 1, if there is one."""
    return [c for c in range(len(table.headings)) if name.upper() in (letters(c), str(c + 1), f"#{c + 1}")]


def _named_columns(table: Table, name: str, may_be_range: bool) -> list[int]:
    """Find a column by its heading, its letter or its number, or the columns of a range such as "C:F"."""
    matches = [column for column, heading in enumerate(table.headings) if label_key(heading) == label_key(name)]
    if len(matches) > 1:
        raise InputError(f"{table.sheet.place}: {len(matches)} columns are headed {show(name)}; give its letter")
    if not matches and may_be_range and ":" in name:
        ends = [_named_columns(table, end.strip(), False)[0] for end in name.split(":")]
        return list(range(min(ends), max(ends) + 1))
    if not (matches := matches or _place(table, name)):
        known = [heading or letters(column) for column, heading in enumerate(table.headings)]
        raise InputError(f"{table.sheet.place}: {unknown('column', name, known)}")
    return matches


def expect_all_applied(request: Request) -> None:
    """Refuse a statement of `--columns` that no table has taken."""
    for role, name in (statement for statement in request.statements if statement not in request.applied):
        raise InputError(f"{request.path}: no table that is read has a column {show(name)} that could be its {role}")


def _without_dittos(table: Table) -> Table:
    """Replace each ditto mark with the cell above it."""
    for column, cells in enumerate(table.columns):
        if marks := {cell for cell in set(cells[1:]) if len(cell) < 15 and DITTO.fullmatch(cell)}:
            filled = list(cells)
            for row in (row for row in range(1, len(cells)) if cells[row] in marks):
                filled[row] = filled[row - 1]
            table = table.with_column(column, filled)
    return table


def find_roles(table: Table, role_of: Callable[[str], str | None]) -> dict[str, int]:
    """Return the column of each role: the one that the user stated, or else the first whose heading has that role."""
    roles = {role: columns[0] for role, columns in table.given.items() if columns and role not in SEVERAL}
    for column in table.free():
        if (role := role_of(table.headings[column])) and role not in table.given:
            roles.setdefault(role, column)
    return roles
