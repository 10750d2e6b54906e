"""The command `jfjsp sweep`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..._errors import InputError, counted
from ..._runtime.terminal import printable
from ..grammar import add_running
from ..jax_setup import set_up_jax

SUMMARY = "run instances × algorithms × seeds × settings"
EXAMPLES = ["jfjsp sweep plan.toml --out study", "jfjsp sweep plan.toml --dry-run"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "plan",
        metavar="PLAN",
        help="a TOML or JSON file with instances, algorithms, seeds and a stop rule; code that it names is run",
    )
    add("--out", metavar="DIR", help="the folder for the results; the same command does only what it lacks")
    add("--dry-run", action="store_true", help="check the plan, and print its runs, compilations and memory")
    add_running(parser)


def run(arguments: Namespace) -> int:
    if arguments.out is None and not arguments.dry_run:
        raise InputError("a sweep needs --out DIR, the folder for its results")
    is_first = set_up_jax(arguments)
    from ..._sweeps import sweep as sweeping

    if arguments.dry_run:
        print(sweeping.dry_run(arguments.plan, arguments.out))
        return 0
    options = {"checkpoint_every": arguments.checkpoint_every, "progress": not arguments.quiet}
    rows = sweeping.sweep(arguments.plan, arguments.out, **options)
    late = sum(row["status"] == "late" for row in rows)
    failed = sum(row["status"] != "done" for row in rows) - late
    if is_first:
        trouble = f", {failed:,} failed" if failed else ""
        trouble = (f", of which {late:,} missed deadlines" if late else "") + trouble
        print(printable(f"{counted(len(rows) - failed, 'run')} done{trouble}; see {Path(arguments.out, 'runs.csv')}"))
    return 1 if failed or late else 0
