"""The user's description of a shop."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _limits
from ._errors import InputError, counted, real_number, show, whole_number
from ._listing import Listing, to_ticks

if TYPE_CHECKING:
    from .kernels import Shop


class Instance:
    """A flexible job shop.

    Args:
        jobs: A list of jobs, each the list of its operations in order. An operation is a dict from machine
            to time, a list of (machine, time) pairs, or one such pair. Machines count from 0.
        machines: The number of machines; by default one more than the highest that is used.
        release: The earliest start of each job; by default 0.
        name: A label for output.

    Raises:
        InputError: With the place and the cause.
    """

    def __init__(
        self,
        jobs: Iterable[Iterable[Any]],
        *,
        machines: int | None = None,
        release: Iterable[float] | None = None,
        name: str = "",
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {show(name)}")
        listing = _flatten(jobs, machines, release)

        def place(option: int) -> str:
            operation = listing.operation[option]
            job = np.searchsorted(listing.first_operation, operation, side="right") - 1
            return f"jobs[{job}][{operation - listing.first_operation[job]}]"

        self._name = name
        self._ticks, self._scale = to_ticks(listing, place)

    @classmethod
    def _from_listing(cls, listing: Listing, place: Callable[[int], str], name: str) -> "Instance":
        instance = cls.__new__(cls)
        instance._name = name
        instance._ticks, instance._scale = to_ticks(listing, place)
        return instance

    @property
    def name(self) -> str:
        return self._name

    @property
    def job_count(self) -> int:
        return len(self._ticks.job_sizes)

    @property
    def machine_count(self) -> int:
        return self._ticks.machine_count

    @property
    def operation_count(self) -> int:
        return len(self._ticks.option_counts)

    @property
    def jobs(self) -> list[list[dict[int, float]]]:
        """A copy of the jobs, with each operation as a dict from machine to time."""
        options = zip(self._ticks.machine.tolist(), self._in_units(self._ticks.time).tolist(), strict=True)
        operations = (dict(islice(options, count)) for count in self._ticks.option_counts.tolist())
        return [list(islice(operations, size)) for size in self._ticks.job_sizes.tolist()]

    @property
    def release(self) -> list[float]:
        """A copy of the jobs' release dates."""
        return self._in_units(self._ticks.release).tolist()

    def info(self) -> dict[str, Any]:
        """The figures that `jfjsp info` prints."""
        options = len(self._ticks.time)
        return {
            "name": self.name,
            "jobs": self.job_count,
            "machines": self.machine_count,
            "operations": self.operation_count,
            "options": options,
            "flexibility": round(options / self.operation_count, 2),
            "min_total": self._in_units(self._shortest_times().sum()).item(),
        }

    @cached_property
    def shop(self) -> "Shop":
        """The arrays that kernels take, with times in ticks: `shop.scale` of them make one time unit."""
        import jax

        from .kernels import Shop

        ticks, operation = self._ticks, self._ticks.operation
        time = np.full((self.operation_count, self.machine_count), -1, np.int32)
        time[operation, ticks.machine] = ticks.time
        eligible = np.zeros((self.operation_count, ticks.option_counts.max()), np.int32)
        eligible[operation, np.arange(len(operation)) - ticks.first_option[operation]] = ticks.machine
        shortest = np.full(self.machine_count, ticks.time.max())
        np.minimum.at(shortest, ticks.machine, ticks.time)
        arrays: dict[str, Any] = {
            "time": time,
            "eligible": eligible,
            "option_count": ticks.option_counts,
            "job": np.repeat(np.arange(self.job_count), ticks.job_sizes),
            "first": ticks.first_operation,
            "last": ticks.first_operation + ticks.job_sizes - 1,
            "release": ticks.release,
            "shortest": shortest,
            "scale": self._scale,
            "operation_count": self.operation_count,
            "job_count": self.job_count,
            "machine_count": self.machine_count,
        }
        # The first use may be inside a user's `jit`, whose tracers must not end up in the cache.
        with jax.ensure_compile_time_eval():
            arrays = jax.device_put({name: np.asarray(array, np.int32) for name, array in arrays.items()})
        return Shop(**arrays, slots=int(np.bincount(ticks.machine).max()))

    def _shortest_times(self) -> np.ndarray:
        """[N] in ticks."""
        return np.minimum.reduceat(self._ticks.time, self._ticks.first_option)

    def _in_units(self, ticks: Any) -> np.ndarray:
        return np.asarray(ticks) if self._scale == 1 else np.asarray(ticks) / self._scale

    def __eq__(self, other: object) -> bool:
        """Equal instances are the same shop, whatever their names."""
        if not isinstance(other, Instance):
            return NotImplemented
        pairs: Iterable[tuple[Any, Any]] = zip(self._ticks, other._ticks, strict=True)
        return self._scale == other._scale and all(np.array_equal(*pair) for pair in pairs)

    def __hash__(self) -> int:
        return hash((self.machine_count, self._ticks.time.tobytes()))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "shop"}

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self._size()}>"

    def _size(self) -> str:
        counts = {"job": self.job_count, "machine": self.machine_count, "operation": self.operation_count}
        return ", ".join(counted(count, noun) for noun, count in counts.items())


def as_instance(value: object) -> Instance:
    if not isinstance(value, Instance):
        raise InputError(f"expected a jfjsp.Instance, not {show(value)}; jfjsp.read(path) makes one from a file")
    return value


def _flatten(jobs: Any, machines: int | None, release: Any) -> Listing:
    limit = _limits.MACHINES if machines is None else whole_number("machines", machines, 1, _limits.MACHINES)
    sizes: list[int] = []
    counts: list[int] = []
    machine: list[int] = []
    time: list[float] = []
    for j, job in enumerate(_items("jobs", jobs, "job")):
        operations = _items(f"jobs[{j}]", job, "operation")
        sizes.append(len(operations))
        if len(counts) + len(operations) > _limits.OPERATIONS:
            raise _limits.too_many(f"jobs[{j}]", "operations", _limits.OPERATIONS)
        for k, operation in enumerate(operations):
            place = f"jobs[{j}][{k}]"
            options = _options(place, operation)
            counts.append(len(options))
            if len(machine) + len(options) > _limits.OPTIONS:
                raise _limits.too_many(place, "options", _limits.OPTIONS)
            machine += [whole_number(f"{place}: the machine", option[0], 0, limit - 1) for option in options]
            time += [real_number(f"{place}: the time", option[1]) for option in options]
    dates = [0] * len(sizes) if release is None else _items("release", release, "date")
    if len(dates) != len(sizes):
        raise InputError(f"release has {counted(len(dates), 'date')} for {counted(len(sizes), 'job')}")
    dates = [real_number(f"release[{j}]", date, 0, _limits.HORIZON) for j, date in enumerate(dates)]
    count = max(machine) + 1 if machines is None else limit
    return Listing(count, *map(np.array, (sizes, counts, machine, time, dates)))


def _is_list(value: object) -> bool:
    scalar = isinstance(value, str | bytes | Mapping | set | frozenset) or getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not scalar


def _items(place: str, value: Any, noun: str) -> list[Any]:
    if not _is_list(value):
        raise InputError(f"{place} must be a list of {noun}s, not {show(value)}")
    items = list(islice(value, _limits.OPERATIONS + 1))
    if not items:
        raise InputError(f"{place} has no {noun}")
    if len(items) > _limits.OPERATIONS:
        raise _limits.too_many(place, f"{noun}s", _limits.OPERATIONS)
    return items


def _options(place: str, operation: Any) -> list[Any]:
    """An operation's (machine, time) pairs."""
    options = _items(place, operation.items() if isinstance(operation, Mapping) else operation, "machine")
    if not any(map(_is_list, options)):
        options = [options]
    pairs = [tuple(option) if _is_list(option) else () for option in options]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{place} must be {{machine: time, ...}} or (machine, time) pairs, not {show(operation)}")
    return pairs
