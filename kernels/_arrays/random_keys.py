"""Random keys (Bean, 1994): real vectors that stand for individuals, so that a continuous optimiser can search."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .draws import unsigned
from .padding import places, real_operations
from .population import as_int32, jobs_sorted_by, sequence
from .types import Population, Shop

# The bits of a float32's fraction.
_KEY_BITS = 23


@jax.jit
def from_keys(shop: Shop, keys: Array) -> Population:
    """Convert real vectors to valid individuals, so that a continuous optimiser can search (Bean, 1994).

    The first N keys choose the machines: the range from 0 to 1 is shared equally among an operation's options, and a
    key beyond it is reflected back. The last N belong to the operations too, and sorting them gives the order of the
    jobs. With J jobs, two of those count as equal if they differ by less than about J × 2⁻²³ of their size.

    Args:
        shop: The shop, such as `instance.shop`.
        keys: [P, 2N] any real numbers.

    Returns:
        The population, as [P, N] int32 arrays.
    """
    count = len(shop.job)
    if keys.ndim != 2 or keys.shape[1] != 2 * count:
        raise ValueError(f"keys of this shop have the shape [P, {2 * count}], not {list(keys.shape)}")
    keys = jnp.nan_to_num(keys.astype(jnp.float32))
    share = jnp.abs(keys[:, :count]) % 2
    option = (jnp.minimum(share, 2 - share) * shop.option_count).astype(jnp.int32)
    machine = shop.eligible[places(shop), jnp.minimum(option, shop.option_count - 1)]
    return Population(machine, _order(shop, keys[:, count:]))


def _order(shop: Shop, keys: Array) -> Array:
    """List the operations' jobs, [P, N], sorted by the operations' [P, N] float32 `keys` and then by job."""
    word = lax.bitcast_convert_type(jnp.where(jnp.abs(keys) < 1e-30, 0, keys), jnp.uint32)
    word = jnp.where(word >> 31 == 1, ~word, word | np.uint32(1 << 31))  # these compare as the floats do
    if len(shop.first).bit_length() + len(shop.job).bit_length() <= _KEY_BITS:
        return jobs_sorted_by(shop, word)
    # A very large shop can't spare a key's last bits. One that is only padded so far ignores them, as it does alone.
    job_bits, operation_bits = (32 - lax.clz(unsigned(count)) for count in (shop.job_count, shop.operation_count))
    ignored = ((np.uint32(1) << job_bits) - 1) * (job_bits + operation_bits <= _KEY_BITS)
    word = jnp.where(real_operations(shop), word & ~ignored, np.uint32(0xFFFFFFFF))
    return lax.sort((word, jnp.broadcast_to(shop.job, word.shape)), num_keys=2, is_stable=False)[1]


@jax.jit
def to_keys(shop: Shop, population: Population) -> Array:
    """Convert individuals to real vectors, from which `from_keys` gives the same individuals again.

    Args:
        shop: The shop, such as `instance.shop`.
        population: P valid individuals, as [P, N] arrays.

    Returns:
        [P, 2N] float32 keys between 0 and 1.
    """
    machine, order = as_int32(shop, population)
    listed = jnp.arange(shop.eligible.shape[1]) < shop.option_count[:, None]
    option = jnp.sum(listed & (shop.eligible < machine[..., None]), axis=2)
    place = jnp.minimum(sequence(shop, order)[1], shop.operation_count - 1)
    shares = (option + 0.5) / shop.option_count, (place + 0.5) / shop.operation_count
    return jnp.concatenate(shares, axis=1).astype(jnp.float32)
