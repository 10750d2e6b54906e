"""Telling of the operations under way that stand still, with all that they hold, for a resource's new absence."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..bookings import Bookings
from .matching import Planned


def awaited_absences(
    plan: Bookings, begun: Mapping[int, Planned], earlier: dict[str, Any], changed: dict[str, Any], scale: int
) -> Iterator[str]:
    """Yield a notice for each operation of the `plan` that waits for an absence which the `earlier` instance lacked.

    Both instances are given as JSON. The `plan` has what has `begun`, in the ticks of the `changed` one.
    """
    rules, say = plan.rules, plan.rules.say
    known = {entry["name"]: _absences(entry, scale) for entry in earlier.get("resources", ())}
    new = [_absences(entry, scale) - known.get(entry["name"], set()) for entry in changed.get("resources", ())]
    for operation, (machine, _, crew) in plan.ways.items():
        start, end = plan.start[operation], plan.end[operation]
        if not crew.pauses or end <= max(round(begun[operation].end * scale), rules.now):
            continue
        held_until = dict.fromkeys(crew.setters, crew.moment(start, crew.setup)) | dict.fromkeys(crew.held, end)
        waits = [
            (back, resource)
            for resource, until in held_until.items()
            for gone, back in new[resource]
            if rules.hours[machine].fit(max(gone, start, rules.now), 1, True)[0] < min(back, until)
        ]
        if waits:
            back, resource = max(waits)
            yield (
                f"{say.operation(operation)} had begun, and holds {say.machine(machine)} while it waits for "
                f"{say.resource(resource)}, absent until {say.moment(back)}; to have it done again with "
                "whoever is free first, make it not resumable"
            )


def _absences(resource: dict[str, Any], scale: int) -> set[tuple[int, int]]:
    return {(round(begin * scale), round(end * scale)) for begin, end in resource.get("unavailable", ())}
