"""Fixed operations, which stand where they are, and the gaps that they leave to the free ones."""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.side_constraints import SideConstraint, Span, Work, along
from .._arrays.types import NEVER
from .._xla.loops import NONE, Loops, Serial
from .._xla.scalar import get, larger
from .calendar import Calendar

_OPENS, _CLOSES, _FAMILY_BEFORE, _FAMILY_AFTER = range(4)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class FixedOperations(SideConstraint):
    start: Array = along("operations", fill=-1)
    """When each operation starts, or -1 if it is free, [N]."""
    end: Array = along("operations", fill=-1)
    """When each operation ends, or -1 if it is free, [N]."""
    gaps: Array = along("machines", fill=None)
    """When each gap between a machine's fixed operations opens and closes, and the families around it, [M, G, 4]."""

    def has(self, operation: Array) -> Array:
        """Return whether the operation is fixed."""
        return get(self.end, operation) >= 0

    def overriding(self, operation: Array, span: Span) -> Span:
        """Return the span in which the operation is fixed, or `span` if it is free."""
        start, end = get(self.start, operation), get(self.end, operation)
        return Span(jnp.where(end >= 0, start, span.start), jnp.where(end >= 0, end, span.end))

    def first_gap(
        self,
        loops: Loops,
        setups: Calendar,
        work: Work,
        times: tuple[Array, Array, Array],
        fit: Callable[[Array], Span],
    ) -> Span:
        """Return the earliest span for a free operation between the fixed ones of its machine, with both setups.

        The `times` say when its job is ready, when the free operation before it on the machine ends, and when the
        setup after that one would be done. `fit` gives the earliest span from a time on that other constraints allow.
        """
        ready, free, set_up = times
        table, count = self.gaps.ravel(), self.gaps.shape[1]

        def word(gap: Array, number: int) -> Array:
            return get(table, (work.machine * count + gap) * 4 + number)

        def in_gap(gap: Array) -> tuple[Span, Array]:
            opens, closes = word(gap, _OPENS), word(gap, _CLOSES)
            opened = opens + setups.changeover(work.machine, word(gap, _FAMILY_BEFORE), work.family)
            # The setup counts from whichever of the free and the fixed operation is the later.
            span = fit(jnp.maximum(ready, jnp.maximum(set_up * (free >= opens), opened * (free <= opens))))
            leaves = span.end + setups.changeover(work.machine, work.family, word(gap, _FAMILY_AFTER))
            return span, (leaves <= closes) | (closes == NEVER) | self.has(work.operation)  # a fixed one needs no gap

        if count == 1:
            return in_gap(jnp.int32(0))[0]
        if loops is Serial:
            soonest = jnp.minimum(larger(ready, free), NEVER)
            gap = lax.while_loop(lambda gap: word(gap, _CLOSES) < soonest, lambda gap: gap + 1, jnp.int32(0))
            untried = gap, Span(ready, ready), jnp.bool(False)
            return lax.while_loop(lambda trial: ~trial[2], lambda trial: (trial[0] + 1, *in_gap(trial[0])), untried)[1]
        spans, fits = jax.vmap(in_gap)(jnp.arange(count, dtype=jnp.int32))
        return Span(*(jnp.min(jnp.where(fits, column, NONE)) for column in spans))
