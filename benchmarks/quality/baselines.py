"""The fronts of `nsga3` and `moead` beside those of pymoo's versions, at equal evaluations."""

import itertools
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import jax
import numpy as np

import jfjsp
from benchmarks.measuring import instance
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped
from jfjsp import indicators
from jfjsp.kernels._selection.directions import reference_directions

ALGORITHMS = "nsga3", "moead"
_PROGRAMS = "pymoo", "jfjsp"
_LEVEL = 0.05


@cache
def _compiled(algorithm: str) -> tuple[Any, Any]:
    module = getattr(jfjsp.algorithms, algorithm)
    return jax.jit(module.init), jax.jit(module.step)


def _populations(algorithm: str, shop: jfjsp.Instance, size: int, seed: int) -> Iterator[tuple[Any, np.ndarray]]:
    """Yield the population of a built-in algorithm and its values: at first, and after every `size` evaluations."""
    init, step = _compiled(algorithm)
    key, params = jax.random.key(seed), getattr(jfjsp.algorithms, algorithm).Params(population=size)
    state = init(key, shop.shop, params)
    for generation in itertools.count(1):
        assert state.evaluations == generation * size
        yield jax.device_get((state.population, state.values))
        state = step(jax.random.fold_in(key, generation), shop.shop, params, state)


def _checked_front(shop: jfjsp.Instance, populations: list[tuple[Any, np.ndarray]]) -> list[list[int]]:
    """Return the joint front of some populations, once the checker has passed a schedule for each of its points."""
    machine, order, values = map(np.vstack, zip(*((*genes, values) for genes, values in populations), strict=True))
    front = indicators.joint_front(values).astype(int)
    rows = [np.flatnonzero(np.all(values == point, axis=1))[0] for point in front]
    padded = np.resize(rows, -(-len(rows) // 128) * 128)  # so that few sizes are compiled
    genes = jfjsp.Population(machine[padded], order[padded])
    checked(shop, jax.tree.map(lambda array: np.asarray(array)[: len(rows)], jfjsp.decode(shop, genes)))
    assert np.array_equal(np.asarray(jfjsp.evaluate(shop, genes))[: len(rows)], front)
    return front.tolist()


def _fronts(name: str, algorithm: str, program: str, size: int, generations: int, seed: int) -> Row:
    shop = instance(name)
    if program == "pymoo":
        from benchmarks.peers import pymoo_baselines

        first = jax.device_get(jfjsp.random_population(jax.random.key(seed), shop, size))
        run = pymoo_baselines.populations(algorithm, shop, first, reference_directions(size, 3).astype(float), seed)
    else:
        run = _populations(algorithm, shop, size, seed)
    populations = list(itertools.islice(run, generations + 1))
    return {"all": _checked_front(shop, populations), "last": _checked_front(shop, populations[-1:])}


def _runs(scale: Scale) -> Iterator[Run]:
    for (name, seed), algorithm, program in itertools.product(scale.cases(), ALGORITHMS, _PROGRAMS):
        labels = {"instance": name, "algorithm": algorithm, "program": program, "seed": seed}
        yield Run(labels, partial(_fronts, name, algorithm, program, scale.size, scale.generations, seed))


def _verdict(ours: list[float], theirs: list[float]) -> str:
    """Say by the two-sided rank-sum test whether our hypervolumes are better, worse or level."""
    from scipy.stats import mannwhitneyu

    if not ours or not theirs or not any(ours + theirs):
        return ""
    test = mannwhitneyu(ours, theirs)
    side = "better" if test.statistic > len(ours) * len(theirs) / 2 else "worse"
    return f"{side if test.pvalue < _LEVEL else 'level'} (p = {test.pvalue:.2g})"


def _volumes(rows: list[Row], algorithm: str, part: str, scale: np.ndarray) -> list[list[float]]:
    """Return the hypervolumes of our runs and of pymoo's, scaled from the best to the worst of the `scale`'s points."""
    scaled = partial(indicators.normalise, ideal=scale.min(axis=0), nadir=scale.max(axis=0))
    runs = grouped(rows, "algorithm", "program")
    return [
        [indicators.hypervolume(*scaled(row[part]), 1.1) for row in runs.get((algorithm, program), [])]
        for program in ("jfjsp", "pymoo")
    ]


def _tables(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Algorithm", "Instance", "jfjsp", "pymoo", "Test", "Last populations", "Near the joint front"]]
    for algorithm, (name, runs) in itertools.product(ALGORITHMS, grouped(rows, "instance").items()):
        points = np.vstack([row["all"] for row in runs])
        whole, last = (_volumes(runs, algorithm, part, points) for part in ("all", "last"))
        near = _volumes(runs, algorithm, "all", indicators.joint_front(points))
        means = (f"{np.mean(volumes):.3f} ± {np.std(volumes):.3f}" if volumes else "" for volumes in whole)
        table.append([f"`{algorithm}`", name, *means, *(_verdict(*pair) for pair in (whole, last, near))])
    return {"": table}


_FULL = Scale(["kacem15x10", "mk02", "mk07", "mk09", "dpp04a"], 20, generations=54, size=91)
STUDIES = {"baselines": Study(_runs, _tables, _FULL, Scale(["kacem8x8"], generations=2, size=10))}
