"""CP-SAT's optimum of a small shop from `factories.py` or `workshops.py`, with hour-by-hour calendars."""

import itertools
from collections import defaultdict
from types import SimpleNamespace

from ortools.sat.python import cp_model
from workshop_rules import WorkshopRules

import jfjsp

TIMES = "start", "end", "set_up", "hands_on", "needs_all", "work"
"""Of an operation: when its setters leave, when its first lot is done, and by when its last lot must have come."""


def optimum(instance, objective, horizon):
    """The least value of the schedules that end by `horizon` and keep the deadlines. No time may be zero."""
    return optimal_solution(instance, objective, horizon).objectives[objective]


def optimal_solution(instance, objective, horizon):
    rules, model = WorkshopRules(instance), cp_model.CpModel()
    operations = [_operation(rules, model, i, horizon) for i in range(len(rules.job))]
    _add_precedences(rules, model, operations)
    _add_holds(rules, model, operations, horizon)
    setups = _add_setups(rules, model, operations)
    firsts, lasts = ([operations[rules.of_job(j)[k]] for j in range(len(rules.jobs))] for k in (0, -1))
    jobs = list(zip(rules.jobs, firsts, lasts, strict=True))

    def largest(amounts):
        model.add_max_equality(most := model.new_int_var(0, 99 * horizon, ""), [0, *amounts])
        return most

    def workload(m):
        return sum(largest([step.work - horizon * (1 - step.on[m])]) for step in operations if m in step.on)

    for job, _, last in jobs:
        model.add(last.end <= job.get("deadline", horizon))
    goals = {
        "makespan": lambda: largest(last.end for last in lasts),
        "mean_flow_time": lambda: sum(last.end - first.start for _, first, last in jobs),
        "total_completion_time": lambda: sum(job.get("weight", 1) * last.end for job, _, last in jobs),
        "total_tardiness": lambda: sum(
            job.get("weight", 1) * largest([last.end - job["due"]]) for job, _, last in jobs
        ),
        "total_earliness": lambda: sum(
            job.get("weight", 1) * largest([job["due"] - last.end]) for job, _, last in jobs
        ),
        "total_workload": lambda: sum(step.work for step in operations),
        "max_workload": lambda: largest(map(workload, range(instance.machine_count))),
        "total_setup_time": lambda: sum(setups),
    }
    model.minimize(goals[objective]())
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.cp_model_probing_level = 0
    assert solver.solve(model) == cp_model.OPTIMAL
    value = round(solver.objective_value) / (len(jobs) if objective == "mean_flow_time" else 1)
    rows = [
        (*step.ways[solver.value(step.way)], solver.value(step.start), solver.value(step.end)) for step in operations
    ]
    solution = rules.solution(rows, **{objective: value})
    assert jfjsp.check(instance, solution).faults == ()
    return solution


def _operation(rules, model, i, horizon):
    """Its variables, which a table ties to one another. A *way* is a machine with a resource for each need."""
    fixed, ways, rows, holds = rules.operations[i].get("fixed", {}), [], [], []
    starts = [fixed["start"]] if fixed else range(rules.earliest(i), horizon)
    for m, option in rules.options[i].items():
        for crew in rules.crews[i, m] if fixed.get("machine", m) == m else ():
            runs = [run for start in starts if (run := rules.run(i, m, crew, start)) and run.end <= horizon]
            if runs and tuple(fixed.get("resources", crew)) == crew:
                for run in runs:
                    moments = (run.moment(option.get(key, 0)) for key in ("setup", "first_lot"))
                    needs_all = run.hours[-option["last_lot"]] if option.get("last_lot") else run.end
                    rows.append((len(ways), run.start, run.end, *moments, needs_all, len(run.hours)))
                ways.append((m, crew))
                holds.append([(owner, until < runs[0].end) for owner, until in runs[0].holds])
    step = SimpleNamespace(ways=ways, holds=holds, **{name: model.new_int_var(0, horizon, "") for name in TIMES})
    step.way, step.takes = model.new_int_var(0, len(ways) - 1, ""), [model.new_bool_var("") for _ in ways]
    model.add_allowed_assignments([step.way, *(getattr(step, name) for name in TIMES)], rows)
    model.add_map_domain(step.way, step.takes)
    step.on = {m: model.new_bool_var("") for m, _ in ways}
    for m, on in step.on.items():
        model.add(on == sum(takes for takes, way in zip(step.takes, ways, strict=True) if way[0] == m))
    return step


def _add_precedences(rules, model, operations):
    for i, step in enumerate(operations):
        for k, earlier in ((k, operations[k]) for k in rules.predecessors(i)):
            for before, m in itertools.product(earlier.on, step.on):
                wait = rules.operations[i].get("lag", 0) + rules.trips.get((before, m), 0)
                pairs = [(earlier.end, step.start)]
                if rules.lots(k, before, i, m):
                    pairs = [(earlier.hands_on, step.start), (earlier.end, step.needs_all)]
                for sooner, later in pairs:
                    model.add(sooner + wait <= later).only_enforce_if(earlier.on[before], step.on[m])


def _add_holds(rules, model, operations, horizon):
    intervals = defaultdict(list)
    for step in operations:
        sizes = [model.new_int_var(0, horizon, "") for _ in range(2)]
        for takes, holds in zip(step.takes, step.holds, strict=True):
            for owner, leaves in holds:
                until = step.set_up if leaves else step.end
                intervals[owner].append(model.new_optional_interval_var(step.start, sizes[leaves], until, takes, ""))
    for owner, held in intervals.items():
        model.add_cumulative(held, [1] * len(held), rules.units[owner])


def _add_setups(rules, model, operations):
    """Return the terms of the total setup time."""
    setups = []
    for m in sorted({setup[0] for setup in rules.setups}):
        able = [i for i, step in enumerate(operations) if m in step.on]
        arcs = [(0, 0, model.new_bool_var("")), *((i + 1, i + 1, ~operations[i].on[m]) for i in able)]
        arcs += [(*pair, model.new_bool_var("")) for i in able for pair in ((0, i + 1), (i + 1, 0))]
        for a, b in itertools.permutations(able, 2):
            arcs.append((a + 1, b + 1, follows := model.new_bool_var("")))
            model.add(operations[b].start >= operations[a].end + rules.setup(m, a, b)).only_enforce_if(follows)
            setups.append(rules.setup(m, a, b) * follows)
        model.add_circuit(arcs)
    return setups
