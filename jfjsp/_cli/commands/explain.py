"""The command `jfjsp explain`."""

import json
from argparse import ArgumentParser, Namespace

from ..._api.answers import explain
from ..._api.result import Result

SUMMARY = "say how late an order is, and what its steps wait for"
EXAMPLES = ["jfjsp explain result.json Bracket", "jfjsp explain result.json Bracket --json"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="the JSON file of a result")
    parser.add_argument("order", metavar="ORDER", help="the order's name, or its number from 0 as in '#3'")
    parser.add_argument("--solution", metavar="K", type=int, help="the schedule to explain, from 0 (default: the best)")
    parser.add_argument("--json", action="store_true", help="print JSON, which lists every wait")


def run(arguments: Namespace) -> int:
    answer = explain(Result.load(arguments.result), arguments.order, arguments.solution)
    print(json.dumps(answer) if arguments.json else answer)
    return 0
