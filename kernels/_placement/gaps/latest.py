"""Gap filling for accelerators, which keeps only the latest few idle gaps of each machine.

A machine may have a gap for every one of its operations. But many gaps are too short for any operation, and the early
ones soon lie behind every job. So a machine has a short row of gaps, in no order. When the row is full its earliest gap
is dropped, so every gap that is lost lies before all that are kept. If an operation could have ended before any gap of
a full row closes, the schedule is *doubtful*, and the caller works it out again with all gaps.

Placing an operation takes two kernels: one reduction over a row, and one scatter of three words, or six with setups.
A GPU moves memory in sectors of 32 bytes, so each field of a row fills whole sectors.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._arrays.constraints import side_constraints
from ..._arrays.padding import real_operations
from ..._arrays.side_constraints import TimeConstraint
from ..._arrays.types import NEVER, Shop
from ..._xla.loops import least_rows
from ..._xla.scalar import get, get_run
from ..calendar import Calendar
from .lists import Task
from .rows import GapRows

DOUBT = -1
"""The mark that stands in place of the end of an operation that might have fitted a gap that was dropped."""

REDONE_TOGETHER = 4096
"""The number of doubtful schedules that are worked out again in about the time of one."""

_UNUSED = -1
"""The closing time in a slot that has never held a gap."""

_WORDS_A_SECTOR = 8


def kept_gaps(shop: Shop) -> int:
    """Return the length of a row. The more jobs there are, the further the slowest lags behind the machines.

    `python -m benchmarks gpu_rare_schedules` counts the doubtful schedules. Setups and shifts leave useless gaps.
    """
    usual = 16 * -(-(len(shop.first) + 80) // 72)
    is_plain = shop.setup is None and not side_constraints(shop, TimeConstraint)
    return min(usual if is_plain else 2 * usual, shop.slots + 1)


Writes = list[tuple[Array | bool, Array, Array]]
"""Changes to the state. Each has whether it is wanted, its index and its value."""


class LatestGaps(NamedTuple):
    """The layout of one individual's state, which is a flat array.

    It has the rows, field by field as in `GapRows`, and from `size` on whatever the caller keeps.
    """

    shop: Shop
    fields: int
    width: int

    @classmethod
    def of(cls, shop: Shop) -> "LatestGaps":
        return cls(shop, 2 if shop.setup is None else 4, kept_gaps(shop))

    @property
    def size(self) -> int:
        return len(self.shop.shortest) * self.fields * self.width

    @property
    def may_drop(self) -> bool:
        return self.width <= self.shop.slots

    def blank(self, further: int = 0) -> Array:
        """Return the state of idle machines, followed by at least so many `further` zeros."""
        empty = np.zeros((self.fields, self.width), np.int32)
        empty[1] = [NEVER, *[_UNUSED] * (self.width - 1)]
        rows = jnp.tile(empty.ravel(), len(self.shop.shortest))
        return jnp.pad(rows, (0, further + -further % _WORDS_A_SECTOR))

    def place(
        self, state: Array, task: Task, ready: Array, fit: Callable[[Array, Array], tuple[Array, ...]]
    ) -> tuple[Array, Array, Writes]:
        """Return the task's start, its end or `DOUBT`, and what changes in the state.

        `fit` takes the earliest and the latest start in each gap. It gives the start in each or NONE, and may add ends.
        """
        width, row, slot = self.width, task.machine * self.fields * self.width, jnp.arange(self.width, dtype=jnp.int32)
        gaps = [get_run(state, row + field * width, width) for field in range(self.fields)]
        (opens, closes, *families), shortest = gaps, get(self.shop.shortest, task.machine)
        starts, *ends = fit(*GapRows.starts_between(Calendar.of(self.shop), task, *gaps))
        # The spare slot is an unused one, or else that of the earliest gap. No gap that was dropped closed later.
        (start, gap, opened, *family), (horizon, spare) = least_rows(
            (starts, slot, opens, *families[:1], *ends), (closes, slot)
        )
        end = family.pop() if ends else start + task.duration
        # What is left behind the operation stays in the gap's slot, and what is left before it takes the spare one.
        splits = (start - opened >= shortest) & (spare != gap)
        behind = [(0, end), *[(2, task.family) for _ in family]]
        ahead = enumerate([opened, start, *family, *[task.family for _ in family]])
        writes: Writes = [(True, row + field * width + gap, value) for field, value in behind]
        writes += [(splits, row + field * width + spare, value) for field, value in ahead]
        return start, jnp.where(ready + task.duration <= horizon, DOUBT, end) if self.may_drop else end, writes

    @staticmethod
    def written(state: Array, writes: Writes) -> Array:
        index = jnp.stack([jnp.where(wanted, index, len(state) + k) for k, (wanted, index, _) in enumerate(writes)])
        values = jnp.stack([value for *_, value in writes])
        return state.at[index].set(values, mode="drop", unique_indices=True, wrap_negative_indices=False)

    def doubtful(self, ends: Array, durations: Array) -> Array | None:
        """Return which schedules are doubtful, from their [..., N] ends and durations; or None if none can be."""
        if self.shop.setup is None and not self.may_drop:
            return None
        doubts = ends == DOUBT
        if self.shop.setup is not None:
            # Rows in no order can't tell which of several gaps at one instant is first, and their setups differ.
            doubts |= durations == 0
        return jnp.any(doubts & real_operations(self.shop), axis=-1)
