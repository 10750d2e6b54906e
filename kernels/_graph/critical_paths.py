"""Heads, tails and critical paths. A critical path is a chain of operations, without slack, that sets the makespan.

A *block* is a run of such a path on one machine. Only moves at the edges of blocks can shorten the path.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import below, mix, noise
from .._arrays.padding import places, real_operations
from .._arrays.population import made_valid, pick
from .._arrays.types import Population, Shop
from .._decoding.decoders import decode, reorder
from .._placement.longest_paths import chain
from .._xla.loops import BestCandidate, Loops, Serial, for_each_row, rotated
from .._xla.scalar import buffer, get, put
from .graph import Genes, Graph, NodeTables, Sizes, by_node, genes_of, node_tables, nodes_of
from .moves import build

_NODE, _BLOCK, _LOW, _HIGH = range(4)


class _SerialPath(NamedTuple):
    """A critical path, from its last operation backwards. A block is a run of it on one machine."""

    words: Array
    """Records of four words. Record i has the i-th node and its block, and the lowest and highest slot of block i."""
    length: Array

    def node(self, step: Array) -> Array:
        return get(self.words, 4 * step + _NODE)

    def block(self, step: Array) -> Array:
        return get(self.words, 4 * step + _BLOCK)

    def block_edge(self, step: Array, direction: int) -> Array:
        """Return the slot at which the block of a step ends, along `direction`."""
        return get(self.words, 4 * self.block(step) + (_HIGH if direction > 0 else _LOW))


class _DensePath(NamedTuple):
    """A critical path for the dense traversal, as [N] columns with a row for each step back from its last operation."""

    nodes: Array
    blocks: Array
    low: Array
    high: Array
    length: Array

    def node(self, step: Array) -> Array:
        return get(self.nodes, step)

    def block(self, step: Array) -> Array:
        return get(self.blocks, step)

    def block_edge(self, step: Array, direction: int) -> Array:
        return get(self.high if direction > 0 else self.low, step)


Path = _SerialPath | _DensePath


def empty_path(loops: Loops, sizes: Sizes) -> Path:
    if loops is Serial:
        return _SerialPath(jnp.zeros(4 * buffer(sizes.operations), jnp.int32), jnp.int32(0))
    column = jnp.zeros(sizes.operations, jnp.int32)
    return _DensePath(column, column, column, column, jnp.int32(0))


def last_to_end(loops: Loops, tables: NodeTables, graph: Graph, salt: Array) -> tuple[Array, Array]:
    """Return the makespan, and a node that ends then. `salt` breaks ties."""
    count = tables.machine_count
    turn = below(salt, count)

    def look(number: Array, choice: BestCandidate) -> BestCandidate:
        slot = get(graph.last, rotated(number, turn, count))
        node = get(graph.occupant, slot)
        return choice.offer((node == 0) - get(graph.end.slot, slot), node)

    key, (node,) = loops.least(count, tables.sizes.machines, look, BestCandidate.none())
    return -key, node


def trace(loops: Loops, tables: NodeTables, graph: Graph, node: Array, salt: Array | None, buffer: Path) -> Path:
    """Follow tight arcs back from `node`. Where both are tight, `salt` picks one; without it the job's wins.

    The path is empty for node 0. A serial loop writes it over `buffer`, an earlier path.
    """
    if isinstance(buffer, _SerialPath):
        return _trace_serial(graph, node, salt, buffer)
    return _trace_dense(graph, node, salt)


def _cause(graph: Graph, node: Array, salt: Array | None) -> tuple[Array, Array]:
    """Return the node before `node` on a critical path, or 0, and whether the arc between them leaves the block."""
    slot = get(graph.slot, node)
    head = get(graph.end.node, node) - get(graph.time, node)
    in_job = (node - 1) * ((get(graph.end.node, node - 1) == head) & (get(graph.slot, node - 1) != 0))
    on_machine = get(graph.occupant, slot - 1) * (get(graph.end.slot, slot - 1) == head)
    prefers_job = True if salt is None else noise(salt, node) >= 128
    cause = on_machine + (in_job - on_machine) * ((in_job != 0) & (prefers_job | (on_machine == 0)))
    return cause, cause != on_machine


class _Walk(NamedTuple):
    path: _SerialPath
    node: Array
    block: Array
    high: Array


def _trace_serial(graph: Graph, node: Array, salt: Array | None, buffer: _SerialPath) -> _SerialPath:
    def step(walk: _Walk) -> _Walk:
        (words, length), node = walk.path, walk.node
        for record, word, value in (length, _NODE, node), (length, _BLOCK, walk.block):
            words = put(words, 4 * record + word, value)
        for word, value in (_LOW, get(graph.slot, node)), (_HIGH, walk.high):
            words = put(words, 4 * walk.block + word, value)
        node, leaves = _cause(graph, node, salt)
        high = walk.high + (get(graph.slot, node) - walk.high) * leaves
        return _Walk(_SerialPath(words, length + 1), node, walk.block + leaves, high)

    start = _Walk(_SerialPath(buffer.words, jnp.int32(0)), node, jnp.int32(0), get(graph.slot, node))
    return lax.while_loop(lambda walk: walk.node != 0, step, start).path


def _trace_dense(graph: Graph, node: Array, salt: Array | None) -> _DensePath:
    """Follow a critical path back from `node`, with all steps at once.

    Within a block the slots fall by one a step, so its edges follow from the steps at which it begins and ends.
    """
    step = jnp.arange(len(graph.order), dtype=jnp.int32)
    nodes = chain(_cause(graph, jnp.arange(len(graph.slot), dtype=jnp.int32), salt)[0], node, len(step))
    slot = get(graph.slot, nodes)
    begins = get(slot, step - 1) != slot + 1
    ends = (get(slot, step + 1) != slot - 1) | (slot == 1) | (step == step[-1])
    first, last = lax.cummax(jnp.stack([step * begins, (step[-1] - step)[::-1] * ends[::-1]]), axis=1)
    low = slot + step - (step[-1] - last[::-1])
    high = slot + step - first
    blocks = jnp.cumsum(begins & (step > 0), dtype=jnp.int32)
    return _DensePath(nodes, blocks, low, high, jnp.sum(nodes != 0, dtype=jnp.int32))


class CriticalPaths(NamedTuple):
    """The analysis of P schedules. Each array is [P, N], and times are in ticks.

    `head`, `tail` and `slack` are by operation, and a tail leaves out the operation's own time. `path` lists the
    operations of one critical path, and `block` numbers its runs on one machine. Both are filled up with -1.
    """

    head: Array
    """Each operation's earliest start."""
    tail: Array
    """The longest chain of work that must follow each operation's end."""
    slack: Array
    """How long each operation can be delayed without delaying the makespan. It is 0 for a critical one."""
    path: Array
    """The operations of one critical path from first to last, then -1."""
    block: Array
    """The block of each place of `path`, counted from 0, then -1. A block is a run of the path on one machine."""


@partial(jax.jit, static_argnames=("decoder", "traversal"))
def critical_paths(
    shop: Shop, population: Population, *, decoder: str = "active", traversal: str = "auto"
) -> CriticalPaths:
    """Find the heads, the tails, the slack and one critical path of each individual's schedule.

    Where a path can go two ways back, it follows the job.

    Args:
        shop: A shop with no constraint but release dates.
        population: P valid individuals, as [P, N] arrays.
        decoder: "active" or "semi_active", as for `decode`.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.

    Returns:
        A `CriticalPaths` of [P, N] int32 arrays.
    """
    tables = node_tables(shop)
    sizes = tables.sizes
    nodes = len(shop.job) + len(shop.first) + 1

    def analyse(loops: Loops, tables: NodeTables, genes: Genes) -> Array:
        graph = build(loops, tables, genes)
        _, node = last_to_end(loops, tables, graph, mix(jnp.uint32(0)))
        path = trace(loops, tables, graph, node, None, empty_path(loops, sizes))
        steps = places(shop)
        return jnp.concatenate([path.length[None], graph.rest.node[:nodes], path.node(steps), path.block(steps)])

    schedule = decode(shop, made_valid(shop, population)[0], decoder=decoder, traversal=traversal)
    genes = genes_of(shop, reorder(shop, schedule))
    width = 1 + nodes + 2 * sizes.operations
    out = for_each_row(traversal, analyse, tables, genes, width=width, cells=sizes.dense_cells + width)
    length, rest, *path = jnp.split(out, [1, 1 + nodes, width - sizes.operations], axis=1)
    rest = rest[:, nodes_of(shop)]
    step = length - 1 - places(shop)
    node, block = (pick(column, step) for column in path)
    return CriticalPaths(
        head=schedule.start,
        tail=rest - (schedule.end - schedule.start),
        slack=jnp.where(real_operations(shop), jnp.max(schedule.end, axis=1, keepdims=True) - schedule.start - rest, 0),
        path=jnp.where(step >= 0, by_node(shop, sizes, places(shop))[node], -1),
        block=jnp.where(step >= 0, block[:, :1] - block, -1),
    )
