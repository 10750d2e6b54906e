"""Which instances each built-in algorithm can take. What one can't honour is refused by name, and never ignored."""

from typing import Any

import numpy as np

from .. import algorithms
from .._errors import InputError
from .._model.instance import Instance

_HONOURED = {
    **dict.fromkeys(("nsga2", "spea2", "ibea", "job_annealing"), ("unavailable", "setups", "no_wait")),
    "annealing": ("unavailable", "setups"),
}
"""The others search along critical paths, which know of release dates only."""


def unsuitable(name: str, instance: Instance) -> str | None:
    """Why the algorithm can't take the instance, if it can't."""
    if beyond := [key for key in instance._ticks.constraints if key not in _HONOURED.get(name, ())]:
        return f"can't honour this instance's {' and '.join(map(repr, beyond))}"
    if name == "job_annealing" and not instance.no_wait:
        return "is for no-wait shops, and this one lets jobs wait"
    if name in ("hga_flowshop", "iterated_greedy") and (cause := _why_no_flow_shop(instance)):
        return f"needs a flow shop, but {cause}"
    if name == "iterated_greedy" and instance._ticks.release.any():
        return "can't honour this instance's 'release' dates"
    return None


def expect_suitable(name: str, instance: Instance) -> None:
    if cause := unsuitable(name, instance):
        able = ", ".join(other for other in algorithms._NAMED if not unsuitable(other, instance))
        raise InputError(f"{name} {cause}; choose from auto, {able}")


def expect_suitable_settings(settings: dict[str, Any], instance: Instance) -> None:
    if settings.get("encoding") == "binary" and (cause := _why_no_job_shop(instance)):
        raise InputError(f"encoding=binary needs a job shop in which no job revisits a machine, but {cause}")
    if settings.get("encoding") == "binary" and instance.job_count > 1000:
        raise InputError(f"encoding=binary takes up to 1,000 jobs, not {instance.job_count:,}")
    if settings.get("mirror") and not may_mirror(instance):
        raise InputError("mirror needs a shop without release dates and unavailable windows")


def may_mirror(instance: Instance) -> bool:
    return not instance._ticks.release.any() and "unavailable" not in instance._ticks.constraints


def _why_no_job_shop(instance: Instance) -> str | None:
    ticks = instance._ticks
    job = np.repeat(np.arange(instance.job_count), ticks.job_sizes)
    for i in np.flatnonzero(ticks.option_counts > 1)[:1]:
        return f"job {job[i]} operation {i - ticks.first_operation[job[i]]} has a choice of machines"
    visits, counts = np.unique(job * ticks.machine_count + ticks.machine, return_counts=True)
    for visit in visits[counts > 1][:1]:
        return "job {} revisits machine {}".format(*divmod(visit, ticks.machine_count))
    return None


def _why_no_flow_shop(instance: Instance) -> str | None:
    if cause := _why_no_job_shop(instance):
        return cause
    routes = np.split(instance._ticks.machine, instance._ticks.first_operation[1:])
    other = next((j for j, route in enumerate(routes) if not np.array_equal(route, routes[0])), None)
    return None if other is None else f"job {other} takes another route than job 0"
