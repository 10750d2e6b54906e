"""Finding the resources of a schedule that doesn't name them, such as a plan of machines and times alone.

That is as hard as colouring a graph. So a simple rule goes first, and then an integer program with a time limit.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import ExactSchedule
from ..constraints.declaration import Inspected
from ..constraints.fixed import Fixed
from ..constraints.past.actual import Actual
from ..constraints.resources import resource_counts
from .holding import event_places, off_duty
from .hours import TimesOff
from .order import lot_misfits
from .picks import Choices
from .progress import Holds, Progress

_MOST_CREWS = 1024
"""The most ways to meet its needs that are tried for one operation."""
_SECONDS = 20


class Staffing(NamedTuple):
    resources: np.ndarray
    """A resource for every need, and then -1, [N, E]."""
    doubtful: np.ndarray
    """The operations that had a choice of resources, if no choice was found that fits all. Otherwise it is empty."""


class _Crews(NamedTuple):
    """C ways in which operations can meet their needs."""

    operation: np.ndarray  # [C]
    resources: np.ndarray  # [C, E]
    holds: Holds
    """What the crews hold of the resources. Its `operation` is the number of the crew."""


def find_resources(instance: Inspected, schedule: ExactSchedule) -> Staffing | None:
    """Choose a resource for each need for which the schedule names none. Return None if nothing has or names any."""
    arrays, constraints, _ = instance
    choices = Choices.of(arrays, constraints, arrays.option_on(schedule.machine))
    named = _named(instance, schedule, int(choices.column.max(initial=-1)) + 1)
    if not (unnamed := named[choices.operation, choices.column] == -1).any():
        return Staffing(named, np.zeros(0, int)) if named.size else None
    crews, all_fit = _crews(instance, schedule, choices, _tries(named, choices.where(unnamed)))
    uses, limits = _uses(instance, crews)
    taken, fits = _first_free(crews, schedule.start, uses, limits)
    if not fits and len(taken) < len(crews.operation) and (exact := _exactly(crews, uses, limits)) is not None:
        taken, fits = exact, True
    named[crews.operation[taken]] = crews.resources[taken]
    open_choices = choices.where(unnamed)
    has_choice = open_choices.resource != named[open_choices.operation, open_choices.column]
    return Staffing(named, np.unique(open_choices.operation[has_choice & (not (fits and all_fit))]))


def _named(instance: Inspected, schedule: ExactSchedule, width: int) -> np.ndarray:
    """Return the resources that the schedule names, or else the instance, in rows of at least this `width`."""
    stated = np.zeros((len(schedule.start), 0), np.int64) if schedule.resources is None else schedule.resources
    named = np.pad(stated, ((0, 0), (0, max(width - stated.shape[1], 0))), constant_values=-1)
    for fixed in (given for given in instance.constraints.values() if isinstance(given, Fixed | Actual)):
        rows = (named[fixed.operation] == -1).all(axis=1) & (schedule.machine[fixed.operation] == fixed.machine)
        named[fixed.operation[rows], : fixed.resources.shape[1]] = fixed.resources[rows, : named.shape[1]]
    return named


def _tries(named: np.ndarray, choices: Choices) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield `named` with its gaps filled in every way, [N, E], and for which operations each way is new, [N]."""
    choices = choices.where(np.lexsort((choices.column, choices.operation)))
    _, first, size = np.unique(np.column_stack(choices[:2]), axis=0, return_index=True, return_counts=True)
    operation, column = choices.operation[first], choices.column[first]
    sizes = np.ones(named.shape)
    sizes[operation, column] = size
    products, generator = np.cumprod(sizes, axis=1), np.random.default_rng(0)
    stride = (products / sizes)[operation, column].clip(max=_MOST_CREWS).astype(int)
    for turn in range(int(min(products.max(), _MOST_CREWS))):
        digit = np.where(products[operation, -1] > _MOST_CREWS, generator.integers(size), turn // stride % size)
        resources = named.copy()
        resources[operation, column] = choices.resource[first + digit]
        yield resources, turn < products[:, -1]


def _crews(
    instance: Inspected, schedule: ExactSchedule, choices: Choices, tries: Iterator[tuple[np.ndarray, np.ndarray]]
) -> tuple[_Crews, bool]:
    """List the crews with which each operation can run as it does, and say whether every operation has one.

    One that has none gets its first crew, so that the checker can name a fault.
    """
    times_off, machines = TimesOff(instance.constraints, schedule.end), instance.arrays.machine_count
    lacks, parts = choices.entries(len(schedule.start)) > 0, list[_Crews]()
    has_needs = lacks.copy()

    def add(resources: np.ndarray, holds: Holds, kept: np.ndarray) -> None:
        number = sum(len(part.operation) for part in parts) + np.cumsum(kept) - 1
        holds = holds.where(kept[holds.operation] & (holds.owner >= machines))
        parts.append(_Crews(np.flatnonzero(kept), resources[kept], holds._replace(operation=number[holds.operation])))

    fallback = None
    for resources, is_new in tries:
        progress = Progress(instance, schedule, choices.picked(resources), times_off)
        holds, fits = progress.judged_holds(), is_new & has_needs & ~progress.misfits() & ~lot_misfits(progress)
        fits[[operation for operation, *_ in off_duty(progress, holds, times_off)]] = False
        add(resources, holds, fits)
        lacks &= ~fits
        fallback = fallback or (resources, holds)
    assert fallback is not None
    add(*fallback, lacks)
    operation, resources = (np.concatenate(columns) for columns in zip(*(part[:2] for part in parts), strict=True))
    holds = Holds(*map(np.concatenate, zip(*(part.holds for part in parts), strict=True)))
    return _Crews(operation, resources, holds), not lacks.any()


def _uses(instance: Inspected, crews: _Crews) -> tuple[Any, np.ndarray]:
    """Return the units that each crew takes at each busiest moment of a resource, [K, C], and the limits, [K]."""
    from scipy.sparse import csc_array

    holds = crews.holds
    begun, ended = event_places(holds._replace(operation=crews.operation[holds.operation]))
    is_peak = np.isin(begun + 1, ended)
    peaks = np.sort(begun[is_peak])
    first, counts = np.searchsorted(peaks, begun), np.searchsorted(peaks, ended) - np.searchsorted(peaks, begun)
    rows = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    cells = np.ones(len(rows), np.int64), (rows, np.repeat(holds.operation, counts))
    units = np.array(resource_counts(instance.constraints))
    limits = units[np.sort(holds.owner[is_peak]) - instance.arrays.machine_count]
    return csc_array(cells, shape=(len(peaks), len(crews.operation))), limits


def _first_free(crews: _Crews, start: np.ndarray, uses: Any, limits: np.ndarray) -> tuple[np.ndarray, bool]:
    """Give each operation its first crew that is free, and say whether all had one. Those without a choice go first."""
    sizes, left, taken = np.bincount(crews.operation), limits.copy(), []
    in_turn = np.lexsort((crews.operation, start[crews.operation], sizes[crews.operation] > 1))

    def use(crew: int) -> tuple[np.ndarray, np.ndarray]:
        cells = slice(*uses.indptr[crew : crew + 2])
        return uses.indices[cells], uses.data[cells]

    for its_crews in np.split(in_turn, np.flatnonzero(np.diff(crews.operation[in_turn])) + 1):
        taken.append(next((crew for crew in its_crews if np.all(left[use(crew)[0]] >= use(crew)[1])), its_crews[0]))
        moments, units = use(taken[-1])
        left[moments] -= units
    return np.array(taken), bool(np.all(left >= 0))


def _exactly(crews: _Crews, uses: Any, limits: np.ndarray) -> np.ndarray | None:
    """Choose a crew for each operation so that all keep the limits. Return None if no such choice is found."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csc_array

    ones, operation = np.ones(len(crews.operation)), np.unique(crews.operation, return_inverse=True)[1]
    each = csc_array((ones, (operation, np.arange(len(ones)))))
    rules = [LinearConstraint(_with_short_indices(each), 1, 1), LinearConstraint(_with_short_indices(uses), 0, limits)]
    found = milp(0 * ones, constraints=rules, integrality=ones, options={"time_limit": _SECONDS})
    return None if found.x is None else np.flatnonzero(found.x > 0.5)


def _with_short_indices(matrix: Any) -> Any:
    """Return a sparse matrix with 32-bit indices, which alone the solver of older releases of SciPy takes."""
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix
