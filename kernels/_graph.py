"""One schedule as a graph, whose arcs join neighbours in a job and neighbours on a machine.

Operations are *nodes*, numbered job by job with a dummy before and after each job: the job neighbours of
node x are x - 1 and x + 1. Each machine is a row of *slots*, which begins with an empty one: the machine
neighbours of slot s are s - 1 and s + 1. Node 0 stands for none, and all arrays are `roomy`.

Formulas that hold forwards and backwards in time take a direction, `way`, of 1 or -1.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ._decoding import durations
from ._loops import Loops, Write
from ._options import option_times
from ._padding import places, real_jobs, real_operations
from ._scalar import Index, get, larger, room, roomy
from ._types import NEVER, Population, Shop

CHUNK = 32
"""Slots that one vector operation covers. LLVM unrolls a shorter minimum, and leaves it scalar."""

SPARE_ROWS = 2
"""Rows behind the machines', in each of which one operation can be parked."""


class Sizes(NamedTuple):
    operations: int
    machines: int
    options: int
    slots: int
    """The length of a row."""
    nodes: int

    @property
    def cells(self) -> int:
        return room((self.machines + SPARE_ROWS) * self.slots)

    def row(self, slot: Array) -> Array:
        return lax.div(slot.astype(jnp.uint32), jnp.uint32(self.slots)).astype(jnp.int32)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Layout:
    """A shop by nodes."""

    operation_count: Array
    machine_count: Array
    before_first: Array  # [J] the dummy before each job
    release: Array  # [nodes] at those dummies
    option_count: Array  # [nodes]
    options: Array  # [nodes × options × 2] a machine and its time
    sizes: Sizes = field(metadata={"static": True})

    def option(self, node: Array, number: Index) -> tuple[Array, Array]:
        at = (node * self.sizes.options + number) * 2
        return get(self.options, at), get(self.options, at + 1)


class Genes(NamedTuple):
    """[N] each, or [P, N]: an individual, with the time of each operation."""

    machine: Array
    order: Array
    time: Array


class Reach(NamedTuple):
    """The longest path in one direction up to each node, with the node's own time, and the same by slot."""

    node: Array  # [nodes]
    slot: Array  # [cells]


class Graph(NamedTuple):
    order: Array  # [operations] the nodes in a topological order
    place: Array  # [nodes] where each stands in that order
    slot: Array  # [nodes] 0 for a dummy
    time: Array  # [nodes]
    occupant: Array  # [cells] the node in each slot
    last: Array  # [rows] the last slot in use
    end: Reach
    """Head plus time. A slot behind the last of its row has NEVER."""
    rest: Reach
    """Time plus tail."""
    scratch: Array  # [2 × operations]

    def behind(self, way: int) -> Reach:
        return self.end if way > 0 else self.rest

    def ahead(self, way: int) -> Reach:
        return self.behind(-way)


def nodes_of(shop: Shop) -> Array:
    """[N] the node of each operation."""
    return places(shop) + jnp.where(real_operations(shop), shop.job, len(shop.first)) + 1


def lay_out(shop: Shop) -> Layout:
    if shop.constraints:
        raise ValueError(f"the critical-path kernels can't honour this shop's {' and '.join(shop.constraints)}")
    return layout_of(shop)


def layout_of(shop: Shop) -> Layout:
    """`lay_out` for a caller that heeds the constraints itself."""
    (operations, machines), jobs = shop.time.shape, len(shop.first)
    # The extra half keeps rows from beginning at multiples of a large power of two, which share cache sets.
    slots = (shop.slots // CHUNK + 1) * CHUNK + CHUNK // 2
    sizes = Sizes(operations, machines, shop.eligible.shape[1], slots, room(operations + jobs + 2))
    before_first = jnp.where(real_jobs(shop), shop.first + jnp.arange(jobs, dtype=jnp.int32), sizes.nodes - 1)
    pairs = jnp.stack([shop.eligible, option_times(shop)[0]], axis=2)
    return Layout(
        shop.operation_count,
        shop.machine_count,
        roomy(before_first),
        jnp.zeros(sizes.nodes, jnp.int32).at[before_first].set(shop.release),
        by_node(shop, sizes, shop.option_count),
        roomy(by_node(shop, sizes, pairs).ravel()),
        sizes,
    )


def by_node(shop: Shop, sizes: Sizes, column: Array) -> Array:
    """[nodes, ...] from [N, ...]."""
    return jnp.zeros((sizes.nodes, *column.shape[1:]), jnp.int32).at[nodes_of(shop)].set(column, unique_indices=True)


def genes_of(shop: Shop, population: Population) -> Genes:
    """A population as `build` takes its rows."""
    arrays = *population, durations(shop, population.machine)
    return Genes(*(jnp.pad(array, ((0, 0), (0, 1))) for array in arrays))  # no axis of length 1, for `one_kernel`


def build(loops: Loops, layout: Layout, genes: Genes) -> Graph:
    """The graph in which each machine takes its operations as the order lists them."""
    sizes = layout.sizes

    def add(at: Array, state: tuple[Array, Graph], write: Write) -> tuple[Array, Graph]:
        (latest, graph), job = state, get(genes.order, at)
        latest = write(latest, job, get(latest, job) + 1)
        node = get(latest, job)
        machine = get(genes.machine, node - job - 1)
        last = write(graph.last, machine, get(graph.last, machine) + 1)
        return latest, graph._replace(
            order=write(graph.order, at, node),
            place=write(graph.place, node, at),
            slot=write(graph.slot, node, get(last, machine)),
            time=write(graph.time, node, get(genes.time, node - job - 1)),
            occupant=write(graph.occupant, get(last, machine), node),
            last=last,
        )

    nodes, cells, order = (jnp.zeros(size, jnp.int32) for size in (sizes.nodes, sizes.cells, room(sizes.operations)))
    rows = jnp.arange(room(sizes.machines + SPARE_ROWS), dtype=jnp.int32) * sizes.slots
    end = Reach(layout.release, jnp.where(jnp.arange(sizes.cells) % sizes.slots == 0, cells, NEVER))
    empty = Graph(order, nodes, nodes, nodes, cells, rows, end, Reach(nodes, cells), jnp.tile(order, 2))
    _, graph = loops.in_turn(0, layout.operation_count, sizes.operations, add, (layout.before_first, empty))
    return refresh(loops, layout, graph, jnp.int32(0), layout.operation_count - 1)


def refresh(loops: Loops, layout: Layout, graph: Graph, low: Array, high: Array) -> Graph:
    """Recompute the heads and tails that a change between two places of the order can reach."""

    def lengthen(way: int, begin: Array) -> Reach:
        def visit(at: Array, reach: Reach, write: Write) -> Reach:
            node = get(graph.order, at if way > 0 else ~at)
            slot = get(graph.slot, node)
            longest = larger(get(reach.node, node - way), get(reach.slot, slot - way)) + get(graph.time, node)
            by_node = write(reach.node, node, longest)
            return Reach(by_node, write(reach.slot, slot, get(by_node, node)))

        # Backwards it counts the places' complements up to 0, which spares the loop two operands.
        stop = layout.operation_count if way > 0 else 0
        return loops.in_turn(begin, stop, layout.sizes.operations, visit, graph.behind(way))

    return graph._replace(end=lengthen(1, low), rest=lengthen(-1, ~high))


def listed(
    loops: Loops, layout: Layout, graph: Graph, out: Array, count: Array, makespan: Index = -1, begin: Index = 0
) -> Array:
    """Write the first `count` nodes of the order into 2 N places of `out`, from `begin` on.

    Each is followed by twice its slot, plus 1 if it is on a path as long as `makespan`.
    """

    def note(at: Array, out: Array, write: Write) -> Array:
        node = get(graph.order, at)
        critical = get(graph.end.node, node) + get(graph.rest.node, node) - get(graph.time, node) == makespan
        return write(write(out, begin + 2 * at, node), begin + 2 * at + 1, 2 * get(graph.slot, node) + critical)

    return loops.at_once(count, layout.sizes.operations, note, out)


def critical_counts(lists: Array) -> Array:
    """[P] from [P, 2 N] what `listed` wrote."""
    return jnp.sum(lists[:, 1::2] & 1, axis=1, dtype=jnp.int32)


def population_of(shop: Shop, sizes: Sizes, lists: Array) -> Population:
    """From [P, 2 N] what `listed` wrote."""
    node, real = lists[:, ::2], real_operations(shop)
    job = jnp.where(real, by_node(shop, sizes, shop.job)[node], 0)
    operation = jnp.where(real, node - job - 1, places(shop))
    machine = jnp.where(real, sizes.row(lists[:, 1::2] >> 1), 0)
    return Population(jax.vmap(lambda at, row: jnp.zeros_like(row).at[at].set(row))(operation, machine), job)
