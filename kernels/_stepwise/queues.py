"""Following a rule on a CPU, where a step tries only the candidates that the step before it may have changed.

Each machine has a *queue* of its candidates, and remembers the best of them. A candidate's features depend only on its
job, its machine and its resources. So placing an operation makes just these machines *stale*: those that could have
done it, those that get a new candidate, and those that share a resource with it.

A candidate is named by its *entry*, which is its place in the flat table `Shop.eligible`.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import side_constraint
from .._arrays.options import option_times, shortest_times
from .._arrays.padding import real_operations
from .._arrays.types import Shop
from .._placement.precedence import Assembly
from .._placement.step import Rules
from .._xla.loops import NONE, Serial
from .._xla.scalar import buffer, count_up, get, pad_to_power_of_two, put
from .state import Candidate, Ledger, PartialSchedule, Times, begin, kept, share, tried

Ranking = Callable[[PartialSchedule, Candidate, Times], Array]
"""A function that gives a candidate an int32 key. That with the least is placed next."""


class Tables(NamedTuple):
    """A shop as flat tables for the loop, each a power of two long."""

    rules: Rules
    blank: PartialSchedule
    counts: Array  # the true numbers of operations, jobs and machines, and the bits of an entry that tell its option
    machine: Array  # by entry
    time: Array  # by entry
    job: Array  # by operation
    shortest: Array  # by operation
    options: Array  # by operation
    room: Array  # where each machine's queue begins
    parts: Array  # how many jobs each job waits for
    waiting: tuple[Array, Array] | None  # where each job's list begins, and the lists of the jobs that wait for it
    sharing: Array | None  # whether a machine may hold a unit of a pool, [pools × machines]

    @classmethod
    def of(cls, shop: Shop) -> "Tables":
        rules, (times, listed), blank = Rules.of(shop), option_times(shop), begin(shop)
        listed &= real_operations(shop)[:, None]
        lengths = jnp.zeros_like(shop.shortest).at[shop.eligible].add(listed.astype(jnp.int32))
        parts, waiting = jnp.zeros_like(shop.first), None
        if assembly := side_constraint(shop, Assembly):
            parts, awaited = jnp.sum(assembly.awaited >= 0, axis=1, dtype=jnp.int32), assembly.awaited.ravel()
            order = jnp.argsort(awaited).astype(jnp.int32)
            begins = jnp.searchsorted(awaited[order], jnp.arange(len(parts) + 1)).astype(jnp.int32)
            waiting = pad_to_power_of_two(begins), pad_to_power_of_two(order // assembly.awaited.shape[1])
        bits = buffer(times.shape[1]).bit_length() - 1
        counts = jnp.stack([shop.operation_count, shop.job_count, shop.machine_count, jnp.int32(bits)])
        room = jnp.cumsum(lengths, dtype=jnp.int32) - lengths
        by_name = {"machine": shop.eligible, "time": times, "job": shop.job, "shortest": shortest_times(shop)}
        by_name |= {"options": shop.option_count, "room": room, "parts": parts}
        flat = {name: pad_to_power_of_two(table).ravel() for name, table in by_name.items()}
        return cls(rules, _padded(blank, rules), counts, waiting=waiting, sharing=_sharing(shop, rules, listed), **flat)


def _padded(state: PartialSchedule, rules: Rules) -> PartialSchedule:
    """Pad the arrays of a state that the loop indexes. The schedule gets a row that stands for no operation."""

    def by_row(column: Array | None) -> Array | None:
        return None if column is None else jnp.pad(column, (0, rules.rows - len(column)))

    ledger = state.ledger
    padded = jax.tree.map(lambda array: pad_to_power_of_two(array) if array.ndim else array, state)
    ledger = padded.ledger._replace(crew=by_row(ledger.crew), constraints=ledger.constraints)
    return padded._replace(schedule=jax.tree.map(by_row, state.schedule), ledger=ledger)


def _sharing(shop: Shop, rules: Rules, listed: Array) -> Array | None:
    """Mark for each pool the machines on which an operation may hold one of its units. Pool 0 stands for nothing."""
    if (crews := rules.crews) is None or not (columns := (*crews.held, *crews.setters)):
        return None
    operation, machines = jnp.arange(len(shop.job), dtype=jnp.int32)[:, None], buffer(len(shop.shortest))
    first, count = crews.first_of(operation, shop.eligible), crews.count_of(operation, shop.eligible)

    def mark(number: Array, marks: Array) -> Array:
        for column in columns:
            pool = get(column, first + jnp.minimum(number, count - 1)) // crews.width
            marks = marks.at[pool * machines + shop.eligible].max((listed & (pool > 0)).astype(jnp.int32))
        return marks

    return count_up(crews.most, mark, jnp.zeros(buffer(len(crews.free) // crews.width) * machines, jnp.int32))


class _Queues(NamedTuple):
    """The candidates of each machine, and what is known of them. All but `entries` are by machine."""

    entries: Array
    length: Array
    is_stale: Array
    key: Array
    """The least key in the queue, or NONE."""
    best: Array
    """The entry with that key. Of equal ones it is the least."""


class _Progress(NamedTuple):
    state: PartialSchedule
    queues: _Queues
    parts: Array
    """How many jobs each job still waits for."""


def dispatch_in_turn(tables: Tables, key_of: Ranking) -> PartialSchedule:
    """Place all operations, each time the candidate with the least key. The arrays of the result are padded."""
    operations, jobs, machines, bits = (get(tables.counts, number) for number in range(4))
    rules = tables.rules

    def candidate_of(entry: Array) -> Candidate:
        operation = entry >> bits
        job, shortest, options = (get(table, operation) for table in (tables.job, tables.shortest, tables.options))
        return Candidate(job, operation, get(tables.machine, entry), get(tables.time, entry), shortest, options)

    def offered(queues: _Queues, operation: Array, is_able: Array) -> _Queues:
        """Put an operation into the queue of each of its machines, if it is able."""

        def append(option: Array, queues: _Queues) -> _Queues:
            entry = (operation << bits) + option
            machine = get(tables.machine, entry)
            length = put(queues.length, machine, get(queues.length, machine) + 1)
            entries = put(queues.entries, get(tables.room, machine) + get(length, machine) - 1, entry)
            return queues._replace(entries=entries, length=length, is_stale=put(queues.is_stale, machine, 1))

        return count_up(get(tables.options, operation) * is_able, append, queues)

    def withdrawn(queues: _Queues, ledger: Ledger, operation: Array) -> tuple[_Queues, Array]:
        """Take an operation out of the queues of its machines, and its shares off their loads."""

        def remove(option: Array, arrays: tuple[_Queues, Array]) -> tuple[_Queues, Array]:
            (queues, load), entry = arrays, (operation << bits) + option
            _, _, machine, time, _, options = candidate_of(entry)
            length = put(queues.length, machine, get(queues.length, machine) - 1)
            first = get(tables.room, machine)
            place = lax.while_loop(lambda at: get(queues.entries, at) != entry, lambda at: at + 1, first)
            place, last = Serial.settle(place, get(queues.entries, first + get(length, machine)))
            entries, is_stale = put(queues.entries, place, last), put(queues.is_stale, machine, 1)
            load = put(load, machine, get(load, machine) - share(time, options, ledger.scales))
            return queues._replace(entries=entries, length=length, is_stale=is_stale), load

        return count_up(get(tables.options, operation), remove, (queues, ledger.load))

    def chosen(state: PartialSchedule, queues: _Queues) -> tuple[_Queues, Array]:
        """Rank the queues of the stale machines anew, and return the best entry of all machines."""

        def rank(place: Array, least: tuple[Array, Array]) -> tuple[Array, Array]:
            entry = get(queues.entries, place)
            candidate = candidate_of(entry)
            return _lesser(least, (key_of(state, candidate, tried(Serial, rules, state, candidate).times), entry))

        def look(machine: Array, found: tuple[Array, Array, tuple[Array, Array]]) -> tuple[Array, Array, tuple]:
            (key, best, least), is_stale, first = found, get(queues.is_stale, machine), get(tables.room, machine)
            known = jnp.where(is_stale > 0, NONE, get(key, machine)), get(best, machine)
            known = lax.fori_loop(first, first + get(queues.length, machine) * is_stale, rank, known)
            return put(key, machine, known[0]), put(best, machine, known[1]), _lesser(least, known)

        key, best, least = count_up(machines, look, (queues.key, queues.best, (jnp.int32(NONE), jnp.int32(0))))
        return queues._replace(key=key, best=best), least[1]

    def stale_by_crew(is_stale: Array, crew: Array | None) -> Array:
        """Mark as stale just the machines that share a pool with this crew, or all if a constraint records more."""
        records_more = bool(jax.tree.leaves(tables.blank.ledger.constraints.of_time_constraints))

        def mark(machine: Array, marks: Array) -> Array:
            shares = jnp.int32(records_more)
            if tables.sharing is not None and rules.crews is not None and crew is not None:
                for column in (*rules.crews.held, *rules.crews.setters):
                    shares |= get(tables.sharing, get(column, crew) // rules.crews.width * len(marks) + machine)
            return put(marks, machine, shares)

        return count_up(machines, mark, is_stale)

    def with_assemblies(progress: _Progress, job: Array, is_done: Array) -> _Progress:
        """Offer the jobs for which this one was the last part, if it is done."""
        if tables.waiting is None:
            return progress
        (begins, lists), state = tables.waiting, progress.state

        def release(place: Array, arrays: tuple[_Queues, Array]) -> tuple[_Queues, Array]:
            assembly = get(lists, place)
            parts = put(arrays[1], assembly, get(arrays[1], assembly) - 1)
            return offered(arrays[0], get(state.next_operation, assembly), get(parts, assembly) == 0), parts

        return _Progress(state, *lax.fori_loop(get(begins, job), get(begins, job + is_done), release, progress[1:]))

    def place_next(_: Array, progress: _Progress) -> _Progress:
        queues, entry = chosen(progress.state, progress.queues)
        state, candidate = progress.state, candidate_of(entry)
        state = kept(Serial, put, rules, state, candidate, tried(Serial, rules, state, candidate))
        crew = None if state.ledger.crew is None else get(state.ledger.crew, candidate.operation)
        queues = queues._replace(is_stale=stale_by_crew(queues.is_stale, crew))
        queues, load = withdrawn(queues, state.ledger, candidate.operation)
        goes_on = get(state.ledger.operations_left, candidate.job) > 0
        queues = offered(queues, candidate.operation + 1, goes_on)
        state = state._replace(ledger=state.ledger._replace(load=load))
        return with_assemblies(_Progress(state, queues, progress.parts), candidate.job, ~goes_on)

    def offer_first(job: Array, queues: _Queues) -> _Queues:
        return offered(queues, get(tables.blank.next_operation, job), get(tables.parts, job) == 0)

    zeros = jnp.zeros_like(tables.room)
    queues = count_up(jobs, offer_first, _Queues(jnp.zeros_like(tables.machine), zeros, zeros, zeros + NONE, zeros))
    return count_up(operations, place_next, _Progress(tables.blank, queues, tables.parts)).state


def _lesser(one: tuple[Array, Array], other: tuple[Array, Array]) -> tuple[Array, Array]:
    """Return the lesser of two pairs of a key and an entry."""
    wins = (other[0] < one[0]) | (other[0] == one[0]) & (other[1] < one[1])
    return lax.min(one[0], other[0]), lax.select(wins, other[1], one[1])
