"""All idle gaps of every machine, as a row in the order of time, for dense decoders that must be exact."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._arrays.types import NEVER, Shop
from ..calendar import Calendar
from .lists import Task


class GapRows(NamedTuple):
    """The gaps, as [M, slots + 1] arrays. Behind a machine's endless gap, both times are NEVER."""

    opens: Array
    closes: Array
    before: Array | None  # with setups, the family before each gap
    after: Array | None  # with setups, the family after each gap

    @classmethod
    def blank(cls, shop: Shop) -> "GapRows":
        endless = jnp.full((len(shop.shortest), shop.slots + 1), NEVER, jnp.int32)
        none = None if shop.setup is None else jnp.zeros_like(endless)
        return cls(endless.at[:, 0].set(0), endless, none, none)

    def starts(self, calendar: Calendar, task: Task, *, active: bool = True) -> tuple[Array, Array]:
        """Return the task's earliest and latest start in each gap of its machine, whatever the breaks."""
        row = (rows[task.machine] for rows in self if rows is not None)
        return self.starts_between(calendar, task, *row, active=active)

    @staticmethod
    def starts_between(
        calendar: Calendar,
        task: Task,
        opens: Array,
        closes: Array,
        before: Array | None = None,
        after: Array | None = None,
        *,
        active: bool = True,
    ) -> tuple[Array, Array]:
        """Return the task's earliest and latest start in each gap of any row, with the setups on both sides."""
        low, high = opens, jnp.where((opens < NEVER) & (active | (closes == NEVER)), closes - task.duration, -1)
        if before is None or after is None:
            return low, high
        lead, lag = task.spacing or (NEVER, NEVER)
        low += jnp.minimum(calendar.changeover(task.machine, before, task.family), lead)
        return low, high - jnp.minimum(calendar.changeover(task.machine, task.family, after), lag)

    def split(self, task: Task, gap: Array, start: Array) -> "GapRows":
        """Put the task into a gap. A machine out of range changes nothing."""
        place = jnp.arange(self.opens.shape[1])

        def insert(rows: Array, at: Array, value: Array) -> Array:
            row = rows[task.machine]
            row = jnp.where(place < at, row, jnp.where(place == at, value, jnp.roll(row, 1)))
            return rows.at[task.machine].set(row, mode="drop")

        times = insert(self.opens, gap + 1, start + task.duration), insert(self.closes, gap, start)
        if self.before is None or self.after is None:
            return GapRows(*times, None, None)
        return GapRows(*times, insert(self.before, gap + 1, task.family), insert(self.after, gap, task.family))
