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
from .._xla.scalar import get, put
from .crews import Wish
from .longest_paths import ends_in_order, machine_predecessors
from .precedence import FEW_PREDECESSORS, KnownArcs
from .step import Outcome, Placed, Rules, Timelines, Turn, place
from .timelines import Appended, Appending
from .working_hours import WorkingHours

Turns = tuple[Work, KnownArcs]
"""One individual's operations by place."""
Requests = tuple[Wish | None, Array | None]
"""What a search asks of each operation by place: its crew, and the time until which it is held back."""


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


def place_all(
    rules: Rules, timelines: Timelines, blank: Any, turns: Turns, unroll: int = 1, requests: Requests | None = None
) -> tuple[Placed, Outcome]:
    """Place every operation in turn, into a store that begins as `blank`. Also return the outcome at each place.

    With a search's `requests`, the pools note their users.
    """
    crews = rules.crews

    def place_next(state: tuple[Placed, Any], entry: tuple[Array, Turns, Any]) -> tuple[tuple[Placed, Any], Any]:
        (placed, rows), (at, looked_up, requested) = state, entry
        placed, (work, awaited) = place(Dense, rules, timelines, placed, Turn(at, at, *looked_up, *requested))
        # As an output of the scan, the crews would take a copy of their own in each pass.
        return (placed, None if rows is None else put(rows, at, work.crew)), awaited

    entries, work = (jnp.arange(rules.none, dtype=jnp.int32), turns, requests or ()), turns[0]
    first = Placed(blank, rules.blank_states(users=requests is not None))
    unknown = None if crews is None or crews.count is None else jnp.zeros_like(work.operation)
    (placed, rows), awaited = lax.scan(place_next, (first, unknown), entries, unroll=unroll)
    if crews is not None and work.crew is not None:
        work = crews.staffed(work, work.crew if rows is None else rows)
    return placed, Outcome(work, awaited)


def semi_active_times(
    rules: Rules, turns: Turns, machines: int, requests: Requests | None = None
) -> tuple[Span, Array, Outcome]:
    """Return by place the semi-active times, the place of the operation before on the machine or N, and the outcome."""
    work, count = turns[0], rules.none
    is_aside = rules.takes_no_room(work.operation, work.machine)
    before = machine_predecessors(jnp.where(is_aside, machines, work.machine), machines + 1)
    before = jnp.where((before < 0) | is_aside, count, before)
    family = jnp.pad(work.family, (0, 1))
    if takes_several_a_pass(rules) and requests is None:
        return _several_a_pass(rules, turns, before, get(family, before)), before, Outcome(work, None)
    zeros = jnp.zeros(count + 1, jnp.int32)
    blank = Appended(None if rules.resumable is None else zeros, zeros, None, before)
    placed, outcome = place_all(rules, Appending(rules, family), blank, turns, requests=requests)
    start, end, *_ = placed.store
    return Span(end[:count] - outcome.work.duration if start is None else start[:count], end[:count]), before, outcome


def takes_several_a_pass(rules: Rules) -> bool:
    """Return whether the fast path suits: all that an operation waits for is known beforehand, and is little."""
    return rules.precedence.most <= FEW_PREDECESSORS and not jax.tree.leaves(rules.blank_states())


def _several_a_pass(rules: Rules, turns: Turns, before: Array, family: Array) -> Span:
    """Return what the step gives, but settle several operations in each kernel. `family` is that of `before`."""

    def span_of(ready: Array, free: Array, work: Work, family: Array) -> Span:
        return rules.settled(work.operation, rules.fit(Dense, rules.blank_states(), work, ready, free, family))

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
