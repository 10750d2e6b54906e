"""The kernel launches of a function that XLA has compiled for a GPU, and a model of its time on an H100.

XLA's GPU compiler needs no GPU, only `pip install "jax[cuda13]"` on Python 3.12 or later, and a device's data sheet.
The launches are a fact about the program. The time is a best case: a kernel takes the longest of a launch, its bytes at
full bandwidth, and its element operations at full rate. The model knows nothing of scattered reads, caches, occupancy
or CUDA graphs. Of a conditional it takes the first branch, which the dense kernels make the usual one.
"""

import math
import re
import time
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import jax
from jax.experimental import topologies

LAUNCH_SECONDS, ROUND_TRIP_SECONDS = 2.5e-6, 15e-6
_BYTES_A_SECOND, _OPERATIONS_A_SECOND = 3e12, 15e12
OPEN_PASSES = 30
"""What a loop is charged whose end depends on data. Each pass also waits for the host."""

_H100 = """
gpu_device_info {
  cuda_compute_capability { major: 9 } core_count: 132 fpus_per_core: 128 clock_rate_ghz: 1.98
  threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 2048
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  registers_per_block_limit: 65536 registers_per_core_limit: 65536
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 232448 shared_memory_per_core: 233472
  l2_cache_size: 52428800 device_memory_size: 84929347584 memory_bandwidth: 3352320000000
}
platform_name: "CUDA" device_description_str: "H100" dnn_version_info { major: 9 minor: 7 }
runtime_version { major: 13 }
"""

_NO_KERNEL = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier", "after-all"}
_NO_WORK = _NO_KERNEL | {"broadcast", "iota", "slice", "reshape", "transpose", "concatenate"}
_PARTIAL_READS, _IN_PLACE = {"gather", "dynamic-slice", "slice"}, {"scatter", "dynamic-update-slice"}
_HEADING = re.compile(r"(ENTRY )?%?([\w.-]+) \(.*\{$")
_INSTRUCTION = re.compile(r"^\s+(?:ROOT )?%?([\w.-]+) = (.*?[\])}]) ([a-z][\w-]*)\(([^)]*)\)(.*)")


class Cost(NamedTuple):
    launches: int
    seconds: float
    open_loops: int
    """Loops whose end depends on data."""
    scratch_bytes: int
    compiling: float
    """The measured seconds of tracing and compiling."""


class _Instruction(NamedTuple):
    elements: int
    size: int
    """The bytes of its result."""
    kind: str
    operands: list[str]
    attributes: str

    def called(self, attribute: str) -> str:
        return re.findall(rf"(?:{attribute})=\{{?%?([\w.-]+)", self.attributes)[0]


_Computation = dict[str, _Instruction]


@cache
def h100() -> Any:
    """A device that programs can be compiled for, but not run on."""
    return topologies.get_topology_desc(platform="cuda", target_config=_H100, topology="1x1x1").devices[0]


def cost(function: Callable[..., Any], *arguments: Any) -> Cost:
    """Only the shapes and types of the `arguments` count."""
    where = jax.sharding.NamedSharding(jax.sharding.Mesh([h100()], "one"), jax.sharding.PartitionSpec())
    shapes = jax.tree.map(lambda array: jax.ShapeDtypeStruct(array.shape, array.dtype, sharding=where), arguments)
    began = time.perf_counter()
    compiled = jax.jit(function).lower(*shapes).compile()
    compiling = time.perf_counter() - began
    return Cost(*_walked(compiled.as_text()), compiled.memory_analysis().temp_size_in_bytes, compiling)


def _walked(optimised: str) -> tuple[int, float, int]:
    """The launches, seconds and open loops of a compiled program's text."""
    computations, entry = _parse(optimised)

    def walk(name: str) -> Counter[str]:
        total = Counter[str]()
        for step in computations[name].values():
            if step.kind == "while":
                known, body = re.search(r'known_trip_count":\{"n":"(\d+)"', step.attributes), walk(step.called("body"))
                passes = int(known[1]) if known else OPEN_PASSES
                total["open"] += body.pop("open", 0) + (not known)
                total.update({key: amount * passes for key, amount in body.items()}, trips=passes * (not known))
            elif step.kind == "conditional":
                total.update(walk(step.called("branch_computations|false_computation")), trips=1)
            elif step.kind == "call":
                total.update(walk(step.called("to_apply")))
            elif step.kind not in _NO_KERNEL and not step.kind.endswith("-done"):
                if step.kind == "fusion":
                    traffic, work = _traffic_and_work(computations[step.called("calls")])
                else:
                    traffic = step.size + sum(computations[name][operand].size for operand in step.operands)
                    sorts = step.kind == "sort" or "Sort" in step.attributes
                    traffic, work = traffic * (4 if sorts else 1), step.elements
                seconds = max(LAUNCH_SECONDS, traffic / _BYTES_A_SECOND, work / _OPERATIONS_A_SECOND)
                total.update(launches=1, picoseconds=round(seconds * 1e12))
        return total

    total = walk(entry)
    return total["launches"], total["picoseconds"] / 1e12 + total["trips"] * ROUND_TRIP_SECONDS, total["open"]


def _parse(text: str) -> tuple[dict[str, _Computation], str]:
    """The computations by name, and the name of the one that is called first."""
    computations, entry = dict[str, _Computation](), ""
    for line in re.sub(r"/\*.*?\*/", "", text).splitlines():
        if heading := _HEADING.match(line):
            body = computations[heading[2]] = {}
            entry = heading[2] if heading[1] else entry
        elif found := _INSTRUCTION.match(line):
            arrays = re.findall(r"(?:pred|[a-z]+(\d+))\[([\d,]*)\]", found[2])
            counts = [math.prod(map(int, filter(None, lengths.split(",")))) for _, lengths in arrays]
            size = sum(count * (int(bits or 8) // 8) for count, (bits, _) in zip(counts, arrays, strict=True))
            body[found[1]] = _Instruction(sum(counts), size, found[3], re.findall(r"%([\w.-]+)", found[4]), found[5])
    return computations, entry


def _traffic_and_work(body: _Computation) -> tuple[int, int]:
    """Of one fused kernel. A gather reads only what it takes, and an update in place writes only what it changes."""

    def read(name: str) -> int:
        uses = [(user, step) for user, step in body.items() if name in step.operands]
        return min(body[name].size, sum(taken(name, user, step) for user, step in uses))

    def taken(name: str, user: str, step: _Instruction) -> int:
        if step.kind == "bitcast":
            return read(user)
        if step.operands[0] == name and step.kind in _PARTIAL_READS | _IN_PLACE:
            return step.size * (step.kind in _PARTIAL_READS)
        return body[name].size

    def changed(step: _Instruction) -> _Instruction:
        return body[step.operands[2 if step.kind == "scatter" else 1]] if step.kind in _IN_PLACE else step

    def written(step: _Instruction) -> int:
        if step.kind in ("tuple", "bitcast"):
            return sum(written(body[name]) for name in step.operands)
        return changed(step).size

    traffic = sum(read(name) for name, step in body.items() if step.kind == "parameter")
    working = [step for step in body.values() if step.kind not in _NO_WORK]
    work = sum((body[step.operands[0]] if step.kind == "reduce" else changed(step)).elements for step in working)
    return traffic + written(list(body.values())[-1]), work
