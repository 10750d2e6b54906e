"""Writing an instance in the `.fjs` layout."""

from collections.abc import Iterator

from ..._model.instance import InstanceData


def fjs_lines(instance: InstanceData) -> Iterator[str]:
    """Yield the lines of an `.fjs` file, whose machines count from 1."""
    yield f"{instance.job_count} {instance.machine_count} {instance.info()['flexibility']:g}\n"
    for job in instance._jobs_as_listed:
        operations = (f"{len(times)} " + " ".join(f"{m + 1} {t}" for m, t in times.items()) for times in job)
        yield f"{len(job)}  {'  '.join(operations)}\n"
