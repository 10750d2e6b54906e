"""The tables of a comparison, and their forms for a terminal, a page and LaTeX."""

from html import escape
from typing import Any, NamedTuple

from .._runtime import terminal
from .._runtime.terminal import number, printable
from .notes import has_ranks
from .scores import Scores, mean_of, title_of
from .significance import rounded

_MARKS = {"better": "+", "worse": "-", "similar": "≈"}
_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_TEX |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}", "±": r"$\pm$", "≈": r"$\approx$"}
_TEX |= {letter: "\\" + letter for letter in "&%$#_{}"}


class Value(NamedTuple):
    """A cell of figures and signs. Every other cell is plain text."""

    text: str
    best: bool = False
    mark: str = ""


Row = list[str | Value]


class Table(NamedTuple):
    head: list[str]
    body: list[Row]
    foot: tuple[Row, ...] = ()
    labels: int = 2
    """The number of columns at the left that hold names."""


def paper_table(scores: Scores) -> Table:
    """Make the table that papers print, with a row for each instance and a column for each algorithm."""
    algorithms = scores.study.algorithms
    rows = {(row["instance"], row["algorithm"]): row for row in scores.rows}
    body: list[Row] = []
    for instance, present in scores.study.runs.items():
        style = _style(scores, [rows[instance, name][f"{scores.measure}_mean"] for name in present])
        best = _least({name: scores.mean_costs[name][instance] for name in present})
        cells: dict[str, Value] = {}
        for name in present:
            row = rows[instance, name]
            cells[name] = Value(_spread(row, scores.measure, style), name in best, _MARKS.get(row["verdict"], ""))
        body.append([instance, *(cells.get(name, "no run") for name in algorithms)])
    return Table([title_of(scores.measure), *algorithms], body, tuple(_foot(scores)), labels=1)


def _foot(scores: Scores) -> list[Row]:
    study = scores.study

    def counts(algorithm: str) -> str | Value:
        verdicts = [row["verdict"] for row in scores.rows if row["algorithm"] == algorithm]
        return "baseline" if algorithm == scores.baseline else Value("/".join(str(verdicts.count(v)) for v in _MARKS))

    def effort(algorithm: str, field: str, style: str) -> str:
        runs = (run for by_algorithm in study.runs.values() for run in by_algorithm.get(algorithm, {}).values())
        mean = mean_of([getattr(run, field) for run in runs])
        return "unknown" if mean is None else format(mean, style)

    foot: list[Row] = []
    if len(study.algorithms) > 1:
        foot.append([Value("/".join(_MARKS.values())), *map(counts, study.algorithms)])
    if has_ranks(scores):
        ranks = scores.friedman.ranks
        foot.append(["mean rank", *(Value(f"{ranks[name]:.2f}", name in _least(ranks)) for name in study.algorithms)])
    if any(row["counts_steps"] for row in scores.rows):
        for field, style in ("evaluations", ",.0f"), ("seconds", ",.2f"):
            foot.append([f"mean {field}", *(effort(name, field, style) for name in study.algorithms)])
    return foot


def summaries(scores: Scores) -> list[Table]:
    """Make a row for each instance and algorithm: in one table by objective, and in a second of whole fronts."""

    def spread(row: dict[str, Any], measure: str) -> str:
        return _spread(
            row, measure, ".3f" if measure in scores.indicators or abs(row[f"{measure}_mean"]) < 10 else ".1f"
        )

    names = scores.study.objectives
    first, later = scores.indicators[:2], scores.indicators[2:]
    objectives = Table(["instance", "algorithm", "runs", *(text for name in names for text in (name, "mean"))], [])
    fronts = Table(["instance", "algorithm", *first, "joint front", "wins", "losses", *later], [])
    for row in scores.rows:
        clear = [test for test in scores.tests if test.instance == row["instance"] and test.significant]
        score = [str(sum(getattr(test, side) == row["algorithm"] for test in clear)) for side in ("better", "worse")]
        figures = (text for name in names for text in (number(row[f"{name}_best"]), spread(row, name)))
        label = [row["instance"], row["algorithm"]]
        objectives.body.append([*label, str(row["runs"]), *figures, *([] if first else score)])
        share = f"{row['joint_front_share']:.0%}"
        fronts.body.append([*label, *(spread(row, n) for n in first), share, *score, *(spread(row, n) for n in later)])
    return [objectives, fronts] if first else [objectives._replace(head=[*objectives.head, "wins", "losses"])]


def tests_table(scores: Scores) -> Table:
    body: list[Row] = []
    for test in scores.tests:
        instance = "all, by their means" if test.instance is None else test.instance
        figures = [str(test.pairs), f"{test.p:.2g}", f"{test.corrected_p:.2g}", f"{test.effect:.2f}"]
        outcome = "yes" if test.significant else "no" if test.enough_runs else "too few to tell"
        body.append([instance, test.better, test.worse, *figures, outcome])
    return Table(["instance", "ahead", "behind", "pairs", "p", "corrected p", "A12", "significant"], body, labels=3)


def _least(values: dict[str, float]) -> list[str]:
    """Return the names that share the least value, or none if there is nothing to compare."""
    least = rounded(min(values.values()))
    return [name for name, value in values.items() if rounded(value) == least and len(values) > 1]


def _style(scores: Scores, means: list[float]) -> str:
    """Choose one format for the figures of a row."""
    largest = max(map(abs, means))
    if 0 < largest < 0.01:
        return ".2e"
    return ".4f" if scores.measure in scores.indicators or largest < 10 else ".1f"


def _spread(row: dict[str, Any], measure: str, style: str) -> str:
    mean, deviation = row[f"{measure}_mean"], row[f"{measure}_sd"]
    return f"{mean:{style}}" + ("" if deviation is None else f" ± {deviation:{style}}")


def as_text(table: Table) -> str:
    """Lay out a table for a terminal, with a star before the best value of a row."""
    rows: list[Row] = [[*table.head], *table.body, *table.foot]
    marked = {column for row in rows for column, cell in enumerate(row) if isinstance(cell, Value) and cell.mark}

    def text(column: int, cell: str | Value) -> str:
        value = cell if isinstance(cell, Value) else Value(printable(cell))
        return ("*" if value.best else "") + value.text + (f" {value.mark:1}" if column in marked else "")

    return terminal.table([[text(*cell) for cell in enumerate(row)] for row in rows], left=range(table.labels))


def as_html(table: Table) -> str:
    def markup(cell: str | Value) -> str:
        if isinstance(cell, str):
            return escape(printable(cell))
        text = f"<strong>{cell.text}</strong>" if cell.best else cell.text
        return f"{text} {cell.mark}".rstrip().replace("-", "&minus;")

    def lines(rows: Any, tag: str) -> str:
        styles = [' style="text-align: left"' if column < table.labels else "" for column in range(len(table.head))]
        cells = ((f"<{tag}{style}>{markup(c)}</{tag}>" for style, c in zip(styles, row, strict=True)) for row in rows)
        return "".join(f"<tr>{''.join(row)}</tr>\n" for row in cells)

    head, body, foot = lines([table.head], "th"), lines(table.body, "td"), lines(table.foot, "td")
    return f"<table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody>\n<tfoot>{foot}</tfoot>\n</table>\n"


def as_latex(table: Table) -> str:
    """Write a table as a `tabular` that needs no package."""

    def escaped(text: str) -> str:
        return "".join(_TEX.get(letter, letter) for letter in printable(text))

    def figures(text: str) -> str:
        return escaped(text).replace("-", "$-$").replace("+", "$+$")

    def markup(cell: str | Value) -> str:
        if isinstance(cell, str):
            return escaped(cell)
        text = rf"\textbf{{{figures(cell.text)}}}" if cell.best else figures(cell.text)
        return f"{text} {figures(cell.mark)}".rstrip()

    parts = ([table.head], table.body, table.foot)
    blocks = ("".join(" & ".join(map(markup, row)) + " \\\\\n" for row in rows) + "\\hline\n" for rows in parts if rows)
    columns = "l" * table.labels + "r" * (len(table.head) - table.labels)
    return f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{''.join(blocks)}\\end{{tabular}}\n"
