"""The user's description of a shop."""

import copy
from collections.abc import Iterable
from datetime import date, datetime
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, counted, one_of, show
from .._runtime.files import PathLike
from .arrays import Listing, Place, to_ticks
from .clock import Clock, clock
from .parser import Description, Names, text

if TYPE_CHECKING:
    from ..kernels import Shop

_ARGUMENTS = "jobs", "machines", "release", "due", "weight", "setups", "no_wait", "name", "time_unit", "start"


class Instance:
    """A flexible job shop. The arguments are the keys of the instance JSON, and take shorthands too.

    Args:
        jobs: A list of jobs. A job is the list of its operations in order, or a dict with `operations` and any of
            `name`, `release`, `due` and `weight`. An operation is its options, or a dict with `options` and any of
            `name`, `family` and `volume`. Options are a dict from machine to time, one (machine, time) pair, or a
            list of such pairs or of dicts with `machine`, `time` and perhaps `variance`. A machine is given by its
            number from 0, or by its name.
        machines: Their number, or a list of names or of dicts with any of `name` and `unavailable`, a list of
            (from, until) windows. By default there is one more than the highest that is used.
        release: The earliest start of each job; by default 0.
        due: The due date of each job, or None for a job that is never tardy.
        weight: The weight of each job; by default 1.
        setups: Dicts with `machine`, `from`, `to` and `time`, or tuples of those: the least time between
            consecutive operations of those families on that machine.
        no_wait: Whether each operation must start just as the one before it in its job ends.
        name: A label for output.
        time_unit: "seconds", "minutes", "hours", "days" or "weeks", for output.
        start: The calendar date of time 0, for output. It needs a `time_unit`.

    Raises:
        InputError: With the place and the cause.
    """

    _clock = Clock()
    _benchmark: str | None = None
    """The name of the benchmark that this is. Only a finished result looks at it."""

    def __init__(
        self,
        jobs: Iterable[Any],
        *,
        machines: int | Iterable[Any] | None = None,
        release: Iterable[float] | None = None,
        due: Iterable[float | None] | None = None,
        weight: Iterable[float] | None = None,
        setups: Iterable[Any] | None = None,
        no_wait: bool = False,
        name: str = "",
        time_unit: str | None = None,
        start: str | date | None = None,
    ) -> None:
        self._clock = clock(time_unit, start)
        self._name, description = text("name", name), Description(strict=False)
        by_job = {"release": release, "due": due, "weight": weight}
        listing = description.listing(jobs, machines, setups, no_wait, by_job)
        self._names, (self._ticks, self._scales) = description.names, to_ticks(listing, description.place)

    @classmethod
    def _from_listing(cls, listing: Listing, place: Place, name: str, names: Names | None = None) -> "Instance":
        instance = cls.__new__(cls)
        instance._name, instance._names = name, names or Names({}, {}, {}, {})
        instance._ticks, instance._scales = to_ticks(listing, place)
        return instance

    @property
    def name(self) -> str:
        return self._name

    @property
    def time_unit(self) -> str | None:
        """One of "s", "min", "h", "d" and "week"."""
        return self._clock.unit

    @property
    def start(self) -> datetime | None:
        return self._clock.start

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

    @property
    def due(self) -> list[float | None]:
        """A copy of the jobs' due dates, with None for a job that has none."""
        dates = [-1] * self.job_count if self._ticks.due is None else self._in_units(self._ticks.due).tolist()
        return [None if date < 0 else date for date in dates]

    @property
    def weight(self) -> list[float]:
        """A copy of the jobs' weights."""
        weight = self._ticks.weight
        return [1] * self.job_count if weight is None else self._in_units(weight, self._scales.weight).tolist()

    @property
    def unavailable(self) -> list[list[list[float]]]:
        """A copy of each machine's windows, as [from, until]."""
        windows: list[list[list[float]]] = [[] for _ in range(self.machine_count)]
        if self._ticks.window_machine is not None:
            for machine, window in zip(self._ticks.window_machine, self._in_units(self._ticks.window), strict=True):
                windows[machine].append(window.tolist())
        return windows

    @property
    def setups(self) -> list[dict[str, Any]]:
        """A copy of the setups, each with `machine`, `from`, `to` and `time`."""
        if self._ticks.setup_key is None:
            return []
        rows = zip(self._ticks.setup_key.tolist(), self._in_units(self._ticks.setup).tolist(), strict=True)
        names = self._names.families
        return [{"machine": m, "from": names[a], "to": names[b], "time": time} for (m, a, b), time in rows]

    @property
    def no_wait(self) -> bool:
        return self._ticks.no_wait

    def to_dict(self) -> dict[str, Any]:
        """All of the instance, as its JSON has it."""
        from .document import to_document

        return to_document(self)

    def save(self, path: PathLike) -> None:
        """Write `.fjs`, `.csv`, `.tsv` or `.xlsx` if the name ends so, and else JSON.

        A format that can't hold the whole shop is refused. An older file is replaced whole or not at all.
        """
        from .._io.tables.writer import write_instance

        write_instance(self, path)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed, as in `instance.replace(no_wait=True)`."""
        fields = {key: value for key, value in self.to_dict().items() if key not in ("format", "version")}
        for key in changes:
            one_of("argument", key, _ARGUMENTS)
            for job in fields["jobs"] if key != "name" else ():
                job.pop(key, None)
        return Instance(**fields | changes)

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
            "release_dates": int(np.count_nonzero(self._ticks.release)),
            "due_dates": self.job_count - self.due.count(None),
            "windows": 0 if self._ticks.window is None else len(self._ticks.window),
            "setups": 0 if self._ticks.setup is None else len(self._ticks.setup),
            "no_wait": self.no_wait,
        } | self._clock.fields()

    @cached_property
    def shop(self) -> "Shop":
        """The arrays that kernels take, with times in ticks: `shop.scale` of them make one time unit."""
        from .shop import shop_of

        return shop_of(self._ticks, self._scale)

    @property
    def _scale(self) -> int:
        return self._scales.time

    def _with_no_wait(self) -> "Instance":
        changed = copy.copy(self)
        changed._ticks, changed._benchmark = self._ticks._replace(no_wait=True), None
        return changed

    def _labels(self, kind: str) -> list[str]:
        """The name of each of the "jobs", "machines" or "operations", or else its number."""
        names, sizes = getattr(self._names, kind), self._ticks.job_sizes.tolist()
        counts = {"jobs": [self.job_count], "machines": [self.machine_count], "operations": sizes}[kind]
        return [names.get(i) or str(number) for i, number in enumerate(k for count in counts for k in range(count))]

    def _shortest_times(self) -> np.ndarray:
        """[N] in ticks."""
        return np.minimum.reduceat(self._ticks.time, self._ticks.first_option)

    def _in_units(self, steps: Any, scale: int | None = None) -> np.ndarray:
        """From ticks, or from steps of another `scale`."""
        scale = scale or self._scale
        return np.asarray(steps) if scale == 1 else np.asarray(steps) / scale

    def _scale_of(self, objective: str) -> int:
        """What a built-in objective's value in whole steps is divided by, to give the user's units."""
        time, weight, volume = self._scales
        special = {
            "total_completion_time": time * weight,
            "total_tardiness": time * weight,
            "tardy_jobs": weight,
            "peak_inventory": volume,
            "peak_wip": volume,
            "makespan_variance": time * time,
        }
        return special.get(objective, time)

    def __eq__(self, other: object) -> bool:
        """Equal instances are the same shop, whatever their names."""
        if not isinstance(other, Instance):
            return NotImplemented
        pairs: Iterable[tuple[Any, Any]] = zip(self._ticks, other._ticks, strict=True)
        return self._scales == other._scales and all(np.array_equal(*pair) for pair in pairs)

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
