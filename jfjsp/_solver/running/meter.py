"""Counting the evaluations of a run, and holding it to its budget.

Most built-in algorithms declare their evaluations, so a run knows its last generation beforehand. Any other may have a
*counter* in its `State`. That shows only afterwards what a generation took, so one that passes the budget is discarded.
"""

import sys

import numpy as np

from ..._errors import InputError
from ..islands.generation import counters_of
from ..islands.programs import Snapshot
from ..settings.budget import too_small
from ..settings.task import Task
from .warm_start import Start

_LONGEST_STANDSTILL = 1000
"""The generations in a row without an evaluation after which a budget is taken never to end the run."""


def expect_counting(task: Task, outline: Snapshot) -> None:
    """Refuse a budget for an algorithm that neither declares its evaluations nor counts them."""
    if task.rules.evaluations is not None and task.settings.declared is None and counters_of(outline.states) is None:
        raise InputError(
            f"{task.settings.algorithm} doesn't count its evaluations, so it can't keep to a budget; give its State a "
            "field `evaluations`, one int32 with the schedules that init and all steps so far have evaluated"
        )


class Meter:
    """The evaluations of one run over all of its I islands. Counters are None for an algorithm that has none."""

    def __init__(self, task: Task, outline: Snapshot, budget: int | None = None) -> None:
        """Count for a run of `task`, up to the task's budget unless another `budget` is given."""
        expect_counting(task, outline)
        self._task = task
        self._declared = task.settings.declared
        self._islands: int = task.settings["islands"]
        self.budget = task.rules.evaluations if budget is None else budget
        self.generation = 0
        """The last generation that has been counted."""
        self.total: int | None = None
        """The evaluations so far, or None if they are unknown."""
        self.is_spent = False
        """Whether the budget can't pay for the next generation."""
        self._counters: np.ndarray | None = None
        self._latest = 0  # the evaluations of the last generation, by the counters
        self._standstill = 0

    def begin(self, counters: np.ndarray | None, earlier: int | None = 0) -> None:
        """Count the first populations, whose counters are [I], on top of the evaluations of `earlier` runs."""
        self._counters = counters
        first = self._declared_through(0) if self._declared else _summed(counters)
        self.total = None if first is None or earlier is None else earlier + first
        self._expect_room()

    def warm_start(self, start: Start, counters: np.ndarray | None) -> None:
        """Count the individuals of a warm start, and their adoption by the islands, whose counters are now [I]."""
        self._counters = counters
        if self.total is not None:
            self.total += self._evaluations_of(start)
        self._expect_room(f", with the {len(start.values):,} of start_from")

    def resume(self, snapshot: Snapshot, start: Start | None = None) -> None:
        """Count on from a checkpoint. One from before evaluations were counted has them worked out, if they can be."""
        self.generation = snapshot.generation
        self._counters = counters_of(snapshot.states)
        self.total = snapshot.evaluations
        if self.total is None and self._declared and "ideal" not in self._task.settings.fields:
            self.total = self._declared_through(self.generation) + (self._evaluations_of(start) if start else 0)
        if self.budget is not None and (self.total is None or self.total > self.budget):
            made = "an unknown number of" if self.total is None else f"{self.total:,}"
            raise InputError(
                f"the run in the checkpoint has made {made} evaluations, so it can't keep to {self.budget:,}; "
                "use another folder, or delete this one to begin anew"
            )
        self._look_ahead()

    def generations_left(self) -> int:
        """Count the generations that the budget still pays for. With counters, assume that each is like the last."""
        if self.budget is None or self.total is None:
            return sys.maxsize
        if self._declared is None:
            return (self.budget - self.total) // self._latest if self._latest else 1
        share = self._declared.through(self.generation) + (self.budget - self.total) // self._islands
        return self._declared.last_generation(share) - self.generation

    def affordable(self, generations: int, counters: np.ndarray | None) -> int:
        """Count how many of the next G `generations` the budget pays for, by their [G, I] counters."""
        if self.budget is None or self.total is None:
            return generations
        if self._declared or counters is None:
            return min(generations, self.generations_left())
        return int(np.sum(np.maximum(self._gains(counters), 0).sum(axis=1).cumsum() <= self.budget - self.total))

    def total_after(self, generations: int, counters: np.ndarray | None) -> int | None:
        """Return what `total` will be after so many more `generations`, whose counters begin the [G, I] `counters`."""
        if self.total is None:
            return None
        if self._declared or counters is None:
            return (
                self.total
                + self._declared_through(self.generation + generations)
                - self._declared_through(self.generation)
            )
        gains = self._gains(counters[:generations])
        return None if (gains < 0).any() else self.total + int(gains.sum())

    def add(self, generations: int, counters: np.ndarray | None) -> None:
        """Count the next G `generations`, whose counters are [G, I]. The budget must pay for them."""
        before = self.total
        self.total = self.total_after(generations, counters)
        self.generation += generations
        self._counters = None if counters is None else counters[-1]
        if self.budget is not None and before is not None and not self._declared:
            self._standstill = self._standstill + generations if self.total == before else 0
            if self.total is None or self._standstill >= _LONGEST_STANDSTILL:
                fault = "fell" if self.total is None else f"stood still for {_LONGEST_STANDSTILL:,} generations"
                raise InputError(
                    f"the field `evaluations` in the State of {self._task.settings.algorithm} {fault}; "
                    "each step must add its evaluations to those of the state before"
                )
            self._latest = (self.total - before) // generations
        self._look_ahead()

    def admits(self, counters: np.ndarray | None) -> bool:
        """Count a generation that has been bred, with its [I] counters, if the budget pays for it. Say if it does."""
        rows = None if counters is None else counters[None]
        if self._declared is None and not self.affordable(1, rows):
            self.is_spent = True
            return False
        self.add(1, rows)
        return True

    def _look_ahead(self) -> None:
        if self.budget is not None and self.total is not None:
            after_next = self.total_after(1, None) if self._declared else self.total + 1
            self.is_spent = after_next is not None and after_next > self.budget

    def _expect_room(self, where: str = "") -> None:
        assert self.budget is None or self.total is not None, "a budget needs a count, or the run would never end"
        if self.budget is not None and self.total is not None and self.total > self.budget:
            raise too_small(self._task.settings.algorithm, self.budget, self.total, self._task.settings.values, where)
        self._look_ahead()

    def _declared_through(self, generation: int) -> int:
        return self._islands * self._declared.through(generation) if self._declared else 0

    def _evaluations_of(self, start: Start) -> int:
        settings = self._task.settings
        if settings.program.adopt is None:
            return len(start.values)
        if self._declared is None:
            return len(start.values) + (_summed(self._counters) or 0)
        return len(start.values) + self._islands * (self._declared.adopting or settings["population"])

    def _gains(self, counters: np.ndarray) -> np.ndarray:
        """Return what each generation added to each of the [G, I] counters. The difference wraps round as they do."""
        assert self._counters is not None
        differences = counters - np.concatenate([self._counters[None], counters[:-1]])
        return differences.astype(f"i{differences.itemsize}").astype(np.int64)


def _summed(counters: np.ndarray | None) -> int | None:
    return None if counters is None else sum(counters.tolist())
