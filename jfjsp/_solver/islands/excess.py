"""By how much the individuals of a state miss their deadlines, which the archive must know of each.

A built-in algorithm's state has that in its field `excess`. For any other it is worked out here, of the very schedules
that would be delivered.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...kernels._arrays.types import Objective, Population, Shop
from ...kernels._decoding.decoders import DECODERS
from ...kernels._decoding.excess import evaluate_with_excess, excess_of
from ...kernels._xla.traversal import when
from ..settings.task import Task
from . import archived


class ExcessFinder(NamedTuple):
    """How the excess of a run's individuals is found. It is hashable, and so may be a static argument."""

    source: str | None
    """The state's "excess", "schedule" or "population", or None in a shop without deadlines."""
    objectives: tuple[Objective, ...] = ()
    decoders: tuple[str, ...] = ()
    """The decoder that is tried first and, for a user's algorithm, the other one."""
    traversal: str = "auto"

    @classmethod
    def of(cls, task: Task, state: Any) -> "ExcessFinder":
        """Return the finder for a task whose states are like this one. Only its shapes need be known."""
        if "deadline" not in task.shop.constraints:
            return cls(None)
        if task.settings.built_in and getattr(state, "excess", None) is not None:
            return cls("excess")
        if archived.has_schedule(state):
            return cls("schedule")
        first = archived.first_decoder(task)
        others = () if task.settings.built_in else (name for name in DECODERS if name != first)
        return cls("population", task.objectives.functions, (first, *others), task.settings.get("traversal", "auto"))

    @property
    def computes(self) -> bool:
        """Whether finding the excess takes any work. If not, `in_state` takes the states of many islands too."""
        return self.source in ("schedule", "population")

    def in_state(self, shop: Shop, state: Any) -> Any:
        """Return the [P] excess of one island's individuals in ticks, or None in a shop without deadlines."""
        if self.source == "schedule":
            return excess_of(shop, jax.tree.map(lambda rows: rows.astype(jnp.int32), state.schedule))
        if self.source == "population":
            return self._of_genes(shop, state.population, state.values)
        return state.excess if self.source else None

    def _of_genes(self, shop: Shop, population: Population, claimed: Array) -> Any:
        """Give each individual the decoder that comes nearest to its `claimed` values, as `ArchiveDecoder` does."""

        def decoded(decoder: str) -> tuple[Array, Any]:
            values, excess = evaluate_with_excess(shop, population, self.objectives, decoder, self.traversal)
            error = abs(values - claimed) / jnp.maximum(abs(claimed), 1e-30)
            return jnp.nan_to_num(error, nan=jnp.inf).max(axis=1), excess

        error, excess = decoded(self.decoders[0])
        if len(self.decoders) == 1:
            return excess

        def by_the_nearer() -> Array:
            other_error, other = decoded(self.decoders[1])
            return jnp.where(other_error < error, other, excess)

        return when(jnp.any(error > archived.SAME * (claimed.dtype.kind == "f")), by_the_nearer, excess)

    def like(self, values: Any) -> Any:
        """Return the shape of the excess that goes with [..., K] `values`, or None in a shop without deadlines."""
        return values.update(shape=values.shape[:-1], dtype=np.int32, weak_type=False) if self.source else None


@partial(jax.jit, static_argnums=0)
def find(finder: ExcessFinder, shop: Shop, state: Any) -> Any:
    return finder.in_state(shop, state)


def held_by(filled: Any, excess: Any) -> int:
    """Return the excess of an archive's entries in ticks, from its [A] fields on the host. Without any it is 0."""
    return 0 if excess is None else int(np.max(excess, where=filled, initial=0))
