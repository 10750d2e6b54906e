"""The key `data` of an instance, from Python or from JSON to checked NumPy arrays, and back to JSON."""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ..._errors import InputError, counted, one_of, show, whole_number
from ..._runtime import limits
from .fields import items_of, record

_TYPES = (
    "bool",
    *(f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)),
    *(f"float{bits}" for bits in (16, 32, 64)),
)
# The types that plain JSON values are read as. An array of any other type is written with its type.
_PLAIN_TYPES = "bool", "int64", "float64"
_KEYS = "type", "shape", "values"
_MOST_AXES = 32


def read_data(given: Any) -> dict[str, np.ndarray]:
    """Check a mapping from names to arrays of numbers, and return copies of the arrays."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"data must map names to arrays of numbers, not {show(given)}")
    if (repeated := getattr(given, "repeated_key", None)) is not None:
        raise InputError(f"data: the key {show(repeated)} appears twice")
    arrays = {}
    room = limits.DATA
    for name, value in given.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"data: the name of an array must be text that is not empty, not {show(name)}")
        place = f"data[{show(name)}]"
        array = _typed(place, value, room) if isinstance(value, Mapping) else _array(place, value, room)
        arrays[str(name)] = array
        room -= array.size
    return arrays


def write_data(data: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Convert arrays to JSON values, from which `read_data` gives the same types, shapes and numbers."""

    def written(array: np.ndarray) -> Any:
        if array.size and array.dtype.name in _PLAIN_TYPES and array.ndim <= 2:
            return array.tolist()
        return {"type": array.dtype.name, "shape": list(array.shape), "values": array.ravel().tolist()}

    return {name: written(array) for name, array in data.items()}


def _typed(place: str, value: Mapping[Any, Any], room: int) -> np.ndarray:
    """Read an array that is given as its type, its shape and a flat list of its values."""
    if value.keys().isdisjoint(_KEYS):
        raise InputError(f"{place} must be a number or an array of numbers, not {show(value)}")
    fields = record(place, value, _KEYS, *_KEYS)
    kind = np.dtype(one_of(f"type of {place}", fields["type"], _TYPES))
    lengths = items_of(f"{place}.shape", fields["shape"], "length", _MOST_AXES, 0)
    shape = [whole_number(f"{place}.shape[{axis}]", length, 0) for axis, length in enumerate(lengths)]
    _expect_room(place, shape, room)
    values = _array(f"{place}.values", fields["values"], room)
    if values.shape != (math.prod(shape),):
        raise InputError(f"{place}.values must be a flat list of {counted(math.prod(shape), 'number')}, for its shape")
    with np.errstate(over="ignore", invalid="ignore"):
        array = values.astype(kind)
    misfits = ~np.isfinite(array) if kind.kind == "f" else array.astype(object) != values.astype(object)
    for index in np.flatnonzero(misfits)[:1]:
        raise InputError(f"{place}.values[{index}] is {show(values[index])}, which is no {kind.name}")
    return array.reshape(shape)


def _array(place: str, value: Any, room: int) -> np.ndarray:
    _expect_room(place, _apparent_shape(place, value), room)
    if np.ma.is_masked(value):
        raise InputError(f"{place} has masked entries; fill them with a number")
    try:
        array = np.array(value, order="C")
    except ValueError:
        raise InputError(f"{place} has rows of different lengths; fill the short ones up") from None
    except TypeError:
        advice = "inside jit, use dataclasses.replace(shop, data=...)"
        raise InputError(f"{place} must be an array whose numbers are known; {advice}") from None
    has_type = isinstance(getattr(value, "dtype", None), np.dtype)
    # NumPy turns a list with text into text, and one with floats or huge whole numbers into floats or objects.
    may_be_rounded = array.dtype.kind == "f" and array.size and np.abs(array).max().item() >= 2**53
    if array.dtype.kind in "OSU" or (may_be_rounded and not has_type):
        array = _from_items(place, np.array(value, object))
    if array.dtype.name not in _TYPES:
        raise InputError(f"{place} has the type {array.dtype}; convert it to bool, whole numbers, float32 or float64")
    for index in np.argwhere(~np.isfinite(array))[:1]:
        raise InputError(f"{entry_place(place, index)} must be a finite number, not {show(array[tuple(index)])}")
    return array.astype(array.dtype.name, copy=False)  # in this machine's byte order


def _from_items(place: str, items: np.ndarray) -> np.ndarray:
    """Convert an array of Python objects to the type that holds every whole number among them exactly."""
    whole = {}
    for index, item in np.ndenumerate(items):
        if isinstance(item, numbers.Integral | np.bool_):
            whole[index] = int(item)
        elif not isinstance(item, numbers.Real | Decimal):
            raise InputError(f"{entry_place(place, index)} must be a number, not {show(item)}")
    for index, number in whole.items():
        if not -(1 << 63) <= number < 1 << 64:
            raise InputError(f"{entry_place(place, index)} is {show(number)}, which doesn't fit 64 bits")
    for kind in (np.int64, np.uint64) if len(whole) == items.size else ():
        if all(np.iinfo(kind).min <= number <= np.iinfo(kind).max for number in whole.values()):
            return np.array(list(whole.values()), kind).reshape(items.shape)
    for index, number in whole.items():
        if float(number) != number:
            raise InputError(f"{entry_place(place, index)} is {number}, and no type holds that beside the others")
    try:
        return items.astype(np.float64)
    except (OverflowError, ValueError):
        raise InputError(f"{place} holds a number that no float64 can stand for") from None


def _apparent_shape(place: str, value: Any) -> list[int]:
    """Find the shape by the first entry of each list, so that an array which is too large is never built."""
    shape: list[int] = []
    while isinstance(value, list | tuple | range) and len(shape) <= _MOST_AXES:
        shape.append(len(value[: limits.DATA + 1] if isinstance(value, range) else value))
        value = value[0] if value else None
    shape += [length for length in getattr(value, "shape", ()) if isinstance(length, int)]
    if len(shape) > _MOST_AXES:
        raise limits.too_many(place, "axes", _MOST_AXES)
    return shape


def _expect_room(place: str, shape: list[int], room: int) -> None:
    if math.prod(shape) > room or math.prod(filter(None, shape)) > limits.DATA:
        raise limits.too_many(place, "numbers in all of the data", limits.DATA)


def entry_place(place: str, index: Any) -> str:
    """Name one entry of the array at `place`, as in `data['power'][2][0]`."""
    return place + "".join(f"[{number}]" for number in index)
