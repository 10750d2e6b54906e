"""Cells that list several machines to choose from, such as `[1, 2]`, `M1 M2` or `Lathe A or Lathe B`."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, label_key
from .steps import is_numbered_series, natural_key

_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}|\(([^()]*[,;|][^()]*)\)", re.DOTALL)
_OR = re.compile(r",?\s+(?:or|oder|ou|或|или)\s+|(?<=\w)或(?=\w)", re.IGNORECASE)
_MARKS = re.compile(r"\s*[,;|/、\uff0c]\s*")
_AND = re.compile(r"\s*[&+]\s*|\s+(?:and|und|et)\s+", re.IGNORECASE)
_RANGE = re.compile(r"([^\W\d]+) ?\d+ ?(?:-|\u2013|\.\.|to) ?\1 ?\d+", re.IGNORECASE)
_SHORT_RANGE = re.compile(r"([^\W\d]+ ?|)(\d) ?(?:-|\u2013|\.\.|to) ?(\d|1[0-2])", re.IGNORECASE)
_ANY = "any", "all", "*", "any machine", "all machines"
_ALL_BUT = re.compile(
    r"(?:(?:any|all)(?: machines?)?,? (?:except|but|other than|without)(?: for| not)?|not) (.+)", re.I
)
ARROW = re.compile(r" ?(?:[-=]{0,2}>|[→⇒➔]) ?|,? then ", re.IGNORECASE)
_PHRASE = re.compile(
    r"\b(?:except|but|not|only|if|unless|when|else|otherwise|prefer\w*|either|any|all|both|whichever|instead|"
    r"after|before|optional|maybe|nicht|außer|nur|alle)\b|^\d+ ?[x×] |\?",
    re.IGNORECASE,
)
_REMARKED = re.compile(r"\(?(.+?) ?(?:\(.+\)|[*)!,;]+|[x×] ?\d+|(?::| with| plus| using| via| for| at| -) .+)", re.I)


def split_list(cell: str) -> list[str]:
    """Split a cell into items, at every mark that could part them."""
    inner = next(filter(None, found.groups()), "") if (found := _BRACKETED.fullmatch(cell)) else cell
    items = [item.strip(" '\"") for part in _OR.split(inner) for item in _MARKS.split(part)]
    items = [line.strip() for line in items[0].split("\n")] if len(items) == 1 else items
    return items[:-1] if len(items) > 1 and not items[-1] and (found or len(items) > 2) else items


def _with_stems(items: list[str]) -> list[str]:
    """Complete the items of a list such as "Lathe 1 or 2", whose first gives the others their name."""
    stem = re.fullmatch(r"(.*\D)(\d+)|(.+ )([A-Za-z])", items[0])
    short = r"\d+" if stem and stem[2] else "[A-Za-z]"
    return [(stem[1] or stem[3]) + item if stem and re.fullmatch(short, item) else item for item in items]


def may_be_list(name: str) -> bool:
    """Check whether a machine's name could be taken for several, so that a table must declare it."""
    marked = _AND.search(name) or _RANGE.fullmatch(name) or name.lower() in _ANY
    return split_list(name) != [name] or bool(marked) or (" " in name and is_numbered_series(name.split()))


def machine_lists(table: Table, column: int, declared: Collection[str], request: Request) -> dict[str, list[str]]:
    """Map each cell that lists machines to those machines. One that could also be a single name is refused."""
    if request.written_by_jfjsp or request.machine_lists == "no":
        return {}
    cells = [cell for cell in dict.fromkeys(table.columns[column]) if cell not in declared]
    cells = [cell for cell in cells if cell and label_key(cell) not in request.groups]
    excepted = {
        cell: _with_stems(split_list(_AND.sub(",", found[1]))) for cell in cells if (found := _ALL_BUT.fullmatch(cell))
    }
    split = {cell: _with_stems(split_list(cell)) for cell in cells if cell not in excepted}
    named = Counter(label_key(item) for items in (*split.values(), declared) for item in set(items))
    lists: dict[str, list[str]] = {}

    def are_machines(items: list[str], least: int) -> list[bool]:
        return [is_numbered_series(items) or named[label_key(item)] >= least for item in items]

    def is_short(cell: str, items: list[str]) -> bool:
        """Check whether a cell such as "DMU 50/5" is a list only by the stem that its items were given."""
        is_counting = all(natural_key(b)[-1:] == tuple(n + 1 for n in natural_key(a)[-1:]) for a, b in pairwise(items))
        return (
            items != split_list(cell)
            and "/" in cell
            and not is_counting
            and all(named[label_key(i)] < 2 for i in items)
        )

    def refuse(
        cell: str, doubt: str, remedy: str = "choose with --machine-lists yes or --machine-lists no"
    ) -> InputError:
        return InputError(f"{table.at(table.columns[column].index(cell), column)}: {show(cell)} {doubt}; {remedy}")

    as_one = "or add --machine-lists no if it is one machine's name"
    as_name = f"list alternatives with commas, {as_one}"
    has_codes = any(span and int(span[2]) >= int(span[3]) for span in map(_SHORT_RANGE.fullmatch, cells))  # as 2-1
    for cell, items in split.items():
        if not all(items) and len(items) == 2 and named[label_key(items[0])] > 1:
            lists[cell] = items[:1]  # a stray mark follows the name
        if not all(items) or label_key(cell) != " ".join(cell.casefold().split()):
            continue
        is_bracketed = bool(_BRACKETED.fullmatch(cell))
        wanted = request.machine_lists == "yes"
        for item in items if cell.lower() not in _ANY else ():
            remarked = _REMARKED.fullmatch(item)
            if ARROW.search(item) and "<" not in item:
                raise refuse(cell, "seems to be a route", f"give each step a row, {as_one}")
            if _PHRASE.search(item) or (remarked and named[label_key(remarked[1])]):
                raise refuse(cell, "says more than the name of a machine", as_name)
            span = _SHORT_RANGE.fullmatch(item)
            if _RANGE.fullmatch(item) or (span and int(span[2]) < int(span[3]) and not has_codes):
                raise refuse(cell, "may be a range of machines", as_name)
        if len(items) > 1:
            alike = len({label_key(item).partition(" ")[0] for item in items}) == 1
            is_likely = (alike or any(are_machines(items, 2))) and not is_short(cell, items)
            if wanted or is_bracketed or _OR.search(cell) or is_likely:
                lists[cell] = items
            elif re.search("[,;|]", cell):
                raise refuse(cell, "may be one machine or a list of machines")
            else:
                request.notes.append(f"{table.sheet.place}: {show(cell)} is read as one machine; see --machine-lists")
        elif len(together := _AND.split(items[0])) > 1 and all(together) and any(are_machines(together, 1)):
            raise refuse(cell, "may need several machines at once", f"move all but one to a column 'Needs', {as_name}")
        elif len(words := items[0].split()) > 1 and all(are_machines(words, 1)):
            if not (wanted or is_bracketed or is_numbered_series(words)):
                raise refuse(cell, "may be one machine or a list of machines")
            lists[cell] = words
        elif is_bracketed:
            lists[cell] = items
    if everywhere := {cell: list[str]() for cell in cells if cell.lower() in _ANY} | excepted:
        others = [name for cell in (*declared, *cells) if cell not in everywhere for name in lists.get(cell, [cell])]
        every = {label_key(name): name for name in (*others, *(m for group in request.groups.values() for m in group))}
        for cell, names in everywhere.items():
            for name in (name for name in names if label_key(name) not in every):
                raise refuse(cell, f"names {show(name)}, which no other cell does", as_name)
            left_out = set(map(label_key, names))
            lists |= (
                {cell: [name for key, name in every.items() if key not in left_out]}
                if len(every) > len(left_out)
                else {}
            )
    if several := [cell for cell, items in lists.items() if len(items) > 1]:
        request.notes.append(f"{table.sheet.place}: {show(several[0])} is read as a list of machines to choose from")
    return lists
