"""Sphinx's settings. `sphinx-build -W docs build/docs` builds the site, with the reference from the docstrings."""

import inspect
import re
from typing import Any

import jfjsp

project, author, release = "jfjsp", "The jfjsp authors", jfjsp.__version__
copyright = author
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", "jfjsp"
default_role = "code"
myst_enable_extensions, myst_heading_anchors = ["deflist"], 3
nb_execution_mode = "off"  # the tests run the notebooks
autodoc_default_options = {"members": True, "undoc-members": True, "member-order": "bysource"}
autodoc_typehints, python_maximum_signature_line_length = "none", 90


def _adapt_page(_: Any, name: str, source: list[str]) -> None:
    """List the algorithms in their reference, and show the title by which an example names its file."""
    if name == "reference/algorithms":
        for algorithm in jfjsp.algorithms.__all__:
            source[0] += f"\n## {algorithm}\n\n```{{eval-rst}}\n.. automodule:: jfjsp.algorithms.{algorithm}\n```\n"
    source[0] = re.sub(r"^```(\w+) title=(\S+)", r"```{code-block} \1\n:caption: \2\n", source[0], flags=re.M)
    source[0] = source[0].replace("{code-block} csv", "{code-block} text")


def _adapt_docstring(_: Any, __: str, name: str, ___: Any, ____: Any, lines: list[str]) -> None:
    """Describe a named tuple's field by the comment behind it, and keep the bars of absolute values as text."""
    if lines and lines[0].startswith("Alias for field number"):
        *path, field = name.split(".")
        owner: Any = jfjsp
        for part in path[1:]:
            owner = getattr(owner, part)
        lines[:] = re.findall(rf"^ +{field}: .*  # (.*)", inspect.getsource(owner), flags=re.M)
    lines[:] = [line.replace("|", r"\|") for line in lines]


def setup(app: Any) -> None:
    app.connect("source-read", _adapt_page)
    app.connect("autodoc-process-docstring", _adapt_docstring)
