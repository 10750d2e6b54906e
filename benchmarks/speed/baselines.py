"""A generation of `nsga3` and of `moead`, in jfjsp and in pymoo's fastest form on jfjsp's evaluator."""

import itertools
from collections.abc import Iterator
from functools import partial

import jax
import numpy as np

import jfjsp
from benchmarks.measuring import instance, race
from benchmarks.quality.baselines import ALGORITHMS
from benchmarks.speed.generations import pace
from benchmarks.studies import Row, Run, Scale, Study, Table, grouped, spread
from jfjsp import interop
from jfjsp.kernels._selection.directions import reference_directions


def _generation(name: str, algorithm: str, size: int, seed: int) -> Row:
    """Time a generation in milliseconds. pymoo runs with the operators in NumPy, and with those of `interop`."""
    from benchmarks.peers import pymoo_baselines, pymoo_nsga2

    def evaluate(*genes: np.ndarray) -> np.ndarray:
        population = jfjsp.Population(*(np.ascontiguousarray(half, np.int32) for half in genes))
        return np.asarray(jfjsp.evaluate(shop, population, validate=False))

    shop = instance(name)
    make = pymoo_baselines.fastest(algorithm, reference_directions(size, 3).astype(float))
    first = jax.device_get(jfjsp.random_population(jax.random.key(seed), shop, size))
    with_kernels = make(**interop.pymoo_operators(shop))
    with_kernels.setup(interop.pymoo_problem(shop), termination=("n_gen", 1 << 30), seed=seed)
    with_numpy = pymoo_nsga2.set_up(shop, first, evaluate, seed, make)
    for peer in with_numpy, with_kernels, with_kernels:
        peer.next()
    before = pace(shop, algorithm, size, seed)
    times = dict(zip(("numpy", "interop"), race(with_numpy.next, with_kernels.next, rounds=3), strict=True))
    times["jfjsp"] = (before + pace(shop, algorithm, size, seed)) / 2
    return {key: round(1e3 * time, 3) for key, time in times.items()}


def _runs(scale: Scale) -> Iterator[Run]:
    for (name, seed), algorithm in itertools.product(scale.cases(), ALGORITHMS):
        labels = {"jax": jax.__version__, "algorithm": algorithm, "instance": name, "seed": seed}
        yield Run(labels, partial(_generation, name, algorithm, scale.size, seed))


def _tables(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["JAX", "Algorithm", "Shop", "jfjsp", "pymoo", "Rate ÷ pymoo's"]]
    for labels, runs in sorted(grouped(rows, "jax", "algorithm", "instance").items(), key=lambda pair: pair[0][:2]):
        ours = np.array([row["jfjsp"] for row in runs])
        theirs = np.array([min(row["numpy"], row["interop"]) for row in runs])
        ratios = spread(theirs / ours, ".1f", np.median)
        table.append([*labels, f"{np.median(ours):.1f}", f"{np.median(theirs):.1f}", ratios])
    return {"": table}


_FULL = Scale(["mk10", "dpp15a", "ta31"], 3, size=1000)
STUDIES = {"baseline_generation": Study(_runs, _tables, _FULL, Scale(["demo"], size=20))}
