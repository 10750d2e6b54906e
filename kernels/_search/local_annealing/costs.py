"""What the local annealer minimises. It is a sum over the operations, so a move's cost follows from those it changes.

Costs are whole numbers, of which `PARTS` make one unit of the temperature.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._arrays.constraints import side_constraint
from ..._arrays.options import shortest_times
from ..._arrays.padding import real_jobs
from ..._arrays.side_constraints import Work
from ..._arrays.sums import wide_sum
from ..._arrays.types import LATEST, NEVER, Rate, Shop
from ..._placement.deadlines import Deadlines
from ..._placement.step import Rules
from ..._xla.scalar import get
from ..annealing.cooling import units

SUMMED = "total_tardiness", "total_completion_time"
"""The objectives that the search can go by."""
PARTS = 256
MEAN_WEIGHT = 16
"""The pressure of a late job that has the mean weight."""
_DEADLINE_WEIGHT = 32
"""How many mean weights a job counts for while it misses its deadline."""


class Prices(NamedTuple):
    """What things cost in each of P searches, in units of its temperature. All fields are [P] float32."""

    delay: Array  # a tick by which a job of the mean weight is late
    work: Array  # a tick of processing or setup
    change: Array  # an operation that differs from an earlier plan


def priced(price: Array, amount: Array) -> Array:
    """Return a float32 `price` times an `amount` as a whole cost, of which some hundreds can be added up."""
    return jnp.clip(price * amount.astype(jnp.float32), -(1 << 22), 1 << 22).astype(jnp.int32)


def mean_time(shop: Shop) -> Array:
    """Return the mean of the operations' shortest times, as a float32 above 0."""
    return jnp.maximum(wide_sum(shortest_times(shop)), 1) / shop.operation_count.astype(jnp.float32)


def job_weights(shop: Shop, name: str) -> tuple[Array, Array, Array]:
    """Return each job's due date and weight for an objective, [J], and the float32 mean weight of those that count."""
    due = shop.due if name == "total_tardiness" and shop.due is not None else jnp.zeros_like(shop.first)
    weight = (1 if shop.weight is None else shop.weight) * (real_jobs(shop) & (due < NEVER)).astype(jnp.int32)
    return due, weight, jnp.maximum(wide_sum(weight), 1) / jnp.maximum(jnp.sum(weight > 0), 1).astype(jnp.float32)


def prices_at(shop: Shop, name: str, temperature: Array, thrift: Rate, steadiness: Rate) -> Prices:
    """Return the prices of P searches for an objective, at [P] temperatures."""
    delay = 1 / (mean_time(shop) * temperature)
    change = jnp.float32(steadiness) * units(shop, (name,))[0] / job_weights(shop, name)[2]
    return Prices(delay, delay * jnp.float32(thrift), delay * change)


class Costs(NamedTuple):
    """What the costs need of the shop, by operation. Only the last of a job has a weight or a deadline."""

    due: Array  # [rows]
    weight: Array  # [rows] float32, in mean weights
    deadline: Array | None  # [rows]
    latest_end: Array | None  # [N, M] so that fixed operations can start
    planned_machine: Array | None  # [rows] or -1
    planned_turn: Array | None  # [rows] or -1

    @classmethod
    def of(cls, shop: Shop, rules: Rules, name: str) -> "Costs":
        def at_job_ends(column: Array, fill: int) -> Array:
            last = jnp.where(real_jobs(shop), shop.last, rules.rows)
            return jnp.full(rules.rows, fill, column.dtype).at[last].set(column, mode="drop")

        def by_row(column: Array | None) -> Array | None:
            if column is None or shop.planned_turn is None:
                return None
            return jnp.pad(column, (0, rules.rows - len(column)), constant_values=-1)

        (due, weight, mean), deadlines = job_weights(shop, name), side_constraint(shop, Deadlines)
        return cls(
            at_job_ends(due, NEVER),
            at_job_ends(weight.astype(jnp.float32) / mean, 0),
            None if deadlines is None else at_job_ends(deadlines.time, NEVER),
            None if deadlines is None else deadlines.latest_end,
            by_row(shop.planned_machine),
            by_row(shop.planned_turn),
        )

    def of_new_end(self, prices: Prices, operation: Array, old: Array, new: Array) -> Array:
        """Return what it costs that an operation ends at the `new` time in place of the `old`."""

        def later_than(dates: Array) -> Array:
            return jnp.maximum(new, get(dates, operation)) - jnp.maximum(old, get(dates, operation))

        cost = priced(prices.delay * get(self.weight, operation), later_than(self.due))
        if self.deadline is None:
            return cost
        return cost + priced(prices.delay * _DEADLINE_WEIGHT, later_than(self.deadline))

    def forbids(self, work: Work, old: Array, new: Array) -> Array:
        """Return whether no gain pays for the `new` end: it misses a deadline, and by more than the `old` one did."""
        latest = jnp.int32(LATEST - 1)
        if self.deadline is not None:
            latest = jnp.minimum(latest, jnp.maximum(get(self.deadline, work.operation), old))
        if (table := self.latest_end) is not None:
            latest = jnp.minimum(latest, get(table.ravel(), work.operation * table.shape[1] + work.machine))
        return new > latest

    def direct_pressure(self, end: Array) -> Array:
        """Return what a tick's delay of each operation costs its own job, in whole numbers, from the [rows] `end`."""
        weight = jnp.ceil(jnp.minimum(self.weight, 1000) * MEAN_WEIGHT).astype(jnp.int32) * (end > self.due)
        return weight if self.deadline is None else weight + (end > self.deadline) * (_DEADLINE_WEIGHT * MEAN_WEIGHT)

    def has_changed(self, work: Work, before: Array) -> Array:
        """Return whether an operation has left its planned machine, or was planned ahead of the one now `before` it."""
        assert self.planned_machine is not None
        assert self.planned_turn is not None
        turn, has_left = (
            get(self.planned_turn, work.operation),
            get(self.planned_machine, work.operation) != work.machine,
        )
        steps_back = (get(self.planned_machine, before) == work.machine) & (get(self.planned_turn, before) > turn)
        return (turn >= 0) & (has_left | steps_back)

    def charge(self, rules: Rules, prices: Prices, work: Work, before: Array) -> Array:
        """Return what an operation costs whenever it runs, if it follows `before` on its machine."""
        setup = rules.setups.changeover(work.machine, rules.setups.family_of(before), work.family)
        charge = priced(prices.work, work.duration + setup)
        if self.planned_turn is None:
            return charge
        return charge + priced(prices.change, self.has_changed(work, before))
