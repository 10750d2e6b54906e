"""Kernels beside their peers. Values are compared before anything is timed."""

from functools import partial

import jax
import moocore
import numpy as np

import jfjsp
from benchmarks.measuring import SIDE_CONSTRAINTS, heading, instance, race, row, seconds, with_side_constraints
from benchmarks.peers import numba_calendar, numba_decoders, numba_tabu, plain_decoders, pymoo_nsga2
from benchmarks.peers.tables import tables
from jfjsp import kernels
from jfjsp.algorithms import nsga2
from jfjsp.kernels._arrays.draws import draw, row_numbers

SHOPS = ("mk10", "generated:20")


def _plain(shop: jfjsp.Instance, decoder: str) -> pymoo_nsga2.Evaluator:
    decode = getattr(plain_decoders.Decoder(tables(shop)), decoder)
    return lambda machines, orders: np.array(list(map(decode, machines.tolist(), orders.tolist())))


def _check(shop: jfjsp.Instance, schedules: object) -> None:
    verdict = jfjsp.check(shop, schedules)
    assert verdict, verdict.faults[0]


def evaluate(size: int = 16_384, sample: int = 256) -> None:
    columns = "jfjsp", "Numba", "Python", "rate ÷ Numba's", "validating adds", "compiling, s"
    heading(f"evaluate, {size:,} individuals, ns an operation", "shop", "decoder", *columns)
    for name in SHOPS:
        shop = instance(name)
        population = jfjsp.random_population(jax.random.key(0), shop, size)
        machines, orders = map(np.asarray, population)
        for decoder in "active", "semi_active":
            ours = partial(jfjsp.evaluate, shop, population, decoder=decoder, validate=False)
            validated = partial(ours, validate=True)
            numba = partial(numba_decoders.evaluate, tables(shop), machines, orders, decoder)
            plain = partial(_plain(shop, decoder), machines[:sample], orders[:sample])
            first = seconds(ours)
            assert np.array_equal(validated(), numba()) and np.array_equal(ours()[:sample], plain())
            _check(shop, jfjsp.decode(shop, jfjsp.Population(machines[:sample], orders[:sample]), decoder=decoder))
            (a, b, c), (d,) = race(ours, numba, validated, rounds=15), race(plain, rounds=3)
            each = 1e9 / size / shop.operation_count
            times = f"{a * each:.1f}", f"{b * each:.1f}", f"{d * each * size / sample:.0f}"
            row([name, decoder, *times, f"{b / a:.2f}", f"{c / a - 1:.0%}", f"{first - a:.1f}"])


def constraints(size: int = 16_384) -> None:
    heading("evaluate with breaks and setups, ns an operation", "decoder", "jfjsp", "Numba", "rate ÷ Numba's")
    shop = jfjsp.generate(20, 15, 20, flexibility=3, breaks=3, setups=5)
    population = jfjsp.random_population(jax.random.key(0), shop, size)
    inputs = tables(shop), numba_calendar.calendar(shop), *map(np.asarray, population)
    for decoder in "active", "semi_active":
        ours = partial(jfjsp.evaluate, shop, population, decoder=decoder, validate=False)
        numba = partial(numba_calendar.evaluate, *inputs, decoder)
        assert np.array_equal(ours(), numba())
        _check(shop, jfjsp.decode(shop, kernels.take(population, np.arange(64)), decoder=decoder))
        a, b = race(ours, numba, rounds=15)
        row([decoder, *(f"{time * 1e9 / size / shop.operation_count:.1f}" for time in (a, b)), f"{b / a:.2f}"])


def side_constraints(size: int = 16_384) -> None:
    heading("evaluate, as a multiple of the time for the same shop without", "constraints", "active", "semi-active")
    plain = with_side_constraints("")
    population = jfjsp.random_population(jax.random.key(0), plain, size)
    for names in *SIDE_CONSTRAINTS, ", ".join(SIDE_CONSTRAINTS[1:]):
        shop, cells = with_side_constraints(names), []
        for decoder in "active", "semi_active":
            _check(shop, jfjsp.decode(shop, kernels.take(population, np.arange(64)), decoder=decoder))
            works = [partial(jfjsp.evaluate, own, population, decoder=decoder) for own in (shop, plain)]
            a, b = race(*works, rounds=7)
            cells.append(f"{a / b:.1f}")
        row([names, *cells])


def generation(size: int = 1000) -> None:
    heading(f"a generation of nsga2, {size:,} individuals, ms", "shop", "jfjsp", "pymoo", "ratio", "compiling, s")
    for name in SHOPS:
        shop = instance(name)
        first = jax.device_get(nsga2.init(jax.random.key(0), shop.shop, nsga2.Params(population=size)).population)
        peer = pymoo_nsga2.set_up(shop, first, _plain(shop, "active"))
        peer.next()
        assert np.array_equal(
            jfjsp.evaluate(shop, jfjsp.Population(*np.hsplit(peer.pop.get("X"), 2))), peer.pop.get("F")
        )
        compiling = seconds(partial(jfjsp.solve, shop, algorithm="nsga2", population=size, generations=1))
        ours, theirs = [], []
        for seed in range(5):  # whole runs of the driver, so that the archive's cost counts
            clock: list[jfjsp.Progress] = []
            result = jfjsp.solve(
                shop, algorithm="nsga2", population=size, generations=30, seed=seed, callback=clock.append
            )
            _check(shop, result)
            ours.append((clock[-1].seconds - clock[0].seconds) / result.generations)
            theirs += race(peer.next, rounds=3)
        a, b = np.median(ours), np.median(theirs)
        row([name, f"{a * 1e3:.1f}", f"{b * 1e3:.0f}", f"{b / a:.1f}", f"{compiling:.1f}"])


def ranking(size: int = 100_000) -> None:
    heading(
        f"pareto_rank, {size:,} points, 3 objectives, ms", "points", "fronts", "jfjsp", "moocore", "time ÷ moocore's"
    )
    uniform, shop = np.random.default_rng(0).random((size, 3), np.float32), instance("mk10")
    grid = np.rint(uniform[:, :2] * 1e6)
    clouds = {
        "uniform": uniform,
        "on one plane": np.column_stack([grid, 2e6 - grid.sum(axis=1)]).astype(np.float32),
        "values of mk10": np.asarray(jfjsp.evaluate(shop, jfjsp.random_population(jax.random.key(0), shop, size))),
    }
    for name, points in clouds.items():
        ours = partial(kernels.pareto_rank, jax.device_put(points))
        peer = partial(moocore.pareto_rank, points.astype(np.float64))
        assert np.array_equal(ours(), peer() - peer().min())
        a, b = race(ours, peer, rounds=5)
        row([name, int(ours().max()) + 1, f"{a * 1e3:.0f}", f"{b * 1e3:.0f}", f"{a / b:.1f}"])


def tabu(steps: int = 10_000, size: int = 2) -> None:
    heading("a tabu step on one core, µs", "shop", "jfjsp", "Numba", "time ÷ Numba's", "compiling, s")
    for name in "mk10", "dpp18a", "ta01":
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
        _check(shop, jfjsp.decode(shop, ours()))
        a, b = race(ours, peer, rounds=15)
        row([name, *(f"{time / steps / size * 1e6:.1f}" for time in (a, b)), f"{a / b:.2f}", f"{first - a:.1f}"])


def selection(size: int = 1000, generations: int = 40) -> None:
    names = "nsga2", "spea2", "ibea"
    heading(f"a generation of {size:,} individuals, ms, and ÷ nsga2's", "shop", *names)
    for name in "mk01", "mk10":
        shop, times = instance(name), {algorithm: [] for algorithm in names}
        for seed in range(3):
            for algorithm, paces in times.items():
                clock: list[jfjsp.Progress] = []
                jfjsp.solve(
                    shop,
                    algorithm=algorithm,
                    population=size,
                    generations=generations,
                    seed=seed,
                    callback=clock.append,
                )
                paces.append((clock[-1].seconds - clock[1].seconds) / (generations - 1))
        medians = [np.median(paces) for paces in times.values()]
        row([name, *(f"{median * 1e3:.1f}, {median / medians[0]:.1f}" for median in medians)])
