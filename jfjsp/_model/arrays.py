"""An instance as flat arrays, and the checks and the scaling that every source of instances goes through."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._errors import InputError, notice
from .._runtime import limits


class Listing(NamedTuple):
    """Jobs, their operations and those operations' options, each in turn. Q counts the options.

    What an instance doesn't have is None.
    """

    machine_count: int
    job_sizes: np.ndarray  # [J]
    option_counts: np.ndarray  # [N]
    machine: np.ndarray  # [Q] from 0
    time: np.ndarray  # [Q]
    release: np.ndarray  # [J]
    due: np.ndarray | None = None  # [J] and -1 for a job without one
    weight: np.ndarray | None = None  # [J]
    volume: np.ndarray | None = None  # [N]
    variance: np.ndarray | None = None  # [Q] always in the user's units
    family: np.ndarray | None = None  # [N] from 1, and 0 for none
    window_machine: np.ndarray | None = None  # [W]
    window: np.ndarray | None = None  # [W, 2] from and until, as they were given
    setup_key: np.ndarray | None = None  # [S, 3] a machine, the family before and the family after
    setup: np.ndarray | None = None  # [S]
    no_wait: bool = False

    @property
    def operation(self) -> np.ndarray:
        """[Q] the operation of each option."""
        return np.repeat(np.arange(len(self.option_counts)), self.option_counts)

    @property
    def first_option(self) -> np.ndarray:
        """[N] where each operation's options begin."""
        return np.cumsum(self.option_counts) - self.option_counts

    @property
    def first_operation(self) -> np.ndarray:
        """[J] where each job's operations begin."""
        return np.cumsum(self.job_sizes) - self.job_sizes

    @property
    def horizon(self) -> float:
        """No schedule without needless idle time ends later."""
        begin = max(self.release.max(), 0 if self.window is None else self.window.max())
        setups = 0 if self.setup is None else float(self.setup.max()) * len(self.option_counts)
        return float(begin + np.maximum.reduceat(self.time, self.first_option).sum() + setups)

    @property
    def constraints(self) -> tuple[str, ...]:
        """Those beyond release dates, by their keys in the instance JSON."""
        present = {
            "unavailable": self.window is not None and bool(np.diff(self.window).any()),
            "setups": self.setup is not None and bool(self.setup.any()),
            "no_wait": self.no_wait,
        }
        return tuple(name for name in present if present[name])


class Scales(NamedTuple):
    """The whole steps that make one of the user's units."""

    time: int
    weight: int
    volume: int


Place = Callable[[str, int], str]
"""Where the user wrote an element of a listing, from the name of its field and its number there."""

_TIMES = "time", "release", "due", "window", "setup"


def to_ticks(listing: Listing, place: Place) -> tuple[Listing, Scales]:
    """The listing in whole numbers, with each operation's machines ascending."""
    for option in np.flatnonzero(listing.time < 0)[:1]:
        raise InputError(f"{place('time', option)}: the time {listing.time[option]:g} is negative")
    longest = place("time", int(np.argmax(listing.time)))
    if listing.time.max() > limits.HORIZON or listing.horizon > limits.HORIZON:
        raise _overflow(longest, listing, 1)
    whole, scales, notes = listing, [], list[str]()
    for noun, fields in ("times", _TIMES), ("weights", ("weight",)), ("volumes", ("volume",)):
        whole, scale = _in_steps(whole, noun, fields, place, notes)
        scales.append(scale)
    if whole.horizon > limits.HORIZON:
        raise _overflow(longest, listing, scales[0])
    for field in "due", "weight", "volume":
        if (steps := getattr(whole, field)) is not None and steps.max() > limits.HORIZON:
            raise InputError(f"{place(field, int(steps.argmax()))}: too large beside the decimals in use; round them")
    whole = _without_repeats(whole, place)
    for note in notes:
        notice(note)
    return whole, Scales(*scales)


def _in_steps(
    listing: Listing, noun: str, fields: tuple[str, ...], place: Place, notes: list[str]
) -> tuple[Listing, int]:
    """Scale some fields by their common denominator. A negative number stands for none, and stays -1."""
    given = {field: array for field in fields if (array := getattr(listing, field)) is not None}
    if not given:
        return listing, 1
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
    return listing._replace(**steps), fine // common  # type: ignore[arg-type]


def _overflow(place: str, listing: Listing, scale: int) -> InputError:
    limit, mend = f"{limits.HORIZON:,}", "use a larger time unit"
    if scale > 1:
        limit, mend = f"{limit} steps of 1/{scale:,}", "round the times to fewer decimals"
    begin = f"release ({listing.release.max():.15g})"
    if listing.window is not None:
        begin += f" or end of a window ({listing.window.max():.15g})"
    setup = "" if listing.setup is None else f" and the longest setup ({listing.setup.max():.15g})"
    return InputError(
        f"{place}: times would overflow: this one is {listing.time.max():.15g}, and the latest {begin} "
        f"plus each operation's longest time{setup} may come to {limit} at most; {mend}"
    )


def _off_grid(times: np.ndarray, scale: int) -> np.ndarray:
    """Whether each time misses a whole number of ticks by more than the rounding of floats explains."""
    scaled = times * scale
    return np.abs(scaled - np.rint(scaled)) > 1e-15 * scaled


def _common_denominator(times: np.ndarray) -> int | None:
    scale = 1
    while len(times := times[_off_grid(times, scale)]):
        finer = math.lcm(scale, Fraction(times[0]).limit_denominator(limits.SCALE).denominator)
        if finer == scale or finer > limits.SCALE:
            return None
        scale = finer
    return scale


def _without_repeats(listing: Listing, place: Place) -> Listing:
    """A machine may be listed twice for an operation, but only with one time."""
    operation = listing.operation
    index = np.argsort(operation * listing.machine_count + listing.machine, kind="stable")
    repeated = np.append(False, (np.diff(operation) == 0) & (np.diff(listing.machine[index]) == 0))
    kept = {"machine": listing.machine[index[~repeated]], "option_counts": np.bincount(operation[~repeated])}
    for field in "time", "variance":
        if (numbers := getattr(listing, field)) is not None:
            for option in index[repeated & (numbers[index] != np.roll(numbers[index], 1))][:1]:
                cause = f"an operation lists one machine twice, with different {field}s"
                raise InputError(f"{place('time', option)}: {cause}")
            kept[field] = numbers[index[~repeated]]
    return listing._replace(**kept)  # type: ignore[arg-type]
