"""The command `jfjsp replan`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..._api.instance import Instance
from ..._api.result import Result
from ..._api.sources import open_instance
from ..._errors import InputError
from ..._io.reading import FILES, with_tables
from ..._io.request import Request
from ..._solver.replan import objectives_of, what_is_left
from ..._solver.settings.preferences import inherited_preferences
from ..grammar import READING, add_reading
from ..paths import prepare_results
from .solve import add_solving, search

SUMMARY = "plan again around the work that has begun"
EXAMPLES = [
    "jfjsp replan result.json --now '2027-01-05 10:00' --breaks breakdown.csv --out new.json",
    "jfjsp replan result.json --now 34 --instance changed.json --objectives total_tardiness,start_deviation",
]
_FOR_TABLES = "date_order", "decimal", "encoding", "colon", "resumable"
"""The options of reading that apply without --instance, apart from those that name tables."""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT", help="the file of the old plan, as --out writes it")
    add("--now", metavar="T", required=True, help="a time in the shop's unit, or a date such as '2027-01-05 10:00'")
    add("--instance", metavar="FILE", dest="source", help="the shop as it is now (default: that of the result)")
    add("--solution", metavar="K", type=int, help="the solution that was followed (default: the best)")
    add_solving(parser)
    add_reading(parser, "instance")
    parser.epilog = f"The objectives are by default those of the result.\n\n{parser.epilog}"


def run(arguments: Namespace) -> int:
    result = Result.load(arguments.result)
    instance, starts = what_is_left(result, arguments.solution, arguments.now, _changed(arguments, result.instance))
    inputs = arguments.result, arguments.source, *(getattr(arguments, name) for name in FILES)
    prepare_results(arguments, [path for path in inputs if path is not None])
    arguments.objectives = arguments.objectives or ",".join(objectives_of(result))
    if arguments.prefer is None:
        arguments.prefer = inherited_preferences(result.settings, arguments.objectives)
    arguments.start_from = arguments.start_from or starts
    return search(arguments, instance, result._with_best(arguments.solution))


def _changed(arguments: Namespace, old: Instance) -> Instance:
    """Return the shop as it is now.

    The file that --instance names is read on the plan's clock. Without one, the tables of breaks and so on are added
    to the plan's shop.
    """
    given = {name: value for name in READING if (value := getattr(arguments, name, None)) is not None}
    if arguments.source is not None:
        clock: dict[str, Any] = {"start": old.start, "time_unit": old.time_unit}
        return open_instance(arguments.source, no_wait=arguments.no_wait, **clock | given)
    tables = {name: given.pop(name) for name in FILES[:-3] if name in given}
    for name in sorted(given.keys() - _FOR_TABLES) + (["no_wait"] if arguments.no_wait else []):
        raise InputError(f"--{name.replace('_', '-')} is for the file that --instance names")
    request = Request(path=arguments.result, start=old.start, time_unit=old.time_unit, **given)
    return Instance._of(with_tables(old, request, tables))
