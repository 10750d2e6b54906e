"""Annealing on a smoothed makespan, for job shops of thousands of operations. A move costs a few dozen instructions.

Heads and tails are computed with a smooth maximum, so that they feel every nearly longest path and not only one. A
*pass* first finds all tails. Then it goes forwards through a topological order and finds the heads. At any moment the
heads behind it and the tails ahead of it are exact, so the smoothed length of all paths through two neighbours on a
machine is known at once, in either of their orders. The Metropolis rule picks one. A pass thus tries a swap for every
operation, in the time that a tabu search needs to update the heads and tails after one.

Row N of the table by operation stands for none, and row N + 1 takes the writes that are not wanted.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.constraints import expect_only
from ..._arrays.draws import draw, noise, row_numbers, salt_at
from ..._arrays.options import durations
from ..._arrays.padding import places, real_operations
from ..._arrays.population import sequence
from ..._arrays.types import Key, Population, Shop
from ..._placement.longest_paths import machine_predecessors
from ..._xla.loops import Loops, Serial, Write, for_each_row
from ..._xla.scalar import Index, buffer, count_up, get, put

# The words of an operation's row. _BEFORE and _AFTER are its machine neighbours, _REST is its time plus its tail, and
# _DONE is the last pass that has reached it.
_JOB_BEFORE, _JOB_AFTER, _BEFORE, _AFTER, _TIME, _END, _REST, _DONE = range(8)
# Times are shifted so that their mean has about this many bits, which leaves the smooth maximum its precision.
_MEAN_BITS = 12
# After this many passes the order is sorted by the ends again, since only then are most swaps on offer.
_PASSES_A_STEP = 3
# Quantiles of the exponential distribution, for the Metropolis rule.
_DRAWS = -np.log((np.arange(256) + 0.5) / 256).astype(np.float32)


class _Common(NamedTuple):
    operations: Array  # [] the number of operations, without padding
    steps: Array
    width: Array  # [] two lengths that differ by less than this both count in their maximum
    thresholds: Array  # [256] by how much a swap may lengthen the paths
    release: Array  # [rows]
    slope: Array  # [] 2²⁰ / width


def smoothed_annealing(
    key: Key, shop: Shop, population: Population, steps: Index, width: Array, temperature: Array, traversal: str
) -> Population:
    """Anneal each individual for `steps` steps, and return where the searches then stand.

    The machines stay, and the results are to be decoded semi-actively. The [] `width` of the smooth maximum, up to 2,
    and the [] `temperature` are multiples of the mean time.
    """
    expect_only(shop, (), "smoothed annealing")
    count = len(shop.job)
    real = real_operations(shop)
    rows = buffer(count + 2)
    total = jnp.sum(jnp.max(shop.time, axis=1), dtype=jnp.int32)
    mean = jnp.maximum(total // shop.operation_count, 1)
    shift = jnp.minimum(lax.clz(mean) - (32 - _MEAN_BITS), lax.clz(total + shop.release.max()) - 4)

    def scaled(ticks: Array) -> Array:
        return ticks << jnp.maximum(shift, 0) >> jnp.maximum(-shift, 0)

    is_first, is_last = places(shop) == shop.first[shop.job], places(shop) == shop.last[shop.job]
    width = jnp.maximum(jnp.minimum(width, 2) * scaled(mean), 4).astype(jnp.int32)
    common = _Common(
        shop.operation_count,
        jnp.int32(steps),
        width,
        (jnp.minimum(temperature, 100) * scaled(mean) * _DRAWS).astype(jnp.int32),
        jnp.pad(scaled(shop.release)[shop.job] * is_first, (0, rows - count)),
        (1 << 20) // width,
    )

    def table_of(operation: Array, machine: Array, time: Array) -> Array:
        previous = machine_predecessors(jnp.where(real, machine[operation], len(shop.shortest)), len(shop.shortest) + 1)
        before = jnp.zeros_like(operation).at[operation].set(jnp.where(previous < 0, count, operation[previous]))
        after = jnp.full_like(before, count).at[before].set(places(shop), mode="drop")
        in_job = jnp.where(is_first, count, places(shop) - 1), jnp.where(is_last, count, places(shop) + 1)
        table = jnp.pad(jnp.column_stack([*in_job, before, after, scaled(time)]), ((0, rows - count), (0, 3)))
        return table.at[count, _DONE].set(np.iinfo(np.int32).max).ravel()

    operation = sequence(shop, population.order)[0]
    tables = jax.vmap(table_of)(operation, population.machine, durations(shop, population.machine))
    salts = draw(key, "smoothed", row_numbers(operation), jnp.arange(2))

    def search(loops: Loops, common: _Common, row: tuple[Array, Array, Array]) -> Array:
        def step(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            def one_pass(k: Array, arrays: tuple[Array, Array]) -> tuple[Array, Array]:
                number = state[0] * _PASSES_A_STEP + k + 1
                salt = salt_at(row[2], number)
                return _heads_and_swaps(
                    loops, common, count, number, salt, arrays[0], _tails(loops, common, count, *arrays)
                )

            order, table = count_up(_PASSES_A_STEP, one_pass, state[1:])
            return state[0] + 1, _by_end(loops, common, count, order, table), table

        bound = steps if isinstance(steps, int | np.integer) else common.steps
        return loops.exactly(lambda state: state[0] < common.steps, bound, step, (jnp.int32(0), *row[:2]))[1]

    orders = jnp.pad(operation, ((0, 0), (0, rows - count)))
    found = for_each_row(traversal, search, common, (orders, tables, salts), width=rows, cells=24 * rows)
    return population._replace(order=shop.job[found[:, :count]] * real)


def _smooth_max(first: Array, second: Array, common: _Common) -> Array:
    """Return the maximum, plus a parabola that is a quarter of the width where both are equal."""
    near = lax.max(common.width - lax.abs(first - second), np.int32(0))
    return lax.max(first, second) + ((near * near >> 8) * common.slope >> 14)


def _tails(loops: Loops, common: _Common, bound: int, order: Array, table: Array) -> Array:
    def visit(number: Array, table: Array, write: Write) -> Array:
        row = 8 * get(order, common.operations - 1 - number)
        in_job, on_machine = (get(table, 8 * get(table, row + word) + _REST) for word in (_JOB_AFTER, _AFTER))
        return write(table, row + _REST, _smooth_max(in_job, on_machine, common) + get(table, row + _TIME))

    return loops.in_turn(0, common.operations, bound, visit, table)


def _heads_and_swaps(
    loops: Loops, common: _Common, none: int, number: Array, salt: Array, order: Array, table: Array
) -> tuple[Array, Array]:
    """Go forwards through the order, finding the ends and trying swaps. Return the new order and the new table.

    An operation that has been swapped forwards is skipped later.
    """

    def joined(first: Array, second: Array) -> Array:
        return _smooth_max(first, second, common)

    def visit(at: Array, state: tuple[Array, Array, Array], write: Write) -> tuple[Array, Array, Array]:
        cursor, new_order, table = state

        def read(operation: Array, word: int) -> Array:
            return get(table, 8 * operation + word)

        def ready(operation: Array) -> Array:
            return read(read(operation, _JOB_BEFORE), _END) + get(common.release, operation)

        def through(first: Array, second: Array) -> tuple[Array, Array]:
            """Return the length of the paths through both operations in this order, and the end of the first."""
            end = joined(ready(first), read(before, _END)) + read(first, _TIME)
            rest = joined(read(read(second, _JOB_AFTER), _REST), read(after, _REST)) + read(second, _TIME)
            return joined(end + joined(read(read(first, _JOB_AFTER), _REST), rest), ready(second) + rest), end

        current = get(order, at)
        before, successor = read(current, _BEFORE), read(current, _AFTER)
        after = read(successor, _AFTER)
        is_new = read(current, _DONE) < number
        length, end = through(current, successor)
        swapped_length, successor_end = through(successor, current)
        is_possible = is_new & (successor != none) & (read(read(successor, _JOB_BEFORE), _DONE) >= number)
        swaps = is_possible & (swapped_length - length < get(common.thresholds, noise(salt, current)))
        end = lax.select(swaps, joined(ready(current), successor_end) + read(current, _TIME), end)
        counts = is_new.astype(jnp.int32), swaps.astype(jnp.int32)
        current, before, successor, after, end, successor_end, new, swapped = loops.settle(
            current, before, successor, after, end, successor_end, *counts
        )

        def row(operation: Array, wanted: Array) -> Array:
            return 8 * (none + 1 + wanted * (operation - none - 1))

        words = [(row(current, new) + _END, end), (row(current, new) + _DONE, number)]
        words += [
            (row(successor, swapped) + word, value)
            for word, value in ((_END, successor_end), (_DONE, number), (_BEFORE, before), (_AFTER, current))
        ]
        words += [(row(current, swapped) + _BEFORE, successor), (row(current, swapped) + _AFTER, after)]
        words += [(row(before, swapped) + _AFTER, successor), (row(after, swapped) + _BEFORE, current)]
        for index, value in words:
            table = write(table, index, value)
        return cursor + new + swapped, write(write(new_order, cursor, successor), cursor + swapped, current), table

    return loops.in_turn(0, common.operations, none, visit, (jnp.int32(0), order, table))[1:]


def _by_end(loops: Loops, common: _Common, bound: int, order: Array, table: Array) -> Array:
    """Sort the order stably by the leading bits of the ends. A CPU does that by counting."""
    bits = len(order).bit_length() - 2
    shift = jnp.maximum(32 - lax.clz(jnp.max(table[_END : 8 * bound : 8])) - bits, 0)

    def bucket(at: Array) -> Array:
        return get(table, 8 * get(order, at) + _END) >> shift

    if loops is not Serial:
        at = jnp.arange(len(order), dtype=jnp.int32)
        return lax.sort((jnp.where(at < common.operations, bucket(at), 1 << bits), at, order), num_keys=2)[2]

    def deal(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        filled = put(state[0], bucket(at), get(state[0], bucket(at)) + 1)
        return filled, put(state[1], get(filled, bucket(at)) - 1, get(order, at))

    sizes = count_up(
        common.operations,
        lambda at, sizes: put(sizes, bucket(at) + 1, get(sizes, bucket(at) + 1) + 1),
        jnp.zeros_like(order),
    )
    begins = count_up(1 << bits, lambda k, sums: put(sums, k + 1, get(sums, k) + get(sums, k + 1)), sizes)
    return count_up(common.operations, deal, (begins, order))[1]
