"""The rules, the mutations and the local search of Xiong et al. (2012), each against its definition."""

import itertools
from functools import partial

import jax
import numpy as np
import reference
from lowering import assert_fixed_trip_counts
from shops import SIZE, assert_checked, cases, individuals, padded, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._papers import xiong_mutation as guided
from jfjsp.kernels._papers.xiong_decoded_search import decoded_search
from jfjsp.kernels._papers.xiong_local_search import local_search
from jfjsp.kernels._papers.xiong_rules import assigned_by_rules, sequenced_by_rules


def by_rule(instance, jobs=None):
    """Rule 1, or rule 2 for an order of the jobs."""
    time, load, machine = reference.times(instance), [0] * instance.machine_count, {}
    job = np.asarray(instance.shop.job).tolist()
    waiting = sorted(range(len(time)), key=lambda i: jobs.index(job[i]) if jobs else 0)
    while waiting:
        cost, i, m = min((load[m] + t, i, m) for i in waiting[: 1 if jobs else None] for m, t in time[i].items())
        load[m], machine[i] = cost, m
        waiting.remove(i)
    return [machine[i] for i in range(len(time))]


def test_the_assignment_rules():
    assign, varied = jax.jit(assigned_by_rules, static_argnums=4), 0
    for seed in range(10):
        instance = jfjsp.generate(4, 4, (2, 5), flexibility=2.5, times=(1, 10**6), seed=seed)  # so without ties
        rows = assign(jax.random.key(seed), padded(instance), np.ones(20, bool), 0.1, "auto")
        rows = unpadded(instance, rows).tolist()
        assert rows[::10] == [by_rule(instance)] * 2
        possible = [by_rule(instance, jobs) for jobs in itertools.permutations(range(4))]
        assert all(row in possible for number, row in enumerate(rows) if number % 10)
        varied += len(set(map(tuple, rows))) > 3
    assert varied > 5


def test_the_sequencing_rules_in_their_shares():
    sequence = jax.jit(sequenced_by_rules)
    for instance, shop, key, population in cases(30):
        found = individuals(instance, sequence(key, shop, population.machine, np.float32([3, 3, 3, 3])))
        for number, (machine, order) in enumerate(found):
            assert reference.is_valid(instance, machine, order)
            time = iter(options[m] for options, m in zip(reference.times(instance), machine, strict=True))
            left = [[next(time) for _ in job] for job in instance.jobs]
            merit = [lambda times: times[0], sum, len, bool][number // 3]
            for job in order:
                assert merit(left[job]) == max(map(merit, filter(None, left)))
                left[job].pop(0)


def test_the_random_rule_picks_jobs_evenly_whatever_their_length():
    shop = jfjsp.Instance([[(0, 1)] * 9, [(0, 1)]]).shop
    order = jax.jit(sequenced_by_rules)(
        jax.random.key(0), shop, np.zeros((2000, 10), np.int32), np.float32([0, 0, 0, 1])
    ).order
    assert abs(order[:, 0].mean() - 0.5) < 0.04 and abs(order[:, 1].mean() - 0.25) < 0.04


def test_the_two_point_order_crossover():
    for instance, shop, key, first in cases(15):
        second = kernels.take(first, np.roll(np.arange(SIZE), 1))
        child = kernels.two_point_order_crossover(key, shop, first, second)
        for rows in zip(*(individuals(instance, p) for p in (first, second, child)), strict=True):
            a, b, c = ([i for _, i in reference.operations_in_order(instance, order)] for _, order in rows)
            cuts = itertools.combinations(range(len(a) + 1), 2)
            assert c in (list(dict.fromkeys(list(dict.fromkeys(a[:low] + b))[:high] + a)) for low, high in cuts)


@jax.jit
def mutants(key, shop, population, rate):
    critical = kernels.critical_paths(shop, population).slack == 0
    return critical, {
        "balance": guided.balance_mutation(key, shop, population, rate),
        "thrift": guided.faster_machine_mutation(key, shop, population, rate, 2),
        "critical": guided.critical_mutation(key, shop, population, critical, rate, 2),
        "unblock": guided.unblock_mutation(key, shop, population, rate),
        "shift": guided.critical_shift_mutation(key, shop, population, critical, rate),
    }


def test_each_mutation_keeps_its_promise():
    changes = {}
    for instance, shop, key, population in cases():
        critical, found = mutants(key, shop, population, 1.0)
        assert all(np.array_equal(same, population) for same in mutants(key, shop, population, 0.0)[1].values())
        time, parents = reference.times(instance), individuals(instance, population)
        for name, children in found.items():
            assert kernels.is_valid(shop, children).all()
            for (old, order), (new, changed), flags in zip(
                parents, individuals(instance, children), np.asarray(critical), strict=True
            ):
                moved, load = [i for i in range(len(old)) if old[i] != new[i]], reference.loads(instance, old)
                changes[name] = changes.get(name, 0) + bool(moved or order != changed)
                before, after = ([i for _, i in reference.operations_in_order(instance, o)] for o in (order, changed))
                shifted = [i for i in before if [x for x in before if x != i] == [x for x in after if x != i]]
                assert {
                    "balance": len(moved) <= 1 and all(load[old[i]] == max(load) for i in moved),
                    "thrift": all(time[i][new[i]] < time[i][old[i]] for i in moved),
                    "critical": all(flags[i] and time[i][new[i]] <= time[i][old[i]] for i in moved),
                    "unblock": shifted and not moved,
                    "shift": flags[shifted].any() and not moved,
                }[name]
                assert name == "critical" or max(reference.loads(instance, new)) <= max(load)
    assert min(changes.values()) > 20


def test_the_local_search_often_dominates_its_start_and_is_never_dominated():
    search, wins = jax.jit(partial(local_search, most=5, counted=(True,) * 3, traversal="auto")), []
    rounds = np.arange(SIZE, dtype=np.int32)
    for instance, shop, key, population in cases():
        moved = search(key, shop, population, rounds)
        assert_checked(instance, unpadded(instance, kernels.decode(shop, moved)))
        gain = np.asarray(kernels.evaluate(shop, population) - kernels.evaluate(shop, moved, decoder="semi_active"))
        assert not gain[0].any() and not ((gain <= 0).all(axis=1) & gain.any(axis=1)).any()
        wins.append((gain >= 0).all(axis=1) & gain.any(axis=1))
    assert np.mean(wins, axis=0)[5:].mean() > max(np.mean(wins, axis=0)[1], 0.4)
    assert_fixed_trip_counts(
        partial(local_search, most=2, counted=(True,) * 3, traversal="dense"), key, shop, population, rounds
    )


def test_so_does_the_search_that_decodes_every_neighbour():
    search, wins = jax.jit(partial(decoded_search, counted=(True,) * 3, traversal="auto")), []
    for instance, shop, key, population in cases(30):
        moved = search(key, shop, population, np.arange(SIZE, dtype=np.int32) // 2)
        assert kernels.is_valid(shop, moved).all()
        assert_checked(instance, unpadded(instance, kernels.decode(shop, moved)))
        gain = np.asarray(kernels.evaluate(shop, population) - kernels.evaluate(shop, moved))
        assert not gain[:2].any() and not ((gain <= 0).all(axis=1) & gain.any(axis=1)).any()
        wins.append((gain >= 0).all(axis=1) & gain.any(axis=1))
    assert np.mean(wins, axis=0)[8:].mean() > max(np.mean(wins, axis=0)[2:4].mean(), 0.4)
