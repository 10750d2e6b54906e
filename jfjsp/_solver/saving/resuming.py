"""Whether a call continues the run in a checkpoint, and with which settings."""

import json
from typing import Any

from ..._api.instance import Instance
from ..._api.objectives import choose_objectives
from ..._errors import InputError, notice, show
from ..._model.constraints import keys_of
from ..._model.data import data_difference
from ..._model.parsing.document import from_document, to_document
from ..._runtime import hardware
from ...algorithms import _NAMED
from ...kernels._objectives._registry import NAMED
from ..settings.choosing import find_algorithm, problem_of
from ..settings.stop_rules import StopRules
from ..settings.task import Task, prepare, versions
from .checkpoint import Checkpoint

_FREE = "traversal", "device", "prefer", *StopRules._fields
"""The settings that may change. Both traversals give the same solutions, and a run may move or be made longer.

What is preferred only picks among the solutions.
"""


def resumed_task(
    saved: Checkpoint,
    instance: Instance,
    choice: Any,
    algorithm: Any,
    rules: dict[str, Any],
    seed: Any,
    given: dict[str, Any],
) -> tuple[Task, dict[str, Any]]:
    """Return the task that continues a checkpoint's run, and the stop rules that hold from now on.

    What is None or not `given` comes from the checkpoint.
    """
    stored = dict(saved.settings)
    advice = "use another folder, or delete this one to begin anew"
    if difference := _difference(Instance._of(from_document(saved.instance, f"{saved.path}, instance")), instance):
        raise InputError(f"{saved.path} is of another instance: {difference}; {advice}")
    missing_code = [name for name in stored["objectives"] if name not in NAMED and choice is None]
    if algorithm is None and stored["algorithm"] not in _NAMED:
        missing_code.append(stored["algorithm"])
    for name in missing_code:
        raise InputError(f"{saved.path} was made with your own {show(name)}; pass it to solve again")
    choice = stored["objectives"] if choice is None else choice
    algorithm = algorithm or stored["algorithm"]

    def expect_stored(now: dict[str, Any]) -> None:
        now = json.loads(json.dumps(now))
        others = [f"{s} is {show(stored.get(s))} there and {show(now[s])} here" for s in now if now[s] != stored.get(s)]
        if others:
            raise InputError(f"{saved.path} has other settings: {', '.join(others)}; {advice}")

    objectives = choose_objectives(instance, choice)
    found = find_algorithm(algorithm, problem_of(instance, objectives), stored)
    expect_stored({"algorithm": found.name, "objectives": objectives.names})
    inherited = {s: v for s, v in stored.items() if s not in (*_FREE, "algorithm", "objectives", "seed")}
    if stored["algorithm"] not in _NAMED:  # JSON may have changed what is no number
        inherited = {s: value for s, value in inherited.items() if isinstance(value, int | float)}
    if stored.get("device") == "cpu" or (stored.get("device") == "gpu" and hardware.platform() != "cpu"):
        inherited["device"] = stored["device"]  # the sizes were chosen for it
    inherited |= {"prefer": stored["prefer"]} if "prefer" in stored else {}
    rules = {name: saved.rules.get(name) if value is None else value for name, value in rules.items()}
    chosen = rules if any(rule is not None for rule in rules.values()) else {name: stored[name] for name in rules}
    task = prepare(instance, choice, algorithm, chosen, stored["seed"] if seed is None else seed, inherited | given)
    stored = task.completed(stored)
    expect_stored({name: value for name, value in task.stored_settings().items() if name not in _FREE})
    if task.rules.generations is not None and task.rules.generations < saved.generation:
        raise InputError(
            f"{saved.path} is at generation {saved.generation:,}, past {task.rules.generations:,}; {advice}"
        )
    for name in StopRules._fields:
        if (value := task.stored_settings()[name]) != stored[name]:
            notice(f"{name} is now {value}, not {stored[name]}; the other settings stay as the checkpoint has them")
    with task.settings.device():
        now = versions()
    for name in "jax", "device":
        if saved.versions.get(name) != now[name]:
            notice(f"{saved.path} was made with {name} {saved.versions.get(name)}, so the run may go another way")
    return task, rules


def _difference(stored: Instance, instance: Instance) -> str | None:
    if stored == instance:
        return None
    if difference := data_difference(stored._data, instance._data):
        return difference
    there, here = stored.info(), instance.info()
    for key in here:
        if key not in ("name", "time_unit", "start") and there.get(key, 0) != here[key]:
            return f"{show(stored.name)} has {key} {there.get(key, 0)}, and this one {here[key]}"
    stored_document, document = (to_document(shop, by_machine=True) for shop in (stored, instance))
    for key in "jobs", "machines", *keys_of("instance"):
        ours, theirs = stored_document.get(key), document.get(key)
        if isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs) and ours != theirs:
            return f"{key}[{next(number for number, entry in enumerate(ours) if entry != theirs[number])}] differs"
        if ours != theirs:
            return f"its {key} differs"
    return None
