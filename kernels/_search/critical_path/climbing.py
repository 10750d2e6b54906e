"""Steepest hill climbing on the sequence alone: a neighbour has two adjacent operations of a machine exchanged.

An exchange can shorten the makespan only if the pair is on every critical path, and only if the longest path
through the pair gets shorter. So those on one path are screened, and the rest are evaluated exactly.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.population import as_int32, made_valid, where
from ..._arrays.types import Population, Shop
from ..._decoding.decoders import decode, reorder
from ..._graph.critical_paths import Path, empty_path, last_to_end, trace
from ..._graph.graph import Genes, Graph, NodeTables, genes_of, node_tables, population_of, scratch_of, written_order
from ..._graph.moves import build, may_pass, move
from ..._xla.loops import BestCandidate, Loops, for_each_row
from ..._xla.scalar import get, larger


@partial(jax.jit, static_argnames=("steps", "pairs", "traversal"))
def climb(
    shop: Shop, population: Population, steps: int = 20, *, pairs: int = 10, traversal: str = "auto"
) -> Population:
    """Make the exchange of neighbours on a machine that shortens the makespan most, until none does.

    Args:
        shop: A shop with no constraint but release dates.
        population: P individuals, as [P, N] arrays. An invalid one comes back as it is.
        steps: The most exchanges to make. It is static under `jit`.
        pairs: The most exchanges to evaluate in a step, of those that might help. It is static under `jit`.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.

    Returns:
        The P improved individuals, whose machines are unchanged. No active makespan is worse than before.
    """
    safe, valid = made_valid(shop, population)
    return where(valid, climbed(shop, safe, steps, pairs, traversal), as_int32(shop, population))


def climbed(shop: Shop, population: Population, steps: int | None, pairs: int | None, traversal: str) -> Population:
    """Run `climb` on a valid population.

    None for `steps` or `pairs` is no cap. The trip count then depends on the data in both traversals.
    """
    tables = node_tables(shop)
    pairs = tables.sizes.operations if pairs is None else pairs
    genes = genes_of(shop, reorder(shop, decode(shop, population, traversal=traversal)))
    width = 2 * tables.sizes.operations
    cells = (pairs + 2) * tables.sizes.dense_cells // 2
    lists = for_each_row(traversal, partial(_climb, steps, pairs), tables, genes, width=width, cells=cells)
    return population_of(shop, tables.sizes, lists)


class _State(NamedTuple):
    step: Array
    graph: Graph
    path: Path
    rising: Array


def _climb(steps: int | None, pairs: int, loops: Loops, tables: NodeTables, genes: Genes) -> Array:
    def exchanged(graph: Graph, node: Array) -> Graph:
        node, slot, time = loops.settle(node, get(graph.slot, node), get(graph.time, node))
        return move(loops, tables, graph, node, slot + 1, time)

    def rise(state: _State) -> _State:
        def screen(step: Array) -> tuple[Array, Array]:
            node = path.node(step)
            slot = get(graph.slot, node)
            helps = (slot != path.block_edge(step, 1)) & may_pass(graph, node, slot + 1, 1)
            return node, ~(helps & (_longest_through(graph, node, slot) < makespan))

        def trial(number: Array, choice: BestCandidate) -> BestCandidate:
            node = get(nodes, number)
            return choice.offer(last_to_end(loops, tables, exchanged(graph, node), salt)[0], node)

        graph = state.graph
        makespan, final = last_to_end(loops, tables, graph, salt)
        path = trace(loops, tables, graph, final, None, state.path)
        nodes, count = loops.split(
            path.length, tables.sizes.operations, screen, jnp.zeros_like(scratch_of(tables, graph))
        )
        (node,) = loops.least(jnp.minimum(count, pairs), pairs, trial, BestCandidate(makespan, (jnp.int32(0),))).what
        # A loop of at most one pass makes the exchange only if one helps.
        once = loops.repeat(lambda s: s[0], 1, lambda s: (jnp.bool_(False), exchanged(s[1], node)), (node != 0, graph))
        return _State(state.step + 1, once[1], path, node != 0)

    salt = jnp.uint32(0)
    start = _State(jnp.int32(0), build(loops, tables, genes), empty_path(loops, tables.sizes), jnp.bool_(True))
    if steps is None:
        graph = lax.while_loop(lambda state: state.rising, rise, start).graph
    else:
        graph = loops.search(lambda state: state.rising & (state.step < steps), steps, rise, start).graph
    return written_order(tables, graph)


def _longest_through(graph: Graph, node: Array, slot: Array) -> Array:
    """Return the longest path through `node` or the next on its machine, once exchanged (Taillard, 1994)."""
    successor = get(graph.occupant, slot + 1)
    end, rest = graph.end, graph.rest
    first = larger(get(end.slot, slot - 1), get(end.node, successor - 1)) + get(graph.time, successor)
    second = larger(first, get(end.node, node - 1)) + get(graph.time, node)
    return larger(
        first + get(rest.node, successor + 1), second + larger(get(rest.node, node + 1), get(rest.slot, slot + 2))
    )
