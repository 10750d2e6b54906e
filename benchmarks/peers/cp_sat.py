"""CP-SAT through PyJobShop."""

from typing import Any

import pyjobshop

import jfjsp
from benchmarks.studies import checked
from jfjsp import interop
from jfjsp._model.checker import Checker


def solve(
    instance: jfjsp.Instance,
    seconds: float,
    workers: int,
    seed: int,
    objective: str = "makespan",
    start: jfjsp.Solution | None = None,
    **parameters: Any,
) -> tuple[jfjsp.Solution | None, bool]:
    """Return CP-SAT's schedule or None, and whether it is proved optimal.

    A shop with shifts needs a `start`. With one, all work must end within 1.5 times its makespan. The
    `parameters` are CP-SAT's own.
    """
    until = None if start is None else int(1.5 * start.end.max())
    data = interop.to_pyjobshop(instance, objective, until=until)
    first = None if start is None else interop.solution_to_pyjobshop(start, data)
    result = pyjobshop.solve(
        data, time_limit=seconds, num_workers=workers, random_seed=seed, initial_solution=first, **parameters
    )
    if not result.best.tasks:
        return None, False
    # Short of the optimum, CP-SAT's own value may be above that of its schedule.
    found, checker = checked(instance, interop.solution_from_pyjobshop(result, data)), Checker(instance)
    found.objectives[objective] = checker.value(objective, checker.in_ticks(found))
    return found, result.status == pyjobshop.SolveStatus.OPTIMAL
