"""The ideal point, from a run for each objective before the run that counts."""

import threading
import time
from typing import Any

import numpy as np

from ._driver import Callback, drive
from ._objectives import Objectives
from ._search import Search
from ._stopping import StopRules

_GENERATIONS = 500
"""For each run, if no stop rule would end it."""


def find_ideal(
    search: Search,
    objectives: Objectives,
    rules: StopRules,
    bounds: dict[str, float],
    callbacks: list[Callback],
    *,
    began: float,
    interrupted: threading.Event,
) -> dict[str, Any]:
    """The setting `ideal`: the least values that these runs meet. Each leaves the archive to the next `begin` to clear.

    They have the generations and the patience of the main run, and share a time limit equally with it.
    """
    names, limit, ideal = objectives.names, rules.time_limit, np.full(len(objectives.names), np.inf)
    if len(names) == 1:
        return {}
    if (limit, rules.generations, rules.patience) == (None, None, None):
        rules = rules._replace(generations=_GENERATIONS)
    for number, name in enumerate(names):
        search.begin({"weights": np.arange(len(names)) == number}, None)
        while not (search.ready(0.05) or interrupted.is_set() or time.monotonic() - began > (limit or np.inf)):
            pass
        now = time.monotonic() - began
        share = None if limit is None else now + (limit - now) / (len(names) + 1 - number)
        own = rules._replace(time_limit=share, target={name: bounds[name]} if name in bounds else None)
        drive(search, objectives, own, callbacks, None, 0, began=began, interrupted=interrupted)
        ideal = np.vstack([ideal, objectives.in_units(search.front())]).min(axis=0)
    return {"ideal": tuple(ideal.tolist())} if np.isfinite(ideal).all() else {}
