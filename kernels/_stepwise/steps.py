"""The public steps of building a schedule: listing the candidates, describing them, and placing one.

They try all candidates at once with fixed trip counts, so they suit `vmap` on any device.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.constraints import expect_only, side_constraint
from .._arrays.types import LATEST, NEVER, Shop
from .._placement.precedence import Assembly
from .._placement.step import HONOURED, Rules
from .._xla.loops import Dense
from .._xla.scalar import Index, either, get
from .features import features_of
from .state import Candidate, PartialSchedule, Times, kept, share, tried


@jax.jit
def candidates(shop: Shop, state: PartialSchedule) -> tuple[Array, Array, Array]:
    """Find when each job's next operation would run if it were appended to each machine.

    A job is able on a machine if its next operation may use that machine, and the jobs that it waits for are placed in
    full. It needn't be released or ready yet: its start then lies later. Some job is able until the schedule is whole.

    Args:
        shop: The shop, padded or not.
        state: What `begin` or `place` gave for this shop.

    Returns:
        Whether the job is able there, its start, and its end, [J, M] each. The times are in ticks, and are 2³⁰ where
        the job is not able.
    """
    able, options, times = by_option(shop, state)
    able, spans = _by_machine(shop, able, options, jnp.stack([times.start, times.end], axis=-1))
    return able, jnp.where(able, spans[..., 0], NEVER), jnp.where(able, spans[..., 1], NEVER)


@jax.jit
def features(shop: Shop, state: PartialSchedule) -> Array:
    """Describe each job's next operation on each machine by numbers that mean the same in shops of any size.

    Args:
        shop: The shop, padded or not.
        state: What `begin` or `place` gave for this shop.

    Returns:
        The features as float32, [J, M, F], in the order of the names in `FEATURES`. They are 0 where `candidates`
        says that the job is not able. The manual's page `reference/rules` defines each.
    """
    able, options, times = by_option(shop, state)
    columns = features_of(state, options, times, jnp.min(jnp.where(able, times.start, NEVER)))
    able, rows = _by_machine(shop, able, options, jnp.stack(columns, axis=-1))
    return jnp.where(able[..., None], rows, 0)


@jax.jit
def place(shop: Shop, state: PartialSchedule, job: Index, machine: Index, not_before: Index = 0) -> PartialSchedule:
    """Append a job's next operation to a machine, as early as all constraints allow.

    The operation takes the resources with which it ends first, as in `decode`. A deadline never postpones or forbids
    it: the objective `deadline_excess` says by how much the whole schedule misses them.

    Args:
        shop: The shop, padded or not.
        state: What `begin` or `place` gave for this shop.
        job: The number of the job, as a scalar.
        machine: The number of the machine, as a scalar.
        not_before: The tick until which the operation is held back, as a scalar. A fixed operation ignores it, and so
            does one that must come before a fixed one: the shop has given that a machine and a start too.

    Returns:
        The new state. It equals the old one if `candidates` says that the job is not able on that machine, or if
        there is no such job or machine.
    """
    job, machine = _whole("job", job), _whole("machine", machine)
    rules, held = _rules(shop), jnp.clip(_whole("not_before", not_before), 0, LATEST)
    options = options_of(shop, state, jnp.clip(job, 0, len(shop.first) - 1))
    is_chosen = _is_listed(options) & (options.machine == machine)
    able = (options.job[0] == job) & get(able_jobs(shop, state), job) & is_chosen.any()
    candidate = jax.tree.map(lambda row: get(row, jnp.argmax(is_chosen)), options)
    placed = kept(Dense, _selected, rules, state, candidate, tried(Dense, rules, state, candidate, held))
    is_on = _is_listed(options) & (options.machine == jnp.arange(len(shop.shortest))[:, None])
    shares = share(options.time, options.options, state.ledger.scales)
    load = state.ledger.load - jnp.sum(jnp.where(is_on, shares, 0), axis=1)
    placed = placed._replace(ledger=placed.ledger._replace(load=load))
    return jax.tree.map(lambda new, old: old if new is old else either(able, new, old), placed, state)


def _rules(shop: Shop) -> Rules:
    expect_only(shop, HONOURED, "a schedule that is built step by step")
    return Rules.of(shop)


def _whole(name: str, number: Any) -> Array:
    """Return a scalar argument as an int32, and refuse anything else while tracing."""
    number = jnp.asarray(number)
    if number.shape or not jnp.issubdtype(number.dtype, jnp.integer):
        raise ValueError(f"{name} must be one whole number, not {number.dtype} of the shape {list(number.shape)}")
    return number.astype(jnp.int32)


def _selected(array: Array, index: Index, value: Any) -> Array:
    """Change one element by a select over all. Under `vmap` that fuses with its neighbours, and a scatter doesn't."""
    return jnp.where(jnp.arange(len(array)) == index, value, array)


def able_jobs(shop: Shop, state: PartialSchedule) -> Array:
    """Return which jobs have an operation left and wait for no job that has one, [J]."""
    is_open = state.ledger.operations_left > 0
    if (assembly := side_constraint(shop, Assembly)) is None:
        return is_open
    return is_open & ~jnp.any((assembly.awaited >= 0) & get(is_open, assembly.awaited), axis=1)


def options_of(shop: Shop, state: PartialSchedule, job: Array) -> Candidate:
    """Return the candidates of one job, [most options]. A spare place repeats the first, so it can be tried too.

    A job that is done has the options of its last operation.
    """
    operation = jnp.maximum(jnp.minimum(get(state.next_operation, job), get(shop.last, job)), 0)
    count, place = get(shop.option_count, operation), jnp.arange(shop.eligible.shape[1], dtype=jnp.int32)
    machine = get(shop.eligible.ravel(), operation * len(place) + place * (place < count))
    time = get(shop.time.ravel(), operation * len(shop.shortest) + machine)
    return Candidate(*jnp.broadcast_arrays(job, operation, machine, time, time.min(), count))


def _is_listed(options: Candidate) -> Array:
    return jnp.arange(options.machine.shape[-1]) < options.options


def by_option(shop: Shop, state: PartialSchedule) -> tuple[Array, Candidate, Times]:
    """Try every option of every job's next operation. Return which are able, and what they are, [J, most options]."""
    options = jax.vmap(partial(options_of, shop, state))(jnp.arange(len(shop.first), dtype=jnp.int32))
    rules = _rules(shop)
    times = jax.vmap(jax.vmap(lambda candidate: tried(Dense, rules, state, candidate).times))(options)
    return able_jobs(shop, state)[:, None] & _is_listed(options), options, times


def _by_machine(shop: Shop, able: Array, options: Candidate, table: Array) -> tuple[Array, Array]:
    """Lay a `table` of [J, most options, K] out as [J, M, K]. Also return where it has an able option, [J, M]."""
    is_on = able[:, None] & (options.machine[:, None] == jnp.arange(len(shop.shortest))[:, None])
    return is_on.any(axis=2), jnp.take_along_axis(table, jnp.argmax(is_on, axis=2)[..., None], 1, mode="clip")
