"""All the work of a replan: the jobs and steps of the changed shop, and those that only the old plan still has."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ..._errors import InputError, counted, notice, show
from ..arrays import ExactSchedule
from ..constraints.after import jobs_in_order
from ..constraints.portions import takes_lots
from ..instance import InstanceData
from ..parsing.document import to_document
from .matching import Json, pairs, step_pairs
from .options import Staff, choices, option_on
from .pieces import done_pieces, ordered_pieces, state_pieces

State = Literal["open", "under way", "interrupted", "done"]


class Planned(NamedTuple):
    """An operation of the old plan. Times are in the user's units, and machines are counted as in `Work`."""

    number: int
    fields: Json
    """The operation as the old instance has it."""
    machine: int
    start: float
    end: float
    staff: Staff
    takes_lots: bool
    is_recorded: bool
    """Whether the operation had begun when the old plan was made."""
    had_ended: bool
    """Whether the operation had ended when the old plan was made."""


class Report(NamedTuple):
    """What the floor reports of an operation. Times are in the user's units, and what isn't told is None."""

    place: str
    """Where the user wrote it."""
    state: State | None
    """None stands for a row that gives only what is left, and may be about work that has not begun."""
    machine: int | None = None
    start: float | None = None
    end: float | None = None
    left: float | None = None
    share_left: float | None = None
    """The share of the step's pieces that is left."""
    resources: tuple[str, ...] = ()
    interruptions: tuple["Report", ...] = ()
    """The earlier rows of the same operation."""


@dataclass
class Fact:
    """An operation that has begun. Times are in the ticks of the replan."""

    source: Literal["reported", "stated", "recorded", "foreseen"]
    """Whether the progress tells of it, a fixed start, an earlier replan, or only the old plan's times."""
    machine: int
    staff: Staff
    start: int
    time: int
    """The whole of its work."""
    end: int | None = None
    left: int = 0
    setup_left: int = 0
    handed_on: int | None = None
    stopped: int | None = None
    """When it was interrupted."""
    otherwise: "Fact | None" = None
    """How it ended, should it turn out that it can't have run late."""

    @property
    def is_under_way(self) -> bool:
        return self.end is None and self.stopped is None


@dataclass(eq=False)
class Step:
    """An operation. One that only the old plan has is not *listed*."""

    job: "Job" = field(repr=False)
    fields: Json
    was: Planned | None
    is_listed: bool
    report: Report | None = None
    fact: Fact | None = None

    @property
    def pieces(self) -> float | None:
        """How many pieces it has to make in all, if the changed shop or the old one says."""
        before = self.job.was and ordered_pieces(self.job.was, self.was.fields if self.was else {})
        return ordered_pieces(self.job.fields, self.fields) or before or None

    def is_reported(self, state: State) -> bool:
        """Check whether the progress gives it this state."""
        return self.report is not None and self.report.state == state

    def __str__(self) -> str:
        return f"{self.job} operation {self.job.steps.index(self)}{_aside(self.fields)}"


@dataclass(eq=False)
class Job:
    """A job. One that only the old plan has is not *listed*."""

    number: int
    fields: Json
    was: Json | None
    is_listed: bool
    steps: list[Step] = field(default_factory=list)
    parts: list["Job"] = field(default_factory=list, repr=False)
    """The jobs that it waits for."""
    former_parts: list["Job"] = field(default_factory=list, repr=False)
    """The jobs that it waited for in the old plan."""

    def __str__(self) -> str:
        return f"job {self.number}{_aside(self.fields)}"


class Work:
    """The changed shop beside the old plan. What only the old shop has follows in the lists of the changed one."""

    def __init__(
        self, old: InstanceData, schedule: ExactSchedule, changed: InstanceData, now: float, *, remaining: bool = False
    ) -> None:
        """`remaining` says whether the changed instance gives the times that are left at `now`."""
        self.old, self.changed, self.remaining = old, changed, remaining
        self.earlier, self.document = to_document(old), _on_the_same_clock(old, changed)
        machines, resources = self.document["machines"], self.document.setdefault("resources", [])
        self.numbers = {was: number for number, was in pairs(self.earlier["machines"], machines).items()}
        """The number here of each machine of the old shop."""
        for was in (was for was in range(old.machine_count) if was not in self.numbers):
            self.numbers[was] = len(machines)
            machines.append(dict(self.earlier["machines"][was]))
        listed = set(changed._names.resources.values())
        resources += [dict(entry) for entry in self.earlier.get("resources", ()) if entry["name"] not in listed]
        trips = self.earlier.get("transport", ())
        trips = [trip | {side: self.numbers[trip[side]] for side in ("from", "to")} for trip in trips]
        from_lacking = [trip for trip in trips if trip["from"] >= changed.machine_count]
        self.document["transport"] = [*self.document.get("transport", ()), *from_lacking]
        self.jobs = self._jobs(list(self._old_plan(schedule)), now)

    def _old_plan(self, schedule: ExactSchedule) -> Iterator[Planned]:
        old, since, names = self.old, self.earlier.get("now", 0), self.old._names.resources
        picks = [[]] * old.operation_count if schedule.resources is None else schedule.resources.tolist()
        starts, ends = (old._in_units(times).tolist() for times in schedule[1:3])
        in_lots = takes_lots(old._ticks, old._constraints, schedule.machine).tolist()
        steps = (step for job in self.earlier["jobs"] for step in job["operations"])
        for number, (step, on) in enumerate(zip(steps, schedule.machine.tolist(), strict=True)):
            for entry in *step["options"], *filter(None, map(step.get, ("fixed", "actual", "interrupted"))):
                entry["machine"] = self.numbers[entry["machine"]]
            named = tuple(names[resource] for resource in picks[number] if resource >= 0)
            held = len(choices(step, option_on(step, self.numbers[on]) or {})[0])
            is_recorded = "actual" in step or ("fixed" in step and starts[number] < since)
            facts = in_lots[number], is_recorded, is_recorded and ends[number] <= since
            staff = Staff(named[:held], named[held:])
            yield Planned(number, step, self.numbers[on], starts[number], ends[number], staff, *facts)

    def _jobs(self, plan: list[Planned], now: float) -> list[Job]:
        olds, news, firsts = self.earlier["jobs"], self.document["jobs"], self.old._ticks.first_operation.tolist()
        if not (matched := pairs(olds, news)) and any(planned.end > now for planned in plan):
            raise InputError("no job of the changed instance has the name of a job in the plan")
        gone = sorted(set(range(len(olds))) - set(matched.values()))
        matched |= dict(enumerate(gone, len(news)))
        jobs = [Job(number, fields, None, is_listed=True) for number, fields in enumerate(news)]
        jobs += [Job(number, dict(olds[was]), None, is_listed=False) for number, was in enumerate(gone, len(news))]
        by_old_number = {was: jobs[number] for number, was in matched.items()}
        for job in jobs:
            planned = list[Planned]()
            if (was := matched.get(job.number)) is not None:
                job.was, planned = olds[was], plan[firsts[was] : firsts[was] + len(olds[was]["operations"])]
                job.former_parts = [by_old_number[part] for part in olds[was].get("after", ())]
            job.steps = list(_steps(job, job.fields["operations"] if job.is_listed else [], planned, now))
            _keep_the_old_quantities(job, remaining=self.remaining)
            job.parts = [jobs[part] for part in job.fields.get("after", ())] if job.is_listed else []
        by_name = {job.fields.get("name"): job for job in jobs[::-1]}
        for waiting, part in self.changed._finished_parts:
            if waiting in by_name and by_name[part] not in by_name[waiting].parts:
                by_name[waiting].parts.append(by_name[part])
        return jobs

    def in_order(self) -> list[Step]:
        """List the steps, each behind its predecessors."""
        places = {job: place for place, job in enumerate(self.jobs)}
        arcs = np.array([(places[part], places[job]) for job in self.jobs for part in job.parts], int).reshape(-1, 2)
        return [step for place in jobs_in_order(len(self.jobs), arcs) for step in self.jobs[place].steps]

    def predecessors(self) -> dict[Step, list[Step]]:
        """Return the steps that each one waits for."""
        return {
            step: [job.steps[place - 1]] if place else [part.steps[-1] for part in job.parts if part.steps]
            for job in self.jobs
            for place, step in enumerate(job.steps)
        }

    def machine(self, number: int) -> str:
        """Name a machine for a message."""
        return f"machine {number}{_aside(self.document['machines'][number])}"


def _steps(job: Job, listed: Sequence[Json], plan: list[Planned], now: float) -> Iterator[Step]:
    """Yield a job's steps. One that is no longer listed comes just before the next that the `plan` had behind it."""
    has_begun = bool(plan) and plan[0].start < now
    matched = step_pairs([planned.fields for planned in plan], listed, has_begun=has_begun) if plan and listed else {}
    lacking = sorted(set(range(len(plan))) - set(matched.values()), reverse=True)

    def put_back(before: int) -> Iterator[Step]:
        while lacking and lacking[-1] < before:
            was = plan[lacking.pop()]
            yield Step(job, was.fields | {"options": list(map(dict, was.fields["options"]))}, was, is_listed=False)

    for place, fields in enumerate(listed):
        # The steps that have left come before a new one, since they may have ended.
        yield from put_back(next((matched[k] for k in range(place, len(listed)) if k in matched), len(plan)))
        yield Step(job, fields, plan[matched[place]] if place in matched else None, is_listed=True)
    yield from put_back(len(plan))


def _keep_the_old_quantities(job: Job, *, remaining: bool) -> None:
    """Let the steps that have left keep their pieces. With `remaining`, a lower quantity says that the rest is done."""
    if job.was is None:
        return
    listed = dict(job.fields)
    if remaining and job.was.get("quantity", 0) > listed.get("quantity", 0):
        job.fields["quantity"] = job.was["quantity"]
    for step in job.steps:
        before = step.was and ordered_pieces(job.was, step.was.fields)
        ordered = ordered_pieces(listed if step.is_listed else job.was, step.fields)
        if ordered is not None:
            more = max((before or 0) - ordered, 0) if remaining and not done_pieces(step.fields) else 0
            state_pieces(job.fields, step.fields, ordered + more, done_pieces(step.fields) + more)


def _on_the_same_clock(old: InstanceData, changed: InstanceData) -> Json:
    """Return the changed instance's JSON, which takes the plan's unit and start if it has none."""
    given, planned = changed._clock.fields(), old._clock.fields()
    for key in (key for key in given if given[key] != planned.get(key, given[key])):
        raise InputError(
            f"the changed instance has the {key} {given[key]}, but the plan has {planned[key]}; give it the plan's"
        )
    return to_document(changed) | planned


def _aside(fields: Json) -> str:
    return f" ({show(fields['name'])})" if "name" in fields else ""


def tell(subjects: Collection[object], what: str) -> None:
    """Give a notice that names the first few of some steps or jobs, if there are any."""
    if subjects:
        others = f" and {counted(len(subjects) - 5, 'other')}" if len(subjects) > 5 else ""
        notice(f"{', '.join(map(str, list(subjects)[:5]))}{others} {what}")
