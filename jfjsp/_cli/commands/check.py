"""The command `jfjsp check`."""

from argparse import ArgumentParser, Namespace

from ..._api import checking
from ..._errors import counted
from ..._runtime.terminal import printable
from ..grammar import add_instance
from ..paths import instance_of

SUMMARY = "check a result's schedules and values"
EXAMPLES = ["jfjsp check mk01.fjs result.json", "jfjsp check orders.xlsx plan.xlsx"]
_FAULTS_SHOWN = 50


def add_arguments(parser: ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("result", metavar="RESULT", help="the JSON file of a result, or a plan in CSV or xlsx")


def run(arguments: Namespace) -> int:
    verdict = checking.check(instance_of(arguments), arguments.result)
    for fault in verdict.faults[:_FAULTS_SHOWN]:
        print(fault)
    if verdict:
        print(f"ok: no fault in {counted(verdict.schedules, 'schedule')}")
    else:
        hidden = f"; the first {_FAULTS_SHOWN} are shown" if len(verdict.faults) > _FAULTS_SHOWN else ""
        print(f"failed: {counted(len(verdict.faults), 'fault')} in {counted(verdict.schedules, 'schedule')}{hidden}")
    if verdict.unverified:
        print(printable(f"not verified: {', '.join(verdict.unverified)}"))
    return 0 if verdict else 1
