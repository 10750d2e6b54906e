"""Instances that need no file: random shops, and the small demo."""

import random
from itertools import permutations
from typing import Any

from .._errors import InputError, real_number, show, whole_number
from .._runtime import limits
from .instance import Instance


def generate(
    jobs: int = 10,
    machines: int = 6,
    operations: int | tuple[int, int] | None = None,
    *,
    flexibility: float | None = None,
    times: int | tuple[int, int] = (1, 20),
    seed: int = 0,
    release: bool = False,
    due: bool = False,
    weights: bool = False,
    breaks: int = 0,
    setups: int = 0,
    variation: float = 0,
    no_wait: bool = False,
) -> Instance:
    """Generate a random flexible job shop.

    Args:
        jobs: The number of jobs.
        machines: The number of machines.
        operations: The number of operations in a job, or its (least, most); by default as many as machines.
        flexibility: The mean number of machines that can do an operation, from 1 to `machines`;
            by default 2, or 1 if there is one machine.
        times: The (least, most) of the whole, uniformly drawn times.
        seed: Picks the shop. What the following arguments add leaves the rest of it as it is.
        release: Whether jobs have release dates, in the first quarter of the *span*: the longest job's shortest
            time, or the least mean workload of a machine if that is more.
        due: Whether jobs have due dates, which leave them up to one span of slack.
        weights: Whether jobs have weights, from 1 to 5.
        breaks: The number of breaks of each machine. They last one or two mean times, and begin within 1.5 spans.
        setups: The number of families. Changing from one to another takes up to a mean time.
        variation: The standard deviation of each time, as a share of it.
        no_wait: Whether jobs may not wait between their operations.

    Returns:
        The shop. The same arguments always give the same one.
    """
    jobs = whole_number("jobs", jobs, 1, limits.OPERATIONS)
    machines = whole_number("machines", machines, 1, limits.MACHINES)
    lengths = _span("operations", machines if operations is None else operations, 1, limits.OPERATIONS)
    durations = _span("times", times, 0, limits.HORIZON)
    meaning = "flexibility, the mean number of machines for an operation,"
    mean = min(2, machines) if flexibility is None else real_number(meaning, flexibility, 1, machines)
    rng = random.Random(whole_number("seed", seed, 0))
    sizes = [rng.randint(*lengths) for _ in range(jobs)]
    if sum(sizes) > limits.OPERATIONS:
        raise limits.too_many("generate", "operations", limits.OPERATIONS)
    if sum(sizes) * mean > limits.OPTIONS:
        raise limits.too_many("generate", "options", limits.OPTIONS)
    spread = min(mean - 1, machines - mean)

    def operation() -> dict[int, int]:
        # Adding a uniform fraction before rounding down keeps the mean.
        count = min(int(mean + rng.uniform(-spread, spread) + rng.random()), machines)
        return dict(sorted((machine, rng.randint(*durations)) for machine in rng.sample(range(machines), count)))

    shop = [[operation() for _ in range(size)] for size in sizes]
    lengths_of_jobs = [sum(min(options.values()) for options in job) for job in shop]
    span = max(*lengths_of_jobs, sum(lengths_of_jobs) // machines)
    mean_time = max(sum(durations) // 2, 1)
    families = whole_number("setups", setups, 0)
    breaks = whole_number("breaks", breaks, 0, limits.WINDOWS)
    if machines * families**2 > limits.SETUPS:
        raise limits.too_many("generate", "setups", limits.SETUPS)
    details, used = _with_details(shop, families, real_number("variation", variation, 0, 100), seed)
    draw = {part: random.Random(f"{part} {seed}").randint for part in ("release", "due", "weight", "break", "setup")}
    dates = [draw["release"](0, span // 4) if release else 0 for _ in shop]
    begins = [sorted(draw["break"](0, span * 3 // 2) for _ in range(breaks)) for _ in range(machines)]
    earliest_ends = [date + length for date, length in zip(dates, lengths_of_jobs, strict=True)]
    return Instance(
        details,
        machines=[{"unavailable": [(t, t + draw["break"](mean_time, 2 * mean_time)) for t in row]} for row in begins],
        release=dates,
        due=[end + draw["due"](0, span) for end in earliest_ends] if due else None,
        weight=[draw["weight"](1, 5) for _ in shop] if weights else None,
        setups=[(m, *pair, draw["setup"](0, mean_time)) for m in range(machines) for pair in permutations(used, 2)],
        no_wait=no_wait,
        name=f"generated_{jobs}x{machines}_seed{seed}",
    )


def _with_details(
    shop: list[list[dict[int, int]]], families: int, variation: float, seed: int
) -> tuple[list[list[Any]], list[str]]:
    """Give each operation a family and each time a variance. Return the jobs, and the families in use."""
    if not families and not variation:
        return shop, []
    rng = random.Random(f"family {seed}")

    def detailed(times: dict[int, int]) -> dict[str, Any]:
        options = [
            {"machine": m, "time": t, "variance": float(f"{(variation * t) ** 2:.12g}")} for m, t in times.items()
        ]
        return {"family": f"F{rng.randrange(families)}" if families else None, "options": options}

    jobs = [list(map(detailed, job)) for job in shop]
    return jobs, sorted({operation["family"] for job in jobs for operation in job} - {None})


def _span(name: str, value: int | tuple[int, int], least: int, most: int) -> tuple[int, int]:
    """Check one whole number or a (least, most) pair, and return it as a pair."""
    ends = value if isinstance(value, tuple | list) and len(value) == 2 else (value, value)
    low, high = (whole_number(name, end, least, most) for end in ends)
    if low > high:
        raise InputError(f"{name} must be (least, most), not {show(value)}")
    return low, high


def demo() -> Instance:
    """Build a small shop whose fast machines are too few, so that its objectives conflict.

    Returns:
        A shop of 6 jobs, 4 machines and 20 operations.
    """
    jobs = [
        [{0: 3, 1: 5}, {2: 4, 3: 7}, {0: 2, 3: 4}],
        [{1: 4}, {0: 3, 2: 5, 3: 6}, {2: 3, 3: 4}, {0: 4, 1: 6}],
        [{0: 5, 3: 8}, {1: 3, 2: 4}, {2: 2}],
        [{2: 3, 3: 5}, {0: 4, 1: 7}, {1: 2, 3: 3}, {0: 3, 2: 6}],
        [{3: 4}, {0: 2, 1: 4, 2: 3}, {2: 5, 3: 8}],
        [{0: 4, 1: 5}, {1: 3, 3: 6}, {0: 2, 2: 3, 3: 5}],
    ]
    return Instance(jobs, name="demo")
