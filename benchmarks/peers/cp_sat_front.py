"""Completing a front with CP-SAT, and proving that it is complete.

The space that no known point covers is a union of boxes (Klamroth et al., 2015). CP-SAT either proves a box empty,
or finds a point in it, which splits the boxes further.
"""

import time
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

import jfjsp

Point = tuple[int, ...]
OBJECTIVES = "makespan", "total_workload", "max_workload"


def complete(instance: jfjsp.Instance, known: list[Point], seconds: float) -> tuple[list[jfjsp.Solution], bool]:
    """Find the schedules beyond `known`, and whether it is proved that there are no more."""
    deadline, solutions, empty = time.monotonic() + seconds, [], list[Point]()
    horizon = int(max(instance.release) + sum(max(times.values()) for job in instance.jobs for times in job))
    boxes = {(horizon,) * 3}
    for point in known:
        boxes = _split(boxes, point)
    while boxes and time.monotonic() < deadline:
        caps = min(boxes)
        status, solution = cp_model.INFEASIBLE, None
        if not any(_within(caps, other) for other in empty):
            status, solution = _search(instance, caps, max(deadline - time.monotonic(), 0.01))
        if solution:
            solutions.append(solution)
            boxes = _split(boxes, tuple(solution.objectives.values()))
        elif status == cp_model.INFEASIBLE:
            boxes.remove(caps)
            empty.append(caps)
    return solutions, not boxes


def _within(point: Point, caps: Point) -> bool:
    return all(value <= cap for value, cap in zip(point, caps, strict=True))


def _split(boxes: set[Point], point: Point) -> set[Point]:
    hit = {caps for caps in boxes if _within(point, caps)}
    parts = {(*caps[:k], point[k] - 1, *caps[k + 1 :]) for caps in hit for k in range(3)}
    others = parts | boxes - hit
    return boxes - hit | {part for part in parts if not any(part != caps and _within(part, caps) for caps in others)}


def _search(instance: jfjsp.Instance, caps: Point, seconds: float) -> tuple[Any, jfjsp.Solution | None]:
    """Look for any schedule within the caps, and return CP-SAT's status with it."""
    model, rows = cp_model.CpModel(), []
    intervals, loads = ([[] for _ in range(instance.machine_count)] for _ in range(2))
    for j, (job, ready) in enumerate(zip(instance.jobs, map(int, instance.release), strict=True)):
        for k, times in enumerate(job):
            start, on = model.new_int_var(0, max(caps[0], 0), ""), {m: model.new_bool_var("") for m in times}
            length = model.new_int_var(int(min(times.values())), int(max(times.values())), "")
            model.add_exactly_one(on.values())
            model.add(length == sum(int(times[m]) * on[m] for m in on))
            model.add(start >= ready)
            for m in on:
                intervals[m].append(model.new_optional_fixed_size_interval_var(start, int(times[m]), on[m], ""))
                loads[m].append(int(times[m]) * on[m])
            ready = start + length
            rows.append((j, k, start, ready, on))
        model.add(ready <= caps[0])
    for spans, load in zip(intervals, loads, strict=True):
        model.add_no_overlap(spans)
        model.add(sum(load) <= min(caps[0], caps[2]))
    model.add(sum(map(sum, loads)) <= caps[1])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 4
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return status, None
    columns = np.array(
        [(j, k, next(m for m in on if solver.value(on[m])), *map(solver.value, times)) for j, k, *times, on in rows]
    ).T
    work = [sum(map(solver.value, load)) for load in loads]
    values = int(columns[-1].max()), sum(work), max(work)
    return status, jfjsp.Solution(dict(zip(OBJECTIVES, values, strict=True)), *columns)
