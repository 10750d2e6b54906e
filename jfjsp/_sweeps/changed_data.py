"""Telling the user which array of an instance's data has changed since a sweep last ran in a folder."""

import contextlib
from pathlib import Path

from .._errors import InputError, notice, show
from .._model.data import data_difference
from .._model.parsing.data import read_data
from .folder import INDEX, read_index, read_outcome
from .plan import Plan


def announce_changed_data(folder: Path, plan: Plan) -> None:
    """Give a notice for each instance whose finished runs had other data. Call it before the index is rewritten."""
    if not (folder / INDEX).is_file():
        return
    objectives, earlier = read_index(folder)
    instances = {run.instance: run.task.instance for run in plan.runs}
    planned = {run.file for run in plan.runs}
    dropped = (run for run in earlier if run.instance in instances and Path(run.result).name not in planned)
    for label, path in {
        run.instance: folder / run.result for run in dropped if (folder / run.result).is_file()
    }.items():
        with contextlib.suppress(InputError):  # a damaged result of another plan is of no concern
            stored = read_outcome(path, objectives)[1].get("instance")
            data = read_data(stored.get("data")) if isinstance(stored, dict) else {}
            if difference := data_difference(data, instances[label]._data):
                notice(f"{folder} has results of {show(label)} with other data, which don't count: {difference}")
