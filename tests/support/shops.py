"""Awkward random shops, and the means to run many of them through one compilation."""

import itertools
import os
import random
from pathlib import Path

import jax
import numpy as np
import pytest

import jfjsp
from jfjsp.kernels._arrays.padding import pad_shop

TRAVERSALS = ("serial", "dense")
DECODERS = ("active", "semi_active")
SIZE = 12


def awkward(seed):
    """Uneven jobs that revisit machines; by the seed also zero times, release dates and unused machines."""
    rng = random.Random(seed)
    machines, least, most = rng.randint(1, 5), rng.choice([0, 0, 1, 3]), rng.choice([3, 9, 90])

    def operation():
        return dict(
            sorted((m, rng.randint(least, most)) for m in rng.sample(range(machines), rng.randint(1, machines)))
        )

    jobs = [[operation() for _ in range(rng.randint(1, 6))] for _ in range(rng.randint(1, 7))]
    release = [rng.randint(0, 15) for _ in jobs] if seed % 2 else None
    return jfjsp.Instance(jobs, machines=machines + rng.randint(0, 1), release=release)


def flow_shop(instance):
    """One with the jobs and some of the times of `instance`, and a route through its machines backwards."""
    times = itertools.cycle([time for job in instance.jobs for options in job for time in options.values()])
    return jfjsp.Instance([[(m, next(times)) for m in range(instance.machine_count)[::-1]] for _ in instance.jobs])


def padded(instance):
    return pad_shop(instance.shop, operations=48, jobs=8, machines=7, options=6, slots=48)


def cases(count=60):
    """(instance, its padded shop, a key, a padded population)"""
    for seed in range(count):
        instance, key = awkward(seed), jax.random.key(seed)
        shop = padded(instance)
        yield instance, shop, key, jfjsp.kernels.random_population(key, shop, SIZE)


def unpadded(instance, rows):
    return jax.tree.map(lambda array: np.asarray(array)[:, : instance.operation_count], rows)


def individuals(instance, rows):
    """A tuple of lists for each individual."""
    return list(zip(*(array.tolist() for array in unpadded(instance, rows)), strict=True))


def assert_same(one, other):
    jax.tree.map(np.testing.assert_array_equal, one, other)


def assert_checked(instance, schedules):
    assert jfjsp.check(instance, schedules).faults == ()


def data_folder():
    folder = Path(os.environ.get("JFJSP_DATA", ""))
    if not (folder / "index.tsv").is_file():
        pytest.skip("JFJSP_DATA names no folder of benchmark instances")
    return folder


def data_table(name):
    header, *rows = (line.split("\t") for line in (data_folder() / name).read_text().splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


MIXES = [mix for size in (1, 2, 3) for mix in itertools.combinations(("unavailable", "setups", "no_wait"), size)]


def constrained(seed, mix):
    """An awkward shop with these constraints, and with due dates, weights, volumes and variances."""
    rng, document = random.Random(seed), awkward(seed).to_dict()
    operations = [operation for job in document["jobs"] for operation in job["operations"]]
    most = max(option["time"] for operation in operations for option in operation["options"]) + 1
    for job in document["jobs"]:
        job |= {"due": rng.choice([None, rng.randint(0, 4 * most)]), "weight": rng.randint(0, 4)}
    for operation in operations:
        operation |= {"family": rng.choice([None, "a", "b", "c"]), "volume": rng.randint(0, 5)}
        for option in operation["options"]:
            option["variance"] = rng.random() * option["time"]
    document["jobs"][0] |= {"due": 1, "weight": 2}
    operations[0] |= {"family": "a", "volume": 2, "options": [{"machine": 0, "time": most, "variance": 1}]}
    machines, families = range(len(document["machines"])), sorted({o["family"] for o in operations} - {None})
    windows = [
        [(t, t + rng.randint(0, most)) for t in rng.choices(range(8 * most), k=rng.randint(0, 5))] for _ in machines
    ]
    windows[0].append((most, most + 1))
    setups = [
        [*key, rng.choice([0, 1, rng.randint(0, 3 * most)])] for key in itertools.product(machines, families, families)
    ]
    setups[0][3] = 2
    return jfjsp.Instance(
        document["jobs"],
        machines=[{"unavailable": row if "unavailable" in mix else []} for row in windows],
        setups=setups if "setups" in mix else None,
        no_wait="no_wait" in mix,
    )
