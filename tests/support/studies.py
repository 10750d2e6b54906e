"""Runs to compare, made without a search."""

from types import SimpleNamespace

import numpy as np

CORNERS = np.array([[0.0, 10.0], [10.0, 0.0]])


def shifted(*shifts):
    """Make a front for each shift, with both corners worse by that much in both objectives."""
    return [CORNERS + shift for shift in shifts]


def run_of(values, objectives=("time", "cost"), **fields):
    """Make an object with those fields of a result that a comparison reads."""
    return SimpleNamespace(values=np.array(values), objectives=objectives, **fields)


def recorded(*moments):
    """Make a run whose archive was the shifted corners at each pair of (evaluations, shift)."""
    fronts = [
        {"generation": number, "evaluations": count, "seconds": number / 2, "values": (CORNERS + shift).tolist()}
        for number, (count, shift) in enumerate(moments)
    ]
    return run_of(fronts[-1]["values"], fronts=fronts, evaluations=moments[-1][0], seconds=fronts[-1]["seconds"])
