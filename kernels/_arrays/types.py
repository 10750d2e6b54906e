"""The arrays that kernels take and give.

Shapes use P for individuals, N for operations, J for jobs, M for machines and K for objectives.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import jax
from jax import Array

from .side_constraints import SideConstraints

Key = Array
"""A key from `jax.random.key` or `jax.random.PRNGKey`."""

Rate = float | Array
"""A probability. It may be traced, so that one compilation serves every value."""

IN_FIELDS = "unavailable", "setups", "no_wait"
"""The constraints that have public fields in `Shop`. All others are side constraints."""

NEVER = 1 << 30
"""Later than any time in a shop, and small enough that adding a duration stays inside int32."""

LATEST = 1_000_000_000
"""The time at which the starts and ends of a shop with a `LONG_HORIZON` stop growing."""

LONG_HORIZON = "long_horizon"
"""The entry in `Shop.constraints` of a shop whose worst schedules might pass `LATEST`. Those are ruled out."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Shop:
    """An instance as int32 arrays. Operations are numbered job by job, and times are in ticks.

    The arrays of a padded shop are longer than its three counts say. `instance.shop` is never padded. The manual's
    page `reference/arrays` has a table of the fields.
    """

    time: Array
    """Each operation's time on each machine, or -1 where the machine can't do it, [N, M]."""
    eligible: Array
    """Each operation's machines in ascending order, in the first `option_count` places, [N, most options].

    Don't map the literature's machine genes through this. They count options in the order of the file, and
    `jfjsp.from_choices` converts them.
    """
    option_count: Array
    """How many machines can do each operation, [N]."""
    job: Array
    """Each operation's job, [N]."""
    first: Array
    """Each job's first operation, [J]."""
    last: Array
    """Each job's last operation, [J]."""
    release: Array
    """The earliest start of each job, [J]."""
    shortest: Array
    """The shortest time of any operation on each machine, [M]. A shorter gap is of no use."""
    scale: Array
    """The ticks in one of the user's time units, as a scalar. It is 1 where all times are whole."""
    operation_count: Array
    """The true number of operations, as a scalar."""
    job_count: Array
    """The true number of jobs, as a scalar."""
    machine_count: Array
    """The true number of machines, as a scalar."""
    slots: int = field(metadata={"static": True})
    """No machine is eligible for more operations than this."""
    due: Array | None = None
    """Each job's due date, or 2³⁰ if it has none, [J]. It is None in a shop without due dates."""
    weight: Array | None = None
    """Each job's weight, scaled to whole numbers, [J]. It is None in a shop without weights."""
    volume: Array | None = None
    """Each operation's volume, scaled to whole numbers, [N]. It is None in a shop without volumes."""
    drawn: Array | None = None
    """Sampled float32 times in the places of `eligible`, [N, most options, samples], or None without variances."""
    available: Array | None = None
    """When each stretch between a machine's breaks opens and closes, [M, W, 2], or None without breaks.

    The last stretch is endless, and fills the rest of its row.
    """
    family: Array | None = None
    """Each operation's setup family, from 1, or 0 for none, [N]. It is None in a shop without setups."""
    setup: Array | None = None
    """The setup on each machine, by the family before and the family after, [M, F, F], or None without setups."""
    no_wait_span: int = field(default=0, metadata={"static": True})
    """0 if jobs may wait. Under no-wait, no job has more operations than this."""
    _side: SideConstraints | None = None
    cost: Array | None = None
    """Each operation's cost on each machine, scaled to whole numbers, [N, M], or None without costs."""
    energy: Array | None = None
    """Each operation's energy on each machine, scaled to whole numbers, [N, M], or None without energies."""
    idle_power: Array | None = None
    """The energy that each idle machine takes in a tick, in the scale of `energy`, [M], or None."""
    planned_start: Array | None = None
    """Each operation's start in an earlier plan, or -1 if that lacked it, [N]. It is None without such a plan."""
    data: dict[str, Array] = field(default_factory=dict)
    """The arrays of `instance.data` by name, with their own shapes and kinds of number. They are not in ticks."""
    planned_machine: Array | None = None
    """Each operation's machine in an earlier plan, or -1 for none, [N]. It is None without that plan's machines."""
    planned_turn: Array | None = None
    """A number that ascends with the planned starts on each machine, or -1 for a new operation, [N], or None.

    It is 0 on a machine with unlimited places, which has no turns.
    """
    _warn_of_padding: Callable[[str], None] | None = field(default=None, metadata={"static": True})
    """A function that tells a user that their objective of this name meets padding. Only a padded stack has one."""
    _wide: tuple[str, ...] = field(default=(), metadata={"static": True})
    """The built-in objectives whose values may not fit an int32 in this shop. Their kernels return float32."""

    @property
    def constraints(self) -> tuple[str, ...]:
        """The names of the shop's constraints, such as "unavailable", "setups" and "no_wait"."""
        present = self.available is not None, self.setup is not None, self.no_wait_span
        in_fields = (name for name, has in zip(IN_FIELDS, present, strict=True) if has)
        return (*in_fields, *(self._side.names if self._side else ()))


class Population(NamedTuple):
    """P individuals as two integer arrays of shape [P, N].

    `machine` has each operation's machine. `order` lists jobs, and a job's k-th appearance is its k-th operation.
    """

    machine: Array
    """The machine of each operation, from 0, [P, N]."""
    order: Array
    """Job numbers, [P, N]. The k-th appearance of a job stands for its k-th operation."""


class Schedule(NamedTuple):
    """Where and when each operation runs: [N] arrays for one individual, [P, N] for a population."""

    machine: Array
    start: Array
    end: Array


class Staffed(NamedTuple):
    """A `Schedule` with the row of each operation's crew, which is None in a shop without crews."""

    machine: Array
    start: Array
    end: Array
    crew: Array | None

    @classmethod
    def of(cls, schedule: Schedule, crew: Array | None) -> "Staffed":
        return cls(schedule.machine, schedule.start, schedule.end, crew)

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.machine, self.start, self.end)


Objective = Callable[[Shop, Schedule], Array]
"""A function from a shop and one schedule to a scalar, which is minimised."""


class Totals(NamedTuple):
    """The objectives that a decoder finds without writing the schedules out, [P] each."""

    makespan: Array
    total_workload: Array
    max_workload: Array
    total_completion_time: Array


class Decoded(NamedTuple):
    """What a decoder returns for P individuals."""

    totals: Totals
    start: Array | None
    """The start of each operation, [P, N], if it was asked for."""
    valid: Array | None = None
    """Whether each individual is valid, [P], if that was asked for. The figures of an invalid one mean nothing."""
    schedule: Schedule | None = None
    """The general decoders return this in place of `start`, since their genes give neither ends nor machines."""
    crew: Array | None = None
    """Beside a `schedule`, the row of each operation's crew in a shop that has crews, [P, N]."""
