"""The command `jfjsp diff`."""

import json
from argparse import ArgumentParser, Namespace

from ..._api.answers import diff
from ..._api.result import Result
from ..._report.answers.differences import Differences

SUMMARY = "list the orders and operations that changed between two plans"
EXAMPLES = ["jfjsp diff old.json new.json", "jfjsp diff old.json new.json --json"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="the JSON file of the earlier result")
    add("new", metavar="NEW", help="the JSON file of the later result")
    add("--old-solution", metavar="K", type=int, help="the schedule of OLD, from 0 (default: the best)")
    add("--solution", metavar="K", type=int, help="the schedule of NEW, from 0 (default: the best)")
    add("--all", action="store_true", help=f"print whole lists, and not just the first {Differences.most_rows} rows")
    add("--json", action="store_true", help="print JSON, which has the whole lists")


def run(arguments: Namespace) -> int:
    old, new = Result.load(arguments.old), Result.load(arguments.new)
    answer = Differences(diff(old, new, arguments.old_solution, arguments.solution))
    if arguments.all:
        answer.most_rows = None
    print(json.dumps(answer) if arguments.json else answer)
    return 0
