"""The dense kernels, modelled on an H100."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax

import jfjsp
from benchmarks.gpu.algorithms import shop_named
from benchmarks.gpu.cost import Cost, cost
from benchmarks.measuring import NEEDS, SIDE_MIXES, instance, with_one_need, with_side_constraints
from benchmarks.studies import row_by_row
from jfjsp import kernels
from jfjsp._diagnostics.benchmark import WORKLOADS, Workload
from jfjsp.kernels._papers.gao_descent import complete_descent
from jfjsp.kernels._papers.xiong_decoded_search import decoded_search
from jfjsp.kernels._search.critical_path.climbing import climbed

_COLUMNS = "Launches", "Sorts", "Modelled ms", "Scratch, GiB", "Compiling, s"


def _cells(found: Cost) -> list[str]:
    scratch, counts = found.scratch_bytes / 2**30, (f"{found.launches:,}", f"{found.sorts:,}")
    return [*counts, f"{found.seconds * 1e3:.2f}", f"{scratch:.1f}", f"{found.compiling:.0f}"]


@cache
def _workload_cost(workload: Workload, name: str) -> Cost:
    shop = instance(name).shop
    first = jax.eval_shape(partial(workload.begin, workload.size, "dense"), shop)
    return cost(partial(workload.run, "dense"), shop, first)


def _main_kernel(label: str) -> list[object]:
    """Model one of the workloads of `jfjsp doctor --benchmark`, on mk10."""
    workload = next(workload for workload in WORKLOADS if workload.name == label)
    found = _workload_cost(workload, "mk10")
    rate = workload.size * workload.rounds / found.seconds / 1e6
    return [workload.name, f"{workload.size:,}", f"{rate:.3g}", *_cells(found)]


_WIDE = [workload for workload in WORKLOADS if "few" not in workload.name]


def size_for(size: int, shop: kernels.Shop) -> int:
    """Return how many individuals of a shop are about as much work as `size` of mk10, but at most `size`."""
    return size // max(len(shop.job) // 240, 1)


def _growth(name: str) -> list[object]:
    """Model a shop's nanoseconds an operation and its scratch in GiB, at sizes that give each call mk10's work."""
    shop, cells = instance(name), []
    for workload in _WIDE:
        size = size_for(workload.size, shop.shop)
        found = _workload_cost(workload._replace(size=size), name)
        each = found.seconds / size / workload.rounds / shop.operation_count
        cells.append(f"{each * 1e9:.2f} ({found.scratch_bytes / 2**30:.1f})")
    return [name, f"{shop.operation_count:,}", *cells]


@cache
def _evaluating(make: Callable[[Any], jfjsp.Instance], names: str | None, size: int = 1 << 18) -> list[Cost]:
    shop = make(names).shop
    population = jax.eval_shape(partial(kernels.random_population, _key(), shop, size))
    return [cost(partial(kernels.evaluate, decoder=kind), shop, population) for kind in ("active", "semi_active")]


def _side(make: Callable[[Any], jfjsp.Instance], plain: str | None, names: str) -> list[object]:
    """Model the launches for the shop `make(names)`, and its time as a multiple of that for `make(plain)`."""
    pairs = zip(_evaluating(make, names), _evaluating(make, plain), strict=True)
    return [names, *(f"{side.seconds / base.seconds:.1f} ({side.launches:,})" for side, base in pairs)]


def _kernel(name: str) -> list[object]:
    size, shop_name, call = _CALLS[name]
    shop = shop_named(shop_name).shop
    return [name, f"{size:,}", *_cells(cost(call, _key(), shop, *jax.eval_shape(partial(_inputs, size), shop)))]


def _key() -> jax.Array:
    """Make a key only when it is needed, so that importing this starts no back end."""
    return jax.random.key(0)


def _inputs(size: int, shop: kernels.Shop) -> tuple[Any, ...]:
    population = kernels.random_population(_key(), shop, size)
    return population, population, kernels.evaluate(shop, population), kernels.decode(shop, population)


def _calls() -> dict[str, tuple[int, str, Callable[..., Any]]]:
    """Return each kernel's size, shop and call. A call takes a key, a shop, two populations, values and schedules."""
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
        "move": (many, "mk10", lambda _, s, a, b, *__: k.move(s, a, *b.order.T[:3])),
        "order_places": (many, "mk10", lambda _, s, a, *__: k.order_places(s, a)),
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
        "Gao's whole descent": (
            few,
            "mk10",
            lambda key, s, a, *_: complete_descent(key, s, a, a.order[:, 0] >= 0, "auto"),
        ),
        "Xiong's decoded search": (
            some,
            "mk10",
            lambda key, s, a, *_: decoded_search(key, s, a, a.order[:, 0], (True,) * 3, "auto"),
        ),
        "climb without caps": (few, "mk10", lambda _, s, a, *__: climbed(s, a, None, None, "auto")),
        "tabu_search, 100 steps": (some, "mk10", lambda key, s, a, *_: k.tabu_search(key, s, a, 100)),
    }


def _decode(decoder: str, _: Any, shop: kernels.Shop, population: kernels.Population, *__: Any) -> kernels.Schedule:
    return kernels.decode(shop, population, decoder=decoder)


def _spea2(values: jax.Array) -> jax.Array:
    return kernels.spea2_survivors(values, *kernels.spea2_fitness(values), len(values) // 2)


_CALLS = _calls()


_SHOPS = "ta01", "mk10", "dpp18a", "generated:60", "generated:120"
STUDIES = {
    "gpu_main": row_by_row(
        ("Work", "Size", "Modelled, millions a second", *_COLUMNS), _main_kernel, [work.name for work in WORKLOADS]
    ),
    "gpu_growth": row_by_row(("Shop", "Operations", *(work.name for work in _WIDE)), _growth, _SHOPS),
    "gpu_side": row_by_row(
        ("Constraints", "Active", "Semi-active"), partial(_side, with_side_constraints, ""), SIDE_MIXES
    ),
    "gpu_needs": row_by_row(("Need", "Active", "Semi-active"), partial(_side, with_one_need, None), list(NEEDS)),
    "gpu_kernels": row_by_row(("Kernel", "Individuals", *_COLUMNS), _kernel, list(_CALLS)),
}
