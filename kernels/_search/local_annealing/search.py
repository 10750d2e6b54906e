"""The local annealer: rounds of moves, each of which is accepted or dropped by the Metropolis rule."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.constraints import expect_only, side_constraints
from ..._arrays.draws import draw, mix, row_numbers, salt_at
from ..._arrays.side_constraints import TimeConstraint
from ..._arrays.types import Key, Population, Shop, Staffed
from ..._placement.step import HONOURED
from ..._xla.loops import NONE, Loops, Serial, for_each_row
from ..._xla.scalar import Index, count_up, get, get_run, put_run
from .costs import PARTS, Costs, Prices, mean_time
from .moves import Directory, moved, proposed
from .records import CREW, END, MACHINE, START, Tables, read_now
from .retiming import TOUCHED, Context, Trial, retimed
from .rounds import placed_in_order, round_of

_THRESHOLDS = np.rint(-PARTS * np.log((np.arange(256) + 0.5) / 256)).astype(np.int32)


class Common(NamedTuple):
    """What all searches share."""

    tables: Tables
    costs: Costs
    thresholds: Array
    shift: Array
    """The low bits of a time that the queue leaves out, so that it reaches across hundreds of operations."""

    @classmethod
    def of(cls, shop: Shop, name: str) -> "Common":
        tables, shift = Tables.of(shop), jnp.maximum(22 - lax.clz(mean_time(shop).astype(jnp.int32)), 0)
        return cls(tables, Costs.of(shop, tables.rules, name), jnp.asarray(_THRESHOLDS), shift)


class _State(NamedTuple):
    step: Array
    accepted: Array
    """The records of the solution."""
    tried: Array
    """A copy of the records, on which the moves are tried."""
    touched: Array


def keeps_state(shop: Shop) -> bool:
    """Return whether a constraint records what has been placed, so that no operation can be placed again by itself."""
    return any(type(kernel).blank is not TimeConstraint.blank for kernel in side_constraints(shop, TimeConstraint))


def anneal_locally(
    key: Key,
    shop: Shop,
    starts: Staffed,
    name: str,
    prices: Prices,
    steps: Index,
    rounds: Index,
    traversal: str,
) -> tuple[Population, Staffed]:
    """Let P searches for the objective `name` each try `steps` moves, in so many `rounds`, from the schedules `starts`.

    Return the genes and the schedules at which they end. The genes decode semi-actively, unless there are crews.
    """
    if keeps_state(shop):
        raise ValueError("local_annealing can't honour a constraint that records what has been placed")
    expect_only(shop, HONOURED, "local_annealing")
    common = Common.of(shop, name)

    def run_round(number: Array, searches: tuple[Population, Staffed]) -> tuple[Population, Staffed]:
        salts = draw(key, "anneal locally", row_numbers(starts.machine), 2 * number + jnp.arange(2))
        schedule = after_moves(salts, shop, common, searches[1], prices, steps // rounds, traversal)
        return placed_in_order(shop, common.tables.rules, schedule, traversal)

    return lax.fori_loop(0, rounds, run_round, (Population(starts.machine, jnp.zeros_like(starts.machine)), starts))


def after_moves(
    salts: Array, shop: Shop, common: Common, starts: Staffed, prices: Prices, steps: Index, traversal: str
) -> Staffed:
    """Return P schedules after one round of `steps` moves each. The searches have [P, 2] random words, the `salts`."""
    width, in_parts = common.tables.layout.width, jax.tree.map(lambda price: price * PARTS, prices)
    records, directory, by_search = jax.vmap(partial(round_of, shop, common.tables, common.costs))(in_parts, starts)

    def search(loops: Loops, shared: tuple[Common, Array], row: tuple[Array, Directory, Array, Array]) -> Array:
        (common, count), (records, directory, prices, salts) = shared, row
        state = loops.exactly(
            lambda state: state.step < count,
            steps if isinstance(steps, int | np.integer) else count,
            partial(_step, loops, common, directory, Prices(*prices), salts),
            _State(jnp.int32(0), records, records, jnp.zeros(TOUCHED, jnp.int32)),
        )
        return state.accepted[: len(shop.job) * width]

    shared, rows = (common, jnp.int32(steps)), (records, directory, jnp.stack(by_search, 1), salts)
    out = for_each_row(traversal, search, shared, rows, width=len(shop.job) * width, cells=6 * records.shape[1])
    machine, start, end, crew = (out[:, word::width] for word in (MACHINE, START, END, CREW))
    return Staffed(machine, start, end, None if starts.crew is None else crew)


def _step(loops: Loops, common: Common, directory: Directory, prices: Prices, salts: Array, state: _State) -> _State:
    """Try one move. Then make the two copies of the records equal again, with the move or without."""
    tables, layout, salt = common.tables, common.tables.layout, salt_at(salts, state.step)
    moves = read_now(loops, proposed(loops, tables, directory, state.tried, salt))
    context = Context(loops, tables, common.costs, prices, moves[0].middle, common.shift)
    trial = moved(context, directory, Trial.begin(state.tried, state.touched), moves, mix(~salt))
    threshold = get(common.thresholds, salt >> 8)
    trial = retimed(context, trial, threshold)
    accepts = (trial.queue[0] == NONE) & ~trial.has_failed & (trial.cost <= threshold)
    if loops is not Serial:
        records = jnp.where(accepts, trial.records, state.accepted)
        return _State(state.step + 1, records, records, trial.touched)

    def copied(count: Array, source: Array, target: Array) -> Array:
        def copy(number: Array, target: Array) -> Array:
            at = get(trial.touched, number) * layout.width
            return put_run(target, at, get_run(source, at, layout.width))

        return count_up(count, copy, target)

    accepted = copied(trial.writes * accepts, trial.records, state.accepted)
    return _State(state.step + 1, accepted, copied(trial.writes * ~accepts, accepted, trial.records), trial.touched)
