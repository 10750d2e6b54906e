"""Breaks: windows of time in which a machine or a resource can't work. Only a resumable operation may span one."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np

from ..._errors import InputError, real_number, show
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..parsing.fields import is_list, items_of
from .declaration import Delay, Entry, InShopFields, Inspected, Source


@dataclass(frozen=True, eq=False)
class Unavailable(InShopFields):
    """The W breaks, in the order in which they were given. `times` has when each begins and ends, [W, 2]."""

    key, owner, noun = "unavailable", "machine", "breaks"
    second_owner = "resource"

    machine: np.ndarray  # [W] or M plus the number of a resource

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        machines, windows = [], []
        for machine, place, value in entries:
            for number, window in enumerate(items_of(place, value, "window", limits.WINDOWS, 0)):
                machines.append(machine)
                windows.append(read_window(f"{place}[{number}]", window))
                source.places[cls.key].append(f"{place}[{number}]")
        return cls(np.array(windows), np.array(machines)) if windows else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        windows = defaultdict(list)
        for machine, window in zip(self.machine.tolist(), times, strict=True):
            windows[machine].append(window)
        return dict(windows)

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """`checking/holding.py` judges the hours of machines and resources together."""
        return iter(())

    @property
    def binds(self) -> bool:
        return bool(np.diff(self.times).any())

    def delay(self) -> Delay:
        return Delay("end of a window", until=self.times.max())

    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        """Return the stretches between the breaks. Breaks that touch leave one of no length, which a time of 0 fits."""
        from ...kernels._arrays.types import NEVER
        from ...kernels._xla.scalar import buffer

        stretches = [[[0, NEVER]] for _ in range(arrays.machine_count)]
        rows = self.machine < arrays.machine_count
        for machine, (begin, end) in sorted(zip(self.machine[rows].tolist(), self.times[rows].tolist(), strict=True)):
            last = stretches[machine][-1]
            if begin < last[0]:
                last[0] = max(last[0], end)
            elif begin < end:
                last[1] = begin
                stretches[machine].append([end, NEVER])
        width = buffer(max(map(len, stretches)))
        return {"available": np.array([row + row[-1:] * (width - len(row)) for row in stretches])}


def read_window(place: str, window: Any) -> tuple[float, float]:
    """Check a window's JSON."""
    if not is_list(window) or len(ends := list(islice(window, 3))) != 2:
        raise InputError(f"{place} must be [from, until], not {show(window)}")
    begin, end = (real_number(f"{place}[{k}]", time, 0, limits.HORIZON) for k, time in enumerate(ends))
    if end < begin:
        raise InputError(f"{place}: the window ends at {end:.15g}, before it starts at {begin:.15g}")
    return begin, end


CONSTRAINT = Unavailable
