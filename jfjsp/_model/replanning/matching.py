"""Finding the machines, jobs and steps of an earlier instance in a changed one. Both are given as JSON."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

Json = dict[str, Any]


def pairs(old: Sequence[Json], new: Sequence[Json]) -> dict[int, int]:
    """Map new numbers to old ones by name. Entries without a name, or all if one side has none, go by number."""
    if not all(any("name" in entry for entry in side) for side in (old, new)):
        return {number: number for number in range(min(len(old), len(new)))}
    found = dict[int, int]()
    for spelling in str, _plain:
        waiting, taken = defaultdict[str | int, list[int]](list), set(found.values())
        for number, entry in reversed(list(enumerate(old))):
            waiting[spelling(entry["name"]) if "name" in entry else number] += [] if number in taken else [number]
        for number, entry in enumerate(new):
            if number not in found and (alike := waiting[spelling(entry["name"]) if "name" in entry else number]):
                found[number] = alike.pop()
    return found


def step_pairs(old: Sequence[Json], new: Sequence[Json], *, has_begun: bool) -> dict[int, int]:
    """Map a job's new places to its old ones, by step numbers and names. Both sides must count the machines alike.

    Where those leave a choice, machines and times decide. After that, a job that `has_begun` is taken to have lost its
    first steps, and any other its last ones.
    """
    if list(map(_identity, old)) == list(map(_identity, new)):
        return {place: place for place in range(len(new))}
    best = np.zeros((len(old) + 1, len(new) + 1), np.int64)
    for i, was in enumerate(old):
        paired = best[i, :-1] + [_likeness(was, i, step) for step in new]
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], paired))
    found, i, k = dict[int, int](), len(old), len(new)
    while i and k:
        likeness = _likeness(old[i - 1], i - 1, new[k - 1])
        may_skip = best[i, k] in (best[i, k - 1], -1 if has_begun else best[i - 1, k])
        if likeness and best[i, k] == best[i - 1, k - 1] + likeness and not may_skip:
            i, k = i - 1, k - 1
            found[k] = i
        elif best[i, k] == best[i, k - 1]:
            k -= 1
        else:
            i -= 1
    for k in (k for k in range(len(new)) if k not in found and any(_identity(new[k]))):  # steps that changed places
        moved = [i for i, was in enumerate(old) if _likeness(was, i, new[k]) >= _BY_NAME and i not in found.values()]
        found |= {k: moved[0]} if moved else {}
    return found


_BY_NUMBER, _BY_NAME, _BY_PLACE = 1000, 100, 10


def _likeness(was: Json, place: int, step: Json) -> int:
    """Score how surely a step is the one that `was` at a `place` of its job. It is 0 if the two differ for certain."""
    (old_number, old_name), (number, name) = _identity(was), _identity(step)
    if old_number and number:
        score = _BY_NUMBER * (old_number == number)
    elif (old_number or old_name or str(place)) == (number or name) and (number or name).isdecimal():
        score = _BY_NUMBER if old_number or old_name or not number else _BY_NAME
    elif old_name and name:
        score = _BY_NAME * (old_name == name)
    else:
        score = _BY_PLACE
    old_times, times = ({option["machine"]: option["time"] for option in entry["options"]} for entry in (was, step))
    counts_from_one = not old_number and number == str(place + 1)
    return score and score + 8 * counts_from_one + 4 * (old_times.keys() == times.keys()) + 2 * (old_times == times)


def _identity(step: Json) -> tuple[str, str]:
    """Return a step's number and its name. A spreadsheet may have dropped leading zeros, so they don't count."""
    number, name = (_plain(step.get(key, "")) for key in ("step", "name"))
    return number.lstrip("0") or number[:1], (name.lstrip("0") or "0") if name.isdecimal() else name


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
