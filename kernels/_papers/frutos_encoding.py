"""The binary genes of Frutos et al. (2013), for job shops in which no job revisits a machine.

A machine's gene is the number of its job order among all orders of the J jobs, counted lexicographically from 0; jobs
that don't visit the machine are skipped. It has the ⌈log₂ J!⌉ bits that this needs, and a number from J! on counts
modulo J!. `bits` are uint32 [P, M, words], each word with 16 bits, the least significant first.
"""

import itertools
import math
import operator

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import below, chance, draw, unsigned
from .._arrays.padding import real_jobs, real_operations
from .._arrays.population import argsort_rows, sequence
from .._arrays.types import Key, Population, Rate, Shop
from .._xla.loops import NONE, Loops, for_each_row
from .._xla.scalar import buffer, get, get_row, pad_to_power_of_two, put, put_row

_WORD = 16


def _length(shop: Shop) -> Array:
    """Return the number of bits in a machine's gene."""
    factorials = itertools.accumulate(range(1, len(shop.first) + 1), operator.mul)
    return jnp.array([(count - 1).bit_length() for count in factorials], jnp.int32)[shop.job_count - 1]


def _grid(shop: Shop, size: int) -> tuple[Array, Array, Array]:
    """Return the individual, the machine and the word of each place of `bits`, ready to broadcast."""
    words = (math.factorial(len(shop.first)) - 1).bit_length() // _WORD + 1
    return tuple(jnp.indices((size, len(shop.shortest), words), jnp.int32, sparse=True))  # type: ignore[return-value]


def _random_words(key: Key, stream: str, shop: Shop, size: int) -> Array:
    individual, machine, word = _grid(shop, size)
    mask = (1 << jnp.clip(_length(shop) - _WORD * word, 0, _WORD)) - 1
    return draw(key, stream, individual, word << 10 | machine) & unsigned(mask * (machine < shop.machine_count))


def random_bits(key: Key, shop: Shop, size: int) -> Array:
    """Draw the genes of `size` random individuals."""
    return _random_words(key, "bits", shop, size)


def bit_crossover(key: Key, shop: Shop, first: Array, second: Array, rate: Rate) -> Array:
    """Cross a pair with probability `rate`: each bit then comes from either parent with equal chances."""
    crossed = chance(draw(key, "bit crossover rate", _grid(shop, len(first))[0]), rate)
    return first ^ (first ^ second) & _random_words(key, "bit crossover", shop, len(first)) * crossed


def flip_mutation(key: Key, shop: Shop, bits: Array, rate: Rate) -> Array:
    """Mutate an individual with probability `rate`, by flipping a random one of every ten bits in a row."""
    individual, machine, word = (index[..., None] for index in _grid(shop, len(bits)))
    bit = _WORD * word + jnp.arange(_WORD, dtype=jnp.int32)
    length = _length(shop)
    group, member = jnp.divmod(machine * length + bit, 10)
    flips = (
        (below(draw(key, "flip", individual, group), 10) == member) & (bit < length) & (machine < shop.machine_count)
    )
    flips &= chance(draw(key, "flip rate", individual), rate)
    return bits ^ jnp.sum(unsigned(flips) << jnp.arange(_WORD, dtype=jnp.uint32), axis=3, dtype=jnp.uint32)


def job_orders(shop: Shop, bits: Array) -> Array:
    """Convert each gene to the order of jobs that it stands for, [P, M, J], with the padding last."""
    place = jnp.arange(len(shop.first), dtype=jnp.int32)

    def digit(state: tuple[Array, Array], radix: Array) -> tuple[tuple[Array, Array], None]:
        """Divide by `radix`. The remainder says how many of the jobs behind this place have a lower number."""

        def divide(carry: Array, word: Array) -> tuple[Array, Array]:
            number = carry << _WORD | word
            return lax.rem(number, unsigned(radix)), lax.div(number, unsigned(radix))

        words, orders = state
        at = shop.job_count - radix
        rest, words = lax.scan(divide, jnp.zeros_like(words[0]), words, reverse=True)
        job = rest.astype(jnp.int32)[..., None]
        behind = (place > at) & real_jobs(shop) & (at >= 0)
        return (words, jnp.where(place == at, job, orders + (behind & (orders >= job)))), None

    start = jnp.moveaxis(bits, 2, 0), jnp.broadcast_to(place, (*bits.shape[:2], len(place)))
    return lax.scan(digit, start, place + 1)[0][1]


def bits_of(shop: Shop, population: Population) -> Array:
    """Convert a population's machine orders to binary genes."""
    size, jobs, operations = len(population.order), len(shop.first), len(shop.job)
    machine = jnp.where(real_operations(shop), shop.eligible[:, 0], len(shop.shortest))
    keys = jnp.full((size, len(shop.shortest), jobs), operations, jnp.int32)
    keys = keys.at[:, machine, shop.job].set(sequence(shop, population.order)[1], mode="drop")
    orders = argsort_rows(keys.reshape(-1, jobs), operations + 1).reshape(keys.shape)
    place = jnp.arange(jobs)

    def digit(words: Array, at: Array) -> tuple[Array, None]:
        def multiply(carry: Array, word: Array) -> tuple[Array, Array]:
            number = word * unsigned(jnp.maximum(shop.job_count - at, 1)) + carry
            return number >> _WORD, number & 0xFFFF

        lower = jnp.sum((place > at) & (orders < orders[..., at, None]), axis=2, dtype=jnp.uint32)
        return lax.scan(multiply, lower, words)[1], None

    blank = jnp.zeros((_grid(shop, size)[2].size, *keys.shape[:2]), jnp.uint32)
    return jnp.moveaxis(lax.scan(digit, blank, place)[0], 0, 2)


def following_orders(shop: Shop, orders: Array, traversal: str) -> Population:
    """Make individuals in which each machine keeps to its order of [P, M, J] jobs, as far as any schedule can.

    Where the orders deadlock, the operation that has the fewest still ahead of it on its machine goes first.
    """
    machine = shop.eligible[:, 0]
    size, machines, jobs = orders.shape
    visits = jnp.zeros((machines, jobs), jnp.int32).at[machine, shop.job].add(real_operations(shop).astype(jnp.int32))

    def ahead_of_each(order: Array, visits: Array) -> Array:
        return jnp.zeros_like(order).at[order].set(jnp.cumsum(visits[order], dtype=jnp.int32) - visits[order])

    ahead = jax.vmap(lambda rows: pad_to_power_of_two(jax.vmap(ahead_of_each)(rows, visits)))(orders)
    common = (
        shop.operation_count,
        pad_to_power_of_two(machine),
        pad_to_power_of_two(shop.first),
        pad_to_power_of_two(shop.last, -1),
    )

    def merge(loops: Loops, common: tuple[Array, ...], ahead: Array) -> Array:
        count, machine, first, last = common
        job_numbers = jnp.arange(len(first), dtype=jnp.int32)

        def take(state: tuple[Array, ...]) -> tuple[Array, ...]:
            at, following, ahead, order = state
            waits = get(ahead.ravel(), get(machine, following) * len(first) + job_numbers)
            job = jnp.min(jnp.where(following <= last, waits << 15 | job_numbers, NONE)) & (1 << 15) - 1
            (on,) = loops.settle(get(machine, get(following, job)))
            row = get_row(ahead, on)
            row -= row > get(row, job)
            return at + 1, following + (job_numbers == job), put_row(ahead, on, row), put(order, at, job)

        start: tuple[Array, ...] = jnp.int32(0), first, ahead, jnp.zeros_like(machine)
        return loops.repeat(lambda state: state[0] < count, len(shop.job), take, start)[3]

    order = for_each_row(
        traversal, merge, common, ahead, width=buffer(len(machine)), cells=4 * ahead[0].size + len(machine)
    )
    return Population(jnp.broadcast_to(machine, (size, len(machine))), order[:, : len(machine)])
