"""A generation of NSGA-II, in jfjsp and in pymoo with each of three decoders."""

from collections.abc import Iterator, Sequence
from functools import partial

import jax
import numpy as np

import jfjsp
from benchmarks.measuring import instance, race
from benchmarks.peers import plain_decoders
from benchmarks.peers.tables import tables
from benchmarks.speed.kernels import SHOPS
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, spread
from jfjsp import interop


def pace(shop: jfjsp.Instance, algorithm: str, size: int, seed: int, generations: int = 30) -> float:
    """Measure the seconds of a generation in a whole run, so that the archive's cost counts."""
    clock: list[jfjsp.Progress] = []
    sizes = {"population": size, "generations": generations}
    checked(shop, jfjsp.solve(shop, algorithm=algorithm, seed=seed, callback=clock.append, **sizes))
    return (clock[-1].seconds - clock[1].seconds) / (len(clock) - 2)


def _generation(name: str, size: int, seed: int) -> Row:
    """Time a generation of each rival, in milliseconds. pymoo eliminates no duplicates, which would slow it down."""
    from pymoo.algorithms.moo.nsga2 import NSGA2

    from benchmarks.peers import numba_decoders, pymoo_nsga2

    def compiled(*genes: np.ndarray) -> np.ndarray:
        return numba_decoders.evaluate(arrays, *(np.ascontiguousarray(half, np.int32) for half in genes), "active")

    shop, problem = instance(name), interop.pymoo_problem(instance(name))
    arrays, plain = tables(shop), plain_decoders.evaluator(shop, "active")
    first = jax.device_get(jfjsp.random_population(jax.random.key(seed), shop, size))
    peers = [pymoo_nsga2.set_up(shop, first, evaluate, seed) for evaluate in (compiled, plain)]
    with_ours = NSGA2(size, eliminate_duplicates=False, **interop.pymoo_operators(shop))
    with_ours.setup(problem, termination=("n_gen", 1 << 30), seed=seed)
    for peer in *peers, with_ours, with_ours:
        peer.next()
    for peer in peers:
        assert np.array_equal(
            jfjsp.evaluate(shop, jfjsp.Population(*np.hsplit(peer.pop.get("X"), 2))), peer.pop.get("F")
        )
    keys = with_ours.pop.get("X")
    genes = problem.population(keys)
    assert np.array_equal(plain(*genes), with_ours.pop.get("F"))
    works = *(peer.next for peer in (*peers, with_ours)), partial(problem.evaluate, keys), partial(plain, *genes)
    times = pace(shop, "nsga2", size, seed), *race(*works, rounds=3), pace(shop, "nsga2", size, seed)
    names = "numba", "python", "interop", "problem_alone", "python_alone"
    row = {"jfjsp": (times[0] + times[-1]) / 2} | dict(zip(names, times[1:-1], strict=True))
    return {key: round(1e3 * time, 3) for key, time in row.items()}


def _runs(scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        yield Run(
            {"jax": jax.__version__, "instance": name, "seed": seed}, partial(_generation, name, scale.size, seed)
        )


def _tables(rows: list[Row]) -> dict[str, Table]:
    def cells(runs: list[Row], times: Sequence[str], ratios: Sequence[tuple[str, str]]) -> Iterator[str]:
        yield from (f"{np.median([row[key] for row in runs]):.1f}" for key in times)
        yield from (spread((row[slow] / row[fast] for row in runs), ".1f", np.median) for slow, fast in ratios)

    ours: Table = [
        ["JAX", "Shop", "jfjsp", "pymoo, Numba", "pymoo, plain Python", "Rate ÷ with Numba", "÷ with Python"]
    ]
    theirs: Table = [["JAX", "Shop", "A generation, ms", "Gain in a generation", "Gain in evaluating alone"]]
    for labels, runs in sorted(grouped(rows, "jax", "instance").items(), key=lambda pair: pair[0][0]):
        ours.append([*labels, *cells(runs, ["jfjsp", "numba", "python"], [("numba", "jfjsp"), ("python", "jfjsp")])])
        theirs.append([*labels, *cells(runs, ["interop"], [("python", "interop"), ("python_alone", "problem_alone")])])
    return {"ours": ours, "interop": theirs}


STUDIES = {"generation": Study(_runs, _tables, Scale(SHOPS, 3, size=1000), Scale(["demo"], size=16))}
