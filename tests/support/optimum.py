"""CP-SAT's optimum of a small shop from `factories.py`. Its calendars are the hour-by-hour ones of `Rules`."""

import itertools

from factories import Rules
from ortools.sat.python import cp_model


def optimum(instance, objective, horizon):
    rules, model = Rules(instance), cp_model.CpModel()
    operations, spans, on = range(len(rules.job)), [], {}
    for i in operations:
        start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
        spans.append((start, end))
        fixed, earliest = (
            rules.operations[i].get("fixed"),
            max(rules.jobs[rules.job[i]]["release"], rules.document.get("now", 0)),
        )
        machine, times = model.new_int_var(0, 2, ""), [fixed["start"]] if fixed else range(earliest, horizon)
        rows = [(m, t, rules.end(i, m, t)) for m in rules.machines(i) for t in times]
        model.add_allowed_assignments([machine, start, end], [row for row in rows if row[2]])
        for m in rules.machines(i):
            on[i, m] = model.new_bool_var("")
            model.add(machine == m).only_enforce_if(on[i, m])
        model.add_exactly_one(on[i, m] for m in rules.machines(i))
    for i in operations:
        for k in rules.predecessors(i):
            for before, m in itertools.product(rules.machines(k), rules.machines(i)):
                wait = rules.operations[i].get("lag", 0) + rules.trips.get((before, m), 0)
                model.add(spans[i][0] >= spans[k][1] + wait).only_enforce_if(on[k, before], on[i, m])
    setups = []
    for m in range(instance.machine_count):
        able = [i for i in operations if (i, m) in on]
        arcs = [(0, 0, model.new_bool_var("")), *((i + 1, i + 1, ~on[i, m]) for i in able)]
        arcs += [(*pair, model.new_bool_var("")) for i in able for pair in ((0, i + 1), (i + 1, 0))]
        for a, b in itertools.permutations(able, 2):
            arcs.append((a + 1, b + 1, follows := model.new_bool_var("")))
            model.add(spans[b][0] >= spans[a][1] + rules.setup(m, a, b)).only_enforce_if(follows)
            setups.append(rules.setup(m, a, b) * follows)
        model.add_circuit(arcs)
    makespan, late = model.new_int_var(0, horizon, ""), [model.new_int_var(0, horizon, "") for _ in rules.jobs]
    for j, job in enumerate(rules.jobs):
        model.add(makespan >= spans[rules.of_job(j)[-1]][1])
        model.add(late[j] >= spans[rules.of_job(j)[-1]][1] - job["due"])
    weighted = sum(job.get("weight", 1) * lateness for job, lateness in zip(rules.jobs, late, strict=True))
    model.minimize({"makespan": makespan, "total_tardiness": weighted, "total_setup_time": sum(setups)}[objective])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)
