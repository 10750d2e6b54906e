"""Generated factories: shifts, work that pauses, setups, assemblies and due dates. Times are minutes."""

import itertools
import random
from typing import Any

import jfjsp

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]
_EARLY, _LATE = (
    {"days": _WEEKDAYS, "from": begin, "until": end} for begin, end in (("06:00", "14:00"), ("14:00", "22:00"))
)
_WEEK, _WORKING_WEEK = 10_080, 4800


def factory(operations: int, seed: int) -> jfjsp.Instance:
    """Generate a factory of about `operations` operations, which use 85% of its capacity.

    An order has one to three parts and their assembly. A work centre has two to four machines of different speeds.
    One centre never stops, one works a single shift, and the others work two. Half of them have setups between four
    families. Three in four operations may pause.
    """
    rng, centres, machines = random.Random(seed), list[list[int]](), list[dict[str, Any]]()
    for number in range(5 + operations // 300):
        hours = {0: {"shifts": []}, 1: {"shifts": [_EARLY]}}.get(number, {})
        size = 4 if number == 1 else 2 if number == 0 else rng.randint(2, 4)
        centres.append(list(range(len(machines), len(machines) + size)))
        machines += [{"name": f"Centre {number} machine {k}"} | hours for k in range(size)]
    speeds = [rng.uniform(0.8, 1.3) for _ in machines]
    capacities = [len(centre) * {0: 2, 1: 0.5}.get(number, 1) for number, centre in enumerate(centres)]

    def route(length: int) -> list[dict[str, Any]]:
        family, steps = rng.choice("ABCD"), []
        for centre in rng.choices(centres, capacities, k=length):
            time, able = rng.randint(20, 240), rng.sample(centre, rng.randint(1, len(centre)))
            options = {machine: round(time * speeds[machine]) for machine in able}
            steps.append({"options": options, "family": family, "resumable": rng.random() < 0.75})
        return steps

    def length(job: dict[str, Any]) -> int:
        return sum(min(step["options"].values()) for step in job["operations"])

    span = operations * 150 / sum(capacities) / 0.85 * _WEEK / _WORKING_WEEK
    jobs = list[dict[str, Any]]()
    while sum(len(job["operations"]) for job in jobs) < operations:
        release = round(max(rng.uniform(-0.2, 0.7), 0) * span)
        parts = [{"operations": route(rng.randint(3, 7)), "release": release} for _ in range(rng.randint(1, 3))]
        final = {"operations": route(rng.randint(1, 3)), "after": list(range(len(jobs), len(jobs) + len(parts)))}
        due = release + round((max(map(length, parts)) + length(final)) * rng.uniform(2.5, 6))
        jobs += [*parts, final | {"due": due, "weight": rng.choice([1, 1, 2, 4])}]
    pairs = list(itertools.permutations("ABCD", 2))
    setups = [(m, *pair, rng.randint(10, 60)) for centre in centres[::2] for m in centre for pair in pairs]
    calendar = {"time_unit": "minutes", "start": "2027-01-04T06:00", "shifts": [_EARLY, _LATE]}
    return jfjsp.Instance(jobs, machines=machines, setups=setups, name=f"factory_{operations}_{seed}", **calendar)


def with_rush_order(shop: jfjsp.Instance, now: int, seed: int) -> jfjsp.Instance:
    """Add an order of five steps like those of other orders. It weighs 10, and is due after twice its shortest time."""
    jobs = shop.to_dict()["jobs"]
    steps = random.Random(seed).sample([step for job in jobs for step in job["operations"]], 5)
    length = sum(min(option["time"] for option in step["options"]) for step in steps)
    rush = {"name": "Rush", "release": now, "due": now + 2 * length, "weight": 10, "operations": steps}
    return shop.replace(jobs=[*jobs, rush])
