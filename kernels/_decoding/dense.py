"""The general decoders for accelerators: the placement step for all individuals at once. They take any shop.

They give the same integers as `serial.py`. No-wait is the one constraint that they lack.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.constraints import side_constraint
from .._arrays.options import allowed_machines, durations
from .._arrays.padding import real_jobs, real_operations
from .._arrays.population import pick, sequence, validity
from .._arrays.side_constraints import Span
from .._arrays.types import Decoded, Population, Schedule, Shop
from .._objectives._registry import totals
from .._placement.by_place import Turns, place_all, semi_active_times, turns_of
from .._placement.crews import Crews, durations_with
from .._placement.fixed import FixedOperations
from .._placement.gaps.latest import REDONE_TOGETHER, LatestGaps, kept_gaps
from .._placement.gaps.rows import GapRows
from .._placement.precedence import Assembly
from .._placement.step import Outcome, Rules
from .._placement.timelines import InAllGaps, InLatestGaps
from .._xla.blocks import in_blocks, redone
from .deferral import deferred_at_once


def cells(shop: Shop, *, active: bool) -> int:
    """Estimate the array elements that one individual takes here, beyond those that it takes in the fast path."""
    assembly, fixed = side_constraint(shop, Assembly), side_constraint(shop, FixedOperations)
    predecessors = 1 if assembly is None else assembly.awaited.shape[1]
    gaps = 1 if fixed is None else fixed.gaps.shape[1]
    usual = (6 + 3 * predecessors) * len(shop.job) + 4 * gaps * (kept_gaps(shop) if active else len(shop.job))
    if (crews := side_constraint(shop, Crews)) is None:
        return usual
    return usual + 4 * len(shop.job) + 4 * crews.free.size + 8 * crews.most * gaps * (kept_gaps(shop) if active else 1)


def decode(shop: Shop, population: Population, *, active: bool, starts: bool, checks: bool) -> Decoded:
    """Decode P individuals at once. Their `starts` and the `checks` of their genes come only on demand."""
    machines, rules = len(shop.shortest), Rules.of(shop)
    machine = allowed_machines(shop, population.machine)
    duration = durations(shop, machine)
    operation, place = sequence(shop, jax.vmap(partial(deferred_at_once, shop))(population.order))
    by_row = jnp.pad(machine, ((0, 0), (0, 1)), constant_values=machines), jnp.pad(duration, ((0, 0), (0, 1)))
    turns = jax.vmap(partial(turns_of, rules))(operation, *by_row)[0]
    if active:
        found = jnp.split(_active(shop, rules, turns), 2 if rules.crews is None else 3, axis=1)
        times, crew = Span(*found[:2]), None if rules.crews is None else found[2]
    else:
        times, _, outcome = jax.vmap(partial(semi_active_times, rules, machines=machines))(turns)
        crew = outcome.work.crew
    crew = None if crew is None else pick(crew, place) * real_operations(shop)
    duration = durations_with(shop, machine, crew) if rules.crews is not None else duration
    finish = jnp.where(real_jobs(shop), pick(times.end, place[:, shop.last]), 0)
    load = jax.vmap(lambda on, time: jnp.zeros_like(shop.shortest).at[on].add(time))(machine, duration)
    schedule = Schedule(machine, *(pick(column, place) * real_operations(shop) for column in times)) if starts else None
    valid = validity(shop, population) if checks else None
    return Decoded(jax.vmap(totals)(finish, load), None, valid, schedule, crew if starts else None)


def _active(shop: Shop, rules: Rules, turns: Turns) -> Array:
    """Return by place the active starts, then the ends, and then any crews, [P, 2 N] or [P, 3 N]."""
    timelines = InLatestGaps(rules, LatestGaps.of(shop))

    def decode_one(turns: Turns) -> Array:
        placed, outcome = place_all(rules, timelines, timelines.blank(), turns, 2)
        return _with_crews(timelines.times(placed.store), outcome)

    times = jax.vmap(decode_one)(turns)
    doubtful = timelines.gaps.doubtful(times[:, rules.none : 2 * rules.none], turns[0].duration)
    if doubtful is None:
        return times
    return redone(doubtful, partial(in_all_gaps, shop, rules), turns, times, REDONE_TOGETHER)


def _with_crews(times: Array, outcome: Outcome) -> Array:
    return times if outcome.work.crew is None else jnp.concatenate([times, outcome.work.crew])


def in_all_gaps(shop: Shop, rules: Rules, turns: Turns) -> Array:
    """Return what `_active` does, found with every gap of every machine."""

    def decode_one(turns: Turns) -> Array:
        zeros = jnp.zeros(rules.none + 1, jnp.int32)
        placed, outcome = place_all(rules, InAllGaps(rules), (zeros, zeros, GapRows.blank(shop)), turns)
        return _with_crews(jnp.concatenate([times[:-1] for times in placed.store[:2]]), outcome)

    windows = 8 if shop._side or shop.available is None else shop.available.shape[1]
    windows *= 1 if rules.crews is None else rules.crews.most
    wide = (8 * len(shop.shortest) + windows) * (shop.slots + 1) + cells(shop, active=False)
    return in_blocks(lambda _, part: jax.vmap(decode_one)(part), turns, len(turns[0].machine), wide, "dense")
