"""jfjsp's shops, schedules and kernels in pymoo, PyJobShop and job_shop_lib.

None of these is required. A function imports its package when it is called, and if that is missing it raises a
`ModuleNotFoundError` with the line that installs it. A conversion raises an `InputError` that names whatever the other
side can't hold.
"""

from collections.abc import Collection
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._api.instance import Instance, as_instance
from ._model.result import Solution
from ._runtime.optional import optional

if TYPE_CHECKING:
    from ._api.objectives import Choice

__all__ = [
    "from_job_shop_lib",
    "from_pyjobshop",
    "pymoo_operators",
    "pymoo_problem",
    "solution_from_job_shop_lib",
    "solution_from_pyjobshop",
    "solution_to_job_shop_lib",
    "solution_to_pyjobshop",
    "to_job_shop_lib",
    "to_pyjobshop",
]


def _using(package: str, module: str) -> Any:
    optional(package)
    return import_module(f"._interop.{module}", __package__)


def pymoo_problem(instance: Instance, objectives: "Choice | None" = None, *, decoder: str = "active") -> Any:
    """A vectorised pymoo `Problem` over the 2N real keys of `kernels.from_keys`, between 0 and 1.

    Its values are those of `jfjsp.evaluate`. Its method `population(X)` gives the `Population` that rows of keys
    stand for, and `solutions(X)` their schedules as a list of `Solution`.

    Args:
        instance: The shop.
        objectives: As for `solve`; by default the makespan, the total workload and the largest workload.
        decoder: "active" or "semi_active".
    """
    return _using("pymoo", "with_pymoo").ShopProblem(as_instance(instance), objectives, decoder)


def pymoo_operators(instance: Instance, *, crossover: float = 0.9, mutation: float = 0.5) -> Any:
    """The operators of `nsga2` for the keys of `pymoo_problem`, as in `NSGA2(**pymoo_operators(instance))`.

    Args:
        instance: The shop.
        crossover: The chance that a child mixes its parents' machines, and apart from that, their orders.
        mutation: The chance that it has an operation reassigned, and apart from that, two places swapped.

    Returns:
        A named tuple of pymoo's `sampling`, `crossover` and `mutation`, which `**` takes too.
    """
    return _using("pymoo", "with_pymoo").operators(as_instance(instance), crossover, mutation)


def to_pyjobshop(
    instance: Instance, objective: str = "makespan", *, until: int | None = None, leave_out: Collection[str] = ()
) -> Any:
    """The shop as PyJobShop's `ProblemData`. Its tasks are the operations, job by job.

    Args:
        instance: A shop with whole times and weights, and without transport.
        objective: "makespan", "total_tardiness", "tardy_jobs", "total_completion_time" or "total_setup_time".
        until: A time by which all work must end. A shop with shifts needs it, since those become a list of breaks.
        leave_out: Any of "cost", "energy", "idle_power", "planned_start", "variance" and "volume". They constrain
            nothing, but PyJobShop has no place for them, so a shop that has one is refused unless it is named here.
    """
    return _using("pyjobshop", "to_pyjobshop").problem_data(as_instance(instance), objective, until, leave_out)


def from_pyjobshop(data: Any) -> Instance:
    """The shop of a PyJobShop `ProblemData` or `Model`. The objective is no part of it.

    Each chain of tasks becomes a job, so a job whose tasks branch becomes several, joined by `after`.
    """
    return _using("pyjobshop", "from_pyjobshop").instance_of(data)


def solution_to_pyjobshop(solution: Solution, data: Any) -> Any:
    """A PyJobShop `Solution`, such as its `solve` takes for `initial_solution`.

    Args:
        solution: A schedule of the shop.
        data: What `to_pyjobshop` made of the shop, or what `from_pyjobshop` made it from.
    """
    return _using("pyjobshop", "pyjobshop_solutions").to_theirs(solution, data)


def solution_from_pyjobshop(solution: Any, data: Any) -> Solution:
    """PyJobShop's `Result` or `Solution` of `data`, for `check` and `start_from`. Its objective is the makespan."""
    return _using("pyjobshop", "pyjobshop_solutions").to_ours(solution, data)


def to_job_shop_lib(instance: Instance, *, leave_out: Collection[str] = ()) -> Any:
    """The shop as job_shop_lib's `JobShopInstance`.

    Args:
        instance: A shop with whole times, in which an operation takes the same time on each of its machines. It may
            have release dates and due dates, but no other constraint.
        leave_out: As for `to_pyjobshop`, and "weight".
    """
    return _using("job_shop_lib", "with_job_shop_lib").to_theirs(as_instance(instance), leave_out)


def from_job_shop_lib(instance: Any) -> Instance:
    """The shop of a `JobShopInstance`."""
    return _using("job_shop_lib", "with_job_shop_lib").to_ours(instance)


def solution_to_job_shop_lib(solution: Solution, instance: Any) -> Any:
    """A job_shop_lib `Schedule` of the `JobShopInstance`."""
    return _using("job_shop_lib", "with_job_shop_lib").schedule_to_theirs(solution, instance)


def solution_from_job_shop_lib(schedule: Any) -> Solution:
    """A complete job_shop_lib `Schedule`, for `check` and `start_from`. Its objective is the makespan."""
    return _using("job_shop_lib", "with_job_shop_lib").schedule_to_ours(schedule)
