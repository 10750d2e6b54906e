"""Making an order respect assembly. Genes that come before a job that they must wait for are deferred.

A job's *gate* is the last place of any job that it waits for, directly or not. Its genes before the gate move to just
behind it, and those of several jobs follow `Assembly.in_order` there. An order that needs no such move stays as it is.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import side_constraint
from .._arrays.padding import places, real_operations
from .._arrays.types import Shop
from .._placement.precedence import Assembly
from .._xla.loops import Loops, Serial, for_each_row
from .._xla.scalar import count_up, count_up_by, get, pad_to_power_of_two, put


def deferred(shop: Shop, order: Array, traversal: str) -> Array:
    """Return the [P, N] `order` with its early genes deferred. It is `order` itself in a shop without assembly."""
    if side_constraint(shop, Assembly) is None:
        return order

    def work(loops: Loops, common: tuple[Array, ...], order: Array) -> Array:
        if loops is Serial:
            return deferred_in_turn(common, order)
        return pad_to_power_of_two(deferred_at_once(shop, order[: len(shop.job)]))

    rows = jax.vmap(pad_to_power_of_two)(order)
    moved = for_each_row(traversal, work, deferral_tables(shop), rows, width=rows.shape[1], cells=8 * len(shop.job))
    return jnp.where(real_operations(shop), moved[:, : len(shop.job)], 0)


def deferred_at_once(shop: Shop, order: Array) -> Array:
    """Defer the early genes of one [N] `order`, by sorting."""
    if (assembly := side_constraint(shop, Assembly)) is None:
        return order
    awaited, in_order = assembly.awaited, assembly.in_order
    place, real = places(shop), real_operations(shop)
    last = jnp.full_like(shop.first, -1).at[order].max(jnp.where(real, place, -1), wrap_negative_indices=False)

    def spread(_: Array, gate: Array) -> Array:
        return jnp.max(jnp.where(awaited < 0, -1, get(jnp.maximum(gate, last), awaited)), axis=1)

    gate = get(lax.fori_loop(0, assembly.depth, spread, jnp.full_like(last, -1)), order)
    keys = jnp.where(real, jnp.where(place < gate, 2 * gate + 1, 2 * place), 2 * len(place))
    rank, bits = get(jnp.argsort(in_order).astype(jnp.int32), order), len(in_order).bit_length()
    if (2 * len(place) + 1) << bits < 1 << 31:
        return get(in_order, lax.sort(keys << bits | rank, is_stable=False) & (1 << bits) - 1) * real
    return get(in_order, lax.sort((keys, rank), num_keys=2, is_stable=False)[1]) * real


def deferral_tables(shop: Shop) -> tuple[Array, ...] | None:
    """Return the counts of operations and of jobs, the jobs in order, and whom they await; or None without assembly."""
    if (assembly := side_constraint(shop, Assembly)) is None:
        return None
    lists = pad_to_power_of_two(jnp.pad(assembly.awaited, ((0, 0), (0, 1)), constant_values=-1), -1)
    return shop.operation_count, shop.job_count, pad_to_power_of_two(assembly.in_order), lists


def deferred_in_turn(tables: tuple[Array, ...], order: Array) -> Array:
    """Defer the early genes of one `order`, whose length is a power of two, by counting."""
    operations, jobs, in_order, awaited = tables
    lists, width, blank = awaited.ravel(), awaited.shape[1], jnp.zeros_like(in_order)
    last = count_up_by(4, operations, lambda place, last: put(last, get(order, place), place), blank)

    def find_gate(number: Array, gate: Array) -> Array:
        def look(state: tuple[Array, Array]) -> tuple[Array, Array]:
            other = get(lists, state[0])
            return state[0] + 1, lax.max(state[1], lax.max(get(gate, other), get(last, other)))

        job = get(in_order, number)
        _, latest = lax.while_loop(lambda walk: get(lists, walk[0]) >= 0, look, (job * width, jnp.int32(0)))
        return put(gate, job, latest)

    def deal(place: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        """`waiting` counts the genes at each gate, and `room` says where they go. A deferred gene is overwritten."""
        (cursor, out, waiting, room, held), job = state, get(order, place)
        waits = (place < get(gate, job)).astype(jnp.int32)
        waiting, behind = put(waiting, get(gate, job), get(waiting, get(gate, job)) + waits), cursor + 1 - waits
        held = put(held, job, get(held, job) + waits)
        return behind + get(waiting, place), put(out, cursor, job), waiting, put(room, place, behind), held

    def release(number: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        (out, room), job = state, get(in_order, number)
        room = put(room, get(gate, job), get(room, get(gate, job)) + get(held, job))
        stop = get(room, get(gate, job))
        return lax.fori_loop(stop - get(held, job), stop, lambda place, out: put(out, place, job), out), room

    gate, empty = count_up(jobs, find_gate, blank), jnp.zeros_like(order)
    state: tuple[Array, ...] = jnp.int32(0), empty, empty, empty, blank
    _, out, _, room, held = count_up(operations, deal, state)
    return count_up(jobs, release, (out, room))[0]
