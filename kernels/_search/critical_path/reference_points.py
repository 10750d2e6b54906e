"""Where on a front the ε-constraint searches should look next.

Each search starts from a *reference point* of the front, and gets bounds beside it within which no point is known yet.
Points are [3]: the makespan, the total workload and the largest workload.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array

from ..._arrays.draws import below, chance, coin, draw, fraction, row_numbers
from ..._arrays.options import shortest_times
from ..._arrays.types import NEVER, Key, Objective, Rate, Shop
from ..._objectives._registry import DEFAULT, places_of
from ..._selection.ranking import scaled

# The number of candidate bounds that a search chooses from.
_TRIES = 4
# The head start of bounds whose workloads can be met, in a lottery from 0 to 1.
_HEAD_START = 0.7
# The share of searches that start from a point that joined the front lately.
_RECENT = 0.6
# The share of mates that are chosen by rank, however far away they are.
_FAR = 0.2


def columns_of_points(objectives: Sequence[str | Objective]) -> tuple[int | None, ...]:
    """Return for each coordinate of a point its index among the objectives, or None if it isn't one."""
    return tuple(map(places_of(DEFAULT, objectives).get, DEFAULT))


def points_of(values: Array, columns: tuple[int | None, ...]) -> Array:
    """Convert [P, K] `values` to [P, 3] int32 points, with 0 for a coordinate that is no objective."""
    zero = jnp.zeros(len(values), jnp.int32)
    return jnp.stack([zero if column is None else values[:, column].astype(jnp.int32) for column in columns], axis=1)


def epsilon_bounds(key: Key, shop: Shop, known: Array, origins: Array, counted: tuple[bool, ...]) -> Array:
    """Draw [P, 3] upper bounds beside the [P, 3] `origins`, within which lies none of the [A, 3] `known` points.

    One random objective must beat the origin. The other two bounds, in a random order, rise as far as they can.
    """
    individual, axis = row_numbers(origins), jnp.arange(3, dtype=jnp.int32)
    floor = jnp.stack([jnp.int32(0), shortest_times(shop).sum(dtype=jnp.int32), jnp.int32(0)])
    tie_break = (draw(key, "box", individual, axis) >> 8).astype(jnp.int32) + ((origins > floor) << 24)
    beats = jnp.argmax(jnp.where(jnp.array(counted), tie_break, -1), axis=1)
    turn = 1 + coin(draw(key, "box turn", individual[:, 0]))

    def box(origin: Array, beats: Array, turn: Array) -> Array:
        epsilons = origin - (axis == beats)
        for rising in (axis == (beats + turn) % 3), (axis == (beats + 2 * turn) % 3):
            in_the_way = jnp.all((known <= epsilons) | rising, axis=1, keepdims=True)
            epsilons = jnp.where(rising, jnp.min(jnp.where(in_the_way, known, NEVER), axis=0) - 1, epsilons)
        return jnp.where(jnp.array(counted), epsilons, NEVER - 1)

    return jax.vmap(box)(origins, beats, turn)


def search_regions(
    key: Key,
    shop: Shop,
    points: Array,
    rank: Array,
    crowding: Array,
    joined: Array,
    counted: tuple[bool, ...],
    count: int,
) -> tuple[Array, Array]:
    """Choose `count` reference points, as rows on the front of [P, 3] `points`, and [count, 3] bounds beside them.

    Most are among the last that `joined` the front, since the front is moving there. The others lie where it is thin.
    Of a few candidate bounds, one is preferred whose workloads some known assignment meets, because many others hold no
    schedule at all.
    """
    tries, size = jnp.arange(_TRIES * count), jnp.arange(8)
    on_front = rank == jnp.min(rank)
    front = jnp.sort(jnp.where(on_front, jnp.arange(len(rank), dtype=jnp.int32), len(rank)))
    rivals = front[below(draw(key, "rivals", tries[:, None], size), jnp.sum(on_front, dtype=jnp.int32))]
    recent = chance(draw(key, "aim", tries[:, None] % count), _RECENT)
    merit = jnp.where(recent, joined[rivals].astype(jnp.float32), jnp.where(size < 2, crowding[rivals], -1))
    origins = rivals[tries, jnp.argmax(merit, axis=1)]
    epsilons = epsilon_bounds(key, shop, points, points[origins], counted)
    fits = jnp.any(
        (points[:, 1] <= epsilons[:, 1:2]) & (points[:, 2] <= jnp.minimum(epsilons[:, :1], epsilons[:, 2:])), axis=1
    )
    merit = fits * jnp.float32(_HEAD_START) + fraction(draw(key, "merit", tries))
    best = jnp.argmax(merit.reshape(_TRIES, count), axis=0) * count + jnp.arange(count)
    return origins[best], epsilons[best]


def mates_of(key: Key, values: Array, rank: Array, chosen: Array, rate: Rate) -> Array:
    """Draw a mate for each `chosen` row of [P, K] `values` with probability `rate`. Otherwise it is the row itself.

    Most mates are the nearest of a few random rows. Some are the best of them, however far.
    """
    searches = jnp.arange(len(chosen))
    drawn = below(draw(key, "near", searches[:, None], jnp.arange(8)), len(values))
    points = scaled(values)
    distance = jnp.max(abs(points[drawn] - points[chosen, None]), axis=2)
    cost = jnp.where(chance(draw(key, "far", searches[:, None]), _FAR), rank[drawn].astype(distance.dtype), distance)
    return jnp.where(chance(draw(key, "mate", searches), rate), drawn[searches, jnp.argmin(cost, axis=1)], chosen)
