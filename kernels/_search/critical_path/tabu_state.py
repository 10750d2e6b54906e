"""The state of a tabu search, the costs of its moves, and making a move.

For a while after a move, it is tabu to return to the machine that was left, or to undo the order of any pair that was
reversed, unless the estimate beats the best makespan.

A `BestCandidate` of a move holds a node, and either its new slot on its machine or `~number` of its new option.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.draws import below, mix, noise, salt_at
from ..._graph.critical_paths import Path, empty_path, last_to_end, trace
from ..._graph.graph import Genes, Graph, NodeTables, row_of
from ..._graph.moves import best_slot, build, move
from ..._xla.loops import NONE, BestCandidate, Loops, Write
from ..._xla.scalar import Index, get

TICK = 256
"""The parts of a tick in which a move's key counts. Noise of less than a tick breaks ties."""

# The entries of the hash table of tabus. About one lookup in a hundred meets another's entry, which does no harm.
TABU_ENTRIES = 1 << 12

_TABU = 1 << 30
"""The key of a tabu move, before its noise: one is made, at random, only if there is no other."""


class TabuState(NamedTuple):
    """The state of a tabu search between two moves."""

    step: Array
    graph: Graph
    path: Path
    tabu: Array  # [TABU_ENTRIES] the step until which each pair is tabu
    makespan: Array
    final: Array  # a node that ends at the makespan
    record: Array  # the best makespan

    @classmethod
    def begin(cls, loops: Loops, tables: NodeTables, genes: Genes) -> "TabuState":
        """Return the state before the first step. It has no makespan until `measured` is called."""
        zero, tabu = jnp.int32(0), jnp.zeros(TABU_ENTRIES, jnp.int32)
        return cls(
            zero, build(loops, tables, genes), empty_path(loops, tables.sizes), tabu, zero, zero, jnp.int32(NONE)
        )

    def measured(self, loops: Loops, tables: NodeTables, salts: Array) -> "TabuState":
        """Return the state with the graph's makespan, a node that ends then, and the best makespan so far."""
        makespan, final = last_to_end(loops, tables, self.graph, salt_at(salts, ~self.step))
        return self._replace(makespan=makespan, final=final, record=jnp.minimum(makespan, self.record))

    def traced(self, loops: Loops, tables: NodeTables, final: Array, salt: Array) -> "TabuState":
        """Return the state with a random critical path back from `final`. The path is empty for node 0."""
        return self._replace(path=trace(loops, tables, self.graph, final, salt, self.path))

    @property
    def coarse(self) -> Array:
        """The number of bits by which large times are shifted down, so that the keys of moves fit into int32."""
        return jnp.maximum(16 - lax.clz(self.record), 0)

    def in_parts(self, ticks: Array) -> Array:
        """Convert ticks to the parts of a tick in which a move's key counts."""
        return jnp.minimum(ticks >> self.coarse, 1 << 20) * TICK


class MoveCosts(NamedTuple):
    """What a search counts against a move, in parts of a tick. The move with the least key is made."""

    delay: Callable[[Array], Array]
    """Gives the cost of the longest path through the operation after the move."""
    charge: Callable[[Array, Array], Callable[[Array, Array], Array]]
    """`charge(old machine, old time)(machine, time)` gives the cost of a change of machine."""
    aspiration: Array
    """A path shorter than this lifts a tabu."""
    salt: Array

    def key(self, estimate: Array, charge: Index, tabu: Array, pair: Array) -> Array:
        """Return a move's key, from the `estimate` of its longest path, its `charge` and whether it is `tabu`."""
        forbidden = (tabu & (estimate >= self.aspiration)).astype(jnp.int32)
        fair = jnp.maximum(self.delay(estimate) + charge, -_TABU)
        return jnp.maximum(fair, _TABU * (2 * forbidden - 1)) + noise(self.salt, pair)


class Change(NamedTuple):
    """What a move did to an operation's work. Within a machine, old and new are the same."""

    old_machine: Array
    old_time: Array
    machine: Array
    time: Array


def tabu_entry(node: Array, follower: Array) -> Array:
    """Return the tabu entry that keeps `node` from going before `follower`, or onto a machine given as `~machine`."""
    return node * 613 + follower


def make(
    loops: Loops, tables: NodeTables, current: TabuState, choice: BestCandidate, salt: Array, *, briefly: bool = False
) -> tuple[TabuState, Change]:
    """Make the move, and forbid its undoing: `briefly` for a search that has other ways out of a cycle."""
    graph, sizes = current.graph, tables.sizes
    node, where = choice.what
    source, old_time = get(graph.slot, node), get(graph.time, node)
    leaves = where < 0
    machine, time = tables.option(node, ~where)
    target = lax.select(leaves, best_slot(loops, tables, graph, node, machine, mix(salt), leaves), where)
    time = lax.select(leaves, time, old_time)
    node, source, target, time, where, old_time = loops.settle(node, source, target, time, where, old_time)
    old_machine, new_machine = (row_of(tables, graph, slot) for slot in (source, target - 1))
    graph = move(loops, tables, graph, node, target, time)
    leaves = where < 0  # again, from the settled number
    until = current.step + 3 + below(salt, (4 if briefly else 10) + (current.path.length >> 2))
    if briefly:
        until = jnp.where(leaves, current.step + 2 + below(salt, 6), until)

    def forbid(step: Array, tabu: Array, write: Write) -> Array:
        passed = get(graph.occupant, jnp.minimum(source, target + 1) + step)
        reversed_pair = jnp.where(target > source, tabu_entry(node, passed), tabu_entry(passed, node))
        pair = jnp.where(leaves, tabu_entry(node, ~old_machine), reversed_pair)
        return write(tabu, pair & TABU_ENTRIES - 1, until)

    tabu = loops.at_once(jnp.where(leaves, 1, abs(target - source)), sizes.slots, forbid, current.tabu)
    change = Change(old_machine, old_time, new_machine, time)
    return current._replace(step=current.step + 1, graph=graph, tabu=tabu), change
