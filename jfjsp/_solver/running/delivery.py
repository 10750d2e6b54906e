"""From the archive to solutions: recomputed exactly on the host, checked, and sorted."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._api.catalogue import best_known
from ..._api.instance import Instance
from ..._api.objectives import Objectives
from ..._api.result import Result
from ..._dispatching.dispatcher import Dispatcher
from ..._errors import InputError, notice
from ..._model.arrays import ExactSchedule
from ..._model.before_fixed.latest_ends import latest_ends
from ..._model.checker import Checker
from ..._model.missed_deadlines import least_late
from ..._model.objectives import stability
from ..._model.replanning.changes import distance_from_planned, has_earlier_plan
from ..._model.result import Solution, nearest_to_ideal, values_of
from ..._runtime import limits
from ...kernels._arrays.types import Objective, Schedule, Shop
from ..settings.stop_rules import ROUNDING, StopRules
from ..settings.task import Task, versions

_SLACK = 2e-5
"""The share by which a user's float32 objective may differ from one compiled program to another."""


def result_of(task: Task, solutions: tuple[Solution, ...], standing: Solution | None = None, **details: Any) -> Result:
    """Make the result of a run. The `details` are the fields of `Result` that tell how the search went.

    `standing` is the earlier plan of a replan, if that still holds.
    """
    return Result(
        instance=task.instance,
        solutions=solutions,
        best=best_of(task, solutions, standing),
        settings=task.stored_settings(),
        versions=versions(),
        best_known=best_known(task.instance, task.objectives.names),
        **details,
    )


def checked_solutions(
    task: Task, front: np.ndarray, decode: Callable[[], tuple[ExactSchedule, list[np.ndarray]]]
) -> tuple[Solution, ...]:
    """Check the archive's solutions. `front` has their [A, K] values as the kernels count, and `decode` their times."""
    instance, objectives, settings = task.instance, task.objectives, task.settings
    if instance._is_long and (front == (np.inf if front.dtype.kind == "f" else np.iinfo(front.dtype).max)).all():
        raise InputError(
            f"every schedule that {settings.algorithm} tried would end after "
            f"{instance._inspected.say.moment(limits.HORIZON)}, beyond which this shop's times can't be counted; "
            "begin with a shorter schedule as start_from, or give the times with fewer decimals or in a larger unit"
        )
    if not len(front):
        raise InputError(f"no schedule had finite values of {', '.join(objectives.names)}")
    schedules, values = decode()
    if task.moves_predecessors and _are_late_for_fixed(instance, schedules):
        notice("the search found no schedule that is in time for the fixed operations, so dispatching rules made this")
        dispatched = Dispatcher(instance, objectives.names).front.values()
        return with_schedules(task, (), [ExactSchedule.stack(dispatched)])
    solutions = _solutions(task, schedules, values)
    difference = _difference(objectives, front, solutions)
    if difference and difference.name == "total_setup_time" and not instance._ticks.time.all():
        difference = None  # the kernel gives up sooner on ordering many operations of no time at one instant
    if difference and settings.built_in and not objectives.custom:
        raise RuntimeError(f"a bug in jfjsp: the values that {settings.algorithm} found differ from the checker's")
    if difference and not settings.built_in:
        raise InputError(
            f"{settings.algorithm} claims a {difference.name} of {difference.claimed} for an individual whose schedule "
            f"has {difference.found}. The State's values must be those of kernels.evaluate, in ticks, by either "
            "decoder; or else those of the schedules in its field `schedule`"
        )
    return with_schedules(task, tuple(solutions), [])


def _are_late_for_fixed(instance: Instance, schedules: ExactSchedule) -> bool:
    """Return whether an operation of the [S, N] schedules ends too late for a fixed one."""
    latest = latest_ends(instance._fixed_plan.without_movable())
    return latest is not None and bool((schedules.end > latest[np.arange(len(latest)), schedules.machine]).any())


class Difference(NamedTuple):
    """An objective whose value in the archive is not that of the schedule. Both are text, in the user's units."""

    name: str
    claimed: str
    found: str


def differing_value(
    task: Task, front: np.ndarray, decode: Callable[[], tuple[ExactSchedule, list[np.ndarray]]]
) -> Difference | None:
    """Score the archive's schedules again, and return the first value of the [A, K] `front` that they don't have."""
    schedules, values = decode()
    if task.moves_predecessors and _are_late_for_fixed(task.instance, schedules):
        return None
    solutions = _solutions(task, schedules, values)
    return _difference(task.objectives, front, solutions)


def _difference(objectives: Objectives, front: np.ndarray, solutions: list[Solution]) -> Difference | None:
    """Compare whole numbers exactly. A user's floats may be summed in another order, so they get some slack."""
    claimed, found = objectives.in_units(front), values_of(solutions)
    is_custom = np.array([function in objectives.custom for function in objectives.functions])
    size = np.where(is_custom, np.abs(claimed).max(axis=0), np.abs(claimed))
    share = (
        np.where(is_custom, _SLACK if front.dtype.itemsize == 4 else 1e-9, 1e-6) if front.dtype.kind == "f" else 1e-12
    )
    saturated = (front == np.iinfo(np.int32).max) & (found >= claimed)
    for row, column in np.argwhere(~(np.abs(found - claimed) <= share * size) & ~saturated)[:1]:
        return Difference(objectives.names[column], f"{claimed[row, column]:.10g}", f"{found[row, column]:.10g}")
    return None


def with_schedules(task: Task, solutions: tuple[Solution, ...], others: list[ExactSchedule]) -> tuple[Solution, ...]:
    """Return the front of the `solutions` and of other [S, N] schedules in ticks, such as those of a warm start."""
    objectives, further = task.objectives, tuple[Solution, ...]()
    for schedules in others:
        found = _solutions(task, schedules, unverified_values(objectives, task.shop, schedules))
        further += tuple(new for new in found if np.isfinite(list(new.objectives.values())).all())
    # Of equal solutions the first stays. Genes don't name resources, so a search would swap people for no gain.
    solutions = further + solutions if task.instance.resource_count else solutions + further
    if not solutions:
        raise InputError(f"no schedule had finite values of {', '.join(objectives.names)}")
    solutions = least_late(task.instance, solutions)
    if has_earlier_plan(task.instance):
        solutions = _steadiest_first(task.instance, solutions)
    return tuple(solutions[row] for row in non_dominated(values_of(solutions)))


def _steadiest_first(instance: Instance, solutions: tuple[Solution, ...]) -> tuple[Solution, ...]:
    """Sort the solutions so that, of those with equal values, the one comes first that changes least."""
    checker, counts = Checker(instance), Counter(tuple(solution.objectives.values()) for solution in solutions)

    def distance(solution: Solution) -> tuple[float, ...]:
        is_tied = counts[tuple(solution.objectives.values())] > 1
        return distance_from_planned(instance, checker.in_ticks(solution)) if is_tied else ()

    return tuple(sorted(solutions, key=distance))


def unverified_values(objectives: Objectives, shop: Shop, schedules: ExactSchedule) -> list[np.ndarray]:
    """Return [S] values of [S, N] schedules for each objective that the checker lacks, as the kernels count them."""
    given = Schedule(*(np.asarray(array, np.int32) for array in schedules[:3]))  # type: ignore[arg-type]
    return [np.asarray(_values_of(function, shop, given)) for function in objectives.unverified]


@partial(jax.jit, static_argnums=0)
def _values_of(objective: Objective, shop: Shop, schedules: Schedule) -> jax.Array:
    return jax.vmap(partial(objective, shop))(schedules)


def meets_target(task: Task, rules: StopRules, decode: Callable[[], tuple[ExactSchedule, list[np.ndarray]]]) -> bool:
    """Say whether a schedule of the archive meets the target, by the exact values that would be reported for it."""
    objectives = task.objectives
    values = values_of(_solutions(task, *decode()))
    slack = np.array([ROUNDING if function in objectives.unverified else 1e-14 for function in objectives.functions])
    return rules.meets_target(values, objectives.names, slack)


def best_of(task: Task, solutions: tuple[Solution, ...], standing: Solution | None = None) -> Solution:
    """Pick the first solution by what the user prefers, then by any `priority` of the algorithm or else the compromise.

    Without a preference, it picks none that is worse than the `standing` plan in any objective of the shop itself.
    """
    instance, settings = task.instance, task.settings
    if standing is not None and not task.prefer:
        bounds = {name: value for name, value in standing.objectives.items() if name not in stability.OBJECTIVES}
        no_worse = (one for one in solutions if all(one.objectives[name] <= bounds[name] for name in bounds))
        solutions = tuple(no_worse) or solutions
    for name in task.prefer:
        least = min(solution.objectives[name] for solution in solutions)
        solutions = tuple(solution for solution in solutions if solution.objectives[name] == least)
    values = settings.values if settings.built_in else {}
    if "priority" not in values:
        return nearest_to_ideal(solutions, **{key: values[key] for key in ("p", "ideal", "weights") if key in values})
    checker = Checker(instance)

    def ranking(solution: Solution) -> list[float]:
        known, times = solution.objectives, checker.in_ticks(solution)
        return [known[name] if name in known else checker.value(name, times) for name in settings["priority"]]

    return min(solutions, key=ranking)


def _solutions(task: Task, schedules: ExactSchedule, values: list[np.ndarray]) -> list[Solution]:
    maker, built_in = task.settings.algorithm, task.settings.built_in
    return verified_solutions(task.instance, task.objectives, schedules, values, maker, built_in=built_in)


def verified_solutions(
    instance: Instance,
    objectives: Objectives,
    schedules: ExactSchedule,
    values: list[np.ndarray],
    maker: str,
    *,
    built_in: bool = True,
) -> list[Solution]:
    """Check [S, N] schedules and compute their values. `values` has [S] for each objective that the checker lacks.

    A fault is blamed on their `maker`, which is a user's algorithm unless it is `built_in`.
    """
    unverified = dict(zip(objectives.unverified, values, strict=True))
    checker = Checker(instance)
    solutions = []
    for row, schedule in enumerate(schedules.unstack()):
        solution, unstaffed = checker.solution_of(schedule), list[str]()
        if schedule.resources is None and not built_in:  # the `schedule` of a user's state names none
            solution, unstaffed = checker.staffed(solution)
            schedule = schedule._replace(resources=solution.resources)
        for fault in (checker.faults(solution, may_be_late=True) + unstaffed)[:1]:
            if built_in:
                raise RuntimeError(f"a bug in jfjsp: {maker} made an infeasible schedule: {fault}")
            raise InputError(f"{maker} made an invalid individual or schedule: {fault}")
        for name, function, scale in zip(*objectives, strict=True):
            if function in unverified:
                value = instance._in_units(unverified[function][row], scale).item()
            else:
                value = checker.value(name, schedule)
            solution.objectives[name] = value + 0  # a truth value counts as a number
        solutions.append(solution)
    return solutions


def non_dominated(values: np.ndarray) -> list[int]:
    """List the distinct non-dominated rows of [A, K] `values`, sorted. Exact values can differ from float32 ones."""
    kept: list[int] = []
    for row in np.lexsort(values.T[::-1]).tolist():
        if not np.all(values[kept] <= values[row], axis=1).any():
            kept.append(row)
    return kept
