"""Islands on several devices, of one process or of many. They give what `on_cores` gives.

An exchange waits for the slowest device, and takes milliseconds between processes. Breeding never reads the archive,
so the devices work a *round* of generations ahead, exchange their shortlists once, and then offer them one by one.
"""

from collections import deque
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array
from jax.sharding import Mesh, NamedSharding

from ..._runtime.compiling import Compilation, call, compile_ahead
from ...kernels._arrays.types import Shop
from ...kernels._selection.archive import Archive
from ..settings.task import Task
from . import programs, sharded
from .excess import ExcessFinder, held_by
from .generation import Admits, Migration, counters_of, run_generation
from .sharded import AXIS, SPREAD, WHOLE

_LISTED = 32
"""The places of a shortlist."""
_LONGEST_ROUND = 32
_BYTES_OF_A_ROUND = 1 << 26
"""The most memory on each device for the states of a round's generations, which are all kept."""


class _Generation(NamedTuple):
    """A generation that has been bred, and that the archive has yet to see."""

    offered: Any
    """The states before a migration."""
    excess: Array | None
    """The excess of the `offered` individuals if there are deadlines, [I, P]."""
    states: Any
    place: np.uint32
    """The generation's place in the lists of its round."""
    counts: np.ndarray
    """How many rows of each island could enter the archive, [I]."""
    counters: np.ndarray | None
    """The evaluations that each island's state has counted, [I]."""


def _local(array: Array) -> Any:
    """Return the share of an array that lies on this process's first device."""
    share = array.addressable_data(0)
    return share if programs.is_key(array) else np.array(share, copy=True)


def _for_exchange(arrays: Any) -> Any:
    """Wait for the arrays, since a device that waits in a collective for a slower one is reported as stuck."""
    return jax.block_until_ready(arrays)


class IslandsOnDevices:
    """The islands of a search on several devices. Their states are one pytree, whose first axis is sharded."""

    def __init__(self, task: Task, shop: Shop, outline: programs.Snapshot, devices: list[Any]) -> None:
        seeds = programs.island_seeds(task)
        self._program = task.settings.program
        self._mesh = Mesh(devices, (AXIS,))
        self._count = len(seeds)
        self._migration = Migration.of(task, outline.states.values.shape[1])
        self._islands = np.arange(-(-len(seeds) // len(devices)) * len(devices)).clip(max=len(seeds) - 1)
        self._spread, self._whole = NamedSharding(self._mesh, SPREAD), NamedSharding(self._mesh, WHOLE)
        self._shop, self._leaves = jax.device_put((shop, programs.leaves_of(task, shop)), self._whole)
        self._seeds = self._sharded(seeds)
        self._finder = ExcessFinder.of(task, outline.states)
        self._archives = self._archive_for_each(outline.archive)
        self._states: Any = jax.tree.map(
            lambda leaf: leaf.update(shape=(len(self._islands), *leaf.shape[1:]), sharding=self._spread), outline.states
        )
        _, size, objectives = outline.states.values.shape
        self._single = objectives == 1
        listed = 1 if self._single else min(size, _LISTED)
        held = sum(leaf.size * leaf.dtype.itemsize for leaf in jax.tree.leaves(self._states)) // len(devices)
        self._longest = int(np.clip(_BYTES_OF_A_ROUND // held, 1, _LONGEST_ROUND))
        self._lists = self._blank = sharded.Lists(
            self._sharded(np.zeros((len(seeds), self._longest, listed), np.int32)),
            self._sharded(np.zeros((len(seeds), self._longest, listed + 1, objectives), outline.states.values.dtype)),
            self._sharded(np.zeros((len(seeds), self._longest, listed), np.int32)) if self._finder.source else None,
        )
        self._waiting = deque[_Generation]()
        self._length = 1
        self._thinned = False
        self._compile()

    def _compile(self) -> None:
        """Begin to compile all programs. The step takes longest, so it goes first."""
        mesh, blank, states = self._mesh, self._blank, self._states
        zero = np.uint32(0)
        inputs = self._shop, self._leaves
        static = mesh, self._program
        excess = self._finder.like(states.values)
        exchanged = jax.tree.map(
            lambda rows: jax.ShapeDtypeStruct((mesh.size, *rows.shape), rows.dtype, sharding=self._spread), blank[1:]
        )
        self._step = compile_ahead(sharded.step, static, (zero, *inputs), self._seeds, states)
        self._init = compile_ahead(sharded.init, static, *inputs, self._seeds)
        self._shortlist = compile_ahead(
            sharded.shortlist, (mesh, self._count), zero, self._seen(), blank, states.values, excess
        )
        self._exchange = compile_ahead(sharded.exchange, (mesh,), blank[1:])
        offer = partial(compile_ahead, sharded.offer, (*static, self._count), zero, self._archives, states, excess)
        self._offer_lists = offer(sharded.Lists(blank.rows, *exchanged))
        self._offer_all = self._offer_lists if self._single else offer(None)
        gathering = compile_ahead(sharded.gathered, (mesh, True), self._archives.population)
        self._gather_scores = compile_ahead(sharded.gathered, (mesh, False), (states.values, excess))
        self._needed = [self._step, self._offer_all, gathering, self._gather_scores]
        if self._finder.computes:
            self._find = compile_ahead(sharded.excess, (*static, self._finder), self._shop, states)
            self._needed.append(self._find)
        if (counters := counters_of(states)) is not None:
            self._stack = compile_ahead(sharded.stacked, (mesh,), [counters] * self._longest)
        if self._migration.migrants:
            self._migrate = compile_ahead(sharded.migrate, (mesh, self._count, self._migration.migrants), states)
            self._needed.append(self._migrate)

    def needed(self) -> list[Compilation]:
        """List the programs that the next generation or the end of the run may call."""
        return self._needed

    def put(self, leaves: dict[str, Any], states: Any, archive: Archive) -> None:
        """Take these settings, states and archive. Without `states`, make the first populations."""
        self._leaves = jax.device_put(leaves, self._whole)
        self._archives = self._archive_for_each(archive)
        self._waiting.clear()
        if states is None:
            self._states = self._init(self._shop, self._leaves, self._seeds)
        else:
            self._states = jax.tree.map(self._sharded, states)

    def begin(self) -> None:
        """Offer the first populations to the archive."""
        self._queue([(self._states, self._states)])
        self._offer_next()

    def advance(self, generation: int, until: int, admits: Admits) -> tuple[bool, int]:
        """Run a generation, and keep it if the budget `admits` it.

        Return whether it changed the archive, and how many generations were bred for it.
        A round breeds ahead up to `until`. Rounds double in length, since the pace of the first may mislead.
        """
        bred = 0 if self._waiting else self._breed_round(generation, until)
        return admits(self._waiting[0].counters) and self._offer_next(), bred

    def _breed_round(self, generation: int, until: int) -> int:
        self._length = max(min(until - generation + 1, 2 * self._length, self._longest), 1)
        pairs, states = [], self._states
        for number in range(generation, generation + self._length):
            states, offered = run_generation(self, self._migration, number, states)
            pairs.append((offered, states))
        self._queue(pairs)
        return self._length

    def breed(self, generation: int, states: Any) -> Any:
        inputs = programs.wrapped(generation), self._shop, self._leaves
        return self._step(inputs, self._seeds, states)

    def offer(self, states: Any) -> Any:
        """Give the states back to be kept, since the archive sees them only at the end of the round."""
        return states

    def migrate(self, due: bool, states: Any) -> Any:
        if not due:
            return states
        # A CPU's devices share a few threads. Programs that queue up behind an unfinished exchange can take the last
        # free one, so that one device never joins it, and XLA ends the process after 40 s.
        return jax.block_until_ready(self._migrate(_for_exchange(states)))

    def _seen(self) -> Archive:
        return self._archives._replace(population=None)  # type: ignore[arg-type]

    def _queue(self, pairs: list[tuple[Any, Any]]) -> None:
        """Exchange the shortlists of a round. `pairs` has each generation's states, before and after its migration."""
        seen, lists = self._seen(), self._blank
        places = np.arange(len(pairs), dtype=np.uint32)
        bred = [(offered, self._excess_of(offered), states) for offered, states in pairs]
        for place, (offered, excess, _) in zip(places, bred, strict=True):
            seen, lists = self._shortlist(place, seen, lists, offered.values, excess)
        self._lists = sharded.Lists(lists.rows, *self._exchange(_for_exchange(lists[1:])))
        counts = _local(self._lists.values)[0, : self._count, :, -1, 0]
        counters = self._counters_of([offered for offered, _ in pairs])
        self._waiting.extend(_Generation(*bred[place], place, counts[:, place], counters[place]) for place in places)
        self._thinned = False

    def _offer_next(self) -> bool:
        """Offer the next waiting generation: its shortlists, or all of it if that could make a difference."""
        offered, excess, self._states, place, counts, _ = self._waiting.popleft()
        if not (counts.any() or self._thinned):
            return False
        filled = _local(self._archives.filled)
        self._thinned |= not self._single and bool(filled.sum() + counts.sum() > filled.size)
        lists = None if self._thinned or counts.max() > self._lists.rows.shape[2] else self._lists
        offer = self._offer_all if lists is None else self._offer_lists
        self._archives, changed = offer(place, self._archives, offered, excess, lists)
        return bool(_local(changed)[0])

    def front(self) -> np.ndarray:
        return _local(self._archives.values)[_local(self._archives.filled)]

    def excess(self) -> int:
        """Return the ticks by which each entry of the archive misses the deadlines."""
        return held_by(*jax.tree.map(_local, self._archives[2:])) if self._finder.source else 0

    def scores(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the values of all populations, [I P, K], and their excess if there are deadlines, [I P]."""
        gathered = self._gather_scores(_for_exchange((self._states.values, self._excess_of(self._states))))
        return jax.tree.map(lambda rows: np.concatenate(_local(rows)[: self._count]), gathered)

    def _excess_of(self, states: Any) -> Array | None:
        return (self._find if self._finder.computes else self._finder.in_state)(self._shop, states)

    def counters(self) -> np.ndarray | None:
        return self._counters_of([self._states])[0]

    def _counters_of(self, generations: list[Any]) -> list[np.ndarray | None]:
        """Fetch the [I] counters from the states of each of some generations, in one exchange."""
        counters = list(map(counters_of, generations))
        if counters[0] is None:
            return counters
        counters += counters[-1:] * (self._longest - len(counters))
        return list(_local(self._stack(_for_exchange(counters)))[:, : self._count])

    def states(self) -> Any:
        return jax.tree.map(
            lambda array: _local(array)[: self._count], call(sharded.gathered, (self._mesh, False), self._states)
        )

    def archive(self) -> Archive:
        genes = jax.tree.map(_local, call(sharded.gathered, (self._mesh, True), self._archives.population))
        return Archive(genes, *jax.tree.map(lambda rows: _local(rows)[0], self._archives[1:]))

    def _sharded(self, rows: Any) -> Array:
        """Spread [I, ...] rows, which are on the host, over the devices."""

        def share(index: Any) -> Any:
            return rows[self._islands[index[0]]]

        return jax.make_array_from_callback((len(self._islands), *rows.shape[1:]), self._spread, share)

    def _archive_for_each(self, archive: Archive) -> Archive:
        def copies(array: Any, *, on_all: bool) -> Array:
            def share(index: Any) -> np.ndarray:
                return (array.copy() if on_all or not index[0].start else np.zeros_like(array))[None]

            return jax.make_array_from_callback((self._mesh.size, *array.shape), self._spread, share)

        genes = jax.tree.map(partial(copies, on_all=False), archive.population)
        return Archive(genes, *jax.tree.map(partial(copies, on_all=True), archive[1:]))
