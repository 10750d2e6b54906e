"""Spans of time with their causes, as the rows of an integer array. Times are in ticks."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np


class Cause(IntEnum):
    """Why an operation doesn't work. `docs/guides/results.md` describes each."""

    IDLE = 0
    RELEASE = 1
    PART = 2
    LAG = 3
    TRANSPORT = 4
    STEP = 5
    FIXED = 6
    SHIFT = 7
    HOLIDAY = 8
    BREAKDOWN = 9
    ABSENCE = 10
    ORDER = 11
    RESOURCE = 12
    CHANGEOVER = 13
    NOW = 14
    INTERRUPTED = 15
    NO_WAIT = 16


BEGIN, UNTIL, CAUSE, OWNER, OTHER, TOO_SHORT = range(6)
"""The columns of spans, [K, 6].

`OWNER` is a machine, M plus the number of a resource, or -1. `OTHER` is the operation that is in the way, or -1.
`TOO_SHORT` is 1 if all is free, but the cause comes too soon for the operation to be done before it.
"""


def span(begin: int, until: int, cause: Cause, owner: int = -1, other: int = -1) -> tuple[int, ...]:
    return begin, until, cause.value, owner, other, 0


def spans_of(rows: Sequence[Sequence[int]]) -> np.ndarray:
    return np.array(rows, np.int64).reshape(-1, 6)


def overlay(layers: Sequence[np.ndarray], since: int, until: int) -> np.ndarray:
    """Divide the time from `since` to `until` into spans. Each takes its cause from the first layer that covers it.

    The spans of one layer must be in order and must not overlap. What no layer covers is idle.
    """
    cuts = [
        layer[layer[:, UNTIL].searchsorted(since, "right") : layer[:, BEGIN].searchsorted(until)] for layer in layers
    ]
    cuts = [cut for cut in cuts if len(cut)]
    times = np.concatenate([[since, until], *(cut[:, :CAUSE].ravel() for cut in cuts)])
    times = np.sort(np.minimum(np.maximum(times, since), until), kind="stable")
    apart = times[1:] > times[:-1]
    begins = times[:-1][apart]
    spans = np.empty((len(begins), 6), np.int64)
    spans[:] = span(0, 0, Cause.IDLE)
    for cut in reversed(cuts):
        row = cut[:, BEGIN].searchsorted(begins, "right") - 1
        covered = (row >= 0) & (cut[row, UNTIL] > begins)
        spans[covered] = cut[row[covered]]
    spans[:, BEGIN], spans[:, UNTIL] = begins, times[1:][apart]
    return spans


def joined(spans: np.ndarray) -> np.ndarray:
    """Join the neighbours that touch and have the same cause."""
    if not len(spans):
        return spans
    apart = (spans[1:, BEGIN] > spans[:-1, UNTIL]) | (spans[1:, CAUSE:] != spans[:-1, CAUSE:]).any(axis=1)
    firsts = spans[np.append(True, apart)]
    firsts[:, UNTIL] = spans[np.append(apart, True), UNTIL]
    return firsts
