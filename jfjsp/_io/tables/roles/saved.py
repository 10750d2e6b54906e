"""A saved reading: what each sheet and column of a file holds, and the options of reading. It is stored as TOML."""

import json
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any

from ...._errors import InputError, one_of, real_number, show, whole_number
from ...._model.clock import moment, unit_named
from ...._model.parsing.fields import switch
from ...._runtime import limits
from ...._runtime.files import PathLike, expect_format, read_bytes, to_text, write_text
from ...earlier import how_to_edit
from ...request import CHOICES, FILES, Request
from ..cells.grid import Table, label_key
from ..cells.headings import FORMS
from ..cells.sheet_reader import Sheet
from .kinds import KINDS, SEVERAL, UNUSED, WITHOUT_COLUMNS

FORMAT, VERSION = "jfjsp-reading", 1
OPTIONS = "start", "time_unit", "format", "instance", "encoding", "heading_row", "resumable", *CHOICES, *FILES
"""The arguments of `read` that a reading keeps."""
ONLY_TABLE = "table"
"""The name of the one sheet of a CSV file or a data frame."""
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "start": moment,
    "time_unit": unit_named,
    "heading_row": partial(whole_number, "heading_row", least=0),
    "resumable": partial(switch, "resumable"),
}
_ADVICE = """\
# How jfjsp reads a file of tables. Give it to a command with --reading, and edit it as you need.
# A column has a role, or a role with a `unit` of time and the number of pieces that a time is `per`, 0 for the lot.
# "ignore" sets a column or a sheet aside. "note" does so until it seems to bear on the plan.
"""


def load_reading(path: PathLike) -> dict[str, Any]:
    """Read and check a saved reading. The files that it names come out relative to the working folder."""
    try:
        reading = tomllib.loads(to_text(read_bytes(path, limits.INSTANCE_BYTES), path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is no saved reading, since it isn't valid TOML: {error}") from None
    expect_sound(reading, str(path))
    options = reading.setdefault("options", {})
    options |= {name: os.path.join(os.path.dirname(path), options[name]) for name in FILES if name in options}
    return reading | {"binding": True}


def expect_sound(reading: dict[str, Any], place: str) -> None:
    """Refuse a reading with an unknown key or a wrong value."""
    expect_format(reading, FORMAT, VERSION, place)
    where = place
    try:
        _table(reading, ("format", "version", "options", "sheets", "files", "binding"))
        where = f"{place}, [options]"
        for name, value in _table(reading.get("options", {}), OPTIONS).items():
            if name in CHOICES:
                one_of(f"value of {name}:", value, CHOICES[name])
            elif name in _CHECKS:
                _CHECKS[name](value)
            elif name in (*FILES, "encoding", "format") and not isinstance(value, str):
                raise InputError(f"{name} must be text in quotation marks, not {show(value)}")
        for group in "sheets", "files":
            for name, entry in _table(reading.get(group, {}), FILES if group == "files" else None).items():
                where = f"{place}, [{group}.{_quoted(name)}]"
                kind = one_of("kind of sheet", _table(entry, ("holds", "columns", "stated")).get("holds"), _SHEETS)
                if not all(isinstance(keys, list) for keys in _table(entry.get("stated", {}), None).values()):
                    raise InputError("'stated' must give each role a list of headings")
                for heading, column in _table(entry.get("columns", {}), None).items():
                    where = f"{place}, [{group}.{_quoted(name)}], column {show(heading)}"
                    _expect_column(column if isinstance(column, dict) else {"role": column}, kind)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


_SHEETS = *KINDS, *WITHOUT_COLUMNS


def _table(value: Any, keys: Collection[str] | None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected a table of keys and values, not {show(value)}")
    for key in value if keys is not None else ():
        one_of("key", key, keys or ())
    return value


def _expect_column(column: dict[str, Any], kind: str) -> None:
    for role in _roles_of(_table(column, ("role", "unit", "per", "form", "factor"))):
        one_of("role", role, (*KINDS.get(kind, ()), *UNUSED))
    unit_named(column.get("unit"))
    whole_number("per", column.get("per", 0), 0)
    real_number("factor", column.get("factor", 1), 1e-9, 1e9)
    one_of("form", column.get("form", FORMS[0]), FORMS)


def _roles_of(column: Any) -> list[str]:
    return [role.strip() for role in str(column.get("role") if isinstance(column, dict) else column).split(",")]


def for_next_export(reading: dict[str, Any], *, is_workbook: bool) -> dict[str, Any]:
    """Check the reading that a result has kept, and return what of it holds for a later export of that shop.

    Its tables of hours aren't needed again, since a replan keeps those. It names no files, so none is opened.
    """
    expect_sound(reading, "the reading of the old plan")
    options = reading.get("options", {})
    dropped = {*FILES} if is_workbook else {*FILES, "instance"}
    dropped |= set() if options.get("format") == "flowshop" else {"format"}
    options = {name: value for name, value in options.items() if name not in dropped}
    needed = () if is_workbook and not reading.get("binding") else ("orders", "resources")
    files = {name: entry for name, entry in reading.get("files", {}).items() if name in needed}
    return reading | {"options": options, "files": files, "inherited": True}


def key_of(sheet: Sheet) -> tuple[str, str]:
    """Return the group and the name under which a reading lists a sheet."""
    if sheet.argument:
        return "files", sheet.argument
    return "sheets", sheet.name if sheet.name and not sheet.delimiter else ONLY_TABLE


def entry_of(sheet: Sheet, request: Request) -> dict[str, Any]:
    """Return what the reading in use says of a sheet, which may be nothing."""
    group, name = key_of(sheet)
    entries = request.reading.get(group, {})
    if group == "sheets" and len(entries) == 1 and ONLY_TABLE in (name, *entries) and request.sheet_count == 1:
        return next(iter(entries.values()))
    return next((entry for key, entry in entries.items() if label_key(key) == label_key(name)), {})


def listed_roles(
    table: Table, keys: list[str], entry: dict[str, Any], taken: set[int], request: Request
) -> dict[str, list[int]]:
    """Return the columns of each role that a sheet's `entry` gives, apart from those that `--columns` has `taken`.

    A binding reading must list every column. Of any other, only what the user once stated is used.
    """
    numbers = {label_key(key): column for column, key in enumerate(keys)}
    if not request.is_binding:
        stated = _table(entry.get("stated", {}), None).items()
        found = {role: [numbers[k] for k in map(label_key, map(str, names)) if k in numbers] for role, names in stated}
        return {role: [c for c in found[role] if c not in taken] for role, names in stated if found[role] or not names}
    given, place = dict[str, list[int]](), table.sheet.place
    listed = {label_key(key) for key in entry.get("columns", keys)}
    present = (c for c, heading in enumerate(table.headings) if heading or any(table.columns[c]))
    for column in (column for column in present if label_key(keys[column]) not in listed and column not in taken):
        if label_key(table.headings[column]) in listed:
            raise InputError(f"{place}: two columns are headed {show(table.headings[column])} now; rename the new one")
        raise InputError(
            f"{place}: the reading doesn't list {table.called(column)}; add a line such as "
            f'{_quoted(keys[column])} = "ignore" to it, with the role of that column{how_to_edit()}'
        )
    for key, column in entry.get("columns", {}).items():
        for role in _roles_of(column):
            if label_key(key) not in numbers and role not in UNUSED:
                raise InputError(f"{place}: the column {show(key)} is missing, which the reading has as the {role}")
            if label_key(key) in numbers and numbers[label_key(key)] not in taken:
                given.setdefault(role, []).append(numbers[label_key(key)])
    for role in (role for role, columns in given.items() if len(columns) > 1 and role not in SEVERAL):
        if len({re.sub(r"\d", "", table.headings[column]) for column in given[role]}) > 1:  # else they are in pairs
            both = " and ".join(show(keys[column]) for column in given[role][:2])
            raise InputError(f"{place}: the reading gives both {both} the role {role}; keep it for one")
    return given


def with_measures(table: Table, keys: list[str], entry: dict[str, Any]) -> Table:
    """Give the columns of a table the units and the numbers of pieces that a sheet's `entry` states."""
    listed = {label_key(key): column for key, column in entry["columns"].items() if isinstance(column, dict)}
    meanings = list(table.meanings)
    for number, column in ((number, listed.get(label_key(key), {})) for number, key in enumerate(keys)):
        changes = {"unit": unit_named(column.get("unit")), "pieces": column.get("per")}
        changes |= {name: column.get(name) for name in ("form", "factor")}
        meanings[number] = meanings[number]._replace(**{k: v for k, v in changes.items() if v is not None})  # type: ignore[arg-type]
    return table._replace(meanings=meanings)


def save_reading(reading: Mapping[str, Any], files: Mapping[str, str], path: PathLike) -> None:
    """Write a reading, with the further `files` by argument, which it names relative to its own folder."""
    folder = os.path.dirname(os.path.abspath(path))
    options = reading["options"] | {name: os.path.relpath(file, folder) for name, file in files.items()}

    def lines() -> Iterator[str]:
        yield f'{_ADVICE}format = "{FORMAT}"\nversion = {VERSION}\n\n[options]'
        yield from (f"{name} = {_value(value)}" for name, value in options.items() if name != "time_per")
        for group in "sheets", "files":
            for name, entry in reading[group].items():
                yield f"\n[{group}.{_quoted(name)}]\nholds = {_value(entry['holds'])}"
                if "columns" in entry:
                    yield f"\n[{group}.{_quoted(name)}.columns]"
                    yield from (f"{_quoted(key)} = {_value(column)}" for key, column in entry["columns"].items())

    write_text(path, (line + "\n" for line in lines()))


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(inner)}" for key, inner in value.items()) + " }"
    return _quoted(value) if isinstance(value, str) else json.dumps(value)


def _quoted(text: str) -> str:
    """Write text as a string of TOML, with an escape for each character that a terminal wouldn't show."""
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped)
