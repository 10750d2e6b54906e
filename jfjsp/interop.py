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
    """Import a module of `_interop`, after checking that the `package` which it needs is installed."""
    optional(package)
    return import_module(f"._interop.{module}", __package__)


def pymoo_problem(instance: Instance, objectives: "Choice | None" = None, *, decoder: str = "active") -> Any:
    """Wrap a shop as a vectorised pymoo `Problem`, whose values are those of `jfjsp.evaluate`.

    Args:
        instance: The shop, with N operations.
        objectives: Names or functions; by default the makespan, the total workload and the largest workload.
        decoder: "active" or "semi_active".

    Returns:
        A problem over the 2N real keys of `kernels.from_keys`, between 0 and 1. For keys X of the shape [P, 2N], its
        method `population(X)` gives their `Population`, and `solutions(X)` their schedules as a list of `Solution`.
    """
    return _using("pymoo", "with_pymoo").ShopProblem(as_instance(instance), objectives, decoder)


def pymoo_operators(instance: Instance, *, crossover: float = 0.9, mutation: float = 0.5) -> Any:
    """Wrap the operators of `nsga2` for the keys of `pymoo_problem`, as in `NSGA2(**pymoo_operators(instance))`.

    Args:
        instance: The shop.
        crossover: The chance that a child mixes its parents' machines, and independently that it mixes their orders.
        mutation: The chance that a child has an operation reassigned, and independently that two places are swapped.

    Returns:
        A named tuple of pymoo's `sampling`, `crossover` and `mutation`, which can also be unpacked with `**`.
    """
    return _using("pymoo", "with_pymoo").operators(as_instance(instance), crossover, mutation)


def to_pyjobshop(
    instance: Instance, objective: str = "makespan", *, until: int | None = None, leave_out: Collection[str] = ()
) -> Any:
    """Convert a shop to PyJobShop's `ProblemData`.

    Args:
        instance: A shop with whole times and weights, and without transport or `setup_needs`.
        objective: "makespan", "total_tardiness", "tardy_jobs", "total_earliness", "total_completion_time" or
            "total_setup_time".
        until: A time by which all work must end. A shop with shifts needs it, since those become a list of breaks.
        leave_out: Any of "cost", "data", "energy", "idle_power", "planned_start", "variance" and "volume". They
            constrain nothing, but PyJobShop has no place for them, so a shop with one that isn't named is refused.

    Returns:
        The `ProblemData`. Its tasks are the operations, job by job, and its resources are the machines and then the
        shop's resources. An option has a mode for each way to meet its needs.
    """
    return _using("pyjobshop", "to_pyjobshop").problem_data(as_instance(instance), objective, until, leave_out)


def from_pyjobshop(data: Any) -> Instance:
    """Convert a PyJobShop problem to a shop, without its objective.

    Args:
        data: A `ProblemData` or a `Model`.

    Returns:
        The shop. Each chain of tasks becomes a job, so a job whose tasks branch becomes several, joined by `after`.
        One resource of a mode becomes the option's machine, and the others become its needs.
    """
    return _using("pyjobshop", "from_pyjobshop").instance_of(data)


def solution_to_pyjobshop(solution: Solution, data: Any) -> Any:
    """Convert a schedule to PyJobShop's form.

    Args:
        solution: A schedule of the shop.
        data: What `to_pyjobshop` made of the shop, or what `from_pyjobshop` made it from.

    Returns:
        A PyJobShop `Solution`, such as its `solve` takes for `initial_solution`.
    """
    return _using("pyjobshop", "pyjobshop_solutions").to_theirs(solution, data)


def solution_from_pyjobshop(solution: Any, data: Any) -> Solution:
    """Convert a PyJobShop schedule to one that `check` and `start_from` take.

    Args:
        solution: PyJobShop's `Result` or `Solution`.
        data: The `ProblemData` or `Model` that it solves.

    Returns:
        The schedule, with the makespan as its objective.
    """
    return _using("pyjobshop", "pyjobshop_solutions").to_ours(solution, data)


def to_job_shop_lib(instance: Instance, *, leave_out: Collection[str] = ()) -> Any:
    """Convert a shop to job_shop_lib's form.

    Args:
        instance: A shop with whole times, in which an operation takes the same time on each of its machines. It may
            have release dates and due dates, but no other constraint.
        leave_out: Any of "cost", "data", "energy", "idle_power", "planned_start", "variance", "volume" and "weight".
            A shop that has one is refused unless it is named here.

    Returns:
        A `JobShopInstance`.
    """
    return _using("job_shop_lib", "with_job_shop_lib").to_theirs(as_instance(instance), leave_out)


def from_job_shop_lib(instance: Any) -> Instance:
    """Convert a job_shop_lib problem to a shop.

    Args:
        instance: A `JobShopInstance`.

    Returns:
        The shop, with its release dates, due dates and deadlines.
    """
    return _using("job_shop_lib", "with_job_shop_lib").to_ours(instance)


def solution_to_job_shop_lib(solution: Solution, instance: Any) -> Any:
    """Convert a schedule to job_shop_lib's form.

    Args:
        solution: A schedule of the shop.
        instance: The shop, as a `JobShopInstance`.

    Returns:
        A job_shop_lib `Schedule`.
    """
    return _using("job_shop_lib", "with_job_shop_lib").schedule_to_theirs(solution, instance)


def solution_from_job_shop_lib(schedule: Any) -> Solution:
    """Convert a job_shop_lib schedule to one that `check` and `start_from` take.

    Args:
        schedule: A complete job_shop_lib `Schedule`.

    Returns:
        The schedule, with the makespan as its objective.
    """
    return _using("job_shop_lib", "with_job_shop_lib").schedule_to_ours(schedule)
