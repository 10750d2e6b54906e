"""Following rules that weigh the features. A rule always places the able candidate with the least weighted sum."""

from functools import partial, reduce

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.types import Objective, Shop, Staffed
from .._decoding.evaluation import score
from .._decoding.excess import excess_of
from .._xla.loops import NONE, Loops, Serial, for_each_row, least_rows
from .features import FEATURES, features_of
from .queues import Tables, dispatch_in_turn
from .state import Candidate, PartialSchedule, Times, begin
from .steps import by_option, place


@partial(jax.jit, static_argnums=0)
def follow_rules(traversal: str, shop: Shop, weights: Array) -> Staffed:
    """Build a whole schedule by each of P rules, which have these float32 `weights`, [P, F].

    Of equal candidates the first job wins, and then its first machine. The traversals may round a sum differently, and
    so choose differently between candidates that are all but equal.
    """
    count, blank = len(shop.job), jax.eval_shape(begin, shop)
    columns = 3 if blank.ledger.crew is None else 4

    def follow(loops: Loops, common: Tables, weights: Array) -> Array:
        if loops is Serial:
            state = dispatch_in_turn(common, partial(_key, weights))
        else:
            state = lax.scan(lambda state, _: (_place_best(shop, state, weights), None), begin(shop), length=count)[0]
        return jnp.concatenate(
            [column[:count] for column in (*state.schedule, state.ledger.crew) if column is not None]
        )

    cells = 8 * count + 32 * len(shop.first) * shop.eligible.shape[1]
    rows = for_each_row(traversal, follow, Tables.of(shop), weights, width=columns * count, cells=cells)
    machine, start, end, *crew = jnp.split(rows, columns, axis=1)
    return Staffed(machine, start, end, crew[0] if crew else None)


@partial(jax.jit, static_argnums=(0, 1))
def score_rules(traversal: str, objective: Objective, shop: Shop, weights: Array) -> Array:
    """Return the objective of each rule's schedule, and by how much that misses the deadlines, as float32, [P, 2]."""
    schedules = follow_rules(traversal, shop, weights)
    values, excess = score(shop, schedules, [objective], traversal)[:, 0], excess_of(shop, schedules.schedule)
    return jnp.stack([values, jnp.zeros_like(values) if excess is None else excess], axis=1, dtype=jnp.float32)


def _key(weights: Array, state: PartialSchedule, candidate: Candidate, times: Times) -> Array:
    """Return an int32 below NONE that ascends with the weighted sum of a candidate's features.

    The feature `start` counts from time 0 here. That adds the same to all candidates, and needs no look at the others.
    """
    columns = features_of(state, candidate, times)
    total = reduce(jnp.add, (weights[number] * columns[number] for number in range(len(FEATURES))))
    bits = lax.bitcast_convert_type(total, jnp.int32)
    return jnp.minimum(jnp.where(bits < 0, -(bits & NONE), bits), NONE - 1)


def _place_best(shop: Shop, state: PartialSchedule, weights: Array) -> PartialSchedule:
    able, options, times = by_option(shop, state)
    keys = jnp.where(able, _key(weights, state, options, times), NONE)
    ((_, pair),) = least_rows((keys.ravel(), (options.job * len(shop.shortest) + options.machine).ravel()))
    return place(shop, state, *jnp.divmod(pair, len(shop.shortest)))
