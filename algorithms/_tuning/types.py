"""What the tuning of an algorithm can say, and what it is told about a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._traits import Defaults, Problem


class Budget(NamedTuple):
    """The stop rules that say how long a run will be."""

    time_limit: float | None
    generations: int | None


class Pace(NamedTuple):
    """About how many seconds one round takes: a generation, or one step if the algorithm's searches take `steps`.

    These are fixed figures and never read from a clock, so that a seed repeats a run. They hold for mk10, and
    `python -m benchmarks gpu_algorithms` finds them.
    """

    launches: float
    """The time of a round however few individuals or searches there are, modelled on an H100."""
    each: float
    """The time that each individual or search adds to a round, modelled on an H100."""
    host: float
    """The time of an individual or search on one core. The core is a fast one, so that a chosen GPU surely gains."""
    width: int
    """The number of individuals or searches that keeps an accelerator busy."""
    compiling: float
    """The seconds that compiling for an accelerator takes."""
    depth: float
    """The rounds in a row, for each operation, that a run needs. A wide run that gets fewer loses to a narrow one."""
    counted_by: str = "population"
    """The name of the setting that gives the number of individuals or searches."""
    in_steps: bool = False
    """Whether a round is one of the `steps` of a search, and not a whole generation."""
    batched_by: str | None = None
    """The name of a setting that splits a round into batches, each of which takes the time of `launches` again."""

    def rounds(self, settings: Mapping[str, Any]) -> int:
        """Count the rounds of a generation."""
        return max(settings["steps"], 1) if self.in_steps else 1

    def batches(self, settings: Mapping[str, Any]) -> int:
        """Count the batches of a round."""
        return min(settings[self.batched_by], settings[self.counted_by]) if self.batched_by else 1

    def on_accelerator(self, count: float, batches: int = 1) -> float:
        """Return the seconds that an accelerator takes for a round of `count` individuals or searches."""
        return batches * self.launches + count * self.each


class Wide(NamedTuple):
    """The sizes that fill an accelerator, as the solver derives them from an algorithm's `Pace`."""

    width: int
    """The number of individuals or searches that run side by side."""
    steps: int
    """The steps of each search in a generation."""
    generations: int
    """The number of generations that the run will have at these sizes."""


class Parts(NamedTuple):
    """The two halves of an algorithm's `step`, so that several cores can each make a part of its offspring."""

    offspring: Callable[..., Any]
    """Takes `step`'s arguments and [B] row numbers, and returns the offspring in those rows of the generation."""
    survivors: Callable[..., Any]
    """Takes the `Params`, each part of the offspring in order and last the old state, and returns the next state."""
    possible: Callable[[Mapping[str, Any]], bool]
    """Says whether the offspring can be made in parts with the given settings."""


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """How an algorithm is sized for a budget and a device. Every field is optional."""

    pace: Pace | None = None
    """The algorithm's speed, by which the solver picks the device and fills a GPU. Without it a GPU is always used."""
    defaults: Callable[[Problem, Budget], Defaults] = lambda problem, budget: {}
    """Returns the defaults on a CPU, where they differ from those of the `Params`."""
    gpu_defaults: Callable[[Problem, Wide], Defaults] = lambda problem, wide: {}
    """Returns what changes on an accelerator, beyond the sizes in `Wide`. It is used only with a `pace`."""
    island_a_core: bool = False
    """Whether there is an island on each core or device by default. A paper's algorithm keeps its one population."""
    cycle: str | None = None
    """The name of the setting that gives the generations of a cooling. A search may find nothing new for that long."""
    skips_padding: Callable[[Problem], bool] = lambda problem: False
    """Says whether the loops on a CPU end at the true counts, so that the shop can be padded to a coarse size class."""
    modest: Mapping[str, int] = field(default_factory=lambda: {"population": 20})
    """The settings that a small budget of evaluations may shrink, with modest values whose proportions they keep."""
    for_length: Callable[[Problem, Mapping[str, Any], int], Defaults] = lambda problem, settings, generations: {}
    """Takes the settings and the generations that a budget of evaluations pays for, and returns what follows."""
    parts: Parts | None = None
    """The halves of `step`, if spare cores can share the offspring of a large population."""
