"""Building the kernels' arrays for an instance's side constraints, on the host."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._runtime import limits
from ..kernels._arrays.side_constraints import Assembly, FixedOperations, SideConstraints, Weeks, WorkingHours
from ..kernels._arrays.types import NEVER
from ..kernels._xla.scalar import buffer
from .constraints.after import job_arcs, jobs_in_order
from .constraints.declaration import SideConstraint
from .constraints.transport import trips
from .instance import InstanceData
from .working_hours import Stretches

_MOST_WORDS = 8
"""Of an assembly's bits. In a larger one several jobs share a bit, which only makes the annealer's moves coarser."""


def side_constraints(instance: InstanceData, family: np.ndarray | None) -> SideConstraints:
    """The arrays are NumPy's. `family` is [N], as the kernels number them."""
    timing, keys = instance._timing, [own.key for own in instance._binding]
    parts: dict[str, Any] = {"now": np.array(timing.now)}
    if "lag" in keys:
        parts["lag"] = np.array(timing.lag) * np.array([bool(own) for own in timing.predecessors])
    if "transport" in keys:
        parts["transport"] = trips(instance._ticks, instance._constraints)
    if "shifts" in keys or "unavailable" in keys:
        parts["hours"], parts["hops"] = _hours(timing.hours)
    if "resumable" in keys:
        parts["pauses"] = np.array(timing.pauses)
    if "after" in keys:
        parts["assembly"], parts["depth"] = _assembly(instance.job_count, job_arcs(instance._constraints))
    if "fixed" in keys:
        parts["fixed"] = _fixed(instance, family)
    if not (allowed := allowed_options(instance)).all():
        arrays = instance._ticks
        first = np.minimum.reduceat(np.where(allowed, arrays.machine, limits.MACHINES), arrays.first_option)
        parts["machine"] = np.repeat(first[:, None], arrays.machine_count, axis=1)
        parts["machine"][arrays.operation[allowed], arrays.machine[allowed]] = arrays.machine[allowed]
    return SideConstraints(tuple(own.key for own in instance._binding if isinstance(own, SideConstraint)), **parts)


def allowed_options(instance: InstanceData) -> np.ndarray:
    """[Q] False for an option that fits no shift, and for those that a fixed operation can't take."""
    arrays = instance._ticks
    fixed_on = np.array(instance._fixed_plan.machine)[arrays.operation]
    return instance._timing.usable & ((fixed_on < 0) | (fixed_on == arrays.machine))


def _filled(rows: list[list[Any]], least: int = 2) -> np.ndarray:
    """The rows as one array, each with its last entry repeated up to a power of two."""
    width = max(least, 1 << (max(map(len, rows)) - 1).bit_length())
    return np.array([row + row[-1:] * (width - len(row)) for row in rows])


def _hours(machines: list[Stretches]) -> tuple[WorkingHours, int]:
    """Also give the most steps along `longer` that lead to a longest stretch."""
    longer, most = [], 0
    for own in machines:
        count = len(own.lengths)
        lengths, following, hops = [*own.lengths[:-1], 2 * NEVER], [count - 1] * count, [0] * count
        candidates = [count - 1]
        for place in range(count - 2, -1, -1):
            while lengths[candidates[-1]] <= lengths[place]:
                candidates.pop()
            following[place] = candidates[-1]
            hops[place] = 0 if lengths[place] >= own.longest else hops[candidates[-1]] + 1
            candidates.append(place)
        longer.append(following)
        most = max(most, *hops)
    weeks: Any = None
    if any(own.repeats for own in machines):
        rows = [
            (own.repeats_from, own.done_before_repeating, own.week, own.weekly_work, own.a_week) for own in machines
        ]
        weeks = Weeks(*np.array(rows).T)
    columns = [[getattr(own, name) for own in machines] for name in ("opens", "closes", "done")]
    return WorkingHours(*(_filled(rows, 8) for rows in (*columns, longer)), weeks=weeks), most + most % 2  # type: ignore[misc,arg-type]


def _assembly(jobs: int, arcs: np.ndarray) -> tuple[Assembly, int]:
    """Also give the most links in a chain of jobs."""
    counts, in_order = np.bincount(arcs[:, 1], minlength=jobs), jobs_in_order(jobs, arcs)
    if jobs * int(counts.max()) > limits.SETUP_TABLE:
        raise limits.too_many("after", "jobs times the most that one waits for", limits.SETUP_TABLE)
    awaited = np.full((jobs, counts.max()), -1)
    awaited[arcs[:, 1], np.arange(len(arcs)) - (np.cumsum(counts) - counts)[arcs[:, 1]]] = arcs[:, 0]
    group = connected_components(coo_array((np.ones(len(arcs)), tuple(arcs.T)), (jobs, jobs)), directed=False)[1]
    sizes, by_group = np.bincount(group), np.argsort(group, kind="stable")
    words, member = min(-(-int(sizes.max()) // 31), _MOST_WORDS), np.empty(jobs, np.int64)
    member[by_group] = np.arange(jobs) - (np.cumsum(sizes) - sizes)[group[by_group]]
    upstream, depth = np.zeros((jobs, words), np.int64), np.zeros(jobs, np.int64)
    upstream[np.arange(jobs), member // 31 % words] = 1 << member % 31
    downstream, in_turn = upstream.copy(), arcs[np.argsort(np.argsort(in_order)[arcs[:, 1]], kind="stable")].tolist()
    for before, job in in_turn:
        upstream[job] |= upstream[before]
        depth[job] = max(depth[job], depth[before] + 1)
    for before, job in reversed(in_turn):
        downstream[before] |= downstream[job]
    marks = (np.column_stack([group, bits]) for bits in (downstream, upstream))
    return Assembly(awaited, np.array(in_order), *marks), buffer(int(depth.max()))  # type: ignore[arg-type]


def _fixed(instance: InstanceData, family: np.ndarray | None) -> FixedOperations:
    plan, now, rows = instance._fixed_plan, instance._timing.now, []
    for line in plan.lines:
        families = [0, *(0 if family is None else int(family[own.operation]) for own in line), 0]
        opens, closes = [0, *(own.end for own in line)], [*map(plan.room, line), NEVER]
        gaps = zip(opens, closes, families, families[1:], strict=False)
        rows.append([list(gap) for gap in gaps if gap[1] >= max(gap[0], now)])
    return FixedOperations(np.array(plan.start), np.array(plan.end), _filled(rows, 1))  # type: ignore[arg-type]
