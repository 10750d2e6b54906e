"""An instance as flat arrays, and the checks and the scaling that every source of instances goes through."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from . import _limits
from ._errors import InputError, notice


class Listing(NamedTuple):
    """Jobs, their operations and those operations' options, each in turn. Q counts the options."""

    machine_count: int
    job_sizes: np.ndarray  # [J]
    option_counts: np.ndarray  # [N]
    machine: np.ndarray  # [Q] from 0
    time: np.ndarray  # [Q]
    release: np.ndarray  # [J]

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
        return float(self.release.max() + np.maximum.reduceat(self.time, self.first_option).sum())


def to_ticks(listing: Listing, place: Callable[[int], str]) -> tuple[Listing, int]:
    """The listing with integer times and each operation's machines ascending, and the ticks in a time unit.

    `place(q)` says where the user wrote option q.
    """
    for option in np.flatnonzero(listing.time < 0)[:1]:
        raise InputError(f"{place(option)}: the time {listing.time[option]:g} is negative")
    longest = place(int(np.argmax(listing.time)))
    if listing.time.max() > _limits.HORIZON or listing.horizon > _limits.HORIZON:
        raise _overflow(longest, listing, 1)
    times = np.concatenate([listing.time, listing.release])
    scale = _common_denominator(times) or _limits.SCALE
    ticks = np.rint(times * scale).astype(np.int64)
    rounded = np.flatnonzero(_off_grid(times, scale))
    common = math.gcd(scale, int(np.gcd.reduce(ticks)))
    ticks, scale = ticks // common, scale // common
    whole = listing._replace(time=ticks[: len(listing.time)], release=ticks[len(listing.time) :])
    if whole.horizon > _limits.HORIZON:
        raise _overflow(longest, listing, scale)
    whole = _without_repeats(whole, place)
    for first in rounded[:1]:
        where = place(first) if first < len(listing.time) else f"release[{first - len(listing.time)}]"
        notice(
            f"{where}: times have no common denominator up to {_limits.SCALE:,}, so they are rounded "
            f"to four decimals: {times[first]:.15g} becomes {ticks[first] / scale:.15g}"
        )
    return whole, scale


def _overflow(place: str, listing: Listing, scale: int) -> InputError:
    limit, mend = f"{_limits.HORIZON:,}", "use a larger time unit"
    if scale > 1:
        limit, mend = f"{limit} steps of 1/{scale:,}", "round the times to fewer decimals"
    return InputError(
        f"{place}: times would overflow: this one is {listing.time.max():.15g}, and the latest release "
        f"({listing.release.max():.15g}) plus each operation's longest time may come to {limit} at most; {mend}"
    )


def _off_grid(times: np.ndarray, scale: int) -> np.ndarray:
    """Whether each time misses a whole number of ticks by more than the rounding of floats explains."""
    scaled = times * scale
    return np.abs(scaled - np.rint(scaled)) > 1e-15 * scaled


def _common_denominator(times: np.ndarray) -> int | None:
    scale = 1
    while len(times := times[_off_grid(times, scale)]):
        finer = math.lcm(scale, Fraction(times[0]).limit_denominator(_limits.SCALE).denominator)
        if finer == scale or finer > _limits.SCALE:
            return None
        scale = finer
    return scale


def _without_repeats(listing: Listing, place: Callable[[int], str]) -> Listing:
    """A machine may be listed twice for an operation, but only with one time."""
    operation = listing.operation
    index = np.argsort(operation * listing.machine_count + listing.machine, kind="stable")
    machine, time = listing.machine[index], listing.time[index]
    repeated = np.append(False, (np.diff(operation) == 0) & (np.diff(machine) == 0))
    for option in index[repeated & (time != np.roll(time, 1))][:1]:
        raise InputError(f"{place(option)}: an operation lists one machine twice, with different times")
    counts = np.bincount(operation[~repeated])
    return listing._replace(option_counts=counts, machine=machine[~repeated], time=time[~repeated])
