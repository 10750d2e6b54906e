"""The selection of adaptive IBEA with the additive epsilon indicator (Zitzler and Künzli, 2004)."""

from functools import partial, reduce

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.types import Rate
from .._xla.scalar import count_up
from .excess import MOST
from .ranking import scaled
from .selection import fittest


@partial(jax.jit, static_argnames="count")
def ibea_survivors(
    values: Array, count: int, kappa: Rate = 0.05, excluded: Array | None = None, excess: Array | None = None
) -> tuple[Array, Array]:
    """Choose survivors by IBEA's additive epsilon indicator (Zitzler and Künzli, 2004).

    With each objective scaled from 0 to 1, let ε(y, x) be the most by which y is worse than x. The fitness of x is the
    sum of -exp(-ε(y, x) / `kappa`) over all others, and the least fit is removed, again and again. Time and memory are
    quadratic in P.

    Args:
        values: [P, K] objective values, all of which are minimised. Rows that are not finite are removed first.
        count: The number of survivors. It is static under `jit`.
        kappa: The scale of the fitness. It must be 0.02 or more, or float32 overflows.
        excluded: [P] True for further rows that should be removed first.
        excess: [P] each row's `deadline_excess`. A greater one is removed sooner, and only rows of equal excess count
            against each other's fitness.

    Returns:
        [count] the rows that survive, best first, and [count] their float32 fitness.
    """
    index = jnp.arange(len(values), dtype=jnp.int32)
    exponents = scaled(values).T / jnp.asarray(kappa, jnp.float32)
    # The exponential of a difference is a product, which spares P² of them.
    loss_to = reduce(jnp.minimum, (jnp.exp(-column)[:, None] * jnp.exp(column) for column in exponents))
    loss_to = jnp.where(index[:, None] == index, 0, loss_to)
    unfit = ~jnp.all(jnp.isfinite(values), axis=1) | (False if excluded is None else excluded)
    if excess is not None:
        loss_to = jnp.where(excess[:, None] == excess, loss_to, 0)
        level = jnp.where(unfit, MOST - 1, jnp.minimum(excess, MOST - 2))

    def remove(_: Array, loss: Array) -> Array:
        open_loss = loss
        if excess is not None:
            open_loss = jnp.where(level == jnp.max(jnp.where(loss == -jnp.inf, 0, level)), loss, -jnp.inf)
        worst = jnp.max(jnp.where(open_loss == jnp.max(open_loss), index, 0))
        return jnp.where(index == worst, -jnp.inf, loss - loss_to[worst])

    loss = count_up(len(values) - count, remove, jnp.where(unfit, jnp.inf, jnp.sum(loss_to, axis=0)))
    rank = loss == -jnp.inf
    if excess is not None:
        rank = jnp.where(rank, MOST, level)
    chosen = fittest(rank, -loss, count)
    return chosen, -loss[chosen]
