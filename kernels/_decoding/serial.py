"""The decoders for shops with side constraints, on CPUs. A fixed operation stands where it is, whatever its genes."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.draws import unsigned
from .._arrays.options import allowed_machines
from .._arrays.padding import real_jobs, real_operations
from .._arrays.types import NEVER, Decoded, Population, Schedule, Shop, Totals
from .._objectives._registry import totals
from .._placement.gaps.lists import AFTER, CLOSES, GapLists, Task
from .._placement.step import Timing, Work
from .._xla.loops import Loops, Serial, for_each_row
from .._xla.scalar import after, buffer, count_up, count_up_by, get, pad_to_power_of_two, put, put_run, wrap
from .deferral import deferral_tables, deferred_in_turn

_WORDS = len(Totals._fields) + 1
"""Of an individual's output, before its starts and ends: the totals, and whether it is valid."""


class _Tables(NamedTuple):
    timing: Timing
    operations: Array  # [] how many are real
    time: Array  # [N, M]
    first: Array  # [J]
    final: Array  # [J] each job's last operation, and none for padding
    stop: Array  # [J] one more than its last operation, and `first` for padding
    shortest: Array  # [M]
    deferral: tuple[Array, ...] | None


def decode(shop: Shop, population: Population, *, active: bool, starts: bool, checks: bool) -> Decoded:
    """Decode P individuals one after another. No integers make a loop endless."""
    assert shop._side is not None
    (count, machines), timing, real = shop.time.shape, Timing.of(shop), real_jobs(shop)
    by_job = shop.first, jnp.where(real, shop.last, count), jnp.where(real, shop.last + 1, shop.first)
    first, final, stop = (pad_to_power_of_two(column, fill) for column, fill in zip(by_job, (0, count, 0), strict=True))
    time, shortest = jnp.pad(shop.time.ravel(), (0, 1)), pad_to_power_of_two(shop.shortest)
    deferral = shop._side.assembly and deferral_tables(shop)
    tables = _Tables(timing, shop.operation_count, time, first, final, stop, shortest, deferral)
    lists, machine = GapLists.of(shop) if active else None, allowed_machines(shop, population.machine)

    def work(_: Loops, tables: _Tables, genes: Population) -> Array:
        on, order = genes.machine[:count], genes.order[:count]
        in_range = (unsigned(on) < machines) & (unsigned(order) < len(shop.first))
        by_row = jnp.pad(jnp.clip(on, 0, machines - 1), (0, len(timing.before) - count), constant_values=machines)
        order = pad_to_power_of_two(order & len(first) - 1)
        order = order if tables.deferral is None else deferred_in_turn(tables.deferral, order)
        start, end, load, is_valid = _decode_one(tables, lists, machines, by_row, order, starts)
        is_valid &= jnp.all(in_range | (jnp.arange(count) >= tables.operations)) if checks else True
        words = jnp.stack([*totals(get(end, tables.final), load), is_valid.astype(jnp.int32)])
        return jnp.concatenate([words, *([start[:count], end[:count]] if starts else [])])

    rows = jax.tree.map(partial(jnp.pad, pad_width=((0, 0), (0, count == 1))), population._replace(machine=machine))
    out = for_each_row("serial", work, tables, rows, width=_WORDS + 2 * count * starts, cells=0)
    valid = out[:, _WORDS - 1] == 1 if checks else None
    if valid is not None and shop._side.machine is not None:
        genes, listed = population.machine, jnp.take_along_axis(shop.time.T, population.machine, 0, mode="clip") >= 0
        valid &= jnp.all(listed & (unsigned(genes) < machines) | ~real_operations(shop), axis=1)
    schedule = Schedule(machine, *jnp.split(out[:, _WORDS:], 2, axis=1)) if starts else None
    return Decoded(Totals(*out.T[: _WORDS - 1]), None, valid, schedule)


def _decode_one(
    tables: _Tables, lists: GapLists | None, machines: int, machine: Array, order: Array, wants_starts: bool
) -> tuple[Any, Array, Array, Array]:
    """[rows] the starts and the ends, [M] the loads, and whether the genes were valid."""
    timing, calendar = tables.timing, tables.timing.calendar

    def look_up(at: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        """Find the operation at each place, and its time. A load is negative once a machine was not eligible."""
        (following, load, steps), job = state, get(order, at)
        following = put(following, job, after(steps, get(following, job) + 1))
        operation = lax.min(get(following, job) - 1, np.int32(timing.none - 1))
        on = get(machine, operation)
        duration = get(tables.time, operation * machines + on)
        load = put(load, on, (get(load, on) + lax.max(duration, np.int32(0))) | duration & np.int32(-1 << 31))
        return (
            following,
            load,
            put_run(
                steps, wrap(at, len(order)) * 2, jnp.stack([operation, after(load, lax.max(duration, np.int32(0)))])
            ),
        )

    def step(at: Array) -> tuple[Array, Work]:
        operation = get(steps, 2 * at)
        return operation, timing.work(operation, get(machine, operation), get(steps, 2 * at + 1))

    def bounded(operation: Array, start: Array, end: Array) -> tuple[Array, ...]:
        return tuple(jnp.clip(time, 0, NEVER) for time in timing.unless_fixed(operation, start, end))

    def append(at: Array, state: tuple[Array | None, Array, Array]) -> tuple[Array | None, Array, Array]:
        """Each value is read back from where it was written, and so XLA sees that it need copy nothing."""
        (starts, ends, latest), (operation, work) = state, step(at)
        ready, last = timing.ready(Serial, operation, work.machine, machine, ends)[0], get(latest, work.machine)
        start, end = timing.unless_fixed(
            operation, *timing.place(Serial, work, ready, get(ends, last), calendar.family_of(last))
        )
        ends = put(ends, operation, end if timing.hours is None and timing.fixed is None else end & NEVER - 1)
        if starts is not None:
            starts = put(starts, operation, get(ends, operation) - work.duration if timing.pauses is None else start)
        row = work.machine if timing.fixed is None else jnp.where(timing.is_fixed(operation), machines, work.machine)
        return starts, ends, put(latest, row, after(ends, operation))

    def fill_gap(at: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        assert lists is not None
        (starts, ends, gaps), (operation, work) = state, step(at)
        gap, start, end = _gap_for(
            timing, lists, gaps, work, timing.ready(Serial, operation, work.machine, machine, ends)[0]
        )
        start, end = bounded(operation, start, end)
        found = lists.placement(gaps, at, Task(work.machine, end - start, work.family), gap, start)
        found = found._replace(gap=jnp.where(timing.is_fixed(operation), lists.nothing().gap, found.gap))
        words, form = jax.tree.flatten(found)
        found = jax.tree.unflatten(form, Serial.settle(*words))
        return put(starts, operation, found.start), put(ends, operation, found.end), lists.split(gaps, at, found)

    blank = tables.first, jnp.zeros(buffer(machines), jnp.int32), jnp.zeros(2 * len(order), jnp.int32)
    following, load, steps = count_up_by(4, tables.operations, look_up, blank)
    times = jnp.zeros_like(machine)
    if lists is None:
        start, end, _ = count_up(
            tables.operations,
            append,
            (times if wants_starts else None, times, jnp.full(buffer(machines + 1), timing.none, jnp.int32)),
        )
    else:
        gaps = put_run(lists.blank(), 0, lists.first_records(tables.shortest, tables.shortest))
        start, end, _ = count_up(tables.operations, fill_gap, (times, times, gaps))
    return start, end, load, jnp.all(following == tables.stop) & jnp.all(load >= 0)


def _gap_for(timing: Timing, lists: GapLists, gaps: Array, work: Work, ready: Array) -> tuple[Array, Array, Array]:
    """The earliest gap between the machine's free operations that holds this one, with its start and its end there."""
    calendar, task, zero = timing.calendar._replace(available=None), Task(*work[:3]), jnp.int32(0)
    ready = jnp.clip(ready, 0, NEVER)
    if timing.hours is None and timing.fixed is None:
        gap, start = lists.find(gaps, calendar, task, ready)
        return gap, start, start + work.duration

    def attempt(state: tuple[Array, ...]) -> tuple[Array, ...]:
        """Find a gap as if the machine always worked. If the operation must wait there and can't, try behind it."""
        gap, soonest = lists.find(gaps, calendar, task, state[0])
        start, end = timing.place(Serial, work, soonest, zero, zero)
        closes = lists.read(gaps, gap, CLOSES)
        setup = (
            zero
            if calendar.setup is None
            else calendar.changeover(work.machine, work.family, lists.read(gaps, gap, AFTER))
        )
        fits = (gap == lists.address(work.machine)) | (end + setup <= closes) | (start >= NEVER) | (start < state[0])
        # A later gap may open at this very start. Otherwise pauses made the operation too long for this one.
        return jnp.where(start > soonest, start, closes), gap, start, end, fits

    first: tuple[Array, ...] = ready, zero, zero, zero, jnp.bool(False)
    _, gap, start, end, _ = lax.while_loop(lambda state: ~state[4], attempt, first)
    return gap, start, end
