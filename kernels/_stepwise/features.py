"""The features of a candidate, by which a policy or a rule judges it. This is their one definition.

A feature may depend on the candidate's job, its machine and its resources, but on nothing else that changes.
`queues.py` relies on that. Stored rules name the features, so a feature must keep its name and its meaning.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .._arrays.types import NEVER, Shop
from .._xla.scalar import get
from .state import Candidate, PartialSchedule, Times


class Features(NamedTuple):
    """The float32 features of candidates. The manual's page `reference/rules` has a table of them."""

    start: Array
    time: Array
    extra_time: Array
    pause: Array
    setup: Array
    idle: Array
    waiting: Array
    load: Array
    time_by_load: Array
    options: Array
    operations_left: Array
    work_left: Array
    weight: Array
    slack: Array
    urgency: Array
    weighted_urgency: Array
    tardiness_cost: Array
    deadline_urgency: Array
    log_idle: Array
    log_work_left: Array
    log_weight: Array
    log_lateness: Array


FEATURES: tuple[str, ...] = Features._fields
"""The names of the features, in the order of the last axis of `features`."""


def features_of(state: PartialSchedule, candidate: Candidate, times: Times, origin: Array | int = 0) -> Features:
    """Describe candidates that would have these `times`. The feature `start` counts from the tick `origin`."""
    ledger, job = state.ledger, candidate.job
    urgency, scales, rate = ledger.urgency, ledger.scales, 1 / ledger.scales.time

    def scaled(ticks: Array) -> Array:
        return ticks.astype(jnp.float32) * rate

    time, idle = scaled(times.duration), scaled(times.idle)
    work_left = scaled(get(ledger.work_left, job) + get(urgency.work_behind, job))
    weight, load = get(urgency.weight, job), get(ledger.load, candidate.machine)

    def slack_to(date: Array) -> Array:
        return scaled(date - times.end + candidate.shortest) - work_left

    def urgency_of(dates: Array | None) -> Array:
        """Return 1 for a job without slack, and less the more it has for its work. It is 0 without a date."""
        if dates is None:
            return jnp.zeros_like(time)
        ratio = jnp.maximum(slack_to(get(dates, job)), 0) / (1 + 2 * work_left)
        return (get(dates, job) < NEVER) / (1 + ratio * ratio)

    by_due, slack = urgency_of(urgency.due), jnp.zeros_like(time)
    if urgency.due is not None:
        date = jnp.minimum(get(urgency.due, job), scales.last_due)
        slack = slack_to(date if urgency.deadline is None else jnp.minimum(date, get(urgency.deadline, job)))
    return Features(
        start=scaled(times.start - origin),
        time=time,
        extra_time=scaled(times.duration - candidate.shortest),
        pause=scaled(times.end - times.start - times.duration),
        setup=scaled(times.setup),
        idle=idle,
        waiting=scaled(times.waiting),
        load=load,
        time_by_load=time * load,
        options=candidate.options.astype(jnp.float32),
        operations_left=get(ledger.operations_left, job).astype(jnp.float32),
        work_left=work_left,
        weight=weight,
        slack=slack,
        urgency=by_due,
        weighted_urgency=weight * by_due,
        tardiness_cost=weight * by_due / (0.5 + time),
        deadline_urgency=urgency_of(urgency.deadline),
        log_idle=jnp.log(1 + idle),
        log_work_left=jnp.log(1 + work_left),
        log_weight=jnp.log(1 + weight),
        log_lateness=jnp.log(1 + jnp.maximum(-slack, 0)),
    )


def features_in_use(shop: Shop) -> set[str]:
    """Return the names of the features that can tell this shop's candidates apart. The others are constant in it."""
    has_choices = shop.eligible.shape[1] > 1
    needs = {
        ("extra_time",): has_choices or "needs" in shop.constraints,
        ("options",): has_choices,
        ("pause",): "resumable" in shop.constraints,
        ("setup",): shop.setup is not None,
        ("weight", "log_weight"): shop.weight is not None,
        ("slack", "urgency", "weighted_urgency", "tardiness_cost", "log_lateness"): shop.due is not None,
        ("deadline_urgency",): "deadline" in shop.constraints,
    }
    return set(FEATURES) - {name for names, is_met in needs.items() if not is_met for name in names}
