"""Refusing the cells that would pass for names of jobs, steps or machines, but are something else."""

import re

from ...._errors import InputError, show
from .grid import Table, label_key
from .patterns import DITTO

_NO_NAME = re.compile(
    r"#(?:ERROR|FORMULA.*|N/?A|NV|REF!|VALUE!|WERT!|NAME\?|DIV/0!)|[-?\u2013\u2014]+|n/a|nan|null|tb[acd]|true|false|yes|no"
    r"|unknown|unassigned|not assigned|to be \w+|see .*|same as .*|as (?:above|below|step).*"
    r"|same (?:order|job|machine)|\((?:blank|leer|empty)\)|n\. ?n\.|à définir",
    re.IGNORECASE,
)
_RANGE = re.compile(
    r"([^\W\d]*)[ -]?(\d{1,9}) ?(?:-|\u2013|\.\.+|to|thru|through|bis) ?\1[ -]?(\d{1,9})", re.IGNORECASE
)
_REMARK = re.compile(
    r"(.{1,99}?)(?:[ (,-]+(?:cont|contd|continued|rush|urgent|again|first|later|today|tomorrow|broken|down)\W*"
    r"| (?:until|till|from|o|y) .+|\[\d+ ?%\])",
    re.IGNORECASE,
)
_PARTED = re.compile(r" ?[,;+&/] ?| and ", re.IGNORECASE)


def expect_names(table: Table, column: int, noun: str) -> None:
    """Refuse a cell that is an error, a flag or a stand-in, or that stands for several jobs or steps."""
    cells = [cell for cell in dict.fromkeys(table.columns[column]) if cell]
    keys = set(map(label_key, cells))
    plain_numbers = sum(map(str.isdecimal, cells))
    for cell in (cell for cell in cells if cell.isalpha() or not cell.isalnum()):
        if _NO_NAME.fullmatch(cell) or DITTO.fullmatch(cell):
            remedy = "write its name" + (", or none for a step that needs no machine" if noun == "machine" else "")
            if cell.startswith("#FORMULA"):
                remedy = "open the workbook in a spreadsheet program, and save it"
            raise InputError(
                f"{table.at(table.columns[column].index(cell), column)}: {show(cell)} names no {noun}; {remedy}"
            )
        if (remark := _REMARK.fullmatch(cell)) and label_key(remark[1]) in keys and noun != "step":
            place = table.at(table.columns[column].index(cell), column)
            raise InputError(f"{place}: {show(cell)} says more than the name of a {noun}; write only {show(remark[1])}")
        if noun == "machine" or cell.isalnum():
            continue
        span, parts = _RANGE.fullmatch(cell), _PARTED.split(cell)
        is_odd = 2 * plain_numbers >= len(cells)  # among whole numbers; but 10-1 is a part of step 10
        is_range = span and int(span[2]) < int(span[3]) and (span[1] or (is_odd and len(span[2]) == len(span[3])))
        is_list = len(parts) > 1 and noun == "job" and {*map(label_key, parts)} <= keys
        is_list |= (
            len(parts) > 1
            and is_odd
            and all(map(str.isdecimal, parts))
            and int(parts[0][:9]) < int(parts[1][:9])
            and not re.fullmatch(r"\d+[,/]\d+", cell)
        )
        if is_range or is_list:
            raise InputError(
                f"{table.at(table.columns[column].index(cell), column)}: {show(cell)} seems to stand for several "
                f"{noun}s; give each its own rows, or give this one another name"
            )
