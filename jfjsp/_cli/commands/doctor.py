"""The command `jfjsp doctor`."""

from argparse import ArgumentParser, Namespace
from functools import partial

SUMMARY = "name the devices, and test the kernels on them"
EXAMPLES = ["jfjsp doctor", "jfjsp doctor --benchmark"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--benchmark", action="store_true", help="also time the device beside the host's cores; takes minutes"
    )


def run(arguments: Namespace) -> int:
    from ..._diagnostics.benchmark import benchmark
    from ..._diagnostics.self_test import examine

    show = partial(print, flush=True)
    healthy = examine(show)
    return 0 if (not arguments.benchmark or benchmark(show)) and healthy else 1
