"""Generated factories in which people and fixtures are scarcer than machines. Times are working minutes."""

import random
from typing import Any

import jfjsp
from benchmarks.peers.booking import booked, deadlines_first

_MEAN_TIME, _DAY = 130, 960
_MACHINE_LOAD, _FIXTURE_LOAD = 0.72, 0.7
_PEOPLE_A_MACHINE = 0.8
_CLAMPED = 0.4
"""The share of the parts that need a fixture."""


def staffed_factory(operations: int, seed: int) -> jfjsp.Instance:
    """Generate a factory of about `operations` operations, with four people for five attended machines.

    An order has one to three parts and their assembly. A work centre has two to four machines of different speeds. One
    centre runs unattended, and half of the others share a pool of like operators. In the rest an operation needs one
    of two or three skilled people, some of whom are away for a day. In one such centre the time depends on the person.
    Two parts in five need their fixture in every operation.

    Every fifth order has a deadline in place of a due date. It leaves the order 1.6 to 2 times as long as it takes if
    those orders are booked before all others, so all deadlines can be kept.
    """
    rng = random.Random(f"staffed {seed}")
    sizes = [rng.randint(2, 4) for _ in range(5 + operations // 300)]
    centres = [range(sum(sizes[:number]), sum(sizes[: number + 1])) for number in range(len(sizes))]
    speeds, span = [rng.uniform(0.8, 1.3) for _ in range(sum(sizes))], operations * _MEAN_TIME / sum(sizes)
    span /= _MACHINE_LOAD
    pooled, skilled = range(2, len(sizes), 2), range(1, len(sizes), 2)
    pool, people = (round(_PEOPLE_A_MACHINE * sum(sizes[number] for number in kind)) for kind in (pooled, skilled))
    paces = [rng.uniform(0.85, 1.2) for _ in range(people)]
    posts = [number for number in skilled for _ in range(sizes[number])]
    # Each machine has its usual person, and the next person can stand in.
    able = {
        number: sorted({(post * people // len(posts) + k) % people for post in _places(posts, number) for k in (0, 1)})
        for number in skilled
    }
    counts = [rng.choice([1, 1, 2]) for _ in range(round(0.55 * _CLAMPED * sum(sizes) * _MACHINE_LOAD / _FIXTURE_LOAD))]

    def step(number: int, fixture: list[str]) -> dict[str, Any]:
        time, machines = rng.randint(20, 240), rng.sample(centres[number], rng.randint(1, sizes[number]))
        options: list[dict[str, Any]] = [{"machine": m, "time": round(time * speeds[m])} for m in machines]
        if number not in skilled:
            return {"options": options, "needs": ["Operators", *fixture] if number in pooled else fixture}
        team = sorted(rng.sample(able[number], min(rng.randint(2, 3), len(able[number]))))
        if number != skilled[0]:
            return {"options": options, "needs": [[f"Person {person}" for person in team], *fixture]}
        for option in options:
            times = {f"Person {person}": round(option["time"] * paces[person]) for person in team}
            option |= {"time": min(times.values()), "needs": [times]}
        return {"options": options, "needs": fixture}

    def route(length: int, clamped: float) -> list[dict[str, Any]]:
        name = f"Fixture {rng.choices(range(len(counts)), counts)[0]}"
        fixture = [name] if rng.random() < clamped else []
        return [step(number, fixture) for number in rng.choices(range(len(sizes)), sizes, k=length)]

    def length(job: dict[str, Any]) -> int:
        return sum(min(option["time"] for option in step["options"]) for step in job["operations"])

    jobs, urgent, orders = list[dict[str, Any]](), dict[int, int](), 0
    while sum(len(job["operations"]) for job in jobs) < operations:
        release = round(max(rng.uniform(-0.2, 0.7), 0) * span)
        parts = [
            {"operations": route(rng.randint(3, 7), _CLAMPED), "release": release} for _ in range(rng.randint(1, 3))
        ]
        final = {"operations": route(rng.randint(1, 3), 0), "after": list(range(len(jobs), len(jobs) + len(parts)))}
        due = release + round((max(map(length, parts)) + length(final)) * rng.uniform(2, 5))
        jobs += [*parts, final | ({"due": due, "weight": rng.choice([1, 1, 2, 4])} if orders % 5 != 1 else {})]
        urgent |= {len(jobs) - 1: release} if orders % 5 == 1 else {}
        orders += 1
    days_off = [rng.randrange(int(span / _DAY) + 1) * _DAY for _ in paces]
    resources = [
        {"name": "Operators", "count": pool},
        *(
            {"name": f"Person {k}", "unavailable": [] if k % 3 else [[day, day + _DAY]]}
            for k, day in enumerate(days_off)
        ),
        *({"name": f"Fixture {k}", "count": count} for k, count in enumerate(counts)),
    ]
    machines = [f"Centre {number} machine {k}" for number, size in enumerate(sizes) for k in range(size)]
    name = f"staffed_{operations}_{seed}"
    shop = jfjsp.Instance(jobs, machines=machines, resources=resources, name=name, time_unit="minutes")
    ends = booked(shop, deadlines_first(jobs, urgent)).end[shop._ticks.last_operation]
    for job, release in urgent.items():
        jobs[job]["deadline"] = release + round(int(ends[job] - release) * rng.uniform(1.6, 2))
    return shop.replace(jobs=jobs)


def _places(values: list[int], wanted: int) -> list[int]:
    return [place for place, value in enumerate(values) if value == wanted]
