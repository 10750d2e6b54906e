"""The general decoders for CPUs: the placement step in a loop, for one individual at a time. They take any shop.

No-wait is the one constraint that they lack. No integers in the genes make a loop endless.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.constraints import side_constraint
from .._arrays.draws import unsigned
from .._arrays.options import allowed_machines
from .._arrays.padding import real_jobs, real_operations
from .._arrays.types import LONG_HORIZON, Decoded, Population, Schedule, Shop, Totals
from .._objectives._registry import totals
from .._placement.crews import Crews
from .._placement.gaps.lists import GapLists
from .._placement.precedence import ListedArcs
from .._placement.step import Placed, Rules, Timelines, Turn, place
from .._placement.timelines import Appended, Appending, InGapLists
from .._xla.loops import Loops, Serial, for_each_row
from .._xla.scalar import after, buffer, count_up, count_up_by, get, pad_to_power_of_two, put, put_run, wrap
from .deferral import deferral_tables, deferred_in_turn

# An individual's output has the totals and whether it is valid, before its starts and ends.
_WORDS = len(Totals._fields) + 1


class _Tables(NamedTuple):
    rules: Rules
    operations: Array  # [] how many are real
    time: Array  # [N × M] and one more
    first: Array  # [J]
    final: Array  # [J] each job's last operation, and none for padding
    stop: Array  # [J] one more than its last operation, and `first` for padding
    shortest: Array  # [M]
    deferral: tuple[Array, ...] | None

    @classmethod
    def of(cls, shop: Shop) -> "_Tables":
        none, real = len(shop.job), real_jobs(shop)
        return cls(
            Rules.of(shop),
            shop.operation_count,
            jnp.pad(shop.time.ravel(), (0, 1)),
            pad_to_power_of_two(shop.first),
            pad_to_power_of_two(jnp.where(real, shop.last, none), none),
            pad_to_power_of_two(jnp.where(real, shop.last + 1, shop.first)),
            pad_to_power_of_two(shop.shortest),
            deferral_tables(shop),
        )


def decode(shop: Shop, population: Population, *, active: bool, starts: bool, checks: bool) -> Decoded:
    """Decode P individuals one after another. Their `starts` and the `checks` of their genes come only on demand."""
    count, machines = shop.time.shape
    lists = GapLists.of(shop) if active else None
    allowed = allowed_machines(shop, population.machine)
    is_long = LONG_HORIZON in shop.constraints
    columns = starts * (2 if side_constraint(shop, Crews) is None else 3)

    def decode_one(_: Loops, tables: _Tables, genes: Population) -> Array:
        machine, order = genes.machine[:count], genes.order[:count]
        in_range = (unsigned(machine) < machines) & (unsigned(order) < len(shop.first))
        machine = jnp.pad(jnp.clip(machine, 0, machines - 1), (0, tables.rules.rows - count), constant_values=machines)
        order = pad_to_power_of_two(order & len(tables.first) - 1)
        order = order if tables.deferral is None else deferred_in_turn(tables.deferral, order)
        queue, load, is_valid = _looked_up(tables, machines, machine, order)
        is_valid &= is_long or jnp.all(load >= 0)  # with a long horizon, a true load may pass 2³¹
        (start, end), load, crew = _place_all(tables, lists, machines, machine, queue, load, starts)
        is_valid &= jnp.all(in_range | (jnp.arange(count) >= tables.operations)) if checks else True
        words = jnp.stack([*totals(get(end, tables.final), load), is_valid.astype(jnp.int32)])
        return jnp.concatenate([words, *(column[:count] for column in (start, end, crew)[:columns])])

    # A serial loop must index no axis of length 1.
    rows = jax.tree.map(partial(jnp.pad, pad_width=((0, 0), (0, count == 1))), population._replace(machine=allowed))
    out = for_each_row("serial", decode_one, _Tables.of(shop), rows, width=_WORDS + columns * count, cells=0)
    valid = out[:, _WORDS - 1] == 1 if checks else None
    if valid is not None and (is_long or allowed is not population.machine):  # the loop has not judged the machines
        is_eligible = jnp.take_along_axis(shop.time.T, population.machine, 0, mode="clip") >= 0
        valid &= jnp.all(is_eligible & (unsigned(population.machine) < machines) | ~real_operations(shop), axis=1)
    found = jnp.split(out[:, _WORDS:], columns, axis=1) if starts else []
    return Decoded(
        Totals(*out.T[: _WORDS - 1]), None, valid, Schedule(allowed, *found[:2]) if starts else None, *found[2:]
    )


def _looked_up(tables: _Tables, machines: int, machine: Array, order: Array) -> tuple[Array, Array, Array]:
    """Return the operation and its time at each place, the load of each machine, and whether the order is valid."""

    def look_up(at: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        (following, load, queue), job = state, get(order, at)
        following = put(following, job, after(queue, get(following, job) + 1))
        operation = lax.min(get(following, job) - 1, np.int32(tables.rules.none - 1))
        on = get(machine, operation)
        time = get(tables.time, operation * machines + on)
        duration = lax.max(time, np.int32(0))
        # The time on a machine that isn't eligible is negative, and the load takes over its sign.
        load = put(load, on, (get(load, on) + duration) | time & np.int32(-1 << 31))
        return following, load, put_run(queue, wrap(at, len(order)) * 2, jnp.stack([operation, after(load, duration)]))

    blank = tables.first, jnp.zeros(buffer(machines), jnp.int32), jnp.zeros(2 * len(order), jnp.int32)
    following, load, queue = count_up_by(4, tables.operations, look_up, blank)
    return queue, load, jnp.all(following == tables.stop)


def _place_all(
    tables: _Tables,
    lists: GapLists | None,
    machines: int,
    machine: Array,
    queue: Array,
    load: Array,
    wants_starts: bool,
) -> tuple[tuple[Array, Array], Array, Any]:
    """Return the starts and the ends, the `load` with what slow crews add, and the crews beside starts.

    Gaps are filled if there are `lists` for them.
    """
    rules, zeros = tables.rules, jnp.zeros_like(machine)
    timelines: Timelines
    blank: Any
    if lists is None:
        timelines = Appending(rules, rules.setups.family)
        last = jnp.full(buffer(machines + 1), rules.none, jnp.int32)
        blank = Appended(zeros if wants_starts else None, zeros, last, None)
    else:
        timelines = InGapLists(rules, lists)
        blank = zeros, zeros, put_run(lists.blank(), 0, lists.first_records(tables.shortest, tables.shortest))

    def place_next(at: Array, state: tuple[Placed, Any, Any]) -> tuple[Placed, Any, Any]:
        (placed, added, crew), operation = state, get(queue, 2 * at)
        work = rules.work(operation, get(machine, operation), get(queue, 2 * at + 1))
        arcs = ListedArcs(Serial, rules.precedence, operation, work.machine, machine)
        placed, (staffed, _) = place(Serial, rules, timelines, placed, Turn(at, operation, work, arcs))
        if added is not None:
            added = put(added, work.machine, get(added, work.machine) + staffed.duration - work.duration)
        return placed, added, None if crew is None else put(crew, operation, staffed.crew)

    sets_times = rules.crews is not None and rules.crews.extra is not None
    first = (
        Placed(blank, rules.blank_states()),
        load if sets_times else None,
        zeros if wants_starts and rules.crews else None,
    )
    placed, added, crew = count_up(tables.operations, place_next, first)
    return placed.store[:2], load if added is None else added, crew
