"""CP-SAT through PyJobShop, for the makespan."""

from typing import Any

import pyjobshop

import jfjsp


def solve(instance: jfjsp.Instance, seconds: float, workers: int, seed: int) -> dict[str, Any]:
    """A result document that `jfjsp.check` reads. It has no solution if none was found in time."""
    model, labels = pyjobshop.Model(), []
    machines = [model.add_machine() for _ in range(instance.machine_count)]
    for j, (operations, release) in enumerate(zip(instance.jobs, instance.release, strict=True)):
        job, before = model.add_job(release_date=int(release)), None
        for k, times in enumerate(operations):
            task = model.add_task(job)
            labels.append({"job": j, "operation": k})
            for machine, time in times.items():
                model.add_mode(task, machines[machine], int(time))
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    result = model.solve(time_limit=seconds, num_workers=workers, display=False, random_seed=seed)
    solutions = []
    if result.status in (pyjobshop.SolveStatus.OPTIMAL, pyjobshop.SolveStatus.FEASIBLE):
        rows = [
            label | {"machine": task.resources[0], "start": task.start, "end": task.end}
            for label, task in zip(labels, result.best.tasks, strict=True)
        ]
        solutions.append({"objectives": {"makespan": round(result.objective)}, "operations": rows})
    stopped_by = "optimal" if result.status == pyjobshop.SolveStatus.OPTIMAL else "time_limit"
    return {
        "format": "jfjsp-result",
        "version": 1,
        "solutions": solutions,
        "stopped_by": stopped_by,
        "workers": workers,
    }
