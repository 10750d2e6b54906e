"""Between rounds of the local annealer: from a whole schedule to the records, and back.

All of this takes time in proportion to the shop, so a round has several moves for each operation.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.options import durations
from ..._arrays.padding import places, real_operations
from ..._arrays.side_constraints import Span
from ..._arrays.types import NEVER, Population, Shop, Staffed
from ..._decoding.decoders import reorder
from ..._decoding.deferral import deferred
from ..._placement.step import Rules
from ..._xla.loops import NONE, Dense, Loops, for_each_row
from ..._xla.scalar import buffer, get, get_run, pad_to_power_of_two, put
from ..annealing.steadiness import charged_quarters
from ..annealing.timed_order import Assignment, Retiming, assignments, blank_times, timed, worked
from .costs import Costs, Prices
from .moves import Directory
from .records import (
    BEFORE,
    BEHIND,
    CAUSE,
    CHARGE,
    CREW,
    END,
    LEAD,
    LEAVES,
    LINE,
    LINK_WORDS,
    LINKS,
    MACHINE,
    MIDDLE,
    PRESSURE,
    START,
    TIME,
    Tables,
)
from .retiming import handing_over, waits_of

_DOUBLINGS = 9
"""A job's weight is carried back along its critical path for 2 to the power of this many operations."""


class Round(NamedTuple):
    """What one search begins a round with."""

    records: Array
    directory: Directory
    prices: Prices


def round_of(shop: Shop, tables: Tables, costs: Costs, prices: Prices, schedule: Staffed) -> Round:
    """Set up one search from its schedule, [N]."""
    layout, rules, none, operation = tables.layout, tables.rules, tables.layout.none, places(shop)
    machine, start, end, crew = schedule
    keys = jnp.where(real_operations(shop), 2 * start + (end > start), NONE)
    order = lax.sort((keys, operation), num_keys=1, is_stable=True)[1]
    time, crew = durations(shop, machine), jnp.zeros_like(machine) if crew is None else crew
    work = tables.work(operation, machine, time, crew)
    lead, leaves = jax.vmap(partial(handing_over, Dense, tables))(work, Span(start, end))
    lines = jnp.where(real_operations(shop), jnp.stack(tables.first_lines(operation, machine, crew)), -1)
    if tables.units is not None:
        lines = _on_units(tables, order, start, lines, jnp.stack(leaves))

    blank = {MIDDLE: -1, CAUSE: none} | {LINKS + word: layout.link(none) for word in (BEFORE, BEHIND)}
    words = {MACHINE: machine, TIME: time, CREW: crew, START: start, END: end, MIDDLE: start + end, LEAD: lead}
    for number in range(layout.links):
        at = LINKS + LINK_WORDS * number
        blank[at + LINE], words[at + LINE], words[at + LEAVES] = -1, lines[number], leaves[number]
    table = jnp.stack([jnp.int32(blank.get(word, 0)) for word in range(layout.width)])
    table = jnp.broadcast_to(table, (buffer(none + 1 + layout.lines), layout.width))
    table = table.at[:none].set(jnp.stack([words.get(word, table[:none, word]) for word in range(layout.width)], 1))
    if rules.crews is not None:
        table = table.at[none + 1 + layout.machines : none + 1 + layout.lines, LINKS + LEAVES].set(rules.crews.free)
    records, directory = _linked(tables, table.ravel(), order, lines, start + end)

    before, cause = jax.vmap(lambda work: waits_of(Dense, tables, records, work)[1::3])(work)
    if costs.planned_turn is not None:  # the first few changes cost less, as in `annealing`
        changes = jnp.sum(costs.has_changed(work, before), dtype=jnp.int32)
        quarters = charged_quarters(changes + 1, tables.operations) - charged_quarters(changes, tables.operations)
        prices = prices._replace(change=prices.change * (quarters / 4).astype(jnp.float32))
    pressure = _pressure(
        costs.direct_pressure(jnp.pad(end, (0, rules.rows - none)))[: none + 1], jnp.append(cause, none)
    )
    table = records.reshape(table.shape)
    for word, column in (
        (CAUSE, cause),
        (CHARGE, costs.charge(rules, prices, work, before)),
        (PRESSURE, pressure[:none]),
    ):
        table = table.at[:none, word].set(column * ((word != PRESSURE) | ~rules.is_fixed(operation)))
    return Round(table.ravel(), directory, prices)


def _on_units(tables: Tables, order: Array, start: Array, lines: Array, leaves: Array) -> Array:
    """Return the [links, N] `lines` with a unit of each pool: in turn, each takes the one that became free last."""
    crews, machines = tables.rules.crews, tables.layout.machines
    assert crews is not None

    def take(free: Array, hold: Array) -> tuple[Array, Array]:
        line, begin, until = hold
        row = jnp.maximum(line - machines, 0) & -crews.width
        times = get_run(free, row, crews.width)
        slot = row + jnp.argmax(jnp.where(times <= begin, times, -times)).astype(jnp.int32)
        return put(free, slot, jnp.minimum(until, NEVER - 1)), jnp.where(line < 0, -1, machines + slot)

    holds = jnp.stack([lines[1:], jnp.broadcast_to(start, lines[1:].shape), leaves[1:]], 2)[:, order]
    taken = lax.scan(take, crews.free, holds.swapaxes(0, 1).reshape(-1, 3))[1]
    return lines.at[1:, order].set(taken.reshape(len(order), -1).T)


def _linked(tables: Tables, records: Array, order: Array, lines: Array, middle: Array) -> tuple[Array, Directory]:
    """Join the links of each line in this `order` of the operations. Return the records and their directory."""
    layout, every = tables.layout, jnp.arange(-1, tables.layout.lines + 1, dtype=jnp.int32)
    line = lines[:, order].T.ravel()
    link = layout.link(order[:, None], jnp.arange(layout.links, dtype=jnp.int32)).ravel()
    line, link = lax.sort((jnp.where(line < 0, layout.lines, line), link), num_keys=1, is_stable=True)
    is_linked = line < layout.lines
    head = layout.head(jnp.where(is_linked, line, -1))
    before = jnp.where(is_linked & (jnp.pad(line[:-1], (1, 0), constant_values=-1) == line), jnp.roll(link, 1), head)
    behind = jnp.where(is_linked & (jnp.pad(line[1:], (0, 1), constant_values=-1) == line), jnp.roll(link, -1), head)
    first, heads = jnp.searchsorted(line, every).astype(jnp.int32), layout.head(every[1:-1])
    begin, stop = first[1:-1], first[2:]
    last, earliest = (jnp.where(begin < stop, get(link, at), heads) for at in (stop - 1, begin))
    where = jnp.concatenate([link + BEFORE, link + BEHIND, heads + BEFORE, heads + BEHIND])
    records = records.at[where].set(jnp.concatenate([before, behind, last, earliest]), unique_indices=True)
    return records, Directory(*map(pad_to_power_of_two, (first, link, get(middle, layout.operation(link)))))


def _pressure(direct: Array, cause: Array) -> Array:
    """Add to each operation's `direct` pressure that of all whose chain of causes leads to it. Both are [N + 1]."""

    def doubled(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        pressure, ancestor = state
        return pressure.at[ancestor].add(pressure, mode="promise_in_bounds"), get(ancestor, ancestor)

    return lax.fori_loop(0, _DOUBLINGS, doubled, (direct, cause))[0]


def placed_in_order(shop: Shop, rules: Rules, schedule: Staffed, traversal: str) -> tuple[Population, Staffed]:
    """Place all operations of P schedules again, by their starts and with their crews. Return the genes too.

    So a schedule that leaves the search is made by the placement step alone, and keeps every constraint.
    """
    population, (count, machines), crews = reorder(shop, schedule.schedule), shop.time.shape, rules.crews
    population = population._replace(order=deferred(shop, population.order, traversal))
    chooses = crews is not None and crews.count is not None

    def place_all(loops: Loops, common: tuple[Rules, Array], row: tuple[Assignment, Array | None]) -> Array:
        (rules, operations), (assignment, crew) = common, row
        everything = Retiming(jnp.minimum(operations, 1), jnp.int32(-1), jnp.int32(-1), jnp.bool(False))
        times = timed(loops, rules, machines, operations, assignment, blank_times(rules, assignment, crew), everything)
        start = times.end - worked(assignment, times) if times.start is None else times.start
        columns = jax.tree.leaves((start, times.end, times.staffing and times.staffing.crew))
        return jnp.concatenate([column[:count] for column in columns])

    wishes = (
        jnp.pad(schedule.crew, ((0, 0), (0, rules.rows - count))) if chooses and schedule.crew is not None else None
    )
    rows, columns = (assignments(shop, rules, population), wishes), 2 + chooses
    out = for_each_row(
        traversal, place_all, (rules, shop.operation_count), rows, width=columns * count, cells=48 * rules.rows
    )
    start, end, *picked = (column * real_operations(shop) for column in jnp.split(out, columns, 1))
    return population, Staffed(population.machine, start, end, picked[0] if chooses else schedule.crew)
