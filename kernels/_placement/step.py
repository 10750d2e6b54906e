"""The placement step: from what has been placed so far and the next operation, to its times and what is then placed.

This is the one statement of where an operation may start, under every constraint but no-wait. The general decoders and
the annealer are loops over `place`. They differ in their `Timelines`, which say where on its machine an operation may
go: behind the last one, or into an idle gap.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import AllBut, side_constraint, side_constraints
from .._arrays.side_constraints import Axis, Span, TimeConstraint, Work
from .._arrays.types import NEVER, Shop
from .._xla.loops import Loops, Serial
from .._xla.scalar import buffer, get, larger
from .calendar import Calendar
from .fixed import FixedOperations
from .precedence import KnownArcs, ListedArcs, Precedence
from .working_hours import Resumable, WorkingHours

HONOURED = AllBut(("no_wait",))
"""The constraints that the step honours. No-wait places whole jobs, so it has a decoder to itself."""

Fit = Callable[..., Span]
"""`Rules.fit` for one operation. It takes `ready`, and perhaps `free` and `family`."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Rules:
    """A shop's constraints, as tables that loops can index. A constraint that the shop lacks is None or left out."""

    precedence: Precedence
    setups: Calendar  # its families are [rows], and it has no breaks
    time_constraints: tuple[TimeConstraint, ...]
    resumable: Resumable | None
    fixed: FixedOperations | None

    @classmethod
    def of(cls, shop: Shop) -> "Rules":
        operations, machines = shop.time.shape
        rows = buffer(operations + 1)
        lengths: dict[Axis, int] = {
            "operations": rows,
            "jobs": buffer(len(shop.first)),
            "machines": buffer(machines + 1),
        }
        family = None if shop.family is None else jnp.pad(shop.family, (0, rows - operations))
        time_constraints = side_constraints(shop, TimeConstraint)
        if shop.available is not None and side_constraint(shop, WorkingHours) is None:
            time_constraints += (WorkingHours.between_breaks(shop.available),)
        resumable, fixed = side_constraint(shop, Resumable), side_constraint(shop, FixedOperations)
        return cls(
            Precedence.of(shop, lengths),
            Calendar(family, shop.setup, None),
            tuple(constraint.for_loops(lengths) for constraint in time_constraints),
            resumable and resumable.for_loops(lengths),
            fixed and fixed.for_loops(lengths),
        )

    @property
    def none(self) -> int:
        """The row that stands for no operation, which is N. It ends at time 0."""
        return self.precedence.none

    @property
    def rows(self) -> int:
        """The length of a table by operation."""
        return len(self.precedence.first)

    @property
    def may_postpone(self) -> bool:
        """Whether an operation may have to wait although its job and its machine are ready."""
        return bool(self.time_constraints) or self.fixed is not None

    def work(self, operation: Array, machine: Array, duration: Array) -> Work:
        """Look up what else the step needs to know of an operation."""
        family = jnp.zeros_like(operation) + self.setups.family_of(operation)
        pauses = None if self.resumable is None else get(self.resumable.flag, operation)
        return Work(operation, machine, duration, family, pauses)

    def is_fixed(self, operation: Array) -> Array:
        return jnp.zeros(jnp.shape(operation), bool) if self.fixed is None else self.fixed.has(operation)

    def unless_fixed(self, operation: Array, span: Span) -> Span:
        """Return `span`, or the span in which the operation is fixed."""
        return span if self.fixed is None else self.fixed.overriding(operation, span)

    def blank_states(self) -> tuple[Any, ...]:
        """Return the states of the time constraints before any operation is placed."""
        return tuple(constraint.blank() for constraint in self.time_constraints)

    def recorded(self, states: tuple[Any, ...], work: Work, span: Span) -> tuple[Any, ...]:
        """Return the states of the time constraints once the work stands in this span."""
        pairs = zip(self.time_constraints, states, strict=True)
        return tuple(constraint.record(state, work, span) for constraint, state in pairs)

    def fit(
        self, loops: Loops, states: tuple[Any, ...], work: Work, ready: Array, free: Any = None, family: Any = None
    ) -> Span:
        """Return the earliest span from `ready` on that the time constraints and the fixed operations allow.

        If the operation follows a free one on its machine, that one ends at `free` and has this setup `family`.
        """
        allowed = partial(self._allowed_from, loops, states, work)
        if free is None:
            free = set_up = jnp.int32(0)
        else:
            set_up = free + self.setups.changeover(work.machine, family, work.family)
        if self.fixed is not None:
            return self.fixed.first_gap(loops, self.setups, work, (ready, free, set_up), allowed)
        return allowed((larger if loops is Serial else jnp.maximum)(ready, set_up))

    def _allowed_from(self, loops: Loops, states: tuple[Any, ...], work: Work, time: Array) -> Span:
        """Let the time constraints postpone the work in turn, until none does."""

        def ask_all(span: Span) -> tuple[Span, Array]:
            begin = span.start
            for constraint, state in zip(self.time_constraints, states, strict=True):
                span = constraint.fit(loops, state, work, span)
            return span, (span.start > begin) & (span.start < NEVER)

        span = ask_all(Span(time, time + work.duration))[0]
        if len(self.time_constraints) < 2:
            return span
        # There is always a second round, since the first may have lengthened the span by its pauses.
        return lax.while_loop(lambda trial: trial[1], lambda trial: ask_all(trial[0]), (span, span.start < NEVER))[0]


class Turn(NamedTuple):
    """The operation that is placed next."""

    place: Array
    """The operation's place in the order."""
    row: Array
    """The index of the operation's times in the timelines: its number on a CPU, and its place on an accelerator."""
    work: Work
    arcs: ListedArcs | KnownArcs


class Timelines(Protocol):
    """A way to store what the machines do. The object has only sizes and tables, and the arrays are its `store`."""

    def end_of(self, store: Any, row: Array) -> Array:
        """Return when an operation that has been placed ends."""

    def find(self, store: Any, turn: Turn, ready: Array, fit: Fit) -> tuple[Span, Any]:
        """Return the operation's earliest span from `ready` on, and where on its machine that is."""

    def book(self, store: Any, turn: Turn, span: Span, where: Any) -> Any:
        """Return the store with the operation in it. A fixed one gets its times, but takes no room on its machine."""


class Placed(NamedTuple):
    """What has been placed so far."""

    store: Any
    """The arrays of the timelines."""
    states: tuple[Any, ...]
    """The state of each time constraint."""


def place(loops: Loops, rules: Rules, timelines: Timelines, placed: Placed, turn: Turn) -> Placed:
    """Place one operation as early as it can start. All of its predecessors must have been placed."""
    ready = turn.arcs.ready(partial(timelines.end_of, placed.store))
    span, where = timelines.find(placed.store, turn, ready, partial(rules.fit, loops, placed.states, turn.work))
    span = rules.unless_fixed(turn.work.operation, span)
    return Placed(timelines.book(placed.store, turn, span, where), rules.recorded(placed.states, turn.work, span))
