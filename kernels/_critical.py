"""Heads, tails and a critical path."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ._decoding import decode, reorder
from ._draws import below, mix, noise
from ._graph import Genes, Graph, Layout, Sizes, build, by_node, genes_of, lay_out, nodes_of
from ._loops import Choice, Loops, for_each_row
from ._padding import places, real_operations
from ._population import pick
from ._scalar import get, put, room
from ._types import Population, Shop

_NODE, _BLOCK, _LOW, _HIGH = range(4)


class Path(NamedTuple):
    """A critical path, from its last operation backwards. A block is a run of it on one machine."""

    words: Array
    """Records of four. Record i has the i-th node and its block; record b the lowest and highest slot of block b."""
    length: Array

    @classmethod
    def empty(cls, sizes: Sizes) -> "Path":
        return cls(jnp.zeros(4 * room(sizes.operations), jnp.int32), jnp.int32(0))

    def node(self, step: Array) -> Array:
        return get(self.words, 4 * step + _NODE)

    def block_edge(self, step: Array, way: int) -> Array:
        """The slot at which the block of a step ends, along `way`."""
        return get(self.words, 4 * get(self.words, 4 * step + _BLOCK) + (_HIGH if way > 0 else _LOW))


def last_to_end(loops: Loops, layout: Layout, graph: Graph, salt: Array) -> tuple[Array, Array]:
    """The makespan, and a node that ends then. `salt` breaks ties."""
    count = layout.machine_count
    turn = below(salt, count)

    def look(number: Array, choice: Choice) -> Choice:
        slot = get(graph.last, number + turn - count * (number + turn >= count))
        node = get(graph.occupant, slot)
        return choice.offer((node == 0) - get(graph.end.slot, slot), node)

    key, (node,) = loops.least(count, layout.sizes.machines, look, Choice.none())
    return -key, node


class _Walk(NamedTuple):
    path: Path
    node: Array
    block: Array
    high: Array


def trace(loops: Loops, layout: Layout, graph: Graph, node: Array, salt: Array | None, room: Path) -> Path:
    """Follow tight arcs back from `node`. Where both are tight, `salt` picks one; without it the job's wins."""

    def step(walk: _Walk) -> _Walk:
        (words, length), node = walk.path, walk.node
        slot, head = get(graph.slot, node), get(graph.end.node, node) - get(graph.time, node)
        for record, word, value in (length, _NODE, node), (length, _BLOCK, walk.block):
            words = put(words, 4 * record + word, value)
        for word, value in (_LOW, slot), (_HIGH, walk.high):
            words = put(words, 4 * walk.block + word, value)
        in_job = (node - 1) * ((get(graph.end.node, node - 1) == head) & (get(graph.slot, node - 1) != 0))
        on_machine = get(graph.occupant, slot - 1) * (get(graph.end.slot, slot - 1) == head)
        prefers_job = True if salt is None else noise(salt, node) >= 128
        node = on_machine + (in_job - on_machine) * ((in_job != 0) & (prefers_job | (on_machine == 0)))
        leaves = node != on_machine
        high = walk.high + (get(graph.slot, node) - walk.high) * leaves
        return _Walk(Path(words, length + 1), node, walk.block + leaves, high)

    start = _Walk(Path(room.words, jnp.int32(0)), node, jnp.int32(0), get(graph.slot, node))
    return loops.repeat(lambda walk: walk.node != 0, layout.sizes.operations, step, start).path


class CriticalPaths(NamedTuple):
    """[P, N] each, in ticks."""

    head: Array
    """Each operation's earliest start."""
    tail: Array
    """The longest chain of work that must follow its end."""
    slack: Array
    """How long it can be delayed without delaying the makespan; 0 for a critical operation."""
    path: Array
    """The operations of one critical path from first to last, then -1."""
    block: Array
    """For each place of `path` its block, a run on one machine, counted from 0; then -1."""


@partial(jax.jit, static_argnames=("decoder", "traversal"))
def critical_paths(
    shop: Shop, population: Population, *, decoder: str = "active", traversal: str = "auto"
) -> CriticalPaths:
    """Analyse the schedules of a valid population. Where a path can go two ways back, it follows the job."""
    layout = lay_out(shop)
    sizes, blank = layout.sizes, Path.empty(layout.sizes)

    def analyse(loops: Loops, layout: Layout, genes: Genes) -> Array:
        graph = build(loops, layout, genes)
        _, node = last_to_end(loops, layout, graph, mix(jnp.uint32(0)))
        path = trace(loops, layout, graph, node, None, Path.empty(sizes))
        return jnp.concatenate([path.length[None], graph.rest.node, path.words])

    schedule = decode(shop, population, decoder=decoder, traversal=traversal)
    genes = genes_of(shop, reorder(shop, schedule))
    width = 1 + sizes.nodes + len(blank.words)
    out = for_each_row(traversal, analyse, layout, genes, width=width, cells=4 * sizes.cells + width)
    length, rest, words = jnp.split(out, [1, 1 + sizes.nodes], axis=1)
    rest, step = rest[:, nodes_of(shop)], length - 1 - places(shop)
    node, block = (pick(words, 4 * step + word) for word in (_NODE, _BLOCK))
    return CriticalPaths(
        head=schedule.start,
        tail=rest - (schedule.end - schedule.start),
        slack=jnp.where(real_operations(shop), jnp.max(schedule.end, axis=1, keepdims=True) - schedule.start - rest, 0),
        path=jnp.where(step >= 0, by_node(shop, sizes, places(shop))[node], -1),
        block=jnp.where(step >= 0, block[:, :1] - block, -1),
    )
