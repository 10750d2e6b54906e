"""A budget of evaluations before its run begins: the defaults that fit it, and the settings that it can't pay for."""

from collections.abc import Collection, Mapping
from typing import Any

from ..._errors import InputError
from ...algorithms._traits import Defaults, Evaluations, Problem
from .choosing import Algorithm
from .stop_rules import StopRules

_LEAST_GENERATIONS = 20
"""The generations that a budget should pay for."""
_LEAST_PARTS = 10
"""No generation should take more than one of so many parts of a budget, so that little is left over at the end."""
_GENERATIONS_OF_AN_ISLAND = 200
"""The generations at full size that each island must get. With fewer, one island alone searches deeper."""


def declared_evaluations(
    algorithm: Algorithm, problem: Problem, settings: Mapping[str, Any]
) -> Evaluations | str | None:
    """Return the evaluations that an algorithm declares, or why they have no bound, or None if it declares nothing."""
    count = algorithm.traits and algorithm.traits.evaluations
    return count(problem, settings) if count else None


def runs_sharing(problem: Problem, settings: Mapping[str, Any]) -> int:
    """Count the runs that share a built-in algorithm's budget: the main one, and those that find an ideal point."""
    count = len(problem.objectives)
    return count + 1 if count > 1 and settings.get("ideal", ()) is None else 1


def generations_of(algorithm: Algorithm, problem: Problem, rules: StopRules, settings: Mapping[str, Any]) -> int | None:
    """Estimate the most generations of a built-in algorithm's run, by the rules `generations` and `evaluations`."""
    if rules.evaluations is None:
        return rules.generations
    share = rules.evaluations // runs_sharing(problem, settings) // settings["islands"]
    paid = _expected(algorithm, problem, settings).last_generation(share)
    return paid if rules.generations is None else min(paid, rules.generations)


def fitted_defaults(
    algorithm: Algorithm, problem: Problem, rules: StopRules, settings: Mapping[str, Any], given: Collection[str]
) -> Defaults:
    """Return the defaults of a built-in algorithm that change with the budget. `given` names what the user has set."""
    if rules.evaluations is None:
        return {}
    budget = rules.evaluations // runs_sharing(problem, settings)
    fitted = dict(settings)
    if "islands" not in given:
        wanted = _expected(algorithm, problem, settings).through(_GENERATIONS_OF_AN_ISLAND)
        fitted["islands"] = max(min(settings["islands"], budget // wanted), 1)
    share = budget // fitted["islands"]
    fitted |= _shrunk(algorithm, problem, fitted, given, share, min(rules.generations or share, _LEAST_GENERATIONS))

    # The generations are those that a small warm start would leave, so that a cooling ends with one too.
    spared = rules._replace(evaluations=rules.evaluations - 2 * fitted["islands"] * fitted.get("population", 0))
    if generations := generations_of(algorithm, problem, spared, fitted):
        following = algorithm.tuning.for_length(problem, fitted, generations)
        # A run with a time limit may end long before its budget, so it keeps what is smaller already.
        fitted |= {name: min(value, settings[name]) if rules.time_limit else value for name, value in following.items()}
    return {name: value for name, value in fitted.items() if name not in given and value is not settings[name]}


def _shrunk(
    algorithm: Algorithm, problem: Problem, settings: Defaults, given: Collection[str], budget: int, generations: int
) -> Defaults:
    """Halve the default that is farthest above its modest value, until an island's `budget` pays for `generations`."""
    modest = {
        name: value
        for name, value in algorithm.tuning.modest.items()
        if name not in given and isinstance(settings.get(name), int)
    }
    least = {name: min(value, 2 if name == "population" else 1, settings[name]) for name, value in modest.items()}

    def needed(sizes: Defaults) -> int:
        count = _expected(algorithm, problem, settings | sizes)
        return max(count.through(generations), min(generations, _LEAST_PARTS) * (count.each + count.occasional))

    # Where the user's settings take nearly all, shrinking the others further would only harm the search.
    enough = budget if needed(least) <= budget else 1.1 * needed(least)
    sizes = {name: settings[name] for name in modest}
    while needed(sizes) > enough or _expected(algorithm, problem, settings | sizes).first > budget:
        if not (reducible := [name for name in sizes if sizes[name] > least[name]]):
            break
        largest = max(reducible, key=lambda name: sizes[name] / modest[name])
        sizes[largest] = max(sizes[largest] // 2, least[largest])
    return sizes


def _expected(algorithm: Algorithm, problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    """Return the declared evaluations. An algorithm without any is expected to decode a population at a time."""
    declared = declared_evaluations(algorithm, problem, settings)
    size = settings.get("population") or 1
    return declared if isinstance(declared, Evaluations) else Evaluations(size, size)


def expect_affordable(algorithm: Algorithm, problem: Problem, budget: int, settings: Mapping[str, Any]) -> None:
    """Refuse settings whose declared evaluations have no bound, or pass the budget with the first population."""
    declared = declared_evaluations(algorithm, problem, settings)
    if isinstance(declared, str):
        raise InputError(f"{algorithm.name} can't keep to a budget of evaluations, since {declared}")
    if declared is not None:
        runs = runs_sharing(problem, settings)
        if (first := runs * settings["islands"] * declared.first) > budget:
            where = f" in its {runs} runs, of which {runs - 1} find the ideal point" if runs > 1 else ""
            raise too_small(algorithm.name, budget, first, settings, where)


def too_small(algorithm: str, budget: int, first: int, settings: Mapping[str, Any], where: str = "") -> InputError:
    """Return the error for a budget that the `first` evaluations pass. `where` says more about them."""
    sizes = [name for name in ("population", "islands") if isinstance(settings.get(name), int) and settings[name] > 1]
    remedy = "".join(f", or lower {name} from {settings[name]:,}" for name in sizes)
    return InputError(
        f"evaluations={budget:,} is too few, since {algorithm} makes {first:,} before its first generation{where}; "
        f"raise evaluations{remedy}"
    )
