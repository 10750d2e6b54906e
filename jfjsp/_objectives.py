"""The objectives that a user chose: their names, their units, and whether the instance can hold them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ._errors import InputError, one_of, show
from ._instance import Instance
from .kernels._objectives import NAMED
from .kernels._types import Objective, Schedule

Choice = str | Objective | Iterable[str | Objective]


class Objectives(NamedTuple):
    names: tuple[str, ...]
    functions: tuple[Objective, ...]
    scales: tuple[int, ...]
    """What each kernel's value is divided by to give the user's units."""

    @property
    def own(self) -> tuple[Objective, ...]:
        return tuple(function for function in self.functions if function not in NAMED.values())

    def in_units(self, values: np.ndarray) -> np.ndarray:
        """[..., K] from the kernels' values, on the host."""
        return values if max(self.scales) == 1 else values.astype(np.float64) / self.scales


def choose_objectives(instance: Instance, choice: Choice) -> Objectives:
    entries: Any = [choice] if isinstance(choice, str) or callable(choice) else choice
    if not isinstance(entries, Iterable) or isinstance(entries, set | frozenset) or not (entries := list(entries)):
        raise InputError(f"objectives must be a list of one or more names or functions, not {show(choice)}")
    functions = tuple(e if callable(e) else NAMED[one_of("objective", e, NAMED)] for e in entries)
    scales = tuple(instance._scale if function in NAMED.values() else 1 for function in functions)
    objectives = Objectives(tuple(map(_name, functions)), functions, scales)
    for function in objectives.own:
        _expect_scalar(instance, function)
    if NAMED["total_completion_time"] in functions:
        worst = int(instance._ticks.horizon) * instance.job_count
        if worst >= 1 << 31:
            raise InputError(
                f"{instance.name or 'the instance'}: total_completion_time could overflow: it may reach "
                f"{worst:,} ticks, and the limit is {(1 << 31) - 1:,}; use a larger time unit, or mean_flow_time"
            )
    return objectives


def _name(function: Any) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def _expect_scalar(instance: Instance, function: Objective) -> None:
    column: Any = jax.ShapeDtypeStruct((instance.operation_count,), jnp.int32)
    value = jax.eval_shape(function, instance.shop, Schedule(column, column, column))
    if getattr(value, "shape", None) != ():
        found = f"the shape {list(value.shape)}" if hasattr(value, "shape") else type(value).__name__
        raise InputError(f"the objective {_name(function)} must return one number, but returns {found}")
