"""Finite loading, as planning boards do it: whole orders in turn, each operation into the first gap that holds it."""

from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import count
from random import Random
from typing import Any

import numpy as np

import jfjsp
from jfjsp._model.arrays import ExactSchedule, filled_rows
from jfjsp._model.crews import Crew, Crews

_Unit = list[tuple[int, int]]
"""The end and the start of each booking of a machine, or of one unit of a resource, in order."""


def _free_from(unit: _Unit, start: int, end: int) -> int:
    """Return `start` if the unit is free until `end`, and otherwise the end of the first booking in the way."""
    place = bisect_right(unit, start, key=lambda booking: booking[0])
    return unit[place][0] if place < len(unit) and unit[place][1] < end else start


def _first_gap(crew: Crew, pools: list[list[_Unit]], time: int) -> tuple[int, int]:
    """Return the earliest end and its start, from `time` on, for which each of the `pools` has a free unit."""
    while True:
        start, end = crew.fit(time)
        if (time := max(min(_free_from(unit, start, end) for unit in pool) for pool in pools)) == start:
            return end, start


def booked(shop: jfjsp.Instance, jobs: Iterable[int]) -> ExactSchedule:
    """Book all `jobs` in this order, in which a part must come before its assembly.

    The shop may have release dates, assemblies, breaks, and needs for one unit each of different resources.
    """
    arrays, rules, crews = (
        shop._ticks,
        shop._start_rules,
        Crews(shop._ticks, shop._constraints, shop._start_rules.calendars),
    )
    machines = [[_Unit()] for _ in range(shop.machine_count)]
    resources = [[_Unit() for _ in range(units)] for units in crews.counts]
    first_option, first_operation, machine_of = arrays.first_option, arrays.first_operation, arrays.machine.tolist()
    times, picks = np.zeros((3, shop.operation_count), np.int64), [tuple[int, ...]()] * shop.operation_count
    for job in jobs:
        for operation in range(first_operation[job], first_operation[job] + arrays.job_sizes[job]):
            ready = int(max([arrays.release[job], *times[2, rules.predecessors[operation]]]))
            ways = (
                (crew, machine_of[option], [machines[machine_of[option]], *(resources[held] for held in crew.held)])
                for option in range(first_option[operation], first_option[operation] + arrays.option_counts[operation])
                for crew in crews.of(option)
            )
            timed = ((_first_gap(crew, pools, ready), crew, machine, pools) for crew, machine, pools in ways)
            (end, start), crew, machine, pools = min(timed, key=lambda way: way[0][0] + way[1].time)
            for pool in pools:
                insort(next(unit for unit in pool if _free_from(unit, start, end) == start), (end, start))
            times[:, operation], picks[operation] = (machine, start, end), crew.resources
    return ExactSchedule(*times, filled_rows(picks))


def deadlines_first(jobs: list[dict[str, Any]], urgent: Iterable[int]) -> list[int]:
    """List the `urgent` assemblies by the release of their parts, each after its parts."""
    return _with_parts(jobs, sorted(urgent, key=lambda job: jobs[jobs[job]["after"][0]]["release"]))


def _with_parts(jobs: list[dict[str, Any]], assemblies: Iterable[int]) -> list[int]:
    return [job for assembly in assemblies for job in (*jobs[assembly]["after"], assembly)]


def sequences(shop: jfjsp.Instance, seed: int) -> Iterator[list[int]]:
    """Yield orders in which to book the jobs, without end. Each job of the shop is an assembly or one of its parts.

    The assemblies with a deadline come first. The others follow by their due dates, where one that has less work for
    its weight counts as sooner due, by a factor that changes from one sequence to the next.
    """
    jobs, rng = shop.to_dict()["jobs"], Random(seed)
    first = deadlines_first(jobs, (number for number, job in enumerate(jobs) if "deadline" in job))
    work = [sum(min(options.values()) for options in job) for job in shop.jobs]
    effort = {
        number: sum(work[part] for part in (*job["after"], number)) / job.get("weight", 1)
        for number, job in enumerate(jobs)
        if "due" in job
    }
    for turn in count():
        factor = 2 if turn == 0 else 2 ** rng.uniform(-2, 4)
        dates = {number: jobs[number]["due"] + factor * amount for number, amount in effort.items()}
        yield first + _with_parts(jobs, sorted(dates, key=dates.__getitem__))
