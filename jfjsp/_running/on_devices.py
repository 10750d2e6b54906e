"""Islands sharded over several devices, of one process or of many. They give what `on_cores` gives.

Each of D devices has L islands; copies of the last fill the rows that are left. Every device keeps the whole archive's
values, but only the genes that its own islands found, and zeros for the others. So a generation moves values alone.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from .._compiling import compile_ahead
from .._settings import Program
from ..kernels._archive import Archive, shortlist, update_archive
from ..kernels._islands import emigrants, migrate
from ..kernels._types import Shop
from . import programs
from .programs import each, row_of
from .task import Task

AXIS = "devices"
SPREAD, WHOLE = PartitionSpec(AXIS), PartitionSpec()
_LEAST_LISTED = 32


def by_device(mesh: Mesh, function: Callable[..., Any], shared: tuple[Any, ...], rows: tuple[Any, ...]) -> Any:
    """`function(*shared, *rows)` on each device, with that device's share of the rows."""
    specs = (WHOLE,) * len(shared) + (SPREAD,) * len(rows)
    return jax.shard_map(function, mesh=mesh, in_specs=specs, out_specs=SPREAD, check_vma=False)(*shared, *rows)


@partial(jax.jit, static_argnums=(0, 1))
def _init(mesh: Mesh, program: Program, shop: Shop, leaves: dict[str, Any], seeds: Array) -> Any:
    def local(shop: Shop, leaves: dict[str, Any], seeds: Array) -> Any:
        return each(program, lambda seed: programs.init(program, seed, shop, leaves), seeds)

    return by_device(mesh, local, (shop, leaves), (seeds,))


@partial(jax.jit, static_argnums=(0, 1))
def _step(mesh: Mesh, program: Program, inputs: tuple[Array, Shop, dict[str, Any]], seeds: Array, states: Any) -> Any:
    def local(inputs: Any, seeds: Array, states: Any) -> Any:
        return each(program, lambda seed, state: programs.step(program, seed, *inputs, state), seeds, states)

    return by_device(mesh, local, (inputs,), (seeds, states))


@partial(jax.jit, static_argnums=(0, 1, 2, 3), donate_argnums=4)
def _offer(
    mesh: Mesh, program: Program, islands: int, listed: int | None, archives: Archive, states: Any
) -> tuple[Archive, Array]:
    """Also gives [D, 2] whether the offer was made, and whether the archive took anything.

    Each island offers all its individuals, or only a shortlist of `listed`, which its own device draws up.
    Shortlists are not offered if that could make a difference.
    """

    def local(archives: Archive, states: Any) -> tuple[Archive, Array]:
        archive, count = row_of(archives, 0), len(states.values)
        kept, values = programs.for_archive(program, states), states.values
        if listed is None:
            values, fits = lax.all_gather(values, AXIS, tiled=True), jnp.bool(True)
        else:
            rows, counts = each(program, partial(shortlist, archive, size=listed), values)
            kept, values = jax.vmap(row_of)((kept, values), rows)
            # The counts travel as a last row, since an exchange costs more than its bytes.
            last = jnp.broadcast_to(counts[:, None, None], values[:, :1].shape)
            values = lax.all_gather(jnp.concatenate([values, last], 1, dtype=values.dtype), AXIS, tiled=True)
            values, counts = values[:, :-1], values[:islands, -1, 0]
            room = len(archive.filled) == 1 or archive.filled.sum() + counts.sum() <= len(archive.filled)
            fits = (counts.max() <= listed) & room

        def offer(island: Array, carry: tuple[Archive, Array]) -> tuple[Archive, Array]:
            is_mine = island // count == lax.axis_index(AXIS)
            genes = jax.tree.map(lambda genes: genes[island % count] * is_mine, kept)
            archive, changed = update_archive(carry[0], genes, values[island], may_fill=listed is None)
            return archive, carry[1] | changed

        archive, changed = lax.fori_loop(jnp.int32(0), jnp.int32(islands) * fits, offer, (archive, jnp.bool(False)))
        return row_of((archive, jnp.stack([fits, changed])), None)

    return by_device(mesh, local, (), (archives, states))


@partial(jax.jit, static_argnums=(0, 1, 2))
def _migrate(mesh: Mesh, islands: int, count: int, states: Any) -> Any:
    def local(states: Any) -> Any:
        rows, leaving = len(states.values), jax.vmap(partial(emigrants, count=count))(states)
        ring = -(-islands // rows)
        last = jnp.clip(islands - 1 - rows * lax.axis_index(AXIS), 0, rows - 1)
        arrived = lax.ppermute(row_of(leaving, last), AXIS, [(d, (d + 1) % ring) for d in range(ring)])
        neighbours = jax.tree.map(lambda first, others: jnp.concatenate([first[None], others[:-1]]), arrived, leaving)
        return jax.vmap(migrate, (0, 0, None))(states, neighbours, jnp.int32(count))

    return by_device(mesh, local, (), (states,))


@partial(jax.jit, static_argnums=(0, 1))
def _gathered(mesh: Mesh, summed: bool, rows: Any) -> Any:
    whole = jax.tree.map(lambda array: array.sum(axis=0, dtype=array.dtype), rows) if summed else rows
    return lax.with_sharding_constraint(whole, NamedSharding(mesh, WHOLE))


def _local(array: Array) -> Any:
    """The share of this process's first device."""
    share = array.addressable_data(0)
    return share if programs.is_key(array) else np.array(share, copy=True)


class IslandsOnDevices:
    def __init__(self, task: Task, shop: Shop, outline: programs.Snapshot, devices: list[Any]) -> None:
        seeds, self._program, self._mesh = programs.island_seeds(task), task.setup.program, Mesh(devices, (AXIS,))
        self._count, self._migrants = len(seeds), programs.migrants(task, programs.one_island(outline))
        self._islands = np.arange(-(-len(seeds) // len(devices)) * len(devices)).clip(max=len(seeds) - 1)
        self._spread, self._whole = NamedSharding(self._mesh, SPREAD), NamedSharding(self._mesh, WHOLE)
        self._shop, self._leaves = jax.device_put((shop, programs.leaves_of(task, shop)), self._whole)
        self._seeds, self._archives = self._sharded(seeds), self._archive_for_each(outline.archive)
        size = outline.states.values.shape[1]
        self._lists = [max(_LEAST_LISTED, size // 16), None] if size > 4 * _LEAST_LISTED else [None]
        self._states: Any = jax.tree.map(
            lambda leaf: leaf.update(shape=(len(self._islands), *leaf.shape[1:]), sharding=self._spread), outline.states
        )

    def compile_step(self) -> threading.Thread:
        inputs = np.uint32(0), self._shop, self._leaves
        return compile_ahead(_step, self._mesh, self._program, inputs, self._seeds, self._states)

    def compile_beginning(self) -> list[threading.Thread]:
        return [
            compile_ahead(_init, self._mesh, self._program, self._shop, self._leaves, self._seeds),
            *(
                compile_ahead(_offer, self._mesh, self._program, self._count, listed, self._archives, self._states)
                for listed in self._lists
            ),
        ]

    def put(self, leaves: dict[str, Any], states: Any, archive: Archive) -> None:
        self._leaves, self._archives = jax.device_put(leaves, self._whole), self._archive_for_each(archive)
        if states is None:
            self._states = _init(self._mesh, self._program, self._shop, self._leaves, self._seeds)
        else:
            self._states = jax.tree.map(self._sharded, states)

    def step(self, generation: np.uint32) -> None:
        inputs = generation, self._shop, self._leaves
        self._states = _step(self._mesh, self._program, inputs, self._seeds, self._states)

    def offer(self) -> bool:
        # A device that waits in a collective for a slower one would be reported as stuck.
        jax.block_until_ready(self._states)
        for listed in self._lists:
            self._archives, news = _offer(self._mesh, self._program, self._count, listed, self._archives, self._states)
            offered, changed = _local(news)[0]
            if offered:
                break
        return bool(changed)

    def migrate(self) -> None:
        if self._migrants:
            self._states = _migrate(self._mesh, self._count, self._migrants, self._states)

    def front(self) -> np.ndarray:
        return _local(self._archives.values)[_local(self._archives.filled)]

    def states(self) -> Any:
        return jax.tree.map(lambda array: _local(array)[: self._count], _gathered(self._mesh, False, self._states))

    def archive(self) -> Archive:
        genes = jax.tree.map(_local, _gathered(self._mesh, True, self._archives.population))
        return Archive(genes, _local(self._archives.values)[0], _local(self._archives.filled)[0])

    def _sharded(self, rows: Any) -> Array:
        """From [I, ...] on the host."""

        def share(index: Any) -> Any:
            return rows[self._islands[index[0]]]

        return jax.make_array_from_callback((len(self._islands), *rows.shape[1:]), self._spread, share)

    def _archive_for_each(self, archive: Archive) -> Archive:
        def copies(array: Any, *, on_all: bool) -> Array:
            def share(index: Any) -> np.ndarray:
                return (array.copy() if on_all or not index[0].start else np.zeros_like(array))[None]

            return jax.make_array_from_callback((self._mesh.size, *array.shape), self._spread, share)

        genes = jax.tree.map(partial(copies, on_all=False), archive.population)
        return Archive(genes, copies(archive.values, on_all=True), copies(archive.filled, on_all=True))
