"""Whole runs side by side, as a sweep runs them: under `vmap`, sharded over the devices, many generations a call.

Each run gives just what it would give alone.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import Mesh

from ...kernels._arrays.types import Shop
from ...kernels._selection.archive import Archive, least_excess, update_archive
from ...kernels._selection.migration import migrate
from ..settings.resolving import Program
from . import archived, programs
from .excess import ExcessFinder
from .generation import Migration, counters_of, run_generation
from .programs import each
from .sharded import by_device

LONGEST_CALL = 64
"""The most generations in a call."""


class Inputs(NamedTuple):
    """What a run keeps through all its generations."""

    seeds: Array  # [I]
    shop: Shop
    leaves: dict[str, Any]


class Log(NamedTuple):
    """A run's progress in the G generations of a call."""

    changed: Array  # [G] whether the archive changed
    solutions: Array  # [G]
    best: Array  # [G, K]
    counters: Array | None  # [G, I] the evaluations that the states have counted
    excess: Array | None  # [G] by how much the archive misses the deadlines, if there are any
    scores: Any  # the populations' [I, P, K] values and [I, P] excess after the last change of the archive


@partial(jax.jit, static_argnums=(0, 1))
def first_states(mesh: Mesh, program: Program, inputs: Inputs) -> Any:
    def one_run(inputs: Inputs) -> Any:
        return each(program, lambda seed: programs.init(program, seed, inputs.shop, inputs.leaves), inputs.seeds)

    return by_device(mesh, partial(each, program, one_run), (), (inputs,))


class _OneRun(NamedTuple):
    """The islands of one run of a batch, while its generation is traced."""

    program: Program
    finder: ExcessFinder
    inputs: Inputs
    archive: Archive
    migrants: int

    def breed(self, generation: Array, states: Any) -> Any:
        """Take the algorithm's step on every island, except in generation 0, which only offers the first states."""
        program = self.program
        seeds, shop, leaves = self.inputs

        def stepped(states: Any) -> Any:
            return each(
                program, lambda seed, s: programs.step(program, seed, generation, shop, leaves, s), seeds, states
            )

        return lax.cond(generation == 0, lambda states: states, stepped, states)

    def offer(self, states: Any) -> tuple[Archive, Array, Array | None]:
        """Return the new archive, [I] whether each island changed it, and [I, P] the individuals' excess."""
        offers = archived.for_archive(self.program, states), states.values, self.excess_of(states)
        return *lax.scan(lambda archive, offer: update_archive(archive, *offer), self.archive, offers), offers[2]

    def excess_of(self, states: Any) -> Array | None:
        in_state = partial(self.finder.in_state, self.inputs.shop)
        return each(self.program, in_state, states) if self.finder.computes else in_state(states)

    def migrate(self, due: Array, states: Any) -> Any:
        def migrated(states: Any) -> Any:
            neighbours = jax.tree.map(lambda rows: jnp.roll(rows, 1, axis=0), states)
            return jax.vmap(migrate, (0, 0, None))(states, neighbours, jnp.int32(self.migrants))

        return lax.cond(due, migrated, lambda states: states, states)


@partial(jax.jit, static_argnums=(0, 1, 2, 3))
def generations(
    mesh: Mesh,
    program: Program,
    finder: ExcessFinder,
    migration: Migration,
    span: Array,
    inputs: Inputs,
    states: Any,
    archive: Archive,
) -> tuple[Any, Archive, Log]:
    """Run the generations from `span[0]` to before `span[1]`. All other arrays have a row for each run."""

    def one_run(span: Array, inputs: Inputs, states: Any, archive: Archive) -> tuple[Any, Archive, Log]:
        def advance(generation: Array, carry: tuple[Any, Archive, Log]) -> tuple[Any, Archive, Log]:
            states, archive, log = carry
            islands = _OneRun(program, finder, inputs, archive, migration.migrants)
            states, (archive, changes, excess) = run_generation(islands, migration, generation, states)
            best = jnp.where(archive.filled[:, None], archive.values, archive.values.max(axis=0)).min(axis=0)
            held = least_excess(archive) if finder.source else None
            row = Log(changes.any(), archive.filled.sum(dtype=jnp.int32), best, counters_of(states), held, None)
            now = states.values, islands.excess_of(states) if migration.migrants else excess
            scores = jax.tree.map(partial(jnp.where, row.changed), now, log.scores)
            log = jax.tree.map(
                lambda rows, cell: rows.at[generation - span[0]].set(cell), log._replace(scores=None), row
            )
            return states, archive, log._replace(scores=scores)

        counts = jnp.zeros(LONGEST_CALL, jnp.int32)
        best = jnp.zeros((LONGEST_CALL, archive.values.shape[1]), archive.values.dtype)
        counters = jax.tree.map(lambda row: jnp.zeros((LONGEST_CALL, *row.shape), row.dtype), counters_of(states))
        held, excess = (counts, jnp.zeros(states.values.shape[:2], jnp.int32)) if finder.source else (None, None)
        log = Log(counts > 0, counts, best, counters, held, (states.values, excess))
        return lax.fori_loop(span[0], span[1], advance, (states, archive, log))

    return by_device(
        mesh, lambda span, *rows: each(program, partial(one_run, span), *rows), (span,), (inputs, states, archive)
    )
