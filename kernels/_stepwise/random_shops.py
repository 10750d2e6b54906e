"""Random shops that are drawn on the device, so that training never runs out of them."""

import math
import numbers
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays.draws import below, draw
from .._arrays.types import LATEST, Key, Shop

Range = int | tuple[int, int]


def random_shop(
    key: Key,
    jobs: int = 10,
    machines: int = 5,
    operations: Range = 6,
    options: Range = (1, 3),
    times: Range = (1, 20),
    due: float | None = 1.5,
) -> Shop:
    """Draw a flexible job shop. Under `vmap` there is a shop for each key, and all have the same shapes.

    Only the key may be traced. A range is (least, most), and every whole number in it is equally likely.

    Args:
        key: The random key.
        jobs: The number of jobs, J.
        machines: The number of machines, M.
        operations: The number of operations in a job, or its range. With a range the shop is padded to the most.
        options: The number of machines that can do an operation, or its range, which ends at M at the latest.
        times: The time of an operation on a machine, or its range. Each option draws its own.
        due: Each job is due after this multiple of its shortest time, rounded down. None gives no due dates.

    Returns:
        The shop. A tick is one unit of time, and all jobs are released at 0 and weigh the same.
    """
    for name, count in ("jobs", jobs), ("machines", machines):
        if not _is_whole(count) or count < 1:
            raise ValueError(f"{name} must be a whole number from 1 on, not {count!r}")
    operations, options = _range("operations", operations, 1), _range("options", options, 1)
    times = _range("times", times, 0)
    if options[0] > machines:
        raise ValueError(f"an operation can't have {options[0]} options among {machines} machines")
    if due is not None and (isinstance(due, bool) or not isinstance(due, numbers.Real) or not 0 <= due < math.inf):
        raise ValueError(f"due must be a number from 0 on, or None, not {due!r}")
    if max(jobs, due or 0) * operations[1] * times[1] > LATEST:
        raise ValueError(f"the times of such a shop could add up to more than {LATEST:,}")
    return _drawn(key, jobs, machines, operations, (options[0], min(options[1], machines)), times, due)


def _is_whole(number: Any) -> bool:
    return isinstance(number, numbers.Integral) and not isinstance(number, bool)


def _range(name: str, given: Any, least: int) -> tuple[int, int]:
    """Return a whole number, or a pair of them, as (least, most). Refuse anything else by its `name`."""
    pair = tuple(given) if isinstance(given, tuple | list) else (given, given)
    if len(pair) != 2 or not all(map(_is_whole, pair)) or not least <= pair[0] <= pair[1]:
        raise ValueError(f"{name} must be a whole number from {least} on, or two as (least, most), not {given!r}")
    return int(pair[0]), int(pair[1])


@partial(jax.jit, static_argnums=(1, 2, 3, 4, 5, 6))
def _drawn(
    key: Key,
    jobs: int,
    machines: int,
    operations: tuple[int, int],
    options: tuple[int, int],
    times: tuple[int, int],
    due: float | None,
) -> Shop:
    def uniform(stream: str, bounds: tuple[int, int], row: Array, column: Array | int = 0) -> Array:
        return bounds[0] + below(draw(key, stream, row, column), bounds[1] - bounds[0] + 1)

    count = jobs * operations[1]
    operation, machine = jnp.arange(count, dtype=jnp.int32), jnp.arange(machines, dtype=jnp.int32)
    sizes = uniform("operations", operations, jnp.arange(jobs))
    stop = jnp.cumsum(sizes, dtype=jnp.int32)
    real = operation < stop[-1]
    job = jnp.searchsorted(stop, operation, side="right").astype(jnp.int32) * real
    option_count = jnp.where(real, uniform("options", options, operation), 1)

    def pick(number: Array, is_chosen: Array) -> Array:
        """Choose one more machine for each operation that lacks some, among those that it doesn't have."""
        place = below(draw(key, "machines", operation, number), machines - number)
        is_next = ~is_chosen & (jnp.cumsum(~is_chosen, axis=1) == place[:, None] + 1)
        return is_chosen | is_next & (number < option_count)[:, None]

    is_first = machine == (below(draw(key, "machines", operation, 0), machines) * real)[:, None]
    is_chosen = jax.lax.fori_loop(np.int32(1), np.int32(options[1]), pick, is_first)
    time = jnp.where(is_chosen, uniform("times", times, operation[:, None], machine) * real[:, None], -1)
    is_at = is_chosen[:, None] & (jnp.cumsum(is_chosen, axis=1)[:, None] == jnp.arange(1, options[1] + 1)[:, None])
    offered = jnp.where(is_chosen & real[:, None], time, times[1])
    work = jnp.zeros_like(sizes).at[job].add(offered.min(axis=1) * real)
    return Shop(
        time=time,
        eligible=jnp.sum(is_at * machine, axis=2, dtype=jnp.int32),
        option_count=option_count,
        job=job,
        first=stop - sizes,
        last=stop - 1,
        release=jnp.zeros_like(sizes),
        shortest=offered.min(axis=0),
        scale=jnp.int32(1),
        operation_count=stop[-1],
        job_count=jnp.int32(jobs),
        machine_count=jnp.int32(machines),
        slots=count,
        # The margin keeps float32 from rounding a whole product, such as 1.3 × 10, down to the number below.
        due=None if due is None else (work.astype(jnp.float32) * np.float32(due * (1 + 2e-7))).astype(jnp.int32),
    )
