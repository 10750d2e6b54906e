"""The user's named arrays, `instance.data`: comparing them, fitting them into 32 bits, and keeping them aligned.

Nothing says what their axes stand for. So whenever a shop is numbered anew, any array but a scalar may no longer fit.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._errors import InputError, notice, show
from .._runtime import limits
from .arrays import InstanceArrays, Names
from .parsing.data import entry_place

Data = Mapping[str, np.ndarray]


def data_difference(there: Data, here: Data) -> str | None:
    """Say which array differs between two instances' data, and how. Return None if they are the same."""
    for name in sorted(there.keys() | here.keys()):
        place = f"data[{show(name)}]"
        if name not in there or name not in here:
            return f"{place} is missing {'here' if name in there else 'there'}"
        old, new = there[name], here[name]
        if old.shape != new.shape:
            return f"{place} has the shape {list(old.shape)} there and {list(new.shape)} here"
        if old.dtype != new.dtype:
            return f"{place} has the type {old.dtype} there and {new.dtype} here"
        for index in map(tuple, np.argwhere(old != new)[:1]):
            return f"{entry_place(place, index)} is {show(old[index])} there and {show(new[index])} here"
    return None


def in_32_bits(data: Data) -> dict[str, np.ndarray]:
    """Narrow the arrays of 64 bits. A number that doesn't fit is refused, and a spoilt float gets a notice."""
    return {name: _narrowed(f"data[{show(name)}]", array) for name, array in data.items()}


def _narrowed(place: str, array: np.ndarray) -> np.ndarray:
    if array.dtype.itemsize <= 4:
        return array
    remedy = 'rescale it, or call jax.config.update("jax_enable_x64", True) first'
    with np.errstate(over="ignore", under="ignore"):
        narrow = array.astype(f"{array.dtype.kind}4")
    is_float = array.dtype.kind == "f"
    for index in map(tuple, np.argwhere(np.isinf(narrow) if is_float else narrow != array)[:1]):
        raise InputError(f"{entry_place(place, index)} is {show(array[index])}, which doesn't fit 32 bits; {remedy}")
    if is_float and array.size:
        seen = np.where(np.abs(narrow) < np.finfo(np.float32).tiny, 0, narrow)  # XLA takes the tiniest floats for 0
        # Every float is rounded a little. It is spoilt if the change shows in its first three decimals, in its first
        # six digits, or beside the differences within its array.
        spread = np.ptp(array) if np.ptp(array) > 1e-14 * np.abs(array).max() else 1
        tolerance = np.minimum(1e-3 * min(spread, 1), 1e-6 * np.abs(array))
        for index in map(tuple, np.argwhere(np.abs(seen - array) > tolerance)[:1]):
            change = f"{show(array[index])}, which becomes {show(seen[index])} in 32 bits"
            notice(f"{entry_place(place, index)} is {change}; {remedy}")
    return narrow


def stacked_data(all_data: Sequence[Data]) -> dict[str, np.ndarray]:
    """Stack the data of several instances along a new first axis. Each other axis is filled up with zeros."""
    for number, data in enumerate(all_data):
        for name in sorted(data.keys() ^ all_data[0].keys()):
            has, lacks = (number, 0) if name in data else (0, number)
            raise InputError(f"instance {has} has data[{show(name)}] and instance {lacks} doesn't; stack them apart")
    return {name: _stacked(f"data[{show(name)}]", [data[name] for data in all_data]) for name in all_data[0]}


def _stacked(place: str, arrays: list[np.ndarray]) -> np.ndarray:
    for number, array in enumerate(arrays):
        if array.ndim != arrays[0].ndim:
            shapes = f"{list(arrays[0].shape)} in instance 0 and {list(array.shape)} in instance {number}"
            raise InputError(f"{place} has the shape {shapes}; to be stacked, it needs the same number of axes")
    shape = [max(lengths) for lengths in zip(*(array.shape for array in arrays), strict=True)]
    if math.prod(filter(None, shape)) > limits.PADDED_DATA:
        raise limits.too_many(f"{place}, padded to {shape}", "numbers", limits.PADDED_DATA)
    # An empty list has no type of its own, so it must not turn the others' whole numbers into floats.
    kinds = {array.dtype for array in arrays if array.size} or {arrays[0].dtype}
    stack = np.zeros((len(arrays), *shape), np.result_type(*kinds))
    for number, array in enumerate(arrays):
        region = (slice(number, number + 1), *map(slice, array.shape))
        stack[region] = array
        if array.dtype != stack.dtype and np.any(stack[region].astype(object) != array.astype(object)):
            raise InputError(f"{place} of instance {number} would be rounded to {stack.dtype}; give all the same type")
    return stack


def renumbering(old: tuple[InstanceArrays, Names], new: tuple[InstanceArrays, Names]) -> str | None:
    """Say what has other numbers in a changed shop: "machines", "jobs", "operations" or "options"; or return None."""
    (before, old_names), (after, new_names) = old, new

    def renamed(kind: str) -> bool:
        was, now = getattr(old_names, kind), getattr(new_names, kind)
        return bool(was and now and was != now)

    if before.machine_count != after.machine_count or renamed("machines"):
        return "machines"
    if len(before.job_sizes) != len(after.job_sizes) or renamed("jobs"):
        return "jobs"
    if not np.array_equal(before.job_sizes, after.job_sizes) or renamed("operations"):
        return "operations"
    if not (
        np.array_equal(before.option_counts, after.option_counts) and np.array_equal(before.machine, after.machine)
    ):
        return "options"
    # Jobs without names can only be told apart by their times.
    old_times, new_times = _times_by_job(before), _times_by_job(after)
    left = {was for was, now in zip(old_times, new_times, strict=True) if was != now}
    has_moved = any(now != was and now in left for was, now in zip(old_times, new_times, strict=True))
    return "jobs" if has_moved and not (old_names.jobs and new_names.jobs) else None


def _times_by_job(arrays: InstanceArrays) -> list[bytes]:
    return [times.tobytes() for times in np.split(arrays.time, arrays.first_option[arrays.first_operation[1:]])]


def with_axes(data: Data) -> list[str]:
    """List the names of the arrays that are not scalars."""
    return [name for name, array in data.items() if array.ndim]


def data_names(names: Sequence[str]) -> str:
    """Name some arrays for a message."""
    return ", ".join(f"data[{show(name)}]" for name in names[:5]) + (" and others" if len(names) > 5 else "")
