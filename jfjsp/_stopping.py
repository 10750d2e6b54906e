"""Stop rules. A run ends at the first that holds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ._errors import InputError, one_of, real_number, whole_number

DEFAULT_SECONDS = 10
DEFAULT_GENERATIONS = 2000


class StopRules(NamedTuple):
    time_limit: float | None
    generations: int | None
    patience: int | None
    target: dict[str, float] | None

    def reason(
        self, generation: int, idle: int, seconds: float, front: np.ndarray, names: tuple[str, ...]
    ) -> str | None:
        """The name of a rule that holds, if any.

        `idle` counts the generations since the archive changed, `seconds` is when the run would be over if
        it went on for one more, and `front` is [A, K] in the user's units.
        """
        if self.target is not None:
            # A float32 value may lie a rounding above the target that it stands for.
            slack = 0 if front.dtype.kind == "i" else 1e-7
            goals = np.array([self.target.get(name, np.inf) for name in names])
            if np.any(np.all(front - slack * np.abs(front) <= goals, axis=1)):
                return "target"
        if self.generations is not None and generation >= self.generations:
            return "generations"
        if self.patience is not None and idle >= self.patience:
            return "patience"
        if self.time_limit is not None and seconds >= self.time_limit:
            return "time_limit"
        return None

    def share_done(self, generation: int, seconds: float) -> float | None:
        """From 0 to 1, or None if no rule says when the run will end."""
        shares = [done / limit for done, limit in ((generation, self.generations), (seconds, self.time_limit)) if limit]
        return min(max(shares), 1) if shares else None


def stop_rules(names: tuple[str, ...], time_limit: Any, generations: Any, patience: Any, target: Any) -> StopRules:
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
    )


def or_default(rules: StopRules, algorithm: Any) -> StopRules:
    if any(rule is not None for rule in rules):
        return rules
    if isinstance(algorithm, str) and algorithm == "hga_flowshop":
        return rules._replace(generations=1000)
    return rules._replace(time_limit=DEFAULT_SECONDS, generations=DEFAULT_GENERATIONS)
