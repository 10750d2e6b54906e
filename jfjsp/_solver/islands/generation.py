"""One generation of a search. Cores, devices and batches all run this, and differ only in how they take each step."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from ..settings.task import Task

Admits = Callable[[np.ndarray | None], bool]
"""Takes the [I] counters after breeding, and says whether the budget pays for that generation."""


def counters_of(states: Any) -> Any:
    """Return the evaluations that the states of I islands have counted, [I], or None if they have no such counter."""
    counters: Any = getattr(states, "evaluations", None)
    is_scalar = getattr(counters, "ndim", None) == 1
    return counters if is_scalar and str(counters.dtype) in ("int32", "uint32", "int64", "uint64") else None


class Migration(NamedTuple):
    """How individuals migrate. Islands form a ring, in which each sends its first individuals to the next."""

    interval: int
    """The generations from one migration to the next."""
    migrants: int
    """The number of individuals that each island sends, which is 0 if there is only one island."""

    @classmethod
    def of(cls, task: Task, size: int) -> Self:
        """Return a task's migration for islands of `size` individuals, of which at most half are replaced."""
        migrants = min(task.settings["migrants"], size // 2 or 1) if task.settings["islands"] > 1 else 0
        return cls(min(task.settings["migration"], (1 << 31) - 1), migrants)


class Islands(Protocol):
    """A way to run the islands of one search. It chooses the form in which it holds their `states`."""

    def breed(self, generation: Any, states: Any) -> Any:
        """Take the algorithm's step on every island."""

    def offer(self, states: Any) -> Any:
        """Show every island's population to the archive, in the order of the islands."""

    def migrate(self, due: Any, states: Any) -> Any:
        """Move the migrants if that is `due`."""


def run_generation(islands: Islands, migration: Migration, generation: Any, states: Any) -> tuple[Any, Any]:
    """Breed, offer and migrate. Return the new states, and what `islands.offer` gave. `generation` may be traced."""
    states = islands.breed(generation, states)
    offered = islands.offer(states)
    if migration.migrants:
        states = islands.migrate((generation > 0) & (generation % migration.interval == 0), states)
    return states, offered
