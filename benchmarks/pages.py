"""Tables as Markdown, and their places in the manual.

A page marks a place with `<!-- table: STUDY PART -->` and `<!-- end -->`. A study of one table has no part.
"""

import re
from collections import Counter
from pathlib import Path

from benchmarks.index import STUDIES
from benchmarks.studies import STORED, Row, Table, results

PAGES = sorted((Path(__file__).parents[1] / "docs").rglob("*.md"))
PLACE = re.compile(r"^(<!-- table: (\w+) ?(\w*) -->\n).*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)


def markdown(table: Table) -> str:
    headings, *rows = table
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (headings, ["---"] * len(headings), *rows))


def origin(name: str, rows: list[Row]) -> str:
    """The command, and how many runs were made on which machines."""
    counts = Counter(row["machine"] for row in rows)
    made = "; ".join(f"{count} runs with " * (len(rows) > 1) + machine for machine, count in counts.items())
    return f"`python -m benchmarks {name}`: {made}."


def rewritten(text: str) -> str:
    """The text of a page, with each of its tables made of the stored results."""

    def filled(place: re.Match[str]) -> str:
        opening, name, part, closing = place.groups()
        rows = results(name, STUDIES[name].full, STORED)
        return f"{opening}\n{markdown(STUDIES[name].tables(rows)[part])}\n{origin(name, rows)}\n\n{closing}"

    return PLACE.sub(filled, text)
