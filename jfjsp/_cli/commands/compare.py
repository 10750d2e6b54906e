"""The command `jfjsp compare`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..._runtime.terminal import say

SUMMARY = "compare the algorithms of a sweep"
EXAMPLES = ["jfjsp compare study"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="the sweep's folder")
    add("--out", metavar="DIR", help="the folder for the tables, the figures and the page (default: the sweep's)")
    add("--no-figures", action="store_true", help="draw nothing, which is faster")


def run(arguments: Namespace) -> int:
    from ..._comparing.comparison import Comparison, read_trials
    from ..._comparing.publishing import publish

    folder, out = Path(arguments.folder), Path(arguments.out or arguments.folder)
    comparison = Comparison(*read_trials(folder))
    print(publish(comparison, folder.resolve().name, out, figures=not arguments.no_figures))
    say(f"wrote comparison.html, comparison.csv, comparison.tex and tests.csv in {out}")
    return 0
