"""Which algorithm `auto` stands for: the first of `PREFERENCES` that wants the problem and is able to take it.

What an algorithm is able to take, such as only flow shops, is said by the `Traits` in its file.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..kernels._arrays.constraints import side_constraint
from ..kernels._objectives._registry import DEFAULT
from ..kernels._placement.crews import Crews
from ..kernels._search.annealing.objectives import ANNEALED, REGULAR
from ..kernels._search.local_annealing.costs import SUMMED
from ._traits import Problem


class Preference(NamedTuple):
    """An algorithm, and the problems for which `auto` prefers it to those later in the list."""

    algorithm: str
    wants: Callable[[Problem], bool]
    yields: bool = False
    """Whether the next that suits takes a run that is given a setting which only that algorithm has.

    Programs and checkpoints pass the settings of the algorithm that `auto` chose when they were written. So an
    algorithm that takes problems away from another must yield.
    """


def _any_problem(problem: Problem) -> bool:
    return True


def _makespan_alone(problem: Problem) -> bool:
    return problem.objectives == ("makespan",)


def _makespan_of_a_huge_shop(problem: Problem) -> bool:
    return _makespan_alone(problem) and problem.operations >= 4000


def _makespan_or_workloads(problem: Problem) -> bool:
    """Say whether the tabu search can steer by some objective, and the annealer could steer by no more."""
    steered = set(problem.objectives) & set(ANNEALED)
    return bool(steered) and steered <= set(DEFAULT)


def _one_regular_objective_of_a_small_shop(problem: Problem) -> bool:
    # In a larger shop there is time for few children, and one long cooling does better.
    return len(problem.objectives) == 1 and problem.objectives[0] in REGULAR and problem.operations <= 450


def _a_sum_over_the_jobs_of_a_large_shop(problem: Problem) -> bool:
    """In a smaller shop, moves that work out the whole schedule do as well, unless very many jobs queue."""
    if problem.objectives == ("total_tardiness",) and not problem.shop.constraints and problem.jobs >= 25:
        return problem.operations >= 250
    small = 700 if side_constraint(problem.shop, Crews) is None else 800
    return len(problem.objectives) == 1 and problem.objectives[0] in SUMMED and problem.operations > small


def _replanning(problem: Problem) -> bool:
    # The annealer stays near an earlier plan, which crossover with new individuals would lose.
    return problem.shop.planned_turn is not None and _some_annealed_objective(problem)


def _some_annealed_objective(problem: Problem) -> bool:
    return bool(set(problem.objectives) & set(ANNEALED))


PREFERENCES = (
    Preference("job_annealing", _any_problem),  # takes only no-wait shops
    Preference("local_annealing", _a_sum_over_the_jobs_of_a_large_shop, yields=True),
    Preference("annealing", _replanning, yields=True),
    Preference("iterated_greedy", _makespan_alone),  # takes only flow shops
    Preference("smoothed_annealing", _makespan_of_a_huge_shop, yields=True),  # takes no choice of machines
    Preference("memetic", _makespan_alone),  # takes no constraints
    Preference("pareto_tabu", _makespan_or_workloads),  # takes no constraints
    Preference("memetic_annealing", _one_regular_objective_of_a_small_shop, yields=True),
    Preference("annealing", _some_annealed_objective),
    Preference("nsga2", _any_problem),
)
