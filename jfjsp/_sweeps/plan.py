"""A plan, checked and spelled out as runs. `docs/guides/sweeps.md` describes its keys."""

import inspect
import itertools
import math
import os
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from .._api.instance import Instance
from .._api.objectives import Objectives, choose_objectives
from .._api.reading import read
from .._api.sources import open_instance
from .._errors import InputError, notice, one_of, show, unknown, whole_number
from .._model.parsing.fields import record, text
from .._runtime import hardware, limits
from .._runtime.files import PathLike, digest, name_part, read_bytes, to_text
from .._solver.islands.programs import outline_of
from .._solver.running.meter import expect_counting
from .._solver.settings.choosing import find_algorithm, problem_of
from .._solver.settings.device_choice import BatchSize
from .._solver.settings.fields import setting_names
from .._solver.settings.stop_rules import StopRules
from .._solver.settings.task import Task, plain, prepare
from ..algorithms import _NAMED
from ..kernels._arrays.padding import size_class
from ..kernels._objectives._registry import DEFAULT, NAMED

VERSION = 1
_RULES = StopRules._fields
_KEYS = "version", "instances", "algorithms", "seeds", "objectives", *_RULES, "settings", "grid"
_READING = "no_wait", *list(inspect.signature(read).parameters)[1:]
_MOST_RUNS = 1_000_000


class Run(NamedTuple):
    """One run of a sweep."""

    instance: str
    algorithm: str
    """The algorithm as the plan names it, which may be "auto"."""
    grid: dict[str, Any]
    file: str
    """The name of the result's file. It holds a digest of all that the plan says of the run, so no other has it."""
    task: Task


class Plan(NamedTuple):
    objectives: tuple[str, ...]
    grid: tuple[str, ...]
    runs: list[Run]


def read_plan(source: PathLike | Mapping[str, Any]) -> Plan:
    if isinstance(source, Mapping):
        return _spelled_out(dict(source), "the plan", "")
    try:
        document = tomllib.loads(to_text(read_bytes(source, limits.INSTANCE_BYTES), source))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{source}: not TOML: {error}") from None
    return _spelled_out(document, str(source), os.path.dirname(source))


def _spelled_out(document: dict[str, Any], place: str, folder: str) -> Plan:
    """Check a plan's document, and list its runs. Errors name the `place`, and paths are relative to `folder`."""
    if whole_number(f"{place}: the version", document.get("version", VERSION), 1) > VERSION:
        raise InputError(f"{place}: version {document['version']} is newer than this jfjsp reads ({VERSION}); upgrade")
    record(place, document, _KEYS, "instances")
    try:
        algorithms = _distinct("algorithms", document.get("algorithms", "auto"))
        algorithms = [one_of("algorithm", name, ["auto", *_NAMED]) for name in algorithms]
        names = tuple(
            one_of("objective", n, NAMED) for n in _distinct("objectives", document.get("objectives", DEFAULT))
        )
        seeds = _seeds(document.get("seeds", 1))
        fixed = _fixed_settings(document, algorithms)
        grid = {name: _distinct(f"grid.{name}", values) for name, values in _table(document, "grid").items()}
        instances = _instances(document["instances"], folder)
        if math.prod(map(len, (instances, algorithms, seeds, *grid.values()))) > _MOST_RUNS:
            raise limits.too_many("the plan", "runs", _MOST_RUNS)
        for name in sorted(grid.keys() & set().union(*fixed.values())):
            raise InputError(f"{name} is in the grid, and has a fixed value too")
        runs = list(_runs(instances, names, fixed, grid, seeds))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return Plan(names, tuple(grid), runs)


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(table := document.get(key, {}), Mapping):
        raise InputError(f"{key} must be a table of settings, not {show(table)}")
    return dict(table)


def _distinct(key: str, values: Any) -> list[Any]:
    """Return the values of a key as a list, which must not be empty or have a repeat. One value is a list of one."""
    values = list(values) if isinstance(values, list | tuple | range) else [values]
    if not values:
        raise InputError(f"{key} is empty")
    if (commonest := Counter(map(repr, values)).most_common(1)[0])[1] > 1:
        raise InputError(f"{key} has {commonest[0][:40]} twice")
    return values


def _seeds(seeds: Any) -> list[int]:
    if not isinstance(seeds, list | tuple | range):
        return list(range(whole_number("seeds", seeds, 1, _MOST_RUNS)))
    return [whole_number("a seed", seed, 0, (1 << 32) - 1) for seed in _distinct("seeds", seeds)]


def _fixed_settings(document: dict[str, Any], algorithms: list[str]) -> dict[str, dict[str, Any]]:
    """Return the fixed settings of each algorithm, with its stop rules."""
    settings = _table(document, "settings")
    specific = {name: table for name, table in settings.items() if isinstance(table, Mapping) and name != "target"}
    for name in specific:
        one_of("algorithm in settings", name, algorithms)
    common = {rule: document[rule] for rule in _RULES if rule in document}
    common |= {name: value for name, value in settings.items() if name not in specific}
    return {algorithm: common | dict(specific.get(algorithm, {})) for algorithm in algorithms}


def _instances(entries: Any, folder: str) -> dict[str, Instance]:
    found = {}
    listed = entries if isinstance(entries, list | tuple) and entries else _distinct("instances", entries)
    for number, entry in enumerate(listed):
        place = f"instances[{number}]"
        if isinstance(entry, Instance):
            label, instance = entry.name or f"instance {number}", entry
        else:
            fields = dict(entry) if isinstance(entry, Mapping) else {"source": entry}
            options = dict(record(place, fields, ("source", "name", *_READING), "source"))
            word = options.pop("source")
            label = text(f"{place}.name", options.pop("name", ""))
            word = text(place, os.fspath(word) if isinstance(word, os.PathLike) else word)
            if not isinstance(options.get("no_wait", False), bool):
                raise InputError(f"{place}.no_wait must be true or false, not {show(options['no_wait'])}")
            for key in options.keys() & {"breaks", "setups", "shifts", "holidays", "transport", "orders", "routings"}:
                options[key] = os.path.join(folder, text(f"{place}.{key}", options[key]))
            instance = open_instance(word, folder, **options)
            label = label or instance.name or word
        if label in found:
            raise InputError(f'{place}: two instances are named {show(label)}; write {{source = "...", name = "..."}}')
        found[label] = instance
    return found


def _runs(
    instances: dict[str, Instance],
    names: tuple[str, ...],
    fixed: dict[str, dict[str, Any]],
    grid: dict[str, list[Any]],
    seeds: list[int],
) -> Iterator[Run]:
    """Yield every run. A setting of the grid is left out for an algorithm that lacks it, as long as another has it."""
    objectives = {label: choose_objectives(instance, names) for label, instance in instances.items()}
    known = {
        (i, a): _known_settings(a, instances[i], objectives[i], [*fixed[a], *grid]) for i in instances for a in fixed
    }
    for name in grid:
        lacking = [algorithm for (_, algorithm), settings in known.items() if name not in settings]
        if len(lacking) == len(known):
            raise unknown("setting in the grid", name, dict.fromkeys(itertools.chain(*known.values())))
        if lacking:
            notice(f"the grid's {name} is no setting of {' or '.join(dict.fromkeys(lacking))}, and is left out there")
    alike = Counter(size_class(instance.operation_count, 16) for instance in instances.values())
    for label, instance in instances.items():
        together = len(seeds) * alike[size_class(instance.operation_count, 16)]
        shop = digest([instance.to_dict(), instance._benchmark])
        for algorithm, settings in fixed.items():
            axes = {name: values for name, values in grid.items() if name in known[label, algorithm]}
            for point in (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())):
                task = _task(label, instance, names, algorithm, settings | point, together)
                said = digest([shop, label, algorithm, names, {s: _as_json(v) for s, v in (settings | point).items()}])
                stem = f"{name_part(label)}-{algorithm}-{said}"
                for seed in seeds:
                    yield Run(label, algorithm, point, f"{stem}-seed{seed}.json", task._replace(seed=seed))


def _as_json(value: Any) -> Any:
    return {name: plain(goal) for name, goal in value.items()} if isinstance(value, Mapping) else plain(value)


def _known_settings(algorithm: str, instance: Instance, objectives: Objectives, given: list[str]) -> list[str]:
    found = find_algorithm(algorithm, problem_of(instance, objectives), given)
    return [*setting_names(found.module, found.traits, objectives), *_RULES]


def _task(
    label: str, instance: Instance, names: tuple[str, ...], algorithm: str, settings: dict[str, Any], together: int
) -> Task:
    """Prepare a run within one process. If only its generations or its budget end it, `together` runs make a batch."""
    rules = {rule: settings.pop(rule, None) for rule in _RULES}
    try:
        if all(rules[rule] is None for rule in _RULES if rule != "target"):
            raise InputError("nothing would end its runs; add generations or time_limit, or evaluations")
        batched = all(rules[rule] is None for rule in _RULES if rule not in ("generations", "evaluations"))
        batch = BatchSize(together if batched else 1, len(hardware.local_devices()))
        task = prepare(instance, names, algorithm, rules, 0, settings, batch)
        if task.rules.evaluations is not None and not task.settings.built_in:
            expect_counting(task, outline_of(task, task.shop))
        return task
    except InputError as error:
        raise InputError(f"{algorithm} on {label}: {error}") from None
