"""When an operation can start and end within its machine's working hours, which may repeat every week without end.

A *stretch* is a time in which a machine can work without a break. A time in a late week is folded back into the weeks
that are listed, and the answer is moved out again. The serial traversal walks from a stretch that it looks up, and the
dense one bisects. Both give the same integers.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.side_constraints import Axis, SideConstraint, Span, TimeConstraint, Work, along
from .._arrays.types import NEVER
from .._xla.loops import Loops, Serial
from .._xla.scalar import get, larger
from .calendar import Calendar

_BUCKETS_A_STRETCH = 4


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Resumable(SideConstraint):
    """Which operations may pause outside their machine's working hours."""

    flag: Array = along("operations")


class Weeks(NamedTuple):
    """The weeks of each machine with shifts, which are all alike from some time on. Every field is [M]."""

    begin: Array
    """When the weeks begin to be alike, or NEVER for a machine without shifts."""
    done: Array
    """The working time before `begin`."""
    length: Array
    """The ticks in a week."""
    work: Array
    """The working time in a week."""
    stretches: Array
    """The number of stretches in a week."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class WorkingHours(TimeConstraint):
    """Each machine's stretches in order, up to three of the weeks that are alike. An endless one fills the row.

    Further rows have the hours that machines share with resources. If hours cease, their last stretch opens at NEVER.
    """

    opens: Array = along("machines", fill=None)  # [M, W]
    closes: Array = along("machines", fill=None)  # [M, W]
    done: Array | None = along("machines", fill=None, default=None)
    """The working time before each stretch, [M, W]."""
    longer: Array | None = along("machines", fill=None, default=None)
    """The place of the next stretch that is longer than each, [M, W]."""
    weeks: Weeks | None = along("machines", fill=None, default=None)
    hops: int = field(default=0, metadata={"static": True})
    """The most steps along `longer` that lead from any stretch to one that holds any operation."""
    available: Array | None = None
    """`Shop.available`, in a shop that has breaks and no side constraint. It then stands in for `done` and `longer`."""
    buckets: tuple[Array, Array] | None = None
    """For each machine, the bits by which a time is shifted to give its bucket, and each bucket's first stretch."""

    @classmethod
    def between_breaks(cls, available: Array) -> Self:
        return cls(available[..., 0], available[..., 1], available=available)

    def for_loops(self, lengths: Mapping[Axis, int]) -> Self:
        hours = super().for_loops(lengths)
        count = _BUCKETS_A_STRETCH * hours.opens.shape[1]
        shift = jnp.maximum(32 - lax.clz(hours.opens[:, -1]) - (count.bit_length() - 1), 0)
        begins = jnp.arange(count, dtype=jnp.int32) << shift[:, None]
        return replace(hours, buckets=(shift, jax.vmap(jnp.searchsorted)(hours.closes, begins).astype(jnp.int32)))

    def fit(self, loops: Loops, state: Any, work: Work, span: Span) -> Span:
        if loops is not Serial and self.available is not None:
            start = Calendar(None, None, self.available).one_earliest(work.machine, span.start, work.duration)
            return Span(start, start + work.duration)
        if work.setup is None or work.setup_hours is None:
            return self._search(loops, work, work.hours, span.start, work.duration)
        setup = work.setup

        def postponed(time: Array) -> tuple[Array, Array]:
            start = self._search(loops, work, work.hours, time, work.duration).start
            return start, self._search(loops, work, work.setup_hours, start, setup).start

        def moved(starts: tuple[Array, Array]) -> Array:
            return (starts[1] > starts[0]) & (starts[1] < NEVER)

        start = lax.while_loop(moved, lambda starts: postponed(starts[1]), (jnp.int32(-1), span.start))[1]
        return Span(start, self.moment(loops, work, start, work.duration))

    def moment(self, loops: Loops, work: Work, start: Array, amount: Array) -> Array:
        """Return when this `amount` of the work is done, if it begins at a `start` that `fit` allows."""
        if work.pauses is None:
            return start + amount

        def after(row: Array | None, time: Array, amount: Array) -> Array:
            return jnp.where(amount > 0, self._search(loops, work, row, jnp.minimum(time, NEVER), amount).end, time)

        paused = amount * work.pauses  # the rest takes just its time, and must not be searched for
        if work.setup is None or work.setup_hours is None:
            return after(work.hours, start, paused) + amount - paused
        early = jnp.minimum(paused, work.setup)
        return after(work.hours, after(work.setup_hours, start, early), paused - early) + amount - paused

    def _search(self, loops: Loops, work: Work, row: Array | None, time: Array, duration: Array) -> Span:
        search = _by_walking if loops is Serial else _by_bisecting
        return Span(*search(self, work.machine if row is None else row, time, duration, work.pauses))


def _at(rows: Array | None, machine: Array, place: Array) -> Array:
    assert rows is not None
    return get(rows.ravel(), machine * rows.shape[1] + place)


def _folded(hours: WorkingHours, machine: Array, time: Array) -> tuple[Weeks | None, Array]:
    """Return the machine's weeks, and how much earlier the same moment comes in the first of those that are alike."""
    if hours.weeks is None:
        return None, jnp.int32(0)
    weeks = Weeks(*(get(column, machine) for column in hours.weeks))
    beyond = lax.max(time - weeks.begin, np.int32(0))
    return weeks, beyond - lax.rem(beyond, weeks.length)


def _needed(duration: Array, pauses: Array | None) -> Array:
    """Return the time that must be left in the stretch in which an operation starts."""
    return duration if pauses is None else jnp.where(pauses > 0, jnp.minimum(duration, 1), duration)


def _by_walking(
    hours: WorkingHours, machine: Array, time: Array, duration: Array, pauses: Array | None
) -> tuple[Array, Array]:
    """Return the earliest start from `time` on, and the end, in loops that run as long as they must."""
    assert hours.buckets is not None
    shift, firsts = hours.buckets
    (weeks, skipped), needed = _folded(hours, machine, time), _needed(duration, pauses)
    time -= skipped

    def too_short(place: Array) -> Array:
        closes = _at(hours.closes, machine, place)
        return (closes - larger(time, _at(hours.opens, machine, place)) < needed) & (closes < NEVER)

    bucket = lax.min(time >> get(shift, machine), np.int32(firsts.shape[1] - 1))
    place = _at(firsts, machine, bucket)
    # Whether a walk takes a first step is hard to predict, so that one is taken without a branch.
    place = lax.while_loop(too_short, lambda place: place + 1, place + too_short(place))
    start = larger(time, _at(hours.opens, machine, place))
    if pauses is None:
        return start + skipped, start + skipped + duration

    def overruns(walk: tuple[Array, Array, Array]) -> Array:
        closes = _at(hours.closes, machine, walk[0])
        return (walk[1] > closes) & (closes < NEVER) & (walk[2] < NEVER)

    def resume(walk: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        place, left, later = walk[0] + 1, walk[1] - _at(hours.closes, machine, walk[0]), walk[2]
        if weeks is not None:  # the last stretch listed only seems endless
            wraps = (_at(hours.closes, machine, place) == NEVER) & (weeks.begin < NEVER)
            place, later = place - wraps * weeks.stretches, later + wraps * weeks.length
        return place, _at(hours.opens, machine, place) + left, later

    _, end, later = lax.while_loop(overruns, resume, (place, start + duration, skipped))
    return start + skipped, end + later


def _first_reaching(rows: Array | None, machine: Array, value: Array) -> Array:
    """Return the first place in a machine's ascending row that has at least `value`, or else the last."""
    assert rows is not None
    place = jnp.zeros_like(value)
    for half in (rows.shape[1] >> level for level in range(1, rows.shape[1].bit_length())):
        place += half * (_at(rows, machine, place + half - 1) < value)
    return place


def _by_bisecting(
    hours: WorkingHours, machine: Array, time: Array, duration: Array, pauses: Array | None
) -> tuple[Array, Array]:
    """Return the earliest start from `time` on, and the end, with a fixed amount of work."""
    (weeks, skipped), needed = _folded(hours, machine, time), _needed(duration, pauses)
    time -= skipped

    def hop(_: Array, place: Array) -> Array:
        is_short = _at(hours.closes, machine, place) - _at(hours.opens, machine, place) < needed
        return jnp.where(is_short, _at(hours.longer, machine, place), place)

    place = _first_reaching(hours.closes, machine, time + needed)
    place = lax.fori_loop(0, hours.hops, hop, place, unroll=hours.hops <= 4)
    opens = _at(hours.opens, machine, place)
    start = jnp.maximum(time, opens)
    if pauses is None:
        return start + skipped, start + skipped + duration
    work, later = _at(hours.done, machine, place) + start - opens + duration, skipped
    if weeks is not None:
        whole = lax.div(jnp.maximum(work - weeks.done - 1, 0), weeks.work)
        work, later = work - whole * weeks.work, later + whole * weeks.length
    last = _first_reaching(hours.done, machine, work)
    last -= _at(hours.done, machine, last) >= work
    end = _at(hours.opens, machine, last) + work - _at(hours.done, machine, last) + later
    return start + skipped, jnp.where(needed < duration, end, start + skipped + duration)
