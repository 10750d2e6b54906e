"""Random draws by hashing (key, stream, individual, gene).

A draw depends on nothing else, so padding, blocks and the traversal can't change it. It also costs a
thirtieth of a draw by `jax.random.fold_in`.
"""

import zlib

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .types import Key, Rate

_GOLDEN = np.uint32(0x9E3779B9)


def mix(word: Array) -> Array:
    """Scramble a uint32 so that every bit affects every other. It is MurmurHash3's finaliser, and a bijection."""
    word = (word ^ (word >> 16)) * np.uint32(0x85EBCA6B)
    word = (word ^ (word >> 13)) * np.uint32(0xC2B2AE35)
    return word ^ (word >> 16)


def noise(salt: Array, number: Array) -> Array:
    """Return a number from 0 to 255 that breaks ties, cheaply enough for inner loops. `salt` is a random word."""
    return ((salt ^ unsigned(number)) * np.uint32(0x9E3779B1) >> 24).astype(jnp.int32)


def salt_at(salts: Array, step: Array) -> Array:
    """Return the random word for one step of a search, from the search's [2] random words."""
    return mix(mix(salts[0] + unsigned(step)) ^ salts[1])


def unsigned(number: Array | int) -> Array:
    return lax.convert_element_type(number, np.uint32)


def draw(key: Key, stream: str, individual: Array, gene: Array | int = 0) -> Array:
    """Draw uniform uint32, in the shape that `individual` and `gene` broadcast to.

    `stream` names the purpose of the draw, so that one key serves several.
    """
    return _draw(key, np.uint32(zlib.crc32(stream.encode())), unsigned(individual), unsigned(gene))


@jax.jit
def _draw(key: Key, stream: Array, individual: Array, gene: Array) -> Array:
    # Two words for each individual: with one, some of a million individuals would share their draws.
    words = jax.random.key_data(key)
    high = mix(mix(words[0] ^ stream) + mix(words[-1] + _GOLDEN) + individual * _GOLDEN)
    low = mix(mix(words[-1] ^ stream) + high)
    return mix(mix(high + gene * _GOLDEN) ^ low)


@jax.jit
def below(word: Array, count: Array | int) -> Array:
    """Turn a draw into an int32 from 0 to `count` - 1: the high word of their 64-bit product."""
    factor = unsigned(count)
    a, b, c, d = word >> 16, word & 0xFFFF, factor >> 16, factor & 0xFFFF
    middle = a * d + (b * d >> 16)
    return (a * c + (middle >> 16) + ((middle & 0xFFFF) + b * c >> 16)).astype(jnp.int32)


def chance(word: Array, rate: Rate) -> Array:
    """Turn a draw into True with probability `rate`."""
    return (word >> 8).astype(jnp.float32) < jnp.asarray(rate, jnp.float32) * (1 << 24)


def rate_by_row(rate: Rate, rows: Array) -> Rate:
    """Make a scalar or a [P] `rate` ready to broadcast against the genes of P `rows`, and refuse any other shape.

    A [P, 1] rate is ready as it is.
    """
    rates = jnp.asarray(rate)
    if not rates.shape:
        return rate
    if rates.shape not in ((len(rows),), (len(rows), 1)):
        raise ValueError(
            f"rate must be a scalar, or have the shape [{len(rows)}] with one for each individual, "
            f"not {list(rates.shape)}"
        )
    return rates.reshape(len(rows), 1)


def fraction(word: Array) -> Array:
    """Turn a draw into a float32 strictly between 0 and 1."""
    return ((word >> 9).astype(jnp.float32) + 0.5) / (1 << 23)


def log_uniform(key: Key, count: int, least: Rate, most: Rate, gene: int = 0) -> Array:
    """Draw [count] float32 between `least` and `most`, whose logarithms are uniform."""
    return least * jnp.float32(most / least) ** fraction(draw(key, "log uniform", jnp.arange(count), gene))


def coin(word: Array) -> Array:
    """Turn a draw into True or False, with equal chances."""
    return word >> 31 == 1


def row_numbers(rows: Array) -> Array:
    """Return the number of each of P `rows` as [P, 1], ready to broadcast against genes."""
    return jnp.arange(len(rows), dtype=jnp.int32)[:, None]


def two_places(key: Key, stream: str, individual: Array, count: Array) -> tuple[Array, Array]:
    """Draw two places below `count`, which differ unless there is only one."""
    first = below(draw(key, stream, individual, 0), count)
    second = first + 1 + below(draw(key, stream, individual, 1), count - 1)
    return first, jnp.where(second < count, second, second - count)
