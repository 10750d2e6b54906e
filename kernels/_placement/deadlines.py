"""Hard deadlines. The placement step ignores them, since postponing a start can't keep one; selection heeds them."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.side_constraints import SideConstraint, along
from .._arrays.types import NEVER

SURCHARGE = 1 << 30
"""What it adds to the excess to be late for a fixed operation, in a shop whose jobs have deadlines too."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Deadlines(SideConstraint):
    time: Array = along("jobs", fill=NEVER)
    """The time by which each job must have ended, [J]. It is NEVER for a job without a deadline, and for padding."""
    latest_end: Array | None = along("operations", "machines", fill=NEVER, default=None)
    """By when each operation must end on each machine, so that the fixed operations after it can start, [N, M].

    Only the shop of a built-in search has these. A schedule that misses one is infeasible, and is never delivered.
    """
    surcharge: Array | None = None
    """What it adds to the excess to miss any `latest_end`, so that every feasible schedule ranks higher, []."""

    def lateness(self, machine: Array, end: Array) -> Array:
        """Return how long after its `latest_end` each operation ends, [N], from its `machine` and its `end`."""
        assert self.latest_end is not None
        count = len(self.latest_end)
        latest = self.latest_end.at[jnp.arange(count), machine[:count]].get(mode="clip")
        return jnp.maximum(end[:count] - latest, 0)

    def excess(self, of_jobs: Array, lateness: Array) -> Array:
        """Return a schedule's excess, from that `of_jobs` and from the sum of the `lateness`. All are scalars."""
        assert self.surcharge is not None
        if of_jobs.dtype.kind == "f":  # it may pass any int32, but 100,000 jobs can't reach this factor
            return jnp.where(lateness > 0, lateness.astype(jnp.float32) * 2.0**48, of_jobs)
        return jnp.where(lateness > 0, self.surcharge + jnp.minimum(lateness, SURCHARGE - 256), of_jobs)
