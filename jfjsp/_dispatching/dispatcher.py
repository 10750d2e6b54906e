"""Trying many dispatching rules on one shop, and keeping the schedules that are best for the chosen objectives."""

import time
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count, islice
from typing import get_args

import numpy as np

from .._model.arrays import ExactSchedule
from .._model.bounds.relaxation import Relaxation
from .._model.checker import Checker
from .._model.constraints.after import job_arcs, jobs_in_order
from .._model.constraints.declaration import beyond_start_rules
from .._model.instance import InstanceData
from .._model.objectives import OBJECTIVES
from .._model.objectives.declaration import Rule
from . import no_wait, queues
from .floor import Charges, Floor

_WORK_WEIGHTS = 2, 0.5, 6, 1e6, 0, 20
"""What a tick of work counts for when a machine is chosen, beside a tick of waiting. The largest ignores the queues."""
_FIRST_OPERATIONS = 8000
"""How many are dispatched before the first schedules are shown, unless a single schedule has more."""
_MOST_KEPT = 20


def can_dispatch(instance: InstanceData) -> bool:
    """Return whether the rules know all of the shop's constraints. If not, a run waits for its first population."""
    return not beyond_start_rules(instance._constraints)


class Dispatcher:
    """Making one dispatches the first few schedules. They are the same in every run."""

    def __init__(self, instance: InstanceData, objectives: Iterable[str]) -> None:
        """Objectives that the checker can't compute are left out. If none is left, the makespan stands in."""
        self.objectives = [name for name in objectives if Checker.can_compute(name)] or ["makespan"]
        self.front: dict[tuple[float, ...], ExactSchedule] = {}
        """The non-dominated schedules, by their values in the user's units."""
        self._instance, self._floor, self._relaxation = instance, Floor(instance), Relaxation(instance, steps=60)
        self._checker, self._rules = Checker(instance), self._every_rule()
        for rule in islice(self._rules, int(np.clip(_FIRST_OPERATIONS // instance.operation_count, 1, 36))):
            self._try(*rule)

    def improve(self, until: float) -> None:
        """Try further rules while there is time for another. `until` is a reading of `time.monotonic`."""
        while time.monotonic() + self._seconds < until:
            self._try(*next(self._rules))

    def least(self) -> dict[str, float]:
        """The least value of each objective."""
        return dict(zip(self.objectives, map(min, zip(*self.front, strict=True)), strict=True))

    def _try(self, priority: np.ndarray, prices: np.ndarray, charges: Charges) -> None:
        began, dispatch = time.monotonic(), (no_wait if self._floor.no_wait else queues).dispatch
        schedule = ExactSchedule(
            *np.array(dispatch(self._floor, priority.tolist(), prices.tolist(), charges), np.int64)
        )
        values = tuple(self._checker.value(name, schedule) for name in self.objectives)
        if not any(_covers(other, values) for other in self.front):
            self.front = {other: own for other, own in self.front.items() if not _covers(values, other)}
            if len(self.front) < _MOST_KEPT or not _covers(tuple(self.least().values()), values):
                self.front[values] = schedule
        self._seconds = time.monotonic() - began

    def _every_rule(self) -> Iterator[tuple[np.ndarray, np.ndarray, Charges]]:
        """[N] priorities, [M] prices and charges, without end: first as the rules give them, and then with noise."""
        arrays, generator = self._relaxation.arrays, np.random.default_rng(0)
        suited = list(dict.fromkeys(OBJECTIVES[name].dispatching_rule for name in self.objectives))
        others = [rule for rule in get_args(Rule) if rule not in (*suited, "earlier plan") and arrays.due is not None]
        fields = [
            field
            for name in self.objectives
            if (field := OBJECTIVES[name].charges) and getattr(arrays, field) is not None
        ]
        multipliers, mean_time = np.array(self._relaxation.multipliers()), self._relaxation.shortest.mean()
        for turn in count():
            noise = min(turn / 4, 1) * generator.random()
            for weight in _WORK_WEIGHTS:
                for rule in suited + others * (turn % 3 == 1):
                    shift = generator.normal(0, 2 * noise * mean_time, len(arrays.job_sizes))[arrays.job]
                    prices = multipliers * np.exp(generator.normal(0, 0.1 * noise, len(multipliers)))
                    priority = self._priority(rule, turn) + shift
                    for field in fields:
                        yield priority, 0 * prices, self._charges(getattr(arrays, field), weight * mean_time)
                    yield priority, weight * (prices if weight < 1e6 or turn % 2 else prices**0), None

    def _charges(self, amounts: np.ndarray, ticks: float) -> Charges:
        """The mean of the [Q] `amounts` counts for so many `ticks`."""
        arrays = self._relaxation.arrays
        pairs = zip(arrays.machine.tolist(), (amounts * (ticks / max(amounts.mean(), 1e-9))).tolist(), strict=True)
        return [dict(islice(pairs, count)) for count in arrays.option_counts.tolist()]

    def _priority(self, rule: Rule, turn: int) -> np.ndarray:
        """[N] in ticks, and low for what is urgent."""
        arrays, relaxation = self._relaxation.arrays, self._relaxation
        remaining, (due, weights) = relaxation.remaining, self._inherited
        importance = (np.maximum(weights, 1e-3) / max(weights.mean(), 1e-3))[arrays.job]
        if rule == "earlier plan" and arrays.planned_start is not None:
            return arrays.planned_start.astype(float)
        if rule == "most work remaining":
            return -remaining.astype(float)
        if rule == "least work remaining" or arrays.due is None:
            return remaining / importance
        due, done = due[arrays.job], np.cumsum(relaxation.shortest)
        # The job's due date, that date by weight, and the operation's own: the job's less the work after it.
        return (due * 1.0, due / importance**0.5, due - (done[arrays.last_operation][arrays.job] - done))[turn % 3]

    @cached_property
    def _inherited(self) -> tuple[np.ndarray, np.ndarray]:
        """[J] due dates and weights, with those that a part has from the jobs that wait for it."""
        arrays, arcs = self._relaxation.arrays, job_arcs(self._instance._constraints)
        due = (
            np.full(len(arrays.job_sizes), 1 << 31)
            if arrays.due is None
            else np.where(arrays.due < 0, 1 << 31, arrays.due)
        )
        weights, rank = arrays.weights.copy(), np.argsort(jobs_in_order(len(due), arcs))
        for before, job in arcs[np.argsort(-rank[arcs[:, 1]])].tolist():
            if due[job] - self._relaxation.lengths[job] < due[before]:
                due[before], weights[before] = due[job] - self._relaxation.lengths[job], weights[job]
        return due, weights


def _covers(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    return all(a <= b for a, b in zip(one, other, strict=True))
