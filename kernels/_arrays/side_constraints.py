"""The arrays of the side constraints: shifts, resumable and fixed operations, assembly, lags and transport.

They work in any mix, so they come together. A part that a shop lacks is None, and adds no code to any kernel. All
arrays are int32. A *stretch* is a time in which a machine can work without a break.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from .growing import grow


class Weeks(NamedTuple):
    """[M] each. From some time on, every week of a machine with shifts is alike."""

    begin: Array
    """That time. It is NEVER for a machine without shifts."""
    done: Array
    """The working time before it."""
    length: Array
    work: Array
    stretches: Array
    """Like the two before it, of one week."""


class WorkingHours(NamedTuple):
    """[M, W] each, with the stretches in order, and three of the weeks that are alike. An endless one fills the row."""

    opens: Array
    closes: Array
    done: Array | None = None
    """The working time before each stretch."""
    longer: Array | None = None
    """The place of the next stretch that is longer."""
    weeks: Weeks | None = None


class Assembly(NamedTuple):
    """By job."""

    awaited: Array
    """[J, A] the jobs that each waits for, and then -1."""
    in_order: Array
    """[J] each job behind those that it waits for."""
    downstream: Array
    """[J, words] first the number of the job's assembly. Then bits: its own, and those of all jobs that wait for it."""
    upstream: Array
    """[J, words] the same, with the bits of all jobs that it waits for."""


class FixedOperations(NamedTuple):
    start: Array
    end: Array
    """[N] each, and -1 for a free operation."""
    gaps: Array
    """[M, G, 4] the times between a machine's fixed operations: when each opens and closes, and the families around."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class SideConstraints:
    names: tuple[str, ...] = field(metadata={"static": True})
    now: Array
    """[] no free operation starts sooner."""
    lag: Array | None = None
    """[N] and 0 for an operation without predecessors."""
    transport: Array | None = None
    """[M, M]"""
    hours: WorkingHours | None = None
    """With the machines' unavailable windows too."""
    pauses: Array | None = None
    """[N] 1 for a resumable operation."""
    assembly: Assembly | None = None
    fixed: FixedOperations | None = None
    machine: Array | None = None
    """[N, M] the machine that a gene stands for. It is another if the operation is fixed, or fits no shift there."""
    hops: int = field(default=0, metadata={"static": True})
    """So many steps along `hours.longer` lead from any stretch to one that holds any operation."""
    depth: int = field(default=0, metadata={"static": True})
    """No chain of jobs that wait for each other has more links."""

    def padded(self, operations: int, jobs: int, machines: int) -> "SideConstraints":
        """The same with its axes grown to these lengths, as NumPy arrays."""
        own = jax.tree.map(np.asarray, self)
        assembly, fixed = own.assembly, own.fixed
        if assembly is not None:
            in_order = np.append(assembly.in_order, np.arange(len(assembly.in_order), jobs, dtype=np.int32))
            marks = (grow(bits, jobs, fill=-1) for bits in (assembly.downstream, assembly.upstream))
            assembly = Assembly(grow(assembly.awaited, jobs, fill=-1), in_order, *marks)  # type: ignore[arg-type]
        if fixed is not None:
            times = (grow(column, operations, fill=-1) for column in (fixed.start, fixed.end))
            fixed = FixedOperations(*times, gaps=grow(fixed.gaps, machines, fill=None))  # type: ignore[misc]
        return replace(
            own,
            lag=grow(own.lag, operations),
            transport=grow(own.transport, machines, machines),
            hours=jax.tree.map(lambda rows: grow(rows, machines, fill=None), own.hours),
            pauses=grow(own.pauses, operations),
            assembly=assembly,
            fixed=fixed,
            machine=grow(own.machine, operations, machines),
        )
