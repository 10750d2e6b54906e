"""Reading the roles that the user gives to columns with `--columns`."""

import re
from collections.abc import Mapping
from typing import Any

from ...._errors import InputError, one_of, show, unknown
from ..cells.grid import Table, label_key, letters
from .layout import HEADING_ROLES

_ROLES = *HEADING_ROLES, "part", "machines", "ignore"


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
