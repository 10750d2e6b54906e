"""Old plans and replans that the host makes alone, so that nothing is compiled."""

import json

import numpy as np

import jfjsp
from jfjsp._api.exports import read_export
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker
from jfjsp._model.parsing.document import from_document
from jfjsp._solver.replan import what_is_left


def result_with(instance, plan, objective="makespan"):
    checker = Checker(instance)
    values = {objective: checker.value(objective, checker.in_ticks(plan))}
    plan = jfjsp.Solution(values, plan.job, plan.operation, plan.machine, plan.start, plan.end, plan.resources)
    details = {"lower_bounds": {}, "history": [], "settings": {}, "versions": {}, "generations": 0, "seconds": 0}
    return jfjsp.Result(instance=instance, solutions=(plan,), best=plan, stopped_by="", resumed_from=0, **details)


def planned(instance, machine, start, end):
    checker = Checker(instance)
    columns = map(np.array, (machine, start, end))
    return result_with(instance, jfjsp.Solution({}, checker.job, checker.operation, *columns))


def dispatched(instance, objective="makespan"):
    schedule = next(iter(Dispatcher(instance, [objective]).front.values()))
    return result_with(instance, Checker(instance).solution_of(schedule), objective)


def mended(old, now, changed=None, *, solution=None, plan=0, **news):
    """The result with the plan that moves least. All mended plans pass the checker, with their instance from JSON."""
    hours = {name: news.pop(name, None) for name in ("shifts", "breaks", "holidays")}
    if not isinstance(changed, jfjsp.Instance | None):
        changed = read_export(old.instance, changed, {}, hours["shifts"])
    instance, plans = what_is_left(old, solution, now, changed, hours=hours, **news)
    stored = from_document(json.loads(json.dumps(instance.to_dict())), "the stored instance")
    assert stored == instance
    faults = [fault for plan in plans for fault in Checker(stored).faults(plan, may_be_late=True)]
    assert not faults, faults
    return result_with(instance, plans[plan])


def times(result):
    return list(zip(result.best.start.tolist(), result.best.end.tolist(), strict=True))


def names(result):
    listed = [resource["name"] for resource in result.instance.to_dict().get("resources", ())]
    rows = [[]] * len(result.best.start) if result.best.resources is None else result.best.resources.tolist()
    return [[listed[number] for number in row if number >= 0] for row in rows]


def rows(result):
    """The machine, the start and the end of each operation, by "order step". Dates are such as "Mon 04 06:00"."""
    instance, found = result.instance, {}
    steps = [(job, k, step) for job in instance.to_dict()["jobs"] for k, step in enumerate(job["operations"])]
    for (job, k, step), machine, span in zip(steps, result.best.machine.tolist(), times(result), strict=True):
        span = [f"{instance._clock.date(time):%a %d %H:%M}" for time in span] if instance.start else span
        found[f"{job['name']} {step.get('step', step.get('name', k))}"] = instance._labels("machines")[machine], *span
    return found
