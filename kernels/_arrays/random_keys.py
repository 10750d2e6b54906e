"""Random keys (Bean, 1994): real vectors that stand for individuals, so that a continuous optimiser can search."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from .padding import places, real_operations
from .population import as_int32, sequence
from .types import Population, Shop


@jax.jit
def from_keys(shop: Shop, keys: Array) -> Population:
    """The valid population that any [P, 2N] real `keys` stand for.

    The first N choose the machines: the range from 0 to 1 is shared equally among an operation's options, and a key
    beyond it is reflected back. The last N belong to the operations too, and sorting them gives the order of the jobs.
    """
    count = len(shop.job)
    if keys.ndim != 2 or keys.shape[1] != 2 * count:
        raise ValueError(f"keys of this shop have the shape [P, {2 * count}], not {list(keys.shape)}")
    keys = jnp.nan_to_num(keys.astype(jnp.float32))
    share = jnp.abs(keys[:, :count]) % 2
    option = (jnp.minimum(share, 2 - share) * shop.option_count).astype(jnp.int32)
    machine = shop.eligible[places(shop), jnp.minimum(option, shop.option_count - 1)]
    columns = jnp.where(real_operations(shop), keys[:, count:], jnp.inf), jnp.broadcast_to(shop.job, machine.shape)
    return Population(machine, lax.sort(columns, num_keys=2, is_stable=False)[1])


@jax.jit
def to_keys(shop: Shop, population: Population) -> Array:
    """[P, 2N] float32 keys between 0 and 1, from which `from_keys` gives a valid `population` again."""
    machine, order = as_int32(shop, population)
    listed = jnp.arange(shop.eligible.shape[1]) < shop.option_count[:, None]
    option = jnp.sum(listed & (shop.eligible < machine[..., None]), axis=2)
    place = jnp.minimum(sequence(shop, order)[1], shop.operation_count - 1)
    shares = (option + 0.5) / shop.option_count, (place + 0.5) / shop.operation_count
    return jnp.concatenate(shares, axis=1).astype(jnp.float32)
