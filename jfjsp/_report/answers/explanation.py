"""What the steps of an order wait for, as plain data and as text."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..._model.instance import InstanceData
from ..._model.result import Solution
from ..._runtime.terminal import number
from .spans import BEGIN, CAUSE, OTHER, OWNER, TOO_SHORT, UNTIL, Cause, joined
from .waits import Waits, checked_schedule
from .words import (
    Answer,
    Record,
    clock_fields,
    how_long,
    indented,
    machine_labels,
    some_of,
    step_labels,
    when,
    with_dates,
)

_MOST_NAMED = 3
_PHRASES = {
    Cause.IDLE: "nothing was in its way; the plan leaves this time idle",
    Cause.RELEASE: "the order is not yet released",
    Cause.PART: "the part {orders} is not finished",
    Cause.LAG: "the lag before this step",
    Cause.TRANSPORT: "transport to {on}",
    Cause.STEP: "the step before is not far enough along",
    Cause.FIXED: "its start is fixed",
    Cause.SHIFT: "{on} has no shift",
    Cause.HOLIDAY: "{on} has a holiday",
    Cause.BREAKDOWN: "{on} has a breakdown or a break",
    Cause.ABSENCE: "{on} is unavailable",
    Cause.ORDER: "{on} is busy with {orders}",
    Cause.RESOURCE: "{on} is busy with {orders}",
    Cause.CHANGEOVER: "{on} is changed over",
    Cause.NOW: "this time is past, and the step was not begun in it",
    Cause.INTERRUPTED: "a part of it ran on {on}, and was interrupted",
    Cause.NO_WAIT: "its later steps must follow without a wait",
}
_TOO_SHORT = {
    Cause.SHIFT: "too little is left of the shift of {on}",
    Cause.HOLIDAY: "too little time is left before the holiday of {on}",
    Cause.BREAKDOWN: "too little time is left before the breakdown or break of {on}",
    Cause.ABSENCE: "too little time is left before {on} is unavailable",
    Cause.ORDER: "too little time is left before {on} is needed for {orders}",
    Cause.RESOURCE: "too little time is left before {on} is needed for {orders}",
}
_NOUNS = {
    "order": "other orders",
    "shift": "no shift",
    "step": "the step before",
    "fixed": "fixed start",
    "now": "not begun",
    "no_wait": "no-wait",
}


class Reason(NamedTuple):
    """All the time that one step loses to one cause at one machine or resource."""

    cause: str
    time: float
    """In the user's units."""
    text: str
    """A clause such as "Mill is busy with Gear, Shaft, Cover and 4 more"."""
    is_pause: bool
    """Whether the time lies within the step, and not before it."""


class Explainer:
    """Explains the orders of one solution, which is checked first."""

    def __init__(self, instance: InstanceData, solution: Solution) -> None:
        self._instance, self._schedule = instance, checked_schedule(instance, solution)
        self._waits, self._job = Waits(instance, self._schedule), instance._ticks.job
        self._orders, self._steps = instance._labels("jobs"), step_labels(instance)
        self._owners = [*machine_labels(instance), *instance._labels("resources"), ""]
        self._blockers = [instance._names.jobs.get(j, f"order {j}") for j in range(instance.job_count)]

    def reasons(self, operation: int) -> list[Reason]:
        """Sum up why an operation waits, and then why it pauses, each with the longest first."""
        return self._summed(self._waits.before(operation), False) + self._summed(self._waits.within(operation), True)

    def _summed(self, spans: np.ndarray, is_pause: bool) -> list[Reason]:
        if not len(spans):
            return []
        ticks, reasons = spans[:, UNTIL] - spans[:, BEGIN], []
        keys = ((spans[:, OWNER] + 1) * len(Cause) + spans[:, CAUSE]) * 2 + spans[:, TOO_SHORT]
        for key in dict.fromkeys(keys.tolist()):
            (owner, cause), rows = divmod(key // 2, len(Cause)), keys == key
            phrase = (_TOO_SHORT if key % 2 else _PHRASES)[Cause(cause)]
            orders = self._longest_in_the_way(spans[rows, OTHER], ticks[rows]) if "{orders}" in phrase else ""
            text = phrase.format(on=self._owners[owner - 1], orders=orders)
            reasons.append(Reason(Cause(cause).name.lower(), self._time(ticks[rows].sum()), text, is_pause))
        return sorted(reasons, key=lambda reason: -reason.time)

    def _longest_in_the_way(self, others: np.ndarray, ticks: np.ndarray) -> str:
        if len(others) == 1:
            return self._blockers[self._job[others[0]]]
        totals = np.bincount(self._job[others], ticks)
        jobs = totals.nonzero()[0]
        longest = jobs[(-totals[jobs]).argsort(kind="stable")[:_MOST_NAMED]].tolist()
        return some_of([self._blockers[job] for job in longest], len(jobs))

    def _time(self, ticks: int) -> float:
        return int(ticks) if self._instance._scale == 1 else int(ticks) / self._instance._scale

    def order(self, job: int) -> "Explanation":
        """Explain one order, with every span of its waiting."""
        instance, ticks = self._instance, self._instance._ticks
        first, last = int(ticks.first_operation[job]), int(ticks.last_operation[job])
        end, due, deadline = self._schedule.end[last], instance.due[job], instance._written("deadline").get(job)
        pieces = None if ticks.quantity is None or ticks.quantity[job] < 0 else ticks.quantity[job].item()
        lost = Counter[str]()
        for i in range(first, last + 1):
            for begin, until, cause, *_ in (*self._waits.before(i).tolist(), *self._waits.within(i).tolist()):
                lost[Cause(cause).name.lower()] += until - begin
        return Explanation(
            order=self._orders[job],
            job=job,
            quantity=pieces,
            details=dict(instance._names.job_details.get(job, {})),
            **clock_fields(instance._clock),
            **with_dates(instance._clock, release=instance.release[job], due=due, deadline=deadline),
            **with_dates(instance._clock, end=self._time(end)),
            lateness=None if ticks.due is None or due is None else self._time(end - ticks.due[job]),
            causes={cause: self._time(total) for cause, total in lost.most_common()},
            steps=[self._step(i, i - first) for i in range(first, last + 1)],
        )

    def _step(self, operation: int, place: int) -> Record:
        instance, (machine, start, end, resources) = self._instance, self._schedule
        waits, pauses = joined(self._waits.before(operation)), joined(self._waits.within(operation))
        waited, paused = ((spans[:, UNTIL] - spans[:, BEGIN]).sum() for spans in (waits, pauses))
        picks = [] if resources is None else resources[operation].tolist()
        return {
            "step": self._steps[operation],
            "operation": place,
            "machine": self._owners[machine[operation]],
            "resources": [instance._names.resources[pick] for pick in picks if pick >= 0],
            "details": dict(instance._names.operation_details.get(operation, {})),
            **with_dates(instance._clock, start=self._time(start[operation]), end=self._time(end[operation])),
            "work": self._time(end[operation] - start[operation] - paused),
            "waited": self._time(waited),
            "paused": self._time(paused),
            "reasons": [reason._asdict() for reason in self.reasons(operation)],
            "waits": list(map(self._span, waits.tolist())),
            "pauses": list(map(self._span, pauses.tolist())),
        }

    def _span(self, row: list[int]) -> Record:
        other = row[OTHER]
        return {
            "cause": Cause(row[CAUSE]).name.lower(),
            **with_dates(self._instance._clock, start=self._time(row[BEGIN]), end=self._time(row[UNTIL])),
            "on": self._owners[row[OWNER]] or None,
            "order": None if other < 0 else self._orders[self._job[other]],
            "step": None if other < 0 else self._steps[other],
            "too_short": bool(row[TOO_SHORT]),
        }


def all_reasons(instance: InstanceData, solution: Solution) -> list[list[Reason]]:
    """List why each operation of a solution waits and pauses, job by job."""
    return list(map(Explainer(instance, solution).reasons, range(instance.operation_count)))


class Explanation(Answer):
    """What `jfjsp.explain` returns."""

    def _lines(self) -> list[str]:
        clock, lines = self._clock, self._heading()
        for step in self["steps"]:
            crew = f" with {some_of(step['resources'], 0)}" if step["resources"] else ""
            span = f"{when(clock, step['start'])} to {when(clock, step['end'])}"
            lines += ["", f"Step {step['step']} on {step['machine']}{crew}: {span}"]
            for is_pause, total, verb in (False, step["waited"], "waits"), (True, step["paused"], "pauses"):
                reasons = [reason for reason in step["reasons"] if reason["is_pause"] == is_pause]
                lines += [f"  works {how_long(clock, step['work'])}"] if is_pause else []
                if len(reasons) == 1:
                    lines.append(f"  {verb} {how_long(clock, total)}: {reasons[0]['text']}")
                elif reasons:
                    rows = [[how_long(clock, reason["time"]), reason["text"]] for reason in reasons]
                    lines += [f"  {verb} {how_long(clock, total)}:", *indented(rows, [0], 4)]
        return lines

    def _heading(self) -> list[str]:
        clock, end, lateness = self._clock, self["end"], self["lateness"]
        facts = [] if self["quantity"] is None else [f"quantity {number(self['quantity'])}"]
        facts += [f"{heading}: {text}" for heading, text in self["details"].items()]
        name = f"Order {self['order']}" + (f" ({'; '.join(facts)})" if facts else "")
        lines = [f"{name} ends at {when(clock, end)}."]
        if lateness is None:
            lines.append("It has no due date.")
        else:
            verdict = f"{how_long(clock, abs(lateness))} {'late' if lateness > 0 else 'early'}"
            lines.append(
                f"It is due at {when(clock, self['due'])}, so it is {verdict if lateness else 'just on time'}."
            )
        if (deadline := self["deadline"]) is not None:
            lines.append(f"It {'misses' if end > deadline else 'keeps'} its deadline at {when(clock, deadline)}.")
        if totals := [f"{_NOUNS.get(cause, cause)} {how_long(clock, time)}" for cause, time in self["causes"].items()]:
            lines.append(f"Time lost, by cause: {', '.join(totals)}.")
        return lines
