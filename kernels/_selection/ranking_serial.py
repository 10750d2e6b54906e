"""Pareto ranks for CPUs: a sweep in lexicographic order, with a binary search over the fronts so far.

Only an earlier point can dominate a later one, so the first objective needs no further test. A point that
some member of a front dominates is also dominated in every better front, which allows the binary search.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .._xla.scalar import buffer, count_up, get, pad_to_power_of_two, put
from .._xla.traversal import one_kernel


class _Trees(NamedTuple):
    """Each front as a priority search tree over two objectives: a heap on z, split by the bits of y.

    Nodes are numbered from 1. `link[2 n]` and `link[2 n + 1]` are the children of node n, or 0, and the
    upper half of `link` holds the roots. A query and an insertion each follow one path.
    """

    y: Array
    z: Array
    link: Array

    @classmethod
    def empty(cls, size: int) -> "_Trees":
        nodes = jnp.zeros(buffer(size + 1), jnp.uint32)
        return cls(nodes, nodes, jnp.zeros(4 * len(nodes), jnp.uint32))

    def root(self, front: Array) -> Array:
        return front.astype(jnp.uint32) + 2 * len(self.y)

    def dominates(self, columns: tuple[Array, ...], front: Array, point: Array) -> Array:
        y, z = (get(column, point) for column in columns)

        def descend(walk: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            node, bits, _ = walk
            side = bits >> 31
            left = get(self.link, 2 * node)
            low_enough = get(self.z, node) <= z
            # Going right passes a subtree in which every y is smaller, and whose root has its least z.
            passed = (side == 1) & (left != 0) & (get(self.z, left) <= z)
            found = low_enough & (get(self.y, node) <= y) | passed
            return get(self.link, 2 * node + side) * (low_enough & ~found), bits << 1, found

        start = get(self.link, self.root(front)), y, jnp.bool_(False)
        return lax.while_loop(lambda walk: walk[0] != 0, descend, start)[2]

    def add(self, columns: tuple[Array, ...], front: Array, point: Array) -> "_Trees":
        def arrive(trees: _Trees, slot: Array, depth: Array, y: Array, z: Array) -> _Descent:
            # Slot 0 is never linked, so a point that is sent there ends its descent and is dropped.
            node = get(trees.link, slot) * (slot != 0)
            return _Descent(slot, depth, y, z, node, get(trees.y, node), get(trees.z, node))

        def descend(state: tuple[_Trees, _Descent]) -> tuple[_Trees, _Descent]:
            trees, at = state
            wins = (at.z < at.node_z) | (at.z == at.node_z) & (at.y < at.node_y)
            stays_y, y = lax.select(wins, at.y, at.node_y), lax.select(wins, at.node_y, at.y)
            stays_z, z = lax.min(at.z, at.node_z), lax.max(at.z, at.node_z)
            trees = trees._replace(y=put(trees.y, at.node, stays_y), z=put(trees.z, at.node, stays_z))
            # The point that moves on has the larger z, so it only matters if it has the smaller y.
            slot = (2 * at.node + (y << at.depth >> 31)) * (y < stays_y)
            return trees, arrive(trees, slot, at.depth + 1, y, z)

        start = arrive(self, self.root(front), jnp.uint32(0), *(get(column, point) for column in columns))
        trees, at = lax.while_loop(lambda state: state[1].node != 0, descend, (self, start))
        node = point + 1
        return _Trees(put(trees.y, node, at.y), put(trees.z, node, at.z), put(trees.link, at.slot, node))


class _Descent(NamedTuple):
    """A point on its way down a tree, and the node that it has reached through `slot`."""

    slot: Array
    depth: Array
    y: Array
    z: Array
    node: Array
    node_y: Array
    node_z: Array


class _Lists(NamedTuple):
    """Each front as a linked list, newest first, for any number of objectives. -1 ends a list."""

    newest: Array
    older: Array

    @classmethod
    def empty(cls, size: int) -> "_Lists":
        return cls(*[jnp.full(buffer(size + 1), -1, jnp.int32)] * 2)

    def dominates(self, columns: tuple[Array, ...], front: Array, point: Array) -> Array:
        def goes_on(member: Array) -> Array:
            worse = jnp.bool_(False)
            for column in columns:
                worse |= get(column, member) > get(column, point)
            return (member >= 0) & worse

        return lax.while_loop(goes_on, lambda member: get(self.older, member), get(self.newest, front)) >= 0

    def add(self, columns: tuple[Array, ...], front: Array, point: Array) -> "_Lists":
        return _Lists(put(self.newest, front, point), put(self.older, point, get(self.newest, front)))


def rank_sorted(rest: Array, repeated: Array) -> Array:
    """Rank P points that are in lexicographic order, from [P, K - 1] uint32 keys of all but the first objective."""
    size, columns = len(rest), list(rest.T)
    kind: Any = _Lists
    if len(columns) <= 2:
        # Shift the bits in which the ys differ to the top, where the trees begin to split.
        y = columns[0] - jnp.min(columns[0])
        z = columns[1] if len(columns) == 2 else jnp.zeros_like(y)
        kind, columns = _Trees, [y << jnp.minimum(lax.clz(jnp.max(y)), 31), z]

    def sweep(count: Array, columns: tuple[Array, ...], distinct: Array) -> Array:
        def visit(at: Array, state: tuple) -> tuple:
            fronts, front_count, rank = state
            point = get(distinct, at)

            def halve(bounds: tuple[Array, Array]) -> tuple[Array, Array]:
                low, high = bounds
                middle = (low + high) >> 1
                beaten = fronts.dominates(columns, middle, point)
                return lax.select(beaten, middle + 1, low), lax.select(beaten, high, middle)

            front, _ = lax.while_loop(lambda bounds: bounds[0] < bounds[1], halve, (jnp.int32(0), front_count))
            return fronts.add(columns, front, point), lax.max(front_count, front + 1), put(rank, at, front)

        return count_up(count, visit, (kind.empty(size), jnp.int32(0), jnp.zeros_like(distinct)))[2]

    group = jnp.cumsum(~repeated, dtype=jnp.int32) - 1
    distinct = jnp.zeros(buffer(size), jnp.int32).at[group].max(jnp.arange(size, dtype=jnp.int32))
    return one_kernel(sweep, group[-1] + 1, tuple(map(pad_to_power_of_two, columns)), distinct)[group]
