"""What an objective declares about itself, apart from its kernel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData

Rule = Literal["most work remaining", "least work remaining", "earliest due date", "earlier plan"]
Formula = Callable[[InstanceData, ExactSchedule], Any]


class Unit(NamedTuple):
    """The powers of time, job weight, volume, cost and energy in an objective's unit."""

    time: int = 0
    weight: int = 0
    volume: int = 0
    cost: int = 0
    energy: int = 0


class Data(NamedTuple):
    """Optional data of an instance, without which an objective means nothing."""

    present: Callable[[InstanceData], bool]
    complaint: str
    """The message for an instance without the data. It follows the words "this objective needs"."""


DUE_DATES = Data(
    lambda instance: instance._ticks.due is not None, 'due dates, and no job has one; add "due" to the jobs'
)
VARIANCES = Data(
    lambda instance: instance._ticks.variance is not None,
    'uncertain times, and no time varies; add "variance" to the options',
)


@dataclass(frozen=True, kw_only=True)
class ObjectiveDefinition:
    """What the checker, the bounds and the solver need to know of an objective.

    All values here are in whole steps, such as ticks, and `unit` says how those become the user's units.
    """

    formula: Formula | None
    """The checker's exact formula, in NumPy, sharing no code with the kernel. None if only a kernel can tell."""
    unit: Unit
    regular: bool
    """Whether the objective depends on the jobs' ends alone, and never falls when one of them gets later.

    No schedule then beats the one in which nothing ever waits, which gives a lower bound.
    """
    bound: Callable[[Relaxation], Any] | None = None
    """A value that no schedule can beat. A regular objective needs none. Without either, the bound is 0."""
    uses_multipliers: bool = False
    """Whether even loads improve the objective, so that searches should spare machines with high multipliers."""
    dispatching_rule: Rule = "most work remaining"
    """The priority rule that suits the objective best. The first schedules of a run follow it."""
    charges: str | None = None
    """The field of the options that the objective sums, if any. Dispatching heeds it when it chooses machines."""
    needs: Data | None = None
    """The optional data that an instance must have for the objective."""
    greatest: Callable[[InstanceData], float] | None = None
    """The most that the objective can reach on an instance, if that may pass 32 bits. Its kernel then gives floats."""
    simulates: bool = False
    """Whether the objective's kernel needs drawn times in the shop."""

    def scale(self, instance: InstanceData) -> int:
        """Return the number by which a value in whole steps is divided, to give the user's units."""
        return math.prod(scale**power for scale, power in zip(instance._scales, self.unit, strict=True))

    def in_units(self, instance: InstanceData, steps: Any) -> float:
        return instance._in_units(steps, self.scale(instance)).item()

    def lower_bound(self, instance: InstanceData, relaxation: Relaxation) -> float:
        """Return a value that no schedule can beat, in the user's units."""
        bounds = [self.formula(instance, relaxation.earliest)] if self.regular and self.formula else []
        bounds += [self.bound(relaxation)] if self.bound else []
        return self.in_units(instance, max(bounds, default=0.0))

    def is_wide(self, instance: InstanceData) -> bool:
        """Return whether the instance has this objective, and its values may not fit an int32."""
        is_present = self.needs is None or self.needs.present(instance)
        return is_present and self.greatest is not None and self.greatest(instance) >= 1 << 31

    def refusal(self, instance: InstanceData) -> str | None:
        """Say why the instance can't have this objective, in words that follow its name. Return None if it can."""
        if self.needs is not None and not self.needs.present(instance):
            return f"needs {self.needs.complaint}"
        beyond = [given.key for given in instance._binding if not (given.in_start_rules and given.is_simulated)]
        if self.simulates and beyond:
            return f"can't honour this instance's {' and '.join(map(repr, beyond))}"
        if self.greatest is not None and (most := self.greatest(instance)) >= 1 << 63:
            factors = "weights" if self.unit.weight else "energies and the idle power"
            return (
                f"could overflow 64 bits: it may reach {most:.3g} of its smallest steps; divide the {factors} by "
                f"{10 ** math.ceil(math.log10(most / (1 << 62))):,}, and keep no more decimals than now"
            )
        return None
