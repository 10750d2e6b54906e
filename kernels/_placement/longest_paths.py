"""Walks along the arcs of a schedule in few, wide steps, for the dense traversal.

An accelerator launches every kernel of a loop's body again in each pass, and a launch takes as long as millions of
additions. So these functions settle several operations in a pass, or double their reach in each.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._xla.scalar import get, get_row, put_run
from .calendar import Calendar

_PLACES_A_PASS = 8
"""The operations that a pass settles. With 16, XLA splits it up, gains little and compiles for twice as long."""


def narrowest(bound: int) -> np.dtype:
    """Return the smallest unsigned type for numbers below `bound`. A dense kernel mostly waits for its bytes."""
    return np.min_scalar_type(max(bound - 1, 0))


def ends_in_order(
    before: tuple[Array, ...], given: Array, end_of: Callable[..., Array], *columns: Any, width: int = _PLACES_A_PASS
) -> Array:
    """Return the end of the operation at each place of a topological order, and then the `given` times, [N + G].

    `before` is [N] each: the places of each operation's predecessors, as in its job and on its machine. A place from N
    on stands for one of the `given` times, such as a release date. An operation ends at `end_of(*the ends of
    those, *its entries of the [N, ...] columns)`.

    A pass reads the ends of the predecessors of `width` places at once. Those that lie within the pass are not known
    yet, and are filled in by selects, which fuse into one kernel.
    """
    count = len(before[0])
    padding = -count % width
    narrow = np.uint16 if count + padding + len(given) < 1 << 16 else np.uint32

    def by_pass(column: Array) -> Array:
        return jnp.pad(column, [(padding, 0)] + [(0, 0)] * (column.ndim - 1)).reshape(-1, width, *column.shape[1:])

    def settle(number: Array, ends: Array) -> Array:
        (places, entries), begin = jax.tree.map(lambda column: get_row(column, number), inputs), number * width
        known = zip(*(jnp.unstack(get(ends, column)) for column in places), strict=True)
        inside = zip(*(jnp.unstack(column - begin.astype(narrow)) for column in places), strict=True)
        settled: list[Array] = []
        for k, (ready, offsets) in enumerate(zip(known, inside, strict=True)):
            for earlier, end in enumerate(settled):
                ready = tuple(
                    lax.select(lax.eq(at, narrow(earlier)), end, time) for at, time in zip(offsets, ready, strict=True)
                )
            settled.append(end_of(*ready, *jax.tree.map(partial(lax.index_in_dim, index=k, keepdims=False), entries)))
        return put_run(ends, begin, jnp.stack(settled))

    inputs = jax.tree.map(by_pass, ([(column + padding).astype(narrow) for column in before], columns))
    return lax.fori_loop(
        np.int32(0), np.int32((count + padding) // width), settle, jnp.pad(given, (count + padding, 0))
    )[padding:]


def sorted_stably(keys: Array, bound: int) -> tuple[Array, Array]:
    """Sort [N] `keys`, which lie below `bound`. Return their places in sorted order, and the sorted keys."""
    place, bits = jnp.arange(len(keys), dtype=jnp.int32), len(keys).bit_length()
    if bound << bits > 1 << 31:
        keys, place = lax.sort((keys, place), num_keys=2, is_stable=False)
        return place, keys
    packed = (keys << bits | place).astype(np.uint16 if bound << bits <= 1 << 16 else np.int32)
    packed = lax.sort(packed, is_stable=False).astype(jnp.int32)
    return packed & (1 << bits) - 1, packed >> bits


def scattered(places: Array, values: Array, bound: int) -> Array:
    """Move each of [N] `values`, which lie below `bound`, to its entry of `places`, which is a permutation."""
    narrow = values.astype(np.uint16 if bound <= 1 << 16 else np.int32)
    moved = jnp.zeros_like(narrow).at[places].set(narrow, unique_indices=True, wrap_negative_indices=False)
    return moved.astype(jnp.int32)


def machine_predecessors(machine: Array, machines: int) -> Array:
    """Return for each place of an order the last place before it that has the same `machine`, or -1, [N]."""
    line, machine = sorted_stably(machine, machines)
    previous = jnp.pad(jnp.where(machine[1:] == machine[:-1], line[:-1], -1), (1, 0), constant_values=-1)
    return scattered(line, previous + 1, len(line) + 1) - 1


def semi_active_ends(
    calendar: Calendar,
    release: Array,
    before: Array,
    previous: Array,
    machine: Array,
    duration: Array,
    setup: Array,
) -> Array:
    """Return the ends of operations that start as soon as their job, their machine, setups and breaks allow, [N].

    All but `release` are [N], by place. `before` has the place of the job predecessor, or N + g to wait for
    `release[g]`. `previous` has that of the machine predecessor, or -1.
    """

    def end_of(job: Array, free: Array, machine: Array | None, duration: Array, setup: Array | None) -> Array:
        ready = jnp.maximum(job, free if setup is None else free + setup)
        return (ready if machine is None else calendar.one_earliest(machine, ready, duration)) + duration

    count = len(before)
    previous = jnp.where(previous < 0, count + len(release), previous)
    columns = None if calendar.available is None else machine, duration, None if calendar.setup is None else setup
    return ends_in_order((before, previous), jnp.pad(release, (0, 1)), end_of, *columns)[:count]


def chain(following: Array, start: Array, length: int) -> Array:
    """Follow `following` from `start` on, and return the [length] entries met. It takes about log(length) kernels."""
    jumps = [following]
    while 4 ** len(jumps) < length:
        jump = jumps[-1]
        jumps.append(get(jump, get(jump, get(jump, jump))))
    visited = start[None]
    for level, jump in reversed(list(enumerate(jumps))):
        steps = [visited]
        for _ in range(3):
            steps.append(get(jump, steps[-1]))
        visited = jnp.stack(steps, axis=1).ravel()[: -(-length // 4**level)]
    return visited
