"""`dispatch`: a checked result from a built-in rule, or from one that weighs features."""

import os
import time
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import jax
import numpy as np

from ..._api.catalogue import best_known
from ..._api.instance import Instance, as_instance
from ..._api.objectives import Choice, Objectives, choose_objectives, shop_for
from ..._api.result import Result
from ..._dispatching.dispatcher import Dispatcher
from ..._errors import InputError, notice, show, unknown
from ..._io.json.rules import checked_weights, read_rule
from ..._model.arrays import ExactSchedule
from ..._model.constraints.declaration import beyond_start_rules
from ..._model.missed_deadlines import expect_reachable_deadlines, late_jobs_named, least_late
from ..._model.objectives.declaration import Rule
from ..._model.result import nearest_to_ideal, values_of
from ..._model.shop import SAMPLES
from ..._runtime import hardware, limits
from ..._runtime.compiling import call
from ..._runtime.files import PathLike
from ...kernels._arrays.constraints import side_constraint
from ...kernels._arrays.padding import pad_to_size_class
from ...kernels._placement.crews import Crews
from ...kernels._stepwise.features import FEATURES
from ...kernels._stepwise.rules import follow_rules
from ..running.bounds import Bounds
from ..running.delivery import non_dominated, unverified_values, verified_solutions
from ..settings.task import expect_distinct_names, versions

BUILT_IN: dict[str, Rule] = {rule.replace(" ", "_"): rule for rule in get_args(Rule)}
"""The built-in rules, by the names that `dispatch` takes."""


def dispatch(
    instance: Instance, objectives: Choice | None = None, rule: str | Mapping[str, float] | PathLike = "auto"
) -> Result:
    """Make a schedule by a dispatching rule, with no search, and check it.

    Args:
        instance: The shop.
        objectives: What to report, and to choose by: one or more names or functions, as for `solve`. By default
            "total_tardiness" in a shop with due dates, and else "makespan".
        rule: "auto" tries every built-in rule that suits the shop, and keeps the best. Their names are
            "earliest_due_date", "least_work_remaining", "most_work_remaining" and "earlier_plan". A dict of weights
            by feature, as `learn_rule` gives, always places the candidate with the least weighted sum of
            `kernels.features`. It may be given as the path of its JSON file.

    Returns:
        The result, which `solve` takes as `start_from`. Its `settings` name the rule. With several objectives, the
        built-in rules may give several solutions. If a deadline is missed, a `Notice` names the late jobs.

    Raises:
        InputError: For an unknown rule or feature, a weight that is no number, or a rule that the shop doesn't suit.
    """
    result = dispatched(instance, objectives, rule)
    if late := late_jobs_named(result.instance, result.best):
        notice(late)
    return result


def dispatched(instance: Instance, choice: Choice | None, rule: Any) -> Result:
    """Return what `dispatch` does, without its notice of missed deadlines."""
    began, instance = time.monotonic(), as_instance(instance)
    objectives = choose_objectives(instance, default_objective([instance]) if choice is None else choice)
    expect_distinct_names(objectives)
    rules = _rules_for(instance, rule)
    expect_reachable_deadlines(instance)
    found = []
    for one in rules:
        schedules = _by_name(instance, objectives, one) if isinstance(one, str) else _by_weights(instance, one)
        shop = shop_for(instance, objectives, SAMPLES, 0) if objectives.unverified else None
        values = [] if shop is None else unverified_values(objectives, shop, schedules)
        checked = verified_solutions(instance, objectives, schedules, values, "dispatch")
        found += [(solution, one) for solution in checked if np.isfinite(list(solution.objectives.values())).all()]
    if not found:
        raise InputError(f"no schedule had finite values of {', '.join(objectives.names)}")
    solutions = least_late(instance, tuple(solution for solution, _ in found))
    solutions = tuple(solutions[row] for row in non_dominated(values_of(solutions)))
    makers = [one for solution, one in found if any(solution is kept for kept in solutions)]
    least = dict(zip(objectives.names, values_of(solutions).min(axis=0).tolist(), strict=True))
    lower_bounds, seconds = Bounds(instance, objectives.names).in_units, round(time.monotonic() - began, 4)
    return Result(
        instance=instance,
        solutions=solutions,
        best=nearest_to_ideal(solutions),
        lower_bounds=lower_bounds,
        history=[{"generation": 0, "seconds": seconds, "solutions": len(solutions), "best": least}],
        settings={"objectives": list(objectives.names), "rule": makers[0] if makers[0] is makers[-1] else "auto"},
        generations=0,
        seconds=seconds,
        stopped_by="dispatched",
        resumed_from=0,
        versions=versions(),
        best_known=best_known(instance, objectives.names),
    )


def default_objective(instances: Sequence[Instance]) -> str:
    undated = [number for number, instance in enumerate(instances) if instance._ticks.due is None]
    if 0 < len(undated) < len(instances):
        name = instances[undated[0]].name or f"instance {undated[0]}"
        raise InputError(f"{name} has no due dates, but other shops have; leave it out, or name the objective")
    return "makespan" if undated else "total_tardiness"


def _rules_for(instance: Instance, rule: Any) -> list[str] | list[dict[str, float]]:
    """Return the names of the built-in rules to try, or the one rule of weights. Refuse what the shop doesn't suit."""
    if isinstance(rule, Mapping):
        return [checked_weights(rule)]
    if not isinstance(rule, str | os.PathLike):
        raise InputError(f"rule must be a name, a dict of weights by feature or a path, not {show(rule)}")
    name, shop = rule.replace(" ", "_") if isinstance(rule, str) else None, instance.name or "the instance"
    if name != "auto" and name not in BUILT_IN:
        if name is not None and not (os.path.exists(rule) or {".", "/", os.sep} & set(name)):
            raise unknown("rule", rule, ["auto", *BUILT_IN])
        return [read_rule(rule)]
    if beyond := beyond_start_rules(instance._constraints):
        raise InputError(f"{shop}: the built-in rules can't honour its {' and '.join(map(repr, beyond))}")
    needs = {"earliest_due_date": ("due", "due dates"), "earlier_plan": ("planned_start", "an earlier plan's starts")}
    lacks = {rule: words for rule, (field, words) in needs.items() if getattr(instance._ticks, field) is None}
    if name in lacks:
        raise InputError(f"{shop}: the rule {name} needs {lacks[name]}, and it has none")
    return [rule for rule in BUILT_IN if name in (rule, "auto") and rule not in lacks]


def _by_name(instance: Instance, objectives: Objectives, name: str) -> ExactSchedule:
    return ExactSchedule.stack(Dispatcher(instance, objectives.names, BUILT_IN[name]).front.values())


def _by_weights(instance: Instance, weights: Mapping[str, float]) -> ExactSchedule:
    """Follow one rule, and return its schedule as [1, N] arrays. One rule is fastest on the host's cores."""
    expect_waiting_allowed(instance)
    with hardware.on_host():
        shop = pad_to_size_class(jax.device_put(jax.device_get(instance.shop)))
        followed = call(follow_rules, (hardware.traversal(),), shop, as_rows([weights]))
    machine, start, end, crew = jax.tree.map(lambda rows: np.asarray(rows)[:, : instance.operation_count], followed)
    if instance._is_long and end.max() >= limits.HORIZON:
        raise InputError(
            f"this rule's schedule would end after {instance._inspected.say.moment(limits.HORIZON)}, beyond which "
            "this shop's times can't be counted; give the feature start a greater weight"
        )
    crews, resources = side_constraint(shop, Crews), None
    if crews is not None and crews.resources.size:
        resources = np.asarray(crews.resources)[crew]
    return ExactSchedule(*(column.astype(np.int64) for column in (machine, start, end)), resources)  # type: ignore[call-arg]


def expect_waiting_allowed(instance: Instance) -> None:
    if instance.no_wait:
        raise InputError(
            f"{instance.name or 'the instance'}: a rule of weights places an operation at a time, so it can't honour "
            "no_wait; the built-in rules and solve do"
        )


def as_rows(rules: Sequence[Mapping[str, float]]) -> np.ndarray:
    """Lay P rules out as float32, [P, F]. Each is divided by its largest weight, so that no sum can overflow."""
    rows = np.array([[weights.get(name, 0.0) for name in FEATURES] for weights in rules])
    largest = np.abs(rows).max(axis=1, keepdims=True)
    return (rows / np.where(largest > 0, largest, 1)).astype(np.float32)
