"""The fast decoders for CPUs, for shops with at most release dates, breaks and setups. They walk lists of gaps.

Each loop carries few arrays, since JAX 0.10 pays a store for each of them at every step.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.types import Decoded, Population, Shop, Totals
from ..._objectives._registry import totals
from ..._placement.calendar import Calendar
from ..._placement.gaps.lists import READY, GapLists, Task
from ..._xla.effort import is_worth_compiling
from ..._xla.scalar import after, buffer, count_up, count_up_by, get, get_run, pad_to_power_of_two, put, put_run, wrap
from ..._xla.traversal import one_kernel
from . import tiles
from .gene_rules import GeneRules

_SMALL_TABLE = 1 << 16
"""A table of times up to this size is worth padding at every call, to spare the clamps."""
_WORDS = len(Totals._fields) + 1
"""The words in an individual's output before its starts: the totals, and whether it is valid."""
_MANY = 1024
"""The fewest individuals for which loops take several operations in a pass. That makes compiling slower."""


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
    unroll: int

    def after(self, written: Array, value: Array) -> Array:
        """Make a write of `value` follow the one that made `written`. Only an unrolled loop needs that."""
        return value if self.unroll == 1 else after(written, value)


class _Tally(NamedTuple):
    """What the decoders count as they read an order."""

    latest: Array  # [J] each job's latest operation
    load: Array  # [M]

    @classmethod
    def begin(cls, sizes: _Sizes, tables: _Tables) -> "_Tally":
        return cls(tables.before_first, jnp.zeros(sizes.machines, jnp.int32))


def _next_operation(
    sizes: _Sizes, tables: _Tables, genes: Array, place: Array, tally: _Tally, written: Array
) -> tuple[_Tally, Array, Array, Array, Array]:
    """Count the gene at a `place` of the order. Also give its job, operation, machine and duration.

    `genes` holds each operation's cell in a padded table of times, and behind those the order.
    `written` is the array that the step before wrote last.
    """
    job = get(genes, wrap(place, sizes.operations) + sizes.operations)
    latest = put(tally.latest, job, sizes.after(written, get(tally.latest, job) + 1))
    operation = wrap(get(latest, job), sizes.operations)
    cell = get(genes, operation)
    machine = wrap(cell, sizes.machines)
    duration = get(tables.time, cell if sizes.stride == sizes.machines else operation * sizes.stride + machine)
    load = put(tally.load, machine, get(tally.load, machine) + duration)
    return _Tally(latest, load), job, operation, machine, duration


def _semi_active(sizes: _Sizes, tables: _Tables, genes: Array, scratch: tuple) -> tuple[Array, _Tally, tuple]:
    """Put each operation behind the last one of its job and of its machine."""

    calendar = tables.calendar

    def place(at: Array, state: tuple) -> tuple:
        tally, ready, free, (last, stretches), *starts = state
        tally, job, operation, machine, duration = _next_operation(sizes, tables, genes, at, tally, free)
        idle = get(free, machine)
        if last is not None:
            idle += calendar.changeover(machine, get(last, machine), calendar.family_of(operation))
        start = lax.max(get(ready, job), idle)
        if stretches is not None:
            start, stretch = calendar.earliest(get(stretches, machine), machine, start, duration)
            stretches = put(stretches, machine, stretch)
        ready = put(ready, job, sizes.after(tally.load, start + duration))
        free = put(free, machine, get(ready, job))
        if last is not None:
            last = put(last, machine, after(ready, calendar.family_of(operation)))
        starts = [put(s, operation, get(ready, job) - duration) for s in starts]
        return tally, ready, free, (last, stretches), *starts

    idle = jnp.zeros(sizes.machines, jnp.int32)
    extras = tuple(None if table is None else idle for table in (calendar.setup, calendar.available))
    state: tuple = _Tally.begin(sizes, tables), tables.blank, idle, extras, *scratch
    tally, ready, _, _, *starts = count_up_by(sizes.unroll, tables.operations, place, state)
    return ready, tally, tuple(starts)


def _active(sizes: _Sizes, tables: _Tables, genes: Array, scratch: tuple) -> tuple[Array, _Tally, tuple]:
    """Put each operation into the earliest gap of its machine that holds it.

    Times are kept from 0 to NEVER, since an invalid individual could otherwise make the walk along a list endless.
    """
    lists, calendar = sizes.lists, tables.calendar

    def prepare(at: Array, state: tuple[_Tally, Array]) -> tuple[_Tally, Array]:
        """Look everything up beforehand, so that a mispredicted walk doesn't wait for a chain of reads."""
        tally, job, operation, machine, duration = _next_operation(sizes, tables, genes, at, *state)
        task = [
            lists.address(wrap(job, sizes.jobs)),
            machine.astype(jnp.int32),
            sizes.after(tally.load, lax.max(duration, np.int32(0))),
        ]
        if starts or calendar.family is not None:
            task.append(operation.astype(jnp.int32))
        return tally, put_run(state[1], wrap(at, sizes.operations) * 4, jnp.stack(task))

    def word(at: Array, number: int) -> Array:
        return get(tasks, wrap(at, sizes.operations) * 4 + number)

    def place(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        """Write the last placement, and find the next."""
        job, found = jax.tree.unflatten(jax.tree.structure(nothing), state[1])
        gaps = lists.write(lists.split(state[0], at - 1, found), job, READY, found.end)
        job, task = word(at, 0), Task(word(at, 1), word(at, 2), calendar.family_of(word(at, 3)))
        ready = lists.read(gaps, job, READY)
        found = lists.placement(gaps, at, task, *lists.find(gaps, calendar, task, ready))
        return gaps, jnp.stack(jax.tree.leaves((job, found)))

    def note_start(at: Array, start: Array) -> Array:
        return put(start, word(at, 3), lists.start_of(gaps, at))

    gaps, tasks, *starts = scratch
    nothing = jnp.int32(lists.last), lists.nothing()
    tally, tasks = count_up_by(sizes.unroll, tables.operations, prepare, (_Tally.begin(sizes, tables), tasks))
    state = put_run(gaps, 0, tables.blank), jnp.stack(jax.tree.leaves(nothing))
    gaps, _ = count_up(tables.operations + 1, place, state)
    starts = [count_up(tables.operations, note_start, start) for start in starts]
    return gaps[READY : lists.words * sizes.jobs : lists.words], tally, (gaps, tasks, *starts)


def decode(shop: Shop, population: Population, *, active: bool, starts: bool, checks: bool) -> Decoded:
    """Decode P individuals one after another, in a loop that XLA compiles as a single function.

    Where `tiles.py` suits, it goes first, and this loop takes only those that it left unsettled.
    """
    size, operations = population.order.shape
    jobs, machines = len(shop.first), len(shop.shortest)
    time = pad_to_power_of_two(shop.time) if shop.time.size <= _SMALL_TABLE else shop.time
    lists = GapLists.of(shop)
    rules = GeneRules.of(shop) if checks else None
    fast = tiles.Tables.of(shop) if active and tiles.suits(shop, size) else None
    is_simple = active or not (starts or shop.setup is not None or shop.available is not None)
    unroll = (4 if active else 8) if is_simple and is_worth_compiling(size, _MANY) else 1
    lengths = buffer(operations), buffer(jobs), buffer(machines), time.shape[1]
    sizes = _Sizes(*lengths, lists, unroll)
    blank = lists.first_records(shop.shortest, shop.release) if active else pad_to_power_of_two(shop.release)
    before_first = pad_to_power_of_two(shop.first) - 1
    tables = _Tables(shop.operation_count, time.ravel(), before_first, blank, Calendar.of(shop))
    decode_one: Callable = _active if active else _semi_active
    width = _WORDS + operations * starts

    def decode_all(
        count: Array,
        tables: _Tables,
        rules: GeneRules | None,
        fast: tiles.Tables | None,
        machine: Array,
        order: Array,
        scratch: tuple,
    ) -> Array:
        def next_unsettled(p: Array, out: Array) -> Array:
            def is_settled(p: Array) -> Array:
                return (p < count) & (get_run(out, p * width + (_WORDS - 1), 1)[0] == 1)

            return p if fast is None else lax.while_loop(is_settled, lambda p: p + 1, p)

        def individual(state: tuple) -> tuple:
            p, genes, scratch, out = state
            machine_genes, order_genes = (get_run(rows, p * operations, operations) for rows in (machine, order))
            cells = jnp.arange(operations, dtype=jnp.int32) * sizes.machines + machine_genes
            genes = put_run(put_run(genes, 0, cells), sizes.operations, order_genes)
            finish, tally, scratch = decode_one(sizes, tables, genes, scratch)
            valid = jnp.int32(1) if rules is None else rules.are_kept(machine_genes, order_genes, tally.latest)
            out = put_run(out, p * width, jnp.stack([*totals(finish[:jobs], tally.load[:machines]), valid]))
            if starts:
                out = put_run(out, p * width + _WORDS, scratch[-1][:operations])
            return next_unsettled(p + 1, out), genes, scratch, out

        out = jnp.zeros(size * width, jnp.int32)
        if fast is not None:
            out = tiles.settle(tiles.Sizes.of(shop), fast, count, machine, order, out, starts)
        genes = jnp.zeros(2 * sizes.operations, jnp.int32)
        state = next_unsettled(jnp.int32(0), out), genes, scratch, out
        return lax.while_loop(lambda state: state[0] < count, individual, state)[-1]

    scratch = [jnp.zeros(sizes.operations, jnp.int32)] if starts else []
    if active:
        scratch = [lists.blank(), jnp.zeros(4 * sizes.operations, jnp.int32), *scratch]
    flat = population.machine.ravel(), population.order.ravel()
    out = one_kernel(decode_all, np.int32(size), tables, rules, fast, *flat, tuple(scratch)).reshape(size, width)
    valid = out[:, _WORDS - 1] == 1 if checks else None
    return Decoded(Totals(*out.T[: _WORDS - 1]), out[:, _WORDS:] if starts else None, valid)
