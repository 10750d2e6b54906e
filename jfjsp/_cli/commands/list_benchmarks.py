"""The command `jfjsp list`."""

import json
from argparse import ArgumentParser, Namespace

from ..._api import catalogue
from ..._errors import InputError, show
from ..._runtime.terminal import table

SUMMARY = "show the benchmarks that are known by name"
EXAMPLES = ["jfjsp list brandimarte"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("word", metavar="WORD", nargs="?", default="", help="part of a name, a kind or an author")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Namespace) -> int:
    source = catalogue.source()
    word = arguments.word.casefold()
    entries = [e for e in catalogue.entries().values() if word in f"{e.name} {e.kind} {e.credit}".casefold()]
    if not entries:
        raise InputError(f"no benchmark has {show(arguments.word)} in its name, kind or credit")
    if arguments.json:
        print(json.dumps([entry._asdict() for entry in entries]))
        return 0
    columns = "name", "kind", "jobs", "machines", "operations", "lower_bound", "best_known", "credit"
    rows = ([str(getattr(entry, column) or "-") for column in columns] for entry in entries)
    print(table([columns, *rows], left=(0, 1, 7)))
    print(
        "\nFiles and makespan bounds: github.com/{repository} ({licence}), as of {date}.".format(**source),
        *(f"{entry.name} has newer values, from {entry.newer_source}." for entry in entries if entry.newer_source),
        sep="\n",
    )
    if any(entry.kind == "workers" for entry in entries):
        text = "Shops with workers: files from github.com/{repository} ({licence}), values from github.com/{values}."
        print(text.format(**catalogue.source("workers")))
    if any("flow" in entry.kind for entry in entries):
        print("For flow shops the best known value is the literature's, for permutation schedules.")
    return 0
