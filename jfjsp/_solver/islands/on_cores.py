"""Islands on one device. On a CPU they run side by side, a thread each, or several if cores are left."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from ..._runtime import hardware
from ..._runtime.compiling import Compilation, compile_ahead
from ...kernels._arrays.types import Shop
from ...kernels._selection.archive import Archive
from ..settings.task import Task
from . import programs
from .generation import Migration, run_generation
from .in_parts import StepInParts, part_count

_MOST_NEWCOMERS = 500
"""A generation seldom adds more to the archive. If it does and they don't fit, it waits while thinning is compiled."""


class IslandsOnCores:
    """Each island's state is a pytree of its own, and a thread steps it. Making this begins to compile it."""

    def __init__(self, task: Task, shop: Shop, outline: programs.Snapshot) -> None:
        self._program, self._shop, self._seeds = task.settings.program, shop, programs.island_seeds(task)
        self._leaves, self._outline = programs.leaves_of(task, shop), programs.one_island(outline)
        self._migration = Migration.of(task, len(self._outline.values))
        self._archive = jax.device_put(outline.archive, may_alias=False)
        self._states: list[Any] = []
        inputs, program = (self._shop, self._leaves), (self._program,)
        # The small programs go first, and compile on another core while the step is traced.
        self._init = compile_ahead(programs.init, program, self._seeds[0], *inputs)
        self._offers: dict[bool, Compilation] = {}
        self._offering(self._is_nearly_full())
        self._migrants = np.int32(self._migration.migrants)
        if self._migrants:
            self._migrate = compile_ahead(programs.migrate, (), self._outline, self._outline, self._migrants)
        self._step: Compilation | StepInParts
        if count := part_count(task.settings, *self._outline.population.order.shape):
            self._step = StepInParts(task.settings, count, *inputs, self._outline)
        else:
            self._step = compile_ahead(programs.step, program, self._seeds[0], np.uint32(0), *inputs, self._outline)

    def needed(self) -> list[Compilation]:
        """The programs that the next generation may call."""
        step = self._step.compilations if isinstance(self._step, StepInParts) else [self._step]
        return [*step, self._offering(self._is_nearly_full()), *([self._migrate] if self._migrants else [])]

    def put(self, leaves: dict[str, Any], states: Any, archive: Archive) -> None:
        """Take these states and this archive. Without `states`, make the first populations."""
        self._leaves, self._archive = leaves, jax.device_put(archive, may_alias=False)
        if states is None:
            self._states = self._on_each(lambda i: self._init(self._seeds[i], self._shop, leaves))
        else:
            self._states = self._on_each(lambda i: jax.device_put(programs.row_of(states, i)))

    def begin(self) -> None:
        """Offer the first populations."""
        self.offer(self._states)

    def advance(self, generation: int, until: int) -> tuple[bool, int]:
        """Run a generation. Say whether it changed the archive, and how many were bred: one, whatever `until` is."""
        self._states, changed = run_generation(self, self._migration, generation, self._states)
        return changed, 1

    def breed(self, generation: int, states: list[Any]) -> list[Any]:
        step, inputs = self._step, (programs.wrapped(generation), self._shop, self._leaves)
        if isinstance(step, StepInParts):
            return step(self._seeds, *inputs, states)
        return self._on_each(lambda i: step(self._seeds[i], *inputs, states[i]))

    def offer(self, states: list[Any]) -> bool:
        """Say whether the archive took anything."""
        changes, thins = [], self._is_nearly_full()
        for state in states:
            offered = programs.for_archive(self._program, state), state.values
            if not thins:
                self._archive, changed, has_room = self._offering(False)(self._archive, *offered)
                thins = not has_room
            if thins:
                self._archive, changed = self._offering(True)(self._archive, *offered)
            changes.append(changed)
        return any(map(bool, changes))

    def migrate(self, due: bool, states: list[Any]) -> list[Any]:
        return [self._migrate(own, states[i - 1], self._migrants) for i, own in enumerate(states)] if due else states

    def front(self) -> np.ndarray:
        return _copied(self._archive.values)[_copied(self._archive.filled)]

    def states(self) -> Any:
        return programs.stacked(self._states)

    def archive(self) -> Archive:
        return jax.tree.map(_copied, self._archive)

    def _on_each(self, function: Callable[[int], Any]) -> list[Any]:
        return hardware.on_all_cores(lambda i: jax.block_until_ready(function(i)), range(len(self._seeds)))

    def _offering(self, thins: bool) -> Compilation:
        if thins not in self._offers:
            function, static = (programs.offer, (True,)) if thins else (programs.offer_if_room, ())
            offered = self._archive, self._outline.population, self._outline.values
            self._offers[thins] = compile_ahead(function, static, *offered)
        return self._offers[thins]

    def _is_nearly_full(self) -> bool:
        """Thinning the archive takes long to compile, so that waits until a generation is likely to need it."""
        filled, (size, objectives) = _copied(self._archive.filled), self._outline.values.shape
        return objectives > 1 and int(filled.sum()) + min(len(self._seeds) * size, _MOST_NEWCOMERS) > len(filled)


def _copied(array: jax.Array) -> np.ndarray:
    """A view would pin the buffer, and the next update could not reuse it."""
    return np.array(array, copy=True)
