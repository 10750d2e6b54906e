"""Building the `Shop`, the JAX arrays that kernels take, from an instance. The model needs JAX only for this."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._errors import InputError, whole_number
from .._runtime import hardware, limits
from ..kernels._arrays.types import NEVER, Shop
from .arrays import InstanceArrays
from .constraints.capacity import UNLIMITED, capacities
from .constraints.declaration import InShopFields
from .data import Data, in_32_bits
from .instance import InstanceData
from .objectives import wide_objectives
from .side_constraints import allowed_options, side_constraints

SAMPLES = 100


def shop_of(instance: InstanceData) -> Shop:
    ticks, scale = instance._ticks, instance._scale
    operation, operations, jobs = ticks.operation, len(ticks.option_counts), len(ticks.job_sizes)

    def by_machine(amounts: np.ndarray | None, blank: int) -> np.ndarray | None:
        if amounts is None:
            return None
        table = np.full((operations, ticks.machine_count), blank, np.int32)
        table[operation, ticks.machine] = amounts
        return table

    offered = ticks
    if instance._has_side_constraints:
        allowed = allowed_options(instance)
        offered = ticks._replace(machine=ticks.machine[allowed], option_counts=np.bincount(operation[allowed]))
    shortest = np.full(ticks.machine_count, ticks.time.max())
    np.minimum.at(shortest, ticks.machine, ticks.time)
    arrays: dict[str, Any] = {
        "time": by_machine(ticks.time, -1),
        "eligible": _by_option(offered, offered.machine),
        "option_count": offered.option_counts,
        "job": ticks.job,
        "first": ticks.first_operation,
        "last": ticks.last_operation,
        "release": ticks.release,
        "shortest": shortest,
        "scale": scale,
        "operation_count": operations,
        "job_count": jobs,
        "machine_count": ticks.machine_count,
        "due": None if ticks.due is None else np.where(ticks.due < 0, NEVER, ticks.due),
        "weight": ticks.weight,
        "volume": ticks.volume,
        "cost": by_machine(ticks.cost, 0),
        "energy": by_machine(ticks.energy, 0),
        "idle_power": ticks.idle_power,
        "planned_start": ticks.planned_start,
        "planned_machine": ticks.planned_machine,
        "planned_turn": _planned_turns(instance),
    }
    arrays = {name: np.asarray(array, np.int32) for name, array in arrays.items() if array is not None}
    static: dict[str, Any] = {"slots": int(np.bincount(ticks.machine).max()), "_wide": wide_objectives(instance)}
    for constraint in instance._binding:
        for name, value in constraint.shop_fields(ticks).items() if isinstance(constraint, InShopFields) else ():
            if isinstance(value, np.ndarray):
                arrays[name] = value.astype(np.int32)
            else:
                static[name] = value
    if instance._has_side_constraints or instance._is_long:
        side = side_constraints(instance, arrays.get("family"))
        arrays["_side"] = jax.tree.map(lambda array: np.asarray(array, np.int32), side)
    shop = Shop(**_on_device(arrays), **static, data=data_on_device(instance._data))
    simulates = ticks.variance is not None and shop.eligible.size * SAMPLES <= limits.DRAWN_TIMES // 8
    return with_samples(shop, ticks, SAMPLES, 0) if simulates else shop


def _planned_turns(instance: InstanceData) -> np.ndarray | None:
    """Return `Shop.planned_turn`, [N], or None if the instance lacks the machines of an earlier plan."""
    machine, start = instance._ticks.planned_machine, instance._ticks.planned_start
    if machine is None:
        return None
    if start is None:
        return np.full_like(machine, -1)
    has_turns = capacities(instance._ticks, instance._constraints)[machine] < UNLIMITED
    return np.where(start < 0, -1, np.unique(start, return_inverse=True)[1] * has_turns)


def with_samples(shop: Shop, ticks: InstanceArrays, samples: int, seed: int) -> Shop:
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
    table, eligible = _by_option(ticks, drawn), np.asarray(shop.eligible)
    if shop._side is not None and shop._side.machine is not None:  # `eligible` then lacks some options
        option = np.argmax(_by_option(ticks, ticks.machine)[:, None] == eligible[:, :, None], axis=2)
        table = np.take_along_axis(table, option[:, :, None], axis=1)
    return replace(shop, drawn=_on_device(table))


def has_64_bits() -> bool:
    """Return whether JAX's 64-bit types are on."""
    return bool(jax.config.values["jax_enable_x64"])


def data_on_device(data: Data) -> dict[str, jax.Array]:
    """Convert the user's arrays to JAX's. Those of 64 bits are narrowed, unless JAX's 64-bit types are on."""
    return _on_device(dict(data) if has_64_bits() else in_32_bits(data))


def _on_device(arrays: Any) -> Any:
    hardware.start_back_end()
    # The first use may be inside a user's `jit`, whose tracers must not end up in the instance's cache.
    with jax.ensure_compile_time_eval():
        return jax.device_put(arrays)


def _by_option(ticks: InstanceArrays, rows: np.ndarray) -> np.ndarray:
    """Spread [Q, ...] rows by option over a table of [N, most options, ...]."""
    operation = ticks.operation
    table = np.zeros((len(ticks.option_counts), ticks.option_counts.max(), *rows.shape[1:]), rows.dtype)
    table[operation, np.arange(len(operation)) - ticks.first_option[operation]] = rows
    return table
