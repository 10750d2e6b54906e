"""What an algorithm declares about itself. The solver goes by these declarations, and never by an algorithm's name."""

from bisect import bisect_right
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


class Evaluations(NamedTuple):
    """How many evaluations an island makes.

    Decoding an individual is one evaluation, and so are the start and each step of a local search. A search that may
    end early counts all the steps that its caps allow.
    """

    first: int
    """The evaluations of `init`."""
    each: int
    """The evaluations of every generation."""
    counts_steps: bool = False
    """Whether steps of a local search are among the evaluations."""
    occasional: int = 0
    """The further evaluations of some generations."""
    due: tuple[int, int] = (1, 1)
    """The first generation that makes the `occasional` evaluations, and the generations from one such to the next."""
    adopting: int | None = None
    """The evaluations of `adopt`, if they are not one for each individual."""

    def through(self, generation: int) -> int:
        """Count the evaluations from `init` to the end of a generation."""
        first_due, interval = self.due
        return self.first + generation * self.each + ((generation - first_due) // interval + 1) * self.occasional

    def last_generation(self, budget: int) -> int:
        """Return the last generation that a budget pays for, or 0 if it pays for none."""
        return bisect_right(range(1, max(budget, 0) + 1), budget, key=self.through)


def one_for_each_individual(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    """Count the evaluations of an algorithm that decodes one population at first, and one in each generation."""
    return Evaluations(settings["population"], settings["population"])


UNCAPPED = "complete=true, which preset=paper sets, takes the cap off its local search; set complete=false"
"""Why the evaluations of a paper's complete local search can't be counted."""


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
    starts_from_rules: Callable[[Problem], bool] = lambda problem: False
    """Says whether the host's dispatching rules, tuned on the shop, give a run its warm start."""
    at_schedule: Callable[[Any, Any], Any] | None = None
    """Takes a first state and the best schedule of a warm start as a `Staffed`, and lets the searches begin at that.

    Decoding its genes would choose the resources anew, which can lose much in a large shop.
    """
    paper: Paper | None = None
    """The paper's settings. An algorithm that states them has the setting `preset`."""
    evaluations: Callable[[Problem, Mapping[str, Any]], Evaluations | str] | None = None
    """Returns the evaluations with these settings, or why they have no bound. Without it, the `State` may count."""

    def refusal(self, problem: Problem) -> str | None:
        """Return why the algorithm can't take the problem, or None if it can."""
        if beyond := [name for name in problem.shop.constraints if name not in self.honours]:
            return f"can't honour this instance's {' and '.join(map(repr, beyond))}"
        return self.needs(problem)
