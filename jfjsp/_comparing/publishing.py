"""A comparison as text, LaTeX, CSV, a page and figures."""

import base64
import io
import textwrap
import warnings
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from .._io.tables.cells.sheet_writer import table_bytes
from .._report.html import pages
from .._runtime.files import PathLike, name_part, write_bytes, write_text
from .._runtime.folders import made
from .._runtime.terminal import number, printable
from . import tables
from .notes import all_notes
from .scores import Scores
from .significance import Test

Pictures = Mapping[str, Mapping[str, bytes]]
"""The figure of each instance, by file format."""


def text(scores: Scores) -> str:
    """Return the paper's table and its notes, for a terminal."""
    notes = (textwrap.fill(printable(note), 100) for note in all_notes(scores))
    return "\n".join([tables.as_text(tables.paper_table(scores)), "", *notes])


def latex(scores: Scores) -> str:
    """Return the paper's table, below its notes as comments."""
    comments = "".join(f"% {printable(note)}\n" for note in all_notes(scores))
    return comments + tables.as_latex(tables.paper_table(scores))


def markup(scores: Scores) -> str:
    """Return the paper's table and its notes, in a frame that keeps a notebook from taking $...$ for mathematics."""
    table = tables.as_html(tables.paper_table(scores))
    notes = "".join(f"<p>{escape(printable(note))}</p>\n" for note in all_notes(scores))
    return f'<div class="wide tex2jax_ignore mathjax_ignore">{table}{notes}</div>\n'


def write_sheets(scores: Scores, path: PathLike, first: str = "comparison") -> None:
    """Write the rows and the tests to a workbook, or only the `first` of these two to CSV or TSV."""

    def cells(row: Any) -> list[Any]:
        return [str(cell).lower() if isinstance(cell, bool) else cell for cell in row]

    sheets = {
        "comparison": [list(scores.rows[0]), *(cells(row.values()) for row in scores.rows)],
        "tests": [list(Test._fields), *map(cells, scores.tests)],
    }
    write_bytes(path, [table_bytes({first: sheets[first]} | sheets, path)])


def write_page(scores: Scores, path: PathLike, pictures: Pictures) -> None:
    def framed(table: tables.Table) -> str:
        return f'<div class="wide figures">{tables.as_html(table)}</div>\n'

    body = markup(scores) + "<h2>The best run, and the mean ± deviation</h2>\n"
    body += "".join(map(framed, tables.summaries(scores)))
    for instance, reference in scores.references.items():
        name = escape(printable(instance))
        least, most = (", ".join(map(number, end.tolist())) for end in (reference.ideal, reference.front.max(axis=0)))
        body += f"<section><h2>{name}</h2><p>The {reference.kind} front reaches from ({least}) to ({most}).</p>\n"
        if instance in pictures:
            source = "data:image/svg+xml;base64," + base64.b64encode(pictures[instance]["svg"]).decode()
            body += f'<img src="{source}" alt="The runs on {name}" style="max-width: 100%">\n'
        body += "</section>\n"
    body += f"<section><h2>Tests</h2>{framed(tables.tests_table(scores))}</section>\n"
    write_text(path, [pages.page(scores.study.title, body)])


def write_folder(scores: Scores, folder: Path, pictures: Pictures) -> None:
    for name in "comparison", "tests":
        write_sheets(scores, made(folder) / f"{name}.csv", name)
    write_text(folder / "table.tex", [latex(scores)])
    details = map(tables.as_latex, [*tables.summaries(scores), tables.tests_table(scores)])
    write_text(folder / "comparison.tex", ["\n".join([latex(scores), *details])])
    for count, (instance, files) in enumerate(pictures.items(), 1):
        write_bytes(made(folder / "figures") / f"{count}-{name_part(instance)}.pdf", [files["pdf"]])
    write_page(scores, folder / "comparison.html", pictures)


def pictures_of(scores: Scores) -> Pictures:
    """Draw each instance's overview, as PDF and as SVG."""
    from .figures import overview  # which imports Matplotlib

    pictures: dict[str, dict[str, bytes]] = {}
    for instance in scores.study.runs:
        figure = overview(scores, instance)
        for format in "pdf", "svg":
            file = io.BytesIO()
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph")
                figure.savefig(file, format=format)
            figure.set_layout_engine("none")
            pictures.setdefault(instance, {})[format] = file.getvalue()
    return pictures
