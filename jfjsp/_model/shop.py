"""From a listing in ticks to the `Shop` that kernels take."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._errors import InputError, whole_number
from .._runtime import limits
from ..kernels._arrays.types import NEVER, Shop
from ..kernels._xla.scalar import room
from .arrays import Listing

SAMPLES = 100


def shop_of(ticks: Listing, scale: int) -> Shop:
    operation, operations, jobs = ticks.operation, len(ticks.option_counts), len(ticks.job_sizes)
    time = np.full((operations, ticks.machine_count), -1, np.int32)
    time[operation, ticks.machine] = ticks.time
    shortest = np.full(ticks.machine_count, ticks.time.max())
    np.minimum.at(shortest, ticks.machine, ticks.time)
    arrays: dict[str, Any] = {
        "time": time,
        "eligible": _by_option(ticks, ticks.machine),
        "option_count": ticks.option_counts,
        "job": np.repeat(np.arange(jobs), ticks.job_sizes),
        "first": ticks.first_operation,
        "last": ticks.first_operation + ticks.job_sizes - 1,
        "release": ticks.release,
        "shortest": shortest,
        "scale": scale,
        "operation_count": operations,
        "job_count": jobs,
        "machine_count": ticks.machine_count,
        "due": None if ticks.due is None else np.where(ticks.due < 0, NEVER, ticks.due),
        "weight": ticks.weight,
        "volume": ticks.volume,
        "available": _available(ticks) if "unavailable" in ticks.constraints else None,
    }
    if "setups" in ticks.constraints:
        arrays["family"], arrays["setup"] = _setups(ticks)
    arrays = _on_device({name: np.asarray(array, np.int32) for name, array in arrays.items() if array is not None})
    slots, longest = int(np.bincount(ticks.machine).max()), int(ticks.job_sizes.max())
    shop = Shop(**arrays, slots=slots, no_wait_span=longest * ticks.no_wait)
    simulates = ticks.variance is not None and shop.eligible.size * SAMPLES <= limits.DRAWN_TIMES // 8
    return with_samples(shop, ticks, SAMPLES, 0) if simulates else shop


def with_samples(shop: Shop, ticks: Listing, samples: int, seed: int) -> Shop:
    """Draw each option's times from the gamma distribution with its mean and its variance."""
    assert ticks.variance is not None
    samples, fitting = whole_number("samples", samples, 2), limits.DRAWN_TIMES // shop.eligible.size
    if samples > fitting:
        raise InputError(f"{samples:,} samples of this shop's times are too many; {fitting:,} would fit")
    # NumPy promises that `RandomState` draws the same in every release.
    generator = np.random.RandomState(whole_number("sample_seed", seed, 0, (1 << 32) - 1))
    drawn, varies = np.repeat(ticks.time[:, None].astype(np.float32), samples, 1), ticks.variance * ticks.time > 0
    mean = ticks.time[varies, None]
    spread = np.maximum(ticks.variance[varies, None] * int(shop.scale) ** 2 / mean, 1e-20)
    drawn[varies] = generator.gamma(mean / spread, spread, (len(mean), samples))
    return replace(shop, drawn=_on_device(_by_option(ticks, drawn)))


def _on_device(arrays: Any) -> Any:
    # The first use may be inside a user's `jit`, whose tracers must not end up in the instance's cache.
    with jax.ensure_compile_time_eval():
        return jax.device_put(arrays)


def _by_option(ticks: Listing, rows: np.ndarray) -> np.ndarray:
    """[N, most options, ...] from [Q, ...]."""
    table, operation = (
        np.zeros((len(ticks.option_counts), ticks.option_counts.max(), *rows.shape[1:]), rows.dtype),
        ticks.operation,
    )
    table[operation, np.arange(len(operation)) - ticks.first_option[operation]] = rows
    return table


def _available(ticks: Listing) -> np.ndarray:
    """Windows that only touch leave a stretch of no length between them, where an operation of zero time fits."""
    assert ticks.window is not None and ticks.window_machine is not None
    stretches = [[[0, NEVER]] for _ in range(ticks.machine_count)]
    for machine, (begin, end) in sorted(zip(ticks.window_machine.tolist(), ticks.window.tolist(), strict=True)):
        last = stretches[machine][-1]
        if begin < last[0]:
            last[0] = max(last[0], end)
        elif begin < end:
            last[1] = begin
            stretches[machine].append([end, NEVER])
    width = room(max(map(len, stretches)))
    return np.array([row + row[-1:] * (width - len(row)) for row in stretches])


def _setups(ticks: Listing) -> tuple[np.ndarray, np.ndarray]:
    assert ticks.setup_key is not None and ticks.setup is not None
    family = np.zeros(len(ticks.option_counts), np.int32) if ticks.family is None else ticks.family
    table = np.zeros((ticks.machine_count, family.max() + 1, family.max() + 1), np.int32)
    used = ticks.setup_key[:, 1:].max(axis=1) <= family.max()
    table[*ticks.setup_key[used].T] = ticks.setup[used]
    return family, table
