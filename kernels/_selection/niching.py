"""The niche-preserving selection of NSGA-III (Deb and Jain, 2014), by two sorts in place of its loop."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import draw, mix, unsigned
from .._arrays.types import Key
from .._xla.sorting import sort_rows
from .crowding import duplicates
from .excess import deadlines_first
from .normalisation import finite_rows
from .ranking import pareto_rank, unsort
from .selection import least_of_each_group

# A lot has this many bits, which a sort by digits takes in two passes.
_LOT_BITS = 21


def draw_lots(key: Key, rows: Array) -> Array:
    """Draw the random words that settle ties in `niche_survivors`: [B, 2] uint32, two for each of the [B] `rows`."""
    return draw(key, "lots", rows[:, None], jnp.arange(2))


def finite_first_rank(values: Array, distinct: bool, traversal: str, excess: Array | None = None) -> Array:
    """Return the Pareto ranks of [P, K] `values`, [P], in which rows that aren't finite come last and dominate none.

    If `distinct`, the repeats of an earlier row rank behind all other finite rows. A row of lesser [P] `excess`
    dominates.
    """
    finite = finite_rows(values)
    if jnp.issubdtype(values.dtype, jnp.floating):
        values = jnp.where(finite[:, None], values, jnp.inf)
    values = deadlines_first(values, excess)
    rank = pareto_rank(values, traversal=traversal)
    if distinct:
        rank += len(rank) * duplicates(values)
    return jnp.where(finite, rank, 2 * len(rank))


def niche_survivors(rank: Array, niche: Array, distance: Array, lots: Array, count: int) -> Array:
    """Choose whole fronts while they fit, and fill up from the next one where the niches have the fewest members.

    The paper takes one member at a time, for a random niche among the emptiest. So the members of a niche wait in a
    queue, and a member is taken when the niches' counts have reached its place in that queue.

    Args:
        rank: [P] the front of each individual.
        niche: [P] the number of its reference line, below P.
        distance: [P] its distance from that line. An empty niche takes its nearest, and any other a random one.
        lots: [P] random uint32.
        count: The number of survivors.

    Returns:
        [count] the rows that survive, best first.
    """
    index = jnp.arange(len(rank), dtype=jnp.int32)
    heads = least_of_each_group(niche, len(rank), rank, distance)[niche] == index
    turn = jnp.where(heads, 0, 1 + (lots >> 32 - _LOT_BITS))
    queues, queued = sort_rows(jnp.stack([unsigned(niche), unsigned(rank), turn], axis=1))
    begins = queues[:, 0] != jnp.roll(queues[:, 0], 1)
    place = unsort(index - lax.cummax(jnp.where(begins, index, 0)), queued)
    return sort_rows(jnp.stack([unsigned(rank), unsigned(place), mix(lots) >> 32 - _LOT_BITS], axis=1))[1][:count]
