"""A pandas data frame as rows of text, so that it is read as the same table in a workbook would be."""

from typing import Any

from ...._errors import InputError
from ...._runtime import limits
from .patterns import cell_text
from .sheet_reader import Sheet, sheet_of


def frame_sheet(frame: Any, what: str = "the data frame") -> Sheet:
    """Convert a data frame to a sheet.

    Its column names become row 1, unless pandas merely numbered them. A named or text index becomes a column.
    """
    if frame.size > limits.CELLS:
        raise limits.too_many(what, "cells", limits.CELLS)
    if frame.empty:
        raise InputError(f"{what} is empty")
    index, has_headings = frame.index, frame_has_headings(frame)
    keeps_index = any(name is not None for name in index.names) or index.dtype.kind not in "iu"
    levels = [index.get_level_values(level).to_series() for level in range(index.nlevels)] if keeps_index else []
    # Of several levels of column names, as a pivot table has them, the last tells the columns apart.
    names = [next((part for part in name[::-1] if part != ""), "") if type(name) is tuple else name for name in frame]
    headings = ["" if name is None else cell_text(name) for name in [*index.names[: len(levels)], *names]]
    columns = [*levels, *(frame.iloc[:, number] for number in range(frame.shape[1]))]
    rows = list(map(list, zip(*map(_texts, columns), strict=True)))
    if has_headings:
        sheet = sheet_of(f"{what} (whose headings are row 1)", "", [headings, *rows], "")
    else:
        sheet = sheet_of(what, "", rows, "")
    if not sheet.rows:
        raise InputError(f"{what}: every cell is empty")
    return sheet


def frame_has_headings(frame: Any) -> bool:
    return type(frame.columns).__name__ != "RangeIndex" or any(name is not None for name in frame.index.names)


def _texts(column: Any) -> list[str]:
    # As a Python float, a float32 such as 0.1 would gain digits.
    is_short = column.dtype.kind == "f" and column.dtype.itemsize < 8
    cells = zip((column.astype(str) if is_short else column).tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else cell_text(float(cell) if is_short else cell) for cell, missing in cells]
