"""The whole Pareto fronts that have been proved, from `proved_fronts.json`. Only comparisons look at them."""

import json
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from .. import indicators
from .._model.instance import InstanceData
from .._runtime.files import digest


@cache
def document() -> dict[str, Any]:
    """Return the file's `source`, its `objectives`, and its `fronts` by name.

    A front has its `points`, the digest of its shop's `jobs`, and their `release` dates if they have any.
    """
    return json.loads(resources.files(__package__).joinpath("proved_fronts.json").read_text(encoding="utf-8"))


def jobs_digest(instance: InstanceData) -> str:
    """Hash the machines and the times of all operations, whatever the order of their options."""
    return digest([[sorted(options.items()) for options in job] for job in instance.jobs])


def name_of(instance: InstanceData) -> str | None:
    """Find the proved front of an instance by its content, since a changed copy may have kept its name."""
    if instance._constraints:
        return None
    wanted = jobs_digest(instance), instance.release if any(instance.release) else None
    fronts = document()["fronts"]
    return next((name for name, front in fronts.items() if (front["jobs"], front.get("release")) == wanted), None)


def proved_front(name: str | None, objectives: Sequence[str]) -> np.ndarray | None:
    """Return a proved front for some of its objectives in any order, [R, K], or None if there is none.

    The non-dominated part of a whole front's columns is the whole front of those objectives.
    """
    known = document()["objectives"]
    if name not in document()["fronts"] or not set(objectives) <= set(known):
        return None
    points = np.array(document()["fronts"][name]["points"])
    return indicators.joint_front(points[:, [known.index(objective) for objective in objectives]])
