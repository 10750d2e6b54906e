"""The commands `sweep`, `compare` and `doctor`."""

from argparse import Namespace
from functools import partial
from pathlib import Path

from .._errors import InputError, counted
from .._runtime.terminal import printable, say
from .jax_setup import keep_compilations, set_up_jax


def sweep(arguments: Namespace) -> int:
    if arguments.out is None and not arguments.dry_run:
        raise InputError("a sweep needs --out DIR, the folder for its results")
    leads = set_up_jax(arguments)
    from .._sweeps import sweep as sweeping

    if arguments.dry_run:
        print(sweeping.dry_run(arguments.plan, arguments.out))
        return 0
    options = {"checkpoint_every": arguments.checkpoint_every, "progress": not arguments.quiet}
    rows = sweeping.sweep(arguments.plan, arguments.out, **options)
    failed = sum(row["status"] != "done" for row in rows)
    if leads:
        trouble = f", {failed:,} failed" * bool(failed)
        print(printable(f"{counted(len(rows) - failed, 'run')} done{trouble}; see {Path(arguments.out, 'runs.csv')}"))
    return 1 if failed else 0


def compare(arguments: Namespace) -> int:
    from .._sweeps.comparison import Comparison, read_trials
    from .._sweeps.publishing import publish

    folder, out = Path(arguments.folder), Path(arguments.out or arguments.folder)
    comparison = Comparison(*read_trials(folder))
    print(publish(comparison, folder.resolve().name, out, figures=not arguments.no_figures))
    say(f"wrote comparison.html, comparison.csv, comparison.tex and tests.csv in {out}")
    return 0


def doctor(arguments: Namespace) -> int:
    if not arguments.benchmark:  # which times the compiler too
        keep_compilations()
    from .._diagnostics.benchmark import benchmark
    from .._diagnostics.self_test import examine

    show = partial(print, flush=True)
    healthy = examine(show)
    return 0 if (not arguments.benchmark or benchmark(show)) and healthy else 1
