"""The first jobs of an instance in words, so that a planner can check them against the file."""

from .._errors import counted
from .._model.instance import InstanceData
from .._model.parsing.document import to_document
from .._runtime.terminal import number

_JOBS, _STEPS, _MACHINES = 3, 12, 8


def first_jobs(instance: InstanceData) -> list[str]:
    machines, unit = instance._labels("machines"), f" {instance.time_unit}" if instance.time_unit else ""

    def moment(time: float) -> str:
        return f"{number(time)}{unit}" + (f" ({instance._clock.date(time):%Y-%m-%d %H:%M})" if instance.start else "")

    lines = [f"The first {min(instance.job_count, _JOBS)} of {counted(instance.job_count, 'job')}, as read:"]
    for name, job in zip(instance._labels("jobs")[:_JOBS], to_document(instance)["jobs"], strict=False):
        details = [f"released at {moment(job['release'])}"] if job["release"] else []
        details += [f"due at {moment(job['due'])}"] if "due" in job else []
        details += [f"weight {number(job['weight'])}"] if "weight" in job else []
        details += (
            [f"after {' and '.join(instance._labels('jobs')[k] for k in job['after'])}"] if "after" in job else []
        )
        lines.append(", ".join([f"job {name}", *details]))
        for count, step in enumerate(job["operations"][:_STEPS], 1):
            options = [f"{number(own['time'])}{unit} on machine {machines[own['machine']]}" for own in step["options"]]
            family = f"; family {step['family']}" if "family" in step else ""
            family += f"; lag {number(step['lag'])}{unit}" if "lag" in step else ""
            more = ", or ..." * (len(options) > _MACHINES)
            lines.append(f"  step {step.get('name', count)}: {', or '.join(options[:_MACHINES])}{more}{family}")
        lines += ["  ..."] * (len(job["operations"]) > _STEPS)
    return lines
