"""`stack`: a batch of different instances for `vmap`."""

from collections.abc import Iterable
from dataclasses import replace

from .._errors import InputError, show
from .._model.data import stacked_data
from .._model.shop import data_on_device
from ..kernels._arrays.stacking import array_names, padded_alike, stacked
from ..kernels._arrays.types import Shop
from .instance import Instance, as_instance


def stack(instances: Iterable[Instance]) -> Shop:
    """Stack several shops into one, over which `jax.vmap` runs the kernels and the algorithms.

    Args:
        instances: The shops. They may differ in size, and in whether they have due dates and weights.

    Returns:
        One padded `Shop`, whose arrays have a leading axis with an entry for each instance. Each entry gives the
        values that its shop gives alone, in that shop's ticks. Each array of `data` is filled up with zeros.

    Raises:
        InputError: If an instance has a constraint or other data that another lacks.
    """
    if isinstance(instances, Instance | str) or not isinstance(instances, Iterable):
        raise InputError(f"stack takes a list of instances, not {show(instances)}")
    if not (listed := list(map(as_instance, instances))):
        raise InputError("stack needs at least one instance")
    shops = padded_alike([replace(instance.shop, data={}) for instance in listed])
    for features in [set(shop.constraints) for shop in shops], list(map(array_names, shops)):
        for number, present in enumerate(features):
            if differing := sorted(present ^ features[0]):
                has, lacks = (number, 0) if differing[0] in present else (0, number)
                name = "variation" if differing[0] == "drawn" else differing[0]
                raise InputError(f"instance {has} has {name!r} and instance {lacks} doesn't; stack them apart")
    return replace(stacked(shops), data=data_on_device(stacked_data([instance._data for instance in listed])))
