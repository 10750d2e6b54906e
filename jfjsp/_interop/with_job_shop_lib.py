"""Shops and schedules to and from job_shop_lib, whose operations have one time for all of their machines."""

import dataclasses
from collections.abc import Collection

from job_shop_lib import JobShopInstance, Operation, Schedule, ScheduledOperation

from .._api.checking import check
from .._api.instance import Instance
from .._errors import InputError
from .._model.result import Solution
from .conversions import expect_convertible, expect_instance_of, rows_of, solution_of

_LIBRARY = "job_shop_lib"


def to_theirs(instance: Instance, leave_out: Collection[str]) -> JobShopInstance:
    expect_convertible(instance, _LIBRARY, (), leave_out, weights=False)
    jobs = []
    for j, (job, release, due) in enumerate(zip(instance._jobs_as_listed, instance.release, instance.due, strict=True)):
        for k in (k for k, options in enumerate(job) if len(set(options.values())) > 1):
            raise InputError(f"job {j} operation {k}: {_LIBRARY} can't hold times that depend on the machine")
        route = [Operation(list(options), min(options.values())) for options in job]
        route[0].release_date, route[-1].due_date = release, due
        jobs.append(route)
    return JobShopInstance(jobs, **({"name": instance.name} if instance.name else {}))


def to_ours(instance: JobShopInstance) -> Instance:
    expect_instance_of(instance, JobShopInstance, _LIBRARY)
    jobs = []
    for j, route in enumerate(instance.jobs):
        if not route:
            raise InputError(f"job {j} has no operation")
        deadlines = [getattr(operation, "deadline", None) for operation in route]
        for k, operation in enumerate(route):
            is_released_later = operation.release_date > route[0].release_date
            beyond = {
                "a deadline before the job's last operation": deadlines[k] is not None and k + 1 < len(route),
                "a release_date after that of the job's first operation": is_released_later,
                "a due_date before the job's last operation": operation.due_date is not None and k + 1 < len(route),
            }
            for what in filter(beyond.get, beyond):
                raise InputError(f"job {j} operation {k}: jfjsp can't hold {what}")
        operations = [dict.fromkeys(operation.machines, operation.duration) for operation in route]
        dates = {"release": route[0].release_date, "due": route[-1].due_date, "deadline": deadlines[-1]}
        jobs.append({"operations": operations} | dates)
    return Instance(jobs, name=instance.name)


def schedule_to_theirs(solution: Solution, instance: JobShopInstance) -> Schedule:
    ours = to_ours(instance)
    rows = rows_of(solution, list(map(len, instance.jobs)))
    for fault in check(ours, dataclasses.replace(solution, objectives={})).faults[:1]:
        raise InputError(f"the solution doesn't fit this shop: {fault.partition(': ')[2]}")
    operations = (operation for route in instance.jobs for operation in route)
    lines: list[list[ScheduledOperation]] = [[] for _ in range(instance.num_machines)]
    for (machine, start, _), operation in sorted(zip(rows, operations, strict=True), key=lambda pair: pair[0]):
        lines[machine].append(ScheduledOperation(operation, start, machine))
    return Schedule(instance, lines)


def schedule_to_ours(schedule: Schedule) -> Solution:
    expect_instance_of(schedule, Schedule, _LIBRARY)
    if not schedule.is_complete():
        raise InputError("the schedule is not complete")
    placed = (entry for line in schedule.schedule for entry in line)
    return solution_of(
        (entry.job_id, entry.position_in_job, entry.machine_id, entry.start_time, entry.end_time) for entry in placed
    )
