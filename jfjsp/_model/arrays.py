"""The jobs, operations and options of an instance as flat NumPy arrays. Every reader produces these."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np


class InstanceArrays(NamedTuple):
    """The J jobs in turn, their N operations in turn, and those operations' Q options in turn.

    An option is a machine that can do an operation, with its time there. What an instance doesn't have is None.
    """

    machine_count: int
    job_sizes: np.ndarray  # [J] the number of operations of each job
    option_counts: np.ndarray  # [N] the number of options of each operation
    machine: np.ndarray  # [Q] each option's machine, from 0
    time: np.ndarray  # [Q] each option's processing time
    release: np.ndarray  # [J] each job's release date
    due: np.ndarray | None = None  # [J] each job's due date, or -1 for none
    weight: np.ndarray | None = None  # [J] each job's weight
    volume: np.ndarray | None = None  # [N] each operation's volume
    variance: np.ndarray | None = None  # [Q] the variance of each option's time, always in the user's units
    family: np.ndarray | None = None  # [N] the setup family, from 1, and 0 for none
    cost: np.ndarray | None = None  # [Q] each option's cost
    energy: np.ndarray | None = None  # [Q] each option's energy
    idle_power: np.ndarray | None = None  # [M] each machine's energy for an idle unit of time, or tick once scaled
    planned_start: np.ndarray | None = None  # [N] each operation's start in an earlier plan, or -1 for none
    quantity: np.ndarray | None = None  # [J] the pieces of each job, or -1 for none. It is never scaled.
    planned_machine: np.ndarray | None = None  # [N] each operation's machine in an earlier plan, or -1 for none

    @property
    def operation(self) -> np.ndarray:
        """The operation of each option, [Q]."""
        return np.repeat(np.arange(len(self.option_counts)), self.option_counts)

    @property
    def job(self) -> np.ndarray:
        """The job of each operation, [N]."""
        return np.repeat(np.arange(len(self.job_sizes)), self.job_sizes)

    @property
    def first_option(self) -> np.ndarray:
        """The index of each operation's first option, [N]."""
        return np.cumsum(self.option_counts) - self.option_counts

    @property
    def first_operation(self) -> np.ndarray:
        """Each job's first operation, [J]."""
        return np.cumsum(self.job_sizes) - self.job_sizes

    @property
    def last_operation(self) -> np.ndarray:
        """Each job's last operation, [J]."""
        return np.cumsum(self.job_sizes) - 1

    @property
    def weights(self) -> np.ndarray:
        """Each job's weight, [J], which is 1 if the instance has no weights."""
        return np.ones_like(self.job_sizes) if self.weight is None else self.weight

    @property
    def volumes(self) -> np.ndarray:
        """Each operation's volume, [N], which is 1 if the instance has no volumes."""
        return np.ones_like(self.option_counts) if self.volume is None else self.volume

    def option_on(self, machine: np.ndarray) -> np.ndarray:
        """Find each operation's option on its `machine`, [N], or -1. The options must be in order of their machines."""
        pairs = self.operation * self.machine_count + self.machine
        wanted = np.arange(len(machine)) * self.machine_count
        option = np.searchsorted(pairs, wanted + machine).clip(max=len(pairs) - 1)
        return np.where(
            (machine >= 0) & (machine < self.machine_count) & (pairs[option] == wanted + machine), option, -1
        )

    @property
    def optional_fields(self) -> list[str]:
        """The names of the fields that an instance can do without, and that this one has."""
        fields = [field for field in self._field_defaults if getattr(self, field) is not None]
        return ["release", *fields] if self.release.any() else fields


DEFAULTS = {"due": -1, "weight": 1, "volume": 1, "variance": 0, "family": 0}
"""The value of each field where the user gives none. An array that holds nothing else is left out."""
NEWER_FIELDS = "cost", "energy", "idle_power", "planned_start"
"""The fields that came with version 2 of the instance JSON."""


class Listing(NamedTuple):
    """The order in which the user listed each operation's options. A checked instance has them by machine."""

    options: np.ndarray
    """The indices of the checked instance's options, in the user's order, [Q]."""
    repeating: int | None
    """The first operation that listed a machine twice, or None."""

    @classmethod
    def of(cls, given: InstanceArrays) -> "Listing":
        """Find the order of the options as they were `given`. A repeated machine counts where it first appears."""
        operation = given.operation
        first = np.unique(operation * given.machine_count + given.machine, return_index=True)[1]
        repeats = np.delete(operation, first)
        return cls(np.argsort(first, kind="stable"), int(repeats[0]) if len(repeats) else None)


class Names(NamedTuple):
    """The user's names, by number, for the things that have one."""

    machines: dict[int, str]
    jobs: dict[int, str]
    operations: dict[int, str]
    families: dict[int, str]
    resources: Mapping[int, str] = {}
    steps: Mapping[int, str] = {}
    """The planner's step numbers, by operation."""
    job_details: Mapping[int, Mapping[str, str]] = {}
    """The text in the planner's own columns, such as the customer, by job and then by heading."""
    operation_details: Mapping[int, Mapping[str, str]] = {}
    """The text in the planner's own columns, by operation and then by heading."""

    @property
    def has_details(self) -> bool:
        return bool(self.job_details or self.operation_details)

    def without_details(self) -> "Names":
        return self._replace(job_details={}, operation_details={})

    def details_by_job(self, job_count: int) -> dict[str, list[str | None]]:
        """Return a column for each heading of the jobs' details, with a cell for each job."""
        return _columns([self.job_details.get(job, {}) for job in range(job_count)])

    def details_by_operation(self, jobs: Sequence[int]) -> dict[str, list[str | None]]:
        """Return a column for each heading, given each operation's job. An operation's own detail hides its job's."""
        of_steps = self.operation_details
        return _columns(
            [{**self.job_details.get(job, {}), **of_steps.get(number, {})} for number, job in enumerate(jobs)]
        )


def _columns(rows: Sequence[Mapping[str, str]]) -> dict[str, list[str | None]]:
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return {heading: [row.get(heading) for row in rows] for heading in headings}


class Scales(NamedTuple):
    """How many whole steps make one of the user's units. A step of time is called a tick."""

    time: int
    weight: int
    volume: int
    cost: int
    energy: int


class ExactSchedule(NamedTuple):
    """One schedule as [N] NumPy arrays, with the operations job by job and the times in ticks."""

    machine: np.ndarray
    start: np.ndarray
    end: np.ndarray
    resources: np.ndarray | None = None
    """The resource that meets each of an operation's needs, and then -1, [N, E]. It is None in a shop without needs."""

    @classmethod
    def stack(cls, schedules: Iterable["ExactSchedule"]) -> "ExactSchedule":
        """Join S schedules of one shop into one whose arrays are [S, N], and [S, N, E] for the resources."""
        *times, resources = zip(*schedules, strict=True)
        if any(picks is None for picks in resources):
            return cls(*map(np.stack, times))
        width = max(picks.shape[1] for picks in resources)
        filled = [np.pad(picks, ((0, 0), (0, width - picks.shape[1])), constant_values=-1) for picks in resources]
        return cls(*map(np.stack, (*times, filled)))

    def unstack(self) -> list["ExactSchedule"]:
        """Split S stacked schedules again, as int64."""
        arrays = (np.asarray(array, np.int64) for array in self if array is not None)
        return [ExactSchedule(*rows) for rows in zip(*arrays, strict=True)]


def filled_rows(rows: Sequence[Sequence[int]]) -> np.ndarray:
    """Return lists of numbers as one array, in which the shorter lists are filled up with -1."""
    width = max(map(len, rows), default=0)
    return np.array([[*row, *[-1] * (width - len(row))] for row in rows], np.int64).reshape(len(rows), width)


Place = Callable[[str, int], str]
"""A function that says where the user wrote a number, from the name of its field or constraint and its row."""
