"""Multiplying arrays of decimal numbers by a common scale, and rounding them where that can't make them whole."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._runtime import limits
from ..arrays import InstanceArrays, Place, Scales

DECIMALS = 1000, 100, 10, 1
"""The scales that are tried where a finer one gives numbers that are too large."""
_AMOUNTS = {"weights": ("weight",), "volumes": ("volume",), "costs": ("cost",), "energies": ("energy", "idle_power")}
_NOISE = 2e-9
"""The error of a time that a reader has worked out and rounded to nine decimals."""

Arrays = dict[str, np.ndarray]


class Steps(NamedTuple):
    """Some arrays times a common `scale`, as int64. A negative number has become -1, which stands for none."""

    arrays: Arrays
    scale: int
    is_exact: bool
    """Whether the scale is a common denominator of the numbers."""

    def is_rounded(self, given: Arrays, field: str) -> np.ndarray:
        """Check for each of a field's `given` numbers whether it has changed."""
        numbers = given[field].clip(0)
        return np.abs(self.arrays[field].clip(0) / self.scale - numbers) > _NOISE + 1e-15 * numbers

    def first_rounded(self, given: Arrays, place: Place) -> tuple[str, str] | None:
        """Return where the first number that has changed was written, and words that say how it has changed."""
        for field in given:
            for at in np.argwhere(self.is_rounded(given, field))[:1]:
                rounded = self.arrays[field][*at] / self.scale
                return place(field, at[0]), f"{given[field][*at]:.15g} becomes {rounded:.15g}"
        return None

    def notes(self, noun: str, given: Arrays, place: Place) -> list[str]:
        """Return a notice if the `finest_steps` of some numbers have changed any."""
        if self.is_exact or (example := self.first_rounded(given, place)) is None:
            return []
        cause = f"have no common denominator up to {limits.SCALE:,}"
        return [f"{example[0]}: {noun} {cause}, so they are rounded to four decimals: {example[1]}"]


def given_fields(arrays: InstanceArrays, *fields: str) -> Arrays:
    """Return those of the `fields` that the instance has."""
    return {field: array for field in fields if (array := getattr(arrays, field)) is not None}


def finest_steps(given: Arrays) -> Steps:
    """Multiply some arrays by their least common denominator, or round them to four decimals if they have none."""
    exact = _common_denominator(np.concatenate([np.zeros(0), *(array.ravel() for array in given.values())]).clip(0))
    return in_steps(given, exact or limits.SCALE)._replace(is_exact=exact is not None)


def in_steps(given: Arrays, fine: int, *, down: bool = False) -> Steps:
    """Round some arrays to the nearest multiples of 1 / `fine`, or `down`. The scale is the least that holds those."""
    scaled = {field: array.clip(0) * float(fine) for field, array in given.items()}
    whole = {field: (np.floor(a + 1e-4) if down else np.rint(a)).astype(np.int64) for field, a in scaled.items()}
    common = math.gcd(fine, *(int(np.gcd.reduce(array.ravel())) for array in whole.values()))
    return Steps({f: np.where(given[f] < 0, -1, array // common) for f, array in whole.items()}, fine // common, False)


def amounts_in_steps(arrays: InstanceArrays, time_scale: int, place: Place) -> tuple[Arrays, Scales, list[str]]:
    """Return the weights, volumes, costs and energies in whole steps that fit, all scales, and notices of rounding."""
    amounts, scales, notes = Arrays(), [time_scale], list[str]()
    for noun, fields in _AMOUNTS.items():
        given = given_fields(arrays, *fields)
        factor = time_scale if "idle_power" in given else 1  # a tick of that must be a whole step
        steps = finest = finest_steps(given)
        coarser = (in_steps(given, scale) for scale in DECIMALS if scale < finest.scale)
        while large := [
            f for f, a in steps.arrays.items() if a.max() * (factor if f == "energy" else 1) > limits.HORIZON
        ]:
            steps = next(coarser, finest)
            if steps is finest or any(np.any((given[field] > 0) & (steps.arrays[field] == 0)) for field in given):
                at = int(given[large[0]].argmax())
                raise InputError(
                    f"{place(large[0], at)}: {given[large[0]][at]:.15g} is too large beside the decimals in use; "
                    f"make the largest {noun} smaller, or round the smallest"
                )
        if steps is finest:
            notes += finest.notes(noun, given, place)
        elif example := steps.first_rounded(given, place):
            notes.append(f"{example[0]}: {noun} are rounded so that the largest can be counted: {example[1]}")
        amounts |= {field: array * (factor if field == "energy" else 1) for field, array in steps.arrays.items()}
        scales.append(steps.scale * factor)
    return amounts, Scales(*scales), notes


def _off_grid(times: np.ndarray, scale: int) -> np.ndarray:
    """Check for each time whether it misses a whole tick by more than the rounding of floats explains."""
    scaled = times * scale
    return np.abs(scaled - np.rint(scaled)) > 1e-15 * scaled


def _common_denominator(times: np.ndarray) -> int | None:
    """Find the least factor that makes all times whole, or None if it would exceed the limit."""
    scale = 1
    while len(times := times[_off_grid(times, scale)]):
        finer = math.lcm(scale, Fraction(times[0]).limit_denominator(limits.SCALE).denominator)
        if finer == scale or finer > limits.SCALE:
            return None
        scale = finer
    return scale


def without_repeats(arrays: InstanceArrays, place: Place) -> InstanceArrays:
    """Sort each operation's options by machine, and drop repeats. A repeat with other numbers is refused."""
    operation = arrays.operation
    index = np.argsort(operation * arrays.machine_count + arrays.machine, kind="stable")
    repeated = np.append(False, (np.diff(operation) == 0) & (np.diff(arrays.machine[index]) == 0))
    kept = {"machine": arrays.machine[index[~repeated]], "option_counts": np.bincount(operation[~repeated])}
    for field in "time", "variance", "cost", "energy":
        if (numbers := getattr(arrays, field)) is not None:
            for option in index[repeated & (numbers[index] != np.roll(numbers[index], 1))][:1]:
                cause = f"an operation lists one machine twice, with different {field.replace('y', 'ie')}s"
                raise InputError(f"{place('time', option)}: {cause}")
            kept[field] = numbers[index[~repeated]]
    return arrays._replace(**kept)  # type: ignore[arg-type]
