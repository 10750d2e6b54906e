"""Resources and capacities, as the placement step gets them.

A *crew* is one way to staff an option: a unit of a pool for each of its needs, and a place if its machine is a bench,
which is a machine that holds several operations. The host lists the crews, with the time and the hours of each. So the
step has only to try an option's crews, and takes the one with which the operation ends first.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import side_constraint
from .._arrays.options import durations
from .._arrays.side_constraints import Axis, SideConstraint, Span, Work, along
from .._arrays.types import NEVER, Shop
from .._xla.loops import NONE, Loops, Serial, least_rows
from .._xla.scalar import get, get_run, larger, pad_to_power_of_two
from .pools import Pools, flat_rows, row_width

KEYS = "resources", "needs", "setup", "setup_needs", "capacity"
"""The keys of an instance that its crews stand for."""
FEW_CREWS = 4


def _static() -> Any:
    return field(default=0, metadata={"static": True})


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Crews(SideConstraint):
    """The C crews of a shop, and its R pools. Each option's crews are consecutive rows, the fastest first."""

    first: Array = along("operations", "machines")
    """The row of each option's first crew, [N, M]. Row 0 holds nothing."""
    count: Array = along("operations", "machines", fill=1)
    """The number of each option's crews, [N, M]."""
    is_bench: Array = along("machines")  # [M]
    extra: Array = along()
    """How much longer than the option's time each crew takes, [C]."""
    setup: Array = along()
    """The work for which each crew's setters are held, [C]."""
    hours: Array = along()
    """The rows of `WorkingHours` for each crew's work and for its setup, [C, 2]."""
    held: Array = along()
    """The pool of each unit that is held throughout, and how many of that pool the crew has before it, [C, H, 2]."""
    setters: Array = along()
    """The units that are held until the setup is done, in the form of `held`, [C, S, 2]."""
    resources: Array = along(fill=-1)
    """The resource for each of the option's needs, as a result lists them, [C, E]."""
    free: Array = along(fill=NEVER)
    """When each unit is first free, in ascending order and then NEVER, [R, units]."""
    reserved: Array = along()
    """From when until when fixed operations hold each pool later on, [R, G, 2]. Such a pool has just one unit."""
    most: int = _static()
    """No option has more crews."""
    sets_times: int = _static()
    """1 if any crew takes longer than its option's time."""
    sets_hours: int = _static()
    """1 if any crew has other hours than its machine, and 2 if any setup has other hours than the rest of its work."""
    has_benches: int = _static()

    def tables(self, lengths: Mapping[Axis, int]) -> "CrewTables":
        """Return the form that the placement step calls. The `lengths` are powers of two, with a row to spare."""
        crews, width = self.for_loops(lengths), row_width(self.free.shape[1])

        def slots(units: Array) -> tuple[Array, ...]:
            return tuple(map(pad_to_power_of_two, jnp.unstack(units[..., 0] * width + units[..., 1], axis=1)))

        def column(wanted: Any, array: Array) -> Array | None:
            return pad_to_power_of_two(array) if wanted else None

        return CrewTables(
            crews.first,
            crews.count if self.most > 1 else None,
            column(self.has_benches, crews.is_bench),
            column(self.sets_times, self.extra),
            column(self.setters.size, self.setup),
            column(self.sets_hours, self.hours[:, 0]),
            column(self.sets_hours > 1, self.hours[:, 1]),
            slots(self.held),
            slots(self.setters),
            flat_rows(self.free),
            column(self.reserved.size, self.reserved.transpose(0, 2, 1)),
            self.most,
            width,
        )


class Wish(NamedTuple):
    """A search's own choice of a crew. It holds unless the operation would both wait for it and end too late."""

    number: Array
    """The place of the crew among those of the option, or -1 for no wish."""
    end: Array
    """The latest end that is not too late."""


Attempt = Callable[[Work], tuple[Span, Any]]
"""A function that finds the span of some work with its crew, and where on its machine that is."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class CrewTables:
    """The `Crews` as flat tables. What no crew needs is None."""

    first: Array
    count: Array | None
    is_bench: Array | None
    extra: Array | None
    setup: Array | None
    hours: Array | None
    setup_hours: Array | None
    held: tuple[Array, ...]  # slots of `Pools`
    setters: tuple[Array, ...]
    free: Array
    reserved: Array | None  # [R, 2, G]
    most: int = _static()
    width: int = _static()

    def first_of(self, operation: Array, machine: Array) -> Array:
        return get(self.first.ravel(), operation * self.first.shape[1] + machine)

    def count_of(self, operation: Array, machine: Array) -> Array:
        return (
            jnp.int32(1) if self.count is None else get(self.count.ravel(), operation * self.count.shape[1] + machine)
        )

    def staffed(self, work: Work, row: Array) -> Work:
        """Return the work with the crew in this row. It must come with its option's time."""
        extra, setup, hours, setup_hours = (
            None if column is None else get(column, row)
            for column in (self.extra, self.setup, self.hours, self.setup_hours)
        )
        duration = work.duration if extra is None else work.duration + extra
        return work._replace(duration=duration, crew=row, hours=hours, setup=setup, setup_hours=setup_hours)

    def last_free(self, pools: Pools, work: Work) -> tuple[Array, Array | None]:
        """Return when the work's crew is free, and the operation that was the last to hold a part of it."""
        return pools.last_free(self.width, [get(column, _row(work)) for column in (*self.held, *self.setters)])

    def _holds(self, work: Work, end: Array, set_up: Array) -> list[tuple[Array, Array]]:
        """List the slot of each of the crew's units, and until when it is held."""
        columns = [*((column, end) for column in self.held), *((column, set_up) for column in self.setters)]
        return [(get(column, _row(work)), until) for column, until in columns]

    def booked(self, pools: Pools, work: Work, span: Span, set_up: Array) -> Pools:
        """Return the pools once the work holds its crew. The setup is done at `set_up`."""
        for slot, until in self._holds(work, span.end, set_up):
            pools = pools.booked(self.width, slot, work.operation, span.start, until)
        return pools

    def past_reservations(self, work: Work, span: Span, set_up: Array) -> Span:
        """Return `span`, or else one that begins when the fixed operations that are in the crew's way have ended."""
        assert self.reserved is not None
        start, count, table = span.start, self.reserved.shape[2], self.reserved.ravel()
        for slot, until in self._holds(work, span.end, set_up):
            begins, ends = (get_run(table, (slot // self.width * 2 + side) * count, count) for side in (0, 1))
            start = jnp.maximum(start, jnp.max(jnp.where(begins < until, ends, 0)))
        return Span(start, jnp.where(start > span.start, start + work.duration, span.end))

    def first_to_end_when_free(self, pools: Pools, work: Work, soonest: Array) -> Work:
        """Return the work with the crew that `first_to_end` gives, if it starts at `soonest` or once that is free.

        This takes no branch, and is faster on a CPU for up to `FEW_CREWS`.
        """
        first, last = _row(work), self.count_of(work.operation, work.machine) - 1
        best, least = first, jnp.int32(NONE)
        for row in (first + jnp.minimum(number, last) for number in range(self.most)):
            staffed = self.staffed(work, row)
            gain = larger(soonest, self.last_free(pools, staffed)[0]) + staffed.duration - least
            best, least = best ^ (best ^ row) & gain >> 31, least + (gain & gain >> 31)
        return self.staffed(work, Serial.settle(best)[0])

    def first_to_end(
        self, loops: Loops, pools: Pools, work: Work, soonest: Array, wish: Wish | None, attempt: Attempt
    ) -> tuple[Work, Span, Any]:
        """Return the work with the crew that lets it end first, and what `attempt` gives for it.

        No crew can start before `soonest`. Of crews with equal ends, that of the `wish` wins, and else the first.
        """
        first, count = _row(work), self.count_of(work.operation, work.machine)

        def tried(turn: Array) -> tuple[Array, Array, tuple[Span, Any]]:
            """Try a crew, or in turn -1 the wish. Give its row and its end, which is -2 for a wish that holds."""
            row = first + (turn if wish is None else jnp.where(turn < 0, jnp.clip(wish.number, 0, count - 1), turn))
            staffed = self.staffed(work, row)
            span, where = attempt(staffed)
            end = jnp.where(span.start < NEVER, span.end, NONE - 1)
            if wish is not None:
                waits = self.last_free(pools, staffed)[0] > soonest
                end = jnp.where((turn < 0) & (end < NEVER) & (~waits | (end <= wish.end)), -2, end)
            return row, end, (span, where)

        begin = jnp.int32(0) if wish is None else -(wish.number >= 0).astype(jnp.int32)
        if loops is not Serial:
            turns = jnp.arange(-(wish is not None), self.most, dtype=jnp.int32)
            # A row beyond the option's own may have hours that never suit this work, and would be searched to the end.
            rows, ends, _ = jax.vmap(tried)(jnp.minimum(turns, count - 1))
            ((_, _, row),) = least_rows((jnp.where((turns >= begin) & (turns < count), ends, NONE), turns, rows))
            return self.staffed(work, row), *attempt(self.staffed(work, row))

        def may_be_better(search: tuple[Array, Array, Array, Any]) -> Array:
            turn, _, end, _ = search
            return (turn < count) & (soonest + self.staffed(work, first + jnp.maximum(turn, 0)).duration < end)

        def try_next(search: tuple[Array, Array, Array, Any]) -> tuple[Array, Array, Array, Any]:
            found = tried(search[0])
            better = found[1] < search[2]
            row, end, outcome = jax.tree.map(lambda new, old: lax.select(better, new, old), found, search[1:])
            return search[0] + 1, row, end, outcome

        zero = jnp.int32(0)
        _, row, _, found = lax.while_loop(
            may_be_better, try_next, (begin, first, jnp.int32(NONE), (Span(zero, zero), zero))
        )
        return self.staffed(work, row), *found


def durations_with(shop: Shop, machine: Array, crew: Array | None) -> Array:
    """Return the time of each operation on its machine with the crew in this row, [..., N]."""
    crews = side_constraint(shop, Crews)
    if crews is None or not crews.sets_times:
        return durations(shop, machine)
    if crew is None:
        raise ValueError(
            "the times of this shop's resumable operations depend on their resources, which a Schedule doesn't name; "
            "let evaluate compute the workloads and the energy"
        )
    return durations(shop, machine) + get(crews.extra, crew)


def without_crews(shop: Shop) -> Shop:
    """Return the shop as if it had no resources and no benches. Its machines alone limit it."""
    if shop._side is None:
        return shop
    kernels = {key: kernel for key, kernel in shop._side.kernels.items() if not isinstance(kernel, Crews)}
    return replace(shop, _side=replace(shop._side, kernels=kernels))


def _row(work: Work) -> Array:
    assert work.crew is not None
    return work.crew
