"""A run's lower bounds. The model computes them, and a kernel finds the Lagrange multipliers that make them tight."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._api.instance import Instance
from .._model.objectives import OBJECTIVES
from .._model.relaxation import Relaxation
from .._runtime import hardware
from .._runtime.compiling import compile_ahead
from ..kernels._arrays.padding import pad_to_size_class

_ASCENT_STEPS = 600
_ASCENT_WORK = 100_000_000
"""Options times steps, which keeps the ascent under a second in the largest shops."""


class Bounds:
    """The ascent begins to compile at once, and runs when it is first needed."""

    def __init__(self, instance: Instance, objectives: Iterable[str], *, ascend: bool = True) -> None:
        """A run that has no time to `ascend` gets equal multipliers."""
        self._instance, self._found = instance, dict[bytes, np.ndarray]()
        self._objectives = {name: OBJECTIVES[name] for name in objectives if name in OBJECTIVES}
        useful = any(objective.uses_multipliers for objective in self._objectives.values())
        ascend = ascend and useful and bool(instance._ticks.option_counts.max() > 1)
        self._relaxation = Relaxation(instance, self._ascend if ascend else None)
        if ascend:
            from ..kernels._operators.multipliers import lagrange_multipliers  # optax takes a while to import

            # The ascent is thousands of tiny steps in floats. On the host it is faster, and the same with any device.
            with hardware.on_host():
                self._shop, self._kernel = pad_to_size_class(instance.shop), lagrange_multipliers
                self._compiling = compile_ahead(self._kernel, self._shop, np.asarray(self._shop.shortest), np.int32(0))

    @cached_property
    def in_units(self) -> dict[str, float]:
        """The bound of each built-in objective, in the user's units."""
        return {name: own.lower_bound(self._instance, self._relaxation) for name, own in self._objectives.items()}

    def multipliers(self) -> tuple[float, ...]:
        """[M] the default of the setting `prices`."""
        return self._relaxation.multipliers()

    def _ascend(self, idle: np.ndarray) -> np.ndarray:
        if (key := idle.tobytes()) not in self._found:
            self._compiling.join()
            padded = np.pad(idle, (0, len(self._shop.shortest) - len(idle))).astype(np.int32)
            steps = np.int32(np.clip(_ASCENT_WORK // self._shop.eligible.size, 2, _ASCENT_STEPS))
            with hardware.on_host():
                multipliers = np.asarray(self._kernel(self._shop, padded, steps), np.float64)[: len(idle)]
            self._found[key] = np.rint(multipliers * (1 << 24)).astype(np.int64)
        return self._found[key]
