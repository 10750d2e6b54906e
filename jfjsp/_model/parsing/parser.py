"""Parsing the nested lists and dicts that describe a shop, in Python or in JSON, into flat arrays and constraints."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import InputError, counted, real_number, show, unknown, whole_number
from ..._runtime import limits
from ..arrays import DEFAULTS, InstanceArrays, Names
from ..clock import Clock
from ..constraints import CONSTRAINTS, keys_of
from ..constraints.declaration import INSTANCE, Constraint, Entry
from .fields import is_list, items_of, record, text, texts_by_heading

# The keys of each object of the JSON, beside those that constraints add.
_KEYS = {
    "machine": ("name", "idle_power"),
    "resource": ("name", "count"),
    "job": ("name", "release", "due", "weight", "quantity", "details", "operations"),
    "operation": ("name", "step", "family", "volume", "planned_start", "planned_machine", "details", "options"),
    "option": ("machine", "time", "variance", "cost", "energy"),
}
# The defaults of the fields that few shops have. Only the values that are given are collected for these.
_SPARSE = {"cost": 0, "energy": 0, "idle_power": 0, "planned_start": -1, "quantity": -1}


class InstanceParser:
    """A parser for the fields of one `Instance`. A `strict` one takes the JSON's form only, without shorthands."""

    def __init__(self, *, strict: bool, clock: Clock, prefix: str = "") -> None:
        self.clock = clock
        self._sparse = {field: dict[int, tuple[float, str]]() for field in _SPARSE}
        self.strict, self.prefix, self.machine_count = strict, prefix, limits.MACHINES
        self._steps = dict[int, str]()
        self._details = {owner: dict[int, dict[str, str]]() for owner in ("job", "operation")}
        self.names = Names({}, {}, {}, {}, {}, self._steps, self._details["job"], self._details["operation"])
        self.families = dict[str, int]()
        self.places: dict[str, list[str]] = defaultdict(list)
        self._planned_machines = dict[int, int]()
        self._columns: dict[str, list[Any]] = defaultdict(list)
        self._machines: dict[str, int] = {}
        self._resources: dict[str, int] = {}
        self._jobs: dict[str, list[int]] = {}
        self._constraint_keys = {owner: keys_of(owner) for owner in ("instance", *_KEYS)}
        self._keys = {owner: keys + keys_of(owner) for owner, keys in _KEYS.items()}
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._of_options: list[tuple[int, str, Mapping[str, Any]]] = []

    def parse(self, fields: Mapping[str, Any]) -> tuple[InstanceArrays, list[Constraint]]:
        """Parse `jobs`, and any of `machines`, constraints' keys and lists by job, into arrays and constraints."""
        if fields.get("machines") is not None:
            self._read_machines(fields["machines"])
        jobs = items_of("jobs", fields["jobs"], "job")
        given = [key for key in ("release", "due", "weight") if fields.get(key) is not None]
        lists = {key: _by_job(key, fields[key], len(jobs)) for key in given}
        for j, job in enumerate(jobs):
            self._read_job(j, job, lists)
        if fields.get("machines") is None:
            self.machine_count = max([*self._columns["machine"], *self._planned_machines.values()]) + 1
        self._collect_from_options()
        self._read_resources(fields.get("resources"))
        self._collect("instance", INSTANCE, "", {**fields, "resources": None})
        constraints = [kind.read(self._entries[key], self) for key, kind in CONSTRAINTS.items() if self._entries[key]]
        self.names.families.update({number: name for name, number in self.families.items()})
        arrays = {field: np.array(column) for field, column in self._columns.items()}
        arrays = {f: array for f, array in arrays.items() if f not in DEFAULTS or np.any(array != DEFAULTS[f])}
        counts = {
            "idle_power": self.machine_count,
            "planned_start": len(self._columns["family"]),
            "quantity": len(jobs),
        }
        for field, values in self._sparse.items():
            if any(value != _SPARSE[field] for value, _ in values.values()):
                arrays[field] = np.full(counts.get(field, len(arrays["time"])), _SPARSE[field], float)
                arrays[field][list(values)] = [value for value, _ in values.values()]
        if self._planned_machines:
            arrays["planned_machine"] = np.full(len(self._columns["family"]), -1)
            arrays["planned_machine"][list(self._planned_machines)] = list(self._planned_machines.values())
        return InstanceArrays(self.machine_count, **arrays), [found for found in constraints if found is not None]

    def place(self, field: str, number: int) -> str:
        """Say where the user wrote the value in this row of a field."""
        return self.prefix + (self._sparse[field][number][1] if field in _SPARSE else self.places[field][number])

    def _sparse_numbers(self, number: int, place: str, entry: Mapping[str, Any]) -> None:
        for field in entry.keys() & _SPARSE:
            at = f"{place}.{field}"
            self._sparse[field][number] = real_number(at, entry[field], 0, limits.HORIZON), at

    def _collect(self, owner: str, number: int, place: str, entry: Mapping[str, Any]) -> None:
        """Set aside the values that belong to constraints, which read them once all names are known."""
        for key in self._constraint_keys[owner]:
            if entry.get(key) is not None:
                self._entries[key].append(Entry(number, f"{place}.{key}" if place else key, entry[key]))

    def _collect_from_options(self) -> None:
        """Set aside the options' values, by the numbers that options have once they are sorted by machine."""
        if not self._of_options:
            return
        counts = self._columns["option_counts"]
        pairs = np.repeat(np.arange(len(counts)), counts) * self.machine_count + self._columns["machine"]
        _, sorted_number, repeats = np.unique(pairs, return_inverse=True, return_counts=True)
        for given, place, option in self._of_options:
            number = int(sorted_number[given])
            for key in option.keys() & self._constraint_keys["option"]:
                if repeats[number] > 1:
                    raise InputError(f"{place}: an operation lists one machine twice, and {key} belongs to one option")
                offset = len(counts) if CONSTRAINTS[key].second_owner == "option" else 0
                self._entries[key].append(Entry(offset + number, f"{place}.{key}", option[key]))

    def _number(self, field: str, place: str, value: Any, least: int | None = 0) -> None:
        most = None if least is None else limits.HORIZON
        self._columns[field].append(
            DEFAULTS[field] if value is None and field in DEFAULTS else real_number(place, value, least, most)
        )
        self.places[field].append(place)

    def _name(self, names: dict[int, str], number: int, place: str, entry: Mapping[str, Any]) -> None:
        if name := text(f"{place}.name", entry.get("name", "")):
            names[number] = name

    def _read_details(self, owner: str, number: int, place: str, entry: Mapping[str, Any]) -> None:
        if "details" in entry and (details := texts_by_heading(f"{place}.details", entry["details"])):
            self._details[owner][number] = details

    def _read_machines(self, machines: Any) -> None:
        if not self.strict and not is_list(machines):
            self.machine_count = whole_number("machines", machines, 1, limits.MACHINES)
            return
        entries = items_of("machines", machines, "machine", limits.MACHINES)
        self.machine_count = len(entries)
        for m, entry in enumerate(entries):
            place = f"machines[{m}]"
            entry = record(
                place, {"name": entry} if isinstance(entry, str) and not self.strict else entry, self._keys["machine"]
            )
            self._name(self.names.machines, m, place, entry)
            if (name := entry.get("name")) and (first := self._machines.setdefault(name, m)) != m:
                raise InputError(f"{place}.name: machines[{first}] is named {show(name)} too")
            self._collect("machine", m, place, entry)
            self._sparse_numbers(m, place, entry)

    def _read_resources(self, resources: Any) -> None:
        if isinstance(resources, Mapping) and not self.strict:
            resources = [{"name": name, "count": count} for name, count in resources.items()]
        entries = [] if resources is None else items_of("resources", resources, "resource", limits.RESOURCES, 0)
        for r, entry in enumerate(entries):
            place, is_short = f"resources[{r}]", isinstance(entry, str) and not self.strict
            entry = record(place, {"name": entry} if is_short else entry, self._keys["resource"], "name")
            if not (name := text(f"{place}.name", entry["name"])):
                raise InputError(f"{place}.name is empty, but needs find a resource by its name")
            if (first := self._resources.setdefault(name, r)) != r:
                raise InputError(f"{place}.name: resources[{first}] is named {show(name)} too")
            self._entries["resources"].append(Entry(r, f"{place}.count", entry.get("count", 1)))
            self._collect("resource", self.machine_count + r, place, entry)
        self.names = self.names._replace(resources=dict(enumerate(self._resources)))

    def _read_job(self, j: int, job: Any, lists: dict[str, list[Any]]) -> None:
        place, full = f"jobs[{j}]", self.strict or isinstance(job, Mapping)
        entry = record(place, job, self._keys["job"], "operations") if full else {"operations": job}
        self._name(self.names.jobs, j, place, entry)
        if j in self.names.jobs:
            self._jobs.setdefault(self.names.jobs[j], []).append(j)
        self._read_details("job", j, place, entry)
        self._collect("job", j, place, entry)
        self._sparse_numbers(j, place, entry)
        for key, default in ("release", 0), ("due", None), ("weight", 1):
            if key in lists and key in entry:
                raise InputError(f"{place}.{key} is given by the list {key} too")
            if key in lists:
                self._number(key, f"{key}[{j}]", lists[key][j])
            else:
                self._number(key, f"{place}.{key}", entry.get(key, default))
        if full:
            place += ".operations"
        operations = items_of(place, entry["operations"], "operation")
        self._columns["job_sizes"].append(len(operations))
        if len(self._columns["family"]) + len(operations) > limits.OPERATIONS:
            raise limits.too_many(place, "operations", limits.OPERATIONS)
        for k, operation in enumerate(operations):
            self._read_operation(f"{place}[{k}]", operation)

    def _read_operation(self, place: str, operation: Any) -> None:
        if type(operation) is dict and len(operation) == 1 and self._took_plain(place, operation.get("options")):
            self._columns["family"].append(0)
            self._number("volume", place, None)
            return
        full = self.strict or (isinstance(operation, Mapping) and self._has_keys(operation))
        entry = record(place, operation, self._keys["operation"], "options") if full else {"options": operation}
        self._name(self.names.operations, len(self._columns["family"]), place, entry)
        if step := _label(f"{place}.step", entry.get("step", "")):
            self._steps[len(self._columns["family"])] = step
        self._read_details("operation", len(self._columns["family"]), place, entry)
        self._collect("operation", len(self._columns["family"]), place, entry)
        self._sparse_numbers(len(self._columns["family"]), place, entry)
        if "planned_machine" in entry:
            planned = self.machine(f"{place}.planned_machine", entry["planned_machine"])
            self._planned_machines[len(self._columns["family"])] = planned
        self._columns["family"].append(self.family(f"{place}.family", entry["family"]) if "family" in entry else 0)
        self._number("volume", f"{place}.volume", entry.get("volume"))
        if full and self._took_plain(place, entry["options"]):
            return
        if full:
            place += ".options"
        options = items_of(place, entry["options"], "option") if self.strict else _options(place, entry["options"])
        self._columns["option_counts"].append(len(options))
        if len(self._columns["time"]) + len(options) > limits.OPTIONS:
            raise limits.too_many(place, "options", limits.OPTIONS)
        for number, option in enumerate(options):
            self._read_option(place, number, option)

    def _took_plain(self, place: str, options: Any) -> bool:
        """Take options that are faultless machines and times, several times faster than by checking each field."""
        if type(options) is not list or not 0 < len(options) <= limits.OPTIONS - len(self._columns["time"]):
            return False
        machines, times, limit = [], [], self.machine_count
        for option in options:
            if type(option) is not dict or len(option) != 2:
                return False
            machine, time = option.get("machine"), option.get("time")
            machine = self._machines.get(machine) if type(machine) is str else machine
            if type(machine) is not int or not (type(time) is int or type(time) is float):
                return False
            if not (0 <= machine < limit and 0 <= time <= limits.HORIZON):
                return False
            machines.append(machine)
            times.append(float(time))
        self._columns["option_counts"].append(len(options))
        self._columns["machine"] += machines
        self._columns["time"] += times
        self._columns["variance"] += [0.0] * len(options)
        self.places["time"] += [f"{place}.options[{number}].time" for number in range(len(options))]
        return True

    def _has_keys(self, operation: Mapping[Any, Any]) -> bool:
        """Check whether an operation is written in full, with keys, and not as {machine: time}."""
        words = [key for key in operation if isinstance(key, str) and key not in self._machines]
        return any(word in self._keys["operation"] or is_list(operation[word]) for word in words)

    def _read_option(self, place: str, number: int, option: Any) -> None:
        if isinstance(option, tuple) and not self.strict:
            (machine, time), variance = option, 0.0
            machine_place, time_place = f"{place}: the machine", f"{place}: the time"
        else:
            place = f"{place}[{number}]"
            option = record(place, option, self._keys["option"], "machine", "time")
            if not option.keys().isdisjoint(self._constraint_keys["option"]):
                self._of_options.append((len(self._columns["time"]), place, option))
            self._sparse_numbers(len(self._columns["time"]), place, option)
            machine, time = option["machine"], option["time"]
            machine_place, time_place = f"{place}.machine", f"{place}.time"
            variance = real_number(f"{place}.variance", option["variance"], 0, 10**18) if "variance" in option else 0.0
            if variance and time == 0:
                raise InputError(f"{place}.variance: a time of 0 can't vary, since no time is negative")
            place = time_place
        self._columns["machine"].append(self.machine(machine_place, machine))
        self._columns["time"].append(real_number(time_place, time))
        self._columns["variance"].append(variance)
        self.places["time"].append(place)

    def machine(self, place: str, value: Any) -> int:
        if not isinstance(value, str):
            return whole_number(place, value, 0, self.machine_count - 1)
        if value in self._machines:
            return self._machines[value]
        if self._machines:
            raise InputError(f"{place}: {unknown('machine', value, self._machines)}")
        raise InputError(f"{place} is {show(value)}, but no machine has a name; give its number, or name the machines")

    def job(self, place: str, value: Any) -> int:
        if not isinstance(value, str):
            return whole_number(place, value, 0, len(self._columns["job_sizes"]) - 1)
        if len(found := self._jobs.get(value, [])) == 1:
            return found[0]
        if found:
            raise InputError(f"{place}: {len(found)} jobs are named {show(value)}; give the number of one, from 0")
        if self._jobs:
            raise InputError(f"{place}: {unknown('job', value, self._jobs)}")
        raise InputError(f"{place} is {show(value)}, but no job has a name; give its number, or name the jobs")

    def resource(self, place: str, value: Any) -> int:
        if not self._resources:
            raise InputError(f"{place}: unknown resource {show(value)}; the shop has none, so list it under resources")
        if not isinstance(value, str):
            return whole_number(place, value, 0, len(self._resources) - 1)
        if value not in self._resources:
            raise InputError(f"{place}: {unknown('resource', value, self._resources)}")
        return self._resources[value]

    def family(self, place: str, value: Any) -> int:
        return self.families.setdefault(_label(place, value), len(self.families) + 1)


def _label(place: str, value: Any) -> str:
    """Return a name that may also be given as a whole number."""
    return str(value) if isinstance(value, int | np.integer) and not isinstance(value, bool) else text(place, value)


def _by_job(key: str, values: Any, jobs: int) -> list[Any]:
    noun = "weight" if key == "weight" else "date"
    if len(items := items_of(key, values, noun)) != jobs:
        raise InputError(f"{key} has {counted(len(items), noun)} for {counted(jobs, 'job')}")
    return items


def _options(place: str, operation: Any) -> list[Any]:
    """List an operation's options, each as a (machine, time) tuple or a mapping."""
    options = items_of(place, operation.items() if isinstance(operation, Mapping) else operation, "machine")
    if not any(is_list(option) or isinstance(option, Mapping) for option in options):
        options = [options]
    options = [o if isinstance(o, dict | Mapping) else tuple(o) if is_list(o) else () for o in options]
    if any(isinstance(option, tuple) and len(option) != 2 for option in options):
        raise InputError(f"{place} must be {{machine: time, ...}} or (machine, time) pairs, not {show(operation)}")
    return options
