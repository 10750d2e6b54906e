"""Filling the cache ahead of time with all that a run would compile."""

from .._runtime import hardware
from .running.search import Search
from .settings.size_classes import padded_shop
from .settings.task import Task


def warm(task: Task) -> None:
    """Compile all the programs of a run, and return once they have been stored."""
    with task.settings.device(), hardware.advising_on_memory(task.settings.get("population")):
        search = Search(task, hardware.devices(), padded_shop(task))
        search.begin({}, None)
        while not search.ready(0.1):
            pass
