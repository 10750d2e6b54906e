"""Plain, slow versions of the kernels, written from their definitions."""

import contextlib
import functools
import graphlib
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
        following[a] += [b] if machine[a] == machine[b] else []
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


def scaled(values):
    values = np.asarray(values, float)
    return (values - values.min(axis=0)) / np.where(np.ptp(values, axis=0) > 0, np.ptp(values, axis=0), 1)


def distances(values):
    return np.linalg.norm(scaled(values)[:, None] - scaled(values), axis=2)


def spea2_fitness(values):
    rows = range(len(values))
    beaten = [[j for j in rows if all(values[i] <= values[j]) and any(values[i] < values[j])] for i in rows]
    raw = [sum(len(beaten[i]) for i in rows if j in beaten[i]) for j in rows]
    kth = np.sort(distances(values), axis=1)[:, min(int(len(values) ** 0.5), len(values) - 1)]
    return np.array(raw), 1 / (kth + 2)


def spea2_survivors(values, count):
    (raw, density), distance = spea2_fitness(values), distances(values)
    kept = [i for i in range(len(values)) if raw[i] == 0]
    while len(kept) > count:
        kept.remove(min(kept, key=lambda i: (sorted(distance[i, kept]), -i)))
    return kept if len(kept) == count else np.argsort(raw + density, kind="stable")[:count].tolist()


def ibea_fitness(values, kept, kappa):
    epsilon = (scaled(values)[:, None] - scaled(values)).max(axis=2)
    unit = kappa * (abs(epsilon).max() or 1)
    return {x: -sum(np.exp(-epsilon[y, x] / unit) for y in kept if y != x) for x in kept}


def ibea_survivors(values, count, kappa):
    """Their fitness, by row."""
    fitness = ibea_fitness(values, range(len(values)), kappa)
    while len(fitness) > count:
        fitness = ibea_fitness(values, set(fitness) - {min(fitness, key=lambda x: (fitness[x], -x))}, kappa)
    return fitness


def loads(instance, machine):
    load = [0] * instance.machine_count
    for options, m in zip(times(instance), machine, strict=True):
        load[m] += options[m]
    return load


def makespans_after_exchanges(instance, machine, order):
    """The makespan of the semi-active schedule after each exchange of neighbours on a machine that makes no cycle."""
    time, listed = times(instance), [operation for _, operation in operations_in_order(instance, order)]
    job, release = np.asarray(instance.shop.job).tolist(), np.asarray(instance.shop.release).tolist()
    lines = [[i for i in listed if machine[i] == m] for m in set(machine)]
    for line in lines:
        for k in range(len(line) - 1):
            changed = [*line[:k], line[k + 1], line[k], *line[k + 2 :]]
            before = {i: [i - 1] if i > 0 and job[i - 1] == job[i] else [] for i in listed}
            for a, b in itertools.chain(*(itertools.pairwise(changed if x is line else x) for x in lines)):
                before[b].append(a)
            end = {}
            with contextlib.suppress(graphlib.CycleError):
                for i in graphlib.TopologicalSorter(before).static_order():
                    end[i] = max([release[job[i]], *map(end.get, before[i])]) + time[i][machine[i]]
                yield max(end.values())
