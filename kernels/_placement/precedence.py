"""When its job lets an operation start: release dates, predecessors, assembly, lags, transport and the present moment.

A table by operation has *rows* entries, a power of two above N. Row N, called `none`, stands for no operation.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.constraints import side_constraint, side_constraints
from .._arrays.padding import places, real_operations
from .._arrays.side_constraints import Axis, JobConstraint, SideConstraint, along
from .._arrays.types import Shop
from .._xla.loops import Loops, Serial
from .._xla.scalar import get, larger, pad_to_power_of_two

FEW_PREDECESSORS = 4
"""Up to this many, the dense traversal unrolls the search for the last, which saves it a kernel."""

EndOf = Callable[[Array], Array]
"""A function that looks up when an operation that has been placed ends."""
Machines = Array | Callable[[Array], Array]
"""The machine of every operation, [rows], or a function that looks it up."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Now(JobConstraint):
    """The present moment, before which no free operation starts."""

    time: Array  # []

    def earliest(self) -> Array:
        return self.time


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Lag(JobConstraint):
    """The least time from the end of each operation's predecessors to its start."""

    time: Array = along("operations")

    def wait(self, operation: Array, machine: Array, source: Array) -> Array:
        return get(self.time, operation)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Transport(JobConstraint):
    """The time that a job takes from the row's machine to the column's."""

    time: Array = along("machines", "machines")

    def wait(self, operation: Array, machine: Array, source: Array) -> Array:
        return get(self.time.ravel(), source * len(self.time) + machine)


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Assembly(SideConstraint):
    """The jobs for whose ends the first operation of each job waits."""

    awaited: Array = along("jobs", fill=-1)
    """The jobs that each job waits for, and then -1, [J, A]."""
    in_order: Array = along("jobs")
    """The jobs, each behind those that it waits for, [J]."""
    downstream: Array = along("jobs")
    """The number of each job's assembly, and then a bit for the job and each that waits for it, [J, words]."""
    upstream: Array = along("jobs")
    """The number of each job's assembly, and then a bit for the job and each that it waits for, [J, words]."""
    depth: int = field(default=0, metadata={"static": True})
    """No chain of jobs that wait for each other has more links."""

    def padded(self, lengths: Mapping[Axis, int], pad: Any = np.pad) -> Self:
        further = np.arange(len(self.in_order), lengths["jobs"], dtype=np.int32)
        return replace(super().padded(lengths, pad), in_order=np.append(self.in_order, further))  # type: ignore[arg-type]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Precedence:
    """The predecessors of every operation, and how long it waits for them."""

    earliest: Array  # [rows] by release dates and by the job constraints
    first: Array  # [rows] each operation's first predecessor, or none
    further: Array | None  # [rows] where `lists` has its other predecessors, or 0
    lists: Array | None  # lists of operations, each of which ends with none
    constraints: tuple[JobConstraint, ...]
    none: int = field(metadata={"static": True})
    most: int = field(metadata={"static": True})
    """No operation has more predecessors."""

    @classmethod
    def of(cls, shop: Shop, lengths: Mapping[Axis, int]) -> "Precedence":
        """Build the tables, with as many rows as `lengths` has operations."""
        none, real = len(shop.job), real_operations(shop)
        begins_job = (places(shop) == shop.first[shop.job]) & real
        first = jnp.where(begins_job | ~real, none, places(shop) - 1)
        further, lists, most = None, None, 1
        if assembly := side_constraint(shop, Assembly):
            awaited = jnp.where(assembly.awaited < 0, none, shop.last[assembly.awaited])
            first, most = jnp.where(begins_job, awaited[shop.job, 0], first), awaited.shape[1]
            if most > 1:
                others = jnp.pad(awaited[:, 1:], ((1, 0), (0, 1)), constant_values=none)
                further, lists = begins_job * (shop.job + 1) * most, pad_to_power_of_two(others.ravel(), none)
        constraints = side_constraints(shop, JobConstraint)
        earliest = shop.release[shop.job] * begins_job
        for constraint in constraints:
            earliest = jnp.maximum(earliest, constraint.earliest() * real)

        def by_row(column: Any, fill: int = 0) -> Any:
            return None if column is None else jnp.pad(column, (0, lengths["operations"] - none), constant_values=fill)

        constraints = tuple(constraint.for_loops(lengths) for constraint in constraints)
        return cls(by_row(earliest), by_row(first, none), by_row(further), lists, constraints, none, most)

    def predecessors(self, operation: Array) -> Array:
        """Return the predecessors of each operation, filled up with none, [..., most]."""
        first = get(self.first, operation)[..., None]
        if self.further is None or self.lists is None:
            return first
        others = get(self.further, operation)[..., None] + jnp.arange(self.most - 1, dtype=jnp.int32)
        return jnp.concatenate([first, get(self.lists, others)], axis=-1)

    def wait(self, operation: Array, machine: Array, predecessor: Array, machines: Machines) -> Array:
        """Return the least time from a predecessor's end to the start of an operation on `machine`."""
        source = machines(predecessor) if callable(machines) else get(machines, predecessor)
        total = sum(constraint.wait(operation, machine, source) for constraint in self.constraints)
        # A mask, since LLVM would make a branch of a select.
        return total & -(predecessor != self.none).astype(jnp.int32)


class ListedArcs(NamedTuple):
    """The arcs into one operation, which are looked up only when they are needed."""

    loops: Loops
    precedence: Precedence
    operation: Array
    machine: Array
    machines: Machines

    def ready(self, end_of: EndOf) -> Array:
        """Return when the operation's job lets it start."""
        return self.last_arrival(end_of)[0]

    def last_arrival(self, end_of: EndOf) -> tuple[Array, Array]:
        """Return when the operation's job lets it start, and the predecessor that arrives last."""
        precedence, lists = self.precedence, self.precedence.lists

        def arrival(predecessor: Array) -> Array:
            return end_of(predecessor) + precedence.wait(self.operation, self.machine, predecessor, self.machines)

        last = get(precedence.first, self.operation)
        time = arrival(last)
        if lists is not None and self.loops is not Serial:
            every = precedence.predecessors(self.operation)
            time, last = jnp.max(arrival(every)), every[jnp.argmax(arrival(every))]
        elif lists is not None and precedence.further is not None:

            def look(walk: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
                (index, time, last), other = walk, get(lists, walk[0])
                return index + 1, larger(time, arrival(other)), lax.select(arrival(other) > time, other, last)

            begin = get(precedence.further, self.operation), time, last
            _, time, last = lax.while_loop(lambda walk: get(lists, walk[0]) != precedence.none, look, begin)
        return lax.max(time, get(precedence.earliest, self.operation)), last


class KnownArcs(NamedTuple):
    """The arcs into an operation, which the dense traversal looks up for all operations before its loop."""

    earliest: Array
    predecessors: Array  # [most] their places in the order, and N for none
    waits: Array  # [most] the least time from the end of each

    def ready(self, end_of: EndOf) -> Array:
        """Return when the operation's job lets it start."""
        if len(self.predecessors) > FEW_PREDECESSORS:
            return jnp.maximum(self.earliest, jnp.max(end_of(self.predecessors) + self.waits))
        return self.ready_after([end_of(place) for place in self.predecessors])

    def ready_after(self, ends: list[Array]) -> Array:
        """Return when the operation's job lets it start, given the end of each predecessor."""
        return reduce(jnp.maximum, (end + self.waits[k] for k, end in enumerate(ends)), self.earliest)
