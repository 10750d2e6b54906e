"""Tracing a user's algorithm and objectives before they run, so that a fault is reported at once and by name."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._api.instance import Instance
from ..._api.objectives import choose_objectives
from ..._errors import InputError
from ..._runtime.origins import blaming, located
from ...kernels._arrays.types import Population
from ...kernels._xla.retracing import name_of
from ..islands import programs
from ..settings.task import Task
from .meter import expect_counting


class Rehearsal(NamedTuple):
    """What tracing has shown of an algorithm."""

    individuals: int
    """The size of an island's first population."""
    steady: bool
    """Whether `step` keeps the shapes and types of the state, which a loop on the device needs."""


def rehearse(task: Task) -> Rehearsal:
    """Trace `init` and `step` of a user's algorithm, and refuse it if they fail or return no usable state."""
    name, program = task.settings.algorithm, task.settings.program
    zero = np.uint32(0)
    with task.settings.device():
        with blaming(f"{name}.init", program.init):
            leaves = programs.leaves_of(task, task.shop)
            first = programs.init.eval_shape(program, zero, task.shop, leaves)
        _expect_state(task, "init", first)
        outline = programs.outline_of(task, task.shop)
        if task.rules.evaluations is not None:
            expect_counting(task, outline)
        with blaming(f"{name}.step", program.step):
            second = programs.step.eval_shape(program, zero, zero, task.shop, leaves, first)
        _expect_state(task, "step", second)
    return Rehearsal(first.values.shape[0], layout(first) == layout(second))


def layout(arrays: Any) -> tuple[Any, ...]:
    """Return what a compilation takes from a pytree of arrays: its structure, and their shapes and types."""
    leaves, structure = jax.tree.flatten(arrays)
    return structure, *((np.shape(leaf), getattr(leaf, "dtype", type(leaf))) for leaf in leaves)


def _expect_state(task: Task, part: str, state: Any) -> None:
    culprit = located(f"{task.settings.algorithm}.{part}", getattr(task.settings.program, part))
    population, values = (getattr(state, field, None) for field in ("population", "values"))
    if not isinstance(population, Population) or not all(hasattr(array, "shape") for array in (values, *population)):
        raise InputError(f"{culprit} must return a State with `population`, a jfjsp.Population, and `values`")
    size = population.order.shape[0] if population.order.shape else 1
    expected: dict[str, tuple[Any, int, str]] = {
        "population.machine": (population.machine, task.instance.operation_count, "an operation"),
        "population.order": (population.order, task.instance.operation_count, "an operation"),
        "values": (values, len(task.objectives.names), "an objective"),
    }
    for field, (array, columns, column) in expected.items():
        if (shape := list(np.shape(array))) != [size, columns]:
            raise InputError(
                f"{culprit} returns {field} of shape {shape}, but that must be {[size, columns]}: "
                f"a row an individual and a column {column}"
            )
    for genes in population:
        if not np.issubdtype(genes.dtype, np.integer):
            raise InputError(f"{culprit} returns a population of {genes.dtype}, but genes must be integers")


def rehearse_objectives(instance: Instance, choice: Iterable[Any]) -> None:
    """Trace each of the user's functions among the objectives, and refuse one that fails or returns no number."""
    for function in (entry for entry in choice if not isinstance(entry, str)):
        try:
            with blaming(f"the objective {name_of(function)}", function):
                choose_objectives(instance, [function])
        except InputError as error:
            if error.__cause__ is not None:
                raise
            raise InputError(located(str(error), function)) from None
