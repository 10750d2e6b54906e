"""Continuing a sweep that was begun when one of its algorithms had another default."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._errors import InputError, notice
from .._io.json.former_defaults import FORMER_DEFAULTS
from .._io.json.results import read_result
from .._solver.saving.checkpoint import read_checkpoint
from .folder import CHECKPOINTS, RUNS
from .plan import Plan, Run


def as_begun(plan: Plan, folder: Path) -> Plan:
    """Give all runs of an algorithm the former defaults that any of its stored runs had, so that no table mixes them.

    The name of a run's file holds all that the plan says of it. So only a default can differ from what is stored.
    """
    kept: dict[str, dict[str, Any]] = {}
    for run in plan.runs:
        settings = run.task.settings
        changed = {s: value for s, value in FORMER_DEFAULTS.get(settings.algorithm, {}).items() if settings[s] != value}
        for stored in _stored_settings(run, folder) if changed and run.algorithm not in kept else ():
            if former := {name: value for name, value in changed.items() if stored.get(name) == value}:
                kept[run.algorithm] = former
    for algorithm, former in kept.items():
        named = ", ".join(f"{name}={value}" for name, value in former.items())
        notice(f"{folder}: {algorithm} keeps {named}, with which it was begun; for today's default use another folder")
    return plan._replace(runs=[_with(run, kept[run.algorithm]) if run.algorithm in kept else run for run in plan.runs])


def _stored_settings(run: Run, folder: Path) -> Iterator[dict[str, Any]]:
    """Yield the settings of a run's result and of its checkpoint. A damaged file is reported later, by the sweep."""
    with contextlib.suppress(InputError):
        yield read_result(folder / RUNS / run.file).settings
    with contextlib.suppress(InputError):
        if saved := read_checkpoint((folder / CHECKPOINTS / run.file).with_suffix(".npz")):
            yield saved.settings


def _with(run: Run, values: dict[str, Any]) -> Run:
    settings = run.task.settings
    static = tuple((name, values.get(name, value)) for name, value in settings.program.static)
    leaves = {name: values.get(name, value) for name, value in settings.leaves.items()}
    program = settings.program._replace(static=static)
    settings = replace(settings, program=program, values=settings.values | values, leaves=leaves)
    return run._replace(task=run.task._replace(settings=settings))
