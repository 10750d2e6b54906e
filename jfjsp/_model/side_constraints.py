"""Building the kernels' arrays for an instance's side constraints, on the host."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._runtime import limits
from ..kernels._arrays.side_constraints import SideConstraints
from ..kernels._arrays.types import LONG_HORIZON, NEVER
from ..kernels._placement.deadlines import SURCHARGE, Deadlines
from ..kernels._placement.fixed import FixedOperations
from ..kernels._placement.lots import Lots
from ..kernels._placement.working_hours import Resumable, Weeks, WorkingHours
from .before_fixed.latest_ends import latest_ends
from .constraints.declaration import side_keys
from .constraints.portions import portions
from .crew_tables import crew_tables
from .instance import InstanceData
from .working_hours import Stretches


def side_constraints(instance: InstanceData, family: np.ndarray | None) -> SideConstraints:
    """Gather the constraints' kernels, as NumPy arrays. `family` is each operation's, as `Shop` has it, [N].

    The crews, the lots, the working hours and the fixed plan each follow from several keys, so they are built here.
    """
    arrays = instance._ticks
    kernels = {constraint.key: constraint.kernel(arrays) for constraint in instance._binding}
    allowed, hours = allowed_options(instance), instance._start_rules.hours
    if kernels.keys() & {"needs", "setup_needs", "capacity"}:
        kernels["needs"], hours = crew_tables(instance, allowed)
    if "first_lot" in kernels:
        kernels["first_lot"] = _lots(instance)
    if "shifts" in kernels or "unavailable" in kernels:
        kernels["shifts"] = _hours(hours)
    names, rules = side_keys(instance._constraints), instance._start_rules
    if "actual" in kernels:
        # What has begun may have taken any time. With this key, no kernel takes an end less a start for a time.
        names, kernels["resumable"] = [*dict.fromkeys([*names, "resumable"])], Resumable(np.array(rules.pauses))  # type: ignore[arg-type]
    if "fixed" in kernels or "actual" in kernels:
        kernels["fixed"] = _fixed(instance, family)
        if (latest := latest_ends(instance._fixed_plan)) is not None:
            names += [] if "deadline" in names else ["deadline"]
            kernels["deadline"] = _deadlines(instance, kernels.get("deadline"), latest)
    machine: Any = None
    if not allowed.all():
        first = np.minimum.reduceat(np.where(allowed, arrays.machine, limits.MACHINES), arrays.first_option)
        machine = np.repeat(first[:, None], arrays.machine_count, axis=1)
        machine[arrays.operation[allowed], arrays.machine[allowed]] = arrays.machine[allowed]
    kernels = {key: kernel for key, kernel in kernels.items() if kernel is not None}
    return SideConstraints((*names, LONG_HORIZON) if instance._is_long else tuple(names), kernels, machine)


def allowed_options(instance: InstanceData) -> np.ndarray:
    """Return which options may be taken, [Q]: those that fit a shift, and only one of a fixed operation."""
    arrays = instance._ticks
    fixed_on = np.array(instance._fixed_plan.machine)[arrays.operation]
    return instance._start_rules.usable & ((fixed_on < 0) | (fixed_on == arrays.machine))


def _deadlines(instance: InstanceData, of_jobs: Any, latest: np.ndarray) -> Deadlines:
    """Add the [N, M] `latest` ends before fixed operations to the deadlines of the jobs, if there are any."""
    time: Any = np.full(instance.job_count, NEVER) if of_jobs is None else of_jobs.time
    return Deadlines(time, latest.clip(-1, NEVER), np.array(0 if of_jobs is None else SURCHARGE))  # type: ignore[arg-type]


def _lots(instance: InstanceData) -> Lots:
    arrays, tables = instance._ticks, np.full((2, instance.operation_count, instance.machine_count), NEVER)
    for table, key in zip(tables, ("first_lot", "last_lot"), strict=True):
        amounts = portions(arrays, instance._constraints, key)
        table[arrays.operation, arrays.machine] = np.where(amounts < 0, NEVER, amounts)
    tables[0, arrays.last_operation] = NEVER
    rules = instance._start_rules
    for operation, (way, start, end, _) in rules.begun.items():
        first = rules.lots[0][way.option]
        tables[0, operation, way.machine] = end - start if first < 0 else first
    return Lots(*tables)


def _filled(rows: Sequence[Any], least: int = 2) -> Any:
    """Return the rows as one array, each with its last entry repeated up to a power of two."""
    width = max(least, 1 << (max(map(len, rows)) - 1).bit_length())
    return np.array([row + row[-1:] * (width - len(row)) for row in rows])


def _hours(machines: list[Stretches]) -> WorkingHours:
    longer, most_hops = [], 0
    distinct = {stretches: number for number, stretches in enumerate(dict.fromkeys(machines))}
    for stretches in distinct:
        count = len(stretches.lengths)
        lengths = [*stretches.lengths[:-1], 2 * NEVER]
        following, hops, candidates = [count - 1] * count, [0] * count, [count - 1]
        for place in range(count - 2, -1, -1):
            while lengths[candidates[-1]] <= lengths[place]:
                candidates.pop()
            following[place] = candidates[-1]
            hops[place] = 0 if lengths[place] >= stretches.longest else hops[candidates[-1]] + 1
            candidates.append(place)
        longer.append(following)
        most_hops = max(most_hops, *hops)
    weeks = None
    if any(stretches.repeats for stretches in machines):
        rows = [(s.repeats_from, s.done_before_repeating, s.week, s.weekly_work, s.a_week) for s in machines]
        weeks = Weeks(*np.array(rows).T)
    columns = ([getattr(stretches, name) for stretches in distinct] for name in ("opens", "closes", "done"))
    shared = [distinct[stretches] for stretches in machines]
    opens, closes, done, hop_to = (_filled(column, 8).astype(np.int32)[shared] for column in (*columns, longer))
    # An even number of hops lets more shops share a compilation.
    return WorkingHours(opens, closes, done, hop_to, weeks, most_hops + most_hops % 2)


def _fixed(instance: InstanceData, family: np.ndarray | None) -> FixedOperations:
    plan, now, rows = instance._fixed_plan, instance._start_rules.now, []
    for line in plan.lines:
        families = [0, *(0 if family is None else int(family[booking.operation]) for booking in line), 0]
        opens, closes = [0, *(booking.end for booking in line)], [*map(plan.room, line), NEVER]
        gaps = zip(opens, closes, families, families[1:], strict=False)
        rows.append([list(gap) for gap in gaps if gap[1] >= max(gap[0], now)])
    return FixedOperations(np.array(plan.start), np.array(plan.end), _filled(rows, 1))  # type: ignore[arg-type]
