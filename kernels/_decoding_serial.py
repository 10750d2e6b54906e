"""The decoders for CPUs: one individual at a time, in cache, doing only the work needed.

Each loop carries few arrays, since JAX 0.10 pays a store for each of them at every step.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ._objectives import totals
from ._scalar import count_up, get, get_run, put, put_run, room, roomy, wrap
from ._traversal import one_kernel
from ._types import Decoded, Population, Shop, Totals

_SMALL_TABLE = 1 << 16
"""A table of times up to this size is worth padding at every call, to spare the clamps."""

_LOOKS = 3
"""Gaps examined between two branches. The end of the walk is hard to predict, and a miss costs more."""

# The active decoder keeps records of four words in one array. The first three make a gap, and the
# fourth word of record j is the time at which job j is ready.
_OPENS, _CLOSES, _EARLIER, _READY = range(4)


class _Tables(NamedTuple):
    operations: Array  # [] how many are real
    time: Array  # [N × stride]
    before_first: Array  # [J] one less than each job's first operation
    blank: Array  # what the decoder's state is before the first operation


class _Sizes(NamedTuple):
    """The lengths of the loops' arrays, all powers of two but for the stride of a large table."""

    operations: int
    jobs: int
    machines: int
    stride: int
    gaps: int


class _Placement(NamedTuple):
    """An operation whose gap has been found. It is written at the next step, which avoids a hidden copy."""

    job: Array
    gap: Array
    opens: Array
    start: Array
    end: Array
    earlier: Array
    link: Array


def _next_operation(
    sizes: _Sizes, tables: _Tables, genes: Array, place: Array, latest: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Advance [J] `latest` by the job at `place`; also give that job, operation, machine and duration.

    `genes` holds each operation's cell in a padded table of times, and behind those the order.
    """
    job = get(genes, wrap(place, sizes.operations) + sizes.operations)
    latest = put(latest, job, get(latest, job) + 1)
    operation = wrap(get(latest, job), sizes.operations)
    cell = get(genes, operation)
    machine = wrap(cell, sizes.machines)
    if sizes.stride != sizes.machines:
        cell = operation * sizes.stride + machine
    return latest, job, operation, machine, get(tables.time, cell)


def _semi_active(sizes: _Sizes, tables: _Tables, genes: Array, scratch: tuple) -> tuple[Array, Array, tuple]:
    """Put each operation behind the last one of its job and of its machine."""

    def place(at: Array, state: tuple) -> tuple:
        latest, ready, free, load, *starts = state
        latest, job, operation, machine, duration = _next_operation(sizes, tables, genes, at, latest)
        load = put(load, machine, get(load, machine) + duration)
        ready = put(ready, job, lax.max(get(ready, job), get(free, machine)) + duration)
        free = put(free, machine, get(ready, job))
        return latest, ready, free, load, *(put(s, operation, get(ready, job) - duration) for s in starts)

    idle = jnp.zeros(sizes.machines, jnp.int32)
    state = tables.before_first, tables.blank, idle, idle, *scratch
    _, ready, _, load, *starts = count_up(tables.operations, place, state)
    return ready, load, tuple(starts)


def _active(sizes: _Sizes, tables: _Tables, genes: Array, scratch: tuple) -> tuple[Array, Array, tuple]:
    """Put each operation into the earliest gap of its machine that holds it.

    Each machine has a list of gaps, latest first. Record m is the endless gap of machine m, and keeps
    the machine's shortest time in place of a close. The gap that the operation at place i leaves before
    itself is record M + 1 + i; it joins the list only if some operation could fit it.
    """

    def address(record: Array, word: int) -> Array:
        return wrap(record, sizes.gaps) * 4 + word

    def prepare(at: Array, state: tuple) -> tuple:
        """Look everything up beforehand, so that a mispredicted walk doesn't wait for a chain of reads."""
        latest, load, tasks = state
        latest, job, operation, machine, duration = _next_operation(sizes, tables, genes, at, latest)
        task = jnp.stack([job, machine.astype(jnp.int32), duration, operation.astype(jnp.int32)])
        load = put(load, machine, get(load, machine) + duration)
        return latest, load, put_run(tasks, wrap(at, sizes.operations) * 4, task)

    def task(at: Array, word: int) -> Array:
        return get(tasks, wrap(at, sizes.operations) * 4 + word)

    def find(gaps: Array, at: Array) -> _Placement:
        job, machine, duration = task(at, 0), task(at, 1), task(at, 2)
        ready = get(gaps, address(job, _READY))

        def look(walk: tuple[Array, Array]) -> tuple[Array, Array]:
            gap, best = walk
            for _ in range(_LOOKS):
                end = lax.max(ready, get(gaps, address(gap, _OPENS))) + duration
                best = lax.select(end <= get(gaps, address(gap, _CLOSES)), gap, best)
                gap = get(gaps, address(gap, _EARLIER))
            return gap, best

        def late_enough(walk: tuple[Array, Array]) -> Array:
            return get(gaps, address(walk[0], _CLOSES)) >= ready + duration

        _, gap = lax.while_loop(late_enough, look, (get(gaps, address(machine, _EARLIER)), machine))
        opens, earlier = get(gaps, address(gap, _OPENS)), get(gaps, address(gap, _EARLIER))
        start = lax.max(ready, opens)
        useful = start - opens >= get(gaps, address(machine, _CLOSES))
        link = lax.select(useful, at + (sizes.machines + 1), earlier)
        return _Placement(job, gap, opens, start, start + duration, earlier, link)

    def place(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        gaps, found, left = state[0], _Placement(*state[1]), at + sizes.machines
        for record, word, value in (
            (left, _OPENS, found.opens),
            (left, _CLOSES, found.start),
            (left, _EARLIER, found.earlier),
            (found.gap, _OPENS, found.end),
            (found.gap, _EARLIER, found.link),
            (found.job, _READY, found.end),
        ):
            gaps = put(gaps, address(record, word), value)
        return gaps, jnp.stack(find(gaps, at))

    def note_start(at: Array, start: Array) -> Array:
        return put(start, task(at, 3), get(gaps, address(at + (sizes.machines + 1), _CLOSES)))

    gaps, tasks, *starts = scratch
    idle = jnp.zeros(sizes.machines, jnp.int32)
    _, load, tasks = count_up(tables.operations, prepare, (tables.before_first, idle, tasks))
    nothing = jnp.array([sizes.gaps - 1, sizes.machines, 0, 0, 0, 0, 0], jnp.int32)
    gaps, _ = count_up(tables.operations + 1, place, (put_run(gaps, 0, tables.blank), nothing))
    starts = [count_up(tables.operations, note_start, start) for start in starts]
    return gaps[_READY : 4 * sizes.jobs : 4], load, (gaps, tasks, *starts)


def _blank_gaps(sizes: _Sizes, shop: Shop) -> Array:
    """The first records of an empty shop: no machine has a gap but its endless one."""
    count = max(sizes.jobs, sizes.machines)
    shortest, release = (jnp.pad(column, (0, count - len(column))) for column in (shop.shortest, shop.release))
    return jnp.stack([jnp.zeros_like(release), shortest, jnp.full_like(release, sizes.gaps - 1), release], 1).ravel()


def decode(shop: Shop, population: Population, *, active: bool, starts: bool) -> Decoded:
    size, operations = population.order.shape
    jobs, machines = len(shop.first), len(shop.shortest)
    time = roomy(shop.time) if shop.time.size <= _SMALL_TABLE else shop.time
    gaps = room(max(room(jobs), room(machines) + operations + 1) + 1)
    sizes = _Sizes(room(operations), room(jobs), room(machines), time.shape[1], gaps)
    blank = _blank_gaps(sizes, shop) if active else roomy(shop.release)
    tables = _Tables(shop.operation_count, time.ravel(), roomy(shop.first) - 1, blank)
    decode_one: Callable = _active if active else _semi_active
    width = 4 + operations * starts

    def decode_all(count: Array, tables: _Tables, machine: Array, order: Array, scratch: tuple) -> Array:
        def individual(p: Array, state: tuple) -> tuple:
            genes, scratch, out = state
            rows = jnp.arange(operations, dtype=jnp.int32) * sizes.machines
            genes = put_run(genes, 0, rows + get_run(machine, p * operations, operations))
            genes = put_run(genes, sizes.operations, get_run(order, p * operations, operations))
            finish, load, scratch = decode_one(sizes, tables, genes, scratch)
            out = put_run(out, p * width, jnp.stack(totals(finish, load)))
            if starts:
                out = put_run(out, p * width + 4, scratch[-1][:operations])
            return genes, scratch, out

        genes = jnp.zeros(2 * sizes.operations, jnp.int32)
        return count_up(count, individual, (genes, scratch, jnp.zeros(size * width, jnp.int32)))[-1]

    scratch = [jnp.zeros(sizes.operations, jnp.int32)] * starts
    if active:
        # The last record ends every list: it closes before anything can end, and leads to itself.
        last = jnp.array([0, -1, sizes.gaps - 1, 0], jnp.int32)
        scratch = [jnp.tile(last, sizes.gaps), jnp.zeros(4 * sizes.operations, jnp.int32), *scratch]
    flat = population.machine.ravel(), population.order.ravel()
    out = one_kernel(decode_all, np.int32(size), tables, *flat, tuple(scratch)).reshape(size, width)
    return Decoded(Totals(*out.T[:4]), out[:, 4:] if starts else None)
