"""The dense kernels, modelled on an H100, and how often their rare cases occur."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np

from benchmarks.gpu.algorithms import shop_named
from benchmarks.gpu.cost import Cost, cost
from benchmarks.measuring import SIDE_CONSTRAINTS, heading, instance, row, with_side_constraints
from jfjsp import kernels
from jfjsp._diagnostics.benchmark import TABU_STEPS, WORKLOADS, Workload
from jfjsp.kernels._arrays.options import durations
from jfjsp.kernels._decoding import dense
from jfjsp.kernels._graph.graph import node_tables
from jfjsp.kernels._search.neighbourhood import usual_length

_COLUMNS = "launches", "ms", "modelled, millions a second", "scratch, GiB", "compiling, s"


def _cells(found: Cost, work: int) -> list[str]:
    rate, scratch = work / found.seconds / 1e6, found.scratch_bytes / 2**30
    return [
        f"{found.launches:,}",
        f"{found.seconds * 1e3:.2f}",
        f"{rate:.3g}",
        f"{scratch:.1f}",
        f"{found.compiling:.0f}",
    ]


def _workload_cost(workload: Workload, shop: kernels.Shop) -> Cost:
    first = jax.eval_shape(partial(workload.begin, workload.size, "dense"), shop)
    return cost(partial(workload.run, "dense"), shop, first)


def targets(shops: list[str]) -> None:
    """The workloads of `jfjsp doctor --benchmark`."""
    for name in shops or ["mk10"]:
        shop = instance(name)
        title = f"{name}, {shop.operation_count:,} operations; a call of the tabu search takes {TABU_STEPS} steps"
        heading(title, "work", "size", *_COLUMNS)
        for workload in WORKLOADS:
            found = _workload_cost(workload, shop.shop)
            row([workload.name, f"{workload.size:,}", *_cells(found, workload.size * workload.rounds)])


def growth(shops: list[str]) -> None:
    """Sizes shrink as shops grow, so that each call has the work that it has on mk10."""
    workloads = [workload for workload in WORKLOADS if "few" not in workload.name]
    heading("modelled ns an operation (scratch, GiB)", "shop", "operations", *(work.name for work in workloads))
    for name in shops or ["mk10", "dpp18a", "ta01", "generated:30", "generated:60", "generated:120"]:
        shop, cells = instance(name), []
        for workload in workloads:
            size = workload.size // max(shop.operation_count // 240, 1)
            found = _workload_cost(workload._replace(size=size), shop.shop)
            each = found.seconds / size / workload.rounds / shop.operation_count
            cells.append(f"{each * 1e9:.2f} ({found.scratch_bytes / 2**30:.1f})")
        row([name, f"{shop.operation_count:,}", *cells])


def side(only: list[str], size: int = 1 << 18) -> None:
    """`evaluate` with side constraints, beside the same shop without them."""
    heading(f"{size:,} individuals: modelled time as a multiple (launches)", "constraints", "active", "semi-active")

    def costs(names: str) -> list[Cost]:
        shop = with_side_constraints(names).shop
        population = jax.eval_shape(partial(kernels.random_population, _KEY, shop, size))
        return [cost(partial(kernels.evaluate, decoder=own), shop, population) for own in ("active", "semi_active")]

    plain = costs("")
    for names in only or [*SIDE_CONSTRAINTS, ", ".join(SIDE_CONSTRAINTS[1:])]:
        pairs = zip(costs(names), plain, strict=True)
        row([names, *(f"{own.seconds / base.seconds:.1f} ({own.launches:,})" for own, base in pairs)])


def every_kernel(only: list[str]) -> None:
    heading("a call of each kernel, for mk10 or a shop of its size", "kernel", "individuals", *_COLUMNS)
    for name, (size, shop_name, call) in _CALLS.items():
        if not only or name.split(",")[0] in only:
            shop = shop_named(shop_name).shop
            found = cost(call, _KEY, shop, *jax.eval_shape(partial(_inputs, size), shop))
            row([name, f"{size:,}", *_cells(found, size)])


_KEY = jax.random.key(0)


def _inputs(size: int, shop: kernels.Shop) -> tuple[Any, ...]:
    population = kernels.random_population(_KEY, shop, size)
    return population, population, kernels.evaluate(shop, population), kernels.decode(shop, population)


def _calls() -> dict[str, tuple[int, str, Callable[..., Any]]]:
    """Each call takes a key, a shop, two populations, values and schedules."""
    k, many, some, few = kernels, 65_536, 4096, 2048
    calls: dict[str, tuple[int, str, Callable[..., Any]]] = {}
    for shop in "mk10", "breaks and setups", "no-wait":
        for decoder in ("active", "semi_active")[: 1 if shop == "no-wait" else 2]:
            calls[f"decode, {decoder}, {shop}"] = many, shop, partial(_decode, decoder)
    for name in k.__all__:
        if name.endswith("_crossover"):
            calls[name] = many, "mk10", lambda key, s, a, b, *_, name=name: getattr(k, name)(key, s, a, b, 0.9)
        if name.endswith("_mutation"):
            calls[name] = many, "mk10", lambda key, s, a, *_, name=name: getattr(k, name)(key, s, a, 0.5)
    return calls | {
        "evaluate, peak_wip": (many, "mk10", lambda _, s, a, *__: k.evaluate(s, a, ["peak_wip", "mean_flow_time"])),
        "evaluate, variance": (some, "uncertain times", lambda _, s, a, *__: k.evaluate(s, a, ["makespan_variance"])),
        "random_population": (many, "mk10", lambda key, s, *_: k.random_population(key, s, many)),
        "from_keys": (many, "mk10", lambda _, s, a, *__: k.from_keys(s, jax.numpy.hstack(a) / 7)),
        "to_keys": (many, "mk10", lambda _, s, a, *__: k.to_keys(s, a)),
        "is_valid": (many, "mk10", lambda _, s, a, *__: k.is_valid(s, a)),
        "reorder": (many, "mk10", lambda _, s, *rest: k.reorder(s, rest[3])),
        "duplicates": (many, "mk10", lambda _, s, a, *__: k.duplicates(a)),
        "pareto_rank": (many, "mk10", lambda *given: k.pareto_rank(given[4])),
        "crowding_distance": (many, "mk10", lambda *given: k.crowding_distance(given[4], given[4][:, 0])),
        "tournament": (many, "mk10", lambda key, *given: k.tournament(key, *given[3].T[:2])),
        "fittest": (many, "mk10", lambda *given: k.fittest(*given[4].T[:2], many // 2)),
        "rank_selection": (many, "mk10", lambda key, *g: k.rank_selection(key, g[3], g[3][:, 0] < 0, many, 0.1, 4.0)),
        "spea2_survivors, with the fitness": (some, "mk10", lambda *given: _spea2(given[4])),
        "ibea_survivors": (some, "mk10", lambda *given: k.ibea_survivors(given[4], some // 2)),
        "critical_paths": (some, "mk10", lambda _, s, a, *__: k.critical_paths(s, a)),
        "climb, 20 steps": (some, "mk10", lambda _, s, a, *__: k.climb(s, a, 20)),
        "descent, 100 steps": (few, "mk10", lambda key, s, a, *_: k.descent(key, s, a, 100)),
        "tabu_search, 100 steps": (some, "mk10", lambda key, s, a, *_: k.tabu_search(key, s, a, 100)),
    }


def _decode(decoder: str, _: Any, shop: kernels.Shop, population: kernels.Population, *__: Any) -> kernels.Schedule:
    return kernels.decode(shop, population, decoder=decoder)


def _spea2(values: jax.Array) -> jax.Array:
    return kernels.spea2_survivors(values, *kernels.spea2_fitness(values), len(values) // 2)


_CALLS = _calls()


def rare(shops: list[str], size: int = 512) -> None:
    """Measured on a CPU. The model leaves these cases out, and each one makes a GPU do a step again in full."""
    columns = "more gaps than are kept", "a long critical path", "a long machine"
    heading(f"schedules of {size} that are rare cases: random, and after 1,000 tabu steps", "shop", *columns)
    for name in shops or ["mk10", "dpp18a", "mt10xyz", "ta01", "ta41", "generated:20", "generated:120"]:
        shop = instance(name).shop
        random = kernels.random_population(_KEY, shop, size)
        counts = (_rare_cases(shop, some) for some in (random, kernels.tabu_search(_KEY, shop, random, 1000)))
        row([name, *(f"{before}, {after}" for before, after in zip(*counts, strict=True))])


def _rare_cases(shop: kernels.Shop, population: kernels.Population) -> tuple[int, int, int]:
    queue = dense.queued(shop, population, durations(shop, population.machine))[0]
    doubtful, usual = jax.jit(dense.in_latest_gaps)(shop, queue)[1], usual_length(node_tables(shop).sizes)
    paths = (kernels.critical_paths(shop, population).path >= 0).sum(axis=1)
    rows = np.array([np.bincount(machines).max() for machines in np.asarray(population.machine)])
    return 0 if doubtful is None else int(doubtful.sum()), int((paths > usual).sum()), int((rows >= usual).sum())
