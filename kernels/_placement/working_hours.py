"""When an operation can start and end within a machine's stretches, which may repeat every week without end.

A time in a late week is folded back into the weeks that are listed, and the answer is moved out again. Both forms take
scalars, and give the same integers. The serial one walks from a stretch that it looks up, and the dense one bisects.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.side_constraints import Weeks, WorkingHours
from .._arrays.types import NEVER
from .._xla.scalar import get, larger

_BUCKETS = 4
"""For each stretch of a row."""


def bucket_index(hours: WorkingHours) -> tuple[Array, Array]:
    """[M] by how many bits a time is shifted to give its bucket, and [M, buckets] their first open stretches."""
    count = _BUCKETS * hours.opens.shape[1]
    shift = jnp.maximum(32 - lax.clz(hours.opens[:, -1]) - (count.bit_length() - 1), 0)
    begins = jnp.arange(count, dtype=jnp.int32) << shift[:, None]
    return shift, jax.vmap(jnp.searchsorted)(hours.closes, begins).astype(jnp.int32)


def _at(rows: Array | None, machine: Array, place: Array) -> Array:
    assert rows is not None
    return get(rows.ravel(), machine * rows.shape[1] + place)


def _folded(hours: WorkingHours, machine: Array, time: Array) -> tuple[Weeks | None, Array]:
    """The machine's weeks, and how much earlier the same moment comes in the first of those that are alike."""
    if hours.weeks is None:
        return None, jnp.int32(0)
    weeks = Weeks(*(get(column, machine) for column in hours.weeks))
    beyond = lax.max(time - weeks.begin, np.int32(0))
    return weeks, beyond - lax.rem(beyond, weeks.length)


def _needed(duration: Array, pauses: Array | None) -> Array:
    """The time that must be left in the stretch in which an operation starts."""
    return duration if pauses is None else jnp.where(pauses > 0, jnp.minimum(duration, 1), duration)


def fit_by_walking(
    hours: WorkingHours, index: tuple[Array, Array], machine: Array, time: Array, duration: Array, pauses: Array | None
) -> tuple[Array, Array]:
    """The earliest start from `time` on, and the end. `pauses` is 1 for a resumable operation."""
    (weeks, skipped), needed = _folded(hours, machine, time), _needed(duration, pauses)
    time -= skipped

    def too_short(place: Array) -> Array:
        closes = _at(hours.closes, machine, place)
        return (closes - larger(time, _at(hours.opens, machine, place)) < needed) & (closes < NEVER)

    bucket = lax.min(time >> get(index[0], machine), np.int32(index[1].shape[1] - 1))
    place = _at(index[1], machine, bucket)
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
    """The first place in a machine's ascending row that has at least `value`, or else the last."""
    assert rows is not None
    place = jnp.zeros_like(value)
    for half in (rows.shape[1] >> level for level in range(1, rows.shape[1].bit_length())):
        place += half * (_at(rows, machine, place + half - 1) < value)
    return place


def fit_by_bisecting(
    hours: WorkingHours, hops: int, machine: Array, time: Array, duration: Array, pauses: Array | None
) -> tuple[Array, Array]:
    """As `fit_by_walking`, with a fixed amount of work."""
    (weeks, skipped), needed = _folded(hours, machine, time), _needed(duration, pauses)
    time -= skipped

    def hop(_: Array, place: Array) -> Array:
        is_short = _at(hours.closes, machine, place) - _at(hours.opens, machine, place) < needed
        return jnp.where(is_short, _at(hours.longer, machine, place), place)

    place = lax.fori_loop(0, hops, hop, _first_reaching(hours.closes, machine, time + needed), unroll=hops <= 4)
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
