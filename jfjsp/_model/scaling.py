"""Turning the user's decimal numbers into whole ones, which kernels can add and compare exactly.

Times are multiplied by their common denominator, and so are weights and volumes. Every instance passes through here,
so this is also where times that would overflow 32 bits are refused.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from .._errors import InputError, notice
from .._runtime import limits
from .arrays import NEWER_FIELDS, InstanceArrays, Place, Scales
from .constraints.declaration import Constraint

_TIMES = "time", "release", "due", "planned_start"


def horizon(arrays: InstanceArrays, constraints: Sequence[Constraint]) -> float:
    """Return a time by which every schedule without needless idle time ends, unless it has to wait for shifts."""
    delays = [constraint.delay() for constraint in constraints]
    begin = max([arrays.release.max(), *(delay.until for delay in delays)])
    waits = sum(delay.each for delay in delays) * len(arrays.option_counts)
    return float(begin + np.maximum.reduceat(arrays.time, arrays.first_option).sum() + waits)


def to_ticks(
    arrays: InstanceArrays, constraints: Sequence[Constraint], place: Place
) -> tuple[InstanceArrays, list[Constraint], Scales]:
    """Scale the arrays and the constraints to whole numbers, and return them with the scales.

    Each operation's machines come out in ascending order.
    """
    for option in np.flatnonzero(arrays.time < 0)[:1]:
        raise InputError(f"{place('time', option)}: the time {arrays.time[option]:g} is negative")
    longest = place("time", int(np.argmax(arrays.time)))
    notes = list[str]()
    if arrays.time.max() > limits.HORIZON or horizon(arrays, constraints) > limits.HORIZON:
        raise _overflow(longest, arrays, constraints, 1)

    def given(*fields: str) -> dict[str, np.ndarray]:
        return {field: array for field in fields if (array := getattr(arrays, field)) is not None}

    times, time_scale = _in_steps("times", given(*_TIMES) | {c.key: c.times for c in constraints}, place, notes)
    weights, weight_scale = _in_steps("weights", given("weight"), place, notes)
    volumes, volume_scale = _in_steps("volumes", given("volume"), place, notes)
    costs, cost_scale = _in_steps("costs", given("cost"), place, notes)
    energies, energy_scale = _in_steps("energies", given("energy", "idle_power"), place, notes)
    if "idle_power" in energies:  # a tick of it must be a whole step
        energy_scale *= time_scale
        energies |= {"energy": energies["energy"] * time_scale} if "energy" in energies else {}
    in_ticks = [replace(constraint, times=times.pop(constraint.key)) for constraint in constraints]
    whole = arrays._replace(**times | weights | volumes | costs | energies)  # type: ignore[arg-type]
    if horizon(whole, in_ticks) > limits.HORIZON:
        raise _overflow(longest, arrays, constraints, time_scale)
    for field in "due", "weight", "volume", *NEWER_FIELDS:
        if (steps := getattr(whole, field)) is not None and steps.max() > limits.HORIZON:
            raise InputError(f"{place(field, int(steps.argmax()))}: too large beside the decimals in use; round them")
    whole = _without_repeats(whole, place)
    for note in notes:
        notice(note)
    return whole, in_ticks, Scales(time_scale, weight_scale, volume_scale, cost_scale, energy_scale)


def _in_steps(
    noun: str, given: dict[str, np.ndarray], place: Place, notes: list[str]
) -> tuple[dict[str, np.ndarray], int]:
    """Return some arrays times their common denominator, and that denominator. Negative numbers become -1 for none."""
    if not given:
        return {}, 1
    numbers = np.concatenate([array.ravel() for array in given.values()]).clip(0)
    fine = _common_denominator(numbers) or limits.SCALE
    common = math.gcd(fine, int(np.gcd.reduce(np.rint(numbers * fine).astype(np.int64))))
    steps = {f: np.where(a < 0, -1, np.rint(a * fine).astype(np.int64) // common) for f, a in given.items()}
    rounded = [(field, at) for field in given for at in np.argwhere(_off_grid(given[field].clip(0), fine))[:1]]
    for field, at in rounded[:1]:
        notes.append(
            f"{place(field, at[0])}: {noun} have no common denominator up to {limits.SCALE:,}, so they are rounded "
            f"to four decimals: {given[field][*at]:.15g} becomes {steps[field][*at] * common / fine:.15g}"
        )
    return steps, fine // common


def _overflow(place: str, arrays: InstanceArrays, constraints: Sequence[Constraint], scale: int) -> InputError:
    limit, mend = f"{limits.HORIZON:,}", "use a larger time unit"
    if scale > 1:
        limit, mend = f"{limit} steps of 1/{scale:,}", "round the times to fewer decimals"
    delays = [constraint.delay() for constraint in constraints]
    begin = "".join(f" or {delay.noun} ({delay.until:.15g})" for delay in delays if delay.until)
    waits = "".join(f" and the {delay.noun} ({delay.each:.15g})" for delay in delays if delay.each)
    return InputError(
        f"{place}: times would overflow: this one is {arrays.time.max():.15g}, and the latest release "
        f"({arrays.release.max():.15g}){begin} plus each operation's longest time{waits} may come to {limit} "
        f"at most; {mend}"
    )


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


def _without_repeats(arrays: InstanceArrays, place: Place) -> InstanceArrays:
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
