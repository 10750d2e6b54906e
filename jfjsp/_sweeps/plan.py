"""A plan, checked and spelled out as runs. `docs/guides/sweeps.md` describes its keys."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any, NamedTuple

from .._api.instance import Instance
from .._api.objectives import Objectives, choose_objectives
from .._errors import InputError, notice, one_of, show, unknown, whole_number
from .._model.parsing.document import to_document
from .._model.parsing.fields import record
from .._runtime import hardware, limits
from .._runtime.files import PathLike, digest, name_part
from .._runtime.loading import Loader
from .._runtime.origins import blaming
from .._solver.running.rehearsal import Rehearsal, layout, rehearse, rehearse_objectives
from .._solver.settings.choosing import find_algorithm, problem_of
from .._solver.settings.device_choice import BatchSize
from .._solver.settings.fields import setting_names
from .._solver.settings.stop_rules import StopRules
from .._solver.settings.task import Task, prepare
from ..kernels._arrays.padding import size_class
from ..kernels._objectives._registry import DEFAULT, NAMED
from .digests import code_digest
from .document import as_list, distinct, read_document, table_at
from .entrants import Entrant, as_json, is_plain, read_entrants
from .folder import COLUMNS, RUNS, Listed
from .instances import read_instances

VERSION = 1
_RULES = StopRules._fields
_KEYS = "version", "instances", "algorithms", "seeds", "objectives", *_RULES, "settings", "grid"
_MOST_RUNS = 1_000_000


class Run(NamedTuple):
    """One run of a sweep."""

    instance: str
    algorithm: str
    """The label of the entrant, which may be "auto"."""
    grid: dict[str, Any]
    file: str
    """The name of the result's file. It holds a digest of the run's data, settings and code, so no other has it."""
    task: Task
    rehearsal: Rehearsal | None
    """What tracing has shown of a user's algorithm. It is None for a built-in one."""

    def listed(self) -> Listed:
        return Listed(self.instance, self.algorithm, self.task.seed, self.grid, f"{RUNS}/{self.file}")


class Plan(NamedTuple):
    objectives: tuple[str, ...]
    grid: tuple[str, ...]
    runs: list[Run]
    loader: Loader
    """Has found the code that the plan names, which may import more while it runs."""


def read_plan(source: PathLike | Mapping[str, Any]) -> Plan:
    if isinstance(source, Mapping):
        return _spelled_out(dict(source), "the plan", "")
    return _spelled_out(read_document(source), str(source), os.path.dirname(source))


def _spelled_out(document: Any, place: str, folder: str) -> Plan:
    """Check a plan's document, and list its runs. Errors name the `place`, and paths are relative to `folder`."""
    version = document.get("version", VERSION) if isinstance(document, Mapping) else VERSION
    if whole_number(f"{place}: the version", version, 1) > VERSION:
        raise InputError(f"{place}: version {version} is newer than this jfjsp reads ({VERSION}); upgrade")
    record(place, document, _KEYS, "instances")
    loader = Loader(folder)
    try:
        choice = [_objective(entry, loader) for entry in distinct("objectives", document.get("objectives", DEFAULT))]
        entrants = read_entrants(document, loader)
        seeds = _seeds(document.get("seeds", 1))
        grid = {name: _axis(name, values) for name, values in table_at(document, "grid").items()}
        instances = read_instances(document["instances"], folder)
        if math.prod(map(len, (instances, entrants, seeds, *grid.values()))) > _MOST_RUNS:
            raise limits.too_many("the plan", "runs", _MOST_RUNS)
        for name in sorted(grid.keys() & {name for entrant in entrants for name in entrant.settings}):
            raise InputError(f"{name} is in the grid, and has a fixed value too")
        with loader.on_path():
            runs = list(_runs(instances, choice, entrants, grid, seeds))
        names = runs[0].task.objectives.names
        for name, count in Counter([*COLUMNS, *grid, *names]).items():
            if count > 1:
                raise InputError(f"runs.csv would have two columns {show(name)}; rename your objective or setting")
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__
    return Plan(names, tuple(grid), runs, loader)


def _objective(entry: Any, loader: Loader) -> Any:
    """Return a built-in objective's name, or the user's function."""
    entry = loader.objective(entry) if isinstance(entry, str) else entry
    if callable(entry):
        return next((name for name, function in NAMED.items() if function is entry), entry)
    return one_of("objective", entry, NAMED)


def _seeds(seeds: Any) -> list[int]:
    if not isinstance(seeds, list | tuple | range):
        return list(range(whole_number("seeds", seeds, 1, _MOST_RUNS)))
    return [whole_number("a seed", seed, 0, (1 << 32) - 1) for seed in distinct("seeds", seeds)]


def _axis(name: str, values: Any) -> list[Any]:
    """Return the values of a setting in the grid, which must differ in the form in which they are listed."""
    values = as_list(f"grid.{name}", values)
    distinct(f"grid.{name}", list(map(as_json, values)))
    return values


def _runs(
    instances: dict[str, Instance],
    choice: list[Any],
    entrants: list[Entrant],
    grid: dict[str, list[Any]],
    seeds: list[int],
) -> Iterator[Run]:
    """Yield every run. A setting of the grid is left out for an algorithm that lacks it, as long as another has it."""
    file_names = _FileNames(choice, entrants, grid)
    objectives = {label: _objectives_on(label, instance, choice) for label, instance in instances.items()}
    known = {
        (label, entrant.label): _known_settings(entrant, instance, objectives[label], [*entrant.settings, *grid])
        for label, instance in instances.items()
        for entrant in entrants
    }
    for name in grid:
        lacking = [algorithm for (_, algorithm), settings in known.items() if name not in settings]
        if len(lacking) == len(known):
            raise unknown("setting in the grid", name, dict.fromkeys(itertools.chain(*known.values())))
        if lacking:
            notice(f"the grid's {name} is no setting of {' or '.join(dict.fromkeys(lacking))}, and is left out there")
    kinds = {
        label: layout(instance.shop) if objectives[label].custom else size_class(instance.operation_count, 16)
        for label, instance in instances.items()
    }
    alike = Counter(kinds.values())
    for label, instance in instances.items():
        together = len(seeds) * alike[kinds[label]]
        shop = digest([to_document(instance, by_machine=True), instance._benchmark])
        for entrant in entrants:
            axes = {name: values for name, values in grid.items() if name in known[label, entrant.label]}
            for point in (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())):
                settings = entrant.settings | point
                try:
                    with blaming("preparing the run") if entrant.code else nullcontext():
                        task = _task(instance, objectives[label], entrant.algorithm, dict(settings), together)
                    rehearsal = None if task.settings.built_in else rehearse(task)
                except InputError as error:
                    raise InputError(f"{entrant.label} on {label}: {error}") from error.__cause__
                stem = file_names.stem(shop, label, entrant, task.objectives.names, settings)
                listed = {name: value if is_plain(value) else as_json(value) for name, value in point.items()}
                for seed in seeds:
                    file = f"{stem}-seed{seed}.json"
                    yield Run(label, entrant.label, listed, file, task._replace(seed=seed), rehearsal)


class _FileNames:
    """Names the files of runs by all that decides their results. A label doesn't, so a new label repeats no run."""

    def __init__(self, choice: list[Any], entrants: list[Entrant], grid: dict[str, list[Any]]) -> None:
        """Take the digests of objectives and settings, before tracing can fill any cache that they keep."""
        settings = [value for entrant in entrants if entrant.code for value in entrant.settings.values()]
        settings += itertools.chain(*grid.values())
        with blaming("reading the code of the objectives and settings"):
            self._objectives = [code_digest(function) for function in choice if callable(function)]
            self._settings = {id(value): code_digest(value) for value in settings if not is_plain(value)}
        self._taken: set[str] = set()

    def stem(self, shop: str, label: str, entrant: Entrant, names: tuple[str, ...], settings: dict[str, Any]) -> str:
        """Return the name of some runs' files without their seeds. `shop` is the digest of the instance `label`."""
        digests = self._settings if entrant.code else {}
        values = {name: digests.get(id(value)) or as_json(value) for name, value in settings.items()}
        said = [shop, label, entrant.name, names, values, *self._objectives, *filter(None, [entrant.code])]
        if digest(said) in self._taken:  # an earlier entrant differs only in its label
            said.append(entrant.label)
        self._taken.add(digest(said))
        return f"{name_part(label)}-{name_part(entrant.name)}-{digest(said)}"


def _objectives_on(label: str, instance: Instance, choice: list[Any]) -> Objectives:
    try:
        rehearse_objectives(instance, choice)
    except InputError as error:
        raise InputError(f"on {label}, {error}") from error.__cause__
    return choose_objectives(instance, choice)


def _known_settings(entrant: Entrant, instance: Instance, objectives: Objectives, given: list[str]) -> list[str]:
    found = find_algorithm(entrant.algorithm, problem_of(instance, objectives), given)
    try:
        with blaming("its Params"):
            return [*setting_names(found.module, found.traits, objectives), *_RULES]
    except InputError as error:
        raise InputError(f"{entrant.label}: {error}") from error.__cause__


def _task(instance: Instance, objectives: Objectives, algorithm: Any, settings: dict[str, Any], together: int) -> Task:
    """Prepare a run within one process. If only its generations or its budget end it, `together` runs make a batch."""
    rules = {rule: settings.pop(rule, None) for rule in _RULES}
    if all(rules[rule] is None for rule in _RULES if rule != "target"):
        raise InputError("nothing would end its runs; add generations or time_limit, or evaluations")
    batched = all(rules[rule] is None for rule in _RULES if rule not in ("generations", "evaluations"))
    batch = BatchSize(together if batched else 1, len(hardware.local_devices()))
    return prepare(instance, objectives.functions, algorithm, rules, 0, settings, batch)
