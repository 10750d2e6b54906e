"""The resources of an instance and their hours in words, so that a planner can check them against the file."""

from typing import Any

from .._errors import counted
from .._model.instance import InstanceData
from .._model.parsing.document import to_document
from .._runtime.terminal import number

_MOST_RESOURCES, _MOST_ABSENCES = 100, 5


def resource_hours(instance: InstanceData) -> list[str]:
    """Return a heading and a line for each resource, or nothing for a shop without any."""
    if not instance.resource_count:
        return []
    document = to_document(instance)

    def moment(time: float) -> str:
        return f"{instance._clock.date(time):%Y-%m-%d %H:%M}" if instance.start else number(time)

    lines = ["The resources, as read:"]
    for resource in document["resources"][:_MOST_RESOURCES]:
        hours = " and ".join(map(_shift, resource.get("shifts", document.get("shifts", ()))))
        whose = "the shop's shifts, " if hours and "shifts" not in resource else ""
        details = [counted(resource.get("count", 1), "unit"), whose + hours or "at all hours"]
        absences = [f"away from {moment(begin)} until {moment(end)}" for begin, end in resource.get("unavailable", ())]
        details += absences[:_MOST_ABSENCES] + (["..."] if len(absences) > _MOST_ABSENCES else [])
        lines.append(f"  {resource['name']}: {'; '.join(details)}")
    return lines + (["  ..."] if instance.resource_count > _MOST_RESOURCES else [])


def _shift(shift: dict[str, Any]) -> str:
    dates = "".join(f" {word} {shift[key]}" for key, word in (("first", "from"), ("last", "to")) if key in shift)
    return f"{', '.join(shift['days'])} {shift['from']}-{shift['until']}{dates}"
