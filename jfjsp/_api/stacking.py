"""`stack` and `unstack`: a batch of different instances for `vmap`, and each one's results again."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from .._errors import InputError, notice, show
from .._model.data import stacked_data
from .._model.shop import data_on_device
from ..kernels._arrays.stacking import array_names, padded_alike, stacked
from ..kernels._arrays.types import Population, Schedule, Shop
from .instance import Instance, as_instance
from .objectives import Choice, choose_objectives
from .populations import in_units


def stack(instances: Iterable[Instance]) -> Shop:
    """Stack several shops into one, over which `jax.vmap` runs the kernels and the algorithms.

    Args:
        instances: The shops. They may differ in size, and in whether they have due dates and weights.

    Returns:
        One `Shop`, whose arrays have a leading axis with an entry for each instance. The smaller ones are padded to
        the largest. Each entry gives the built-in objectives' values that its shop gives alone, in that shop's ticks.
        An objective of yours must allow for the padding; see `kernels.handles_padding`. `data` is padded with zeros.

    Raises:
        InputError: If an instance has a constraint or other data that another lacks.
    """
    listed = _listed("stack", instances)
    shops = padded_alike([replace(instance.shop, data={}) for instance in listed])
    for features in [set(shop.constraints) for shop in shops], list(map(array_names, shops)):
        for number, present in enumerate(features):
            if differing := sorted(present ^ features[0]):
                has, lacks = (number, 0) if differing[0] in present else (0, number)
                name = "variation" if differing[0] == "drawn" else differing[0]
                raise InputError(f"instance {has} has {name!r} and instance {lacks} doesn't; stack them apart")
    shapes = {_shapes(instance.shop) for instance in listed}
    data = data_on_device(stacked_data([instance._data for instance in listed]))
    return replace(stacked(shops), data=data, _warn_of_padding=_warn_of_padding if len(shapes) > 1 else None)


def unstack(instances: Iterable[Instance], arrays: Any, objectives: Choice | None = None) -> list[Any]:
    """Split what `jax.vmap` gave for a stack into each instance's part, without the padding.

    Args:
        instances: The I instances that were stacked, in the same order.
        arrays: An array of [I, ...], or any pytree of them, such as a `Population`, a `Schedule` or a state.
        objectives: If `arrays` is the [I, ..., K] values of these K objectives, they are converted from ticks to each
            instance's units. Otherwise values stay in ticks.

    Returns:
        A list with an entry like `arrays` for each instance. A last axis as long as the stack's operations is cut to
        those of the instance. The times of a `Schedule` are in the instance's units, as `check` takes them.
    """
    listed = _listed("unstack", instances)
    longest = max(instance.operation_count for instance in listed)
    for array in jax.tree.leaves(arrays):
        if jnp.shape(array)[:1] != (len(listed),):
            raise InputError(
                f"unstack needs arrays with a row for each of {len(listed)} instances, not {show(jnp.shape(array))}"
            )

    def part_of(number: int, instance: Instance, whole: Any) -> Any:
        if isinstance(whole, Population | Schedule):
            if whole.machine.shape[-1] != longest:
                raise InputError(f"these arrays have {whole.machine.shape[-1]} operations, but the stack has {longest}")
            machine, *others = (array[number][..., : instance.operation_count] for array in whole)
            scale = instance._scale if isinstance(whole, Schedule) else 1
            return type(whole)(machine, *(in_units(array, (scale,)) for array in others))
        part = whole[number]
        if objectives is not None:
            scales = choose_objectives(instance, objectives).scales
            if part.shape[-1:] != (len(scales),):
                raise InputError(f"values of {len(scales)} objectives can't have the shape {list(whole.shape)}")
            return in_units(part, scales)
        return part[..., : instance.operation_count] if part.shape[-1:] == (longest,) else part

    def is_whole(node: Any) -> bool:
        return isinstance(node, Population | Schedule)

    return [jax.tree.map(partial(part_of, *pair), arrays, is_leaf=is_whole) for pair in enumerate(listed)]


def _listed(function: str, instances: Iterable[Instance]) -> list[Instance]:
    if isinstance(instances, Instance | str) or not isinstance(instances, Iterable):
        raise InputError(f"{function} takes a list of instances, not {show(instances)}")
    if not (listed := list(map(as_instance, instances))):
        raise InputError(f"{function} needs at least one instance")
    return listed


def _shapes(shop: Shop) -> tuple[Any, ...]:
    """Return the shapes of the arrays that a user's objective can see. A missing array counts as another shape."""
    return tuple((path, array.shape) for path, array in jax.tree.leaves_with_path(replace(shop, _side=None)))


def _warn_of_padding(objective: str) -> None:
    notice(
        f"the objective {objective} meets a padded shop, so its values may be wrong; leave the padding out with "
        "kernels.real_jobs and kernels.real_operations, and then mark it with @kernels.handles_padding"
    )
