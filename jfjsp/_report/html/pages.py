"""What all pages share: one file without links, in which every value is escaped."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources
from typing import Any


def page(title: str, body: str, data: Any = None, scripts: Sequence[str] = (), styles: Sequence[str] = ()) -> str:
    """Return a whole page around the markup `body`.

    The `scripts` and the `styles` name files of this package. The scripts find `data` as JSON in the element #data.
    """

    def packaged(name: str) -> str:
        return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")

    stored = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    code = "".join(f"<script>\n{packaged(name)}</script>\n" for name in scripts)
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n<link rel="icon" href="data:,">\n'
        f"<title>{escape(title)}</title>\n<style>\n{''.join(map(packaged, ['page.css', *styles]))}</style>\n</head>\n"
        f"<body>\n<main>\n<h1>{escape(title)}</h1>\n{body}</main>\n"
        + (f'<script type="application/json" id="data">{stored}</script>\n{code}' if scripts else "")
        + "</body>\n</html>\n"
    )


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], identifier: str = "") -> str:
    """Return a table as markup. The first cell of each row is that row's heading."""
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    texts = ([escape(str(cell)) for cell in row] for row in rows)
    lines = (f'<tr><th scope="row">{first}</th><td>{"</td><td>".join(rest)}</td></tr>\n' for first, *rest in texts)
    named = f' id="{identifier}"' if identifier else ""
    return f"<table{named}>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{''.join(lines)}</tbody>\n</table>\n"
