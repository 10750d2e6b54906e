"""Heads, tails and critical paths, beside a plain reference."""

from itertools import pairwise

import numpy as np
import pytest
import reference
from shops import TRAVERSALS, cases, individuals

from jfjsp import kernels


@pytest.mark.parametrize("traversal", TRAVERSALS)
def test_heads_tails_paths_and_blocks_equal_the_reference(traversal):
    for instance, shop, _, population in cases():
        found = individuals(instance, kernels.critical_paths(shop, population, traversal=traversal))
        schedules = individuals(instance, kernels.decode(shop, population))
        for (head, tail, slack, path, block), (machine, start, end) in zip(found, schedules, strict=True):
            successors = reference.successors(instance, machine, start, end)
            assert (head, tail) == (start, reference.tails(successors, start, end))
            assert slack == [max(end) - e - t for e, t in zip(end, tail, strict=True)]
            path, length = [operation for operation in path if operation >= 0], (np.array(path) >= 0).sum()
            assert end[path[-1]] == max(end) and not any(slack[operation] for operation in path)
            assert start[path[0]] in (0, instance.release[instance.shop.job[path[0]]])
            arcs = list(pairwise(path))
            assert all(b in successors[a] and end[a] == start[b] for a, b in arcs)
            assert block[0] == 0 and set(block[length:]) <= {-1}
            assert all(machine[a] == machine[b] for (a, b), step in zip(arcs, np.diff(block), strict=False) if not step)
