"""The lengths for which the dense traversal of a search is sized. A search that exceeds one is a rare case."""

from ..._graph.graph import Sizes


def usual_length(sizes: Sizes) -> int:
    """Return a length that rows and critical paths seldom reach. Both are about a machine's share of the work.

    `python -m benchmarks gpu_rare_searches` counts the exceptions.
    """
    share = max(sizes.operations // sizes.machines, sizes.operations // sizes.jobs)
    return 16 * -(-max(5 * share // 4 + 16, 64) // 16)


def usual_limits(sizes: Sizes) -> tuple[int, int, int]:
    """Return how many steps of a path, slots of a row and slots of a sweep the dense traversal scores at first."""
    usual = usual_length(sizes)
    return min(usual, sizes.operations), min(usual, sizes.slots), min(usual // 2, sizes.slots)
