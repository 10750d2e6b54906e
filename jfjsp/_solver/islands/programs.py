"""The compiled pieces of a search, and its inputs as arrays. Every way of running an algorithm is made of these."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._errors import InputError
from ..._runtime import hardware
from ..._runtime.compiling import result_shapes
from ...kernels._arrays.types import Population, Shop
from ...kernels._selection import migration
from ...kernels._selection.archive import Archive, update_archive, update_archive_if_room
from ...kernels._xla.effort import compiling_quickly
from ..settings.resolving import Program
from ..settings.task import Task
from . import archived

_MANY_GENES = 180_000
"""The genes from which the kernels' fastest forms pay. With fewer they save a millisecond, and compile for seconds."""


class Snapshot(NamedTuple):
    """All of a search between two generations, on the host and free of any device."""

    generation: int
    states: Any
    """The algorithm's `State` with a row for each island, [I, ...]."""
    archive: Archive
    evaluations: int | None = None


def key_of(seed: Array, generation: Array) -> Array:
    """Make the key whose two words are the seed and the generation, so that no chain of keys needs keeping."""
    return jax.random.wrap_key_data(jnp.stack([seed, generation]), impl="threefry2x32")


@partial(jax.jit, static_argnums=0)
def init(program: Program, seed: Array, shop: Shop, leaves: dict[str, Any]) -> Any:
    with compiling_quickly():
        return program.init(key_of(seed, jnp.uint32(0)), shop, program.params(leaves))


@partial(jax.jit, static_argnums=0)
def step(program: Program, seed: Array, generation: Array, shop: Shop, leaves: dict[str, Any], state: Any) -> Any:
    with compiling_quickly(state.population.order.size < _MANY_GENES):
        return program.step(key_of(seed, generation), shop, program.params(leaves), state)


@partial(jax.jit, static_argnums=0)
def adopt(program: Program, seed: Array, shop: Shop, leaves: dict[str, Any], population: Population) -> Any:
    with compiling_quickly():
        return program.adopt(key_of(seed, jnp.uint32(0)), shop, program.params(leaves), population)


@partial(jax.jit, static_argnums=0, donate_argnums=1)
def offer(
    thins: bool, archive: Archive, population: Population, values: Array, excess: Array | None
) -> tuple[Archive, Array, Array]:
    """Offer individuals to the archive. Return it, [] whether it changed, and [] whether they had room.

    An archive that `thins` always makes room, but that takes long to compile. Otherwise a full one stays unchanged.
    """
    if thins:
        return *update_archive(archive, population, values, excess), jnp.bool_(True)
    return update_archive_if_room(archive, population, values, excess)


@jax.jit
def migrate(state: Any, neighbour: Any, count: Array) -> Any:
    return migration.migrate(state, neighbour, count)


def each(program: Program, function: Callable[..., Any], *rows: Any) -> Any:
    """Apply a function to every row: all at once in the dense traversal, and in turn on a CPU."""
    if len(jax.tree.leaves(rows)[0]) == 1:
        return jax.tree.map(lambda array: array[None], function(*row_of(rows, 0)))
    if dict(program.static).get("traversal", hardware.traversal()) == "dense":
        return jax.vmap(function)(*rows)
    return jax.lax.map(lambda row: function(*row), rows)


def row_of(rows: Any, number: Any) -> Any:
    return jax.tree.map(lambda array: array[number], rows)


def stacked(rows: list[Any]) -> Any:
    """Stack equal pytrees along a new first axis, on the host."""
    return jax.tree.map(lambda *arrays: jnp.stack(arrays) if is_key(arrays[0]) else np.stack(arrays), *rows)


def is_key(array: Any) -> bool:
    """Say whether a leaf of a user's `State` holds random keys, which NumPy can't."""
    return jnp.issubdtype(array.dtype, jax.dtypes.prng_key)


def island_seeds(task: Task) -> np.ndarray:
    """Derive a seed for each island from the run's seed, [I]."""
    return ((task.seed + np.arange(task.settings["islands"]) * 0x9E3779B9) % (1 << 32)).astype(np.uint32)


def wrapped(generation: int) -> np.uint32:
    """Convert a generation's number to the uint32 that `step` takes."""
    return np.uint32(generation % (1 << 32))


def leaves_of(task: Task, shop: Shop) -> dict[str, Any]:
    """Return the settings that are arrays, for a `shop` that may be padded."""

    def array(value: Any, metadata: Mapping[str, Any]) -> Any:
        """Convert a setting. A missing array gets a blank, so that finding its values later compiles nothing."""
        if "by_machine" in metadata:
            numbers = np.asarray([] if value is None else value, np.float32)
            return np.pad(numbers, (0, len(shop.shortest) - len(numbers)))
        if "by_objective" in metadata:
            scales = np.where(metadata["in_ticks"], task.objectives.scales, 1)
            return (scales * np.asarray(metadata["by_objective"] if value is None else value)).astype(np.float32)
        return value

    return jax.device_put(
        {s: array(value, task.settings.fields[s].metadata) for s, value in task.settings.leaves.items()}
    )


def outline_of(task: Task, shop: Shop) -> Snapshot:
    """Return the shapes of the states and an empty archive. Refuse a `State` that the solver can't work with."""
    name = task.settings.algorithm
    count = len(task.objectives.names)
    state = result_shapes(init, (task.settings.program,), np.uint32(0), shop, leaves_of(task, shop))
    population, values = (getattr(state, field, None) for field in ("population", "values"))
    if not isinstance(population, Population) or values is None:
        raise InputError(f"the State of {name} needs `population`, a jfjsp.Population, and `values`")
    if values.shape != (len(population.order), count):
        raise InputError(
            f"the State of {name} has values of shape {list(values.shape)}, but must have "
            f"[{len(population.order)}, {count}]: a row an individual and a column an objective"
        )
    if fault := migration.migration_fault(state) or archived.schedule_fault(state):
        raise InputError(f"the State of {name} {fault}")
    slots = 1 if count == 1 else task.settings["archive_size"]
    islands = task.settings["islands"]
    kept = archived.shapes_for_archive(task.settings.program, state)
    genes = Population(*(np.zeros((slots, rows.shape[1]), np.int32) for rows in kept))  # type: ignore[arg-type]
    excess = np.zeros(slots, np.int32) if "deadline" in shop.constraints else None
    empty = Archive(genes, np.zeros((slots, count), values.dtype), np.zeros(slots, bool), excess)  # type: ignore[arg-type]
    return Snapshot(0, jax.tree.map(lambda leaf: leaf.update(shape=(islands, *leaf.shape)), state), empty)


def one_island(outline: Snapshot) -> Any:
    return jax.tree.map(lambda leaf: leaf.update(shape=leaf.shape[1:]), outline.states)
