"""From the nested lists and dicts that describe a shop, in Python or in JSON, to a listing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError, counted, notice, real_number, show, unknown, whole_number
from .._runtime import limits
from .arrays import Listing

_MACHINE = "name", "unavailable"
_JOB = "name", "release", "due", "weight", "operations"
_OPERATION = "name", "family", "volume", "options"
_OPTION = "machine", "time", "variance"
_SETUP = "machine", "from", "to", "time"
_BLANK = {"due": -1, "weight": 1, "volume": 1, "variance": 0, "family": 0}
"""A field of a listing that holds nothing else is left out."""


class Names(NamedTuple):
    """By number, for those that have one."""

    machines: dict[int, str]
    jobs: dict[int, str]
    operations: dict[int, str]
    families: dict[int, str]


def record(place: str, value: Any, keys: tuple[str, ...], *required: str) -> Mapping[str, Any]:
    """A mapping with known keys. One whose value is None counts as absent."""
    if not isinstance(value, dict | Mapping):
        raise InputError(f"{place} must be an object with {' and '.join(required or keys)}, not {show(value)}")
    if (repeated := getattr(value, "repeated_key", None)) is not None:
        raise InputError(f"{place}: the key {show(repeated)} appears twice")
    for key in value:
        if key not in keys:
            raise InputError(f"{place}: {unknown('key', key, keys)}")
    for key in required:
        if key not in value:
            raise InputError(f"{place}: the key {key!r} is missing")
    return {key: item for key, item in value.items() if item is not None or key in required}


def text(place: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} must be text, not {show(value)}")
    return value


class Description:
    """Reads the fields of an `Instance`. A `strict` one takes the JSON's form only, without Python's shorthands."""

    def __init__(self, *, strict: bool, prefix: str = "") -> None:
        self._strict, self._prefix = strict, prefix
        self.names = Names({}, {}, {}, {})
        self._columns: dict[str, list[Any]] = defaultdict(list)
        self._places: dict[str, list[str]] = defaultdict(list)
        self._machines: dict[str, int] = {}
        self._families: dict[str, int] = {}
        self._limit = limits.MACHINES

    def listing(self, jobs: Any, machines: Any, setups: Any, no_wait: Any, by_job: dict[str, Any]) -> Listing:
        """`by_job` has lists of release dates, due dates or weights."""
        if not isinstance(no_wait, bool | np.bool_):
            raise InputError(f"no_wait must be true or false, not {show(no_wait)}")
        if machines is not None:
            self._read_machines(machines)
        jobs = _items("jobs", jobs, "job")
        lists = {key: _by_job(key, values, len(jobs)) for key, values in by_job.items() if values is not None}
        for j, job in enumerate(jobs):
            self._read_job(j, job, lists)
        count = max(self._columns["machine"]) + 1 if machines is None else self._limit
        self._limit = count
        if setups is not None:
            self._read_setups(setups)
        self.names.families.update({number: name for name, number in self._families.items()})
        arrays = {field: np.array(column) for field, column in self._columns.items()}
        arrays = {f: array for f, array in arrays.items() if f not in _BLANK or np.any(array != _BLANK[f])}
        return Listing(count, **arrays, no_wait=bool(no_wait))

    def place(self, field: str, number: int) -> str:
        return self._prefix + self._places[field][number]

    def _number(self, field: str, place: str, value: Any, least: int | None = 0) -> None:
        most = None if least is None else limits.HORIZON
        self._columns[field].append(
            _BLANK[field] if value is None and field in _BLANK else real_number(place, value, least, most)
        )
        self._places[field].append(place)

    def _name(self, names: dict[int, str], number: int, place: str, entry: Mapping[str, Any]) -> None:
        if name := text(f"{place}.name", entry.get("name", "")):
            names[number] = name

    def _read_machines(self, machines: Any) -> None:
        if not self._strict and not _is_list(machines):
            self._limit = whole_number("machines", machines, 1, limits.MACHINES)
            return
        entries = _items("machines", machines, "machine", limits.MACHINES)
        self._limit = len(entries)
        for m, entry in enumerate(entries):
            place = f"machines[{m}]"
            entry = record(place, {"name": entry} if isinstance(entry, str) and not self._strict else entry, _MACHINE)
            self._name(self.names.machines, m, place, entry)
            if (name := entry.get("name")) and (other := self._machines.setdefault(name, m)) != m:
                raise InputError(f"{place}.name: machines[{other}] is named {show(name)} too")
            windows = _items(f"{place}.unavailable", entry.get("unavailable", ()), "window", limits.WINDOWS, 0)
            for w, window in enumerate(windows):
                self._read_window(m, f"{place}.unavailable[{w}]", window)

    def _read_window(self, machine: int, place: str, window: Any) -> None:
        if not _is_list(window) or len(ends := list(islice(window, 3))) != 2:
            raise InputError(f"{place} must be [from, until], not {show(window)}")
        begin, end = (real_number(f"{place}[{k}]", time, 0, limits.HORIZON) for k, time in enumerate(ends))
        if end < begin:
            raise InputError(f"{place}: the window ends at {end:.15g}, before it starts at {begin:.15g}")
        self._columns["window_machine"].append(machine)
        self._columns["window"].append((begin, end))
        self._places["window"].append(place)

    def _read_job(self, j: int, job: Any, lists: dict[str, list[Any]]) -> None:
        place, full = f"jobs[{j}]", self._strict or isinstance(job, Mapping)
        entry = record(place, job, _JOB, "operations") if full else {"operations": job}
        self._name(self.names.jobs, j, place, entry)
        for key, default in ("release", 0), ("due", None), ("weight", 1):
            if key in lists and key in entry:
                raise InputError(f"{place}.{key} is given by the list {key} too")
            if key in lists:
                self._number(key, f"{key}[{j}]", lists[key][j])
            else:
                self._number(key, f"{place}.{key}", entry.get(key, default))
        place += ".operations" * full
        operations = _items(place, entry["operations"], "operation")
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
        full = self._strict or (isinstance(operation, Mapping) and self._has_keys(operation))
        entry = record(place, operation, _OPERATION, "options") if full else {"options": operation}
        self._name(self.names.operations, len(self._columns["family"]), place, entry)
        self._columns["family"].append(self._family(f"{place}.family", entry["family"]) if "family" in entry else 0)
        self._number("volume", f"{place}.volume", entry.get("volume"))
        if full and self._took_plain(place, entry["options"]):
            return
        place += ".options" * full
        options = _items(place, entry["options"], "option") if self._strict else _options(place, entry["options"])
        self._columns["option_counts"].append(len(options))
        if len(self._columns["time"]) + len(options) > limits.OPTIONS:
            raise limits.too_many(place, "options", limits.OPTIONS)
        for number, option in enumerate(options):
            self._read_option(place, number, option)

    def _took_plain(self, place: str, options: Any) -> bool:
        """Take options that are faultless machines and times, several times faster than by checking each field."""
        if type(options) is not list or not 0 < len(options) <= limits.OPTIONS - len(self._columns["time"]):
            return False
        machines, times, limit = [], [], self._limit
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
        self._places["time"] += [f"{place}.options[{number}].time" for number in range(len(options))]
        return True

    def _has_keys(self, operation: Mapping[Any, Any]) -> bool:
        """Whether this is an operation in full, and not {machine: time}."""
        words = [key for key in operation if isinstance(key, str) and key not in self._machines]
        return any(word in _OPERATION or _is_list(operation[word]) for word in words)

    def _read_option(self, place: str, number: int, option: Any) -> None:
        if isinstance(option, tuple) and not self._strict:
            (machine, time), variance = option, 0.0
            machine_place, time_place = f"{place}: the machine", f"{place}: the time"
        else:
            place = f"{place}[{number}]"
            option = record(place, option, _OPTION, "machine", "time")
            machine, time, machine_place, time_place = (
                option["machine"],
                option["time"],
                f"{place}.machine",
                f"{place}.time",
            )
            variance = real_number(f"{place}.variance", option["variance"], 0, 10**18) if "variance" in option else 0.0
            if variance and time == 0:
                raise InputError(f"{place}.variance: a time of 0 can't vary, since no time is negative")
            place = time_place
        self._columns["machine"].append(self._machine(machine_place, machine))
        self._columns["time"].append(real_number(time_place, time))
        self._columns["variance"].append(variance)
        self._places["time"].append(place)

    def _machine(self, place: str, value: Any) -> int:
        if not isinstance(value, str):
            return whole_number(place, value, 0, self._limit - 1)
        if value in self._machines:
            return self._machines[value]
        if self._machines:
            raise InputError(f"{place}: {unknown('machine', value, self._machines)}")
        raise InputError(f"{place} is {show(value)}, but no machine has a name; give its number, or name the machines")

    def _family(self, place: str, value: Any) -> int:
        name = str(value) if isinstance(value, int | np.integer) and not isinstance(value, bool) else text(place, value)
        return self._families.setdefault(name, len(self._families) + 1)

    def _read_setups(self, setups: Any) -> None:
        used, times, stray = len(self._families), dict[tuple[int, ...], tuple[int, float]](), None
        for s, entry in enumerate(_items("setups", setups, "setup", limits.SETUPS, 0)):
            place = f"setups[{s}]"
            if not self._strict and _is_list(entry) and len(parts := list(islice(entry, 5))) == 4:
                entry = dict(zip(_SETUP, parts, strict=True))
            entry = record(place, entry, _SETUP, *_SETUP)
            families = {side: self._family(f"{place}.{side}", entry[side]) for side in ("from", "to")}
            stray = stray or next((f"{place}.{k}: {show(entry[k])}" for k, f in families.items() if f > used), None)
            key = self._machine(f"{place}.machine", entry["machine"]), *families.values()
            time = real_number(f"{place}.time", entry["time"], 0, limits.HORIZON)
            first, earlier = times.setdefault(key, (s, time))
            if earlier != time:
                raise InputError(f"{place}: setups[{first}] has the same machine and families, with another time")
        if times and self._limit * (used + 1) ** 2 > limits.SETUP_TABLE:
            raise limits.too_many("setups", "combinations of a machine and two families", limits.SETUP_TABLE)
        for key, (s, time) in sorted(times.items()):
            self._columns["setup_key"].append(key)
            self._number("setup", f"setups[{s}].time", time)
        if stray:
            notice(f"{self._prefix}{stray} is the family of no operation, so its setups never apply")


def _is_list(value: object) -> bool:
    if isinstance(value, list | tuple):
        return True
    scalar = isinstance(value, str | bytes | Mapping | set | frozenset) or getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not scalar


def _items(place: str, value: Any, noun: str, most: int = limits.OPERATIONS, least: int = 1) -> list[Any]:
    if not _is_list(value):
        raise InputError(f"{place} must be a list of {noun}s, not {show(value)}")
    items = list(islice(value, most + 1))
    if len(items) < least:
        raise InputError(f"{place} has no {noun}")
    if len(items) > most:
        raise limits.too_many(place, f"{noun}s", most)
    return items


def _by_job(key: str, values: Any, jobs: int) -> list[Any]:
    noun = "weight" if key == "weight" else "date"
    if len(items := _items(key, values, noun)) != jobs:
        raise InputError(f"{key} has {counted(len(items), noun)} for {counted(jobs, 'job')}")
    return items


def _options(place: str, operation: Any) -> list[Any]:
    """An operation's options, each a (machine, time) tuple or a mapping."""
    options = _items(place, operation.items() if isinstance(operation, Mapping) else operation, "machine")
    if not any(_is_list(option) or isinstance(option, Mapping) for option in options):
        options = [options]
    options = [o if isinstance(o, dict | Mapping) else tuple(o) if _is_list(o) else () for o in options]
    if any(isinstance(option, tuple) and len(option) != 2 for option in options):
        raise InputError(f"{place} must be {{machine: time, ...}} or (machine, time) pairs, not {show(operation)}")
    return options
