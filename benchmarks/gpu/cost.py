"""A model of the time that a compiled function takes on an H100, and a count of its kernel launches.

The time is a best case. A kernel takes the longest of a launch, its sectors at full bandwidth, the cache transactions
of its gathers and scatters, and its element operations at full rate. What a loop carries comes from the L2 cache as far
as it fits there. The model knows nothing of occupancy or CUDA graphs, and it counts a sort as one launch, although a
long one takes several.
"""

import re
import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from benchmarks.gpu.compiler import Instruction, compiled_for_h100, parse
from benchmarks.gpu.sectors import L2_BYTES_A_SECOND, NO_KERNEL, Demand, Fusion

_LAUNCH_SECONDS, _ROUND_TRIP_SECONDS = 2.5e-6, 15e-6
_BYTES_A_SECOND, _OPERATIONS_A_SECOND, _L2_BYTES = 3e12, 15e12, 50e6
_SORT_PASSES = 4
"""How often a sort is taken to read and write its arrays, unless it is fused: then it is charged as any fusion."""
OPEN_PASSES = 30
"""The passes that are charged for a loop whose end depends on data. Each pass also waits for the host."""


class Tally(NamedTuple):
    """What one call of a program adds up to."""

    launches: int
    """The kernel launches, of which a sort counts as one."""
    sorts: int
    seconds: float


class Cost(NamedTuple):
    """The `Tally` of a usual call, and what it takes to compile and to hold the program."""

    launches: int
    sorts: int
    seconds: float
    scratch_bytes: int
    compiling: float
    """The measured seconds of processor time for tracing and compiling."""


def cost(function: Callable[..., Any], *arguments: Any) -> Cost:
    """Compile a function and model a call. Only the shapes and types of the `arguments` count."""
    began = time.process_time()
    compiled = compiled_for_h100(function, *arguments)
    compiling = time.process_time() - began
    return Cost(*Program(compiled.as_text()).usual(), compiled.memory_analysis().temp_size_in_bytes, compiling)


class Program:
    """The model of a compiled program, made from its text."""

    def __init__(self, text: str) -> None:
        self._computations, self._entry = parse(text)
        self._demands = dict[str, Demand]()

    def usual(self) -> Tally:
        """Model a call that takes the first branch of each conditional, which the dense kernels make the usual one."""
        return self._tally(0, ())

    def rare(self, passes: Sequence[int]) -> Tally:
        """Model a call that takes the last branches. Loops that end on data make these `passes`, outermost first."""
        return self._tally(-1, passes)

    def _tally(self, branch: int, passes: Sequence[int]) -> Tally:
        total = self._walk(self._entry, 0, branch, passes)
        seconds = total["picoseconds"] / 1e12 + total["round trips"] * _ROUND_TRIP_SECONDS
        return Tally(total["launches"], total["sorts"], seconds)

    def _walk(self, name: str, in_l2: float, branch: int, passes: Sequence[int]) -> Counter[str]:
        """Add up one computation, which finds the share `in_l2` of its arrays in that cache."""
        total = Counter[str]()
        for step in self._computations[name].values():
            if step.kind == "while":
                if known := re.search(r'known_trip_count":\{"n":"(\d+)"', step.attributes):
                    count, inner = int(known[1]), passes
                else:
                    count, *inner = passes or [OPEN_PASSES]
                    total["round trips"] += count
                body = self._walk(step.called("body")[0], min(_L2_BYTES / step.size, 1), branch, inner)
                total.update({key: amount * count for key, amount in body.items()})
            elif step.kind == "conditional":
                two = step.called("false_computation") + step.called("true_computation")
                total.update(self._walk((two or step.called("branch_computations"))[branch], in_l2, branch, passes))
                total["round trips"] += 1
            elif step.kind == "call":
                total.update(self._walk(step.called("to_apply")[0], in_l2, branch, passes))
            elif step.kind not in NO_KERNEL and not step.kind.endswith("-done"):
                seconds = _seconds(self._demand(name, step), in_l2)
                total.update(launches=1, sorts=self._sorts(step), picoseconds=round(seconds * 1e12))
        return total

    def _sorts(self, step: Instruction) -> int:
        """Count the sorts in one kernel. XLA fuses a sort with the indices that it carries along."""
        parts = self._computations[step.called("calls")[0]].values() if step.kind == "fusion" else [step]
        return sum(map(_is_sort, parts))

    def _demand(self, caller: str, step: Instruction) -> Demand:
        if step.kind != "fusion":
            traffic = step.size + sum(self._computations[caller][operand].size for operand in step.operands)
            return Demand(traffic * (_SORT_PASSES if _is_sort(step) else 1), 0, step.elements)
        if (name := step.called("calls")[0]) not in self._demands:
            self._demands[name] = Fusion(self._computations[name]).demand()
        return self._demands[name]


def _is_sort(step: Instruction) -> bool:
    """Tell whether an instruction is XLA's sort, or a call of a library's."""
    return step.kind == "sort" or (step.kind != "fusion" and "Sort" in step.attributes)


def _seconds(demand: Demand, in_l2: float) -> float:
    """Model the time of one kernel."""
    memory = demand.traffic * (in_l2 / L2_BYTES_A_SECOND + (1 - in_l2) / _BYTES_A_SECOND)
    return max(_LAUNCH_SECONDS, memory, demand.cache_seconds, demand.operations / _OPERATIONS_A_SECOND)
