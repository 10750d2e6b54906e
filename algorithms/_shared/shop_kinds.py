"""Whether a shop is a job shop or a flow shop, which some algorithms and encodings need. This runs on the host."""

import numpy as np

from ...kernels._arrays.types import Shop
from .._traits import Problem


def _choice_of_machines(shop: Shop) -> str | None:
    job, first = np.asarray(shop.job), np.asarray(shop.first)
    for i in np.flatnonzero(np.asarray(shop.option_count) > 1)[:1]:
        return f"job {job[i]} operation {i - first[job[i]]} has a choice of machines"
    return None


def needs_one_machine_each(problem: Problem) -> str | None:
    """Refuse a shop in which some operation has a choice of machines, in the words that `Traits.needs` gives."""
    cause = _choice_of_machines(problem.shop)
    return cause and f"needs one machine for each operation, but {cause}"


def why_no_job_shop(shop: Shop) -> str | None:
    """Return why this is no job shop, in which every operation has one machine and no job visits a machine twice."""
    job, machine = np.asarray(shop.job), np.asarray(shop.eligible)[:, 0]
    if cause := _choice_of_machines(shop):
        return cause
    visits, counts = np.unique(np.column_stack([job, machine]), axis=0, return_counts=True)
    for visitor, visited in visits[counts > 1][:1]:
        return f"job {visitor} revisits machine {visited}"
    return None


def needs_flow_shop(problem: Problem) -> str | None:
    """Refuse all but a job shop whose jobs take the same route, in the words that `Traits.needs` gives."""
    routes = np.split(np.asarray(problem.shop.eligible)[:, 0], np.asarray(problem.shop.first)[1:])
    deviations = (
        f"job {j} takes another route than job 0" for j, r in enumerate(routes) if not np.array_equal(r, routes[0])
    )
    cause = why_no_job_shop(problem.shop) or next(deviations, None)
    return cause and f"needs a flow shop, but {cause}"
