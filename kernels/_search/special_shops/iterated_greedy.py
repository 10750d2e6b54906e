"""Iterated greedy for flow shops (Ruiz and Stützle, 2007), with Taillard's (1990) acceleration of insertions.

Every step inserts one job at its best place, so a search can pause after any number of them. It inserts the jobs that
are out; when none is, it takes each in turn out and in again; and when no job has helped, it keeps or drops the outcome
and takes a few random jobs out. Beginning with all jobs out gives the heuristic of Nawaz, Enscore and Ham (1983).
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.constraints import expect_only
from ..._arrays.draws import below, draw, fraction, mix, noise, row_numbers, salt_at, unsigned
from ..._arrays.options import durations
from ..._arrays.padding import places, real_jobs, real_operations
from ..._arrays.population import pick
from ..._arrays.types import Key, Population, Rate, Shop
from ..._xla.loops import NONE, Loops, Serial, for_each_row
from ..._xla.scalar import Index, buffer, count_up, get, get_row, pad_to_power_of_two, put, put_row

# The number of jobs that the destruction step takes out.
_TAKEN_OUT = 4


class Greedy(NamedTuple):
    """The state of P searches. The orders are [P, J] padded to a power of two, and the other fields are [P]."""

    order: Array
    """The current order. Its first `placed` jobs are in, and the others wait in turn."""
    kept: Array
    """The last local optimum that was accepted."""
    best: Array
    """The best whole order so far."""
    placed: Array
    idle: Array
    """The number of insertions since the last that helped."""
    makespan: Array
    kept_makespan: Array
    best_makespan: Array

    @property
    def orders(self) -> tuple[Array, ...]:
        return self.order, self.kept, self.best

    @property
    def numbers(self) -> tuple[Array, ...]:
        return self.placed, self.idle, self.makespan, self.kept_makespan, self.best_makespan


class _Common(NamedTuple):
    times: Array  # [stages, J], both padded to a power of two
    jobs: Array
    stages: Array
    thresholds: Array  # [256] how much longer a makespan may be and still be kept, at random
    steps: Array


def stage_times(shop: Shop) -> Array:
    """Return the time of each job's k-th operation, [M, J]."""
    stage = jnp.arange(len(shop.shortest))[:, None]
    time = durations(shop, shop.eligible[:, 0])
    return jnp.where(real_jobs(shop) & (stage <= shop.last[0]), time[shop.first + stage], 0)


def begin(shop: Shop, order: Array, placed: Array) -> Greedy:
    """Start searches from [P, J] `order`, of whose jobs the first [P] `placed` have been inserted already."""
    order = jax.vmap(pad_to_power_of_two)(order)
    none = jnp.full(len(order), NONE)
    return Greedy(order, order, order, placed, jnp.zeros_like(none), none, none, none)


def permutation_schedules(shop: Shop, order: Array) -> Population:
    """Make the individuals in which every machine takes the jobs in [P, J] `order`."""
    jobs = pick(order, jnp.broadcast_to(places(shop) // (shop.last[0] + 1), (len(order), len(shop.job))))
    return Population(jnp.broadcast_to(shop.eligible[:, 0], jobs.shape), jnp.where(real_operations(shop), jobs, 0))


def iterate(key: Key, shop: Shop, searches: Greedy, steps: Index, temperature: Rate, traversal: str) -> Greedy:
    """Make `steps` insertions. `temperature` is a share of the mean processing time."""
    expect_only(shop, (), "iterated greedy")
    times = stage_times(shop)
    fixed = isinstance(steps, int | np.integer)
    width = buffer(len(shop.first))
    heat = jnp.float32(temperature) * times.sum().astype(jnp.float32) / shop.operation_count.astype(jnp.float32)
    thresholds = (-jnp.log(fraction(jnp.arange(256, dtype=jnp.uint32) << 24 | 1 << 23)) * heat).astype(jnp.int32)
    common = _Common(pad_to_power_of_two(times), shop.job_count, shop.last[0] + 1, thresholds, jnp.int32(steps))
    rows = (
        searches.orders,
        jnp.column_stack(searches.numbers),
        draw(key, "insertion", row_numbers(searches.order), jnp.arange(2)),
    )

    def search(loops: Loops, common: _Common, row: tuple) -> Array:
        def advance(state: tuple[Array, Greedy]) -> tuple[Array, Greedy]:
            salt = salt_at(salts, state[0])
            return state[0] + 1, _inserted(loops, common, _taken_out(loops, common, state[1], salt), salt)

        orders, numbers, salts = row
        start = jnp.int32(0), Greedy(*orders, *numbers)
        _, state = loops.repeat(lambda state: state[0] < common.steps, steps if fixed else common.steps, advance, start)
        return jnp.concatenate([*state.orders, jnp.stack(state.numbers)])

    out = for_each_row(traversal, search, common, rows, width=3 * width + 5, cells=8 * common.times.size)
    return Greedy(*jnp.split(out[:, : 3 * width], 3, axis=1), *out[:, 3 * width :].T)


def _shifted(order: Array, old: Array, new: Array) -> Array:
    at = jnp.arange(len(order), dtype=jnp.int32)
    return get(order, jnp.where(at == new, old, at + ((at >= old) & (at < new)) - ((at > new) & (at <= old))))


def _taken_out(loops: Loops, common: _Common, state: Greedy, salt: Array) -> Greedy:
    """Take the next job out if all are in, or several random ones at a local optimum: the destruction step."""
    whole = state.placed == common.jobs
    at_optimum = state.idle >= common.jobs
    keeps = at_optimum & (state.makespan - get(common.thresholds, salt >> 8) <= state.kept_makespan)
    kept = jnp.where(keeps, state.order, state.kept)
    kept_makespan = jnp.where(keeps, state.makespan, state.kept_makespan)
    stays = state.placed - whole * jnp.where(at_optimum, jnp.minimum(_TAKEN_OUT, common.jobs), 1)
    # The kept order says whose turn it is, which differs from round to round.
    turn = get(kept, lax.rem(state.idle + state.makespan % common.jobs, common.jobs))

    def take_out(out: tuple[Array, Array]) -> tuple[Array, Array]:
        order, placed = out
        place = jnp.min(jnp.where(order == turn, jnp.arange(len(order), dtype=jnp.int32), NONE))
        place = jnp.where(at_optimum, below(mix(salt + unsigned(placed)), placed), place)
        return _shifted(order, place, placed - 1), placed - 1

    out = jnp.where(at_optimum, kept, state.order), state.placed
    order, placed = loops.repeat(lambda out: out[1] > stays, _TAKEN_OUT, take_out, out)
    makespan = jnp.where(at_optimum, NONE, state.makespan)
    idle = state.idle * ~at_optimum
    return state._replace(
        order=order, kept=kept, placed=placed, idle=idle, makespan=makespan, kept_makespan=kept_makespan
    )


def _inserted(loops: Loops, common: _Common, state: Greedy, salt: Array) -> Greedy:
    """Insert the first waiting job at its best place: the construction step."""
    place, makespan = best_place(loops, common.times, common.stages, state.order, state.placed, salt)
    order = _shifted(state.order, state.placed, place)
    whole = state.placed + 1 == common.jobs
    record = whole & (makespan <= state.best_makespan)
    return state._replace(
        order=order,
        best=jnp.where(record, order, state.best),
        placed=state.placed + 1,
        idle=(state.idle + 1) * (whole & (makespan >= state.makespan)),
        makespan=jnp.where(whole, makespan, NONE),
        best_makespan=jnp.where(record, makespan, state.best_makespan),
    )


def best_place(
    loops: Loops, times: Array, stages: Array, order: Array, count: Array, salt: Array
) -> tuple[Array, Array]:
    """Find where among the first `count` jobs of the order the next gives the least makespan, and that makespan.

    Entry i of a row of heads is when the stage has done the jobs before place i; of tails, what it needs from there on.
    """
    at, zeros = jnp.arange(len(order), dtype=jnp.int32), jnp.zeros_like(order)

    def following(before: Array, stage: Array, direction: int) -> Array:
        """Compute a stage's heads from those of the stage before it, or its tails from those of the stage after it."""
        if loops is Serial:

            def visit(number: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
                place = number if direction > 0 else count - 1 - number
                time = get(times.ravel(), stage * len(order) + get(order, place))
                reach = lax.max(state[1], get(before, place + (direction > 0))) + time
                return put(state[0], place + (direction > 0), reach), reach

            return count_up(count, visit, (zeros, jnp.int32(0)))[0]
        time = jnp.where(at < count, get(get_row(times, stage), order), 0)
        time = jnp.roll(time, 1) if direction > 0 else time
        total = lax.cumsum(time, reverse=direction < 0)
        return total + lax.cummax(before - total + time, reverse=direction < 0)

    def backwards(number: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        stage = bound - 1 - number
        row = following(state[1], stage, -1)
        return put_row(state[0], stage, row), row

    def forwards(stage: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        heads = following(state[0], stage, 1)
        ends = jnp.maximum(state[1], heads) + get(times.ravel(), stage * len(order) + get(order, count))
        return heads, ends, jnp.maximum(state[2], ends + get_row(tails, stage))

    bound = stages if loops is Serial else len(times)  # further stages take no time
    tails, _ = lax.fori_loop(0, bound, backwards, (jnp.zeros_like(times), zeros))
    makespans = jnp.where(at <= count, lax.fori_loop(0, bound, forwards, (zeros, zeros, zeros))[2], NONE)
    least = jnp.min(makespans)
    return jnp.min(jnp.where(makespans == least, noise(salt, at) << 20 | at, NONE)) & (1 << 20) - 1, least
