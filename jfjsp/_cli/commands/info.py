"""The command `jfjsp info`."""

import json
from argparse import ArgumentParser, Namespace

from ..._errors import notice
from ..._model.misgivings import misgivings
from ..._model.missed_deadlines import unreachable_deadline
from ..._report.first_jobs import first_jobs
from ..._report.resource_hours import resource_hours
from ..._runtime.terminal import printable
from ..grammar import add_instance
from ..paths import inputs_of, instance_of, prepare

SUMMARY = "describe an instance"
EXAMPLES = [
    "jfjsp info mk01.fjs --json",
    "jfjsp info orders.xlsx --explain",
    "jfjsp info orders.xlsx --save-reading erp.toml",
]


def add_arguments(parser: ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("--save-reading", metavar="FILE", help="write the role of each sheet and column, for --reading")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print JSON")
    add("--explain", action="store_true", help="also show how each sheet and column was understood, and the first jobs")


def run(arguments: Namespace) -> int:
    instance = instance_of(arguments)
    if arguments.save_reading is not None:
        tables = [path for path in inputs_of(arguments) if path != arguments.reading]
        prepare([arguments.save_reading], [*tables, *instance._further_files.values()])
        instance.save_reading(arguments.save_reading)
    for misgiving in misgivings(instance):
        notice(misgiving)
    if cause := unreachable_deadline(instance):
        notice(cause)
    lines = [f"{key:14} {value}" for key, value in instance.info().items()]
    if arguments.explain:
        if instance._explanation:
            lines += ["", *instance._explanation]
        if hours := resource_hours(instance):
            lines += ["", *hours]
        lines += ["", *first_jobs(instance)]
    print(json.dumps(instance.info()) if arguments.json else "\n".join(map(printable, lines)))
    return 0
