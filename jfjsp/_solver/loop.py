"""The loop around every algorithm: the clock, the stop rules, the history, the callback and when to save."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._api.objectives import Objectives
from .checkpoint import Keeper
from .search import Search
from .stop_rules import StopRules

_SECONDS_AN_OPERATION = 2e-6
"""About what it takes to decode, check and write one operation of one solution once the search is over."""

_REASONS = None, "time_limit", "patience", "generations", "target", "optimal", "interrupt", "callback"
"""Where processes differ, the later one counts."""
_SEEN_BY_ALL = "patience", "generations", "target"
_SECONDS_BETWEEN_MEETINGS = 0.2
"""About how long devices work ahead, and processes go on before they compare their other reasons to stop."""


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each generation. Values are in the user's units."""

    generation: int
    """0 for the first population."""
    seconds: float
    front: np.ndarray
    """[solutions, objectives] the values in the archive, in no particular order."""
    best: dict[str, float]
    """The least value of each objective."""


Callback = Callable[[Progress], bool | None]
History = list[dict[str, Any]]


class Supervision(NamedTuple):
    """What watches over a run."""

    began: float
    """A reading of `time.monotonic`, less the seconds that were spent before a checkpoint."""
    interrupted: threading.Event
    callback: Callback | None
    bar: Callback | None
    keeper: Keeper | None

    def seconds(self) -> float:
        return time.monotonic() - self.began


def history_row(generation: int, seconds: float, solutions: int, best: dict[str, float]) -> dict[str, Any]:
    return {"generation": generation, "seconds": round(seconds, 4), "solutions": solutions, "best": best}


def is_optimal(front: np.ndarray, objectives: Objectives, bounds: list[float] | None, *, whole: bool) -> bool:
    """`front` is [A, K] in the user's units. Unless the kernels' values are `whole`, large ones prove nothing."""
    exact = whole or bool(np.all(front * np.array(objectives.scales) < 1 << 23))  # float32 loses ticks from 2²⁴ on
    return len(front) == 1 and exact and front[0].tolist() == bounds


def drive(
    search: Search,
    objectives: Objectives,
    rules: StopRules,
    supervision: Supervision,
    history: History,
    bounds: list[float] | None = None,
    operations: int = 0,
) -> str:
    """Advance the search until something stops it, and say what did.

    `history` gets a row for each generation that changes the archive, and one for the last. It is empty unless the
    search was resumed. `bounds` has one for each objective, in the user's units.
    """
    changed, keeper = not history, supervision.keeper
    ticks, meeting = search.front(), 0
    in_force = _rules_in_force(rules, search, objectives, ticks)

    def rule_that_holds() -> str | None:
        outlook = supervision.seconds() + search.pace + len(front) * operations * _SECONDS_AN_OPERATION
        idle = search.generation - history[-1]["generation"]
        return in_force.reason(search.generation, idle, outlook, front, objectives.names)

    def reason_to_stop() -> str | None:
        if supervision.interrupted.is_set():
            return "interrupt"
        proved = is_optimal(front, objectives, bounds, whole=ticks.dtype.kind == "i")
        return "optimal" if proved else rule_that_holds()

    while True:
        front = objectives.in_units(ticks)
        front.flags.writeable = False
        best = dict(zip(objectives.names, front.min(axis=0).tolist(), strict=True)) if len(front) else {}
        progress = Progress(search.generation, supervision.seconds(), front, dict(best))
        row = history_row(search.generation, progress.seconds, len(front), best)
        history += [row] * changed
        answers = [callback(progress) for callback in (supervision.callback, supervision.bar) if callback]
        reason = "callback" if any(answers) else reason_to_stop()
        while not reason and not search.ready(0.05):
            reason = reason_to_stop()
        may_be_optimal = changed and len(front) == 1
        meets = not search.team.is_plural or search.generation >= meeting
        if meets or may_be_optimal or rule_that_holds() in _SEEN_BY_ALL:
            may_skip = search.pace > 0 and not (search.team.is_plural and supervision.callback)
            skipped = min(int(_SECONDS_BETWEEN_MEETINGS / search.pace), 100) if may_skip else 0
            own = _REASONS.index(reason), keeper is not None and keeper.is_due(), -skipped
            number, due, least = search.team.greatest(*own)
            reason, meeting = _REASONS[number], search.generation - least
            if keeper is not None and (due or reason):
                keeper.save(search.snapshot, history, supervision.seconds(), interrupted=reason == "interrupt")
            if reason:
                history += [row] * (history[-1]["generation"] < search.generation)
                return reason
        if changed := search.advance(min(meeting, rules.generations or meeting)):
            ticks = search.front()
            in_force = _rules_in_force(rules, search, objectives, ticks)


def _rules_in_force(rules: StopRules, search: Search, objectives: Objectives, ticks: np.ndarray) -> StopRules:
    """Without the target, if the front only seems to meet it. Floats just say when to ask the checker."""
    front = objectives.in_units(ticks)
    seems_met = front.dtype.kind == "f" and rules.may_meet_target(front, objectives.names)
    return rules._replace(target=None) if seems_met and not search.meets_target(rules) else rules
