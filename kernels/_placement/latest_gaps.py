"""Gap filling for accelerators, which keeps only the latest few idle gaps of each machine.

A machine may have a gap for every one of its operations. But most gaps are too short for any operation, and the early
ones soon lie behind every job. So a machine has a short row of gaps, in no order. When the row is full its earliest gap
is dropped, and only the time at which that gap closed is kept. If a later operation could have ended by that time, the
schedule is *doubtful*, and the caller works it out again with all gaps.

All of an individual's state is one array, so that placing an operation takes two kernels: one reduction over a row,
whose elements lie side by side in memory, and one scatter.
"""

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

    `python -m benchmarks.gpu rare` counts the doubtful schedules. Setups leave gaps that no operation can use.
    """
    usual = 16 * -(-(len(shop.first) + 80) // 72)
    return min(usual if shop.setup is None else 2 * usual, shop.slots + 1)


def ends_in_latest_gaps(shop: Shop, tasks: Task, before: Array, waits: Array | None) -> tuple[Array, Array | None]:
    """[N] the ends of `tasks`, which are placed in turn, and [] whether they are doubtful: None if they can't be.

    [N] `before` has the place of each one's job predecessor, or N + j for the first operation of job j. Each
    starts no sooner than its [N] `waits` after that.
    """
    (operations, machines), calendar, width = shop.time.shape, Calendar.of(shop), kept_gaps(shop)
    fields = 2 if shop.setup is None else 4
    # The state has the rows, field by field as in `GapRows`; then when each machine's last dropped gap closed; then
    # the ends by place, and the release dates. NEVER in place of that closing time marks a doubt.
    drops_at = machines * fields * width
    ends_at = drops_at + machines
    empty = np.zeros((fields, width), np.int32)
    empty[1] = [NEVER, *[-1] * (width - 1)]
    blank = jnp.concatenate(
        [jnp.tile(empty.ravel(), machines), jnp.full(machines + operations, -1), shop.release], dtype=jnp.int32
    )

    def place(state: Array, step: tuple[Array, Task, Array, Array, Array | None]) -> tuple[Array, None]:
        (at, task, before, least_gap, wait), slot = step, jnp.arange(width, dtype=jnp.int32)
        row, ready = task.machine * fields * width, get(state, ends_at + before)
        ready = ready if wait is None else ready + wait
        gaps = [get_run(state, row + field * width, width) for field in range(fields)]
        (opens, closes, *families), shortest = gaps, get(shop.shortest, task.machine)
        low, high = GapRows.starts_between(calendar, task, *gaps)
        starts = calendar.all_earliest(task.machine, jnp.maximum(low, ready), task.duration)
        (start, gap, opened, *family), (closed, spare) = least_rows(
            (jnp.where(starts <= high, starts, NONE), slot, opens, *families[:1]),
            (jnp.where(closes - opens >= shortest, closes, -1), slot),
        )
        splits, end, dropped = start - opened >= shortest, start + task.duration, get(state, drops_at + task.machine)
        dropped = jnp.where(least_gap <= dropped - ready, NEVER, jnp.maximum(dropped, jnp.where(splits, closed, -1)))
        # What is left behind the operation stays in the gap's slot, and what is left before it takes the spare one.
        behind = [(0, end), *[(2, task.family) for _ in family]]
        ahead = enumerate([opened, start, *family, *[task.family for _ in family]])
        writes: list[tuple[Array | bool, Array, Array]]
        writes = [(~splits | (spare != gap), row + field * width + gap, value) for field, value in behind]
        writes += [(splits, row + field * width + spare, value) for field, value in ahead]
        writes += [(True, drops_at + task.machine, dropped), (True, ends_at + at, end)]
        index = jnp.stack([jnp.where(wanted, index, len(state) + k) for k, (wanted, index, _) in enumerate(writes)])
        values = jnp.stack([value for *_, value in writes])
        return state.at[index].set(values, mode="drop", unique_indices=True, wrap_negative_indices=False), None

    least_gaps = jnp.where(real_operations(shop), tasks.duration, NONE)  # padding casts no doubt
    state = lax.scan(place, blank, (places(shop), tasks, before, least_gaps, waits), unroll=2)[0]
    doubtful = jnp.any(state[drops_at:ends_at] == NEVER) if width <= shop.slots else None
    if shop.setup is not None:
        # Rows in no order can't tell which of several gaps at one instant is first, and their setups differ.
        instant = jnp.any((tasks.duration == 0) & real_operations(shop))
        doubtful = instant if doubtful is None else doubtful | instant
    return state[ends_at : ends_at + operations], doubtful
