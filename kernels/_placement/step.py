"""When an operation can run, by every constraint but no-wait. The annealer and the side constraints' decoders use this.

Tables by operation have room for one more, `none`, which stands for no operation. It ends at time 0, on no machine.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places, real_operations
from .._arrays.side_constraints import FixedOperations, SideConstraints, WorkingHours
from .._arrays.types import NEVER, Shop
from .._xla.loops import Loops, Serial
from .._xla.scalar import buffer, get, larger, pad_to_power_of_two
from .calendar import Calendar
from .working_hours import bucket_index, fit_by_bisecting, fit_by_walking


class Work(NamedTuple):
    """An operation on a machine."""

    machine: Array
    duration: Array
    family: Array
    pauses: Array | None


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Timing:
    earliest: Array  # [rows] by release dates and the present moment
    before: Array  # [rows] the first of each operation's predecessors, or none
    further: Array | None  # [rows] where its other predecessors are listed in `awaited`, or 0
    awaited: Array | None  # lists of operations, each of which ends with none
    lag: Array | None  # [rows]
    transport: Array | None  # [M + 1, M + 1] or larger
    calendar: Calendar
    hours: WorkingHours | None
    index: tuple[Array, Array] | None  # as `bucket_index` gives it
    pauses: Array | None  # [rows]
    fixed: FixedOperations | None
    none: int = field(metadata={"static": True})
    fan_in: int = field(metadata={"static": True})
    """No operation has more predecessors."""
    hops: int = field(metadata={"static": True})

    @classmethod
    def of(cls, shop: Shop) -> "Timing":
        side, none = shop._side or SideConstraints((), jnp.int32(0)), len(shop.job)

        def by_row(column: Any, fill: int = 0) -> Any:
            return None if column is None else jnp.pad(column, (0, buffer(none + 1) - none), constant_values=fill)

        real = real_operations(shop)
        first = (places(shop) == shop.first[shop.job]) & real
        before, further, awaited, fan_in = jnp.where(first | ~real, none, places(shop) - 1), None, None, 1
        if side.assembly is not None:
            lasts, fan_in = side.assembly.awaited, side.assembly.awaited.shape[1]
            lasts = jnp.where(lasts < 0, none, shop.last[lasts])
            before = jnp.where(first, lasts[shop.job, 0], before)
            if fan_in > 1:
                lists = jnp.pad(lasts[:, 1:], ((1, 0), (0, 1)), constant_values=none).ravel()
                further, awaited = first * (shop.job + 1) * fan_in, pad_to_power_of_two(lists, none)
        hours = side.hours
        if hours is None and shop.available is not None:
            hours = WorkingHours(shop.available[..., 0], shop.available[..., 1])
        hours, fixed = jax.tree.map(_with_rows_for_a_power_of_two, hours), side.fixed
        return cls(
            by_row(jnp.maximum(shop.release[shop.job] * first, side.now * real)),
            by_row(before, none),
            by_row(further),
            awaited,
            by_row(side.lag),
            None if side.transport is None else pad_to_power_of_two(jnp.pad(side.transport, (0, 1))),
            Calendar(by_row(shop.family), shop.setup, None if side.hours else shop.available),
            hours,
            hours and bucket_index(hours),
            by_row(side.pauses),
            fixed
            and FixedOperations(
                by_row(fixed.start, -1), by_row(fixed.end, -1), _with_rows_for_a_power_of_two(fixed.gaps)
            ),
            none,
            fan_in,
            side.hops,
        )

    def work(self, operation: Array, machine: Array, duration: Array) -> Work:
        family = jnp.zeros_like(operation) + self.calendar.family_of(operation)
        return Work(machine, duration, family, None if self.pauses is None else get(self.pauses, operation))

    def predecessors(self, operation: Array) -> Array:
        """[..., fan_in] with none for those that it lacks. This is for the dense traversal."""
        first = get(self.before, operation)[..., None]
        if self.further is None or self.awaited is None:
            return first
        others = get(self.further, operation)[..., None] + jnp.arange(self.fan_in - 1, dtype=jnp.int32)
        return jnp.concatenate([first, get(self.awaited, others)], axis=-1)

    def wait(self, operation: Array, on: Array, before: Array, machine: Array) -> Array:
        """The least time from a predecessor's end to an operation's start `on` a machine. `machine` is [rows]."""
        time = jnp.zeros_like(before) if self.lag is None else get(self.lag, operation)
        if self.transport is not None:
            time += get(self.transport.ravel(), get(machine, before) * len(self.transport) + on)
        return time

    def ready(self, loops: Loops, operation: Array, on: Array, machine: Array, end: Array) -> tuple[Array, Array]:
        """When its job lets an operation start `on` a machine, and the predecessor that comes last."""

        def arrival(before: Array) -> Array:
            return get(end, before) + self.wait(operation, on, before, machine)

        def look(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            (at, time, last), before = state, get(awaited, state[0])
            return at + 1, larger(time, arrival(before)), lax.select(arrival(before) > time, before, last)

        last = get(self.before, operation)
        time = arrival(last)
        if self.further is not None and loops is not Serial:
            every = self.predecessors(operation)
            time, last = jnp.max(arrival(every)), every[jnp.argmax(arrival(every))]
        elif self.further is not None and self.awaited is not None:
            awaited, start = self.awaited, (get(self.further, operation), time, last)
            _, time, last = lax.while_loop(lambda state: get(awaited, state[0]) != self.none, look, start)
        return lax.max(time, get(self.earliest, operation)), last

    def in_hours(self, loops: Loops, work: Work, time: Array) -> tuple[Array, Array]:
        """The earliest start from `time` on within the machine's working hours, and the end."""
        if self.hours is None or self.index is None:
            return time, time + work.duration
        if loops is Serial:
            return fit_by_walking(self.hours, self.index, work.machine, time, work.duration, work.pauses)
        if self.hours.longer is None:
            start = self.calendar.one_earliest(work.machine, time, work.duration)
            return start, start + work.duration
        return fit_by_bisecting(self.hours, self.hops, work.machine, time, work.duration, work.pauses)

    def place(self, loops: Loops, work: Work, ready: Array, free: Array, family: Array) -> tuple[Array, Array]:
        """The start and the end of a free operation, behind the last free one of its machine and around the fixed.

        That last one ends at `free`, and has this `family`. Both are 0 if there is none.
        """
        behind = free + self.calendar.changeover(work.machine, family, work.family)
        if self.fixed is None:
            return self.in_hours(loops, work, (larger if loops is Serial else jnp.maximum)(ready, behind))
        gaps, count = self.fixed.gaps.ravel(), self.fixed.gaps.shape[1]

        def word(gap: Array, number: int) -> Array:
            return get(gaps, (work.machine * count + gap) * 4 + number)

        def in_gap(gap: Array) -> tuple[Array, Array, Array]:
            opens = word(gap, 0)
            opened = opens + self.calendar.changeover(work.machine, word(gap, 2), work.family)
            time = jnp.maximum(ready, jnp.maximum(behind * (free >= opens), opened * (free <= opens)))
            start, end = self.in_hours(loops, work, time)
            leaves = end + self.calendar.changeover(work.machine, work.family, word(gap, 3))
            return start, end, (leaves <= word(gap, 1)) | (word(gap, 1) == NEVER)

        if count == 1:
            return in_gap(jnp.int32(0))[:2]
        if loops is Serial:
            soonest = jnp.minimum(larger(ready, free), NEVER)
            first = lax.while_loop(lambda gap: word(gap, 1) < soonest, lambda gap: gap + 1, jnp.int32(0))
            trial = first, ready, ready, jnp.bool(False)
            return lax.while_loop(lambda own: ~own[3], lambda own: (own[0] + 1, *in_gap(own[0])), trial)[1:3]
        starts, ends, fits = jax.vmap(in_gap)(jnp.arange(count, dtype=jnp.int32))
        return jnp.min(jnp.where(fits, starts, 2 * NEVER - 1)), jnp.min(jnp.where(fits, ends, 2 * NEVER - 1))

    def is_fixed(self, operation: Array) -> Array:
        return jnp.zeros(jnp.shape(operation), bool) if self.fixed is None else get(self.fixed.end, operation) >= 0

    def unless_fixed(self, operation: Array, start: Array, end: Array) -> tuple[Array, Array]:
        """These times, or those at which the operation is fixed."""
        if self.fixed is None:
            return start, end
        own = get(self.fixed.start, operation), get(self.fixed.end, operation)
        return jnp.where(own[1] >= 0, own[0], start), jnp.where(own[1] >= 0, own[1], end)


def _with_rows_for_a_power_of_two(rows: Array) -> Array:
    """Any machine gene then finds a row that ends a walk."""
    return jnp.pad(rows, [(0, buffer(len(rows)) - len(rows))] + [(0, 0)] * (rows.ndim - 1), "edge")
