"""The arrays that kernels take and give.

Shapes use P for individuals, N for operations, J for jobs, M for machines and K for objectives.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, Self

import jax
from jax import Array

from .side_constraints import SideConstraints

Key = Array
"""A key from `jax.random.key` or `jax.random.PRNGKey`."""

Rate = float | Array
"""A probability. It may be traced, so that one compilation serves every value."""

BUILT_IN = "unavailable", "setups", "no_wait"
"""The constraints that have fields of their own in `Shop`, and code of their own in the decoders."""

SIDE = "shifts", "resumable", "after", "lag", "transport", "fixed", "now"
"""The constraints that come in `SideConstraints`."""

NEVER = 1 << 30
"""Later than any time in a shop, and small enough that adding a duration stays inside int32."""


class FurtherConstraint(Protocol):
    """The kernel of a constraint that isn't built into the decoders: a named tuple of int32 arrays, with these methods.

    It can make an operation wait for its job. A constraint that needs more must be built into both traversals.
    """

    def waits(self, shop: "Shop", machine: Array) -> Array:
        """[P, N] the least time from the end of each operation's job predecessor, or its job's release, to its start.

        [P, N] `machine` has each operation's machine. A padding operation must not wait.
        """

    def padded(self, operations: int, jobs: int, machines: int) -> Self:
        """The same with its axes grown to these lengths, as NumPy arrays."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Shop:
    """An instance as int32 arrays. Operations are numbered job by job, and times are in ticks.

    The arrays of a padded shop are longer than its three counts say. `instance.shop` is never padded.
    """

    time: Array
    """[N, M] each operation's time on each machine, or -1 where the machine can't do it."""
    eligible: Array
    """[N, most options] each operation's machines, ascending, in the first `option_count` places."""
    option_count: Array
    """[N] how many machines can do each operation."""
    job: Array
    """[N] each operation's job."""
    first: Array
    """[J] each job's first operation."""
    last: Array
    """[J] each job's last operation."""
    release: Array
    """[J] the earliest start of each job."""
    shortest: Array
    """[M] the shortest time of any operation on each machine: a shorter gap is of no use."""
    scale: Array
    """[] ticks in one of the user's time units; 1 where all times are whole."""
    operation_count: Array
    """[] the true number of operations."""
    job_count: Array
    """[] the true number of jobs."""
    machine_count: Array
    """[] the true number of machines."""
    slots: int = field(metadata={"static": True})
    """No machine is eligible for more operations than this."""
    due: Array | None = None
    """[J] with 2³⁰ for a job that has none. This and the following are None in a shop without them."""
    weight: Array | None = None
    """[J] in whole steps, like ticks."""
    volume: Array | None = None
    """[N] in whole steps."""
    drawn: Array | None = None
    """[N, most options, samples] float32 times for the simulation, in the places of `eligible`."""
    available: Array | None = None
    """[M, W, 2] when the stretches between a machine's windows open and close. The endless last one fills the row."""
    family: Array | None = None
    """[N] from 1, and 0 for none."""
    setup: Array | None = None
    """[M, families, families] the least time between consecutive operations, by family before and after."""
    no_wait_span: int = field(default=0, metadata={"static": True})
    """0 if jobs may wait. Under no-wait, no job has more operations than this."""
    _further: dict[str, FurtherConstraint | None] | None = None
    """The kernels of any other constraints, by name."""
    _side: SideConstraints | None = None
    cost: Array | None = None
    """[N, M] in whole steps, like `time`."""
    energy: Array | None = None
    """[N, M] in whole steps."""
    idle_power: Array | None = None
    """[M] in those steps for each tick."""
    planned_start: Array | None = None
    """[N] in an earlier plan, and -1 for an operation that it lacked."""

    @property
    def constraints(self) -> tuple[str, ...]:
        """The names of its constraints, such as "unavailable", "setups" and "no_wait"."""
        present = self.available is not None, self.setup is not None, self.no_wait_span
        built_in = (name for name, has in zip(BUILT_IN, present, strict=True) if has)
        return (*built_in, *(self._side.names if self._side else ()), *(self._further or ()))


class Population(NamedTuple):
    """P individuals as two integer arrays."""

    machine: Array
    """[P, N] the machine, from 0, of each operation."""
    order: Array
    """[P, N] job numbers: the k-th appearance of a job stands for its k-th operation."""


class Schedule(NamedTuple):
    """Where and when each operation runs: [N] arrays for one individual, [P, N] for a population."""

    machine: Array
    start: Array
    end: Array


Objective = Callable[[Shop, Schedule], Array]
"""A function from a shop and one schedule to a scalar, which is minimised."""


class Totals(NamedTuple):
    """[P] each: the objectives that a decoder finds on its way, which spares writing the schedules out."""

    makespan: Array
    total_workload: Array
    max_workload: Array
    total_completion_time: Array


class Decoded(NamedTuple):
    totals: Totals
    start: Array | None
    """[P, N] the start of each operation, if it was asked for."""
    valid: Array | None = None
    """[P] whether each individual is, if that was asked for. The other figures of an invalid one mean nothing."""
    schedule: Schedule | None = None
    """With side constraints this stands in for `start`, since the genes give neither ends nor machines."""
