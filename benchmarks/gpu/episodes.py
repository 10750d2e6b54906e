"""Whole episodes that are built step by step, and populations of rules, modelled on an H100."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np

from benchmarks.gpu.cost import cost
from benchmarks.quality.factories import factory
from benchmarks.speed.episodes import episode
from benchmarks.studies import row_by_row
from jfjsp import kernels
from jfjsp.kernels._stepwise.rules import score_rules


def _random_shops(describes: bool, options: Any, size: int) -> tuple[Any, ...]:
    """Return a call that draws a shop of 10 × 5 for each episode, and its arguments."""

    def run(key: jax.Array, priority: jax.Array) -> kernels.Schedule:
        return episode(describes, kernels.random_shop(key, 10, 5, 5, options), priority)

    return jax.vmap(run), jax.random.split(jax.random.key(0), size), np.zeros((size, 10), np.float32)


def _one_factory(size: int) -> tuple[Any, ...]:
    shop = factory(400, 0).shop
    return jax.vmap(partial(episode, True), (None, 0)), shop, np.zeros((size, len(shop.first)), np.float32)


def _rules(size: int) -> tuple[Any, ...]:
    weights = np.zeros((size, len(kernels.FEATURES)), np.float32)
    return partial(score_rules, "dense", kernels.total_tardiness), factory(400, 0).shop, weights


_WORK: dict[str, tuple[int, Callable[[int], tuple[Any, ...]]]] = {
    "job shops, `candidates` and `place`": (65_536, partial(_random_shops, False, 1)),
    "job shops, with `features`": (65_536, partial(_random_shops, True, 1)),
    "flexible shops, with `features`": (65_536, partial(_random_shops, True, (1, 3))),
    "flexible shops, with `features`, few": (1024, partial(_random_shops, True, (1, 3))),
    "a factory, with `features`": (1024, _one_factory),
    "a factory, by rules as in `learn_rule`": (1024, _rules),
}


def _cells(name: str) -> list[object]:
    size, call = _WORK[name]
    found = cost(*call(size))
    figures = f"{size / found.seconds / 1e3:,.0f}", f"{found.launches:,}", f"{found.seconds * 1e3:.1f}"
    return [name, f"{size:,}", *figures, f"{found.scratch_bytes / 2**30:.1f}", f"{found.compiling:.0f}"]


_HEADINGS = (
    "Work",
    "Episodes",
    "Modelled, thousands a second",
    "Launches",
    "Modelled ms",
    "Scratch, GiB",
    "Compiling, s",
)
STUDIES = {"gpu_episodes": row_by_row(_HEADINGS, _cells, list(_WORK))}
