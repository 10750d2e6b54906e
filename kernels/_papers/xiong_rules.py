"""The assignment rules of Kacem et al. (2002) and the sequencing rules, as Xiong et al. (2012) mix them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import draw, fraction, row_numbers
from .._arrays.options import durations, option_times, work_left
from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.population import ordered_by
from .._arrays.types import Key, Population, Rate, Shop
from .._xla.loops import NONE, BestCandidate, Loops, Write, for_each_row
from .._xla.scalar import buffer, get, pad_to_power_of_two, put


class _Table(NamedTuple):
    operation_count: Array
    machine_count: Array
    time: Array  # [N × M]
    first: Array  # [J]
    last: Array  # [J]
    queue: Array  # [options] each machine's operations in turn, the fastest first
    begins: Array  # [M + 1] where each machine's operations begin in `queue`


class _Turns(NamedTuple):
    """The random permutations of one individual, and its rule: 1, 2, or 0 for none."""

    jobs: Array
    machines: Array
    rule: Array


def assigned_by_rules(key: Key, shop: Shop, wanted: Array, share: Rate, traversal: str) -> Array:
    """Assign [P, N] machines for the individuals that are [P] `wanted`. The other rows are of no use.

    Both rules put one operation at a time on the machine with the least sum of its time and the load so far.
    Rule 1, which `share` of the rows get, takes the least such sum of all operations each time. Rule 2 goes through
    the jobs in a random order. Ties go by a random order of the machines.
    """
    operations, machines = shop.time.shape
    individual = row_numbers(wanted)

    def shuffled(stream: str, real: Array) -> Array:
        index = jnp.arange(len(real), dtype=jnp.int32)
        keys = jnp.broadcast_arrays(~real, draw(key, stream, individual, index), index)
        return jax.vmap(pad_to_power_of_two)(lax.sort(keys, num_keys=3, is_stable=False)[2])

    def assign(loops: Loops, table: _Table, turns: _Turns) -> Array:
        state = (
            jnp.full(buffer(operations), -1, jnp.int32),
            jnp.zeros(buffer(machines), jnp.int32),
        )
        state = _least_first(loops, shop, table, turns, state)
        return jnp.maximum(_job_by_job(loops, shop, table, turns, state)[0][:operations], 0)

    quota = jnp.ceil((individual + jnp.arange(2)).astype(jnp.float32) * share - 1e-3)  # spreads rule 1 evenly
    rule = jnp.where(quota[:, 1:] > quota[:, :1], 1, 2).astype(jnp.int32) * wanted[:, None]
    jobs = shuffled("rule jobs", real_jobs(shop))
    real_machines = jnp.arange(machines) < shop.machine_count
    turns = _Turns(jobs, shuffled("rule machines", real_machines), jnp.tile(rule, 2))
    return for_each_row(
        traversal, assign, _table(key, shop), turns, width=operations, cells=4 * (operations + machines)
    )


def _table(key: Key, shop: Shop) -> _Table:
    times, listed = option_times(shop)
    operation, machines = places(shop)[:, None], len(shop.shortest)
    machine = jnp.where(listed & real_operations(shop)[:, None], shop.eligible, machines)
    keys = jnp.broadcast_arrays(machine, times, draw(key, "rule ties", jnp.int32(0), operation), operation)
    queue = lax.sort([column.ravel() for column in keys], num_keys=4, is_stable=False)[3]
    begins = jnp.cumsum(jnp.zeros(machines + 1, jnp.int32).at[machine + 1].add(1, mode="drop"), dtype=jnp.int32)
    arrays = jnp.pad(shop.time.ravel(), (0, 1)), *map(pad_to_power_of_two, (shop.first, shop.last, queue, begins))
    return _Table(shop.operation_count, shop.machine_count, *arrays)


def _least_first(
    loops: Loops, shop: Shop, table: _Table, turns: _Turns, state: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Apply rule 1. Each step takes the head of one machine's queue, and skips it if it has a machine by now."""
    machines = len(shop.shortest)

    def place(_: Array, state: tuple[Array, Array, Array], write: Write) -> tuple[Array, Array, Array]:
        def look(number: Array, choice: BestCandidate) -> BestCandidate:
            machine = get(turns.machines, number)
            operation = get(table.queue, get(heads, machine))
            cost = get(load, machine) + get(table.time, operation * machines + machine)
            return choice.offer(jnp.where(get(heads, machine) < get(table.begins, machine + 1), cost, NONE), machine)

        assigned, load, heads = state
        cost, (machine,) = loops.least(table.machine_count, machines, look, BestCandidate.none())
        operation = get(table.queue, get(heads, machine))
        before = get(assigned, operation)
        operation, cost, before = loops.settle(operation, jnp.where(before < 0, cost, get(load, machine)), before)
        assigned = write(assigned, operation, jnp.where(before < 0, machine, before))
        return assigned, write(load, machine, cost), write(heads, machine, get(heads, machine) + 1)

    steps = get(table.begins, machines) * (turns.rule[0] == 1)
    bound = min(shop.eligible.size, machines * shop.slots)
    return loops.in_turn(0, steps, bound, place, (*state, table.begins))[:2]


def _job_by_job(
    loops: Loops, shop: Shop, table: _Table, turns: _Turns, state: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Apply rule 2. The jobs go in a random order, and each operation takes the least loaded of its machines."""
    operations, machines = shop.time.shape

    def place(state: tuple[Array, ...]) -> tuple[Array, ...]:
        def look(number: Array, choice: BestCandidate) -> BestCandidate:
            machine = get(turns.machines, number)
            time = get(table.time, operation * machines + machine)
            return choice.offer(jnp.where(time < 0, NONE, get(load, machine) + time), machine)

        assigned, load, done, turn, step = state
        job = get(turns.jobs, turn)
        operation = get(table.first, job) + step
        cost, (machine,) = loops.least(table.machine_count, machines, look, BestCandidate.none())
        ends = operation == get(table.last, job)
        return put(assigned, operation, machine), put(load, machine, cost), done + 1, turn + ends, (step + 1) * ~ends

    steps = table.operation_count * (turns.rule[0] == 2)
    assigned, load, *_ = loops.repeat(lambda state: state[2] < steps, operations, place, (*state, *[jnp.int32(0)] * 3))
    return assigned, load


def sequenced_by_rules(key: Key, shop: Shop, machine: Array, weights: Array) -> Population:
    """Make an order for each row of [P, N] `machine`, by a rule that picks among the jobs' next operations.

    The rules are longest time, most work remaining, most operations remaining, and at random. The rows are
    divided among them in the proportions of [4] `weights`. Ties go by a random order of the jobs.
    """
    individual, operation, time = row_numbers(machine), places(shop), durations(shop, machine)

    def least_so_far(least: Array, column: tuple[Array, Array]) -> tuple[Array, Array]:
        return (jnp.where(column[1], column[0], jnp.minimum(least, column[0])),) * 2

    # Each rule is a sort. A long operation can't pass a short one of its own job, hence the running minimum.
    longest = lax.scan(least_so_far, time[:, 0], (time.T, operation == shop.first[shop.job]))[1].T
    # After exponential waits, every unfinished job is equally likely to be next.
    waits = (-1024 * jnp.log(fraction(draw(key, "rule waits", individual, operation)))).astype(jnp.int32)
    arrivals = work_left(shop, waits)
    keys = -longest, -work_left(shop, time), jnp.broadcast_to(operation - shop.last[shop.job], time.shape), arrivals
    rule = jnp.sum((individual + 0.5) * jnp.sum(weights) >= jnp.cumsum(weights[:3]) * len(machine), 1, keepdims=True)
    ties = draw(key, "rule job ties", individual, shop.job)
    return ordered_by(shop, machine, jnp.select([rule == number for number in range(4)], keys), ties)
