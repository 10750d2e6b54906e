"""The objectives that the annealer can go by: their values for its schedules, and which jobs count for each.

The changed operations are only nearly right, and so is the total setup time beside fixed operations. They steer, and
are never reported.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._arrays.constraints import side_constraint
from ..._arrays.draws import below, noise, unsigned
from ..._arrays.padding import real_jobs
from ..._arrays.sums import saturating_sum, total, wide_sum
from ..._arrays.types import NEVER, Objective, Shop
from ..._objectives._registry import places_of
from ..._placement.deadlines import Deadlines
from ..._placement.fixed import FixedOperations
from ..._placement.step import Rules
from ..._xla.scalar import get, pad_to_power_of_two
from .timed_order import Assignment, Times, worked

REGULAR = "makespan", "total_completion_time", "total_tardiness", "max_tardiness", "tardy_jobs", "deadline_excess"
"""The objectives that follow from the jobs' ends, so that only critical operations can improve them."""
ANNEALED = (
    *REGULAR,
    "total_workload",
    "max_workload",
    "total_cost",
    "total_energy",
    "total_setup_time",
    "start_deviation",
    "total_earliness",
    "changed_operations",
)


def annealed(objectives: Sequence[str | Objective]) -> dict[str, int]:
    """Return the objectives that the search can go by, with the place of each."""
    return places_of(ANNEALED, objectives)


def trades_changes(names: Sequence[str]) -> bool:
    """Return whether the search can go by the changed operations and by just one other of these objectives."""
    return "changed_operations" in names and len(set(names) & set(ANNEALED)) == 2


class Goals(NamedTuple):
    """What the objectives need of the shop. What none of them needs is None."""

    operations: Array  # [] how many are real
    final: Array  # [J] each job's last operation, and none for padding
    weight: Array  # [J] and 0 for padding
    due: Array | None  # [J]
    cost: Array | None  # [N, M]
    energy: Array | None  # [N, M]
    idle: tuple[Array, Array, Array] | None  # [M + 1] the power, and when the fixed operations begin and end
    planned_start: Array | None  # [N]
    deadline: Array | None  # [J]
    before_fixed: Deadlines | None  # if fixed operations give deadlines to their predecessors

    @classmethod
    def of(cls, shop: Shop, names: tuple[str, ...]) -> "Goals":
        def table(name: str, column: Array | None) -> Array | None:
            return None if column is None or name not in names else jnp.pad(column, (0, 1))

        real, idle, deadlines = real_jobs(shop), None, side_constraint(shop, Deadlines)
        if (power := table("total_energy", shop.idle_power)) is not None:
            first, last = jnp.full_like(power, NEVER), jnp.zeros_like(power)
            if fixed := side_constraint(shop, FixedOperations):
                on = jnp.where(fixed.end < 0, len(power), shop.eligible[:, 0])
                first, last = first.at[on].min(fixed.start, mode="drop"), last.at[on].max(fixed.end, mode="drop")
            idle = power, first, last
        return cls(
            shop.operation_count,
            pad_to_power_of_two(jnp.where(real, shop.last, len(shop.job)), len(shop.job)),
            pad_to_power_of_two(real.astype(jnp.int32) if shop.weight is None else shop.weight),
            None if shop.due is None else pad_to_power_of_two(shop.due),
            table("total_cost", shop.cost),
            table("total_energy", shop.energy),
            idle,
            table("start_deviation", shop.planned_start),
            None if deadlines is None else pad_to_power_of_two(deadlines.time),
            None if deadlines is None or deadlines.latest_end is None else deadlines,
        )

    def values(
        self,
        names: tuple[str, ...],
        wide: tuple[str, ...],
        rules: Rules,
        now: Assignment,
        times: Times,
        load: Array,
        changes: Array,
    ) -> tuple[Array, ...]:
        """Return the value of each objective in `names`, as a float32 if it is `wide`, and else as an int32.

        `load` sums the options' times on each machine, [M]. `changes` is the estimate of the changed operations.
        """
        ends, count, time = get(times.end, self.final), rules.none, worked(now, times)
        rows = jnp.arange(count, dtype=jnp.int32)
        late = jnp.maximum(ends - (ends if self.due is None else self.due), 0)
        start = (times.end - time if times.start is None else times.start)[:count]

        if time is not now.time and {"total_workload", "max_workload"} & set(names):
            load = jnp.sum((now.machine[:count] == jnp.arange(len(load))[:, None]) * time[:count], 1, dtype=jnp.int32)

        def summed(name: str, amounts: Array, factors: Array | None = None, *, saturates: bool = False) -> Array:
            return total(amounts, factors, wide=name in wide, saturates=saturates)

        def weighted(name: str, amounts: Array) -> Array:
            return summed(name, amounts, self.weight, saturates=bool(rules.time_constraints))

        def charged(name: str, table: Array | None) -> Array:
            if table is None:
                return jnp.int32(0)
            return summed(name, get(table.ravel(), rows * table.shape[1] + now.machine[:count]))

        def energy() -> Array:
            used = charged("total_energy", self.energy)
            if self.idle is None:
                return used
            # A machine's span is the sum of the steps from one end to the next, beyond that of its fixed operations.
            power, first, last = (get(column, now.machine[:count]) for column in self.idle)
            before, is_first = times.before[:count], times.before[:count] == count
            since = jnp.where(
                is_first,
                jnp.minimum(start, first) + jnp.maximum(last - first, 0),
                jnp.maximum(get(times.end, before), last),
            )
            steps = (jnp.maximum(times.end[:count], last) - since) * ~rules.is_fixed(rows) * (rows < self.operations)
            spans = jnp.append(steps, jnp.maximum(self.idle[2] - self.idle[1], 0))
            powers = jnp.append(power, self.idle[0])
            if "total_energy" in wide:
                return wide_sum(spans, powers) - wide_sum(time[:count], power) + used
            drawn = saturating_sum(jnp.append(spans, used), jnp.append(powers, jnp.int32(1)))
            return drawn - jnp.sum(power * time[:count], dtype=jnp.int32)

        def deviations() -> Array:
            assert self.planned_start is not None
            return abs(start - self.planned_start[:-1]) * (self.planned_start[:-1] >= 0)

        def excess() -> Array:
            of_jobs = summed("deadline_excess", self._excess(ends), saturates=True)
            if self.before_fixed is None:
                return of_jobs
            return self.before_fixed.excess(of_jobs, saturating_sum(self.before_fixed.lateness(now.machine, times.end)))

        formulas: dict[str, Callable[[str], Array]] = {
            "makespan": lambda _: ends.max(),
            "total_completion_time": lambda name: weighted(name, ends),
            "total_tardiness": lambda name: weighted(name, late),
            "max_tardiness": lambda _: late.max(),
            "tardy_jobs": lambda name: weighted(name, jnp.sign(late)),
            "total_workload": lambda name: summed(name, time[:count] if name in wide else load),
            "max_workload": lambda name: unsigned(load).max().astype(jnp.float32) if name in wide else load.max(),
            "total_cost": lambda name: charged(name, self.cost),
            "total_energy": lambda _: energy(),
            "total_setup_time": lambda name: jnp.int32(0) if times.setup is None else summed(name, times.setup),
            "start_deviation": lambda name: summed(name, deviations(), saturates=True),
            "changed_operations": lambda _: changes,
            "total_earliness": lambda name: summed(name, self._earliness(ends), self.weight, saturates=True),
            "deadline_excess": lambda _: excess(),
        }
        return tuple(formulas[name](name) for name in names)

    def _earliness(self, ends: Array) -> Array:
        assert self.due is not None
        return jnp.maximum(self.due - ends, 0) * (self.due < NEVER)

    def _excess(self, ends: Array) -> Array:
        return jnp.zeros_like(ends) if self.deadline is None else jnp.maximum(ends - self.deadline, 0)

    def late_operation(self, now: Assignment, times: Times, salt: Array) -> Array | None:
        """Return a random operation that ends too late for a fixed one, or -1. Where none can, return None."""
        if self.before_fixed is None:
            return None
        is_late = self.before_fixed.lateness(now.machine, times.end) > 0
        rows = jnp.arange(len(is_late), dtype=jnp.int32)
        drawn = jnp.max(jnp.where(is_late, noise(salt, rows) << 20 | rows, -1))
        return jnp.where(drawn < 0, -1, drawn & (1 << 20) - 1)

    def counting_job(self, names: tuple[str, ...], none: int, end: Array, salt: Array) -> tuple[Array, Array | None]:
        """Return the last operation of a random job that a random one of the objectives depends on, or none.

        Jobs that miss their deadlines mostly come first. If earliness counts, also return the job's due date.
        """
        ends, jobs, real = get(end, self.final), jnp.arange(len(self.final), dtype=jnp.int32), self.final != none
        late = (ends - (0 if self.due is None else self.due)) * real
        counts = {
            "makespan": lambda: ends == ends.max(),
            "total_completion_time": lambda: self.weight > 0,
            "max_tardiness": lambda: late == late.max(),
            **dict.fromkeys(("total_tardiness", "tardy_jobs"), lambda: late > 0),
            "total_earliness": lambda: self._earliness(ends) > 0,
        }
        turn, counted = below(salt << 16, len(names)), jnp.zeros(len(jobs), bool)
        for k, name in enumerate(names):
            counted |= name in counts and counts[name]() & (turn == k)
        if self.deadline is not None:
            missed = self._excess(ends) > 0
            counted = jnp.where(missed.any() & (salt & 3 > 0) | ~counted.any(), missed, counted)
        drawn = jnp.max(jnp.where(counted & real, noise(salt, jobs) << 20 | jobs, -1))
        job = drawn & (1 << 20) - 1
        due = get(self.due, job) if self.due is not None and "total_earliness" in names else None
        return jnp.where(drawn < 0, none, get(self.final, job)), due
