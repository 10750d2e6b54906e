"""Every moment that an operation loses has a cause, and an hour-by-hour reference finds that cause to be true."""

import random
from collections import Counter
from itertools import pairwise

import pytest
from results import result_of
from workshop_rules import WorkshopRules
from workshops import EVERYTHING, mix_of, workshop

import jfjsp
from jfjsp._report.answers.explanation import all_reasons
from jfjsp._report.answers.spans import Cause

FREE_TO_START = "idle", "now", "fixed"


def planned_workshop(seed, least):
    """A shop and a plan with needless waiting. The plan's early operations are past, and some later ones are fixed."""
    rng = random.Random(seed)
    mix = [name for name in mix_of(seed, EVERYTHING) if name not in ("fixed", "now", "deadline")]
    instance = workshop(seed, [name for name in mix if least or name != "setups"], jobs=5, least=least)
    plan = WorkshopRules(instance).random_plan(rng)
    fields = {key: value for key, value in instance.to_dict().items() if key not in ("format", "version")}
    fields["now"] = now = rng.choice([0, sorted(run.start for run in plan)[len(plan) // 4]])
    for operation, run in zip((step for job in fields["jobs"] for step in job["operations"]), plan, strict=True):
        if least and (run.start < now or rng.random() < 0.1):
            operation["fixed"] = {"machine": run.machine, "start": run.start, "resources": list(run.resources)}
    try:
        return jfjsp.Instance(**fields) if least else instance, plan
    except jfjsp.InputError:  # no way was found to the fixed operations
        return instance, plan


class Judge:
    def __init__(self, instance, plan):
        self.rules, self.plan = WorkshopRules(instance), dict(enumerate(plan))
        names = [f"machine {m}" for m in range(instance.machine_count)] + instance._labels("resources")
        self.owner = {name: number for number, name in enumerate(names)}
        self.without_holidays = WorkshopRules(instance.replace(holidays=None))

    def ready(self, i):
        """The moment from which an operation counts as waiting."""
        if i == self.rules.of_job(self.rules.job[i])[0]:
            return 0
        before = self.plan[i - 1]
        lots = self.rules.lots(i - 1, before.machine, i, self.plan[i].machine)
        return before.moment(lots[0]) if lots else before.end

    def could_start(self, i, hour):
        run = self.rules.run(i, *self.plan[i][:2], hour)
        if run is None or hour < self.rules.jobs[self.rules.job[i]]["release"]:
            return False
        # Taking an operation out from between two others may call for a longer changeover there, so those go too.
        plan = {k: other for k, other in self.plan.items() if other.start < self.plan[i].start or other.start < run.end}
        return self.rules.has_material(i, run, self.plan) and self.rules.has_room(plan | {i: run})

    def holds(self, i, span, hour):
        """Whether the cause of a span is true in one of its hours."""
        rules, plan, cause, owner = self.rules, self.plan, span["cause"], self.owner.get(span["on"])
        other = None if span["order"] is None else rules.of_job(int(span["order"]))[int(span["step"])]
        held = Counter(held for held, _ in plan[i].holds)
        if owner is not None and owner not in held:
            return False
        if span["too_short"]:
            return all(rules.works(owner, hour) for owner in held) and (other is None or plan[other].end > hour)
        if cause in ("order", "resource"):
            holders = [
                k for k, run in plan.items() for o, until in run.holds if o == owner and run.start <= hour < until
            ]
            is_kind = (cause == "order") == (owner == plan[i].machine)
            return is_kind and other in holders and len(holders) + held[owner] > rules.units[owner]
        if cause == "changeover":
            earlier = [k for k, run in plan.items() if run.machine == owner and run.end <= hour]
            last = max(earlier, key=lambda k: plan[k].end)
            return hour < plan[last].end + rules.setup(owner, last, other)
        lag, waits_since = rules.operations[i].get("lag", 0), [plan[k].end for k in rules.predecessors(i)]
        trips = [rules.trips.get((plan[k].machine, plan[i].machine), 0) for k in rules.predecessors(i)]
        return {
            "release": lambda: hour < rules.jobs[rules.job[i]]["release"],
            "part": lambda: other in rules.predecessors(i) and hour < plan[other].end,
            "lag": lambda: lag and hour < max(waits_since) + lag,
            "transport": lambda: any(trips) and hour < max(map(sum, zip(waits_since, trips, strict=True))) + lag,
            "step": lambda: other == i - 1 and hour < plan[other].end + lag + trips[0],
            "fixed": lambda: "fixed" in rules.operations[i],
            "now": lambda: hour < rules.document["now"],
            "shift": lambda: not self.without_holidays.on_duty(owner, hour),
            "holiday": lambda: self.without_holidays.on_duty(owner, hour) and not rules.on_duty(owner, hour),
            "breakdown": lambda: rules.on_duty(owner, hour) and not rules.works(owner, hour),
            "absence": lambda: rules.on_duty(owner, hour) and not rules.works(owner, hour),
            "idle": lambda: all(rules.works(owner, hour) for owner in held),
        }[cause]()


def causes_met(seed, least):
    """Judge the explanation of every order of one shop, and return the causes in them."""
    instance, plan = planned_workshop(seed, least)
    judge, met = Judge(instance, plan), set()
    result = result_of(instance, judge.rules.solution(plan))
    steps = [step for job in range(instance.job_count) for step in jfjsp.explain(result, job)["steps"]]
    for i, (step, run, reasons) in enumerate(zip(steps, plan, all_reasons(instance, result.best), strict=True)):
        edges = [judge.ready(i), *(time for span in step["waits"] for time in (span["start"], span["end"])), run.start]
        assert edges[::2] == edges[1::2]
        assert all(begin < until for begin, until in list(pairwise(edges))[1::2])
        paused = [hour for span in step["pauses"] for hour in range(span["start"], span["end"])]
        assert sorted(paused + run.hours) == list(range(run.start, run.end))
        assert (step["waited"], step["paused"], step["work"]) == (run.start - edges[0], len(paused), len(run.hours))
        assert sum(reason.time for reason in reasons) == step["waited"] + step["paused"]
        for span in step["waits"] + step["pauses"]:
            met.add((span["cause"], span["too_short"]))
            assert all(judge.holds(i, span, hour) for hour in range(span["start"], span["end"])), (seed, i, span)
        for span in step["waits"] if least else ():
            if span["cause"] == "idle":
                assert judge.could_start(i, span["start"]), (seed, span)
            elif span["cause"] not in FREE_TO_START:
                assert not any(judge.could_start(i, hour) for hour in range(span["start"], span["end"])), (seed, span)
    return met


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
@pytest.mark.parametrize("count", [24, pytest.param(300, marks=pytest.mark.thorough)])
def test_every_lost_moment_has_a_true_cause(count):
    met = set().union(*(causes_met(seed, least=int(seed % 8 < 7)) for seed in range(count)))
    assert {cause for cause, _ in met} == {cause.name.lower() for cause in Cause} - {"no_wait", "interrupted"}
    assert {cause for cause, too_short in met if too_short} >= {"shift", "breakdown", "absence", "order", "resource"}
