"""Islands on one device. On a CPU they run side by side, a thread each, or several if cores are left."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from ..._runtime import hardware
from ..._runtime.compiling import Compilation, compile_ahead
from ...kernels._arrays.types import Shop
from ...kernels._selection.archive import Archive
from ..settings.resolving import Program
from ..settings.task import Task
from . import archived, programs
from .excess import ExcessFinder, find, held_by
from .generation import Admits, Migration, counters_of, run_generation
from .in_parts import StepInParts, part_count

_MOST_NEWCOMERS = 500
"""The most that a generation usually adds to the archive. If more come and don't fit, it waits for a compilation."""


class WholeStep:
    """The step of every island, with a thread for each. Making one begins to compile it."""

    def __init__(self, program: Program, shop: Shop, leaves: dict[str, Any], state: Any) -> None:
        """Compile the step for islands with the shapes of `state`."""
        self._step = compile_ahead(programs.step, (program,), np.uint32(0), np.uint32(0), shop, leaves, state)
        self.compilations = [self._step]

    def __call__(
        self, seeds: np.ndarray, generation: np.uint32, shop: Shop, leaves: dict[str, Any], states: list[Any]
    ) -> list[Any]:
        return _on_each(len(seeds), lambda island: self._step(seeds[island], generation, shop, leaves, states[island]))


class IslandsOnCores:
    """The islands of a search on one device, each with a state apart. Making this begins to compile its programs."""

    def __init__(self, task: Task, shop: Shop, outline: programs.Snapshot) -> None:
        self._program = task.settings.program
        self._shop = shop
        self._seeds = programs.island_seeds(task)
        self._leaves = programs.leaves_of(task, shop)
        self._outline = programs.one_island(outline)
        self._migration = Migration.of(task, len(self._outline.values))
        self._archive = jax.device_put(outline.archive, may_alias=False)
        self._states: list[Any] = []
        self._counts = counters_of(outline.states) is not None
        # The small programs go first, and compile on another core while the step is traced.
        self._init = compile_ahead(programs.init, (self._program,), self._seeds[0], shop, self._leaves)
        self._finder = ExcessFinder.of(task, self._outline)
        self._find = [compile_ahead(find, (self._finder,), shop, self._outline)] if self._finder.computes else []
        self._offers: dict[bool, Compilation] = {}
        self._offering(self._is_nearly_full())
        self._migrants = np.int32(self._migration.migrants)
        if self._migrants:
            self._migrate = compile_ahead(programs.migrate, (), self._outline, self._outline, self._migrants)
        self._step: WholeStep | StepInParts
        if count := part_count(task.settings, *self._outline.population.order.shape):
            self._step = StepInParts(task.settings, count, shop, self._leaves, self._outline)
        else:
            self._step = WholeStep(self._program, shop, self._leaves, self._outline)

    def needed(self) -> list[Compilation]:
        """List the programs that the next generation may call."""
        migration = [self._migrate] if self._migrants else []
        return [*self._step.compilations, self._offering(self._is_nearly_full()), *migration, *self._find]

    def put(self, leaves: dict[str, Any], states: Any, archive: Archive) -> None:
        """Take these settings, states and archive. Without `states`, make the first populations."""
        self._leaves = leaves
        self._archive = jax.device_put(archive, may_alias=False)
        if states is None:
            self._states = _on_each(len(self._seeds), lambda i: self._init(self._seeds[i], self._shop, leaves))
        else:
            self._states = _on_each(len(self._seeds), lambda i: jax.device_put(programs.row_of(states, i)))

    def begin(self) -> None:
        """Offer the first populations to the archive."""
        self._offer_all(self._states)

    def advance(self, generation: int, until: int, admits: Admits) -> tuple[bool, int]:
        """Run a generation, and keep it if the budget `admits` it.

        Return whether it changed the archive, and how many were bred: 1, whatever `until` is.
        """
        self._admits = admits
        states, changed = run_generation(self, self._migration, generation, self._states)
        if changed is not None:
            self._states = states
        return bool(changed), 1

    def breed(self, generation: int, states: list[Any]) -> list[Any]:
        return self._step(self._seeds, programs.wrapped(generation), self._shop, self._leaves, states)

    def offer(self, states: list[Any]) -> bool | None:
        """Say whether the archive took any of a generation, or give None if the budget doesn't admit it."""
        return self._offer_all(states) if self._admits(self._counters_of(states)) else None

    def _offer_all(self, states: list[Any]) -> bool:
        """Offer each island's population to the archive, and say whether that took anything."""
        changes = []
        thins = self._is_nearly_full()
        for state, excess in zip(states, self._excess_of(states), strict=True):
            offered = archived.for_archive(self._program, state), state.values, excess
            self._archive, changed, had_room = self._offering(thins)(self._archive, *offered)
            if not (thins or had_room):
                thins = True
                self._archive, changed, _ = self._offering(thins)(self._archive, *offered)
            changes.append(changed)
        return any(map(bool, changes))

    def migrate(self, due: bool, states: list[Any]) -> list[Any]:
        if not due:
            return states
        return [self._migrate(state, states[island - 1], self._migrants) for island, state in enumerate(states)]

    def front(self) -> np.ndarray:
        return _copied(self._archive.values)[_copied(self._archive.filled)]

    def excess(self) -> int:
        """Return the ticks by which each entry of the archive misses the deadlines."""
        return held_by(*map(_copied, self._archive[2:])) if self._finder.source else 0

    def scores(self) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the values of all populations, [I P, K], and their excess if there are deadlines, [I P]."""
        parts = zip((state.values for state in self._states), self._excess_of(self._states), strict=True)
        return jax.tree.map(lambda *arrays: np.concatenate(arrays), *parts)

    def _excess_of(self, states: list[Any]) -> list[Any]:
        if self._find:
            return _on_each(len(states), lambda island: self._find[0](self._shop, states[island]))
        return [self._finder.in_state(self._shop, state) for state in states]

    def counters(self) -> np.ndarray | None:
        return self._counters_of(self._states)

    def _counters_of(self, states: list[Any]) -> np.ndarray | None:
        return np.array([np.asarray(state.evaluations) for state in states]) if self._counts else None

    def states(self) -> Any:
        return programs.stacked(self._states)

    def archive(self) -> Archive:
        return jax.tree.map(_copied, self._archive)

    def _offering(self, thins: bool) -> Compilation:
        if thins not in self._offers:
            arrays = self._archive, archived.shapes_for_archive(self._program, self._outline), self._outline.values
            self._offers[thins] = compile_ahead(
                programs.offer, (thins,), *arrays, self._finder.like(self._outline.values)
            )
        return self._offers[thins]

    def _is_nearly_full(self) -> bool:
        """Say whether a generation is likely to need the archive thinned. Compiling that waits until then."""
        filled = _copied(self._archive.filled)
        size, objectives = self._outline.values.shape
        return objectives > 1 and int(filled.sum()) + min(len(self._seeds) * size, _MOST_NEWCOMERS) > len(filled)


def _on_each(islands: int, function: Callable[[int], Any]) -> list[Any]:
    return hardware.on_all_cores(lambda island: jax.block_until_ready(function(island)), range(islands))


def _copied(array: jax.Array) -> np.ndarray:
    """Copy an array to the host. A view would pin its buffer, and the next update could not reuse that."""
    return np.array(array, copy=True)
