"""The commands that need no search, and so no JAX."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from .._api import catalogue, generator
from .._errors import InputError, counted, one_of, show
from .._io.tables.writer import fjs_lines
from .._model import checker
from .._model.document import json_lines
from .._model.result import Result
from .._runtime.files import ending, write_text
from .._runtime.terminal import printable, table
from .paths import inputs_of, instance_of, prepare, prepare_results, write_results

_FAULTS_SHOWN = 50


def info(arguments: Namespace) -> int:
    figures = instance_of(arguments).info()
    lines = (f"{key:14} {printable(str(value))}" for key, value in figures.items())
    print(json.dumps(figures) if arguments.json else "\n".join(lines))
    return 0


def check(arguments: Namespace) -> int:
    verdict = checker.check(instance_of(arguments), arguments.result)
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


def convert(arguments: Namespace) -> int:
    one_of(f"ending of {arguments.out}:", ending(arguments.out), (".json", ".fjs", ".csv", ".tsv", ".xlsx"))
    instance = instance_of(arguments)
    prepare([arguments.out], inputs_of(arguments))
    instance.save(arguments.out)
    return 0


def generate(arguments: Namespace) -> int:
    additions = "release", "due", "weights", "breaks", "setups", "variation", "no_wait"
    added, suffix = [name for name in additions if getattr(arguments, name)], ending(arguments.out or "")
    prepare([] if arguments.out is None else [arguments.out], [])
    names = "jobs", "machines", "operations", "flexibility", "times", "seed", *additions
    instance = generator.generate(**{name: getattr(arguments, name) for name in names})
    if arguments.out is None:
        sys.stdout.writelines(json_lines(instance) if added else fjs_lines(instance))
    elif added or suffix in (".json", ".csv", ".tsv", ".xlsx"):
        instance.save(arguments.out)
    else:
        write_text(arguments.out, fjs_lines(instance))
    return 0


def list_benchmarks(arguments: Namespace) -> int:
    source, word = catalogue.source(), arguments.word.casefold()
    entries = [e for e in catalogue.entries().values() if word in f"{e.name} {e.kind} {e.credit}".casefold()]
    if not entries:
        raise InputError(f"no benchmark has {show(arguments.word)} in its name, kind or credit")
    if arguments.json:
        print(json.dumps([entry._asdict() | {"bounds_date": source["date"]} for entry in entries]))
        return 0
    columns = "name", "kind", "jobs", "machines", "operations", "lower_bound", "best_known", "credit"
    rows = ([str(getattr(entry, column) or "-") for column in columns] for entry in entries)
    print(table([columns, *rows], left=(0, 1, 7)))
    print(
        "\nFiles and makespan bounds: github.com/{repository} ({licence}), as of {date}.".format(**source),
        "For flow shops the best known value is the literature's, for permutation schedules.",
        sep="\n",
    )
    return 0


def report(arguments: Namespace) -> int:
    result = Result.load(arguments.result)
    for fault in checker.check(result.instance, result).faults[:1]:
        raise InputError(f"{arguments.result}: {fault}; `jfjsp check` lists every fault")
    shown = result._chosen(arguments.solution)
    if not arguments.out and arguments.report is None and arguments.plot is None:
        arguments.report = str(Path(arguments.result).with_suffix(".html"))
    prepare_results(arguments, [arguments.result])
    write_results(arguments, result, shown)
    print("\n".join(printable(path) for path in (*arguments.out, arguments.report, arguments.plot) if path))
    return 0
