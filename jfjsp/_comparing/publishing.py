"""A comparison as a terminal table, CSV, LaTeX, figures and a page."""

import base64
import io
import textwrap
import warnings
from html import escape
from pathlib import Path
from typing import Any

from .._io.tables.cells.sheet_writer import table_bytes
from .._report.html import pages
from .._runtime.files import name_part, write_bytes, write_text
from .._runtime.folders import made
from .._runtime.terminal import number, printable, table
from .comparison import LEVEL, REFERENCE, Comparison, Test

_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_TEX |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}", "±": r"$\pm$"}
_TEX |= {letter: "\\" + letter for letter in "&%$#_{}"}


def publish(comparison: Comparison, title: str, folder: Path, *, figures: bool) -> str:
    """Write a comparison's files to the folder, and return its text for a terminal."""
    rows, tests = comparison.rows(), comparison.tests()
    method = _method(comparison)
    summaries = _summaries(comparison, rows, tests)
    significance = _significance(tests)
    columns = ["instance", "better", "worse", "pairs", "p", "corrected_p"]
    for name, cells in ("comparison", [list(rows[0]), *(list(r.values()) for r in rows)]), ("tests", [columns, *tests]):
        write_bytes(made(folder) / f"{name}.csv", [table_bytes({name: cells}, f"{name}.csv")])
    write_text(folder / "comparison.tex", [f"% {method}\n", "\n".join(map(_latex, (*summaries, significance)))])
    body = f"<p>{escape(method)}</p>\n" + "".join(map(_markup, summaries))
    for index, instance in enumerate(comparison.trials):
        least, most = (", ".join(map(number, point.tolist())) for point in comparison.scale(instance))
        body += f"<section><h2>{escape(instance)}</h2><p>The fronts reach from ({least}) to ({most}).</p>\n"
        body += (_figure(comparison, instance, index, folder) if figures else "") + "</section>\n"
    body += f"<section><h2>Tests</h2>{_markup(significance)}</section>\n"
    write_text(folder / "comparison.html", [pages.page(title, body)])
    texts = (table([list(map(printable, row)) for row in summary], left=(0, 1)) for summary in summaries)
    return "\n\n".join([*texts, textwrap.fill(method, 100)])


def _method(comparison: Comparison) -> str:
    text = "An objective has the best of the runs, then their mean ± standard deviation. "
    if len(comparison.objectives) > 1:
        text += "Each instance's fronts are scaled together to 0 to 1; "
        text += f"the hypervolume reaches to {REFERENCE}, and R2 counts from 0. "
    return text + (
        f"Wins and losses are Wilcoxon signed-rank tests on {comparison.headline}, paired by seed, "
        f"at {LEVEL} after Holm's correction."
    )


def _summaries(comparison: Comparison, rows: list[dict[str, Any]], tests: list[Test]) -> list[list[list[str]]]:
    """Return the summary as one table, or with several objectives as two: by objective, and of whole fronts."""

    def spread(row: dict[str, Any], measure: str) -> str:
        mean, deviation = row[f"{measure}_mean"], row[f"{measure}_sd"]
        style = ".3f" if measure not in comparison.objectives or abs(mean) < 10 else ".1f"
        return f"{mean:{style}}" + ("" if deviation is None else f" ± {deviation:{style}}")

    indicators = comparison.measures[len(comparison.objectives) :]
    objectives = [["instance", "algorithm", "runs", *(text for n in comparison.objectives for text in (n, "mean"))]]
    fronts = [["instance", "algorithm", *indicators, "joint front", "wins", "losses"]]
    for row in rows:
        clear = [test for test in tests if test.instance == row["instance"] and test.corrected < LEVEL]
        score = (str(sum(getattr(test, side) == row["algorithm"] for test in clear)) for side in ("better", "worse"))
        figures = (text for name in comparison.objectives for text in (number(row[f"{name}_best"]), spread(row, name)))
        label = [row["instance"], row["algorithm"]]
        share = f"{row['joint_front_share']:.0%}"
        objectives.append([*label, str(row["runs"]), *figures])
        fronts.append([*label, *(spread(row, name) for name in indicators), share, *score])
    return [objectives, fronts] if indicators else [[a + b[-2:] for a, b in zip(objectives, fronts, strict=True)]]


def _markup(rows: list[list[str]]) -> str:
    return f'<div class="wide figures">{pages.table(rows[0], rows[1:])}</div>\n'


def _significance(tests: list[Test]) -> list[list[str]]:
    rows = (
        [t.instance or "all, by their means", t.better, t.worse, str(t.pairs), f"{t.p:.2g}", f"{t.corrected:.2g}"]
        for t in tests
    )
    return [["instance", "ahead", "behind", "pairs", "p", "corrected p"], *rows]


def _latex(rows: list[list[str]]) -> str:
    """Return rows as a LaTeX table that needs no package."""
    head, *lines = (
        " & ".join("".join(_TEX.get(c, c) for c in printable(text)) for text in row) + " \\\\\n" for row in rows
    )
    begin = "\\begin{tabular}{ll" + "r" * (len(rows[0]) - 2) + "}\n"
    return f"{begin}\\hline\n{head}\\hline\n{''.join(lines)}\\hline\n\\end{{tabular}}\n"


def _figure(comparison: Comparison, instance: str, index: int, folder: Path) -> str:
    """Save an instance's figure as PDF, and return it as markup for the page."""
    from .figures import draw

    figure = draw(comparison, instance)
    files = {"pdf": io.BytesIO(), "svg": io.BytesIO()}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        for format, file in files.items():
            figure.savefig(file, format=format)
            figure.set_layout_engine("none")
    write_bytes(made(folder / "figures") / f"{index + 1}-{name_part(instance)}.pdf", [files["pdf"].getvalue()])
    source = "data:image/svg+xml;base64," + base64.b64encode(files["svg"].getvalue()).decode()
    return f'<img src="{source}" alt="Box plots and convergence on {escape(instance)}" style="max-width: 100%">\n'
