"""The first jobs of an instance in words, so that a planner can check them against the file."""

from .._errors import counted
from .._model.instance import InstanceData
from .._model.parsing.document import to_document
from .._runtime.terminal import number

_MOST_JOBS, _MOST_STEPS, _MOST_OPTIONS = 3, 12, 8


def first_jobs(instance: InstanceData) -> list[str]:
    machines = instance._labels("machines")
    unit = f" {instance.time_unit}" if instance.time_unit else ""

    def moment(time: float) -> str:
        return f"{number(time)}{unit}" + (f" ({instance._clock.date(time):%Y-%m-%d %H:%M})" if instance.start else "")

    lines = [f"The first {min(instance.job_count, _MOST_JOBS)} of {counted(instance.job_count, 'job')}, as read:"]
    for name, job in zip(instance._labels("jobs")[:_MOST_JOBS], to_document(instance)["jobs"], strict=False):
        details = [f"released at {moment(job['release'])}"] if job["release"] else []
        details += [f"due at {moment(job['due'])}"] if "due" in job else []
        details += [f"weight {number(job['weight'])}"] if "weight" in job else []
        if "after" in job:
            details.append(f"after {' and '.join(instance._labels('jobs')[k] for k in job['after'])}")
        lines.append(", ".join([f"job {name}", *details]))
        for count, step in enumerate(job["operations"][:_MOST_STEPS], 1):
            options = [
                f"{number(option['time'])}{unit} on machine {machines[option['machine']]}" for option in step["options"]
            ]
            more = ", or ..." if len(options) > _MOST_OPTIONS else ""
            family = f"; family {step['family']}" if "family" in step else ""
            lag = f"; lag {number(step['lag'])}{unit}" if "lag" in step else ""
            lines.append(
                f"  step {step.get('name', count)}: {', or '.join(options[:_MOST_OPTIONS])}{more}{family}{lag}"
            )
        if len(job["operations"]) > _MOST_STEPS:
            lines.append("  ...")
    return lines
