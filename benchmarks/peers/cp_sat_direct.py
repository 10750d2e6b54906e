"""CP-SAT for the makespan of a plain shop, with a model of our own that is leaner than PyJobShop's.

It starts from the best schedule of three dispatching rules, whose makespan also bounds every variable. Each machine's
load is bounded by the makespan, which is redundant but guides the choice of machines.
"""

import numpy as np
from ortools.sat.python import cp_model

import jfjsp
from benchmarks.peers import dispatching
from benchmarks.studies import checked


def solve(instance: jfjsp.Instance, seconds: float, workers: int, seed: int) -> tuple[jfjsp.Solution, bool]:
    """Return CP-SAT's schedule, and whether it is proved optimal."""
    first = min(
        (dispatching.dispatch(instance, rule) for rule in dispatching.RULES), key=lambda schedule: schedule.end.max()
    )
    model, horizon, rows = cp_model.CpModel(), int(first.end.max()), []
    makespan = model.new_int_var(0, horizon, "")
    intervals, loads = ([[] for _ in range(instance.machine_count)] for _ in range(2))
    for j, (job, ready) in enumerate(zip(instance.jobs, instance.release, strict=True)):
        for k, times in enumerate(job):
            machine, begins, ends = (int(column[len(rows)]) for column in first)
            start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
            length = model.new_int_var_from_domain(cp_model.Domain.from_values(sorted(set(times.values()))), "")
            whole = model.new_interval_var(start, length, end, "")
            on = {m: model.new_bool_var("") for m in times}
            model.add_exactly_one(on.values())
            model.add(length == sum(times[m] * on[m] for m in on))
            model.add(start >= ready)
            for m, time in times.items():
                interval = model.new_optional_fixed_size_interval_var(start, time, on[m], "") if len(on) > 1 else whole
                intervals[m].append(interval)
                loads[m].append(time * on[m])
                model.add_hint(on[m], m == machine)
            model.add_hint(start, begins)
            model.add_hint(end, ends)
            if len(on) > 1:
                model.add_hint(length, ends - begins)
            ready = end
            rows.append((j, k, on, start, end))
        model.add(makespan >= ready)
    for spans, load in zip(intervals, loads, strict=True):
        model.add_no_overlap(spans)
        model.add(sum(load) <= makespan)
    model.add_hint(makespan, horizon)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.random_seed = seed
    status = solver.solve(model)
    labels = np.array([row[:2] for row in rows]).T
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found = [(next(m for m in on if solver.value(on[m])), *map(solver.value, times)) for _, _, on, *times in rows]
        first = jfjsp.Schedule(*np.array(found).T)
    solution = jfjsp.Solution({"makespan": int(first.end.max())}, *labels, *first)
    return checked(instance, solution), status == cp_model.OPTIMAL
