"""An evolution strategy (Salimans et al., 2017) over the weights of a rule, with optax's Adam as its optimiser.

It tries rules in mirrored pairs around one centre, ranks them, and moves the centre towards the better ones. A small
change of a weight can change a whole schedule, so a single rule's value is noisy, and only ranks count.
"""

from collections.abc import Collection, Mapping

import jax
import numpy as np
from scipy.stats import rankdata

from ...kernels._stepwise.features import FEATURES

_SPREAD = 0.15
"""How far the weight of a feature is varied at first, if the feature's values lie between about 0 and 1."""
_SPREADS = {"start": 0, "idle": 0.1, "operations_left": 0.03, "work_left": 0.02, "slack": 0.01, "waiting": 0.01}
"""The spreads for features with wider ranges. Only the ratios of weights matter, so that of `start` stays as it is."""
_LAST_SPREAD = 0.4
"""The share of each spread that is left when training ends."""
_LEARNING_RATE = 0.4
"""The first step of a weight, as a share of its spread. It falls to 0 as training ends."""


class Strategy:
    """The centre of the search, and the optimiser's state."""

    def __init__(self, first: Mapping[str, float], varied: Collection[str], population: int, seed: int) -> None:
        """Begin at the `first` rule, and vary the weights of these features in an even `population` of rules."""
        import optax

        self._centre = np.array([first.get(name, 0.0) for name in FEATURES])
        self._spread = np.array([_SPREADS.get(name, _SPREAD) if name in varied else 0 for name in FEATURES])
        self._noise = np.zeros((population, len(FEATURES)))
        # NumPy promises that `RandomState` draws the same in every release.
        self._generator = np.random.RandomState(seed)
        optimiser = optax.adam(1.0, b1=0.7, b2=0.95)
        self._update, self._moments = jax.jit(optimiser.update), optimiser.init(np.zeros(len(FEATURES), np.float32))

    @property
    def rule(self) -> dict[str, float]:
        """The weights at the centre, with four digits. Those of 0 are left out."""
        return {name: float(f"{weight:.4g}") for name, weight in zip(FEATURES, self._centre, strict=True) if weight}

    def ask(self, progress: float) -> np.ndarray:
        """Draw P rules as float32, [P, F]. The `progress` of the training runs from 0 to 1."""
        half = self._generator.standard_normal((len(self._noise) // 2, len(FEATURES)))
        self._noise = np.concatenate([half, -half])
        return (self._centre + self._noise * self._spread * (1 - (1 - _LAST_SPREAD) * progress)).astype(np.float32)

    def tell(self, losses: np.ndarray, progress: float) -> None:
        """Take one step, given the [P, K] `losses` of the last rules. A later column only breaks ties."""
        ranks = rankdata(np.unique(losses, axis=0, return_inverse=True)[1].ravel())
        gradient = (ranks - ranks.mean()) @ self._noise / len(ranks) ** 2
        step, self._moments = self._update(gradient.astype(np.float32), self._moments)
        self._centre += _LEARNING_RATE * (1 - progress) * self._spread * np.asarray(step)
