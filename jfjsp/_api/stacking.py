"""`stack`: a batch of different instances for `vmap`."""

from collections.abc import Iterable

from .._errors import InputError, show
from ..kernels._arrays.stacking import array_names, padded_alike, stacked
from ..kernels._arrays.types import Shop
from .instance import Instance, as_instance


def stack(instances: Iterable[Instance]) -> Shop:
    """One padded `Shop` with a leading axis, over which `jax.vmap` runs the kernels and the algorithms.

    Each shop gives the values that it gives alone, in its own ticks. The instances may differ in size, and in whether
    they have due dates and weights.

    Raises:
        InputError: If one has a constraint or other data that another lacks.
    """
    if isinstance(instances, Instance | str) or not isinstance(instances, Iterable):
        raise InputError(f"stack takes a list of instances, not {show(instances)}")
    if not (listed := list(map(as_instance, instances))):
        raise InputError("stack needs at least one instance")
    shops = padded_alike([instance.shop for instance in listed])
    for features in [set(shop.constraints) for shop in shops], list(map(array_names, shops)):
        for number, own in enumerate(features):
            if odd := sorted(own ^ features[0]):
                has, lacks = (number, 0) if odd[0] in own else (0, number)
                name = "variation" if odd[0] == "drawn" else odd[0]
                raise InputError(f"instance {has} has {name!r} and instance {lacks} doesn't; stack them apart")
    return stacked(shops)
