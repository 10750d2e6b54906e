"""`learn_rule`: training the weights of a dispatching rule on a user's own shops."""

import contextlib
import json
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._api.instance import Instance, as_instance
from ..._api.objectives import Objectives, choose_objectives
from ..._errors import InputError, counted, notice, real_number, show, whole_number
from ..._io.json.rules import write_rule
from ..._model.objectives.declaration import Rule
from ..._runtime import hardware
from ..._runtime.files import PathLike, ensure_writable
from ..._runtime.signals import Interrupt, deferred_interrupt
from ..._runtime.terminal import StatusLine, shows_progress
from ...kernels._arrays.types import Objective
from ...kernels._stepwise.features import features_in_use
from .dispatching import default_objective, expect_waiting_allowed
from .scoring import Scorer
from .strategy import Strategy

SECONDS = 120
"""The time limit of a training that was given no stop rule."""
_POPULATIONS = {"serial": 64, "dense": 1024}
_MOST_RULES = 1 << 16

_ROUTING = {"start": 1.0, "extra_time": 0.5, "pause": 0.5, "setup": 0.5, "deadline_urgency": -1.0}
"""The weights with which every training begins: start early, and waste no time of a machine."""
_PRIORITIES: dict[Rule, dict[str, float]] = {
    "most work remaining": {"work_left": -0.1},
    "least work remaining": {"work_left": 0.05, "time": 0.3},
    "earliest due date": {"slack": 0.02, "weighted_urgency": -0.3, "time": 0.3},
    "earlier plan": {},
}
"""The further weights with which a training begins, by the built-in rule that suits its objective."""


def learn_rule(
    instances: Instance | Iterable[Instance],
    objective: str | Objective | None = None,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int | None = None,
    vary: bool = True,
    seed: int = 0,
    out: PathLike | None = None,
    progress: bool | None = None,
) -> dict[str, float]:
    """Train a dispatching rule on some shops, for `dispatch` to use on others like them.

    An evolution strategy scores a population of rules on every shop in each generation, and optax's Adam moves the
    weights. Each shop counts alike, whatever its size. Keeping deadlines comes before the objective. Ctrl-C ends the
    training, and the rule is returned as it then is, unless no generation has ended yet.

    Args:
        instances: The shops to train on. They may differ in size and in their constraints. None may be no-wait.
        objective: One name, or a function as for `solve`. By default "total_tardiness" if all shops have due dates,
            and "makespan" if none has.
        time_limit: Train for this many seconds, compiling included. By default 120, unless `generations` is given.
        generations: Train for this many generations. Without a time limit, the same seed then gives the same rule.
        population: The even number of rules in a generation. By default 64, and 1,024 on a GPU.
        vary: Whether each generation meets the shops with other release dates, due dates and weights. The rule then
            does better on shops that it has not seen, and on larger ones. False fits it to just these shops.
        seed: Picks the rules that are tried, and the variations.
        out: A JSON file to write the rule to. `dispatch` takes its path.
        progress: Whether to show progress on standard error; by default only on a terminal.

    Returns:
        The weights by the names in `kernels.FEATURES`. A feature that is constant in all the shops has none.

    Raises:
        InputError: For an impossible argument, or a shop that doesn't suit the objective, before training starts.
    """
    began, shops = time.monotonic(), _listed(instances)
    objectives = _one_objective(shops, objective)
    time_limit = SECONDS if time_limit is None and generations is None else time_limit
    seconds = np.inf if time_limit is None else real_number("time_limit", time_limit, 0)
    most = np.inf if generations is None else whole_number("generations", generations, 0)
    size = _POPULATIONS[hardware.traversal()] if population is None else population
    if whole_number("population", size, 2, _MOST_RULES) % 2:
        raise InputError(f"population must be even, since rules are tried in pairs, not {size}")
    seed = whole_number("seed", seed, 0, (1 << 32) - 1)
    if out is not None:
        ensure_writable(out)
    with hardware.advising_on_memory(size), deferred_interrupt(on_sigterm=False) as interrupted:
        scorer = Scorer(shops, objectives, size, seed if vary else None)
        in_use = set[str]().union(*map(features_in_use, scorer.shops))
        strategy = Strategy(_first_rule(objectives, in_use), in_use, size, seed)
        with contextlib.closing(StatusLine()) if shows_progress(progress) else contextlib.nullcontext() as line:
            done = _train(strategy, scorer, _Budget(began, seconds, most, interrupted), line)
    if interrupted.is_set():
        if not done:
            raise KeyboardInterrupt
        notice(f"training was interrupted after {counted(done, 'generation')}, so the rule is less good than it can be")
    elif not done and most:
        notice("training ended before its first generation, so this is only the rule with which it begins")
    try:
        if out is not None:
            write_rule(strategy.rule, objectives.names[0], out)
    except InputError as error:
        raise InputError(f"{error}. The rule that was learned has these weights: {json.dumps(strategy.rule)}") from None
    return strategy.rule


class _Budget:
    """The stop rules of a training. It `began` at this reading of `time.monotonic`."""

    def __init__(self, began: float, seconds: float, generations: float, interrupted: Interrupt) -> None:
        self._began, self._seconds, self._interrupted = began, seconds, interrupted
        self.generations = generations

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def must_stop(self) -> bool:
        return self._interrupted.is_set() or self.elapsed() >= self._seconds

    def share(self, generation: int) -> float:
        """Return how much of the budget is spent, from 0 to 1."""
        return min(max(generation / self.generations, self.elapsed() / max(self._seconds, 1e-9)), 1)


def _train(strategy: Strategy, scorer: Scorer, budget: _Budget, line: StatusLine | None) -> int:
    """Run generations until the budget is spent, and return how many were finished."""
    generation = 0
    while generation < budget.generations:
        share = budget.share(generation)
        if (scores := scorer.scores(strategy.ask(share), budget.must_stop)) is None:
            break
        is_finite = np.isfinite(scores)
        if not generation and not is_finite[..., 0].any():
            raise InputError("the objective is NaN or infinite for every schedule, so there is nothing to learn from")
        means = np.abs(np.where(is_finite, scores, 0)).mean(axis=1, keepdims=True)  # so that each shop counts alike
        values, excess = np.where(is_finite, scores / np.where(means > 0, means, 1), np.inf).mean(axis=0).T
        strategy.tell(np.column_stack([excess, values]), share)
        generation += 1
        if line is not None and line.is_due(budget.elapsed()):
            line.show(budget.elapsed(), budget.share(generation), f"generation {generation:,}")
    return generation


def _listed(instances: Any) -> list[Instance]:
    if isinstance(instances, Instance):
        instances = [instances]
    if isinstance(instances, str) or not isinstance(instances, Iterable):
        raise InputError(f"learn_rule takes a list of instances, not {show(instances)}")
    if not (listed := list(map(as_instance, instances))):
        raise InputError("learn_rule needs at least one instance")
    for instance in listed:
        expect_waiting_allowed(instance)
    return listed


def _one_objective(instances: Sequence[Instance], objective: Any) -> Objectives:
    """Look the objective up, and refuse it unless it is one, and suits every shop."""
    choice = default_objective(instances) if objective is None else objective
    objectives, *_ = [choose_objectives(instance, choice) for instance in instances]
    if len(objectives.names) > 1:
        raise InputError(
            f"a rule is trained for one objective, not {len(objectives.names)}; a function can sum several"
        )
    return objectives


def _first_rule(objectives: Objectives, in_use: set[str]) -> dict[str, float]:
    definition = objectives.definitions.get(objectives.names[0])
    priority = {} if definition is None else _PRIORITIES[definition.dispatching_rule]
    return {name: weight for name, weight in (_ROUTING | priority).items() if name in in_use}
