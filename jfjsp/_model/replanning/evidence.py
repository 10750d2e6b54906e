"""What the progress, the changed instance and the old plan say has happened to one operation."""

from dataclasses import replace

from ..._errors import InputError
from .hours import Calendar, Grid
from .matching import Json
from .options import Staff, meets_needs, option_on, staffs, time_with
from .pieces import done_pieces, time_for_all_pieces
from .rests import keep_to_the_rest
from .work import Fact, Report, Step, Work


class Evidence:
    """Weighs the sources for each operation by itself. Times are in the ticks of the `grid`."""

    def __init__(self, work: Work, grid: Grid, now: int, calendar: Calendar, *, has_progress: bool) -> None:
        self.work, self.grid, self.now = work, grid, now
        self.has_progress, self.remaining = has_progress, work.remaining
        self.calendar = calendar
        """The hours in which work has been done until `now`."""

    def fact(self, step: Step) -> Fact | None:
        """Return what has happened to an operation, or None if it has not begun.

        What is left may be 0 or less, and one that is reported as done may still lack its end.
        """
        was, ticks = step.was, self.grid.ticks
        fixed = step.fields.get("fixed") if step.is_listed else None
        keep_to_the_rest(step, self.grid, remaining=self.remaining)
        if step.report and (fact := self._reported(step, step.report)):
            return fact
        if was and was.had_ended:
            return self.as_planned(step)
        if was and was.is_recorded:
            return self._carried_on(step)
        if self.has_progress or (was and "interrupted" in step.fields and "interrupted" not in was.fields):
            return None
        if fixed and not (was and (was.machine, ticks(was.start)) == (fixed["machine"], ticks(fixed["start"]))):
            return self._stated(step, fixed) if ticks(fixed["start"]) < self.now else None
        return self._carried_on(step) if was and ticks(was.start) < self.now else None

    def as_planned(self, step: Step) -> Fact:
        """Return an operation as it ends in the old plan."""
        was, ticks = step.was, self.grid.ticks
        assert was is not None
        time = ticks(time_with(was.fields, option_on(was.fields, was.machine) or {}, was.staff))
        began = was.machine, was.staff, ticks(was.start)
        return Fact("recorded" if was.is_recorded else "foreseen", *began, time, ticks(was.end))

    def finished(self, step: Step, latest: int) -> Fact:
        """Return an operation that has ended, though nobody says when: as the old plan has it, or at the `latest`."""
        if step.was and step.was.had_ended:
            return self.as_planned(step)
        planned = self.as_planned(step) if step.was else None
        if (begun := step.fact) is None:
            option = min(step.fields["options"], key=lambda option: option["time"])
            machine, staff = option["machine"], next(staffs(step.fields, option))
            begun = planned or Fact("reported", machine, staff, latest, self.time_of(step, machine, staff), latest)
            end = min(begun.end or 0, latest)
        elif planned and (begun.start, begun.machine) == (planned.start, planned.machine):
            end = min(planned.end or 0, latest)
        else:
            end = min(self.calendar.moment(begun.machine, begun.staff, begun.start, begun.time), latest)
        has_start = (step.report and step.report.start is not None) or (step.was and step.was.is_recorded)
        start, end = (begun.start, max(end, begun.start)) if has_start else (min(begun.start, end), end)
        return Fact("reported", begun.machine, begun.staff, start, begun.time, end)

    def time_of(self, step: Step, machine: int, staff: Staff) -> int:
        """Return the time that the changed instance gives an operation on a machine, or else the nearest thing."""
        for fields in step.fields, *([step.was.fields] if step.was and not self.remaining else ()):
            if option := option_on(fields, machine):
                return self.grid.ticks(time_with(fields, option, staff))
        return self.grid.ticks(min(option["time"] for option in step.fields["options"]))

    def _setup(self, step: Step, machine: int) -> int:
        options = (option_on(fields, machine) for fields in (*([step.was.fields] if step.was else ()), step.fields))
        return self.grid.ticks(next(filter(None, options), {}).get("setup", 0))

    def _since(self, fact: Fact, begin: int, left: int, setup: int, until: int | None = None) -> Fact:
        """Return an operation under way that had so much work `left` at `begin`, with this `setup`."""
        setup = setup if fact.staff.setters else 0
        worked = self.calendar.worked(fact.machine, fact.staff, begin, self.now if until is None else until, setup)
        return replace(fact, end=None, left=left - worked, setup_left=max(setup - worked, 0))

    def _as_it_goes(self, step: Step, until: int | None = None) -> Fact:
        """Return an operation that began as planned, with what is left of the old plan's time."""
        planned, ticks = self.as_planned(step), self.grid.ticks
        if not (actual := step.was.fields.get("actual") if step.was else None):
            return self._since(planned, planned.start, planned.time, self._setup(step, planned.machine), until)
        since = ticks(self.work.earlier.get("now", 0))
        return self._since(planned, since, ticks(actual.get("left", 0)), ticks(actual.get("setup_left", 0)), until)

    def _carried_on(self, step: Step) -> Fact | None:
        """Return an operation that began as the old plan says, with its time in the changed instance."""
        planned = self.as_planned(step)
        time = self.time_of(step, planned.machine, planned.staff)
        was_to_end = (planned.end or 0) <= self.now and not self.has_progress
        if self.remaining and step.is_listed:
            if was_to_end and not time:
                return planned
            is_untouched = was_to_end and time >= planned.time and planned.source == "foreseen"
            return None if is_untouched else self._with_left(step, self._as_it_goes(step))
        if was_to_end and time <= planned.time:
            return planned
        fact = self._as_it_goes(step)
        fact = replace(fact, time=time, left=fact.left + time - planned.time, otherwise=planned if was_to_end else None)
        return planned if was_to_end and fact.left <= 0 else fact

    def _with_left(self, step: Step, fact: Fact, left: int | None = None) -> Fact:
        """Take the changed instance's time for what is left. The whole time stays, unless that is more."""
        stated = self.time_of(step, fact.machine, fact.staff)
        if left is None:
            has_made_pieces = self.work.changed._has_open_times and done_pieces(step.fields)
            is_set_up = has_made_pieces and not step.is_reported("interrupted")
            setup = (option_on(step.fields, fact.machine) or {}).get("setup", 0) if is_set_up else 0
            left = stated - self.grid.ticks(setup)  # a table adds the setup to the time of the open pieces
        fact = replace(fact, time=max(fact.time, stated), left=left, setup_left=min(fact.setup_left, left))
        return fact if fact.left else self._ended_by_now(step, fact)

    def _ended_by_now(self, step: Step, fact: Fact) -> Fact:
        step.fact = fact
        return self.finished(step, self.now)

    def _stated(self, step: Step, fixed: Json) -> Fact:
        """Return an operation whose fixed start lies before `now`."""
        machine, start = fixed["machine"], self.grid.ticks(fixed["start"])
        named = [self.work.document["resources"][number]["name"] for number in fixed.get("resources", ())]
        staff = self._staff(step, machine, named)
        time, setup = self.time_of(step, machine, staff), self._setup(step, machine)
        fact = self._since(Fact("stated", machine, staff, start, time), start, time, setup)
        if self.remaining:
            return self._with_left(step, replace(fact, time=2 * time - fact.left))
        end = self.calendar.moment(machine, staff, start, time, setup if staff.setters else 0)
        return fact if fact.left > 0 else Fact("stated", machine, staff, start, time, min(end, self.now))

    def _staff(self, step: Step, machine: int, named: list[str]) -> Staff:
        """Return the resources of an operation on a machine: the `named` ones, and else the planned ones."""
        was, option = step.was, option_on(step.fields, machine) or {}
        is_as_planned = was and was.machine == machine and set(named) <= set(was.staff.names)
        if was and is_as_planned and (was.is_recorded or not option or meets_needs(step.fields, option, was.staff)):
            return was.staff
        return next(staffs(step.fields, option, named, was.staff.names if was else ()))

    def _reported(self, step: Step, report: Report) -> Fact | None:
        """Return what a row of the progress says, or None if it tells of nothing new."""
        was, ticks = step.was, self.grid.ticks
        if report.state == "open" or self._is_old_news(step, report):
            return None
        machine = self._machine(step, report)
        staff = self._staff(step, machine, list(report.resources))
        end = None if report.end is None else ticks(report.end)
        latest = self.now if end is None else end
        start = ticks(report.start) if report.start is not None else min(ticks(was.start) if was else latest, latest)
        time, setup = self.time_of(step, machine, staff), self._setup(step, machine)
        is_as_recorded = bool(was and was.is_recorded and (was.machine, ticks(was.start)) == (machine, start))
        fact = Fact("reported", machine, staff, start, time)
        if report.state == "done":
            if was and was.had_ended and is_as_recorded and end in (None, ticks(was.end)):
                return replace(self.as_planned(step), source="reported", staff=staff)
            if end is None:  # the steps behind it may show when it had ended
                return replace(fact, time=self._whole(step, fact))
            return replace(fact, end=end, time=self.calendar.worked(machine, staff, start, end) or end - start)
        if is_as_recorded and was and not was.had_ended:
            going = self._as_it_goes(step, latest)
            whole = going.time if self.remaining else time
            fact = replace(fact, time=whole, left=going.left + whole - going.time, setup_left=going.setup_left)
        else:
            resumed = ticks(step.fields.get("interrupted", {}).get("end", 0))
            fact = replace(fact, time=self._whole(step, fact))
            fact = self._since(fact, min(max(start, resumed), latest), self._rest(step, report, fact), setup, latest)
        left = self._left(step, report, fact, setup)
        is_untouched = left is not None and left >= fact.time and not (was and was.is_recorded)
        if report.state is None and (is_untouched or left is None):
            return None
        if self.remaining and step.is_listed:
            fact = self._with_left(step, fact, left)
        elif left is not None:
            fact = replace(fact, left=left) if left else self._ended_by_now(step, fact)
        return replace(fact, stopped=latest) if report.state == "interrupted" and fact.end is None else fact

    def _rest(self, step: Step, report: Report, fact: Fact) -> int:
        """Return an operation's time, less the part that was done before the interruptions that are news."""
        share, ticks = 1.0, self.grid.ticks
        known = ticks(step.fields["interrupted"]["end"]) if "interrupted" in step.fields else -1
        for row in (row for row in report.interruptions if row.start is not None and ticks(row.start) >= known):
            machine, start = self._machine(step, row), ticks(row.start or 0)
            staff, end = self._staff(step, machine, list(row.resources)), ticks(row.end or 0) or fact.start
            part = Fact("reported", machine, staff, start, self.time_of(step, machine, staff))
            left = self._left(step, row, part, self._setup(step, machine))
            left = round(part.time * share) - self.calendar.worked(machine, staff, start, end) if left is None else left
            share = left / part.time if part.time else share
        return round(fact.time * share)

    def _is_old_news(self, step: Step, report: Report) -> bool:
        """Check whether a row repeats an interruption that an earlier replan has recorded."""
        record, ticks = step.fields.get("interrupted"), self.grid.ticks
        if not record or report.state != "interrupted":
            return False
        has_gone_on, tells_more = bool(step.was and step.was.is_recorded), {report.left, report.share_left} != {None}
        if report.start is None:
            return not has_gone_on and not tells_more
        return ticks(report.start) == ticks(record["start"]) and (has_gone_on or not tells_more)

    def _machine(self, step: Step, report: Report) -> int:
        options, was = step.fields["options"], step.was
        if report.machine is not None:
            return report.machine
        if was and (was.is_recorded or option_on(step.fields, was.machine)):
            return was.machine
        if len(options) > 1 and report.state == "under way":
            raise InputError(f"{report.place}: no plan had a machine for {step}; name the one that it is on")
        return options[0]["machine"]

    def _whole(self, step: Step, fact: Fact) -> int:
        """Return the whole time of an operation, which only the old plan knows if the instance gives what is left."""
        option = option_on(step.was.fields, fact.machine) if self.remaining and step.was else None
        return self.grid.ticks(time_with(step.was.fields, option, fact.staff)) if option and step.was else fact.time

    def _left(self, step: Step, report: Report, fact: Fact, setup: int) -> int | None:
        """Return the work that a row says is left, if it does."""
        if report.left is not None:
            return self.grid.ticks(report.left)
        if report.share_left is None:
            return None
        # Times that are only what is left don't show the time for a piece, so the old plan's count.
        job, fields, time = step.job.fields, step.fields, self.time_of(step, fact.machine, fact.staff)
        if self.remaining and step.was and step.job.was and option_on(step.was.fields, fact.machine):
            job, fields, time = step.job.was, step.was.fields, self._whole(step, fact)
        work = time_for_all_pieces(job, fields, time, setup, step.pieces) * report.share_left
        if report.state == "interrupted" or (report.state is None and report.share_left >= 1):
            setting_up = setup
        else:
            since = setup - self.calendar.worked(fact.machine, fact.staff, fact.start, self.now)
            setting_up = (fact.setup_left if fact.staff.setters else max(since, 0)) * (report.share_left >= 1)
        return self.grid.ticks(self.grid.units(1) * work) + setting_up
