"""The command `jfjsp report`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..._api.result import Result
from ..._errors import InputError
from ..._model.checker import Checker
from ..._runtime.terminal import printable
from ..grammar import add_outputs
from ..paths import prepare_results, reports_of, write_results

SUMMARY = "turn a result into a page (the default), a table or a plot"
EXAMPLES = ["jfjsp report result.json", "jfjsp report result.json --solution 3 --out plan.csv --plot plan.png"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="the JSON file of a result")
    parser.add_argument("--solution", metavar="K", type=int, help="the schedule to show, from 0 (default: the best)")
    parser.add_argument("--old", metavar="FILE", help="an earlier result; the page lists what has changed since")
    parser.add_argument("--old-solution", metavar="K", type=int, help="the schedule of that result (default: the best)")
    add_outputs(parser)


def run(arguments: Namespace) -> int:
    result = _checked(arguments.result)
    shown = result._chosen(arguments.solution)
    if not arguments.out and arguments.report is None and arguments.plot is None:
        arguments.report = str(Path(arguments.result).with_suffix(".html"))
    if arguments.old is None and arguments.old_solution is not None:
        raise InputError("--old-solution needs --old FILE")
    if arguments.old is not None and not reports_of(arguments):
        raise InputError("only the page shows the changes since --old; add --report FILE, or use `jfjsp diff`")
    old = None if arguments.old is None else _checked(arguments.old)._with_best(arguments.old_solution)
    prepare_results(arguments, [path for path in (arguments.result, arguments.old) if path is not None])
    write_results(arguments, result, shown, old)
    print("\n".join(printable(path) for path in (*arguments.out, arguments.report, arguments.plot) if path))
    return 0


def _checked(path: str) -> Result:
    result = Result.load(path)
    checker = Checker(result.instance)
    for number, solution in enumerate(result.solutions):
        for fault in checker.faults(solution, may_be_late=True)[:1]:
            raise InputError(f"{path}: solution {number}: {fault}; `jfjsp check` lists every fault")
    return result
