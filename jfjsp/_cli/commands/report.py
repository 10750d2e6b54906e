"""The command `jfjsp report`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..._api.result import Result
from ..._errors import InputError
from ..._model.checker import Checker
from ..._runtime.terminal import printable
from ..grammar import add_outputs
from ..paths import prepare_results, write_results

SUMMARY = "turn a result into a page (the default), a table or a plot"
EXAMPLES = ["jfjsp report result.json", "jfjsp report result.json --solution 3 --out plan.csv --plot plan.png"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="the JSON file of a result")
    parser.add_argument("--solution", metavar="K", type=int, help="the schedule to show, from 0 (default: the best)")
    add_outputs(parser)


def run(arguments: Namespace) -> int:
    result = Result.load(arguments.result)
    checker = Checker(result.instance)
    for number, solution in enumerate(result.solutions):
        for fault in checker.faults(solution, may_be_late=True)[:1]:
            raise InputError(f"{arguments.result}: solution {number}: {fault}; `jfjsp check` lists every fault")
    shown = result._chosen(arguments.solution)
    if not arguments.out and arguments.report is None and arguments.plot is None:
        arguments.report = str(Path(arguments.result).with_suffix(".html"))
    prepare_results(arguments, [arguments.result])
    write_results(arguments, result, shown)
    print("\n".join(printable(path) for path in (*arguments.out, arguments.report, arguments.plot) if path))
    return 0
