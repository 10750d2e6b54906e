"""The objectives that a user chose: their names, their units, and whether the instance can hold them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .._errors import InputError, one_of, show, whole_number
from .._model.instance import Instance
from .._model.shop import SAMPLES, with_samples
from ..kernels._arrays.types import Objective, Schedule, Shop
from ..kernels._objectives import NAMED

Choice = str | Objective | Iterable[str | Objective]


class Objectives(NamedTuple):
    names: tuple[str, ...]
    functions: tuple[Objective, ...]
    scales: tuple[int, ...]
    """What each kernel's value is divided by to give the user's units."""

    @property
    def own(self) -> tuple[Objective, ...]:
        return tuple(function for function in self.functions if function not in NAMED.values())

    @property
    def unverified(self) -> tuple[Objective, ...]:
        """Those that the checker can't compute."""
        return tuple(f for f in self.functions if f in self.own or f is NAMED["makespan_variance"])

    @property
    def simulates(self) -> bool:
        return NAMED["makespan_variance"] in self.functions

    def in_units(self, values: np.ndarray) -> np.ndarray:
        """[..., K] from the kernels' values, on the host."""
        return values if max(self.scales) == 1 else values.astype(np.float64) / self.scales


def choose_objectives(instance: Instance, choice: Choice) -> Objectives:
    entries: Any = [choice] if isinstance(choice, str) or callable(choice) else choice
    if not isinstance(entries, Iterable) or isinstance(entries, set | frozenset) or not (entries := list(entries)):
        raise InputError(f"objectives must be a list of one or more names or functions, not {show(choice)}")
    functions = tuple(e if callable(e) else NAMED[one_of("objective", e, NAMED)] for e in entries)
    scales = tuple(instance._scale_of(function.__name__) if function in NAMED.values() else 1 for function in functions)
    objectives = Objectives(tuple(map(_name, functions)), functions, scales)
    for function in objectives.own:
        _expect_scalar(instance, function)
    for name in NAMED:
        if NAMED[name] in functions:
            _expect_data(instance, name)
            _expect_room(instance, name)
    return objectives


def shop_for(instance: Instance, objectives: Objectives, samples: Any, sample_seed: Any) -> Shop:
    """The instance's shop, with these samples if an objective simulates."""
    samples, sample_seed = (
        whole_number("samples", samples, 2),
        whole_number("sample_seed", sample_seed, 0, (1 << 32) - 1),
    )
    if not objectives.simulates or ((samples, sample_seed) == (SAMPLES, 0) and instance.shop.drawn is not None):
        return instance.shop
    return with_samples(instance.shop, instance._ticks, samples, sample_seed)


def _expect_data(instance: Instance, name: str) -> None:
    label, ticks = instance.name or "the instance", instance._ticks
    if "tard" in name and ticks.due is None:
        raise InputError(f'{label}: {name} needs due dates, and no job has one; add "due" to the jobs')
    if name == "makespan_variance" and ticks.variance is None:
        raise InputError(f'{label}: {name} needs uncertain times, and no time varies; add "variance" to the options')


def _expect_room(instance: Instance, name: str) -> None:
    ticks = instance._ticks
    weight = np.ones(instance.job_count) if ticks.weight is None else ticks.weight.astype(np.float64)
    worst = {"total_completion_time": ticks.horizon * weight.sum()}
    if ticks.due is not None:
        weight *= ticks.due >= 0
        worst |= {"total_tardiness": weight @ np.maximum(ticks.horizon - ticks.due, 0), "tardy_jobs": weight.sum()}
    if ticks.volume is not None:
        worst |= dict.fromkeys(("peak_inventory", "peak_wip"), ticks.volume.sum())
    if worst.get(name, 0) >= 1 << 31:
        other = ", or mean_flow_time" * (name == "total_completion_time")
        raise InputError(
            f"{instance.name or 'the instance'}: {name} could overflow: it may reach {worst[name]:,.0f} of its "
            f"smallest steps, and the limit is {(1 << 31) - 1:,}; use larger units or fewer decimals{other}"
        )


def _name(function: Any) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def _expect_scalar(instance: Instance, function: Objective) -> None:
    column: Any = jax.ShapeDtypeStruct((instance.operation_count,), jnp.int32)
    value = jax.eval_shape(function, instance.shop, Schedule(column, column, column))
    if getattr(value, "shape", None) != ():
        found = f"the shape {list(value.shape)}" if hasattr(value, "shape") else type(value).__name__
        raise InputError(f"the objective {_name(function)} must return one number, but returns {found}")
