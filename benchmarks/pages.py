"""Writing the stored results into the README and the manual.

A page marks the place of a table with `<!-- table: STUDY PART -->` and `<!-- end -->`. A study of one table has no
part. The README's figures stand between `<!-- figures -->` and `<!-- end -->`.
"""

import re
from collections import Counter
from pathlib import Path

from benchmarks.headlines import headlines
from benchmarks.index import STUDIES
from benchmarks.on_device import tables as on_device
from benchmarks.quality.records import newer_values
from benchmarks.studies import STORED, Row, markdown, results

_ROOT = Path(__file__).parents[1]
PAGES = [_ROOT / "README.md", *sorted((_ROOT / "docs").rglob("*.md"))]
PLACE = re.compile(r"^(<!-- table: (\w+) ?(\w*) -->\n).*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)
_FIGURES = re.compile(r"^(<!-- figures -->\n).*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)


def origin(name: str, rows: list[Row]) -> str:
    """Name a study's command, and say how many runs were made on which machines."""
    counts = Counter(row["machine"] for row in rows)
    made = "; ".join(f"{count} runs with {machine}" if len(rows) > 1 else machine for machine, count in counts.items())
    return f"`python -m benchmarks {name}`: {made}."


def rewritten(text: str, folder: Path = STORED) -> str:
    """Return the text of a page, with its tables and figures made of the results in the folder."""

    def filled(place: re.Match[str]) -> str:
        opening, name, part, closing = place.groups()
        if name == on_device.NAME:
            return f"{opening}\n{on_device.for_the_manual(folder)}\n{closing}"
        if name == "newer_values":
            return f"{opening}\n{markdown(newer_values())}\n{closing}"
        rows = results(name, STUDIES[name].full, folder)
        return f"{opening}\n{markdown(STUDIES[name].tables(rows)[part])}\n{origin(name, rows)}\n\n{closing}"

    text = _FIGURES.sub(lambda place: f"{place[1]}\n{headlines(folder)}\n{place[2]}", text)
    return PLACE.sub(filled, text)
