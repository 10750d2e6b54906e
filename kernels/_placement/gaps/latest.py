"""Gap filling for accelerators, which keeps only the latest few idle gaps of each machine.

A machine may have a gap for every one of its operations. But many gaps are too short for any operation, and the early
ones soon lie behind every job. So a machine has a short row of gaps, in no order. When the row is full its earliest gap
is dropped, so every gap that is lost lies before all that are kept. If an operation could have ended before any gap of
a full row closes, the schedule is *doubtful*, and the caller works it out again with all gaps.

Placing an operation takes two kernels: one reduction over a row, and one scatter of three words, or six with setups.
A GPU moves memory in sectors of 32 bytes, so each field of a row fills whole sectors.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.padding import real_operations
from ..._arrays.types import NEVER, Shop
from ..._xla.loops import NONE, least_rows
from ..._xla.scalar import get, get_run, put_run
from ..calendar import Calendar
from ..longest_paths import narrowest
from .lists import Task
from .rows import GapRows

DOUBT = -1
"""Stands in place of the end of an operation that might have fitted a gap that was dropped."""

REDONE_TOGETHER = 4096
"""So many doubtful schedules are worked out again in about the time of one."""

_UNUSED = -1
"""The closing time in a slot that has never held a gap."""

_WORDS_A_SECTOR = 8

_PLACES_A_PASS = 4
"""They share the kernels that count the passes and store the ends. More would compile for longer."""


def kept_gaps(shop: Shop) -> int:
    """The length of a row. The more jobs there are, the further the slowest lags behind the machines.

    `python -m benchmarks gpu_rare_schedules` counts the doubtful schedules. Setups and shifts leave useless gaps.
    """
    usual = 16 * -(-(len(shop.first) + 80) // 72)
    return min(usual if shop.setup is None and not (shop._side and shop._side.hours) else 2 * usual, shop.slots + 1)


Writes = list[tuple[Array | bool, Array, Array]]
"""For each, whether it is wanted, its index in the state, and its value."""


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
        """The state of idle machines, followed by at least so many `further` zeros."""
        empty = np.zeros((self.fields, self.width), np.int32)
        empty[1] = [NEVER, *[_UNUSED] * (self.width - 1)]
        rows = jnp.tile(empty.ravel(), len(self.shop.shortest))
        return jnp.pad(rows, (0, further + -further % _WORDS_A_SECTOR))

    def place(
        self, state: Array, task: Task, ready: Array, fit: Callable[[Array, Array], tuple[Array, ...]]
    ) -> tuple[Array, Array, Writes]:
        """The task's start, its end or `DOUBT`, and what changes in the state.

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
        """[...] from the [..., N] `ends` and `durations` by place. It is None if no schedule can be doubtful."""
        if self.shop.setup is None and not self.may_drop:
            return None
        doubts = ends == DOUBT
        if self.shop.setup is not None:
            # Rows in no order can't tell which of several gaps at one instant is first, and their setups differ.
            doubts |= durations == 0
        return jnp.any(doubts & real_operations(self.shop), axis=-1)


def ends_in_latest_gaps(shop: Shop, tasks: Task, before: Array, waits: Array | None) -> tuple[Array, Array | None]:
    """[P, N] the ends of [P, N] `tasks`, which are placed in turn, and [P] which are doubtful: None if none can be.

    [P, N] `before` has the place of each one's job predecessor, or N + j for the first operation of job j. Each
    starts no sooner than its [P, N] `waits` after that.

    Whatever the loop reads by place is stored place by place, so that neighbouring individuals share their sectors.
    Those arrays are flat, since XLA would otherwise choose their layout.
    """
    (size, count), calendar, rows = before.shape, Calendar.of(shop), LatestGaps.of(shop)
    padded = count + -count % _PLACES_A_PASS  # the further places come last, so they disturb no other

    def by_place(column: Array) -> Array:
        return jnp.pad(column, ((0, 0), (0, padded - count))).T.ravel()

    @jax.jit  # so that it is traced once
    @jax.vmap
    def place(state: Array, task: Task, ready: Array) -> tuple[Array, Array]:
        def fit(low: Array, high: Array) -> tuple[Array]:
            starts = calendar.all_earliest(task.machine, jnp.maximum(low, ready), task.duration)
            return (jnp.where(starts <= high, starts, NONE),)

        _, end, writes = rows.place(state, task, ready, fit)
        return rows.written(state, writes), end

    def settle(number: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
        def at(k: int, column: Array) -> Array:
            return get_run(column, (begin + k) * size, size).astype(jnp.int32)

        (state, ends), begin, settled = carried, number * _PLACES_A_PASS, list[Array]()
        for k in range(_PLACES_A_PASS):
            task, wait, predecessor = jax.tree.map(partial(at, k), columns)
            ready = get(ends, predecessor * size + jnp.arange(size, dtype=jnp.int32))
            for earlier, end in enumerate(settled):
                ready = jnp.where(predecessor == begin + earlier, end, ready)
            state, end = place(state, task, ready if wait is None else ready + wait)
            settled.append(end)
        return state, put_run(ends, begin * size, jnp.concatenate(settled))

    if not size:
        return tasks.duration, None
    predecessors = jnp.where(before < count, before, before + padded - count).astype(
        narrowest(padded + len(shop.first))
    )
    machines = tasks.machine.astype(narrowest(len(shop.shortest)))
    columns = jax.tree.map(by_place, (tasks._replace(machine=machines), waits, predecessors))
    blank = lax.broadcast(rows.blank(), (size,)), jnp.repeat(jnp.pad(shop.release, (padded, 0)), size)
    ends = lax.fori_loop(np.int32(0), np.int32(padded // _PLACES_A_PASS), settle, blank)[1]
    ends = ends[: count * size].reshape(count, size).T
    return ends, rows.doubtful(ends, tasks.duration)
