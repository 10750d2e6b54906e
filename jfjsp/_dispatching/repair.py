"""Mending an earlier plan: its operations keep their machines and their order, and move only as they must."""

import numpy as np

from .._model.arrays import ExactSchedule
from .._model.instance import InstanceData


def repaired(instance: InstanceData, machines: list[int], *, holds: bool, rushes: bool) -> ExactSchedule:
    """Rebuild the earlier plan in the changed instance.

    `machines` has each operation's planned machine, or -1 for none. If `holds` is set, nothing starts sooner than
    planned. New operations come first if `rushes` is set, and else take the gaps that are left.
    """
    rules = instance._start_rules
    plan = instance._fixed_plan.copy()
    planned = instance._ticks.planned_start
    starts = [-1] * len(machines) if planned is None else planned.tolist()
    keys = dict[int, float]()
    for operation in rules.in_order:
        key = starts[operation] if starts[operation] >= 0 else -1 if rushes else np.inf
        keys[operation] = max(
            [key, *(keys[before] for before in rules.predecessors[operation] if plan.end[before] < 0)]
        )
    waiting = [operation for operation in sorted(keys, key=keys.__getitem__) if plan.end[operation] < 0]
    for operation in waiting:
        ways = rules.ways(operation)
        ways = [way for way in ways if way.machine == machines[operation]] or ways
        end, start, way = min(plan.fits(operation, ways, starts[operation] if holds else 0), key=lambda fit: fit[:2])
        plan.book(operation, way, start, end)
    return plan.schedule()
