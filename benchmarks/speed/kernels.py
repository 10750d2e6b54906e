"""Kernels beside their peers. Values are compared before anything is timed."""

from collections.abc import Iterator, Sequence
from functools import partial

import jax
import moocore
import numpy as np

import jfjsp
from benchmarks.measuring import NEEDS, SIDE_MIXES, instance, race, seconds, with_one_need, with_side_constraints
from benchmarks.peers import plain_decoders
from benchmarks.peers.tables import tables
from benchmarks.studies import Row, Rows, Run, Scale, Study, Table, checked, grouped, single_table, spread
from jfjsp import kernels
from jfjsp._model.checker import Checker
from jfjsp.algorithms import nsga2
from jfjsp.kernels._arrays.draws import draw, row_numbers

SHOPS = "mk10", "random:30:12:3", "dpp15a", "ta31", "random:100:20:2"
"""The shops that are timed. The kernels were tuned on the first, and on none of the others."""

_WORKS = ("active", "random"), ("active", "evolved"), ("semi_active", "random")
_PEERS = {"numba": "÷ Numba's", "vectors": "÷ Numba's with vectors"}


def _evolved(shop: jfjsp.Instance, size: int, seed: int) -> jfjsp.Population:
    """Evolve at most 1,024 individuals for 200 generations of NSGA-II, and repeat them to fill `size`."""
    params, keys = nsga2.Params(population=min(size, 1024)), jax.random.split(jax.random.key(seed), 201)
    state, step = jax.jit(nsga2.init)(keys[0], shop.shop, params), jax.jit(nsga2.step)
    for key in keys[1:]:
        state = step(key, shop.shop, params, state)
    return kernels.take(state.population, np.arange(size) % params.population)


def _evaluate(name: str, decoder: str, kind: str, size: int, seed: int) -> Row:
    """Time jfjsp and each peer, in nanoseconds for an operation of one individual."""
    from benchmarks.peers import numba_decoders, numba_vectors

    shop, sample = instance(name), min(size, 128)
    is_random = kind == "random"
    population = jfjsp.random_population(jax.random.key(seed), shop, size) if is_random else _evolved(shop, size, seed)
    machines, orders = map(np.asarray, population)
    works = {
        "jfjsp": partial(jfjsp.evaluate, shop, population, decoder=decoder),
        "numba": partial(numba_decoders.evaluate, tables(shop), machines, orders, decoder),
    }
    if decoder == "active":
        works["vectors"] = partial(numba_vectors.evaluate, tables(shop), machines, orders)
    plain = partial(plain_decoders.evaluator(shop, decoder), machines[:sample], orders[:sample])
    first, *others = (work() for work in works.values())
    assert all(np.array_equal(first, other) for other in others) and np.array_equal(first[:sample], plain())
    checked(shop, jfjsp.decode(shop, jfjsp.Population(machines[:sample], orders[:sample]), decoder=decoder))
    times = *race(*works.values(), rounds=5), race(plain, rounds=1)[0] * size / sample
    each = (round(time * 1e9 / size / shop.operation_count, 3) for time in times)
    return dict(zip((*works, "python"), each, strict=True))


def _evaluate_runs(scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        for decoder, kind in _WORKS:
            labels = {"jax": jax.__version__, "instance": name, "decoder": decoder, "population": kind, "seed": seed}
            yield Run(labels, partial(_evaluate, name, decoder, kind, scale.size, seed))


def _evaluate_tables(rows: list[Row]) -> dict[str, Table]:
    made: dict[str, Table] = {}
    for (decoder, kind), some in grouped(rows, "decoder", "population").items():
        peers = [key for key in _PEERS if key in some[0]]
        table: Table = [["JAX", "Shop", "jfjsp", "Numba", "Plain Python", *(f"Rate {_PEERS[key]}" for key in peers)]]
        for labels, runs in sorted(grouped(some, "jax", "instance").items(), key=lambda pair: pair[0][0], reverse=True):
            times = (f"{np.median([row[key] for row in runs]):.3g}" for key in ("jfjsp", "numba", "python"))
            ratios = (spread((row[key] / row["jfjsp"] for row in runs), ".2f", np.median) for key in peers)
            table.append([*labels, *times, *ratios])
        made[f"{decoder}_{kind}"] = table
    return made


def constraints(size: int = 16_384) -> Rows:
    """Time the decoders with breaks and setups, in nanoseconds an operation."""
    from benchmarks.peers import numba_calendar

    yield ["decoder", "jfjsp", "Numba", "rate ÷ Numba's"]
    shop = jfjsp.generate(20, 15, 20, flexibility=3, breaks=3, setups=5)
    population = jfjsp.random_population(jax.random.key(0), shop, size)
    inputs = tables(shop), numba_calendar.calendar(shop), *map(np.asarray, population)
    for decoder in "active", "semi_active":
        ours = partial(jfjsp.evaluate, shop, population, decoder=decoder, validate=False)
        numba = partial(numba_calendar.evaluate, *inputs, decoder)
        assert np.array_equal(ours(), numba())
        checked(shop, jfjsp.decode(shop, kernels.take(population, np.arange(64)), decoder=decoder))
        a, b = race(ours, numba, rounds=15)
        yield [decoder, *(f"{time * 1e9 / size / shop.operation_count:.1f}" for time in (a, b)), f"{b / a:.2f}"]


def side_constraints(size: int = 16_384, mixes: Sequence[str] = SIDE_MIXES) -> Rows:
    """Time the decoders with each mix of constraints, as a multiple of the time for the shop without them."""
    yield ["constraints", "active", "semi-active"]
    plain = with_side_constraints("")
    population = jfjsp.random_population(jax.random.key(0), plain, size)
    for names in mixes:
        shop, cells = with_side_constraints(names), []
        for decoder in "active", "semi_active":
            checked(shop, jfjsp.decode(shop, kernels.take(population, np.arange(64)), decoder=decoder))
            works = [partial(jfjsp.evaluate, timed_shop, population, decoder=decoder) for timed_shop in (shop, plain)]
            a, b = race(*works, rounds=7)
            cells.append(f"{a / b:.1f}")
        yield [names, *cells]


def needs(size: int = 16_384, kinds: Sequence[str] = tuple(NEEDS)) -> Rows:
    """Time the decoders with one need an operation, as a multiple of the general decoder's time without needs."""
    yield ["need", "active", "semi-active"]
    without = with_one_need(None)
    population, checker = jfjsp.random_population(jax.random.key(0), without, size), Checker(without)
    some = kernels.take(population, np.arange(16))
    for kind in kinds:
        shop, cells = with_one_need(kind), []
        for decoder in "active", "semi_active":
            arrays = *jfjsp.decode(shop, some, decoder=decoder), jfjsp.resources_of(shop, some, decoder=decoder)
            rows = zip(*map(np.asarray, arrays), strict=True)
            checked(shop, [jfjsp.Solution({}, checker.job, checker.operation, *row) for row in rows])
            a, b = race(
                *(partial(jfjsp.evaluate, one, population, decoder=decoder) for one in (shop, without)), rounds=7
            )
            cells.append(f"{a / b:.1f}")
        yield [kind, *cells]


def ranking(size: int = 100_000, name: str = "mk10") -> Rows:
    """Time the Pareto ranking of three objectives, in milliseconds."""
    yield ["points", "fronts", "jfjsp", "moocore", "time ÷ moocore's"]
    uniform, shop = np.random.default_rng(0).random((size, 3), np.float32), instance(name)
    grid = np.rint(uniform[:, :2] * 1e6)
    clouds = {
        "uniform": uniform,
        "on one plane": np.column_stack([grid, 2e6 - grid.sum(axis=1)]).astype(np.float32),
        f"values of {name}": np.asarray(jfjsp.evaluate(shop, jfjsp.random_population(jax.random.key(0), shop, size))),
    }
    for name, points in clouds.items():
        ours = partial(kernels.pareto_rank, jax.device_put(points))
        peer = partial(moocore.pareto_rank, points.astype(np.float64))
        assert np.array_equal(ours(), peer() - peer().min())
        a, b = race(ours, peer, rounds=5)
        yield [name, int(ours().max()) + 1, f"{a * 1e3:.0f}", f"{b * 1e3:.0f}", f"{a / b:.1f}"]


def tabu(steps: int = 10_000, size: int = 2, shops: Sequence[str] = ("mk10", "dpp18a", "ta01", SHOPS[1])) -> Rows:
    """Time a step of the tabu search on one core, in microseconds."""
    from benchmarks.peers import numba_tabu

    yield ["shop", "jfjsp", "Numba", "time ÷ Numba's", "compiling, s"]
    for name in shops:
        shop, key = instance(name), jax.random.key(0)
        start = kernels.reorder(shop.shop, jfjsp.decode(shop, jfjsp.random_population(key, shop, size)))
        rows = list(
            zip(*map(np.asarray, (*start, draw(key, "tabu", row_numbers(start.order), np.arange(2)))), strict=True)
        )
        ours = partial(kernels.tabu_search, key, shop.shop, start, steps)
        search = partial(numba_tabu.search, numba_tabu.lay_out(shop))
        peer = lambda search=search, rows=rows: [search(*row, steps) for row in rows]  # noqa: E731
        first = seconds(ours)
        assert jfjsp.evaluate(shop, ours(), "makespan", decoder="semi_active")[:, 0].tolist() == peer()
        checked(shop, jfjsp.decode(shop, ours()))
        a, b = race(ours, peer, rounds=15)
        yield [name, *(f"{time / steps / size * 1e6:.1f}" for time in (a, b)), f"{a / b:.2f}", f"{first - a:.1f}"]


STUDIES = {
    "evaluate": Study(_evaluate_runs, _evaluate_tables, Scale(SHOPS, 3, size=65_536), Scale(["demo"], size=64)),
    "constraints": single_table(constraints, size=64),
    "side_constraints": single_table(side_constraints, size=64, mixes=["after"]),
    "needs": single_table(needs, size=64, kinds=["a pool of 7"]),
    "ranking": single_table(ranking, size=64, name="demo"),
    "tabu": single_table(tabu, steps=10, shops=["demo"]),
}
