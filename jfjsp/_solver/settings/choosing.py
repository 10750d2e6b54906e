"""Finding the algorithm that a user named, or the one that `auto` stands for."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from ..._api.instance import Instance
from ..._api.objectives import Objectives
from ..._errors import InputError, one_of, show
from ...algorithms import _NAMED
from ...algorithms._auto import PREFERENCES
from ...algorithms._traits import Problem, Traits
from ...algorithms._tuning import TUNINGS
from ...algorithms._tuning.types import Tuning
from .fields import fields_of


class Algorithm(NamedTuple):
    """An algorithm with all that the solver knows of it."""

    name: str
    module: Any
    """The object that has `Params`, `init` and `step`."""
    traits: Traits | None
    """What a built-in algorithm declares about itself. It is None for a user's algorithm."""
    tuning: Tuning


def built_in(name: str) -> Algorithm:
    """Look up a built-in algorithm. It need not declare any traits, or have any tuning."""
    module = _NAMED[name]
    return Algorithm(name, module, getattr(module, "_TRAITS", Traits()), TUNINGS.get(name, Tuning()))


def names_with(has: Callable[[Traits], Any]) -> list[str]:
    """List the built-in algorithms whose traits pass a test."""
    return [name for name in _NAMED if (traits := built_in(name).traits) and has(traits)]


def problem_of(instance: Instance, objectives: Objectives) -> Problem:
    return Problem(instance.shop, objectives.names, objectives.simulates)


def find_algorithm(choice: Any, problem: Problem, settings: Collection[str] = ()) -> Algorithm:
    """Find the algorithm for a `choice`: a name, a built-in algorithm's module, or a user's algorithm.

    `settings` names those that the user gave, which can sway `auto`.
    """
    if isinstance(choice, str):
        name = one_of("algorithm", choice, ["auto", *_NAMED])
        return built_in(_auto(problem, settings) if name == "auto" else name)
    expect_algorithm(choice, show(choice))
    name = getattr(choice, "__name__", type(choice).__name__).rpartition(".")[2]
    return built_in(name) if _NAMED.get(name) is choice else Algorithm(name, choice, None, Tuning())


def expect_algorithm(choice: Any, called: str) -> None:
    """Refuse an object that lacks a part of an algorithm. The error says what it is `called`."""
    if lacking := [part for part in ("Params", "init", "step") if not callable(getattr(choice, part, None))]:
        parts = " or ".join(lacking)
        raise InputError(f"algorithm must be a name, or an object with Params, init and step; {called} has no {parts}")


def expect_suitable(algorithm: Algorithm, problem: Problem) -> None:
    """Refuse a problem that a built-in algorithm can't take, and name those that can."""
    if algorithm.traits is not None and (cause := algorithm.traits.refusal(problem)):
        able = ", ".join(_able_to_take(problem))
        raise InputError(f"{algorithm.name} {cause}; " + (f"choose from auto, {able}" if able else "no algorithm can"))


def _able_to_take(problem: Problem) -> list[str]:
    return names_with(lambda traits: not traits.refusal(problem))


def _auto(problem: Problem, settings: Collection[str]) -> str:
    able = _able_to_take(problem)
    suited = [preference for preference in PREFERENCES if preference.algorithm in able and preference.wants(problem)]
    if not suited:
        raise InputError(f"no algorithm can honour this instance's {' and '.join(map(repr, problem.shop.constraints))}")
    first = suited[0].algorithm
    if not suited[0].yields or len(suited) == 1:
        return first
    second = suited[1].algorithm
    only_in_second = fields_of(_NAMED[second].Params).keys() - fields_of(_NAMED[first].Params).keys()
    return second if only_in_second.intersection(settings) else first
