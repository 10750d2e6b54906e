"""One search on the device: an algorithm's state and the archive, moved on a generation at a time."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from . import _hardware, kernels
from ._compiling import compile_ahead
from ._errors import InputError
from ._instance import Instance
from ._objectives import Objectives
from ._settings import Program, Setup
from .kernels._archive import Archive, update_archive
from .kernels._padding import pad_to_size_class, size_class
from .kernels._types import Objective, Population, Schedule, Shop

_BYTES_A_GENE = 48
"""The peak of a generation for each gene of the population, with a margin; `benchmarks/run.py` measures it."""

_BYTES_AN_INDIVIDUAL = 512


def _key(seed: Array, generation: Array) -> Array:
    """The seed and the generation are the key's two words, so no chain of keys needs keeping."""
    return jax.random.wrap_key_data(jnp.stack([seed, generation]), impl="threefry2x32")


@partial(jax.jit, static_argnums=0)
def _init(program: Program, seed: Array, shop: Shop, leaves: dict[str, Any]) -> Any:
    return program.init(_key(seed, jnp.uint32(0)), shop, program.params(leaves))


@partial(jax.jit, static_argnums=0)
def _step(program: Program, seed: Array, generation: Array, shop: Shop, leaves: dict[str, Any], state: Any) -> Any:
    return program.step(_key(seed, generation), shop, program.params(leaves), state)


_update_archive = jax.jit(update_archive, donate_argnums=0)


@partial(jax.jit, static_argnums=(2, 3, 4))
def _decode(
    shop: Shop, population: Population, own: tuple[Objective, ...], decoder: str, traversal: str
) -> tuple[Schedule, list[Array]]:
    schedule = kernels.decode(shop, population, decoder=decoder, traversal=traversal)
    return schedule, [jax.vmap(partial(objective, shop))(schedule) for objective in own]


def ensure_room(instance: Instance, setup: Setup, archive_size: int) -> None:
    """Refuse a search that can't fit in memory, before anything is allocated."""
    genes = size_class(instance.operation_count, 16)
    fixed = (1 << 28) + 12 * genes * instance.machine_count + 8 * genes * archive_size
    if fixed > (_hardware.free_memory() or fixed):
        raise InputError(
            f"an archive of {archive_size:,} schedules of this shop doesn't fit in memory; lower archive_size"
        )
    size = setup.settings.get("population")
    if isinstance(size, int):
        _hardware.ensure_room(size, _BYTES_A_GENE * genes + _BYTES_AN_INDIVIDUAL, fixed, (1 << 30) // genes)


class Search:
    def __init__(self, instance: Instance, objectives: Objectives, setup: Setup, seed: int, archive_size: int) -> None:
        self._objectives, self._setup, self._seed = objectives, setup, np.uint32(seed)
        self._operations = instance.operation_count
        self._decoder = setup.settings.get("decoder", "active")
        self._traversal = setup.settings.get("traversal", "auto")
        # Shops of one size class share their compilations, but users' own code never meets padding.
        self._shop = pad_to_size_class(instance.shop) if setup.built_in and not objectives.own else instance.shop
        self._leaves = jax.device_put(setup.leaves)
        first = setup.program, self._seed, self._shop, self._leaves
        initialising, outline = compile_ahead(_init, *first), _init.eval_shape(*first)
        self._archive = self._empty_archive(outline, 1 if len(objectives.names) == 1 else archive_size)
        archiving = compile_ahead(_update_archive, self._archive, outline.population, outline.values)
        # The archive is decoded in chunks of one shape, so that one compilation serves.
        self._rows = min(len(self._archive.filled), 16)
        chunk = jax.tree.map(lambda genes: np.zeros((self._rows, genes.shape[1]), np.int32), self._archive.population)
        self._decoding = compile_ahead(_decode, self._shop, chunk, objectives.own, self._decoder, self._traversal)
        # The step comes last: a run whose time is up can deliver without it.
        archiving.join()
        self._stepping = compile_ahead(_step, setup.program, self._seed, self._seed, self._shop, self._leaves, outline)
        initialising.join()
        self._state = _init(*first)
        self.generation = 0
        self._offer()

    def ready(self, seconds: float) -> bool:
        """Whether `advance` is compiled, after waiting so long for it."""
        self._stepping.join(seconds)
        return not self._stepping.is_alive()

    def advance(self) -> bool:
        """Run one generation, and say whether it changed the archive."""
        self.generation += 1
        generation = np.uint32(self.generation % (1 << 32))
        self._state = _step(self._setup.program, self._seed, generation, self._shop, self._leaves, self._state)
        return self._offer()

    def front(self) -> np.ndarray:
        """[A, K] the archive's values, as the kernels count them."""
        values, filled = self._host_copy(self._archive.values), self._host_copy(self._archive.filled)
        return values[filled]

    def schedules(self) -> tuple[Schedule, list[np.ndarray]]:
        """The archive on the host: [A, N] schedules in ticks, and [A] values of each of the user's own objectives."""
        slots = np.flatnonzero(np.asarray(self._archive.filled))
        genes, rows = jax.device_get(self._archive.population), self._rows
        self._decoding.join()

        def decode(begin: int) -> Any:
            chunk = Population(*(array[np.resize(slots[begin : begin + rows], rows)] for array in genes))
            return jax.device_get(_decode(self._shop, chunk, self._objectives.own, self._decoder, self._traversal))

        parts = _hardware.on_all_cores(decode, range(0, len(slots), rows))
        schedule, own = jax.tree.map(lambda *arrays: np.concatenate(arrays)[: len(slots)], *parts)
        return Schedule(*(array[:, : self._operations] for array in schedule)), own

    @staticmethod
    def _host_copy(array: Array) -> np.ndarray:
        """A view would pin the buffer, and the next update could not reuse it."""
        return np.array(array, copy=True)

    def _empty_archive(self, state: Any, slots: int) -> Archive:
        population, values = (getattr(state, name, None) for name in ("population", "values"))
        shape = len(self._shop.job), len(self._objectives.names)
        if not isinstance(population, Population) or values is None:
            raise InputError(f"the State of {self._setup.name} needs `population`, a jfjsp.Population, and `values`")
        if values.shape != (len(population.order), shape[1]):
            raise InputError(
                f"the State of {self._setup.name} has values of shape {list(values.shape)}, but must have "
                f"[{len(population.order)}, {shape[1]}]: a row an individual and a column an objective"
            )
        genes = Population(*(np.zeros((slots, shape[0]), np.int32) for _ in range(2)))  # type: ignore[arg-type]
        empty = Archive(genes, np.zeros((slots, shape[1]), values.dtype), np.zeros(slots, bool))  # type: ignore[arg-type]
        return jax.device_put(empty, may_alias=False)

    def _offer(self) -> bool:
        state = self._state
        self._archive, changed = _update_archive(self._archive, state.population, state.values)
        return bool(changed)
