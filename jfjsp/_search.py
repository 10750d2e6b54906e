"""One search on the device: its islands' states and the archive, moved on a generation at a time."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache, partial
from operator import itemgetter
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
from ._warm_start import Start
from .kernels._archive import Archive, update_archive
from .kernels._decoding import durations
from .kernels._islands import migrate
from .kernels._padding import pad_to_size_class, size_class
from .kernels._types import Objective, Population, Schedule, Shop

_BYTES_A_GENE = 48
"""The peak of a generation for each gene of the population, with a margin; `benchmarks/run.py` measures it."""

_BYTES_AN_INDIVIDUAL = 512

_MOST_PAIRED = 20_000
"""Individuals whose pairs, with those of their children, 32-bit indices can number."""


def _key(seed: Array, generation: Array) -> Array:
    """The seed and the generation are the key's two words, so no chain of keys needs keeping."""
    return jax.random.wrap_key_data(jnp.stack([seed, generation]), impl="threefry2x32")


@partial(jax.jit, static_argnums=0)
def _init(program: Program, seed: Array, shop: Shop, leaves: dict[str, Any]) -> Any:
    return program.init(_key(seed, jnp.uint32(0)), shop, program.params(leaves))


@partial(jax.jit, static_argnums=0)
def _step(program: Program, seed: Array, generation: Array, shop: Shop, leaves: dict[str, Any], state: Any) -> Any:
    return program.step(_key(seed, generation), shop, program.params(leaves), state)


@partial(jax.jit, static_argnums=0)
def _adopt(program: Program, seed: Array, shop: Shop, leaves: dict[str, Any], population: Population) -> Any:
    return program.adopt(_key(seed, jnp.uint32(0)), shop, program.params(leaves), population)


_migrate = jax.jit(migrate)
_update_archive = jax.jit(update_archive, static_argnums=3, donate_argnums=0)


@partial(jax.jit, static_argnums=(2, 3, 4))
def _decode(
    shop: Shop, kept: Population, own: tuple[Objective, ...], decoder: str | None, traversal: str
) -> tuple[Schedule, list[Array]]:
    """Without a decoder, `kept` has starts in place of orders."""
    if decoder is None:
        schedule = Schedule(*kept, kept.order + durations(shop, kept.machine))
    else:
        schedule = kernels.decode(shop, kept, decoder=decoder, traversal=traversal)
    return schedule, [jax.vmap(partial(objective, shop))(schedule) for objective in own]


def ensure_room(instance: Instance, setup: Setup) -> None:
    """Refuse a search that can't fit in memory, before anything is allocated."""
    genes, settings = size_class(instance.operation_count, 16), setup.settings
    fixed = (1 << 28) + 12 * genes * instance.machine_count + 8 * genes * settings["archive_size"]
    if fixed > (_hardware.free_memory() or fixed):
        raise InputError(
            f"an archive of {settings['archive_size']:,} such schedules doesn't fit in memory; lower archive_size"
        )
    appetite, pair_bytes = next((f.metadata["memory"] for f in setup.fields.values() if "memory" in f.metadata), (1, 0))
    each = (_BYTES_A_GENE * appetite * genes + _BYTES_AN_INDIVIDUAL) * settings["islands"]
    most = min((1 << 30) // genes // appetite, _MOST_PAIRED if pair_bytes else 1 << 30)
    for size in settings.get("population"), settings.get("children"), settings.get("searches"):
        if isinstance(size, int):
            _hardware.ensure_room(size, each, fixed, most, pair_bytes * min(settings["islands"], _hardware.cores()))


class Search:
    """Making one begins to compile it; `begin` then makes the first populations.

    The step takes longest to compile, so it goes first. But a `hurried` run may have to deliver without it.
    """

    def __init__(self, shop: Shop, objectives: Objectives, setup: Setup, seed: int, *, hurried: bool) -> None:
        self._objectives, self._setup, self._operations = objectives, setup, len(shop.job)
        settings = setup.settings
        self._seeds = [np.uint32((seed + island * 0x9E3779B9) % (1 << 32)) for island in range(settings["islands"])]
        self._decoder, self._traversal = settings.get("decoder", "active"), settings.get("traversal", "auto")
        # Shops of one size class share their compilations, but users' own code never meets padding.
        self._shop = pad_to_size_class(shop) if setup.built_in and not objectives.own else shop
        self._leaves = self._on_device(setup.leaves)
        first = setup.program, self._seeds[0], self._shop, self._leaves
        outline = _init.eval_shape(*first)
        if setup.built_in and hasattr(outline, "timetable"):
            self._decoder = None
        self._archive = self._empty_archive(outline, 1 if len(objectives.names) == 1 else settings["archive_size"])
        self._compile_step = cache(partial(compile_ahead, _step, *first[:2], np.uint32(0), *first[2:], outline))
        if not hurried:
            self._compile_step()
        self._initialising = compile_ahead(_init, *first)
        offer = outline.population, outline.values, self._may_fill(outline.values.shape[0] * len(self._seeds))
        self._archiving = compile_ahead(_update_archive, self._archive, *offer)
        # The archive is decoded in chunks of one shape, so that one compilation serves.
        self._rows = min(len(self._archive.filled), 16)
        chunk = jax.tree.map(lambda genes: np.zeros((self._rows, genes.shape[1]), np.int32), self._archive.population)
        self._decoding = compile_ahead(
            _decode, self._shop, chunk, objectives.unverified, self._decoder, self._traversal
        )

    def begin(self, leaves: dict[str, Any], start: Start | None) -> None:
        """`leaves` are settings that have been found in the meantime. A second call begins anew."""
        self._leaves |= self._on_device(leaves)
        self._archive = self._archive._replace(
            filled=jax.device_put(np.zeros(len(self._archive.filled), bool), may_alias=False)
        )
        self.generation = 0
        self._initialising.join()
        self._states = self._on_islands(lambda seed, _: _init(self._setup.program, seed, self._shop, self._leaves))
        self._archiving.join()
        self._stepping = self._compile_step()
        if start is not None:
            self._start_from(start)
        self._offer(self._states)

    def ready(self, seconds: float) -> bool:
        """Whether `advance` is compiled, after waiting so long for it."""
        self._stepping.join(seconds)
        return not self._stepping.is_alive()

    def advance(self) -> bool:
        """Run one generation, and say whether it changed the archive."""
        self.generation += 1
        generation = np.uint32(self.generation % (1 << 32))
        program, settings = self._setup.program, self._setup.settings
        states = self._on_islands(
            lambda seed, island: _step(program, seed, generation, self._shop, self._leaves, self._states[island])
        )
        self._states, changed = states, self._offer(states)
        if len(states) > 1 and self.generation % settings["migration"] == 0:
            count = np.int32(min(settings["migrants"], len(states[0].values) // 2 or 1))
            self._states = [_migrate(state, states[island - 1], count) for island, state in enumerate(states)]
        return changed

    def front(self) -> np.ndarray:
        """[A, K] the archive's values, as the kernels count them."""
        values, filled = self._host_copy(self._archive.values), self._host_copy(self._archive.filled)
        return values[filled]

    def is_exact(self) -> bool:
        """Whether the archive's values can prove anything: float32 loses whole ticks from 2²⁴ on."""
        return self._archive.values.dtype.kind == "i" or bool(np.all(self.front() < 1 << 23))

    def schedules(self) -> tuple[Schedule, list[np.ndarray]]:
        """The archive on the host: [A, N] schedules in ticks, and [A] values of each unverified objective."""
        slots = np.flatnonzero(np.asarray(self._archive.filled))
        genes, rows = jax.device_get(self._archive.population), self._rows
        self._decoding.join()

        def decode(begin: int) -> Any:
            chunk = Population(*(array[np.resize(slots[begin : begin + rows], rows)] for array in genes))
            return jax.device_get(
                _decode(self._shop, chunk, self._objectives.unverified, self._decoder, self._traversal)
            )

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

    def _on_device(self, leaves: dict[str, Any]) -> dict[str, Any]:
        def array(value: Any, metadata: Mapping[str, Any]) -> Any:
            """What is missing keeps its place, so that finding it later compiles nothing."""
            if "by_machine" in metadata:
                numbers = np.asarray([] if value is None else value, np.float32)
                return np.pad(numbers, (0, len(self._shop.shortest) - len(numbers)))
            if "by_objective" in metadata:
                scales = np.where(metadata["in_ticks"], self._objectives.scales, 1)
                return (scales * np.asarray(metadata["by_objective"] if value is None else value)).astype(np.float32)
            return value

        return jax.device_put({s: array(value, self._setup.fields[s].metadata) for s, value in leaves.items()})

    def _on_islands(self, function: Callable[[np.uint32, int], Any]) -> list[Any]:
        return _hardware.on_all_cores(
            lambda island: jax.block_until_ready(function(self._seeds[island], island)), range(len(self._seeds))
        )

    def _start_from(self, start: Start) -> None:
        """The archive meets the whole start, and its best replace the first individuals of each island."""
        size, width = self._states[0].population.order.shape
        genes = jax.tree.map(lambda rows: np.pad(rows, ((0, 0), (0, width - rows.shape[1]))), start.population)
        for begin in range(0, len(start.values), size):
            rows = np.arange(begin, begin + size).clip(max=len(start.values) - 1)
            kept, values = jax.tree.map(itemgetter(rows), (genes, start.values))
            kept = kept if self._decoder else kept._replace(order=kernels.decode(self._shop, kept).start)
            self._archive, _ = _update_archive(self._archive, kept, values, self._may_fill(size))

        def seeded(seed: np.uint32, island: int) -> Any:
            state, program = self._states[island], self._setup.program
            population, values = jax.tree.map(
                lambda given, own: np.concatenate([given[:size], np.asarray(own)[len(given) :]]),
                (genes, start.values),
                (state.population, state.values),
            )
            if program.adopt is not None:
                return _adopt(program, seed, self._shop, self._leaves, population)
            replace = dataclasses.replace if dataclasses.is_dataclass(state) else type(state)._replace
            return replace(state, **jax.device_put({"population": population, "values": values}))

        self._states = self._on_islands(seeded)

    def _may_fill(self, offered: int) -> bool:
        filled = self._host_copy(self._archive.filled)
        return len(filled) == 1 or int(filled.sum()) + offered > len(filled)

    def _offer(self, states: list[Any]) -> bool:
        changes, may_fill = [], self._may_fill(sum(len(state.values) for state in states))
        for state in states:
            kept = state.population if self._decoder else state.population._replace(order=state.timetable)
            self._archive, changed = _update_archive(self._archive, kept, state.values, may_fill)
            changes.append(changed)
        return any(map(bool, changes))
