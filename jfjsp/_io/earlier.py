"""What a reader knows of an earlier plan's shop, while it reads a later export for a replan.

An export of open work may name a part that is finished, or leave a machine without any work.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from .._model.instance import InstanceData
from .tables.cells.grid import label_key


class Earlier:
    """The names in the earlier shop, which may be none."""

    def __init__(self, shop: InstanceData | None = None) -> None:
        self.machines, self._jobs, self._steps = list[str](), dict[str, str](), set[tuple[str, str]]()
        if shop is not None:
            names, jobs, job = shop._names, shop._labels("jobs"), shop._ticks.job.tolist()
            self.machines = list(names.machines.values()) if len(names.machines) == shop.machine_count else []
            self._jobs = {label_key(name): name for name in names.jobs.values()}
            labels = *names.operations.items(), *names.steps.items()
            self._steps = {(label_key(jobs[job[number]]), label_key(label)) for number, label in labels}
        self.finished_parts = list[tuple[str, str]]()
        """The names of a job of the export, and of a part that it waits for but that the export lacks."""

    @property
    def has_jobs(self) -> bool:
        return bool(self._jobs)

    def had_step(self, job: str, step: str) -> bool:
        return (label_key(job), label_key(step)) in self._steps

    def had_part(self, job: str, part: str) -> bool:
        """Check whether the earlier shop had a `part` that the export lacks, and note that the `job` waits for it."""
        if (name := self._jobs.get(label_key(part))) is not None:
            self.finished_parts.append((job, name))
        return name is not None

    def without_finished_parts(self, document: Any) -> Any:
        """Take the parts that an instance's JSON lacks out of its jobs' `after`, in place, and return it."""
        jobs = document.get("jobs") if isinstance(document, dict) and self._jobs else None
        named = [job for job in jobs if isinstance(job, dict)] if isinstance(jobs, list) else []
        names = {job["name"] for job in named if isinstance(job.get("name"), str)}
        for job in (job for job in named if isinstance(job.get("after"), list) and isinstance(job.get("name"), str)):
            lacking = (part for part in job["after"] if isinstance(part, str) and part not in names)
            finished = [part for part in lacking if self.had_part(job["name"], part)]
            job["after"] = [part for part in job["after"] if part not in finished]
        return document


_EARLIER = ContextVar[Earlier | None]("earlier", default=None)


def earlier() -> Earlier:
    """Return what is known of the earlier shop. Outside `following`, that is nothing."""
    return _EARLIER.get() or Earlier()


@contextlib.contextmanager
def following(shop: InstanceData) -> Iterator[Earlier]:
    """Let the readers know the shop that an export follows."""
    token = _EARLIER.set(known := Earlier(shop))
    try:
        yield known
    finally:
        _EARLIER.reset(token)


def how_to_edit() -> str:
    """Return what an error about a reading adds during a replan, where that reading may be in no file."""
    if _EARLIER.get() is None:
        return ""
    return ". A replan takes the old plan's reading, unless --reading names a file that info --save-reading wrote"
