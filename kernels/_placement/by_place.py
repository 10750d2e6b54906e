"""One individual's operations in the order in which they are placed, and their semi-active times, for accelerators."""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._xla.loops import Dense
from .._xla.scalar import get
from .longest_paths import ends_in_order, machine_predecessors
from .step import Timing, Work

_FEW_PREDECESSORS = 4


class Steps(NamedTuple):
    """[N] each, by place. All of it follows from the genes alone."""

    operation: Array
    work: Work
    earliest: Array
    before: Array
    """[N, A] the places of its predecessors, and N for none."""
    wait: Array
    """[N, A] the least time from the end of each."""

    def ready(self, end_at: Callable[[Array], Array]) -> Array:
        """When its job lets one operation start. A short reduction is unrolled, which saves it a kernel."""
        if len(self.before) > _FEW_PREDECESSORS:
            return jnp.maximum(self.earliest, jnp.max(end_at(self.before) + self.wait))
        arrivals = (end_at(before) + wait for before, wait in zip(self.before, self.wait, strict=True))
        return reduce(jnp.maximum, arrivals, self.earliest)


def steps_of(timing: Timing, operation: Array, machine: Array, duration: Array) -> tuple[Steps, Array]:
    """From [N] the `operation` at each place, and [rows] arrays by operation. Also give [rows] each one's place."""
    count, on = len(operation), get(machine, operation)
    place = (
        jnp.full_like(machine, count).at[operation].set(jnp.arange(count, dtype=jnp.int32)).at[timing.none].set(count)
    )
    before = timing.predecessors(operation)
    wait = timing.wait(operation[:, None], on[:, None], before, machine) * (before != timing.none)
    work = timing.work(operation, on, get(duration, operation))
    return Steps(operation, work, get(timing.earliest, operation), get(place, before), wait), place


def semi_active_times(timing: Timing, steps: Steps, machines: int) -> tuple[Array, Array, Array]:
    """[N] each, by place: the starts, the ends, and the place of the free operation before on the machine, or N."""
    count, is_fixed = len(steps.operation), timing.is_fixed(steps.operation)
    previous = machine_predecessors(jnp.where(is_fixed, machines, steps.work.machine), machines + 1)
    previous = jnp.where((previous < 0) | is_fixed, count, previous)
    family = get(jnp.pad(steps.work.family, (0, 1)), previous)

    def times(awaited: Array, free: Array, step: Steps, family: Array) -> tuple[Array, Array]:
        ready = jnp.maximum(step.earliest, awaited)
        return timing.unless_fixed(step.operation, *timing.place(Dense, step.work, ready, free, family))

    def end_of(*arguments: Array) -> Array:
        *ends, free, step, family = arguments
        arrivals = [end + step.wait[k] for k, end in enumerate(ends)]  # type: ignore[attr-defined]
        return times(jax.tree.reduce(jnp.maximum, arrivals), free, step, family)[1]  # type: ignore[arg-type]

    def from_ends(ends: Array, step: Steps, previous: Array, family: Array) -> tuple[Array, Array]:
        return times(step.ready(partial(get, ends)), get(ends, previous), step, family)

    def in_turn(ends: Array, row: tuple[Array, Steps, Array, Array]) -> tuple[Array, None]:
        return ends.at[row[0]].set(from_ends(ends, *row[1:])[1]), None

    if timing.fan_in <= _FEW_PREDECESSORS:
        width = 8 if timing.hours is None or timing.hours.longer is None else 2
        ends = ends_in_order((*steps.before.T, previous), jnp.zeros(1, jnp.int32), end_of, steps, family, width=width)
    else:
        rows = jnp.arange(count, dtype=jnp.int32), steps, previous, family
        ends = lax.scan(in_turn, jnp.zeros(count + 1, jnp.int32), rows)[0]
    if timing.pauses is None:
        return ends[:count] - steps.work.duration, ends[:count], previous
    return jax.vmap(from_ends, (None, 0, 0, 0))(ends, steps, previous, family)[0], ends[:count], previous
