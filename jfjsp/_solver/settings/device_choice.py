"""Whether a run is better off on the accelerator or on the host's cores."""

import math
from typing import Any, NamedTuple

import jax

from ..._errors import InputError
from ..._runtime import hardware
from ...algorithms._tuning.estimates import SECONDS_TO_COMPILE
from ...algorithms._tuning.types import Pace
from .stop_rules import StopRules

_LEAST_GAIN = 5
"""The speed-up over two cores that a GPU must promise. The model flatters it, so a smaller gain may be none."""
_LONGEST_GENERATION = 2
"""The most seconds of a generation on a GPU. Time limits and Ctrl-C wait for the end of a generation."""


class BatchSize(NamedTuple):
    """The runs that would go to the accelerators together."""

    runs: int
    devices: int


def why_host(pace: Pace, settings: dict[str, Any], rules: StopRules, operations: int, batch: BatchSize) -> str | None:
    """Return why the accelerator would not pay for these settings, or None if it would."""
    if settings["traversal"] == "serial":
        return "the serial traversal is made for CPUs"
    islands = settings["islands"] * batch.runs
    count = settings[pace.counted_by] * islands
    rounds = pace.rounds(settings)
    devices = min(batch.devices, islands)
    accelerated = rounds * pace.on_accelerator(count / devices, pace.batches(settings))
    on_one_core = rounds * count * pace.host
    on_host = on_one_core / hardware.cores()
    if on_one_core / 2 < _LEAST_GAIN * accelerated or on_host < 1.5 * accelerated:
        return "these settings give a GPU too little work at a time"
    if accelerated > max(_LONGEST_GENERATION, on_one_core / islands):
        return "a generation would take a GPU too long"
    generations = next(most for most in (rules.generations, rules.patience, math.inf) if most is not None)
    limit = rules.time_limit or math.inf
    ends_later = pace.compiling + generations * accelerated > SECONDS_TO_COMPILE + generations * on_host
    too_shallow = (limit - pace.compiling) / accelerated < min(generations, pace.depth * operations / rounds)
    return "this run is too short to gain from a GPU" if ends_later or too_shallow else None


def host_notice(cause: str) -> str:
    return f"{cause}, so the host's cores do the work; the setting device=gpu overrides that"


def may_use_host() -> bool:
    """Say whether a run can move to the host. Several processes can't, since they exchange arrays through the GPUs."""
    return hardware.host() is not None and jax.process_count() == 1


def expect_host() -> None:
    if hardware.host() is None:
        raise InputError("device=cpu needs JAX's CPU back end; add cpu to JAX_PLATFORMS")
    if jax.process_count() > 1:
        raise InputError("device=cpu can't be given to several processes on GPUs; start them with JAX_PLATFORMS=cpu")
