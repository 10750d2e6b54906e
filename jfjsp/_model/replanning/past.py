"""Deciding what has happened: the evidence for each operation, and what follows from the order of a job's steps."""

from ..._errors import InputError
from .evidence import Evidence
from .options import option_on
from .pieces import ordered_pieces
from .rests import give_whole_times
from .under_way import UnderWay
from .work import Job, Report, State, Step, Work, tell


def find_the_past(work: Work, evidence: Evidence) -> None:
    """Give each step that has begun its `fact`, and drop the steps and jobs that are neither listed nor needed."""
    steps = work.in_order()
    for step in steps:
        _take_for_report(step, work, evidence.grid.units(evidence.now))
        _forget_the_last_replan(step)
        step.fact = evidence.fact(step)
    for job in work.jobs:
        _keep_what_has_begun_first(job)
    _doubt_the_old_plan(work, evidence)
    for step in steps if evidence.remaining else ():
        give_whole_times(step, evidence.grid)
    over = _keep_what_is_needed(work)
    _finish_what_came_before(work, evidence, over)
    for step in work.in_order():
        _expect_work_left(step, evidence)
    _tell_of_surprises(work, evidence)
    UnderWay(work, evidence).settle()
    _tell_of_unused_times(work, evidence)
    _tell_of_further_pieces(work)


def _take_for_report(step: Step, work: Work, now: float) -> None:
    """Treat what the changed instance says has happened like a row of the progress, if it is news."""
    if (actual := step.fields.get("actual")) is None or step.report or (step.was and step.was.is_recorded):
        return
    if (since := work.document.get("now", 0)) > now:
        raise InputError(f"the changed instance tells of what has happened until {since:.15g}, which is after now")
    state: State = "done" if "end" in actual else "under way"
    times = actual["start"], actual.get("end"), actual.get("left") if since == now else None
    names = tuple(work.document["resources"][number]["name"] for number in actual.get("resources", ()))
    step.report = Report("the changed instance", state, actual["machine"], *times, resources=names)


def _forget_the_last_replan(step: Step) -> None:
    """Take from a step the keys that replanning writes, since the changed instance may come from a result."""
    step.fields.pop("actual", None)
    fixed, was = step.fields.get("fixed"), step.was
    if step.fields.pop("frozen", None) or not step.is_listed or (fixed and was and was.is_recorded):
        step.fields.pop("fixed", None)


def _keep_what_has_begun_first(job: Job) -> None:
    """Undo a new order of steps, as far as it puts one that has not begun before one that had."""
    waiting = -1
    for step in (step for step in job.steps if step.was):
        assert step.was is not None
        if step.fact is None:
            waiting = max(waiting, step.was.number)
        elif step.was.number < waiting and (step.was.is_recorded or step.fact.source == "foreseen"):
            job.steps.sort(key=lambda step: step.fact is None)
            tell([step], "had begun, so it stays before the steps that have not")
            return


def _doubt_the_old_plan(work: Work, evidence: Evidence) -> None:
    """Take back what the old plan only foresaw, if the changed instance says that the step before it went otherwise."""
    before_of = work.predecessors()
    for step in work.in_order():
        for before in before_of[step]:
            fact, was, earlier = step.fact, step.was, before.fact
            is_new = before.was is None or (before.job is not step.job and before.job not in step.job.former_parts)
            if fact is None or was is None or is_new or not before.is_listed:
                continue
            if earlier and earlier.otherwise and not (was.takes_lots and fact.end is None):
                before.fact = earlier = earlier.otherwise
            if fact.source != "foreseen":
                continue
            if earlier is None:
                step.fact = None
            elif was.takes_lots and earlier.source != "stated":
                step.fact = fact if fact.end is None or earlier.end is not None else None
            elif earlier.end is None or (earlier.source == "stated" and earlier.end > fact.start):
                step.fact = None
    begun = [step.fact for step in work.in_order() if step.fact]
    lasts = {fact.machine: fact for fact in sorted(begun, key=lambda fact: fact.start)}
    for step in work.in_order():  # an operation can't have run late if its machine has begun another
        if (fact := step.fact) and fact.otherwise and "capacity" not in work.document["machines"][fact.machine]:
            step.fact = fact if lasts[fact.machine].start <= fact.start else fact.otherwise


def _keep_what_is_needed(work: Work) -> set[Step]:
    """Drop what has left the changed instance and tells nothing. Return the steps that are known to have ended."""
    parts = {part for job in work.jobs for part in job.parts}
    changing = {setup["machine"] for setup in work.document.get("setups", ()) if setup["time"]}
    begun = [(step.fact, step.job) for step in work.in_order() if step.fact and step.fact.machine in changing]
    begun.sort(key=lambda pair: (pair[0].end is None, pair[0].end or 0, pair[0].start))
    had_last = set({fact.machine: job for fact, job in begun}.values())
    over = set[Step]()
    for job in work.jobs:
        first = next((place for place, step in enumerate(job.steps) if step.is_listed), len(job.steps))
        ended = job.steps[:first] if job.is_listed or job in parts else []
        unfinished = [step for step in ended[-1:] if _has_reported_work_left(step)]
        tell(unfinished, "has left the changed instance, but goes on, since the progress has work left of it")
        over.update(step for step in ended if step not in unfinished)
        is_needed = job.is_listed or job in had_last or any(step.report and step.fact for step in job.steps)
        job.steps = [step for step in job.steps if step.is_listed or step in over or (step.fact and is_needed)]
        last = max((place for place, step in enumerate(job.steps) if step.is_listed), default=0)
        for place, step in enumerate(job.steps):
            goes_on = step.report and step.fact and step.fact.is_under_way and place >= last
            is_open = step.is_listed or goes_on or step in unfinished
            over.update([step] if step.is_reported("done") or not is_open else [])
        if job.was and not job.is_listed and len(job.steps) < len(job.was["operations"]):
            job.fields |= {"due": None, "deadline": None}
    work.jobs = [job for job in work.jobs if job.steps]
    for number, job in enumerate(work.jobs):
        job.number = number
    return over


def _finish_what_came_before(work: Work, evidence: Evidence, over: set[Step]) -> None:
    """End the steps that are `over`, and those before one that has begun."""
    before_of, latest = work.predecessors(), dict.fromkeys(over, evidence.now)
    overruled, unlisted = list[Step](), list[Step]()
    for step in reversed(work.in_order()):
        if step in latest and not (step.fact and step.fact.end is not None):
            if step not in over and (step.report or step.was is None or evidence.remaining):
                overruled.append(step)
            elif _has_reported_work_left(step):
                unlisted.append(step)
            step.fact = evidence.finished(step, latest[step])
        for before in before_of[step] if (fact := step.fact) else ():
            earlier = before.fact
            if fact is None or (earlier and earlier.end is not None):
                continue
            is_new = before.job is not step.job and before.job not in step.job.former_parts and before.is_listed
            if before.job is not step.job and before not in over and (is_new or (earlier and before.report)):
                step.job.parts.remove(before.job)
                tell([step.job], f"has begun, so it no longer waits for {before.job}")
            elif fact.end is not None or before in over or not _may_overlap(before, step, evidence):
                end = fact.end if fact.end is not None and before.is_reported("under way") else fact.start
                latest[before] = min(latest.get(before, end), end)
    tell(overruled[::-1], "counts as done, since a step behind it has begun")
    tell(unlisted[::-1], "has work left by the progress, but counts as done, since it has left the changed instance")


def _has_reported_work_left(step: Step) -> bool:
    return bool(step.report and step.fact and step.fact.end is None and step.fact.left > 0)


def _may_overlap(before: Step, step: Step, evidence: Evidence) -> bool:
    """Check whether a step that has not ended goes on beside the next one, which has not ended either."""
    if before.fact is None:
        return before.is_reported("interrupted")
    if before.report or evidence.remaining or (step.was and (step.was.takes_lots or step.was.is_recorded)):
        return True
    gives, takes = (option_on(some.fields, some.fact.machine if some.fact else -1) or {} for some in (before, step))
    return before.job is step.job and "first_lot" in gives and "last_lot" in takes


def _expect_work_left(step: Step, evidence: Evidence) -> None:
    """Refuse an operation that has not ended, but of whose time nothing is left."""
    if not (fact := step.fact) or fact.end is not None or fact.left > 0:
        return
    units = evidence.grid.units
    done = f"{units(fact.time - fact.left):.15g}"
    if step.was and step.was.machine == fact.machine and fact.time < evidence.as_planned(step).time:
        raise InputError(
            f"{step} is under way with {done} of its work done, but the changed instance gives {units(fact.time):.15g} "
            "as its whole time; if that is what is left, add --remaining"
        )
    if fact.time and (evidence.has_progress or step.report):
        place = step.report.place if step.report else "the progress has no row for it, but an earlier replan recorded"
        raise InputError(
            f"{place}: {step} has not ended, and its planned time of {units(fact.time):.15g} is used up; "
            "give its time left, or its actual end"
        )
    step.fact = evidence.finished(step, evidence.now)


def _tell_of_surprises(work: Work, evidence: Evidence) -> None:
    """Give notices of what the changed instance or the progress says in vain, or against the old plan."""
    ticks, reopened, corrected, freed = evidence.grid.ticks, [], [], []
    for step in work.in_order():
        fact, was, fixed = step.fact, step.was, step.fields.get("fixed")
        has_ended = bool(fact and fact.end is not None)
        if fixed and (fact or ticks(fixed["start"]) < evidence.now):
            del step.fields["fixed"]
            freed += [] if fact else [step]
        if was and was.had_ended and fact and (fact.start, fact.end) != (ticks(was.start), ticks(was.end)):
            corrected.append(step)
        elif was and not evidence.has_progress and ticks(was.start) < evidence.now and not has_ended:
            reopened += [step] if fact is None or ticks(was.end) <= evidence.now else []
    tell(
        [step for step in reopened if not (step.fact and step.fact.otherwise)],
        "is still to do, by the changed instance",
    )
    tell(
        [step for step in work.in_order() if step.is_reported("open") and step.was and step.was.is_recorded],
        "is open by the progress, but an earlier replan recorded that it had begun, and that stands",
    )
    tell(corrected, "had been recorded with other times, which the progress corrects")
    tell(freed, "has not begun at its fixed start, and is planned like any other")


def _tell_of_unused_times(work: Work, evidence: Evidence) -> None:
    facts = [(step, step.fact) for step in work.in_order() if step.fact and step.is_listed and not evidence.remaining]
    ended = [(step, fact) for step, fact in facts if fact.source == "foreseen" and fact.end is not None]
    kept = [step for step, fact in ended if evidence.time_of(step, fact.machine, fact.staff) != fact.time]
    tell(kept, "had ended, so the changed time is not used there")


def _tell_of_further_pieces(work: Work) -> None:
    """Give a notice of the steps that have ended, although their order has grown since the old plan."""
    short = []
    for job in (job for job in work.jobs if job.was and job.is_listed):
        assert job.was is not None
        for step in (step for step in job.steps if step.was and step.fact and step.fact.end is not None):
            before = step.was and ordered_pieces(job.was, step.was.fields)
            if step.is_listed:
                short += [step] if before and before < (step.pieces or 0) else []
            else:
                short += [step] if 0 < job.was.get("quantity", 0) < job.fields.get("quantity", 0) else []
    tell(short, "has ended, so it doesn't make the pieces by which its order has grown; list those as another order")
