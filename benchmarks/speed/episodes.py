"""Whole episodes on job shops of 10 × 5, built step by step: in jfjsp, in job_shop_lib and in jumanji.

A library that isn't installed is left out. JAX's environments run a batch on each core. job_shop_lib runs on one, and
its rate is multiplied by the number of cores.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jfjsp
from benchmarks.measuring import race
from benchmarks.peers import environments
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, spread
from jfjsp import kernels
from jfjsp._runtime import hardware

_JOBS, _MACHINES = 10, 5
_BATCHES = 64, 256, 1024
"""The numbers of episodes under `vmap`. Each environment gets that which is fastest for it."""
_REFERENCE = "job_shop_lib's environment"


def episode(describes: bool, shop: kernels.Shop, priority: jax.Array) -> kernels.Schedule:
    """Always place the able job with the highest [J] `priority`. If it `describes`, add a weighted sum of features."""
    weights = jnp.linspace(-1, 1, len(kernels.FEATURES))

    def step(state: kernels.PartialSchedule, _: None) -> tuple[kernels.PartialSchedule, None]:
        able = kernels.candidates(shop, state)[0]
        scores = priority[:, None] + (kernels.features(shop, state) @ weights if describes else 0)
        return kernels.place(
            shop, state, *jnp.divmod(jnp.argmax(jnp.where(able, scores, -jnp.inf)), able.shape[1])
        ), None

    return jax.lax.scan(step, kernels.begin(shop), length=len(shop.job))[0].schedule


def _in_jfjsp(describes: bool, shops: Sequence[jfjsp.Instance], priorities: np.ndarray) -> environments.Episodes:
    run, stack = jax.jit(jax.vmap(partial(episode, describes))), jfjsp.stack(shops)
    return lambda: run(stack, priorities).start


_ENVIRONMENTS: dict[str, tuple[Sequence[str], Callable[..., environments.Episodes], bool]] = {
    "jfjsp, `candidates` and `place`": ((), partial(_in_jfjsp, False), True),
    "jfjsp, with `features`": ((), partial(_in_jfjsp, True), True),
    "jumanji's `JobShop`": (("jumanji",), environments.in_jumanji, True),
    _REFERENCE: (("job_shop_lib", "gymnasium"), environments.in_job_shop_lib, False),
    "job_shop_lib's bare dispatcher": (("job_shop_lib",), environments.by_bare_dispatcher, False),
}
"""The packages that each needs, the function that sets it up, and whether it runs under `vmap`."""


def _job_shop(rng: random.Random, longest: int) -> jfjsp.Instance:
    routes = (rng.sample(range(_MACHINES), _MACHINES) for _ in range(_JOBS))
    return jfjsp.Instance([[(machine, rng.randint(1, longest)) for machine in route] for route in routes])


def _on_every_core(run: environments.Episodes) -> Any:
    return hardware.on_all_cores(lambda _: jax.block_until_ready(run()), range(hardware.cores()))


def _rates(longest: int, most: int, seed: int) -> Row:
    """Measure the episodes a second, on shops whose times run from 1 to `longest`, in batches of up to `most`."""
    rng = random.Random(seed)
    shops, priorities = (
        [_job_shop(rng, longest) for _ in range(most)],
        np.random.default_rng(seed).random((most, _JOBS)),
    )
    entrants = []
    for name, (packages, set_up, is_batched) in _ENVIRONMENTS.items():
        for size in sorted({min(size, most) for size in (_BATCHES if is_batched else [8])}):
            if all(map(find_spec, packages)):
                run = set_up(shops[:size], priorities[:size].astype(np.float32))
                for shop, start in zip(shops, np.asarray(run()), strict=False):
                    machine, time = np.array([next(iter(step.items())) for job in shop.jobs for step in job]).T
                    checked(shop, jfjsp.Schedule(machine, start, start + time))
                entrants.append((name, size, partial(_on_every_core, run) if is_batched else run))
    rates: Row = {}
    for (name, size, _), seconds in zip(entrants, race(*(run for *_, run in entrants), rounds=5), strict=True):
        rates[name] = max(rates.get(name, 0), round(size * hardware.cores() / seconds, 1))
    return {"rates": rates}


def _runs(scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        labels = {"jax": jax.__version__, "instance": name, "seed": seed}
        yield Run(labels, partial(_rates, int(name.split()[-1]), scale.size, seed))


def _tables(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["JAX", "Times", "Environment", "Episodes a second", f"Rate ÷ that of {_REFERENCE}"]]
    for labels, runs in grouped(rows, "jax", "instance").items():
        for name in _ENVIRONMENTS:
            if rates := [run["rates"] for run in runs if name in run["rates"]]:
                ratios = (rate[name] / rate[_REFERENCE] for rate in rates if _REFERENCE in rate)
                median = np.median([rate[name] for rate in rates])
                table.append([*labels, name, f"{median:,.0f}", spread(ratios, ",.0f", np.median)])
    return {"": table}


STUDIES = {"episodes": Study(_runs, _tables, Scale(["1 to 6", "1 to 20"], 3, size=1024), Scale(["1 to 6"], size=2))}
