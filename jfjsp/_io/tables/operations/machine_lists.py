"""Cells that list several machines to choose from, such as `[1, 2]`, `M1 M2` or `Lathe A or Lathe B`."""

import re
from collections import Counter
from collections.abc import Collection

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, label_key
from .steps import is_numbered_series

_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}|\(([^()]*[,;|][^()]*)\)", re.DOTALL)
_OR = re.compile(r",?\s+(?:or|oder|ou|或|или)\s+|(?<=\w)或(?=\w)", re.IGNORECASE)
_MARKS = re.compile(r"\s*[,;|/、\uff0c]\s*")
_AND = re.compile(r"\s*[&+]\s*|\s+(?:and|und|et)\s+", re.IGNORECASE)
_RANGE = re.compile(r"([^\W\d]+) ?\d+ ?(?:-|\u2013|\.\.|to) ?\1 ?\d+", re.IGNORECASE)
_ANY = "any", "all", "*", "any machine", "all machines"


def split_list(cell: str) -> list[str]:
    """Split a cell into items, at every mark that could part them."""
    inner = next(filter(None, found.groups()), "") if (found := _BRACKETED.fullmatch(cell)) else cell
    items = [item.strip(" '\"") for part in _OR.split(inner) for item in _MARKS.split(part)]
    items = [line.strip() for line in items[0].split("\n")] if len(items) == 1 else items
    return items[:-1] if len(items) > 1 and not items[-1] and (found or len(items) > 2) else items


def may_be_list(name: str) -> bool:
    """Check whether a machine's name could be taken for several, so that a table must declare it."""
    marked = _AND.search(name) or _RANGE.fullmatch(name) or name.lower() in _ANY
    return split_list(name) != [name] or bool(marked) or (" " in name and is_numbered_series(name.split()))


def machine_lists(table: Table, column: int, declared: Collection[str], request: Request) -> dict[str, list[str]]:
    """Map each cell that lists machines to those machines. One that could also be a single name is refused."""
    if request.written_by_jfjsp or request.machine_lists == "no":
        return {}
    cells = [cell for cell in dict.fromkeys(table.columns[column]) if cell not in declared]
    split = {cell: split_list(cell) for cell in cells}
    named = Counter(label_key(item) for items in (*split.values(), declared) for item in set(items))
    lists: dict[str, list[str]] = {}

    def are_machines(items: list[str], least: int) -> list[bool]:
        return [is_numbered_series(items) or named[label_key(item)] >= least for item in items]

    def refuse(
        cell: str, doubt: str, remedy: str = "choose with --machine-lists yes or --machine-lists no"
    ) -> InputError:
        return InputError(f"{table.at(table.columns[column].index(cell), column)}: {show(cell)} {doubt}; {remedy}")

    as_name = "list alternatives with commas, or add --machine-lists no if it is one machine's name"
    for cell, items in split.items():
        if not all(items) or label_key(cell) != " ".join(cell.casefold().split()):
            continue
        is_bracketed = bool(_BRACKETED.fullmatch(cell))
        wanted = request.machine_lists == "yes"
        if len(items) > 1:
            alike = len({label_key(item).partition(" ")[0] for item in items}) == 1
            if wanted or is_bracketed or _OR.search(cell) or alike or any(are_machines(items, 2)):
                lists[cell] = items
            elif re.search("[,;|]", cell):
                raise refuse(cell, "may be one machine or a list of machines")
            else:
                request.notes.append(f"{table.sheet.place}: {show(cell)} is read as one machine; see --machine-lists")
        elif len(together := _AND.split(items[0])) > 1 and all(together) and all(are_machines(together, 1)):
            raise refuse(cell, "may need several machines at once", f"move all but one to a column 'Needs', {as_name}")
        elif _RANGE.fullmatch(cell):
            raise refuse(cell, "may be a range of machines", as_name)
        elif len(words := items[0].split()) > 1 and all(are_machines(words, 1)):
            if not (wanted or is_bracketed or is_numbered_series(words)):
                raise refuse(cell, "may be one machine or a list of machines")
            lists[cell] = words
        elif is_bracketed:
            lists[cell] = items
    if everywhere := [cell for cell in cells if cell.lower() in _ANY]:
        others = [name for cell in (*declared, *cells) if cell not in everywhere for name in lists.get(cell, [cell])]
        lists |= {cell: list({label_key(name): name for name in others}.values()) for cell in everywhere if others}
    if several := [cell for cell, items in lists.items() if len(items) > 1]:
        request.notes.append(f"{table.sheet.place}: {show(several[0])} is read as a list of machines to choose from")
    return lists
