"""Mending an earlier plan: its operations keep their machines and their order, and move only as they must."""

import numpy as np

from .._model.arrays import ExactSchedule
from .._model.instance import InstanceData
from .._model.replanning.remaining import Assignment
from .._model.start_rules import StartRules, Way
from .loading import in_turn


def repaired(instance: InstanceData, assignments: list[Assignment], *, holds: bool, rushes: bool) -> ExactSchedule:
    """Rebuild the earlier plan in the changed instance.

    `assignments` has each operation's planned machine and resources. It keeps the resources unless it would be later
    than planned with them, and others let it end sooner. If `holds` is set, nothing starts sooner than planned. New
    operations come first if `rushes` is set, and else take the gaps that are left.
    """
    rules, plan, planned = instance._start_rules, instance._fixed_plan.copy(), instance._ticks.planned_start
    starts = [-1] * len(assignments) if planned is None else planned.tolist()
    for operation in in_turn(plan, [start if start >= 0 else -1 if rushes else np.inf for start in starts]):
        (machine, resources), not_before = assignments[operation], starts[operation] if holds else 0
        weekly, dated = rules.ways(operation), rules.dated_ways(operation)
        ways = [way for way in weekly + dated if way.machine == machine]
        if resources and ways and (kept := _way_with(rules, operation, ways[0].option, resources)):
            is_punctual = any(start <= starts[operation] for _, start, _ in plan.fits(operation, [kept], not_before))
            ways = [kept] if is_punctual else [kept, *ways]
        if not (any(way.machine == machine for way in weekly) or plan.fits(operation, ways, not_before)):
            ways = weekly + dated
        plan.book(operation, *plan.best_fit(operation, ways, not_before))
    return plan.schedule()


def _way_with(rules: StartRules, operation: int, option: int, resources: tuple[int, ...]) -> Way | None:
    """Return the way to do an option with these resources, or None if they no longer meet its needs."""
    needs = rules.needs(option)
    if len(needs) != len(resources) or any(r not in need.resources for r, need in zip(resources, needs, strict=True)):
        return None
    return rules.way(operation, option, resources)
