"""Compile the dense traversal for an H100, which needs no GPU, and print Markdown tables of its modelled cost.

python -m benchmarks.gpu [PART [NAME ...]]

It needs `pip install ".[cuda13]"` on Python 3.12 or later. `cost.py` describes the model. Names pick some of a
part's shops, kernels or algorithms.
"""

import argparse
import os

os.environ.setdefault("JAX_PLATFORMS", "cpu")

from benchmarks.gpu import algorithms as gpu_algorithms
from benchmarks.gpu import kernels as gpu_kernels
from benchmarks.measuring import machine

PARTS = {
    "targets": gpu_kernels.targets,
    "growth": gpu_kernels.growth,
    "kernels": gpu_kernels.every_kernel,
    "side": gpu_kernels.side,
    "rare": gpu_kernels.rare,
    "algorithms": gpu_algorithms.algorithms,
    "sweep": gpu_algorithms.sweep,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=PARTS, help="default: all")
    parser.add_argument("names", nargs="*", metavar="NAME")
    arguments = parser.parse_args()
    for name in [arguments.part] if arguments.part else PARTS:
        PARTS[name](arguments.names)
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
