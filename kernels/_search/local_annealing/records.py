"""The solution that the local annealer works on: a record of whole numbers for each operation, all in one flat array.

A *line* is the sequence of operations on one machine, or on one unit of a resource. An operation has a *link* in each
line that it stands in: first that of its machine, and then one for each unit of its crew. A link is named by its index
in the array. Each line is a ring, which a record of its own closes. Record N stands for no operation, and a link that
is in no line points to it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.constraints import side_constraint
from ..._arrays.options import allowed_machines, durations
from ..._arrays.padding import real_jobs, real_operations
from ..._arrays.side_constraints import Work
from ..._arrays.types import NEVER, Shop
from ..._placement.precedence import Assembly
from ..._placement.step import Rules
from ..._xla.loops import Loops
from ..._xla.scalar import buffer, get, pad_to_power_of_two

T = TypeVar("T")

# The words of a record. TIME is that of the option, and MIDDLE is the start plus the end.
MACHINE, TIME, CREW, START, END, MIDDLE = range(6)
CAUSE = 6
"""The word with the operation for which this one waited last, or none."""
CHARGE = 7
"""The word with what the operation costs whenever it runs: for its work, and for differing from an earlier plan."""
LEAD = 8
"""The word that says how long before its end the operation hands on its first lot."""
FORECAST = 9
"""The word with the cost that is expected from the operation and from those behind it, while it is in the queue."""
QUEUED = 10
"""The word that is 0 unless the operation is in the queue, and 2 if it is there since the move changed its links."""
PRESSURE = 11
"""The word with the weight of the late jobs whose critical paths run through the operation."""
LINKS = 12
"""The word at which the links begin."""
# The words of a link. LEAVES is the time from which the operation no longer holds the line.
BEFORE, BEHIND, LINE, LEAVES = range(4)
LINK_WORDS = 4


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Layout:
    """Where the words of the records lie."""

    none: int = field(metadata={"static": True})
    machines: int = field(metadata={"static": True})
    lines: int = field(metadata={"static": True})
    """The machines, and then the slots of the pools."""
    links: int = field(metadata={"static": True})
    """The links of each record."""
    has_assembly: bool = field(metadata={"static": True})
    """Whether an operation may have several successors."""

    @classmethod
    def of(cls, shop: Shop, rules: Rules) -> "Layout":
        machines, crews = len(shop.shortest), rules.crews
        slots, holds = (0, 0) if crews is None else (len(crews.free), len(crews.held) + len(crews.setters))
        return cls(rules.none, machines, machines + slots, 1 + holds, side_constraint(shop, Assembly) is not None)

    @property
    def width(self) -> int:
        """The words of a record, which are a power of two."""
        return buffer(LINKS + LINK_WORDS * self.links)

    def link(self, operation: Array | int, number: Array | int = 0) -> Array:
        return jnp.int32(operation * self.width + LINKS + LINK_WORDS * number)

    def head(self, line: Array) -> Array:
        """Return the link that closes a line. For the line -1, which is none, it is that of record N."""
        return self.link(self.none + 1 + line)

    def operation(self, link: Array) -> Array:
        """Return the operation that has this link, or none for the head of a line."""
        return jnp.minimum(link >> self.width.bit_length() - 1, self.none)

    def read(self, records: Array, operation: Array, word: int) -> Array:
        return get(records, operation * self.width + word)


class Tables(NamedTuple):
    """What the search looks up about a shop."""

    layout: Layout
    rules: Rules
    operations: Array  # [] how many are real
    option_count: Array  # [rows] and 0 for a fixed operation
    machines: Array  # [rows, options] and -1 beyond an operation's own
    times: Array  # [rows, options]
    successors: Array  # each operation's list of those that wait for it by its job, which ends with none
    first_successor: Array  # [rows] where that list begins
    units: Array | None  # the units of each pool, if any pool has several

    @classmethod
    def of(cls, shop: Shop) -> "Tables":
        rules = Rules.of(shop)
        operation, crews = jnp.arange(rules.none, dtype=jnp.int32), rules.crews

        def by_row(column: Array, fill: int = 0) -> Array:
            return pad_to_power_of_two(jnp.concatenate([column, jnp.full_like(column[:1], fill)]), fill)

        machines = allowed_machines(shop, shop.eligible.T)
        is_listed = jnp.arange(len(machines))[:, None] < shop.option_count
        units = None
        if crews is not None and crews.width > 1:
            units = pad_to_power_of_two(jnp.sum(crews.free.reshape(-1, crews.width) < NEVER, 1, dtype=jnp.int32))
        successors, first = _successors(shop, rules)
        return cls(
            Layout.of(shop, rules),
            rules,
            shop.operation_count,
            by_row(shop.option_count * ~rules.is_fixed(operation)),
            by_row(jnp.where(is_listed, machines, -1).T, -1),
            by_row(durations(shop, machines).T),
            pad_to_power_of_two(successors, rules.none),
            pad_to_power_of_two(first),
            units,
        )

    def work(self, operation: Array, machine: Array, time: Array, crew: Array) -> Work:
        """Return an operation's work with the crew in this row, if the shop has crews."""
        work = self.rules.work(operation, machine, time)
        return work if self.rules.crews is None else self.rules.crews.staffed(work, crew)

    def first_lines(self, operation: Array, machine: Array, crew: Array) -> list[Array]:
        """List the line for each of an operation's links, or -1. Within a pool it may take another unit instead."""
        crews = self.rules.crews
        slots = [] if crews is None else [get(column, crew) for column in (*crews.held, *crews.setters)]
        lines = [
            jnp.where(crews is not None and slot >= crews.width, self.layout.machines + slot, -1) for slot in slots
        ]
        return [jnp.where(self.rules.takes_no_room(operation, machine), -1, machine), *lines]


def _successors(shop: Shop, rules: Rules) -> tuple[Array, Array]:
    """Return the lists of successors, and where that of each operation and of none begins, [N + 1]."""
    none, operation = rules.none, jnp.arange(rules.none + 1, dtype=jnp.int32)
    within = jnp.append(real_operations(shop) & (shop.last[shop.job] != operation[:-1]), False)
    following = jnp.where(within, operation + 1, none)
    awaited = jnp.where(real_jobs(shop)[:, None], rules.precedence.predecessors(shop.first), none)
    source = jnp.concatenate([jnp.where(within, operation, none), awaited.ravel(), operation])
    target = jnp.concatenate([following, jnp.repeat(shop.first, awaited.shape[1]), jnp.full_like(operation, none)])
    source, target = lax.sort((source, jnp.where(source == none, none, target)), num_keys=2, is_stable=False)
    return target, jnp.searchsorted(source, operation).astype(jnp.int32)


def read_now(loops: Loops, values: T) -> T:
    """Return a tree of int32 scalars unchanged, but make XLA read them before the records are written again."""
    words, form = jax.tree.flatten(values)
    return jax.tree.unflatten(form, loops.settle(words[0] & 1, *words)[1:])
