"""Varying the dates and the weights of a shop, so that a rule can't learn its few training shops by heart.

Drawing the dates together overloads a shop. That teaches a rule what the longer queues of a larger shop need.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._api.instance import Instance
from ...kernels._arrays.types import NEVER, Shop

_STRETCH = 0.5, 1.1
"""The least and the greatest factor on the time from the shop's beginning to each release date and due date."""
_JITTER = 3
"""The standard deviation of a due date, in mean times of an option, but at most a tenth of the usual time until one."""


def varied(instance: Instance, shop: Shop, generator: np.random.RandomState) -> Shop:
    """Return the instance's `shop`, which may be padded, with other dates, and with its orders' weights shuffled.

    Deadlines stay as they are, and no date moves beyond the last of its kind.
    """
    jobs, factor = instance.job_count, generator.uniform(*_STRETCH)
    arrays: dict[str, Any] = {"release": np.array(shop.release)}
    origin, orders = max(instance._start_rules.now, arrays["release"][:jobs].min()), np.arange(jobs)

    def move(dates: np.ndarray, some: np.ndarray, jitter: Any = 0) -> None:
        ahead = np.maximum(dates[some] - origin, 0)
        dates[some] = np.clip(dates[some] + (factor - 1) * ahead + jitter, 0, dates[some].max())

    move(arrays["release"], orders)
    if instance._ticks.due is not None:
        arrays["due"] = due = np.array(shop.due)
        orders = np.flatnonzero(due[:jobs] < NEVER)
        deviation = np.clip(np.median(due[orders] - origin) / 10, 0, _JITTER * instance._ticks.time.mean())
        move(due, orders, generator.normal(0, deviation, len(orders)))
    if shop.weight is not None:
        arrays["weight"] = weight = np.array(shop.weight)
        weight[orders] = generator.permutation(weight[orders])
    return replace(shop, **arrays)
