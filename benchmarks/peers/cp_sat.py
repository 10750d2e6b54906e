"""CP-SAT through PyJobShop, for the makespan or the total tardiness, and whole times.

It knows windows, shifts, resumable operations, setups and assembly.
"""

import itertools
from typing import Any

import pyjobshop

import jfjsp
from jfjsp._model.working_hours import closed_windows


def solve(
    instance: jfjsp.Instance,
    seconds: float,
    workers: int,
    seed: int,
    objective: str = "makespan",
    start: jfjsp.Solution | None = None,
) -> dict[str, Any]:
    """A result document that `jfjsp.check` reads. It has no solution if none was found in time, and no `start`."""
    model, labels, hints = pyjobshop.Model(), [], []
    document, tasks = instance.to_dict(), []
    # Shifts are listed for half as long again as the start takes, and then the machines stop for good.
    until = int(1.5 * start.end.max()) if start is not None and "shifts" in instance.shop.constraints else 0
    closed = (closed_windows(instance._constraints, m, until).tolist() for m in range(instance.machine_count))
    machines = [model.add_machine(_merged(windows)) for windows in closed]
    candidates: list[list[tuple[Any, str | None]]] = [[] for _ in machines]
    for j, entry in enumerate(document["jobs"]):
        due = entry.get("due", 1 << 30 if objective == "total_tardiness" else None)
        job, before = model.add_job(entry.get("weight", 1), entry["release"], due_date=due), None
        for k, operation in enumerate(entry["operations"]):
            pauses = operation.get("resumable", document.get("resumable", False))
            tasks.append(task := model.add_task(job, allow_breaks=pauses, **({"latest_end": until} if until else {})))
            labels.append({"job": j, "operation": k})
            for option in operation["options"]:
                model.add_mode(task, machines[option["machine"]], option["time"])
                if start is not None and (row := start.operations[len(labels) - 1])["machine"] == option["machine"]:
                    paused = row["end"] - row["start"] - option["time"]
                    hints.append(
                        pyjobshop.ScheduledTask(
                            len(model.modes) - 1, [row["machine"]], row["start"], row["end"], breaks=paused
                        )
                    )
                candidates[option["machine"]].append((task, operation.get("family")))
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    firsts = [0, *itertools.accumulate(len(entry["operations"]) for entry in document["jobs"])]
    for j, entry in enumerate(document["jobs"]):
        for other in entry.get("after", ()):
            model.add_end_before_start(tasks[firsts[other + 1] - 1], tasks[firsts[j]])
    setups = {(setup["machine"], setup["from"], setup["to"]): setup["time"] for setup in instance.setups}
    for m, able in enumerate(candidates if setups else ()):
        for (one, before), (other, after) in itertools.permutations(able, 2):
            if time := setups.get((m, before, after)):
                model.add_setup_time(machines[m], one, other, time)
    model.set_objective(**{f"weight_{objective}": 1})
    first = None if start is None else pyjobshop.Solution(model.data(), hints)
    result = model.solve(
        time_limit=seconds, num_workers=workers, display=False, random_seed=seed, initial_solution=first
    )
    solutions = [] if start is None else [{"objectives": start.objectives, "operations": start.operations}]
    if result.status in (pyjobshop.SolveStatus.OPTIMAL, pyjobshop.SolveStatus.FEASIBLE):
        rows = [
            label | {"machine": task.resources[0], "start": task.start, "end": task.end}
            for label, task in zip(labels, result.best.tasks, strict=True)
        ]
        # Short of the optimum, CP-SAT's own value may be above that of its schedule.
        ends = [result.best.tasks[first - 1].end for first in firsts[1:]]
        late = (
            entry.get("weight", 1) * max(end - entry.get("due", end), 0)
            for entry, end in zip(document["jobs"], ends, strict=True)
        )
        value = max(ends) if objective == "makespan" else sum(late)
        if not solutions or value <= solutions[0]["objectives"][objective]:
            solutions = [{"objectives": {objective: value}, "operations": rows}]
    stopped_by = "optimal" if result.status == pyjobshop.SolveStatus.OPTIMAL else "time_limit"
    return {
        "format": "jfjsp-result",
        "version": 1,
        "solutions": solutions,
        "stopped_by": stopped_by,
        "workers": workers,
    }


def _merged(windows: list[list[float]]) -> list[tuple[float, float]]:
    """PyJobShop's breaks may not overlap."""
    merged: list[tuple[float, float]] = []
    for begin, end in sorted(window for window in windows if window[0] < window[1]):
        if merged and begin <= merged[-1][1]:
            begin, end = merged[-1][0], max(end, merged.pop()[1])
        merged.append((begin, end))
    return merged
