"""One schedule as a disjunctive graph, whose arcs join neighbours in a job and neighbours on a machine.

The *head* of an operation is the longest path to its start, and its *tail* the longest path from its end.

Operations are *nodes*, numbered job by job with a dummy before and after each job. So the job neighbours of node x are
x - 1 and x + 1. Each machine is a row of *slots* that begins with an empty one, so the machine neighbours of slot s are
s - 1 and s + 1. Node 0 stands for none.

The two traversals store the rows differently, and `serial.py` and `dense.py` each build and change one kind. Whatever
only reads a graph is written once, and finds the rows by `row_of` and `row_begin`.

Formulas that hold both forwards and backwards in time take a `direction`, which is 1 or -1.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import expect_only
from .._arrays.options import durations, option_times
from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.types import Population, Shop
from .._xla.scalar import Index, buffer, count_up, get, pad_to_power_of_two, put

CHUNK = 32
"""The number of slots that one vector operation covers. LLVM unrolls a shorter minimum, and leaves it scalar."""

SPARE_ROWS = 2
"""The number of rows behind the machines'. An operation that is taken off its machine is *parked* in one."""


class Sizes(NamedTuple):
    """The static lengths of a graph's arrays."""

    operations: int
    machines: int
    options: int
    slots: int
    """The most slots that a row can have."""
    jobs: int

    @property
    def nodes(self) -> int:
        """The length of the tables by node, which is a power of two."""
        return buffer(self.operations + self.jobs + 2)

    @property
    def cells(self) -> int:
        """The length of the serial traversal's tables by slot, which is a power of two."""
        return buffer((self.machines + SPARE_ROWS) * self.slots)

    @property
    def dense_cells(self) -> int:
        """About how many array elements a graph takes in the dense traversal, with those that a move needs."""
        return 24 * (self.operations + self.jobs + self.machines) + 4 * self.slots

    def row(self, slot: Array) -> Array:
        """Return the row in which a slot lies, in the serial traversal."""
        return lax.div(slot.astype(jnp.uint32), jnp.uint32(self.slots)).astype(jnp.int32)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class NodeTables:
    """The shop's data, indexed by the nodes of the graph."""

    operation_count: Array
    machine_count: Array
    before_first: Array  # [J] the dummy before each job
    release: Array  # [nodes] at those dummies
    option_count: Array  # [nodes]
    options: Array  # [nodes × options × 2] a machine and its time
    sizes: Sizes = field(metadata={"static": True})

    def option(self, node: Array, number: Index) -> tuple[Array, Array]:
        """Return the machine and the time of one of a node's options."""
        at = (node * self.sizes.options + number) * 2
        return get(self.options, at), get(self.options, at + 1)


class Genes(NamedTuple):
    """An individual with the time of each operation. The arrays are [N], or [P, N] for a population."""

    machine: Array
    order: Array
    time: Array


class PathLengths(NamedTuple):
    """The longest path in one direction up to and including each operation, indexed by node and by slot."""

    node: Array  # [nodes]
    slot: Array  # [cells]


class Graph(NamedTuple):
    """A schedule as a disjunctive graph, with its heads and tails."""

    order: Array  # [operations] the nodes in a topological order
    place: Array  # [nodes] where each stands in that order
    slot: Array  # [nodes] 0 for a dummy
    time: Array  # [nodes]
    occupant: Array  # [cells] the node in each slot
    last: Array  # [rows] the last slot in use
    end: PathLengths
    """Each operation's head plus its time."""
    rest: PathLengths
    """Each operation's time plus its tail."""
    scratch: Array | None  # [2 × operations] in the serial traversal
    machine: Array | None = None  # [nodes] in the dense traversal

    def behind(self, direction: int) -> PathLengths:
        """Return the longest paths that lead up to each operation, along `direction`."""
        return self.end if direction > 0 else self.rest

    def ahead(self, direction: int) -> PathLengths:
        """Return the longest paths that lead on from each operation, along `direction`."""
        return self.behind(-direction)

    def longest_through(self, node: Array) -> Array:
        """Return the length of the longest path through `node`. For a critical node that is the makespan."""
        return get(self.end.node, node) + get(self.rest.node, node) - get(self.time, node)


def nodes_of(shop: Shop) -> Array:
    """Return the node of each operation, [N]."""
    return places(shop) + jnp.where(real_operations(shop), shop.job, len(shop.first)) + 1


def node_tables(shop: Shop) -> NodeTables:
    """Make the tables for the critical-path kernels, which refuse every constraint but release dates."""
    expect_only(shop, (), "the critical-path kernels")
    return node_tables_of_any(shop)


def node_tables_of_any(shop: Shop) -> NodeTables:
    """Make the tables for a shop with any constraints, which the caller must heed itself."""
    operations, machines = shop.time.shape
    jobs = len(shop.first)
    # The extra half keeps rows from beginning at multiples of a large power of two, which share cache sets.
    slots = (shop.slots // CHUNK + 1) * CHUNK + CHUNK // 2
    sizes = Sizes(operations, machines, shop.eligible.shape[1], slots, jobs)
    before_first = jnp.where(real_jobs(shop), shop.first + jnp.arange(jobs, dtype=jnp.int32), sizes.nodes - 1)
    pairs = jnp.stack([shop.eligible, option_times(shop)[0]], axis=2)
    return NodeTables(
        shop.operation_count,
        shop.machine_count,
        pad_to_power_of_two(before_first),
        jnp.zeros(sizes.nodes, jnp.int32).at[before_first].set(shop.release),
        by_node(shop, sizes, shop.option_count),
        pad_to_power_of_two(by_node(shop, sizes, pairs).ravel()),
        sizes,
    )


def by_node(shop: Shop, sizes: Sizes, column: Array) -> Array:
    """Spread a [N, ...] `column` with a row for each operation into [nodes, ...], with zeros for the dummies."""
    return jnp.zeros((sizes.nodes, *column.shape[1:]), jnp.int32).at[nodes_of(shop)].set(column, unique_indices=True)


def genes_of(shop: Shop, population: Population) -> Genes:
    """Convert a population to the form whose rows `build` takes."""
    arrays = *population, durations(shop, population.machine)
    return Genes(*(jnp.pad(array, ((0, 0), (0, 1))) for array in arrays))  # no axis of length 1, for `one_kernel`


def row_of(tables: NodeTables, graph: Graph, slot: Array) -> Array:
    """Return the row of an occupied slot, or of the empty one with which a row begins."""
    if graph.machine is None:
        return tables.sizes.row(slot)
    return jnp.sum(graph.last < slot[..., None], axis=-1, dtype=jnp.int32)


def machine_of(tables: NodeTables, graph: Graph, node: Array) -> Array:
    """Return the machine of a node, which is its row."""
    return tables.sizes.row(get(graph.slot, node)) if graph.machine is None else get(graph.machine, node)


def scratch_of(tables: NodeTables, graph: Graph) -> Array:
    """Return a buffer that `Loops.split` can partition the operations into."""
    return jnp.zeros(2 * tables.sizes.operations, jnp.int32) if graph.scratch is None else graph.scratch


def row_begin(tables: NodeTables, graph: Graph, row: Index) -> Array:
    """Return the empty slot with which a row begins."""
    if graph.machine is None:
        return jnp.int32(row * tables.sizes.slots)
    return jnp.where(row > 0, get(graph.last, row - 1) + 1, 0)


def out_of_order(graph: Graph, node: Array, slot: Array) -> tuple[Array, Array]:
    """Find the machine neighbour that `node`, now in `slot`, has yet to pass in the order, and the direction.

    If the order is still topological, that neighbour is the node itself.
    """
    earlier, later = get(graph.occupant, slot - 1), get(graph.occupant, slot + 1)
    place = get(graph.place, node)
    forwards = (earlier != 0) & (get(graph.place, earlier) > place)
    backwards = (later != 0) & (get(graph.place, later) < place)
    return lax.select(forwards, earlier, lax.select(backwards, later, node)), 1 - 2 * backwards.astype(jnp.int32)


def comes_along(graph: Graph, node: Array, pivot: Array, direction: Array, between: Array) -> Array:
    """Say whether `between`, which stands between `node` and `pivot` in the order, passes the pivot too.

    Forwards these are the node, its job successor, and all with less ahead of them than the pivot. No arc leaves
    that set, so the order stays topological. The heads and tails are those from before the move.
    """

    def ahead(start: Array) -> Array:
        return jnp.where(direction > 0, get(graph.rest.node, start), get(graph.end.node, start))

    return (between == node) | (between == node + direction) | (ahead(between) < ahead(pivot))


def write_order(
    tables: NodeTables, graph: Graph, out: Array, wanted: Array | bool, makespan: Index = -1, number: Index = 0
) -> Array:
    """Write the graph's order into `out` if it is `wanted`. `out` may hold several, and `number` says which.

    An order takes 2 N entries. Each node is followed by twice its machine, plus 1 if it lies on a path as long as
    `makespan`.
    """

    def label(node: Array, machine: Array) -> Array:
        critical = graph.longest_through(node) == makespan
        return 2 * machine + critical

    def note(at: Array, out: Array) -> Array:
        node = get(graph.order, at)
        machine = tables.sizes.row(get(graph.slot, node))
        return put(put(out, number * width + 2 * at, node), number * width + 2 * at + 1, label(node, machine))

    width = 2 * tables.sizes.operations
    if graph.machine is None:
        return count_up(tables.operation_count * wanted, note, out)
    labels = get(label(jnp.arange(len(graph.machine)), graph.machine), graph.order) * (graph.order != 0)
    new = jnp.stack([graph.order, labels], axis=1).ravel()
    if len(out) == width:
        return jnp.where(wanted, new, out)
    return out.reshape(-1, width).at[jnp.where(wanted, number, len(out))].set(new, mode="drop").ravel()


def written_order(tables: NodeTables, graph: Graph) -> Array:
    """Return the graph's order as a new [2 N] array, in the form of `write_order`."""
    return write_order(tables, graph, jnp.zeros(2 * tables.sizes.operations, jnp.int32), True)


def critical_counts(lists: Array) -> Array:
    """Count the critical operations, [P], in the [P, 2 N] outputs of `write_order`."""
    return jnp.sum(lists[:, 1::2] & 1, axis=1, dtype=jnp.int32)


def population_of(shop: Shop, sizes: Sizes, lists: Array) -> Population:
    """Convert the [P, 2 N] outputs of `write_order` to a population."""
    node, real = lists[:, ::2], real_operations(shop)
    job = jnp.where(real, by_node(shop, sizes, shop.job)[node], 0)
    operation = jnp.where(real, node - job - 1, places(shop))
    machine = jnp.where(real, lists[:, 1::2] >> 1, 0)
    return Population(jax.vmap(lambda at, row: jnp.zeros_like(row).at[at].set(row))(operation, machine), job)
