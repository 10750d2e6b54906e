"""Instances that need no file."""

import random

from . import _limits
from ._errors import InputError, real_number, show, whole_number
from ._instance import Instance


def generate(
    jobs: int = 10,
    machines: int = 6,
    operations: int | tuple[int, int] | None = None,
    *,
    flexibility: float | None = None,
    times: int | tuple[int, int] = (1, 20),
    seed: int = 0,
) -> Instance:
    """A random flexible job shop; the same arguments give the same shop.

    Args:
        jobs: The number of jobs.
        machines: The number of machines.
        operations: The operations of a job, or their (least, most); by default as many as machines.
        flexibility: The mean number of machines that can do an operation, from 1 to `machines`;
            by default 2, or 1 if there is one machine.
        times: The (least, most) of the whole, uniformly drawn times.
        seed: Picks the shop.
    """
    jobs = whole_number("jobs", jobs, 1, _limits.OPERATIONS)
    machines = whole_number("machines", machines, 1, _limits.MACHINES)
    lengths = _span("operations", machines if operations is None else operations, 1, _limits.OPERATIONS)
    durations = _span("times", times, 0, _limits.HORIZON)
    meaning = "flexibility, the mean number of machines for an operation,"
    mean = min(2, machines) if flexibility is None else real_number(meaning, flexibility, 1, machines)
    rng = random.Random(whole_number("seed", seed, 0))
    sizes = [rng.randint(*lengths) for _ in range(jobs)]
    if sum(sizes) > _limits.OPERATIONS:
        raise _limits.too_many("generate", "operations", _limits.OPERATIONS)
    if sum(sizes) * mean > _limits.OPTIONS:
        raise _limits.too_many("generate", "options", _limits.OPTIONS)
    spread = min(mean - 1, machines - mean)

    def operation() -> dict[int, int]:
        # Adding a uniform fraction before rounding down keeps the mean.
        count = min(int(mean + rng.uniform(-spread, spread) + rng.random()), machines)
        return {machine: rng.randint(*durations) for machine in rng.sample(range(machines), count)}

    shop = [[operation() for _ in range(size)] for size in sizes]
    return Instance(shop, machines=machines, name=f"generated_{jobs}x{machines}_seed{seed}")


def _span(name: str, value: int | tuple[int, int], least: int, most: int) -> tuple[int, int]:
    ends = value if isinstance(value, tuple | list) and len(value) == 2 else (value, value)
    low, high = (whole_number(name, end, least, most) for end in ends)
    if low > high:
        raise InputError(f"{name} must be (least, most), not {show(value)}")
    return low, high


def demo() -> Instance:
    """A small shop whose fast machines are too few, so that its objectives conflict."""
    jobs = [
        [{0: 3, 1: 5}, {2: 4, 3: 7}, {0: 2, 3: 4}],
        [{1: 4}, {0: 3, 2: 5, 3: 6}, {2: 3, 3: 4}, {0: 4, 1: 6}],
        [{0: 5, 3: 8}, {1: 3, 2: 4}, {2: 2}],
        [{2: 3, 3: 5}, {0: 4, 1: 7}, {1: 2, 3: 3}, {0: 3, 2: 6}],
        [{3: 4}, {0: 2, 1: 4, 2: 3}, {2: 5, 3: 8}],
        [{0: 4, 1: 5}, {1: 3, 3: 6}, {0: 2, 2: 3, 3: 5}],
    ]
    return Instance(jobs, name="demo")
