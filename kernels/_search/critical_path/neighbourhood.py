"""The moves of one operation in a tabu search, each with an estimate of the makespan after it.

An operation may go to the best slot of another machine (Mastrolilli and Gambardella, 2000). On the machine that it is
on, it may go to an end of its block or past it, or from an end inwards, with the estimate of Balas and Vazacopoulos
(1998).
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._graph.graph import Graph, NodeTables, machine_of
from ..._graph.moves import may_pass, shortest_through
from ..._xla.loops import NONE, BestCandidate, Loops, Serial
from ..._xla.scalar import get, larger
from .tabu_state import MoveCosts, TabuState, tabu_entry


def reassignments(
    loops: Loops, tables: NodeTables, current: TabuState, costs: MoveCosts, node: Array, choice: BestCandidate
) -> BestCandidate:
    """Offer the moves of `node` to each of its other machines."""
    graph, sizes = current.graph, tables.sizes
    old_machine = machine_of(tables, graph, node)
    others = get(tables.option_count, node) - 1
    charge = costs.charge(old_machine, get(graph.time, node))

    def option(number: Array, choice: BestCandidate) -> BestCandidate:
        number += tables.option(node, number)[0] >= old_machine
        machine, time = tables.option(node, number)
        estimate = shortest_through(loops, tables, graph, node, machine) + time
        pair = tabu_entry(node, ~machine)
        key = costs.key(estimate, charge(machine, time), get(current.tabu, pair) > current.step, pair)
        return choice.offer(key, node, ~number)

    return loops.least(others, sizes.options - 1, option, choice)


class Sweep(NamedTuple):
    """An operation on its way along its machine."""

    slot: Array  # the next slot to pass
    reach: Array  # the longest path to the far side of the last operation passed
    longest: Array  # the longest path that leaves a passed operation by its job
    until: Array  # the latest tabu on the pairs reversed
    choice: BestCandidate


class Passed(NamedTuple):
    """What a sweep needs to know of the operation in a slot."""

    node: Array
    time: Array
    job_behind: Array  # the longest path that comes to it through its job
    job_ahead: Array  # the longest path that goes on through its job
    machine_ahead: Array  # the longest path that goes on through its machine

    @classmethod
    def at(cls, graph: Graph, slot: Array, direction: int) -> "Passed":
        node = get(graph.occupant, slot)
        behind, ahead = graph.behind(direction), graph.ahead(direction)
        paths = get(behind.node, node - direction), get(ahead.node, node + direction), get(ahead.slot, slot + direction)
        return cls(node, get(graph.time, node), *paths)


class Shifts(NamedTuple):
    """The moves of an operation one way along its machine, as a loop over the operations that it passes."""

    start: Sweep
    reaches: Callable[[Array], Array]
    """Says whether the operation can pass a slot, given that it can pass those before."""
    passes: Callable[[Passed], Array]
    """Says whether the operation can pass an occupant that has been read already."""
    pass_one: Callable[[Sweep, Passed, Array | bool], Sweep]
    """Takes the sweep past one occupant. The flag says whether to offer the move."""


def shifts_of(
    loops: Loops, current: TabuState, costs: MoveCosts, step: Array, direction: int, choice: BestCandidate
) -> Shifts:
    """Describe the moves in one direction of the operation at a `step` of the critical path."""
    graph, path = current.graph, current.path
    most = larger if loops is Serial else jnp.maximum
    behind, ahead = graph.behind(direction), graph.ahead(direction)
    node = path.node(step)
    slot = get(graph.slot, node)
    near, far = path.block_edge(step, -direction), path.block_edge(step, direction)
    time = get(graph.time, node)
    job_behind = get(behind.node, node - direction)
    job_ahead = get(ahead.node, node + direction)
    # Changing an end of the block can only help if the path goes on there, or waits for a release date.
    inwards = (slot == near) & (get(behind.node, node) > time)
    path_goes_on = get(ahead.slot, far) > get(graph.time, get(graph.occupant, far))
    outwards = path_goes_on & may_pass(graph, node, far, direction)
    useful = (slot != far) & (inwards | outwards)
    beyond = job_ahead - get(graph.time, node + direction)

    def passes(passed: Passed) -> Array:
        """Compute `may_pass`, with the path ahead of the slot worked out from its parts."""
        further = passed.time + most(passed.job_ahead, passed.machine_ahead) > beyond
        return useful & further & (passed.node != 0) & (passed.node != node + direction)

    def pass_one(sweep: Sweep, passed: Passed, offers: Array | bool) -> Sweep:
        pair = tabu_entry(*(passed.node, node)[::direction])
        reach = most(sweep.reach, passed.job_behind) + passed.time
        longest = most(sweep.longest, reach + passed.job_ahead)
        until = most(sweep.until, get(current.tabu, pair))
        estimate = most(longest, most(reach, job_behind) + time + most(job_ahead, passed.machine_ahead))
        idle = (~(offers & (inwards | ((sweep.slot - far) * direction >= 0)))).astype(jnp.int32)
        offer = jnp.maximum(costs.key(estimate, 0, until > current.step, pair), NONE * (2 * idle - 1))
        return Sweep(sweep.slot + direction, reach, longest, until, sweep.choice.offer(offer, node, sweep.slot))

    start = Sweep(slot + direction, get(behind.slot, slot - direction), jnp.int32(0), jnp.int32(0), choice)
    return Shifts(start, lambda slot: useful & may_pass(graph, node, slot, direction), passes, pass_one)
