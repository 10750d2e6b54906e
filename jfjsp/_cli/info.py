"""The command `jfjsp info`."""

import json
from argparse import ArgumentParser, Namespace

from .._runtime.terminal import printable
from .grammar import add_instance
from .paths import instance_of

SUMMARY = "describe an instance"
EXAMPLES = ["jfjsp info mk01.fjs --json"]


def add_arguments(parser: ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Namespace) -> int:
    figures = instance_of(arguments).info()
    lines = (f"{key:14} {printable(str(value))}" for key, value in figures.items())
    print(json.dumps(figures) if arguments.json else "\n".join(lines))
    return 0
