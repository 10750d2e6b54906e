"""Gap filling for accelerators, which keeps only the latest few idle gaps of each machine.

A machine may have a gap for every one of its operations. But most gaps are too short for any operation, and the early
ones soon lie behind every job. So a machine has a short row of gaps, in no order. When the row is full its earliest gap
is dropped, and only the time at which that gap closed is kept. If a later operation could have ended by that time, the
schedule is *doubtful*, and the caller works it out again with all gaps.

All of an individual's state is one array, so that placing an operation takes two kernels: one reduction over a row,
whose elements lie side by side in memory, and one scatter.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.padding import places, real_operations
from .._arrays.types import NEVER, Shop
from .._xla.loops import NONE, least_rows
from .._xla.scalar import get, get_run
from .calendar import Calendar
from .gap_lists import Task
from .gap_rows import GapRows


def kept_gaps(shop: Shop) -> int:
    """The length of a row. The more jobs there are, the further the slowest lags behind the machines.

    `python -m benchmarks gpu_rare` counts the doubtful schedules. Setups and shifts leave useless gaps.
    """
    usual = 16 * -(-(len(shop.first) + 80) // 72)
    return min(usual if shop.setup is None and not (shop._side and shop._side.hours) else 2 * usual, shop.slots + 1)


Writes = list[tuple[Array | bool, Array, Array]]
"""For each, whether it is wanted, its index in the state, and its value."""


class LatestGaps(NamedTuple):
    """The layout of the state. It has the rows, field by field as in `GapRows`; then when each machine's last dropped
    gap closed, with NEVER to mark a doubt; and from `size` on whatever the caller keeps.
    """

    shop: Shop
    fields: int
    width: int

    @classmethod
    def of(cls, shop: Shop) -> "LatestGaps":
        return cls(shop, 2 if shop.setup is None else 4, kept_gaps(shop))

    @property
    def drops_at(self) -> int:
        return len(self.shop.shortest) * self.fields * self.width

    @property
    def size(self) -> int:
        return self.drops_at + len(self.shop.shortest)

    def blank(self, *rest: Array) -> Array:
        empty, machines = np.zeros((self.fields, self.width), np.int32), len(self.shop.shortest)
        empty[1] = [NEVER, *[-1] * (self.width - 1)]
        return jnp.concatenate([jnp.tile(empty.ravel(), machines), jnp.full(machines, -1), *rest], dtype=jnp.int32)

    def place(
        self, state: Array, task: Task, ready: Array, least_gap: Array, fit: Callable[[Array, Array], tuple[Array, ...]]
    ) -> tuple[Array, Array, Writes]:
        """The task's start and end, and what changes. A dropped gap as long as `least_gap` after `ready` casts a doubt.

        `fit` takes the earliest and the latest start in each gap. It gives the start in each or NONE, and may add ends.
        """
        width, row, slot = self.width, task.machine * self.fields * self.width, jnp.arange(self.width, dtype=jnp.int32)
        gaps = [get_run(state, row + field * width, width) for field in range(self.fields)]
        (opens, closes, *families), shortest = gaps, get(self.shop.shortest, task.machine)
        starts, *ends = fit(*GapRows.starts_between(Calendar.of(self.shop), task, *gaps))
        (start, gap, opened, *family), (closed, spare) = least_rows(
            (starts, slot, opens, *families[:1], *ends), (jnp.where(closes - opens >= shortest, closes, -1), slot)
        )
        end = family.pop() if ends else start + task.duration
        splits, dropped = start - opened >= shortest, get(state, self.drops_at + task.machine)
        dropped = jnp.where(least_gap <= dropped - ready, NEVER, jnp.maximum(dropped, jnp.where(splits, closed, -1)))
        # What is left behind the operation stays in the gap's slot, and what is left before it takes the spare one.
        behind = [(0, end), *[(2, task.family) for _ in family]]
        ahead = enumerate([opened, start, *family, *[task.family for _ in family]])
        writes: Writes = [(~splits | (spare != gap), row + field * width + gap, value) for field, value in behind]
        writes += [(splits, row + field * width + spare, value) for field, value in ahead]
        return start, end, [*writes, (True, self.drops_at + task.machine, dropped)]

    @staticmethod
    def written(state: Array, writes: Writes) -> Array:
        index = jnp.stack([jnp.where(wanted, index, len(state) + k) for k, (wanted, index, _) in enumerate(writes)])
        values = jnp.stack([value for *_, value in writes])
        return state.at[index].set(values, mode="drop", unique_indices=True, wrap_negative_indices=False)

    def doubtful(self, state: Array, durations: Array) -> Array | None:
        """[] once operations of these [N] `durations` are placed. It is None if no schedule can be doubtful."""
        doubtful = jnp.any(state[self.drops_at : self.size] == NEVER) if self.width <= self.shop.slots else None
        if self.shop.setup is None:
            return doubtful
        # Rows in no order can't tell which of several gaps at one instant is first, and their setups differ.
        instant = jnp.any((durations == 0) & real_operations(self.shop))
        return instant if doubtful is None else doubtful | instant


def ends_in_latest_gaps(shop: Shop, tasks: Task, before: Array, waits: Array | None) -> tuple[Array, Array | None]:
    """[N] the ends of `tasks`, which are placed in turn, and [] whether they are doubtful: None if they can't be.

    [N] `before` has the place of each one's job predecessor, or N + j for the first operation of job j. Each
    starts no sooner than its [N] `waits` after that.
    """
    count, calendar, rows = len(shop.job), Calendar.of(shop), LatestGaps.of(shop)

    def place(state: Array, step: tuple[Array, Task, Array, Array, Array | None]) -> tuple[Array, None]:
        def fit(low: Array, high: Array) -> tuple[Array]:
            starts = calendar.all_earliest(task.machine, jnp.maximum(low, ready), task.duration)
            return (jnp.where(starts <= high, starts, NONE),)

        at, task, before, least_gap, wait = step
        ready = get(state, rows.size + before)
        ready = ready if wait is None else ready + wait
        _, end, writes = rows.place(state, task, ready, least_gap, fit)
        return rows.written(state, [*writes, (True, rows.size + at, end)]), None

    least_gaps = jnp.where(real_operations(shop), tasks.duration, NONE)  # padding casts no doubt
    blank = rows.blank(jnp.full(count, -1), shop.release)
    state = lax.scan(place, blank, (places(shop), tasks, before, least_gaps, waits), unroll=2)[0]
    return state[rows.size : rows.size + count], rows.doubtful(state, tasks.duration)
