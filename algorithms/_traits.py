"""What an algorithm declares about itself. The solver goes by these declarations, and never by an algorithm's name."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..kernels._arrays.types import Shop

Defaults = dict[str, Any]
"""Values for settings. Those that the user gives override them."""


class Problem(NamedTuple):
    """What an algorithm's suitability and defaults may depend on."""

    shop: Shop
    """It is not padded."""
    objectives: tuple[str, ...]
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


class Budget(NamedTuple):
    """The stop rules that say how long a run will be."""

    time_limit: float | None
    generations: int | None


class Pace(NamedTuple):
    """About how long one round takes, in seconds. A round is a generation, or a step if searches take several `steps`.

    These are fixed figures and never read from a clock, so that a seed repeats a run. They hold for mk10, and
    `python -m benchmarks gpu_algorithms` finds them.
    """

    launches: float
    """Modelled on an H100: the time of a round, however few individuals or searches there are."""
    each: float
    """Modelled on an H100: the further time for each of them."""
    host: float
    """On one core: the time for each of them. It is that of a fast core, so that a GPU is chosen only if it gains."""
    width: int
    """How many of them keep an accelerator busy."""
    compiling: float
    """The seconds that compiling for an accelerator takes."""
    depth: float
    """The rounds in a row, for each operation, that a run needs. A wide run that gets fewer loses to a narrow one."""
    counted_by: str = "population"
    """The setting that says how many there are."""
    in_steps: bool = False

    def rounds(self, settings: Mapping[str, Any]) -> int:
        """How many rounds a generation has."""
        return max(settings["steps"], 1) if self.in_steps else 1

    def on_accelerator(self, count: float) -> float:
        """The seconds of a round for so many individuals or searches."""
        return self.launches + count * self.each


class Wide(NamedTuple):
    """The sizes that fill an accelerator, as the solver derives them from an algorithm's `Pace`."""

    width: int
    """The individuals or searches that run side by side."""
    steps: int
    """The steps of each search in a generation."""
    generations: int
    """How many such generations the run will have."""


class Auto(NamedTuple):
    """Of the suitable algorithms that want a problem, `auto` picks the one with the lowest `rank`."""

    rank: int
    wants: Callable[[Problem], bool]
    yields: bool = False
    """Whether the next in rank takes a run that is given a setting which only that one has.

    Programs and checkpoints pass the settings of the algorithm that `auto` chose when they were written.
    """


class Paper(NamedTuple):
    """What `preset="paper"` stands for."""

    settings: Defaults
    """Those in which the paper differs from the defaults of `Params`."""
    generations: int
    """How long a run is if no stop rule is given."""


class Parts(NamedTuple):
    """The two halves of an algorithm's `step`, so that several cores can each make a part of its offspring."""

    offspring: Callable[..., Any]
    """From `step`'s arguments and [B] row numbers, the offspring in those rows of the generation."""
    survivors: Callable[..., Any]
    """The next state, from the `Params`, then each part of the offspring in order, and last the old state."""
    possible: Callable[[Mapping[str, Any]], bool]
    """Whether the offspring can be made in parts with these settings."""


@dataclass(frozen=True, kw_only=True)
class Traits:
    """Each built-in algorithm has one of these, named `_TRAITS`. Only `pace` is required."""

    pace: Pace
    honours: Container[str] = ()
    """The constraints that it honours. One that only breeds and decodes has `AllBut()`."""
    needs: Callable[[Problem], str | None] = lambda problem: None
    """Says why it can't take a problem, if it can't, in words that follow its name."""
    faults: Callable[[Problem, Mapping[str, Any]], str | None] = lambda problem, settings: None
    """Says why some setting doesn't suit a problem, if one doesn't."""
    defaults: Callable[[Problem, Budget], Defaults] = lambda problem, budget: {}
    """Its defaults on a CPU, where they differ from those of its `Params`."""
    gpu_defaults: Callable[[Problem, Wide], Defaults] = lambda problem, wide: {}
    """What changes on an accelerator, beyond the sizes in `Wide`, which the solver sets."""
    fixed_defaults: Callable[[Mapping[str, Any]], Defaults] = lambda given: {}
    """Defaults that follow from the settings given. If there are any, they take the place of all others."""
    island_a_core: bool = False
    """Whether it runs an island on each core or device by default. A paper's algorithm keeps its one population."""
    generations: int | None = None
    """How long a run is if no stop rule is given, where a paper says."""
    paper: Paper | None = None
    """With this it has the setting `preset`."""
    cycle: str | None = None
    """The setting that gives the generations of a cooling. A search may find nothing new for that long."""
    skips_padding: Callable[[Problem], bool] = lambda problem: False
    """Whether its loops on a CPU end at the true counts, so that it can have coarse size classes."""
    parts: Parts | None = None
    auto: Auto | None = None

    def refusal(self, problem: Problem) -> str | None:
        """Why the algorithm can't take the problem, if it can't."""
        if beyond := [name for name in problem.shop.constraints if name not in self.honours]:
            return f"can't honour this instance's {' and '.join(map(repr, beyond))}"
        return self.needs(problem)
