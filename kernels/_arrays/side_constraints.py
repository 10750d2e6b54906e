"""The form in which kernels get the side constraints, which are all but breaks, setups and no-wait.

Each is a frozen dataclass of int32 arrays, registered as a pytree, and `Shop._side` holds them by key. The placement
step asks every `JobConstraint` and every `TimeConstraint` that a shop has, so they work in any mix. One that a shop
lacks adds no code to any kernel.
"""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import partial
from typing import Any, Literal, NamedTuple, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._xla.loops import Loops
from .growing import grow

Axis = Literal["operations", "jobs", "machines"]


def along(*axes: Axis, fill: int | None = 0, default: Any = MISSING) -> Any:
    """Declare a field whose first axes run over the operations, the jobs or the machines, so that it can be padded.

    Padding has the value `fill`. If that is None, the last row is repeated.
    """
    return field(default=default, metadata={"axes": axes, "fill": fill})


class Work(NamedTuple):
    """An operation on the machine that was chosen for it."""

    operation: Array
    machine: Array
    duration: Array
    family: Array
    """The operation's setup family, or 0."""
    pauses: Array | None
    """1 if the operation is resumable. It is None in a shop where none is."""
    crew: Array | None = None
    """The row of its crew, in a shop that has `Crews`. Until one is chosen, it is the option's first."""
    hours: Array | None = None
    """The row of the `WorkingHours` that it keeps to, if that may be another than its machine's."""
    setup: Array | None = None
    """The work at its start for which it holds setters, if any operation does."""
    setup_hours: Array | None = None
    """The row of the `WorkingHours` that its setup keeps to, if that may be another than `hours`."""


class Span(NamedTuple):
    """When an operation starts and ends."""

    start: Array
    end: Array


@dataclass(frozen=True, eq=False)
class SideConstraint:
    """The arrays of one constraint. A static field must be an upper bound, since `stack` takes the largest."""

    def padded(self, lengths: Mapping[Axis, int], pad: Any = np.pad) -> Self:
        """Lengthen the axes that the fields declare with `along`. By default this runs on the host."""
        grown = {}
        for declared in fields(self):
            if "axes" in declared.metadata:
                sizes = [lengths[axis] for axis in declared.metadata["axes"]]
                lengthen = partial(grow, lengths=sizes, fill=declared.metadata["fill"], pad=pad)
                grown[declared.name] = jax.tree.map(lengthen, getattr(self, declared.name))
        return replace(self, **grown)

    def for_loops(self, lengths: Mapping[Axis, int]) -> Self:
        """Return the form that the placement step calls. The `lengths` are powers of two, with a row to spare."""
        return self.padded(lengths, jnp.pad)


class JobConstraint(SideConstraint):
    """A constraint that delays the moment at which an operation is ready, whatever else has been placed."""

    def earliest(self) -> Array | int:
        """Return the time before which each free operation can't start, as [N] or as one time for all."""
        return 0

    def wait(self, operation: Array, machine: Array, source: Array) -> Array | int:
        """Return the least time from a predecessor's end on the machine `source` to the operation's start on `machine`.

        The arguments are scalars, or arrays that broadcast. The waits of all constraints add up.
        """
        return 0


class TimeConstraint(SideConstraint):
    """A constraint that rules out some times for an operation, such as those outside shifts or while a tool is taken.

    It may keep a *state*: arrays that record what has been placed so far.
    """

    def fit(self, loops: Loops, state: Any, work: Work, span: Span) -> Span:
        """Return `span` if the work may run then, and else the first later span in which it may. All are scalars.

        The step asks all time constraints in turn, again and again, until none moves the start. `span` includes any
        pauses. Having moved the start, return the start plus `work.duration` as the end: the working hours then add
        the pauses anew. The model's `expect_sound` must refuse an operation that can never fit, since the step would
        otherwise search until NEVER.
        """
        raise NotImplementedError

    def blank(self) -> Any:
        """Return the state before any operation is placed. It is None for a constraint that keeps none."""
        return None

    def record(self, state: Any, work: Work, span: Span) -> Any:
        """Return the state once the work has been placed in this span."""
        return state


Kind = TypeVar("Kind", bound=SideConstraint)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class SideConstraints:
    """All side constraints of a shop."""

    names: tuple[str, ...] = field(metadata={"static": True})
    """The keys of the instance that they stand for. Shifts and breaks share one entry of `kernels`."""
    kernels: dict[str, SideConstraint]
    machine: Array | None = None
    """The machine that each gene stands for, [N, M]. It is another if the operation is fixed or fits no shift there."""

    def of_kind(self, kind: type[Kind]) -> tuple[Kind, ...]:
        """Return the constraints of this class, in the order of their keys."""
        return tuple(kernel for _, kernel in sorted(self.kernels.items()) if isinstance(kernel, kind))

    def padded(self, lengths: Mapping[Axis, int]) -> "SideConstraints":
        """Lengthen the axes of all arrays, on the host."""
        kernels = {key: kernel.padded(lengths) for key, kernel in self.kernels.items()}
        return replace(self, kernels=kernels, machine=grow(self.machine, [lengths["operations"], lengths["machines"]]))
