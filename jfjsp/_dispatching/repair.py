"""Mending an earlier plan: its operations keep their machines and their order, and move only as they must."""

import copy

import numpy as np

from .._model.arrays import ExactSchedule
from .._model.instance import InstanceData


def repaired(instance: InstanceData, machines: list[int], *, holds: bool, rushes: bool) -> ExactSchedule:
    """`machines` are the planned ones, with -1 for none.

    If the plan `holds`, nothing starts sooner than it was to. New operations come first if it `rushes` them, and else
    take the gaps that are left.
    """
    timing, plan, planned = instance._timing, copy.copy(instance._fixed_plan), instance._ticks.planned_start
    plan.machine, plan.start, plan.end, plan.lines = copy.deepcopy((plan.machine, plan.start, plan.end, plan.lines))
    starts, keys = [-1] * len(machines) if planned is None else planned.tolist(), dict[int, float]()
    for operation in timing.in_order:
        own = starts[operation] if starts[operation] >= 0 else -1 if rushes else np.inf
        keys[operation] = max(
            [own, *(keys[before] for before in timing.predecessors[operation] if plan.end[before] < 0)]
        )
    for rank, operation in enumerate(own for own in sorted(keys, key=keys.__getitem__) if plan.end[own] < 0):
        options, fits = timing.options[operation], []
        for on, duration in [own for own in options if own[0] == machines[operation]] or options:
            ready = max(timing.ready(operation, on, plan.machine, plan.end), timing.now, starts[operation] * holds)
            fits.append((*plan.first_fit(operation, on, ready, duration)[::-1], on))
        end, start, on = min(fits)
        plan.book(operation, on, start, end, rank + 1)
    return ExactSchedule(*np.array([plan.machine, plan.start, plan.end]))
