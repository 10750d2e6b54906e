"""An instance once it has been checked: its arrays in whole steps, its constraints, its names and its clock."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from itertools import islice
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from .._errors import InputError, counted
from .._runtime import limits
from .arrays import InstanceArrays, Listing, Names, Place
from .booked_past import expect_sound_past
from .clock import Clock
from .constraints.declaration import INSTANCE, Constraint, Inspected, binding, side_keys, without_labels
from .constraints.no_wait import NoWait
from .constraints.resumable import pausing
from .data import data_difference
from .enough_hours import expect_enough_hours, weekly_share
from .fixed_plan import FixedPlan, fixed_plan
from .scaling.horizon import serial_end
from .scaling.ticks import to_ticks
from .start_rules import StartRules
from .wording import Wording


class InstanceData:
    """An instance that has been checked, with its numbers in whole steps. `jfjsp.Instance` is its public form.

    The attributes that begin with an underscore are hidden from users, but shared within the library.
    """

    _benchmark: str | None = None
    """The name of the benchmark that this is. Only a finished result looks at it."""
    _assumptions: tuple[str, ...] = ()
    """What the reader of the instance's file assumed or left out, in sentences. Results keep them."""
    _finished_parts: tuple[tuple[str, str], ...] = ()
    """The names of a job and of a part that it waits for, which has left the export. Only replans read those."""
    _has_open_times: bool = False
    """Whether an export that a replan has read shows by itself that its times are those that are left."""
    _reading: dict[str, Any] | None = None
    """What each sheet and column of the instance's tables was taken for, as a saved reading has it. Results keep it."""

    def __init__(
        self,
        arrays: InstanceArrays,
        place: Place,
        name: str,
        names: Names | None = None,
        constraints: Sequence[Constraint] = (),
        clock: Clock | None = None,
        data: dict[str, np.ndarray] | None = None,
        *,
        checked: bool = True,
    ) -> None:
        """Check the `arrays` and the `constraints`, which are in the user's units, and turn them into ticks.

        In a draft that isn't `checked`, the constraints need not hold together.
        """
        self._name, self._names, self._clock = name, names or Names({}, {}, {}, {}), clock or Clock()
        in_ticks = to_ticks(arrays, constraints, place, self._names, self._clock, checked)
        self._ticks, self._constraints, self._scales, self._is_long, rules, self._assumptions = in_ticks
        if rules is not None:
            self._start_rules = rules
        self._listing = Listing.of(arrays)
        self._data = data or {}
        if checked:
            self._expect_sound(place)

    def _expect_sound(self, place: Place) -> None:
        """Refuse constraints that can't hold together."""
        if "actual" in self._constraints:
            expect_sound_past(self._start_rules, place)
        if "shifts" in self._constraints:
            expect_enough_hours(self._start_rules, place)
        if "fixed" in self._constraints:
            self._fixed_plan = fixed_plan(self._start_rules, place)

    @property
    def _inspected(self) -> Inspected:
        return Inspected(self._ticks, self._constraints, Wording(self._ticks, self._names, self._scale, self._clock))

    @cached_property
    def _start_rules(self) -> StartRules:
        return StartRules(self._inspected)

    @cached_property
    def _fixed_plan(self) -> FixedPlan:
        return FixedPlan(self._start_rules)

    def _with_movable_predecessors(self) -> Self:
        """Return a copy whose `shop` gives deadlines to the predecessors of fixed operations, in place of places."""
        other = copy.copy(self)
        other._fixed_plan = self._fixed_plan.without_movable()
        return other

    @property
    def _has_side_constraints(self) -> bool:
        return bool(side_keys(self._constraints))

    @property
    def name(self) -> str:
        """A label for output."""
        return self._name

    @property
    def time_unit(self) -> str | None:
        """The unit of the times, or None. It is one of "s", "min", "h", "d" and "week"."""
        return self._clock.unit

    @property
    def start(self) -> datetime | None:
        """The calendar date of time 0, if there is one."""
        return self._clock.start

    @property
    def job_count(self) -> int:
        """The number of jobs."""
        return len(self._ticks.job_sizes)

    @property
    def machine_count(self) -> int:
        """The number of machines."""
        return self._ticks.machine_count

    @property
    def resource_count(self) -> int:
        """The number of resources, each of which may have several units."""
        return len(self._names.resources)

    @property
    def operation_count(self) -> int:
        """The number of operations in all jobs."""
        return len(self._ticks.option_counts)

    @property
    def jobs(self) -> list[list[dict[int, float]]]:
        """A copy of the jobs, with each operation as a dict from machine to time, by ascending machine.

        `to_dict()` has the options in the order in which they were listed, by which `from_choices` counts.
        """
        return self._jobs_with(slice(None))

    @property
    def _jobs_as_listed(self) -> list[list[dict[int, float]]]:
        return self._jobs_with(self._listing.options)

    def _jobs_with(self, order: np.ndarray | slice) -> list[list[dict[int, float]]]:
        machines, times = self._ticks.machine[order], self._in_units(self._ticks.time[order])
        options = zip(machines.tolist(), times.tolist(), strict=True)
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
        windows = self._written("unavailable")
        return [windows.get(machine, []) for machine in range(self.machine_count)]

    @property
    def setups(self) -> list[dict[str, Any]]:
        """A copy of the setups, each with `machine`, `from`, `to` and `time`."""
        return self._written("setups").get(INSTANCE, [])

    @property
    def no_wait(self) -> bool:
        """Whether each operation must start just as the one before it in its job ends."""
        return "no_wait" in self._constraints

    @property
    def data(self) -> Mapping[str, np.ndarray]:
        """Your own arrays by name, read-only and just as you gave them. `replace(data=...)` changes them."""
        return MappingProxyType({name: np.broadcast_to(array, array.shape) for name, array in self._data.items()})

    def info(self) -> dict[str, Any]:
        """Describe the instance.

        Returns:
            The figures that `jfjsp info` prints, by name.
        """
        options = len(self._ticks.time)
        return (
            {
                "name": self.name,
                "jobs": self.job_count,
                "machines": self.machine_count,
                "operations": self.operation_count,
                "options": options,
                "flexibility": round(options / self.operation_count, 2),
                "min_total": self._in_units(self._shortest_times().sum()).item(),
                "release_dates": int(np.count_nonzero(self._ticks.release)),
                "due_dates": self.job_count - self.due.count(None),
                "windows": sum(map(len, self.unavailable)),
                "setups": len(self._constraints["setups"].times) if "setups" in self._constraints else 0,
                "no_wait": self.no_wait,
            }
            | self._optional_figures()
            | self._clock.fields()
        )

    def _optional_figures(self) -> dict[str, Any]:
        """Return the figures that only some shops have."""
        written = {key: self._written(key) for key in self._constraints}
        counts = {
            key: sum(map(len, written.get(key, {}).values())) for key in ("shifts", "holidays", "after", "transport")
        }
        counts |= {key: len(written.get(key, ())) for key in ("lag", "fixed", "deadline", "capacity", "needs")}
        counts |= {key: len(written.get(key, ())) for key in ("setup_needs", "first_lot", "last_lot", "actual")}
        counts["resources"] = self.resource_count
        counts["resumable"] = int(pausing(self._ticks, self._constraints).sum())
        counts |= {key: int(np.count_nonzero(getattr(self._ticks, key))) for key in ("cost", "energy", "idle_power")}
        counts["data"] = len(self._data)
        return {key: count for key, count in counts.items() if count}

    @property
    def _binding(self) -> list[Constraint]:
        """The constraints that can rule out a schedule."""
        return binding(self._constraints)

    @property
    def _horizon(self) -> float:
        """When all operations would end, one after another. Waits for shifts can exceed it, so kernels saturate."""
        share = weekly_share(self._start_rules) if "shifts" in self._constraints else 1
        return float(limits.HORIZON) if self._is_long else serial_end(self._ticks, self._constraints.values()) / share

    def _written(self, key: str) -> dict[int, Any]:
        """Return what a constraint writes into the JSON, or nothing if the instance lacks it."""
        constraint = self._constraints.get(key)
        return {} if constraint is None else constraint.write(self._in_units(constraint.times).tolist(), self._names)

    @property
    def _scale(self) -> int:
        return self._scales.time

    def _read_as(self, other: "InstanceData") -> Self:
        """Take over the assumptions and the reading of the instance from which this one was made, and return it."""
        self._assumptions = tuple(dict.fromkeys([*other._assumptions, *self._assumptions]))
        self._reading = other._reading
        return self

    def _with_no_wait(self) -> Self:
        if self._is_long:
            raise InputError(
                f"{self.name or 'the instance'}: times would overflow under no-wait; give them in a larger unit"
            )
        changed = copy.copy(self)
        changed._constraints, changed._benchmark = self._constraints | {"no_wait": NoWait()}, None
        NoWait().expect_sound(changed._inspected, lambda field, number: field)
        return changed

    def _labels(self, kind: str) -> list[str]:
        """Return the name of each of the "jobs", "machines", "resources" or "operations", or else its number."""
        names, totals = getattr(self._names, kind), {"jobs": self.job_count, "machines": self.machine_count}
        counts = self._ticks.job_sizes.tolist() if kind == "operations" else [totals.get(kind, self.resource_count)]
        return [names.get(i) or str(number) for i, number in enumerate(k for count in counts for k in range(count))]

    def _shortest_times(self) -> np.ndarray:
        """Return each operation's shortest time in ticks, [N]."""
        return np.minimum.reduceat(self._ticks.time, self._ticks.first_option)

    def _in_units(self, steps: Any, scale: int | None = None) -> np.ndarray:
        """Turn ticks, or the steps of another `scale`, into the user's units."""
        scale = scale or self._scale
        return np.asarray(steps) if scale == 1 else np.asarray(steps) / scale

    def __eq__(self, other: object) -> bool:
        """Equal instances are the same shop with the same data, whatever their labels and their order of options."""
        if not isinstance(other, InstanceData):
            return NotImplemented
        pairs: Iterable[tuple[Any, Any]] = zip(*(s._ticks._replace(quantity=None) for s in (self, other)), strict=True)
        same = self._scales == other._scales and without_labels(self._constraints) == without_labels(other._constraints)
        return same and all(np.array_equal(*pair) for pair in pairs) and not data_difference(self._data, other._data)

    def __hash__(self) -> int:
        return hash((self.machine_count, self._ticks.time.tobytes()))

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self._size()}>"

    def _size(self) -> str:
        counts = {"job": self.job_count, "machine": self.machine_count, "operation": self.operation_count}
        counts |= {"resource": self.resource_count} if self.resource_count else {}
        return ", ".join(counted(count, noun) for noun, count in counts.items())
