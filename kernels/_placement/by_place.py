"""The placement step for accelerators, which look up all that follows from the genes before their loop.

Arrays here are *by place*: they list one individual's operations in the order in which these are placed.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.side_constraints import Span, Work
from .._xla.loops import Dense
from .._xla.scalar import get
from .longest_paths import ends_in_order, machine_predecessors
from .precedence import FEW_PREDECESSORS, KnownArcs
from .step import Placed, Rules, Timelines, Turn, place
from .timelines import Appended, Appending
from .working_hours import WorkingHours

Turns = tuple[Work, KnownArcs]
"""One individual's operations by place."""


def turns_of(rules: Rules, operation: Array, machine: Array, duration: Array) -> tuple[Turns, Array]:
    """Look up the turns of the [N] `operation` at each place. Also return the place of each operation, [rows].

    `machine` and `duration` are by operation, [rows].
    """
    count, precedence = len(operation), rules.precedence
    place = (
        jnp.full_like(machine, count).at[operation].set(jnp.arange(count, dtype=jnp.int32)).at[rules.none].set(count)
    )
    work = rules.work(operation, get(machine, operation), get(duration, operation))
    predecessors = precedence.predecessors(operation)
    waits = precedence.wait(operation[:, None], work.machine[:, None], predecessors, machine)
    return (work, KnownArcs(get(precedence.earliest, operation), get(place, predecessors), waits)), place


def place_all(rules: Rules, timelines: Timelines, blank: Any, turns: Turns, unroll: int = 1) -> Any:
    """Place every operation in turn, and return the timelines' store, which begins as `blank`."""

    def place_next(placed: Placed, entry: tuple[Array, Turns]) -> tuple[Placed, None]:
        return place(Dense, rules, timelines, placed, Turn(entry[0], entry[0], *entry[1])), None

    entries = jnp.arange(rules.none, dtype=jnp.int32), turns
    return lax.scan(place_next, Placed(blank, rules.blank_states()), entries, unroll=unroll)[0].store


def semi_active_times(rules: Rules, turns: Turns, machines: int) -> tuple[Span, Array]:
    """Return the semi-active times, and the place of the free operation before each on its machine or N, [N] each."""
    work, count = turns[0], rules.none
    is_fixed = rules.is_fixed(work.operation)
    before = machine_predecessors(jnp.where(is_fixed, machines, work.machine), machines + 1)
    before = jnp.where((before < 0) | is_fixed, count, before)
    family = jnp.pad(work.family, (0, 1))
    if takes_several_a_pass(rules):
        return _several_a_pass(rules, turns, before, get(family, before)), before
    zeros = jnp.zeros(count + 1, jnp.int32)
    blank = Appended(None if rules.resumable is None else zeros, zeros, None, before)
    start, end, *_ = place_all(rules, Appending(rules, family), blank, turns)
    return Span(end[:count] - work.duration if start is None else start[:count], end[:count]), before


def takes_several_a_pass(rules: Rules) -> bool:
    """Return whether the fast path suits: all that an operation waits for is known beforehand, and is little."""
    return rules.precedence.most <= FEW_PREDECESSORS and not jax.tree.leaves(rules.blank_states())


def _several_a_pass(rules: Rules, turns: Turns, before: Array, family: Array) -> Span:
    """Return what the step gives, but settle several operations in each kernel. `family` is that of `before`."""

    def span_of(ready: Array, free: Array, work: Work, family: Array) -> Span:
        return rules.unless_fixed(work.operation, rules.fit(Dense, rules.blank_states(), work, ready, free, family))

    def end_of(*arguments: Any) -> Array:
        *ends, free, (work, arcs), family = arguments
        return span_of(arcs.ready_after(ends), free, work, family).end

    def start_of(turn: Turns, before: Array, family: Array) -> Array:
        return span_of(turn[1].ready(partial(get, ends)), get(ends, before), turn[0], family).start

    # Each place of a pass repeats the code of the constraints, and all but plain breaks have much of it.
    is_light = all(isinstance(kernel, WorkingHours) and kernel.longer is None for kernel in rules.time_constraints)
    awaited = *turns[1].predecessors.T, before
    ends = ends_in_order(awaited, jnp.zeros(1, jnp.int32), end_of, turns, family, width=8 if is_light else 2)
    if rules.resumable is None:
        return Span(ends[:-1] - turns[0].duration, ends[:-1])
    return Span(jax.vmap(start_of)(turns, before, family), ends[:-1])
