"""What an algorithm declares about itself. The solver goes by these declarations, and never by an algorithm's name."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..kernels._arrays.types import Shop

Defaults = dict[str, Any]
"""Values for settings, which the user's values override."""


class Problem(NamedTuple):
    """What an algorithm's suitability and defaults may depend on."""

    shop: Shop
    """The shop, without padding."""
    objectives: tuple[str, ...]
    """The names of the objectives."""
    simulates: bool = False
    """Whether an objective simulates uncertain times, which makes every evaluation much dearer."""

    @property
    def operations(self) -> int:
        return len(self.shop.job)

    @property
    def jobs(self) -> int:
        return len(self.shop.first)

    @property
    def options(self) -> int:
        return int(np.sum(np.asarray(self.shop.option_count)))

    @property
    def has_release_dates(self) -> bool:
        return bool(np.any(np.asarray(self.shop.release)))


class Paper(NamedTuple):
    """What `preset="paper"` stands for."""

    settings: Defaults
    """The settings in which the paper differs from the defaults of `Params`."""
    generations: int
    """The length of a run that is given no stop rule."""
    always_as_long: bool = False
    """Whether a run without the preset has that length too."""


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What a built-in algorithm needs of a shop and of its settings, and what its paper says.

    An algorithm's module may name one `_TRAITS`. Without it, the algorithm takes every shop that has no constraint.
    """

    honours: Container[str] = ()
    """The constraints that the algorithm honours. One that only breeds and decodes has `AllBut()`."""
    needs: Callable[[Problem], str | None] = lambda problem: None
    """Returns why the algorithm can't take a problem, in words that follow its name, or else None."""
    faults: Callable[[Problem, Mapping[str, Any]], str | None] = lambda problem, settings: None
    """Returns why some setting doesn't suit a problem, or else None."""
    fixed_defaults: Callable[[Mapping[str, Any]], Defaults] = lambda given: {}
    """Returns the defaults that follow from the settings given. If there are any, they replace all tuning."""
    paper: Paper | None = None
    """The paper's settings. An algorithm that states them has the setting `preset`."""

    def refusal(self, problem: Problem) -> str | None:
        """Return why the algorithm can't take the problem, or None if it can."""
        if beyond := [name for name in problem.shop.constraints if name not in self.honours]:
            return f"can't honour this instance's {' and '.join(map(repr, beyond))}"
        return self.needs(problem)
