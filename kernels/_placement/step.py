"""The placement step: from what has been placed so far and the next operation, to its times and what is then placed.

This is the one statement of where an operation may start, under every constraint but no-wait. The general decoders,
the annealer and the step-wise kernels are loops over `place`. They differ in their `Timelines`, which say where on its
machine an operation may go: behind the last one, or into an idle gap.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import AllBut, side_constraint, side_constraints
from .._arrays.side_constraints import Axis, Span, TimeConstraint, Work
from .._arrays.types import LATEST, LONG_HORIZON, NEVER, Shop
from .._xla.loops import Loops, Serial
from .._xla.scalar import buffer, get, larger, put
from .calendar import Calendar
from .crews import FEW_CREWS, Crews, CrewTables, Wish
from .fixed import FixedOperations
from .lots import Lots
from .pools import Pools
from .precedence import KnownArcs, ListedArcs, Precedence
from .working_hours import Resumable, WorkingHours

HONOURED = AllBut(("no_wait",))
"""The constraints that the step honours. No-wait places whole jobs, so it has a decoder to itself."""

Fit = Callable[..., Span]
"""`Rules.fit` for one operation. It takes `ready`, and perhaps `free` and `family`."""


class States(NamedTuple):
    """What the constraints have recorded of the operations that are placed."""

    of_time_constraints: tuple[Any, ...]
    pools: Pools | None
    leads: Array | None
    """How long before its end each operation hands on its first lot, [rows]."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Rules:
    """A shop's constraints, as tables that loops can index. A constraint that the shop lacks is None or left out."""

    precedence: Precedence
    setups: Calendar  # its families are [rows], and it has no breaks
    time_constraints: tuple[TimeConstraint, ...]
    resumable: Resumable | None
    fixed: FixedOperations | None
    crews: CrewTables | None
    lots: Lots | None
    saturates: bool = field(default=False, metadata={"static": True})
    """Whether times stop growing at `LATEST`."""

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
        crews, lots = side_constraint(shop, Crews), side_constraint(shop, Lots)
        return cls(
            Precedence.of(shop, lengths),
            Calendar(family, shop.setup, None),
            tuple(constraint.for_loops(lengths) for constraint in time_constraints),
            resumable and resumable.for_loops(lengths),
            fixed and fixed.for_loops(lengths),
            None if crews is None else crews.tables(lengths),
            lots and lots.for_loops(lengths),
            LONG_HORIZON in shop.constraints,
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

    @property
    def waits_only_until_free(self) -> bool:
        """Whether an operation that is appended starts as soon as its job, its machine and its crew are free."""
        return not self.may_postpone and self.lots is None and self.setups.setup is None

    def work(self, operation: Array, machine: Array, duration: Array) -> Work:
        """Look up what else the step needs to know of an operation."""
        family = jnp.zeros_like(operation) + self.setups.family_of(operation)
        pauses = None if self.resumable is None else get(self.resumable.flag, operation)
        crew = None if self.crews is None else self.crews.first_of(operation, machine)
        return Work(operation, machine, duration, family, pauses, crew)

    def is_fixed(self, operation: Array) -> Array:
        return jnp.zeros(jnp.shape(operation), bool) if self.fixed is None else self.fixed.has(operation)

    @property
    def all_take_room(self) -> bool:
        """Whether every operation takes room in its machine's timeline."""
        return self.fixed is None and (self.crews is None or self.crews.is_bench is None)

    def takes_no_room(self, operation: Array, machine: Array) -> Array:
        """Return whether an operation stays out of its machine's timeline, since it is fixed or on a bench."""
        if self.crews is None or self.crews.is_bench is None:
            return self.is_fixed(operation)
        return self.is_fixed(operation) | (get(self.crews.is_bench, machine) > 0)

    def unless_fixed(self, operation: Array, span: Span) -> Span:
        """Return `span`, or the span in which the operation is fixed."""
        return span if self.fixed is None else self.fixed.overriding(operation, span)

    def settled(self, operation: Array, span: Span) -> Span:
        """Return the span that an operation gets if it was found to fit this one."""
        start, end = span = self.unless_fixed(operation, span)
        if not self.saturates:
            return span
        return Span(jnp.minimum(start, LATEST), jnp.where(start < LATEST, jnp.minimum(end, LATEST), LATEST))

    def blank_states(self, *, users: bool = False) -> States:
        """Return the states before any operation is placed. The pools note their `users` only on demand."""
        pools = None if self.crews is None else Pools.blank(self.crews.free, self.crews.width, users=users)
        leads = None if self.lots is None else jnp.zeros(self.rows, jnp.int32)
        return States(tuple(constraint.blank() for constraint in self.time_constraints), pools, leads)

    def recorded(self, loops: Loops, states: States, work: Work, span: Span) -> States:
        """Return the states once the work stands in this span."""
        pairs, (_, pools, leads) = zip(self.time_constraints, states.of_time_constraints, strict=True), states
        if self.crews is not None and pools is not None:
            pools = self.crews.booked(pools, work, span, self.set_up(loops, work, span))
        if self.lots is not None and leads is not None:
            leads = put(
                leads, work.operation, span.end - self.moment(loops, work, span.start, self.lots.first_of(work))
            )
        return States(tuple(constraint.record(state, work, span) for constraint, state in pairs), pools, leads)

    @property
    def _hours(self) -> WorkingHours | None:
        return next((kernel for kernel in self.time_constraints if isinstance(kernel, WorkingHours)), None)

    def moment(self, loops: Loops, work: Work, start: Array, amount: Array) -> Array:
        """Return when an `amount` of the work is done, if it begins at a `start` that the working hours allow."""
        return start + amount if self._hours is None else self._hours.moment(loops, work, start, amount)

    def set_up(self, loops: Loops, work: Work, span: Span) -> Array:
        """Return when the work's setters may leave."""
        return span.start if work.setup is None else self.moment(loops, work, span.start, work.setup)

    def soonest_by_lots(self, loops: Loops, work: Work, ready: Array, arrival: Array) -> Array:
        """Return the first time from `ready` on from which the work doesn't run out of material before `arrival`."""
        if self.lots is None:
            return ready
        hours = self._hours

        def done(time: Array, amount: Array) -> Array:
            assert hours is not None
            return hours.moment(loops, work, hours.fit(loops, None, work, Span(time, time)).start, amount)

        return self.lots.soonest(work, ready, arrival, None if hours is None else done)

    def fit(self, loops: Loops, states: States, work: Work, ready: Array, free: Any = None, family: Any = None) -> Span:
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

    def _allowed_from(self, loops: Loops, states: States, work: Work, time: Array) -> Span:
        """Let the time constraints and the crew's reservations postpone the work in turn, until none does."""
        reserving = self.crews if self.crews is not None and self.crews.reserved is not None else None
        asks_again = len(self.time_constraints) > 1 or reserving is not None
        if self.fixed is not None and (asks_again or work.setup_hours is not None):
            # A fixed operation keeps its span. If it stands in overtime, a search would try every week until NEVER.
            time = jnp.where(self.fixed.has(work.operation), NEVER, time)

        def ask_all(span: Span) -> tuple[Span, Array]:
            begin = span.start
            for constraint, state in zip(self.time_constraints, states.of_time_constraints, strict=True):
                span = constraint.fit(loops, state, work, span)
            if reserving is not None:
                span = reserving.past_reservations(work, span, self.set_up(loops, work, span))
            return span, (span.start > begin) & (span.start < NEVER)

        span = ask_all(Span(time, time + work.duration))[0]
        if not asks_again:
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
    wish: Wish | None = None
    not_before: Array | None = None
    """The time until which a search holds the operation back."""


class Timelines(Protocol):
    """A way to store what the machines do. The object has only sizes and tables, and the arrays are its `store`."""

    @property
    def fills_gaps(self) -> bool:
        """Whether an operation may go before others on its machine."""

    def end_of(self, store: Any, row: Array) -> Array:
        """Return when an operation that has been placed ends."""

    def find(self, store: Any, turn: Turn, ready: Array, fit: Fit) -> tuple[Span, Any]:
        """Return the operation's earliest span from `ready` on, and where on its machine that is."""

    def book(self, store: Any, turn: Turn, span: Span, where: Any) -> Any:
        """Return the store with the operation in it. One that `takes_no_room` only gets its times."""


class Placed(NamedTuple):
    """What has been placed so far."""

    store: Any
    """The arrays of the timelines."""
    states: States


class Outcome(NamedTuple):
    """How an operation was placed, beside its times."""

    work: Work
    """The work with the crew that it got."""
    awaited: tuple[Array, Array] | None
    """When the crew was free, or 0 if the job was ready no sooner; and the operation that was the last to hold a part
    of it, or -1. This is None unless the pools note their users."""


def place(loops: Loops, rules: Rules, timelines: Timelines, placed: Placed, turn: Turn) -> tuple[Placed, Outcome]:
    """Place one operation as early as it can start. All of its predecessors must have been placed."""
    (store, states), work, crews, pools = placed, turn.work, rules.crews, placed.states.pools
    ready = arrival = turn.arcs.ready(partial(timelines.end_of, store))
    if states.leads is not None:  # the last operation of a job has no lead, and neither has the spare row
        lead = get(states.leads, work.operation - 1)
        ready = jnp.maximum(arrival - lead, get(rules.precedence.earliest, work.operation))
    if turn.not_before is not None:
        ready = jnp.maximum(ready, turn.not_before)

    def attempt(ready: Array, work: Work) -> tuple[Span, Any]:
        if crews is not None and pools is not None:
            ready = larger(ready, crews.last_free(pools, work)[0])
        ready = rules.soonest_by_lots(loops, work, ready, arrival)
        return timelines.find(store, turn._replace(work=work), ready, partial(rules.fit, loops, states, work))

    if crews is None or pools is None or work.crew is None:
        span, where = attempt(ready, work)
    elif crews.count is None:
        work = crews.staffed(work, work.crew)
        span, where = attempt(ready, work)
    elif loops is not Serial and turn.wish is None:  # every crew is tried anyway, so a close bound is of no use
        work, span, where = crews.first_to_end(loops, pools, work, ready, None, partial(attempt, ready))
    else:
        soonest = timelines.find(store, turn, ready, partial(_unhindered, work))[0]
        later = partial(attempt, soonest.start)
        if turn.wish is None and crews.most <= FEW_CREWS and rules.waits_only_until_free and not timelines.fills_gaps:
            work = crews.first_to_end_when_free(pools, work, soonest.start)
            span, where = later(work)
        else:
            work, span, where = crews.first_to_end(loops, pools, work, soonest.start, turn.wish, later)
    span = rules.settled(work.operation, span)
    freed, user = (None, None) if crews is None or pools is None else crews.last_free(pools, work)
    awaited = None if freed is None or user is None else (freed * (freed > ready), user)
    if loops is Serial and (crews is not None or rules.lots is not None):
        # The pools and the leads have been read and are about to be written, for which XLA must not copy them.
        words, form = jax.tree.flatten((where, span, awaited))
        where, span, awaited = jax.tree.unflatten(form, Serial.settle(*words))
    store = timelines.book(store, turn._replace(work=work), span, where)
    return Placed(store, rules.recorded(loops, states, work, span)), Outcome(work, awaited)


def _unhindered(work: Work, ready: Array, free: Array | int = 0, family: Any = None) -> Span:
    """A `Fit` that heeds no constraint. No crew lets the work start sooner than this."""
    return Span(start := jnp.maximum(ready, free), start + work.duration)
