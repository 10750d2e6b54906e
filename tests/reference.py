"""Plain, slow versions of the kernels, written from their definitions."""

import functools
import itertools

import numpy as np


def operations_in_order(instance, order):
    """(job, number of the operation in the shop) for each place of an order."""
    following = np.cumsum([0, *map(len, instance.jobs)]).tolist()
    for job in order:
        yield job, following[job]
        following[job] += 1


def times(instance):
    """For each operation, {machine: ticks}."""
    scale = int(instance.shop.scale)
    return [{m: round(t * scale) for m, t in operation.items()} for job in instance.jobs for operation in job]


def decode(instance, machine, order, decoder):
    """The starts and the ends, in ticks."""
    time, ready = times(instance), np.asarray(instance.shop.release).tolist()
    start, end, busy = [0] * len(time), [0] * len(time), [[] for _ in range(instance.machine_count)]
    for job, operation in operations_in_order(instance, order):
        taken, duration = busy[machine[operation]], time[operation][machine[operation]]
        moments = sorted({ready[job], *(max(e, ready[job]) for _, e in taken)})
        if decoder == "active":
            moments = [next(t for t in moments if all(t + duration <= s or e <= t for s, e in taken))]
        start[operation] = moments[-1]
        end[operation] = ready[job] = moments[-1] + duration
        taken.append((start[operation], end[operation]))
    return start, end


def objectives(instance, machine, start, end):
    lasts = np.cumsum(list(map(len, instance.jobs))) - 1
    firsts = [0, *(lasts[:-1] + 1)]
    loads = [sum(e - s for on, s, e in zip(machine, start, end, strict=True) if on == m) for m in set(machine)]
    return {
        "makespan": max(end),
        "total_workload": sum(loads),
        "max_workload": max(loads),
        "mean_flow_time": np.mean([end[last] - start[first] for first, last in zip(firsts, lasts, strict=True)]),
        "total_completion_time": sum(end[last] for last in lasts),
    }


def is_valid(instance, machine, order):
    jobs = [j for j, job in enumerate(instance.jobs) for _ in job]
    return sorted(order) == jobs and all(m in time for m, time in zip(machine, times(instance), strict=True))


def pareto_rank(values):
    dominates = (values[:, None] <= values).all(axis=2) & (values[:, None] < values).any(axis=2)
    rank, left, front = np.zeros(len(values), int), np.ones(len(values), bool), 0
    while left.any():
        best = left & ~dominates[left].any(axis=0)
        rank[best], left, front = front, left & ~best, front + 1
    return rank


def crowding_distance(values, rank):
    distance = np.zeros(len(values))
    for front in set(rank.tolist()):
        members = np.flatnonzero(rank == front)
        if len(members) < 3:
            distance[members] = np.inf
            continue
        for column in values.T.astype(float):
            line = sorted(members, key=column.__getitem__)
            if span := column[line[-1]] - column[line[0]]:
                distance[[line[0], line[-1]]] = np.inf
                distance[line[1:-1]] += (column[line[2:]] - column[line[:-2]]) / span
    return distance


def successors(instance, machine, start, end):
    """For each operation, the next in its job and the next on its machine."""
    job = [j for j, operations in enumerate(instance.jobs) for _ in operations]
    line = sorted(range(len(job)), key=lambda i: (machine[i], start[i], end[i], i))
    following = [[i + 1] if job[i + 1 : i + 2] == [job[i]] else [] for i in range(len(job))]
    for a, b in itertools.pairwise(line):
        following[a] += [b] * (machine[a] == machine[b])
    return following


def tails(successors, start, end):
    @functools.cache
    def tail(operation):
        return max((end[other] - start[other] + tail(other) for other in successors[operation]), default=0)

    return list(map(tail, range(len(start))))


def least_makespan(instance):
    """By trying everything."""
    orders = set(itertools.permutations(j for j, job in enumerate(instance.jobs) for _ in job))
    genes = itertools.product(itertools.product(*times(instance)), orders)
    return min(max(decode(instance, machine, order, "semi_active")[1]) for machine, order in genes)
