"""Following one run through the generation loop: its history, and whether one of its stop rules holds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...kernels._decoding.excess import excess_in_ticks
from ..saving.checkpoint import Checkpoint, CheckpointWriter
from ..settings.stop_rules import StopRules
from ..settings.task import Task
from .fronts import Front, restored, with_front
from .meter import Meter
from .progress import Change, History
from .steadying import seconds_to_steady

SECONDS_AN_OPERATION = 2e-6
"""About what it takes to decode, check and write one operation of one solution once the search is over."""


class Watch:
    """Follows one run through the generation loop: it keeps its history and fronts, and says when a stop rule holds."""

    def __init__(
        self,
        task: Task,
        meter: Meter,
        saved: Checkpoint | None,
        *,
        bounds: dict[str, float] | None = None,
        writer: CheckpointWriter | None = None,
        meets_target: Callable[[StopRules], bool] | None = None,
    ) -> None:
        """Watch a run of `task`.

        Args:
            task: The run, with the stop rules that count.
            meter: The count of the run's evaluations and generations, which the runner keeps up.
            saved: The checkpoint with the history and the fronts so far, if the run was resumed.
            bounds: The lower bounds in the user's units. A run that meets them all is optimal.
            writer: Saves the run's checkpoints.
            meets_target: Asks the checker, when floats seem to meet the target.
        """
        self.rules, self.meter, self.writer, self._task = task.rules, meter, writer, task
        self.history: History = list(saved.history) if saved else []
        """A row for each change of the archive, and a last."""
        self.fronts = restored(saved.fronts) if saved else []
        self._bounds = None if bounds is None or task.objectives.custom else list(bounds.values())
        self._meets_target = meets_target
        self._resuming = bool(self.history)

    def note(self, changes: list[Change], began: float) -> None:
        """Add the archive's changes to the history. `began` is when the run's clock read 0."""
        objectives = self._task.objectives
        for change in changes:
            self.front = objectives.in_units(change.values)
            self.solutions, self._excess = change.solutions, change.excess
            self.front.flags.writeable = False
            least = self.front.min(axis=0).tolist() if self.solutions else []
            self.best = dict(zip(objectives.names, least, strict=False))
            if not self._resuming:  # the first change of a resumed run only says where it stands
                self._add_row(change.generation, change.moment - began)
            self._resuming = False
        if changes:
            self.is_optimal = not self._excess and self._is_optimal(whole=changes[-1].values.dtype.kind == "i")
            if self._excess:
                self._in_force = self.rules.while_late()
            else:
                self._in_force = self.rules._replace(target=None) if self._only_seems_to_meet_target() else self.rules

    @property
    def deadline_excess(self) -> float:
        """The total by which each solution of the archive misses the deadlines, in the user's units."""
        return self._task.instance._in_units(excess_in_ticks(self._task.shop, self._excess)).item()

    def counted(self, values: np.ndarray, excess: np.ndarray | None) -> np.ndarray:
        """Return [X, K] `values` in the user's units, with NaN in rows whose [X] `excess` is above the archive's."""
        values = self._task.objectives.in_units(values)
        is_later = np.zeros(len(values), bool) if excess is None else excess > self._excess
        return np.where(is_later[:, None], np.nan, values) if is_later.any() else values

    def keep_front(self, values: np.ndarray, seconds: float) -> None:
        """Keep the archive's [A, K] `values`, as the kernels count them, as the front of the present generation.

        A front that misses deadlines is not kept, since a study would take it for a better one than those after it.
        """
        is_new = not (self.fronts and self.fronts[-1].generation == self.meter.generation)
        if is_new and len(values) and not self._excess:
            front = Front(
                self.meter.generation, self.meter.total, round(seconds, 4), self._task.objectives.in_units(values)
            )
            self.fronts = with_front(self.fronts, front)

    def rule_that_holds(self, seconds: float) -> str | None:
        """Name a stop rule that holds, if any. `seconds` is what the clock will read after one more generation."""
        ending = self.solutions * self._task.instance.operation_count * SECONDS_AN_OPERATION
        ending += seconds_to_steady(self._task)
        generation, names = self.meter.generation, self._task.objectives.names
        idle = generation - self.history[-1]["generation"]
        return self._in_force.reason(generation, idle, seconds + ending, self.front, names, spent=self.meter.is_spent)

    def close(self, seconds: float, reason: str) -> None:
        """End the history. An optimal run ended at its last change, though the rest of its batch may have gone on."""
        if reason != "optimal" and self.history[-1]["generation"] < self.meter.generation:
            self._add_row(self.meter.generation, seconds)

    def _add_row(self, generation: int, seconds: float) -> None:
        row = {"generation": generation, "seconds": round(seconds, 4), "solutions": self.solutions}
        late = {"deadline_excess": self.deadline_excess} if self._excess else {}
        self.history.append(row | {"best": dict(self.best)} | late)

    def _is_optimal(self, *, whole: bool) -> bool:
        """Say whether the front meets all bounds. Large values must be `whole`, as float32 loses ticks from 2²⁴ on."""
        exact = whole or bool(np.all(self.front * np.array(self._task.objectives.scales) < 1 << 23))
        return self.solutions == 1 and exact and self.front[0].tolist() == self._bounds

    def _only_seems_to_meet_target(self) -> bool:
        """Say whether the floats meet the target but the checker's values don't. Devices round floats differently."""
        if self.front.dtype.kind != "f" or not self.rules.may_meet_target(self.front, self._task.objectives.names):
            return False
        return self._meets_target is not None and not self._meets_target(self.rules)


def study_fields(task: Task, fronts: list[Front], delivered: Front, last_values: np.ndarray | None) -> dict[str, Any]:
    """Return the fields of a `Result` by which studies compare runs. `last_values` is from `Watch.counted`."""
    declared = task.settings.declared
    return {
        "evaluations": delivered.evaluations,
        "counts_steps": declared is not None and declared.counts_steps,
        "last_values": last_values,
        "fronts": [front.stored() for front in with_front(fronts, delivered)],
    }
