"""The archive: the first individual met for each non-dominated objective vector.

In a shop with deadlines it holds only individuals of the least excess that it has met.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.types import Population
from .._xla.blocks import in_blocks
from .._xla.effort import compiling_quickly
from .._xla.scalar import get, get_row, put, put_row
from .._xla.traversal import choose, when
from .crowding import crowding_distance
from .excess import MOST, counted_excess
from .selection import fittest

_SLOTS_AT_ONCE = 64


class Archive(NamedTuple):
    """An archive of A slots. An entry stays in its slot, so that an update moves only the newcomers' genes."""

    population: Population  # [A, N]
    values: Array  # [A, K]
    filled: Array  # [A]
    excess: Array | None = None  # [A] in a shop with deadlines. It is the same in all filled slots


def update_archive(
    archive: Archive, population: Population, values: Array, excess: Array | None = None, may_fill: bool = True
) -> tuple[Archive, Array]:
    """Offer P individuals with [P, K] `values` and [P] `excess`. Return the new archive, and [] whether any was taken.

    When more are non-dominated than there are slots, the most crowded go; the best of each objective stay. That
    thinning takes long to compile. A caller who knows that there is room leaves it out with `may_fill=False`, and one
    who doesn't know can try `update_archive_if_room` first.
    """
    kept, slots = _non_dominated(archive, values, excess), len(archive.filled)
    if may_fill and values.shape[1] > 1:
        kept = when(jnp.sum(kept) > slots, lambda: _thin(jnp.concatenate([archive.values, values]), kept, slots), kept)
    return _keeping(archive, population, values, excess, kept)


def update_archive_if_room(
    archive: Archive, population: Population, values: Array, excess: Array | None = None
) -> tuple[Archive, Array, Array]:
    """Offer P individuals with [P, K] `values` and [P] `excess`, unless the archive would have to be thinned.

    Return the new archive, [] whether any was taken, and [] whether there was room. Without room nothing changes.
    """
    kept, slots = _non_dominated(archive, values, excess), len(archive.filled)
    has_room = jnp.sum(kept) <= slots
    kept = jnp.where(has_room, kept, jnp.pad(archive.filled, (0, len(values))))
    return *_keeping(archive, population, values, excess, kept), has_room


def shortlist(seen: Archive, values: Array, size: int, excess: Array | None = None) -> tuple[Archive, Array, Array]:
    """Offer [P, K] `values` to a copy of an archive whose `population` is None, to find those worth offering to it.

    Also give [size] the first rows that entered, and [] how many did in all. The archive may have taken others since
    it was copied. If it has thinned none, and the rows fit on the list, offering these alone gives the same archive.
    Row 0 fills the rest, which is harmless: it either can't enter, or comes first already.
    """
    kept = _non_dominated(seen, values, excess)
    seen, _ = _keeping(seen, None, values, excess, kept)
    entering = kept[len(seen.filled) :]
    rows = jnp.nonzero(entering, size=size, fill_value=0)[0].astype(jnp.int32)
    return seen, rows, jnp.sum(entering, dtype=jnp.int32)


def least_excess(archive: Archive) -> Array:
    """Return [] the excess of the entries of an archive for a shop with deadlines, or the greatest if it is empty."""
    assert archive.excess is not None
    return jnp.min(jnp.where(archive.filled, archive.excess, MOST))


def _non_dominated(archive: Archive, values: Array, excess: Array | None) -> Array:
    """Mark which entries, and then which rows of [P, K] `values`, an archive without a limit would keep, [A + P]."""
    news = jnp.all(jnp.isfinite(values), axis=1)
    if excess is not None:
        held = least_excess(archive)
        least = jnp.minimum(held, jnp.min(counted_excess(values, excess)))
        archive, news = archive._replace(filled=archive.filled & (held == least)), news & (excess == least)
    news &= ~_covered(archive, values)
    joined = jnp.concatenate([archive.values, values])
    return _sift(joined, jnp.pad(archive.filled, (0, len(values))), jnp.pad(news, (len(archive.filled), 0)))


def _keeping(
    archive: Archive, population: Population | None, values: Array, excess: Array | None, kept: Array
) -> tuple[Archive, Array]:
    """Keep the entries and the P individuals that are [A + P] `kept`. Also return [] whether any entered."""
    slots = len(archive.filled)
    staying, entering = kept[:slots], kept[slots:]
    free = lax.sort(jnp.where(staying, slots, jnp.arange(slots)), is_stable=False)
    slot = jnp.where(entering, free[jnp.cumsum(entering) - 1], slots)

    newcomers = Archive(population, values, entering, excess)  # type: ignore[arg-type]
    archive = choose("auto", _store_in_turn, _store_at_once, archive._replace(filled=staying), newcomers, slot)
    return archive, jnp.any(entering)


def _store_at_once(archive: Archive, newcomers: Archive, slot: Array) -> Archive:
    """Write each of P `newcomers` that is `filled` into its [P] `slot`. The others have a slot out of range."""
    return jax.tree.map(
        lambda old, new: old.at[slot].set(new, mode="drop", wrap_negative_indices=False), archive, newcomers
    )


def _store_in_turn(archive: Archive, newcomers: Archive, slot: Array) -> Archive:
    """Write the newcomers one by one. On a CPU a scatter takes time for each row that it drops, and few enter."""

    def store(state: tuple[Archive, Array]) -> tuple[Archive, Array]:
        archive, waiting = state
        row = jnp.argmax(waiting)
        stored = jax.tree.map(
            lambda old, new: put_row(old, get(slot, row), get_row(new, row).astype(old.dtype)), archive, newcomers
        )
        return stored, put(waiting, row, False)

    return lax.while_loop(lambda state: jnp.any(state[1]), store, (archive, slot < len(archive.filled)))[0]


def _worst(values: Array) -> float:
    return jnp.inf if values.dtype.kind == "f" else jnp.iinfo(values.dtype).max


def _sift(values: Array, kept: Array, waiting: Array) -> Array:
    """Mark the rows of [X, K] `values` that remain when those `waiting` join those `kept`, which don't cover them.

    The lexicographically least of the waiting rows is never dominated, so there is one pass for each that enters.
    """

    def enter(state: tuple[Array, Array]) -> tuple[Array, Array]:
        kept, waiting = state
        least = waiting
        for column in values.T:
            least &= column == jnp.min(jnp.where(least, column, _worst(values)))
        row = jnp.argmax(least)
        spared = jnp.any(values < values[row], axis=1)
        return kept & spared | (jnp.arange(len(kept)) == row), waiting & spared

    return lax.while_loop(lambda state: jnp.any(state[1]), enter, (kept, waiting))[0]


def _thin(values: Array, front: Array, slots: int) -> Array:
    """Mark the `slots` least crowded rows of the [X] `front`, which has more."""
    best = jnp.argmin(jnp.where(front[:, None], values, _worst(values)), axis=0)
    level = jnp.where(front, 1, 2).at[best].set(0)
    with compiling_quickly():
        return jnp.zeros_like(front).at[fittest(level, crowding_distance(values, ~front), slots)].set(True)


def _covered(archive: Archive, values: Array) -> Array:
    """Say for each row of [P, K] `values` whether some entry is at least as good in every objective.

    Slots fill from the first, and most archives stay nearly empty. So it stops after the last entry.
    """
    slots = len(archive.filled)
    width = min(slots, max(_SLOTS_AT_ONCE, slots // 32))
    used = jnp.max(jnp.where(archive.filled, jnp.arange(1, slots + 1, dtype=jnp.int32), 0))

    def block(_: Array, rows: Array) -> Array:
        def add(part: Array, covered: Array) -> Array:
            entries, covers = (
                lax.dynamic_slice_in_dim(array, part * width, width) for array in (archive.values, archive.filled)
            )
            for archived, offered in zip(entries.T, rows.T, strict=True):
                covers &= archived <= offered[:, None]
            return covered | jnp.any(covers, axis=1)

        return lax.fori_loop(jnp.int32(0), -(-used // width), add, jnp.zeros(len(rows), bool))

    return in_blocks(block, values, len(values), width)
