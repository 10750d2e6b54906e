"""Turning any precedence graph of operations into jobs, which are chains, and the arcs between those."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

import numpy as np

from .._model.constraints.after import After


def find_cycle(arcs: Iterable[tuple[int, int]]) -> list[int]:
    """Find a cycle of operations, with the first repeated at the end. The list is empty if there is no cycle."""
    graph = TopologicalSorter[int]()
    for before, after in arcs:
        graph.add(after, before)
    try:
        graph.prepare()
    except CycleError as error:
        return error.args[1]
    return []


def chains_of(
    operations: list[int], arcs: set[tuple[int, int]], joinable: set[tuple[int, int]] | None = None
) -> tuple[list[list[int]], list[After]]:
    """Cut a graph into the longest chains that no other arc enters or leaves midway.

    Return the chains, and a list with the constraint for the remaining arcs, if there are any. The `arcs` must have no
    cycle. If `joinable` is given, only those arcs may lie within a chain.
    """
    successors, predecessors = dict[int, list[int]](), dict[int, list[int]]()
    for before, after in arcs:
        successors.setdefault(before, []).append(after)
        predecessors.setdefault(after, []).append(before)
    within = {
        a: b
        for a, b in arcs & (arcs if joinable is None else joinable)
        if len(successors[a]) == len(predecessors[b]) == 1
    }
    chains, inner = [], set(within.values())
    for first in (operation for operation in operations if operation not in inner):
        chains.append([first])
        while chains[-1][-1] in within:
            chains[-1].append(within[chains[-1][-1]])
    job = {operation: number for number, chain in enumerate(chains) for operation in chain}
    between = sorted((job[after], job[before]) for before, after in arcs if within.get(before) != after)
    return chains, [After(arcs=np.array(between)[:, ::-1])] if between else []
