"""Reading the roles that the user gives to columns with `--columns`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...._errors import InputError, one_of, show, unknown
from ...request import Request
from ..cells.grid import Table, label_key, letters
from ..cells.sheet_reader import Sheet
from .layout import HEADING_ROLES

_ROLES = *HEADING_ROLES, "part", "machines", "needs", "setup_needs", "ignore"
_ON_FURTHER_SHEETS = "due", "deadline", "capacity", "ignore"


def stated_columns(columns: Any) -> dict[str, str]:
    """Map each role in `--columns` to a heading, a letter or a number from 1. A list gives each column's role."""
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


def named_column(table: Table, name: str) -> int:
    """Find a column by its heading, its letter or its number from 1."""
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


def named_columns(table: Table, text: str) -> list[int]:
    """Find the columns of a range such as "C:F", or of a list such as "Lathe+Mill"."""
    ends = [[named_column(table, name.strip()) for name in part.split(":")] for part in text.split("+")]
    return sorted({column for pair in ends for column in range(min(pair), max(pair) + 1)})


def share_stated_columns(table: Table, sheets: Sequence[Sheet], request: Request) -> None:
    """Move what `--columns` says of the headings of further `sheets` from `request.columns` to `further_columns`.

    `table` is that of the operations, which keeps every column that it has.
    """
    stated, headings = stated_columns(request.columns), set(map(label_key, table.headings))
    theirs = {label_key(cell) for sheet in sheets for row in sheet.rows[:10] for cell in row[:200]} - {""}
    by_place = {label_key(name) for c in range(len(table.headings)) for name in (letters(c), str(c + 1))} - headings
    for role in (role for role in _ON_FURTHER_SHEETS if role in stated):
        names = stated[role].split("+") if role == "ignore" else [stated[role]]
        shared = [name for name in names if label_key(name) in theirs - by_place]
        kept = [name for name in names if name not in shared or label_key(name) in headings]
        if (shared and (role in ("capacity", "ignore") or not kept)) or (role == "deadline" and not stated[role]):
            request.further_columns[role] = set(map(label_key, shared))
        stated[role] = "+".join(kept)
        if not kept:
            del stated[role]
    request.columns = stated


def columns_stated_for(role: str, table: Table, request: Request) -> list[int]:
    """List the columns of a further sheet to which `--columns` gives a role."""
    keys = request.further_columns.get(role, ())
    return [column for column, heading in enumerate(table.headings) if label_key(heading) in keys]
