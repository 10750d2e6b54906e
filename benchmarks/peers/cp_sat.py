"""CP-SAT through PyJobShop, for the makespan or the total tardiness, with windows and setups. Times must be whole."""

import itertools
from typing import Any

import pyjobshop

import jfjsp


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
    machines = [model.add_machine(_merged(windows)) for windows in instance.unavailable]
    candidates: list[list[tuple[Any, str | None]]] = [[] for _ in machines]
    for j, entry in enumerate(instance.to_dict()["jobs"]):
        job, before = model.add_job(entry.get("weight", 1), entry["release"], due_date=entry.get("due")), None
        for k, operation in enumerate(entry["operations"]):
            task = model.add_task(job)
            labels.append({"job": j, "operation": k})
            for option in operation["options"]:
                model.add_mode(task, machines[option["machine"]], option["time"])
                if start is not None and (row := start.operations[len(labels) - 1])["machine"] == option["machine"]:
                    hints.append(
                        pyjobshop.ScheduledTask(len(model.modes) - 1, [row["machine"]], row["start"], row["end"])
                    )
                candidates[option["machine"]].append((task, operation.get("family")))
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    setups = {(setup["machine"], setup["from"], setup["to"]): setup["time"] for setup in instance.setups}
    for m, tasks in enumerate(candidates if setups else ()):
        for (one, before), (other, after) in itertools.permutations(tasks, 2):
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
        solutions = [{"objectives": {objective: round(getattr(result.best, objective))}, "operations": rows}]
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
