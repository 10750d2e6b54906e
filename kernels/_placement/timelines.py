"""The ways to store what the machines do, for the placement step.

`Appending` gives semi-active schedules. The three others fill idle gaps, and give the same active schedules as each
other: one on a CPU, one on an accelerator, and one for the few schedules that the second leaves in doubt.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.side_constraints import Span, Work
from .._arrays.types import NEVER
from .._xla.loops import NONE, Serial
from .._xla.scalar import after, get, put
from .gaps.latest import LatestGaps, Writes
from .gaps.lists import AFTER, CLOSES, GapLists, Task
from .gaps.rows import GapRows
from .step import Fit, Rules, Turn


def _task(work: Work) -> Task:
    return Task(work.machine, work.duration, work.family)


class Appended(NamedTuple):
    """The store of `Appending`. All but `last` have an entry for each row of a `Turn`."""

    start: Array | None
    """The starts, or None if nobody wants them."""
    end: Array
    last: Array | None
    """The row of the last free operation on each machine. A spare entry at the end takes those without room."""
    before: Array | None
    """The row of the free operation before each on its machine. If these are known beforehand, `last` is None."""


class Appending(NamedTuple):
    """Timelines on which an operation goes behind the last free one of its machine."""

    rules: Rules
    family: Array | None
    """The setup family in each row."""
    fills_gaps: bool = False

    def end_of(self, store: Appended, row: Array) -> Array:
        return get(store.end, row)

    def find(self, store: Appended, turn: Turn, ready: Array, fit: Fit) -> tuple[Span, Array]:
        if store.last is not None:
            before = get(store.last, turn.work.machine)
        else:
            assert store.before is not None
            before = get(store.before, turn.row)
        family = jnp.int32(0) if self.family is None else get(self.family, before)
        return fit(ready, get(store.end, before), family), before

    def book(self, store: Appended, turn: Turn, span: Span, where: Array) -> Appended:
        """Store the times. Each write depends on the one before it, so that XLA sees that it need copy nothing."""
        (start, end, last, before), rules, row, work = store, self.rules, turn.row, turn.work
        # The mask keeps the walks through shifts and fixed operations finite for invalid genes.
        end = put(end, row, span.end & NEVER - 1 if rules.may_postpone else span.end)
        if start is not None:
            start = put(start, row, get(end, row) - work.duration if rules.resumable is None else span.start)
        if last is None:
            return Appended(start, end, last, before)
        machine, written = work.machine, after(end, row)
        if not rules.all_take_room:
            is_aside = rules.takes_no_room(work.operation, machine)
            machine, where = jnp.where(is_aside, len(last) - 1, machine), jnp.where(is_aside, rules.none, where)
        if before is not None:
            before = put(before, row, where)
            written = after(before, written)
        return Appended(start, end, put(last, machine, written), before)


class InGapLists(NamedTuple):
    """Timelines for a CPU, on which an operation takes the earliest gap that holds it.

    The store is the starts and the ends, [rows] each, and the array of the lists. Times are kept from 0 to NEVER, so
    that no invalid genes make a walk endless.
    """

    rules: Rules
    lists: GapLists
    fills_gaps: bool = True

    def end_of(self, store: tuple[Array, Array, Array], row: Array) -> Array:
        return get(store[1], row)

    def find(self, store: tuple[Array, Array, Array], turn: Turn, ready: Array, fit: Fit) -> tuple[Span, Array]:
        gaps, lists, setups, work = store[2], self.lists, self.rules.setups, turn.work
        ready = jnp.clip(ready, 0, NEVER)
        if not self.rules.may_postpone:
            gap, start = lists.find(gaps, setups, _task(work), ready)
            return Span(start, start + work.duration), gap

        def attempt(trial: tuple[Array, Array, Span, Array]) -> tuple[Array, Array, Span, Array]:
            """Find a gap as if nothing else stood in the way. If the work is postponed too far, try behind that gap."""
            gap, soonest = lists.find(gaps, setups, _task(work), trial[0])
            span, closes = fit(soonest), lists.read(gaps, gap, CLOSES)
            leaves = span.end
            if setups.setup is not None:
                leaves += setups.changeover(work.machine, work.family, lists.read(gaps, gap, AFTER))
            has_overflowed = (span.start >= NEVER) | (span.start < trial[0])
            fits = (gap == lists.address(work.machine)) | (leaves <= closes) | has_overflowed
            # A later gap may open at this very start. Otherwise pauses made the operation too long for this one.
            return jnp.where(span.start > soonest, span.start, closes), gap, span, fits

        zero = jnp.int32(0)
        _, gap, span, _ = lax.while_loop(lambda trial: ~trial[3], attempt, (ready, zero, Span(zero, zero), jnp.bool(0)))
        return span, gap

    def book(self, store: tuple[Array, Array, Array], turn: Turn, span: Span, where: Array) -> tuple[Array, ...]:
        (starts, ends, gaps), lists = store, self.lists
        start, end = (jnp.clip(time, 0, NEVER) for time in span)
        found = lists.placement(gaps, turn.place, _task(turn.work)._replace(duration=end - start), where, start)
        is_aside = self.rules.takes_no_room(turn.work.operation, turn.work.machine)
        found = found._replace(gap=jnp.where(is_aside, lists.nothing().gap, found.gap))
        words, form = jax.tree.flatten(found)
        found = jax.tree.unflatten(form, Serial.settle(*words))
        return put(starts, turn.row, found.start), put(ends, turn.row, found.end), lists.split(gaps, turn.place, found)


def _in_each_gap(work: Work, ready: Array, fit: Fit, low: Array, high: Array) -> Span:
    """Return the span in each gap of a row, with the start NONE if it doesn't fit.

    `low` and `high` are the earliest and the latest start that each gap allows.
    """
    starts, ends = jax.vmap(fit)(jnp.maximum(low, ready))
    return Span(jnp.where((low <= high) & (ends - work.duration <= high), starts, NONE), ends)


class InLatestGaps(NamedTuple):
    """Timelines for an accelerator, which keep only the latest few gaps of each machine. An end may be `DOUBT`.

    The store is one flat array, so that one scatter books an operation: the gaps, N starts and N + 1 ends.
    """

    rules: Rules
    gaps: LatestGaps
    fills_gaps: bool = True

    def blank(self) -> Array:
        return self.gaps.blank(2 * self.rules.none + 1)

    def times(self, store: Array) -> Array:
        """Return the starts and then the ends, [2 N]."""
        return store[self.gaps.size :][: 2 * self.rules.none]

    def end_of(self, store: Array, row: Array) -> Array:
        return get(store, self.gaps.size + self.rules.none + row)

    def find(self, store: Array, turn: Turn, ready: Array, fit: Fit) -> tuple[Span, Writes]:
        def in_row(low: Array, high: Array) -> tuple[Array, ...]:
            spans = _in_each_gap(turn.work, ready, fit, low, high)
            # Only pauses make the ends differ from start plus duration, so only then need they be reduced too.
            return spans[:1] if self.rules.resumable is None else spans

        start, end, writes = self.gaps.place(store, _task(turn.work), ready, in_row)
        return Span(start, end), writes

    def book(self, store: Array, turn: Turn, span: Span, where: Writes) -> Array:
        is_aside = self.rules.takes_no_room(turn.work.operation, turn.work.machine)
        takes_room = ~is_aside & (turn.place < self.gaps.shop.operation_count)
        writes: Writes = [(wanted & takes_room, index, value) for wanted, index, value in where]
        index = self.gaps.size + turn.row
        return self.gaps.written(store, [*writes, (True, index, span.start), (True, index + self.rules.none, span.end)])


class InAllGaps(NamedTuple):
    """Timelines for an accelerator that keep every gap. They are exact, and cost much more than `InLatestGaps`.

    The store is the starts and the ends, [N + 1] each, and the gaps.
    """

    rules: Rules
    fills_gaps: bool = True

    def end_of(self, store: tuple[Array, Array, GapRows], row: Array) -> Array:
        return get(store[1], row)

    def find(self, store: tuple[Array, Array, GapRows], turn: Turn, ready: Array, fit: Fit) -> tuple[Span, Array]:
        starts, ends = _in_each_gap(turn.work, ready, fit, *store[2].starts(self.rules.setups, _task(turn.work)))
        gap = jnp.argmin(starts)
        return Span(starts[gap], ends[gap]), gap

    def book(
        self, store: tuple[Array, Array, GapRows], turn: Turn, span: Span, where: Array
    ) -> tuple[Array, Array, GapRows]:
        (starts, ends, gaps), work = store, turn.work
        machine = jnp.where(self.rules.takes_no_room(work.operation, work.machine), len(gaps.opens), work.machine)
        gaps = gaps.split(Task(machine, span.end - span.start, work.family), where, span.start)
        return starts.at[turn.row].set(span.start), ends.at[turn.row].set(span.end), gaps
