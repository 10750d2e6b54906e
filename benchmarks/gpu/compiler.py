"""Compiling for an H100 on a machine that has no GPU, and reading the text of the optimised program.

XLA's GPU compiler needs only `pip install "jax[cuda13]"` on Python 3.12 or later, and a device's data sheet.
"""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import jax
from jax.experimental import topologies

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

_HEADING = re.compile(r"(ENTRY )?%?([\w.-]+) \(.*\{$")
_INSTRUCTION = re.compile(r"^\s+(?:ROOT )?%?([\w.-]+) = (.*?[\])}]) ([a-z][\w-]*)\(([^)]*)\)(.*)")
_ARRAY = re.compile(r"(?:pred|[a-z]+(\d+))\[([\d,]*)\](?:\{([\d,]*))?")


class Instruction(NamedTuple):
    """One line of a compiled program. Its result is an array, or a tuple of arrays."""

    kind: str
    operands: list[str]
    attributes: str
    """The text that follows the operands. For a constant it begins with the value."""
    elements: int
    size: int
    """The bytes of its result."""
    shape: list[int]
    """The shape of the result's first array."""
    layout: list[int]
    """The axes of the result's first array, beginning with the one whose elements lie side by side."""

    def called(self, attribute: str) -> list[str]:
        """Return the names of the computations that an attribute lists."""
        found = re.search(rf"{attribute}=(\{{.*?\}}|%?[\w.-]+)", self.attributes)
        return re.findall(r"[\w.-]+", found[1]) if found else []


Computation = dict[str, Instruction]
"""The instructions of a kernel, a loop's body or a branch, by name. The last one gives the result."""


@cache
def h100() -> Any:
    """Return a device that programs can be compiled for, but not run on."""
    return topologies.get_topology_desc(platform="cuda", target_config=_H100, topology="1x1x1").devices[0]


def compiled_for_h100(function: Callable[..., Any], *arguments: Any) -> Any:
    """Compile a function. Only the shapes and types of the `arguments` count."""
    where = jax.sharding.NamedSharding(jax.sharding.Mesh([h100()], "one"), jax.sharding.PartitionSpec())
    shapes = jax.tree.map(lambda array: jax.ShapeDtypeStruct(array.shape, array.dtype, sharding=where), arguments)
    return jax.jit(function).lower(*shapes).compile()


def parse(text: str) -> tuple[dict[str, Computation], str]:
    """Return the computations of a compiled program by name, and the name of the one that is called first."""
    computations, entry = dict[str, Computation](), ""
    for line in re.sub(r"/\*.*?\*/", "", text).splitlines():
        if heading := _HEADING.match(line):
            body = computations[heading[2]] = {}
            entry = heading[2] if heading[1] else entry
        elif found := _INSTRUCTION.match(line):
            name, result, kind, inputs, attributes = found.groups()
            attributes = inputs + attributes if kind == "constant" else attributes
            body[name] = Instruction(kind, re.findall(r"%([\w.-]+)", inputs), attributes, *_measures(result))
    return computations, entry


def _measures(result: str) -> tuple[int, int, list[int], list[int]]:
    """Return the elements and bytes of a type like `(s32[8,2]{1,0}, pred[])`, and its first shape and layout."""
    arrays = _ARRAY.findall(result)
    counts = [math.prod(numbers(shape)) for _, shape, _ in arrays]
    size = sum(count * (int(bits or 8) // 8) for count, (bits, _, _) in zip(counts, arrays, strict=True))
    _, shape, layout = arrays[0] if arrays else ("", "", "")
    return sum(counts), size, numbers(shape), numbers(layout)


def numbers(text: str) -> list[int]:
    """Find the whole numbers in a piece of text."""
    return [int(number) for number in re.findall(r"\d+", text)]
