"""Finding the algorithm that a user named, or the one that `auto` stands for."""

from collections.abc import Collection
from typing import Any, NamedTuple

from ..._api.instance import Instance
from ..._api.objectives import Objectives
from ..._errors import InputError, one_of, show
from ...algorithms import _NAMED
from ...algorithms._traits import Problem, Traits
from .fields import fields_of


class Algorithm(NamedTuple):
    name: str
    module: Any
    """It has `Params`, `init` and `step`."""
    traits: Traits | None
    """What a built-in algorithm declares about itself. A user's own has none."""


def problem_of(instance: Instance, objectives: Objectives) -> Problem:
    return Problem(instance.shop, objectives.names, objectives.simulates)


def find_algorithm(choice: Any, problem: Problem, settings: Collection[str] = ()) -> Algorithm:
    """`choice` is a name, a built-in algorithm's module, or a user's own algorithm. `settings` are those given."""
    if isinstance(choice, str):
        name = _auto(problem, settings) if one_of("algorithm", choice, ["auto", *_NAMED]) == "auto" else choice
        return Algorithm(name, _NAMED[name], _NAMED[name]._TRAITS)
    if not all(callable(getattr(choice, part, None)) for part in ("Params", "init", "step")):
        raise InputError(f"algorithm must be a name, or an object with Params, init and step, not {show(choice)}")
    name = getattr(choice, "__name__", type(choice).__name__).rpartition(".")[2]
    return Algorithm(name, choice, choice._TRAITS if choice in _NAMED.values() else None)


def expect_suitable(algorithm: Algorithm, problem: Problem) -> None:
    """Refuse a problem that a built-in algorithm can't take, and name those that can."""
    if algorithm.traits is not None and (cause := algorithm.traits.refusal(problem)):
        able = ", ".join(_suitable(problem))
        raise InputError(f"{algorithm.name} {cause}; " + (f"choose from auto, {able}" if able else "no algorithm can"))


def _suitable(problem: Problem) -> dict[str, Traits]:
    return {name: module._TRAITS for name, module in _NAMED.items() if not module._TRAITS.refusal(problem)}


def _auto(problem: Problem, settings: Collection[str]) -> str:
    offers = sorted(
        (own.auto.rank, own.auto.yields, name)
        for name, own in _suitable(problem).items()
        if own.auto and own.auto.wants(problem)
    )
    if not offers:
        raise InputError(f"no algorithm can honour this instance's {' and '.join(map(repr, problem.shop.constraints))}")
    _, yields, first = offers[0]
    if not yields or len(offers) == 1:
        return first
    second = offers[1][2]
    only_its_own = fields_of(_NAMED[second].Params).keys() - fields_of(_NAMED[first].Params).keys()
    return second if only_its_own.intersection(settings) else first
