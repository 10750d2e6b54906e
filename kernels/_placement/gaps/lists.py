"""The idle gaps of every machine, as the serial decoders keep them: linked lists of records in one array.

A machine's list has its latest gap first. Record m is the endless gap of machine m, and keeps the machine's shortest
time in place of a close. The gap that the i-th operation placed leaves before itself is record M + 1 + i; it joins the
list only if some operation could fit it. The last record ends every list: it closes before anything can end, and leads
to itself. A gap is known by its *address*, which is where its record begins in the array.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.types import NEVER, Shop
from ..._xla.scalar import Index, buffer, get, if_less, put
from ..calendar import Calendar

_LOOKS = 2
"""Gaps examined between two branches. The end of the walk is hard to predict, and a miss costs more."""

OPENS, CLOSES, EARLIER, READY, BEFORE, AFTER = range(6)
"""The words of a record. READY of record j is when job j is ready. With setups, two more hold the families around."""


class Task(NamedTuple):
    """An operation that is about to be placed: its machine, its time there, and its setup family."""

    machine: Array
    duration: Array
    family: Array
    spacing: tuple[Array, Array] | None = None
    """Under no-wait, the most that the setups before and after it can ask for."""


class Placement(NamedTuple):
    """An operation whose gap has been found. It is written later, which avoids a hidden copy."""

    gap: Array
    opens: Array
    start: Array
    end: Array
    earlier: Array
    link: Array
    families: tuple[Array, ...]
    """With setups, the operation's family and the family before the gap."""


class GapLists(NamedTuple):
    """The static sizes of the lists, which are all powers of two. The methods take the array as `gaps`."""

    machines: int
    records: int
    words: int

    @classmethod
    def of(cls, shop: Shop) -> "GapLists":
        machines = buffer(len(shop.shortest))
        records = buffer(max(buffer(len(shop.first)), machines + len(shop.job) + 1) + 1)
        return cls(machines, records, 4 if shop.setup is None else 8)

    @property
    def last(self) -> int:
        """The address of the record that ends every list."""
        return (self.records - 1) * self.words

    def blank(self) -> Array:
        return jnp.tile(jnp.zeros(self.words, jnp.int32).at[CLOSES].set(-1).at[EARLIER].set(self.last), self.records)

    def first_records(self, shortest: Array, release: Array) -> Array:
        """Return the records of an empty shop, in which each machine has only its endless gap."""
        count = max(buffer(len(release)), self.machines)
        shortest, release = (jnp.pad(column, (0, count - len(column))) for column in (shortest, release))
        zero, end = jnp.zeros_like(release), jnp.full_like(release, self.last)
        return jnp.stack([zero, shortest, end, release, *[zero] * (self.words - 4)], 1).ravel()

    def address(self, record: Index) -> Array:
        return lax.convert_element_type(record, np.int32) * self.words

    def read(self, gaps: Array, address: Index, word: int) -> Array:
        return get(gaps, (address & self.last) + word)

    def write(self, gaps: Array, address: Index, word: int, value: Array) -> Array:
        return put(gaps, (address & self.last) + word, value)

    def find(self, gaps: Array, calendar: Calendar, task: Task, ready: Array) -> tuple[Array, Array]:
        """Return the earliest gap that holds the task from `ready` on, and its start there."""
        if calendar.available is None:
            return self._find(gaps, calendar, task, ready)

        def attempt(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            gap, start = self._find(gaps, calendar, task, state[2])
            return gap, start, calendar.not_before(task.machine, start, task.duration)

        return lax.while_loop(lambda state: state[1] != state[2], attempt, (jnp.int32(0), jnp.int32(-1), ready))[:2]

    def _find(self, gaps: Array, calendar: Calendar, task: Task, ready: Array) -> tuple[Array, Array]:
        def margin(gap: Array, side: int) -> Array:
            pair = (self.read(gaps, gap, side), task.family)[:: 1 if side == BEFORE else -1]
            setup = calendar.changeover(task.machine, *pair)
            return setup if task.spacing is None else lax.min(setup, task.spacing[side - BEFORE])

        def start_in(gap: Array) -> Array:
            opens = self.read(gaps, gap, OPENS)
            return lax.max(ready, opens if calendar.setup is None else opens + margin(gap, BEFORE))

        def look(walk: tuple[Array, Array]) -> tuple[Array, Array]:
            gap, best = walk
            for _ in range(_LOOKS if calendar.setup is None else 1):
                end = start_in(gap) + task.duration
                end = end if calendar.setup is None else end + margin(gap, AFTER)
                best = if_less(self.read(gaps, gap, CLOSES), end, best, gap, self.read(gaps, self.last, OPENS))
                gap = self.read(gaps, gap, EARLIER)
            return gap, best

        def late_enough(walk: tuple[Array, Array]) -> Array:
            return self.read(gaps, walk[0], CLOSES) >= ready + task.duration

        endless = self.address(task.machine)
        _, gap = lax.while_loop(late_enough, look, (self.read(gaps, endless, EARLIER), endless))
        return gap, start_in(gap)

    def placement(self, gaps: Array, number: Array, task: Task, gap: Array, start: Array) -> Placement:
        """Return what has to be written when the `number`-th operation takes a `gap` from `start` on."""
        opens, earlier = self.read(gaps, gap, OPENS), self.read(gaps, gap, EARLIER)
        shortest = self.read(gaps, self.address(task.machine), CLOSES)
        link = if_less(start - opens, shortest, earlier, self._left_by(number), self.read(gaps, self.last, OPENS))
        families = (task.family, self.read(gaps, gap, BEFORE)) if self.words > 4 else ()
        return Placement(gap, opens, start, lax.min(start + task.duration, np.int32(NEVER)), earlier, link, families)

    def nothing(self) -> Placement:
        """Return a placement that changes nothing. It stands in for the operation before the first."""
        zero = jnp.int32(0)
        families = (zero, zero) if self.words > 4 else ()
        return Placement(self.address(self.machines), zero, zero, zero, zero, zero, families)

    def split(self, gaps: Array, number: Array, found: Placement) -> Array:
        """Write a placement: its gap now opens when the operation ends, and a new record holds the part before it."""
        left = self._left_by(number)
        words = [(left, OPENS, found.opens), (left, CLOSES, found.start), (left, EARLIER, found.earlier)]
        words += [(found.gap, OPENS, found.end), (found.gap, EARLIER, found.link)]
        if found.families:
            family, before = found.families
            words += [(left, BEFORE, before), (left, AFTER, family), (found.gap, BEFORE, family)]
        for address, word, value in words:
            gaps = self.write(gaps, address, word, value)
        return gaps

    def start_of(self, gaps: Array, number: Array) -> Array:
        """Return the start of the operation that was placed `number`-th."""
        return self.read(gaps, self._left_by(number), CLOSES)

    def _left_by(self, number: Array) -> Array:
        """Return the address of the gap before the operation that was placed `number`-th."""
        return self.address(number + (self.machines + 1))
