"""What one fused kernel asks of an H100's memory, of its caches and of its arithmetic.

Memory moves in sectors of 32 bytes, so reading one word costs a whole sector, and a sector that is written in part is
read first. The indices of a gather or a scatter are taken to be random within an individual's row.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.gpu.compiler import Computation, Instruction, numbers

L2_BYTES_A_SECOND = 5.5e12
_SECTOR, _LINE, _ROW = 32, 128, 1024
"""The bytes of a sector, of a line of the L1 cache, and of an individual's row at least."""
_WARP = 32
"""The threads that ask for their elements together."""
_LINES_A_SECOND = 132 * 1.755e9
"""The L1 cache of each multiprocessor serves one line in a cycle."""

NO_KERNEL = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier", "after-all"}
_NO_WORK = NO_KERNEL | {"broadcast", "iota", "slice", "reshape", "transpose", "concatenate"}
_INDEXED, _IN_PLACE = {"gather", "scatter"}, {"scatter", "dynamic-update-slice"}
_PARTIAL = _INDEXED | _IN_PLACE | {"slice", "dynamic-slice"}


class Demand(NamedTuple):
    """What a kernel needs of the device."""

    traffic: float
    """The bytes that the kernel reads and writes, in whole sectors."""
    cache_seconds: float
    """The time of the cache transactions of its gathers and scatters."""
    operations: int


class _Runs(NamedTuple):
    """The runs of adjacent bytes in a partial read or write."""

    number: float
    length: int
    sectors: float
    """The sectors that one run touches, on average."""


def _distinct(draws: float, among: float) -> float:
    """Return how many different things are expected in `draws` random draws from `among` things."""
    return -among * math.expm1(-draws / among) if among else 0


class Fusion:
    """The instructions of one kernel, and how they use each other."""

    def __init__(self, body: Computation) -> None:
        self.body, self.users = body, defaultdict[str, list[str]](list)
        # XLA repeats an expression for each use, and LLVM joins the copies again. So only the first one counts.
        self.original, seen = dict[str, str](), dict[tuple[object, ...], str]()
        for name, step in body.items():
            details = name if step.kind == "parameter" else step.attributes.split(", metadata")[0]
            meaning = step.kind, tuple(step.shape), details, *map(self.original.get, step.operands)
            self.original[name] = seen.setdefault(meaning, name)
            for operand in step.operands:
                self.users[operand].append(name)

    def demand(self) -> Demand:
        steps = self.body
        read = sum(self._read(name) for name, step in steps.items() if step.kind == "parameter")
        indexed = (name for name in dict.fromkeys(self.original.values()) if steps[name].kind in _INDEXED)
        working = (step for step in steps.values() if step.kind not in _NO_WORK)
        sizes = (steps[step.operands[0]] if step.kind == "reduce" else self._changed(step) for step in working)
        written = self._written(list(steps.values())[-1])
        return Demand(read + written, sum(map(self._cache_seconds, indexed)), sum(size.elements for size in sizes))

    def _changed(self, step: Instruction) -> Instruction:
        """Return the new elements of an update in place, and the whole result of any other instruction."""
        return self.body[step.operands[2 if step.kind == "scatter" else 1]] if step.kind in _IN_PLACE else step

    def _uses(self, name: str) -> Iterator[str | None]:
        """Yield the instructions that read or write a part of an array, and None for each that needs all of it."""
        for user in self.users[name]:
            step = self.body[user]
            if step.kind == "bitcast":
                yield from self._uses(user)
            else:
                yield self.original[user] if step.operands[0] == name and step.kind in _PARTIAL else None

    def _runs(self, step: Instruction) -> _Runs:
        array, part = self.body[step.operands[0]], self._changed(step)
        window = part.shape
        if step.kind == "gather":
            window = numbers(re.findall(r"slice_sizes=\{(.*?)\}", step.attributes)[0])
        elif step.kind == "scatter":  # by now it has one axis of indices, and then the window's
            window = part.shape[len(part.shape) - len(array.shape) :]
        length = word = array.size // array.elements
        pitch = _SECTOR  # from the start of one run to that of the next
        for axis in array.layout:
            length, pitch = length * window[axis], length * array.shape[axis]
            if window[axis] < array.shape[axis]:
                break
        aligned = pitch % min(length, _SECTOR) == 0 and (length % _SECTOR == 0 or _SECTOR % length == 0)
        sectors = math.ceil(length / _SECTOR) if aligned else (length + _SECTOR - word) / _SECTOR
        return _Runs(part.size / length, length, sectors)

    def _touched(self, array: Instruction, steps: list[Instruction]) -> float:
        """Count the bytes of the sectors of an array that some partial reads or writes touch."""
        regular = random = 0.0
        for step in steps:
            runs = self._runs(step)
            if step.kind in _INDEXED:
                random += runs.number * runs.sectors
            elif step.kind == "slice":  # static slices of one array mostly share their sectors
                regular = max(runs.number * runs.sectors, regular + runs.number * runs.length / _SECTOR)
            else:
                regular += runs.number * runs.sectors
        return min(array.size, _SECTOR * (regular + _distinct(random, array.size / _SECTOR)))

    def _read(self, name: str) -> float:
        def fills_its_sectors(step: Instruction) -> bool:
            runs = self._runs(step)
            return step.kind == "dynamic-update-slice" and runs.length >= _SECTOR * runs.sectors

        uses = dict.fromkeys(self._uses(name))
        if None in uses:
            return self.body[name].size
        steps = (self.body[use] for use in uses if use)
        return self._touched(self.body[name], [step for step in steps if not fills_its_sectors(step)])

    def _written(self, step: Instruction) -> float:
        if step.kind in ("tuple", "bitcast"):
            return sum(self._written(self.body[name]) for name in step.operands)
        return self._touched(step, [step]) if step.kind in _IN_PLACE else step.size

    def _cache_seconds(self, name: str) -> float:
        """Time a gather's or scatter's transactions. A warp's indices fall into the rows that it works on."""
        step = self.body[name]
        runs, array = self._runs(step), self.body[step.operands[0]]
        row = min(array.size, _ROW)
        if pieces := [self.body[use].elements for use in self._uses(name) if use and self.body[use].kind == "slice"]:
            span = max(array.size * _WARP / max(pieces), row)  # one thread reads a whole run, piece by piece
            return step.elements / _WARP * _distinct(_WARP, span / _LINE) / _LINES_A_SECOND
        # The L1 cache writes through, so a scatter is served by L2, a sector at a time.
        unit, rate = (_LINE, _LINES_A_SECOND) if step.kind == "gather" else (_SECTOR, L2_BYTES_A_SECOND / _SECTOR)
        runs_a_warp = max(_WARP * (array.size // array.elements) / runs.length, 1)
        span = max(array.size * runs_a_warp / runs.number, row)
        return runs.number / runs_a_warp * _distinct(runs_a_warp * math.ceil(runs.length / unit), span / unit) / rate
