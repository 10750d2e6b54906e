"""The command `jfjsp replan`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..._api.exports import read_export
from ..._api.instance import Instance
from ..._api.result import Result
from ..._api.sources import open_instance
from ..._errors import InputError, show
from ..._io.reading import with_tables
from ..._io.request import FILES, Request
from ..._io.tables.plans.reader import is_plan
from ..._model.parsing.values import parsed
from ..._model.result import Solution
from ..._solver.replan import objectives_of, what_is_left
from ..._solver.settings.preferences import inherited_preferences
from ..grammar import READING, add_reading
from ..paths import prepare_results
from .solve import add_solving, search

SUMMARY = "plan again from what has happened"
EXAMPLES = [
    "jfjsp replan result.json --now '2027-01-05 10:00' --breaks breakdown.csv --out new.json",
    "jfjsp replan result.json --now '2027-01-06 06:00' --instance export.xlsx --progress floor.csv --out new.json",
    "jfjsp replan result.json --now 34 --solution edited.xlsx --freeze-until 42",
]
_HOURS = "shifts", "breaks", "holidays"
"""The tables that add to the shop's own hours, from now on."""
_CONVENTIONS = "date_order", "decimal", "encoding", "colon"
"""The options of reading that apply to every table."""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT", help="the JSON file of the old plan; or its table, if --instance has its shop")
    add("--now", metavar="T", required=True, help="a time in the shop's unit, or a date such as '2027-01-05 10:00'")
    add("--instance", metavar="FILE", dest="source", help="the shop as it is now, or its open work")
    add("--remaining", action="store_true", help="that file gives the times that are left, not the whole ones")
    add("--progress", metavar="FILE", help="a table of what has happened (default: the old plan has, up to now)")
    add("--freeze-until", metavar="T", help="what was to begin before then keeps its machine and its turn")
    add("--forget-added", action="store_true", help="drop the shifts, breaks and holidays that replans have added")
    add("--solution", metavar="K|FILE", help="the solution that was followed, or its edited table (default: the best)")
    add_solving(parser)
    add_reading(parser, "instance")
    parser.epilog = (
        "--shifts, --breaks and --holidays add to the shop's own from now on, and last through later replans.\n"
        f"The objectives are by default those of the result.\n\n{parser.epilog}"
    )


def run(arguments: Namespace) -> int:
    given = {name: value for name in READING if (value := getattr(arguments, name, None)) is not None}
    hours = {name: given.pop(name, None) for name in _HOURS}
    solution: Any = parsed(arguments.solution, int)
    if isinstance(solution, str) and not is_plan(solution):
        raise InputError(f"--solution takes a number, or a plan as .csv, .tsv or .xlsx, not {show(solution)}")
    if is_plan(arguments.result) and arguments.source is not None and solution is None:
        shop = open_instance(arguments.source, no_wait=arguments.no_wait, shifts=hours.pop("shifts"), **given)
        result, solution = _without_plans(shop), arguments.result
        changed: Instance | None = shop
    else:
        result = Result.load(arguments.result)
        changed = _changed(arguments, result.instance, given, hours["shifts"])
    news = {name: getattr(arguments, name) for name in ("progress", "remaining", "freeze_until", "forget_added")}
    conventions = {name: given[name] for name in _CONVENTIONS if name in given}
    instance, starts = what_is_left(
        result,
        solution,
        arguments.now,
        changed,
        hours=hours,
        conventions=conventions,
        time_limit=arguments.time_limit,
        **news,
    )
    inputs = (
        arguments.result,
        arguments.source,
        arguments.progress,
        solution,
        *(getattr(arguments, n) for n in (*FILES, "reading")),
    )
    prepare_results(arguments, [path for path in inputs if isinstance(path, str)])
    arguments.objectives = arguments.objectives or ",".join(objectives_of(result)) or None
    if arguments.prefer is None:
        arguments.prefer = inherited_preferences(result.settings, arguments.objectives)
    arguments.start_from = arguments.start_from or starts
    return search(arguments, instance, None if is_plan(solution) else result._with_best(solution))


def _changed(arguments: Namespace, old: Instance, given: dict[str, Any], shifts: str | None) -> Instance | None:
    """Return the shop as it is now, but for its added hours. `given` has the other options of reading."""
    if arguments.source is not None:
        return read_export(old, arguments.source, given | {"no_wait": arguments.no_wait}, shifts)
    tables: dict[str, Any] = {name: given[name] for name in ("setups", "transport") if name in given}
    options = {name: value for name, value in given.items() if name not in tables}
    for name in sorted(options.keys() - {*_CONVENTIONS, "resumable"}) + (["no_wait"] if arguments.no_wait else []):
        raise InputError(f"--{name.replace('_', '-')} is for the file that --instance names")
    if not tables and "resumable" not in options:
        return None
    request = Request(path=arguments.result, start=old.start, time_unit=old.time_unit, **options)
    return Instance._of(with_tables(old, request, tables))


def _without_plans(shop: Instance) -> Result:
    """Return a result that holds only a shop, for a plan that comes as a table."""
    none: Any = None
    details: dict[str, Any] = {"lower_bounds": {}, "history": [], "settings": {}, "versions": {}, "stopped_by": ""}
    blank = Solution({}, none, none, none, none, none)
    return Result(instance=shop, solutions=(), best=blank, generations=0, seconds=0, resumed_from=0, **details)
