"""The command `jfjsp generate`."""

import argparse
import sys
from argparse import ArgumentParser, Namespace

from ..._api import generator
from ..._io.json.instances import json_lines
from ..._io.text.writer import fjs_lines
from ..._runtime.files import ending, write_text
from ..paths import prepare

SUMMARY = "make a random instance"
EXAMPLES = [
    "jfjsp generate --jobs 20 --machines 10 --operations 5-15 --flexibility 3 --out shop.fjs",
    "jfjsp generate --breaks 2 --setups 4 --due --out shop.json",
]


def add_arguments(parser: ArgumentParser) -> None:
    def span(text: str) -> tuple[int, int]:
        least, dash, most = text.partition("-")
        try:
            return int(least), int(most if dash else least)
        except ValueError:
            raise argparse.ArgumentTypeError(f"expected a whole number or a range such as 5-10, not {text!r}") from None

    add = parser.add_argument
    add("--jobs", metavar="J", type=int, default=10, help="the number of jobs (default: 10)")
    add("--machines", metavar="M", type=int, default=6, help="the number of machines (default: 6)")
    add(
        "--operations",
        metavar="N|A-B",
        type=span,
        help="the number in each job, or its range (default: as many as machines)",
    )
    add(
        "--flexibility",
        metavar="F",
        type=float,
        help="the mean number of machines for an operation (default: 2)",
    )
    add("--times", metavar="A-B", type=span, default=(1, 20), help="the range of times (default: 1-20)")
    add("--seed", metavar="K", type=int, default=0, help="the same seed gives the same shop (default: 0)")
    add("--out", metavar="FILE", help="a .fjs, .json, .csv, .tsv or .xlsx file (default: standard output)")
    add = parser.add_argument_group(
        "additions", "The .fjs layout can't hold these, so standard output then gets JSON."
    ).add_argument
    add("--release", action="store_true", help="release dates")
    add("--due", action="store_true", help="due dates")
    add("--weights", action="store_true", help="job weights")
    add("--breaks", metavar="N", type=int, default=0, help="unavailable windows for each machine")
    add("--setups", metavar="F", type=int, default=0, help="setups between this many families")
    add("--variation", metavar="V", type=float, default=0, help="uncertain times: standard deviation ÷ mean")
    add("--no-wait", action="store_true", help="let no job wait between its operations")


def run(arguments: Namespace) -> int:
    additions = "release", "due", "weights", "breaks", "setups", "variation", "no_wait"
    added = [name for name in additions if getattr(arguments, name)]
    suffix = ending(arguments.out or "")
    prepare([] if arguments.out is None else [arguments.out], [])
    names = "jobs", "machines", "operations", "flexibility", "times", "seed", *additions
    instance = generator.generate(**{name: getattr(arguments, name) for name in names})
    if arguments.out is None:
        sys.stdout.writelines(json_lines(instance) if added else fjs_lines(instance))
    elif added or suffix in (".json", ".csv", ".tsv", ".xlsx"):
        instance.save(arguments.out)
    else:
        write_text(arguments.out, fjs_lines(instance))
    return 0
