"""The compiled pieces of a search whose islands are sharded over several devices.

Each of D devices has L islands; copies of the last fill the rows that are left. Every device keeps the whole archive's
values, but only the genes that its own islands found, and zeros for the others. So a generation moves values alone.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from ...kernels._arrays.types import Shop
from ...kernels._selection import archive as archiving
from ...kernels._selection import migration
from ...kernels._selection.archive import Archive, update_archive
from ..settings.resolving import Program
from . import archived, programs
from .excess import ExcessFinder
from .programs import each, row_of

AXIS = "devices"
SPREAD, WHOLE = PartitionSpec(AXIS), PartitionSpec()


def by_device(mesh: Mesh, function: Callable[..., Any], shared: tuple[Any, ...], rows: tuple[Any, ...]) -> Any:
    """Call `function(*shared, *rows)` on each device, with that device's share of the rows."""
    specs = (WHOLE,) * len(shared) + (SPREAD,) * len(rows)
    return jax.shard_map(function, mesh=mesh, in_specs=specs, out_specs=SPREAD, check_vma=False)(*shared, *rows)


@partial(jax.jit, static_argnums=(0, 1))
def init(mesh: Mesh, program: Program, shop: Shop, leaves: dict[str, Any], seeds: Array) -> Any:
    def local(shop: Shop, leaves: dict[str, Any], seeds: Array) -> Any:
        return each(program, lambda seed: programs.init(program, seed, shop, leaves), seeds)

    return by_device(mesh, local, (shop, leaves), (seeds,))


@partial(jax.jit, static_argnums=(0, 1))
def step(mesh: Mesh, program: Program, inputs: tuple[Array, Shop, dict[str, Any]], seeds: Array, states: Any) -> Any:
    def local(inputs: Any, seeds: Array, states: Any) -> Any:
        return each(program, lambda seed, state: programs.step(program, seed, *inputs, state), seeds, states)

    return by_device(mesh, local, (inputs,), (seeds, states))


@partial(jax.jit, static_argnums=(0, 1, 2))
def excess(mesh: Mesh, program: Program, finder: ExcessFinder, shop: Shop, states: Any) -> Array:
    """Work out by how much each individual misses the deadlines, [D L, P]."""
    return by_device(
        mesh, lambda shop, states: each(program, partial(finder.in_state, shop), states), (shop,), (states,)
    )


class Lists(NamedTuple):
    """Each island's shortlists for G generations."""

    rows: Array  # [D L, G, S]
    values: Array
    """The listed values, [D L, G, S + 1, K], or [D, D L, ...] after the exchange. The last row counts the entrants."""
    excess: Array | None = None
    """The listed individuals' excess if there are deadlines, [D L, G, S], or [D, D L, ...] after the exchange."""


@partial(jax.jit, static_argnums=(0, 1))
def shortlist(
    mesh: Mesh, islands: int, place: Array, seen: Archive, lists: Lists, values: Array, excess: Array | None
) -> tuple[Archive, Lists]:
    """Fill one place of the lists. Each device sifts its islands' values by what it has `seen`, all by itself."""

    def local(place: Array, seen: Archive, lists: Lists, values: Array, excess: Array | None) -> tuple[Archive, Lists]:
        def sift(seen: Archive, island: tuple[Array, Array, Array | None]) -> tuple[Archive, Lists]:
            number, values, excess = island
            after, rows, count = archiving.shortlist(seen, values, lists.rows.shape[2], excess)
            listed = Lists(
                rows, jnp.concatenate([values[rows], jnp.full_like(values[:1], count)]), row_of(excess, rows)
            )
            return jax.tree.map(partial(jnp.where, number < islands), after, seen), listed

        numbers = len(values) * lax.axis_index(AXIS) + jnp.arange(len(values))
        seen, new = lax.scan(sift, row_of(seen, 0), (numbers, values, excess))
        return row_of(seen, None), jax.tree.map(lambda old, new: old.at[:, place].set(new), lists, new)

    return by_device(mesh, local, (place,), (seen, lists, values, excess))


@partial(jax.jit, static_argnums=0)
def exchange(mesh: Mesh, scores: tuple[Array, Array | None]) -> tuple[Array, Array | None]:
    return by_device(mesh, lambda scores: row_of(lax.all_gather(scores, AXIS, tiled=True), None), (), (scores,))


@partial(jax.jit, static_argnums=(0, 1, 2), donate_argnums=4)
def offer(
    mesh: Mesh,
    program: Program,
    islands: int,
    place: Array,
    archives: Archive,
    states: Any,
    excess: Array | None,
    lists: Lists | None,
) -> tuple[Archive, Array]:
    """Offer what exchanged lists have at one place, or else everything. Also return [D] whether any was taken."""

    def local(place: Array, archives: Archive, states: Any, excess: Any, lists: Lists | None) -> tuple[Archive, Array]:
        kept = archived.for_archive(program, states)
        count = len(states.values)
        if lists is None:
            values, excess = lax.all_gather((states.values, excess), AXIS, tiled=True)
        else:
            kept, values = jax.vmap(row_of)(kept, lists.rows[:, place]), lists.values[0, :, place, :-1]
            excess = row_of(lists.excess, (0, slice(None), place))

        def offer_island(island: Array, carry: tuple[Archive, Array]) -> tuple[Archive, Array]:
            is_mine = island // count == lax.axis_index(AXIS)
            genes = jax.tree.map(lambda genes: genes[island % count] * is_mine, kept)
            archive, changed = update_archive(
                carry[0], genes, values[island], row_of(excess, island), may_fill=lists is None
            )
            return archive, carry[1] | changed

        return row_of(lax.fori_loop(jnp.int32(0), jnp.int32(islands), offer_island, (row_of(archives, 0), False)), None)

    return by_device(mesh, local, (place,), (archives, states, excess, lists))


@partial(jax.jit, static_argnums=(0, 1, 2))
def migrate(mesh: Mesh, islands: int, count: int, states: Any) -> Any:
    def local(states: Any) -> Any:
        rows = len(states.values)
        leaving = jax.vmap(partial(migration.emigrants, count=count))(states)
        ring = -(-islands // rows)
        last = jnp.clip(islands - 1 - rows * lax.axis_index(AXIS), 0, rows - 1)
        arrived = _passed_on(row_of(leaving, last), ring)
        neighbours = jax.tree.map(lambda first, others: jnp.concatenate([first[None], others[:-1]]), arrived, leaving)
        return jax.vmap(migration.migrate, (0, 0, None))(states, neighbours, jnp.int32(count))

    return by_device(mesh, local, (), (states,))


def _passed_on(arrays: Any, ring: int) -> Any:
    """Receive the arrays of the device before. Those of one type travel together, since each exchange is costly."""
    leaves, tree = jax.tree.flatten(arrays)
    for dtype in dict.fromkeys(leaf.dtype for leaf in leaves):
        alike = {number: leaf for number, leaf in enumerate(leaves) if leaf.dtype == dtype}
        joined = jnp.concatenate([leaf.ravel() for leaf in alike.values()])
        joined = lax.ppermute(joined, AXIS, [(d, (d + 1) % ring) for d in range(ring)])
        for number, leaf in alike.items():
            leaves[number], joined = joined[: leaf.size].reshape(leaf.shape), joined[leaf.size :]
    return jax.tree.unflatten(tree, leaves)


@partial(jax.jit, static_argnums=0)
def stacked(mesh: Mesh, counters: list[Array]) -> Array:
    """Give every device the [D L] counters of G generations, as [G, D L]."""
    return lax.with_sharding_constraint(jnp.stack(counters), NamedSharding(mesh, WHOLE))


@partial(jax.jit, static_argnums=(0, 1))
def gathered(mesh: Mesh, summed: bool, rows: Any) -> Any:
    whole = jax.tree.map(lambda array: array.sum(axis=0, dtype=array.dtype), rows) if summed else rows
    return lax.with_sharding_constraint(whole, NamedSharding(mesh, WHOLE))
