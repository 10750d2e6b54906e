"""Algorithm 4 of Xiong et al. (2012) as it is printed: each neighbour is a chromosome, and is decoded actively.

`xiong_local_search.py` makes the same kinds of move on a schedule's graph, which is several times faster. This one has
no cap, and goes on for as long as its data say, on an accelerator too.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import below, coin, draw, row_numbers
from .._arrays.options import durations, machine_loads, option_times
from .._arrays.padding import places, real_operations
from .._arrays.population import pick, sequence, where
from .._arrays.types import NEVER, Key, Population, Shop
from .._graph.critical_paths import critical_paths
from .._operators.mutation import inserted
from .._selection.ranking import dominates
from .xiong_mutation import any_of, next_alike


class _Trial(NamedTuple):
    population: Population  # [P, N]
    values: Array  # [P, 3] the makespan, the total and the largest workload; 0 where one isn't counted
    critical: Array  # [P, N]


def decoded_search(
    key: Key, shop: Shop, population: Population, rounds: Array, counted: tuple[bool, ...], traversal: str
) -> Population:
    """Search from each individual for its number of [P] `rounds`, with as many shifts in each round.

    Dominance goes by those of makespan, total workload and largest workload that are `counted`.
    """

    def evaluated(population: Population) -> _Trial:
        paths = critical_paths(shop, population, traversal=traversal)
        load = machine_loads(shop, population.machine)
        makespan = jnp.max((paths.head + durations(shop, population.machine)) * real_operations(shop), axis=1)
        values = jnp.column_stack([makespan, load.sum(axis=1, dtype=jnp.int32), load.max(axis=1)])
        return _Trial(population, values * jnp.array(counted), (paths.slack == 0) & real_operations(shop))

    def unfinished(move: Array, trial: _Trial) -> Array:
        return (move < rounds * (rounds + 1)) & ~dominates(trial.values, start.values)

    def one_move(state: tuple[Array, _Trial]) -> tuple[Array, _Trial]:
        """Make the next move of a round, which is one reassignment and then the shifts."""
        move, trial = state
        move_key = jax.random.fold_in(key, move)
        active = unfinished(move, trial)
        turn = move % (rounds + 1)
        moved = where(
            turn == 0, _reassigned(move_key, shop, trial, active & (turn == 0)), _shifted(move_key, shop, trial)
        )
        trial = where(active, evaluated(moved), trial)
        return move + 1, where((turn == rounds) & dominates(start.values, trial.values), start, trial)

    start = evaluated(population)
    return lax.while_loop(lambda state: unfinished(*state).any(), one_move, (jnp.int32(0), start))[1].population


def _reassigned(key: Key, shop: Shop, trial: _Trial, wanted: Array) -> Population:
    """Move some critical operations of a busiest machine to other machines (Section 4.6.1).

    An operation is the likelier to go, the more operations of its job that machine has.
    """
    machine, individual = trial.population.machine, row_numbers(trial.values)
    load = machine_loads(shop, machine)
    times, listed = option_times(shop)
    busiest = any_of(load == load.max(axis=1, keepdims=True), draw(key, "busiest", individual))
    there = (machine == busiest) & real_operations(shop)
    of_job = jax.vmap(lambda row: jnp.zeros_like(shop.first).at[shop.job].add(row))(there.astype(jnp.int32))
    drawn = below(draw(key, "adjusted", individual, places(shop)), shop.operation_count) // shop.job_count
    waiting = there & trial.critical & (drawn < of_job[:, shop.job]) & (shop.option_count > 1) & wanted[:, None]

    def move_first(state: tuple[Array, Array]) -> tuple[Array, Array]:
        machine, waiting = state
        operation = jnp.argmax(waiting, axis=1)
        goes = waiting & (places(shop) == operation[:, None])
        leaving = jnp.sum(goes * durations(shop, machine), axis=1, keepdims=True, dtype=jnp.int32)
        load = machine_loads(shop, machine) - leaving * (jnp.arange(len(shop.shortest)) == busiest)
        options, time = shop.eligible[operation], times[operation]
        # This is ten times the rise of 0.1 × total workload + 0.9 × largest workload.
        rise = jnp.clip(pick(load, options) + time - load.max(axis=1, keepdims=True), 0, 1 << 26)
        cost = jnp.where(listed[operation] & (options != busiest), jnp.minimum(time, 1 << 28) + 9 * rise, NEVER)
        chosen = any_of(cost == cost.min(axis=1, keepdims=True), draw(key, "cheapest", individual, operation[:, None]))
        return jnp.where(goes, pick(options, chosen), machine), waiting & ~goes

    machine, _ = lax.while_loop(lambda state: state[1].any(), move_first, (machine, waiting))
    return trial.population._replace(machine=machine)


def _shifted(key: Key, shop: Shop, trial: _Trial) -> Population:
    """Move a critical operation to a place of the order between its machine and its job neighbour (Algorithm 3).

    The head of a block goes forwards, the rear backwards, and any other either way.
    """
    machine, order = trial.population
    individual = row_numbers(trial.values)
    operations = sequence(shop, order)[0]
    machines, critical = pick(machine, operations), pick(trial.critical, operations)
    old = any_of(critical, draw(key, "shifted", individual))
    earlier, later = (next_alike(shop, machines, old, direction) for direction in (-1, 1))
    head = (earlier < 0) | ~pick(critical, earlier)
    rear = (later >= shop.operation_count) | ~pick(critical, later)
    forwards = jnp.where(head == rear, coin(draw(key, "shift way", individual)), head)
    direction = jnp.where(forwards, 1, -1).astype(jnp.int32)
    nearest = jnp.where(forwards, later, earlier)
    choices = (next_alike(shop, order, old, direction) - nearest) * direction
    new = nearest + direction * below(draw(key, "shift place", individual), choices)
    return Population(machine, inserted(order, old * (choices > 0), new * (choices > 0)))
