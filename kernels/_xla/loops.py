"""The loops in which the two traversals differ, so that the formulas of the local searches need be written only once.

A search takes `Serial` or `Dense` as its argument `loops`. A serial loop runs exactly as long as it must, which suits a
CPU. A dense loop always runs to a static `bound`: it takes every index at once, or masks its idle steps. That suits a
GPU, where a loop that ends on data waits for the host in every pass. A body changes arrays through the `write` that it
is given, which the dense form masks.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .blocks import in_blocks
from .rows import row_by_row
from .scalar import Index, count_up, get_row, put
from .traversal import anywhere, batched_alike, choose

T = TypeVar("T")
Write = Callable[[Array, Index, Any], Array]

NONE = np.int32(np.iinfo(np.int32).max)
"""The key that stands for no candidate. It is the greatest int32."""


class BestCandidate(NamedTuple):
    """The candidate with the least key so far, and the numbers that describe it. Of equal keys the earlier wins."""

    key: Array
    what: tuple[Array, ...]

    @classmethod
    def none(cls, words: int = 1) -> "BestCandidate":
        """Return the state before any offer, for candidates that are described by `words` numbers."""
        return cls(jnp.int32(NONE), (jnp.int32(0),) * words)

    def offer(self, key: Array, *what: Array) -> "BestCandidate":
        """Return the better of this candidate and a new one, which has the `key` and is described by `what`."""
        kept = zip(what, self.what, strict=True)
        return BestCandidate(lax.min(key, self.key), tuple(lax.select(key < self.key, new, old) for new, old in kept))


class Serial:
    """Loops for a CPU, which works on one individual at a time."""

    @staticmethod
    def in_turn(begin: Index, stop: Index, bound: int, body: Callable[[Array, T, Write], T], state: T) -> T:
        """Run `body(index, state, write)` for each index from `begin` to before `stop`."""
        return lax.fori_loop(jnp.int32(begin), jnp.int32(stop), lambda index, state: body(index, state, put), state)

    @staticmethod
    def at_once(count: Index, bound: int, body: Callable[[Array, T, Write], T], arrays: T) -> T:
        """Run `body(index, arrays, write)` for each index below `count`. It must read nothing that another wrote."""
        return Serial.in_turn(0, count, bound, body, arrays)

    @staticmethod
    def least(
        count: Index, bound: int, body: Callable[[Array, BestCandidate], BestCandidate], choice: BestCandidate
    ) -> BestCandidate:
        """Let `body(index, choice)` make its offers for each index below `count`."""
        return count_up(count, body, choice)

    @staticmethod
    def repeat(goes_on: Callable[[T], Array], bound: Index, body: Callable[[T], T], state: T) -> T:
        """Run `body(state)` while `goes_on(state)`, which is known to end within `bound` steps."""
        return lax.while_loop(goes_on, body, state)

    @staticmethod
    def search(goes_on: Callable[[T], Array], bound: Index, body: Callable[[T], T], state: T) -> T:
        """Run a costly `body` while `goes_on`. The dense form skips the body once all individuals are done."""
        return lax.while_loop(goes_on, body, state)

    @staticmethod
    def exactly(goes_on: Callable[[T], Array], count: Index, body: Callable[[T], T], state: T) -> T:
        """Run `body` while `goes_on`, which takes exactly `count` steps. The dense form then has nothing to mask."""
        return lax.while_loop(goes_on, body, state)

    @staticmethod
    def settle(*numbers: Array) -> tuple[Array, ...]:
        """Give the same int32 scalars back, but make XLA read them now. The first must not be negative.

        XLA would otherwise fuse a read into each of its uses, and copy the whole array if one of those follows a write.
        It can't fuse through a loop, and it can't know that this loop never runs.
        """
        return count_up(jnp.minimum(numbers[0], 0), lambda _, numbers: tuple(~n for n in numbers), numbers)

    @staticmethod
    def split(
        count: Array, bound: int, item: Callable[[Array], tuple[Array, Array]], out: Array
    ) -> tuple[Array, Array]:
        """Partition `count` items stably. `item(index)` gives a value and whether it belongs behind.

        The items in front fill `out` from 0, and the others from its middle. Return `out` and how many are in front.
        """

        def deal(index: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            out, front = state
            value, behind = item(index)
            return put(out, front + behind * (len(out) // 2 + index - 2 * front), value), front + ~behind

        return count_up(count, deal, (out, jnp.int32(0)))


def rotated(index: Array, offset: Array, count: Array) -> Array:
    """Return (`index` + `offset`) modulo `count`, for two numbers below `count`, without a division.

    A loop that begins at a random offset breaks ties at random.
    """
    return index + offset - count * (index + offset >= count)


def least_rows(*tables: tuple[Array, ...]) -> list[tuple[Array, ...]]:
    """Find in each table of int32 columns the row that is least by the first two, all in one reduction."""
    leaves, form = jax.tree.flatten(tables)

    def lesser(some: list[Array], others: list[Array]) -> list[Array]:
        kept = []
        for row, rival in zip(jax.tree.unflatten(form, some), jax.tree.unflatten(form, others), strict=True):
            wins = row[0] < rival[0]
            if len(row) > 1:
                wins |= (row[0] == rival[0]) & (row[1] < rival[1])
            kept += [lax.select(wins, a, b) for a, b in zip(row, rival, strict=True)]
        return kept

    return jax.tree.unflatten(form, lax.reduce(leaves, [NONE] * len(leaves), lesser, (0,)))


def _masked(live: Array, array: Array, at: Index, value: Any) -> Array:
    return array.at[jnp.where(live, at, len(array))].set(value, mode="drop", wrap_negative_indices=False)


class Dense:
    """The loops of `Serial` for an accelerator, with trip counts that don't depend on data. They run under `vmap`."""

    @staticmethod
    def in_turn(begin: Index, stop: Index, bound: int, body: Callable[[Array, T, Write], T], state: T) -> T:
        def step(state: T, index: Array) -> tuple[T, None]:
            return body(index, state, partial(_masked, index < stop)), None

        return lax.scan(step, state, begin + jnp.arange(bound, dtype=jnp.int32))[0]

    @staticmethod
    def at_once(count: Index, bound: int, body: Callable[[Array, T, Write], T], arrays: T) -> T:
        index = jnp.arange(bound, dtype=jnp.int32)
        return body(index, arrays, partial(_masked, index < count))

    @staticmethod
    def least(
        count: Index, bound: int, body: Callable[[Array, BestCandidate], BestCandidate], choice: BestCandidate
    ) -> BestCandidate:
        if not bound:
            return choice
        index = jnp.arange(bound, dtype=jnp.int32)
        offers = jax.vmap(body, (0, None))(index, BestCandidate.none(len(choice.what)))
        keys = jnp.where(index < count, offers.key, NONE)
        if not choice.what:
            return choice.offer(jnp.min(keys))
        ((key, _, *what),) = least_rows((keys, index, *offers.what))
        return choice.offer(key, *what)

    @staticmethod
    def repeat(goes_on: Callable[[T], Array], bound: Index, body: Callable[[T], T], state: T) -> T:
        def step(_: Array, state: T) -> T:
            return jax.tree.map(partial(jnp.where, goes_on(state)), body(state), state)

        return lax.fori_loop(0, bound, step, batched_alike(state))

    @staticmethod
    def search(goes_on: Callable[[T], Array], bound: Index, body: Callable[[T], T], state: T) -> T:
        def step(_: Array, state: T) -> T:
            def advanced(state: T) -> T:
                return jax.tree.map(partial(jnp.where, active), body(state), state)

            active = goes_on(state)
            return lax.cond(~anywhere(active), lambda state: state, advanced, state)

        return lax.fori_loop(0, bound, step, batched_alike(state))

    @staticmethod
    def exactly(goes_on: Callable[[T], Array], count: Index, body: Callable[[T], T], state: T) -> T:
        return lax.fori_loop(0, count, lambda _, state: body(state), batched_alike(state))

    @staticmethod
    def settle(*numbers: Array) -> tuple[Array, ...]:
        return numbers

    @staticmethod
    def split(
        count: Array, bound: int, item: Callable[[Array], tuple[Array, Array]], out: Array
    ) -> tuple[Array, Array]:
        index = jnp.arange(bound, dtype=jnp.int32)
        value, behind = item(index)
        front = jnp.cumsum(~behind & (index < count), dtype=jnp.int32)
        out = _masked(index < count, out, jnp.where(behind, len(out) // 2 + index - front, front - 1), value)
        return out, front[-1]


Loops = type[Serial] | type[Dense]


def for_each_row(
    traversal: str, work: Callable[[Loops, Any, Any], Array], common: Any, rows: Any, *, width: int, cells: int
) -> Array:
    """Run `work(loops, common, row)` for each of P `rows`, and return its [P, width] int32 results.

    The serial traversal compiles all of it as one function. The dense one runs it under `vmap`, in blocks that fit the
    device if a row needs about `cells` array elements.
    """

    def serial(common: Any, rows: Any) -> Array:
        def run_row(p: Array, arrays: tuple[Any, Any], scratch: tuple) -> tuple[Array, tuple]:
            return work(Serial, arrays[0], jax.tree.map(lambda array: get_row(array, p), arrays[1])), scratch

        return row_by_row(run_row, (common, rows), size, width)

    def dense(common: Any, rows: Any) -> Array:
        return in_blocks(lambda _, part: jax.vmap(partial(work, Dense, common))(part), rows, size, cells, "dense")

    size = len(jax.tree.leaves(rows)[0])
    return choose(traversal if size else "dense", serial, dense, common, rows)
