"""The decoders for CPUs: one individual at a time, in cache, doing only the work needed.

Each loop carries few arrays, since JAX 0.10 pays a store for each of them at every step.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.constraints import least_waits
from .._arrays.types import Decoded, Population, Shop, Totals
from .._objectives._registry import totals
from .._placement.calendar import Calendar
from .._placement.gap_lists import READY, GapLists, Task
from .._xla.scalar import buffer, count_up, get, get_run, pad_to_power_of_two, put, put_run, wrap
from .._xla.traversal import one_kernel

_SMALL_TABLE = 1 << 16
"""A table of times up to this size is worth padding at every call, to spare the clamps."""


class _Tables(NamedTuple):
    operations: Array  # [] how many are real
    time: Array  # [N × stride]
    before_first: Array  # [J] one less than each job's first operation
    blank: Array  # what the decoder's state is before the first operation
    calendar: Calendar


class _Sizes(NamedTuple):
    """The lengths of the loops' arrays, all powers of two but for the stride of a large table."""

    operations: int
    jobs: int
    machines: int
    stride: int
    lists: GapLists
    waits: bool
    """Whether a further constraint makes operations wait."""


def _next_operation(
    sizes: _Sizes, tables: _Tables, genes: Array, place: Array, latest: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Advance [J] `latest` by the job at `place`; also give that job, operation, machine and duration.

    `genes` holds each operation's cell in a padded table of times, behind those the order, and then any waits.
    """
    job = get(genes, wrap(place, sizes.operations) + sizes.operations)
    latest = put(latest, job, get(latest, job) + 1)
    operation = wrap(get(latest, job), sizes.operations)
    cell = get(genes, operation)
    machine = wrap(cell, sizes.machines)
    if sizes.stride != sizes.machines:
        cell = operation * sizes.stride + machine
    return latest, job, operation, machine, get(tables.time, cell)


def _after_waiting(sizes: _Sizes, genes: Array, operation: Array, ready: Array) -> Array:
    """When the operation may start, if its job is `ready` at that time."""
    return ready + get(genes, wrap(operation, sizes.operations) + 2 * sizes.operations) if sizes.waits else ready


def _semi_active(sizes: _Sizes, tables: _Tables, genes: Array, scratch: tuple) -> tuple[Array, Array, tuple]:
    """Put each operation behind the last one of its job and of its machine."""

    calendar = tables.calendar

    def place(at: Array, state: tuple) -> tuple:
        latest, ready, free, load, (last, stretches), *starts = state
        latest, job, operation, machine, duration = _next_operation(sizes, tables, genes, at, latest)
        load, idle = put(load, machine, get(load, machine) + duration), get(free, machine)
        if last is not None:
            idle += calendar.changeover(machine, get(last, machine), calendar.family_of(operation))
        start = lax.max(_after_waiting(sizes, genes, operation, get(ready, job)), idle)
        if stretches is not None:
            start, stretch = calendar.earliest(get(stretches, machine), machine, start, duration)
            stretches = put(stretches, machine, stretch)
        ready = put(ready, job, start + duration)
        free = put(free, machine, get(ready, job))
        if last is not None:  # the shift adds 0, and keeps this write behind the read above
            last = put(last, machine, calendar.family_of(operation) + (get(ready, job) >> 31))
        starts = [put(s, operation, get(ready, job) - duration) for s in starts]
        return latest, ready, free, load, (last, stretches), *starts

    idle = jnp.zeros(sizes.machines, jnp.int32)
    extras = tuple(None if table is None else idle for table in (calendar.setup, calendar.available))
    state: tuple = tables.before_first, tables.blank, idle, idle, extras, *scratch
    _, ready, _, load, _, *starts = count_up(tables.operations, place, state)
    return ready, load, tuple(starts)


def _active(sizes: _Sizes, tables: _Tables, genes: Array, scratch: tuple) -> tuple[Array, Array, tuple]:
    """Put each operation into the earliest gap of its machine that holds it."""
    lists, calendar = sizes.lists, tables.calendar

    def prepare(at: Array, state: tuple) -> tuple:
        """Look everything up beforehand, so that a mispredicted walk doesn't wait for a chain of reads."""
        latest, load, tasks = state
        latest, job, operation, machine, duration = _next_operation(sizes, tables, genes, at, latest)
        task = jnp.stack([job, machine.astype(jnp.int32), duration, operation.astype(jnp.int32)])
        load = put(load, machine, get(load, machine) + duration)
        return latest, load, put_run(tasks, wrap(at, sizes.operations) * 4, task)

    def word(at: Array, number: int) -> Array:
        return get(tasks, wrap(at, sizes.operations) * 4 + number)

    def place(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        """Write the last placement, and find the next."""
        job, found = jax.tree.unflatten(jax.tree.structure(nothing), state[1])
        gaps = lists.write(lists.split(state[0], at - 1, found), job, READY, found.end)
        job, task = word(at, 0), Task(word(at, 1), word(at, 2), calendar.family_of(word(at, 3)))
        ready = _after_waiting(sizes, genes, word(at, 3), lists.read(gaps, job, READY))
        found = lists.placement(gaps, at, task, *lists.find(gaps, calendar, task, ready))
        return gaps, jnp.stack(jax.tree.leaves((job, found)))

    def note_start(at: Array, start: Array) -> Array:
        return put(start, word(at, 3), lists.start_of(gaps, at))

    gaps, tasks, *starts = scratch
    idle, nothing = jnp.zeros(sizes.machines, jnp.int32), (jnp.int32(lists.records - 1), lists.nothing())
    _, load, tasks = count_up(tables.operations, prepare, (tables.before_first, idle, tasks))
    state = put_run(gaps, 0, tables.blank), jnp.stack(jax.tree.leaves(nothing))
    gaps, _ = count_up(tables.operations + 1, place, state)
    starts = [count_up(tables.operations, note_start, start) for start in starts]
    return gaps[READY : lists.words * sizes.jobs : lists.words], load, (gaps, tasks, *starts)


def decode(shop: Shop, population: Population, *, active: bool, starts: bool) -> Decoded:
    """Decode P individuals one after another, in a loop that XLA compiles as a single function."""
    size, operations = population.order.shape
    jobs, machines = len(shop.first), len(shop.shortest)
    time = pad_to_power_of_two(shop.time) if shop.time.size <= _SMALL_TABLE else shop.time
    waits = least_waits(shop, population.machine)
    sizes = _Sizes(
        buffer(operations),
        buffer(jobs),
        buffer(machines),
        time.shape[1],
        GapLists.of(shop),
        waits is not None,
    )
    blank = sizes.lists.first_records(shop.shortest, shop.release) if active else pad_to_power_of_two(shop.release)
    tables = _Tables(shop.operation_count, time.ravel(), pad_to_power_of_two(shop.first) - 1, blank, Calendar.of(shop))
    decode_one: Callable = _active if active else _semi_active
    width = 4 + operations * starts

    def decode_all(count: Array, tables: _Tables, machine: Array, order: Array, scratch: tuple, *waits: Array) -> Array:
        def individual(p: Array, state: tuple) -> tuple:
            genes, scratch, out = state
            rows = jnp.arange(operations, dtype=jnp.int32) * sizes.machines
            genes = put_run(genes, 0, rows + get_run(machine, p * operations, operations))
            genes = put_run(genes, sizes.operations, get_run(order, p * operations, operations))
            for wait in waits:
                genes = put_run(genes, 2 * sizes.operations, get_run(wait, p * operations, operations))
            finish, load, scratch = decode_one(sizes, tables, genes, scratch)
            out = put_run(out, p * width, jnp.stack(totals(finish, load)))
            if starts:
                out = put_run(out, p * width + 4, scratch[-1][:operations])
            return genes, scratch, out

        genes = jnp.zeros((4 if waits else 2) * sizes.operations, jnp.int32)
        return count_up(count, individual, (genes, scratch, jnp.zeros(size * width, jnp.int32)))[-1]

    scratch = [jnp.zeros(sizes.operations, jnp.int32)] * starts
    if active:
        scratch = [sizes.lists.blank(), jnp.zeros(4 * sizes.operations, jnp.int32), *scratch]
    flat = population.machine.ravel(), population.order.ravel()
    further = [] if waits is None else [waits.ravel()]
    out = one_kernel(decode_all, np.int32(size), tables, *flat, tuple(scratch), *further).reshape(size, width)
    return Decoded(Totals(*out.T[:4]), out[:, 4:] if starts else None)
