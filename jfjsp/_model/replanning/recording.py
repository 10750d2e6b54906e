"""Writing the work of a replan, with what has happened, as the JSON of one instance."""

from .hours import Grid
from .matching import Json
from .options import meets_needs, option_on, rewrite, time_with
from .work import Fact, Step, Work, tell


def recorded(work: Work, grid: Grid, now: int) -> tuple[Json, dict[int, int]]:
    """Return the instance's JSON, and the number that each machine of the `work` has there, if it is kept."""
    document, steps = work.document, [step for job in work.jobs for step in job.steps]
    for step in steps:
        if step.fact:
            _record(step, step.fact, grid)
    _excuse_missed_deadlines(work, grid)
    entries = [entry for step in steps for entry in _with_machines(step.fields)]
    kept = sorted({*range(work.changed.machine_count), *(entry["machine"] for entry in entries)})
    numbers = {machine: number for number, machine in enumerate(kept)}
    for entry in entries:
        entry["machine"] = numbers[entry["machine"]]
    for step in steps:
        fact, was = step.fact, step.was
        step.fields["planned_start"] = grid.units(fact.start) if fact else was and grid.rounded(was.start)
        step.fields["planned_machine"] = numbers.get(fact.machine if fact else was.machine if was else -1)
    used = {*work.changed._names.resources.values(), *(name for s in steps if s.fact for name in s.fact.staff.names)}
    jobs = [
        job.fields | {"after": [part.number for part in job.parts], "operations": [step.fields for step in job.steps]}
        for job in work.jobs
    ]
    return document | {
        "now": grid.units(now),
        "machines": [document["machines"][machine] for machine in kept],
        "resources": [entry for entry in document["resources"] if entry["name"] in used],
        "transport": [
            trip | {side: numbers[trip[side]] for side in ("from", "to")}
            for trip in document["transport"]
            if {trip["from"], trip["to"]} <= numbers.keys()
        ],
        "jobs": jobs,
    }, numbers


def _with_machines(fields: Json) -> list[Json]:
    return [*fields["options"], *filter(None, map(fields.get, ("actual", "interrupted")))]


def _record(step: Step, fact: Fact, grid: Grid) -> None:
    """Write a fact into its operation, whose option must then allow it."""
    fields, time = step.fields, grid.units(fact.time)
    if (option := option_on(fields, fact.machine)) is None:
        option = dict(
            (step.was and option_on(step.was.fields, fact.machine)) or {"machine": fact.machine, "time": time}
        )
        fields["options"].append(option)
        rewrite(fields, option, time, fact.staff)
    if not step.is_listed:
        fields["options"] = [option]
    if not (
        step.is_listed and meets_needs(fields, option, fact.staff) and time_with(fields, option, fact.staff) == time
    ):
        rewrite(fields, option, time, fact.staff)
    if fact.setup_left and not option.get("setup"):  # it is still being set up, though the changed shop has no setup
        option["setup"] = min(grid.units(fact.setup_left), option["time"])
    times = {"start": fact.start, "end": fact.end, "handed_on": fact.handed_on}
    if fact.end is None:
        times |= {"left": fact.left, "setup_left": fact.setup_left if option.get("setup") else None}
    stated = {key: grid.units(ticks) for key, ticks in times.items() if ticks or (ticks == 0 and key != "setup_left")}
    fields["actual"] = {"machine": fact.machine, **stated, "resources": fact.staff.names}


def _excuse_missed_deadlines(work: Work, grid: Grid) -> None:
    """Take the deadline from each job that has ended after it, since no plan can keep it any more."""
    ends = {
        job: fact.end for job in work.jobs if (fact := job.steps[-1].fact) and job.fields.get("deadline") is not None
    }
    late = [job for job, end in ends.items() if end is not None and end > grid.ticks(job.fields["deadline"])]
    for job in late:
        del job.fields["deadline"]
    tell([job for job in late if job.was and "deadline" in job.was], "has ended after its deadline, which is dropped")
