"""The jobs, operations and options of an instance as flat NumPy arrays. Every reader produces these."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class InstanceArrays(NamedTuple):
    """The J jobs in turn, their N operations in turn, and those operations' Q options in turn.

    An option is a machine that can do an operation, with its time there. What an instance doesn't have is None.
    """

    machine_count: int
    job_sizes: np.ndarray  # [J] the operations of each job
    option_counts: np.ndarray  # [N] the options of each operation
    machine: np.ndarray  # [Q] from 0
    time: np.ndarray  # [Q]
    release: np.ndarray  # [J]
    due: np.ndarray | None = None  # [J] and -1 for a job without one
    weight: np.ndarray | None = None  # [J]
    volume: np.ndarray | None = None  # [N]
    variance: np.ndarray | None = None  # [Q] always in the user's units
    family: np.ndarray | None = None  # [N] the setup family, from 1, and 0 for none
    cost: np.ndarray | None = None  # [Q]
    energy: np.ndarray | None = None  # [Q]
    idle_power: np.ndarray | None = None  # [M] in whole steps, it is the energy for one tick
    planned_start: np.ndarray | None = None  # [N] in an earlier plan, and -1 for an operation that it lacked

    @property
    def operation(self) -> np.ndarray:
        """[Q] the operation of each option."""
        return np.repeat(np.arange(len(self.option_counts)), self.option_counts)

    @property
    def job(self) -> np.ndarray:
        """[N] the job of each operation."""
        return np.repeat(np.arange(len(self.job_sizes)), self.job_sizes)

    @property
    def first_option(self) -> np.ndarray:
        """[N] where each operation's options begin."""
        return np.cumsum(self.option_counts) - self.option_counts

    @property
    def first_operation(self) -> np.ndarray:
        """[J] each job's first operation."""
        return np.cumsum(self.job_sizes) - self.job_sizes

    @property
    def last_operation(self) -> np.ndarray:
        """[J] each job's last operation."""
        return np.cumsum(self.job_sizes) - 1

    @property
    def weights(self) -> np.ndarray:
        """[J] with 1 for every job if the instance has no weights."""
        return np.ones_like(self.job_sizes) if self.weight is None else self.weight

    @property
    def volumes(self) -> np.ndarray:
        """[N] with 1 for every operation if the instance has no volumes."""
        return np.ones_like(self.option_counts) if self.volume is None else self.volume

    def option_on(self, machine: np.ndarray) -> np.ndarray:
        """[N] each operation's option on its [N] `machine`, or -1. The options must be in order of their machines."""
        pairs, wanted = self.operation * self.machine_count + self.machine, np.arange(len(machine)) * self.machine_count
        option = np.searchsorted(pairs, wanted + machine).clip(max=len(pairs) - 1)
        return np.where(
            (machine >= 0) & (machine < self.machine_count) & (pairs[option] == wanted + machine), option, -1
        )

    @property
    def optional_fields(self) -> list[str]:
        """The names of the fields that an instance can do without, and that this one has."""
        return ["release"] * bool(self.release.any()) + [
            f for f in self._field_defaults if getattr(self, f) is not None
        ]


NEWER_FIELDS = "cost", "energy", "idle_power", "planned_start"
"""Those that came with version 2 of the instance JSON."""


class Names(NamedTuple):
    """The user's names, by number, for the things that have one."""

    machines: dict[int, str]
    jobs: dict[int, str]
    operations: dict[int, str]
    families: dict[int, str]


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


Place = Callable[[str, int], str]
"""Says where the user wrote a number, from the name of its field (or its constraint) and its row there."""
