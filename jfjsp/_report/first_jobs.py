"""The first jobs of an instance in words, so that a planner can check them against the file."""

from collections.abc import Iterator
from typing import Any

from .._errors import counted
from .._model.instance import InstanceData
from .._model.parsing.document import to_document
from .._runtime.terminal import number

_MOST_JOBS, _MOST_STEPS, _MOST_OPTIONS = 3, 12, 8
_TIMES_OF_OPTIONS = "setup", "first_lot", "last_lot"


def first_jobs(instance: InstanceData) -> list[str]:
    machines, document = instance._labels("machines"), to_document(instance)
    unit = f" {instance.time_unit}" if instance.time_unit else ""

    def moment(time: float) -> str:
        return f"{number(time)}{unit}" + (f" ({instance._clock.date(time):%Y-%m-%d %H:%M})" if instance.start else "")

    def option_in_words(option: dict[str, Any]) -> str:
        details = [f"{key.replace('_', ' ')} {number(option[key])}{unit}" for key in _TIMES_OF_OPTIONS if key in option]
        details += _needs(option, unit)
        if capacity := document["machines"][option["machine"]].get("capacity"):
            details.append(f"capacity {capacity}")
        more = f" ({'; '.join(details)})" if details else ""
        return f"{number(option['time'])}{unit} on machine {machines[option['machine']]}{more}"

    lines = [f"The first {min(instance.job_count, _MOST_JOBS)} of {counted(instance.job_count, 'job')}, as read:"]
    for name, job in zip(instance._labels("jobs")[:_MOST_JOBS], document["jobs"], strict=False):
        details = [f"released at {moment(job['release'])}"] if job["release"] else []
        details += [f"due at {moment(job['due'])}"] if "due" in job else []
        details += [f"deadline at {moment(job['deadline'])}"] if "deadline" in job else []
        details += [f"{key} {number(job[key])}" for key in ("weight", "quantity") if key in job]
        if "after" in job:
            details.append(f"after {' and '.join(instance._labels('jobs')[k] for k in job['after'])}")
        lines.append(", ".join([f"job {name}", *details]))
        for count, step in enumerate(job["operations"][:_MOST_STEPS], 1):
            options = ", or ".join(map(option_in_words, step["options"][:_MOST_OPTIONS]))
            details = [options + (", or ..." if len(step["options"]) > _MOST_OPTIONS else "")]
            details += [f"family {step['family']}"] if "family" in step else []
            details += [f"lag {number(step['lag'])}{unit}"] if "lag" in step else []
            lines.append(f"  step {step.get('name', count)}: {'; '.join([*details, *_needs(step, unit)])}")
        if len(job["operations"]) > _MOST_STEPS:
            lines.append("  ...")
    return lines


def _needs(owner: dict[str, Any], unit: str) -> Iterator[str]:
    """Yield a phrase for each resource that the JSON of an operation or an option asks for."""
    for key, verb in ("needs", "needs"), ("setup_needs", "set up by"):
        for entry in owner.get(key, ()):
            if isinstance(entry, dict):
                choices = [f"{name} for {number(time)}{unit}" for name, time in entry.items()]
            else:
                choices = [entry] if isinstance(entry, str) else entry
            more = " or ..." if len(choices) > _MOST_OPTIONS else ""
            yield f"{verb} {' or '.join(choices[:_MOST_OPTIONS])}{more}"
