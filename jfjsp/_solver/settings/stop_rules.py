"""Stop rules. A run ends at the first that holds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError, one_of, real_number, whole_number

DEFAULT_SECONDS = 10
DEFAULT_GENERATIONS = 2000
_MOST_EVALUATIONS = 10**18
_SMALL_SHOP = 100
"""The number of operations up to which a run without stop rules ends when its front has stopped changing."""
ROUNDING = 5e-7
"""The share by which a float32 from any device may lie above the value that it stands for: four steps."""


class StopRules(NamedTuple):
    """The stop rules of a run, as `solve` takes them. One that is None never holds."""

    time_limit: float | None
    generations: int | None
    patience: int | None
    target: dict[str, float] | None
    evaluations: int | None = None

    def reason(
        self, generation: int, idle: int, seconds: float, front: np.ndarray, names: tuple[str, ...], *, spent: bool
    ) -> str | None:
        """Return the name of a rule that holds, if any.

        `idle` counts the generations since the archive changed, `seconds` is when the run would be over if
        it went on for one more, and `front` is [A, K] in the user's units. `spent` says that the budget of evaluations
        can't pay for one more.
        """
        if self.may_meet_target(front, names):
            return "target"
        if self.generations is not None and generation >= self.generations:
            return "generations"
        if spent:
            return "evaluations"
        if self.patience is not None and idle >= self.patience:
            return "patience"
        if self.time_limit is not None and seconds >= self.time_limit:
            return "time_limit"
        return None

    def while_late(self) -> "StopRules":
        """Return the rules that hold while every schedule misses a deadline.

        No target does. Nor does patience, unless the run would never end without it.
        """
        has_limit = (self.time_limit, self.generations, self.evaluations) != (None,) * 3
        return self._replace(target=None, patience=None if has_limit else self.patience)

    def may_meet_target(self, front: np.ndarray, names: tuple[str, ...]) -> bool:
        """Say whether a row of the [A, K] `front` meets the target, allowing for the rounding of floats."""
        return self.meets_target(front, names, 0 if front.dtype.kind == "i" else ROUNDING)

    def meets_target(self, front: np.ndarray, names: tuple[str, ...], slack: Any) -> bool:
        """Say whether a row of the [A, K] `front` meets the target within `slack`, a share of each value, [] or [K]."""
        if self.target is None:
            return False
        goals = np.array([self.target.get(name, np.inf) for name in names])
        return bool(np.any(np.all(front - slack * np.abs(front) <= goals, axis=1)))

    def share_done(self, generation: int, seconds: float, evaluations: int | None) -> float | None:
        """Return how much of the run is done, from 0 to 1, or None if no rule says when it will end."""
        pairs = (generation, self.generations), (seconds, self.time_limit), (evaluations or 0, self.evaluations)
        shares = [done / limit for done, limit in pairs if limit]
        return min(max(shares), 1) if shares else None


def stop_rules(
    names: tuple[str, ...], time_limit: Any, generations: Any, patience: Any, target: Any, evaluations: Any = None
) -> StopRules:
    if time_limit is not None and (time_limit := real_number("time_limit", time_limit)) <= 0:
        raise InputError(f"time_limit must be more than 0 seconds, not {time_limit:g}")
    if target is not None:
        if not isinstance(target, Mapping) and len(names) > 1:
            raise InputError(f"with several objectives, say which one the target is for, as in {names[0]}={target}")
        goals = target if isinstance(target, Mapping) else {names[0]: target}
        target = {one_of("objective of this run", n, names): real_number("target", v) for n, v in goals.items()}
    return StopRules(
        time_limit,
        None if generations is None else whole_number("generations", generations, 0),
        None if patience is None else whole_number("patience", patience, 1),
        target or None,
        None if evaluations is None else whole_number("evaluations", evaluations, 1, _MOST_EVALUATIONS),
    )


def or_default(rules: StopRules, generations: int | None) -> StopRules:
    """Return the rules if any was given, and else those of a run of the paper's `generations`, or of a short one."""
    if any(rule is not None for rule in rules):
        return rules
    if generations is not None:
        return rules._replace(generations=generations)
    return rules._replace(time_limit=DEFAULT_SECONDS, generations=DEFAULT_GENERATIONS)


def default_patience(rules: StopRules, operations: int, cycle: int) -> StopRules:
    """Add a patience to the default rules of a small shop. It lets a whole `cycle` of cooling follow each find."""
    if operations > _SMALL_SHOP or rules.time_limit is None:
        return rules
    return rules._replace(patience=max(200, 10 * operations, 2 * cycle))
