"""Simulated annealing along critical paths, for any regular objective and under every constraint but no-wait.

After each move the semi-active schedule is worked out exactly, from the first place that changed. Breaks and shifts
make any estimate from heads and tails unreliable. The moves are in `moves.py`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.constraints import expect_only
from ..._arrays.draws import draw, mix, row_numbers, unsigned
from ..._arrays.options import machine_loads
from ..._arrays.padding import places, real_operations
from ..._arrays.types import LATEST, NEVER, Key, Schedule, Shop
from ..._decoding.deferral import deferred
from ..._placement.step import HONOURED, Rules
from ..._xla.loops import Loops, Serial, for_each_row
from ..._xla.scalar import Index, either, get, pad_to_power_of_two
from .moves import MoveTables, moved, proposed
from .objectives import Goals
from .steadiness import EarlierPlan, charged_quarters
from .steering import Steered, Steering
from .steering_moves import staying
from .timed_order import Assignment, Retiming, Times, assignments, blank_times, population_of, tidied, timed, worked

# Rounds of odd-even sorting that keep the order sorted by time after a move.
_ROUNDS = 4
# Costs are whole numbers, of which this many make one unit of the temperature.
_PARTS = 4096
# The steps, out of 256, in which the operations behind a move may take other crews.
_REPICKS = 224
# How many times more a tick less of excess counts than a tick more.
_RELIEF = 4
_THRESHOLDS = np.rint(-_PARTS * np.log((np.arange(256) + 0.5) / 256)).astype(np.int32)


class Scalarisation(NamedTuple):
    """The cost that each of P searches minimises, in units of its temperature."""

    weight: Array  # [P, K] float32, for each step of an objective above its epsilon
    epsilon: Array  # [P, K] int32, or float32 if an objective's values are; below it a step counts for a sixteenth
    work_weight: Array  # [P] float32, for each tick of processing or setup. It steers, and doesn't pick the best.
    excess_weight: Array | None = None  # [P] float32, for each tick beyond a deadline. The least excess is the best.
    change_weight: Array | None = None  # [P] float32, for each change to an earlier plan. For the best it breaks ties.


class _Common(NamedTuple):
    rules: Rules
    tables: MoveTables
    goals: Goals
    thresholds: Array
    steps: Array
    earlier: EarlierPlan | None


class _Settings(NamedTuple):
    """What differs between the searches, and stays the same during each."""

    factors: Array  # [K + 3] the weights, that of work, and any of the excess and of changes, in parts
    epsilons: Array  # [K]
    words: Array  # [4] two random ones, and by how many 256ths the first step is hotter than the last


class _Solution(NamedTuple):
    assignment: Assignment
    times: Times
    load: Array  # [M]
    values: tuple[Array, ...]
    """The value of each objective, then any changes to an earlier plan, and in a shop with deadlines the excess."""


class _State(NamedTuple):
    step: Array
    cursor: Array
    now: _Solution
    best: tuple[Array, ...]
    """What `_reported` gives of the best solution so far."""
    best_values: tuple[Array, ...]
    scratch: Array | None
    changed: Array | None
    """An operation that differs from the earlier plan, or -1."""


def anneal(
    key: Key,
    shop: Shop,
    starts: Steered,
    names: tuple[str, ...],
    scalarisation: Scalarisation,
    steps: Index,
    traversal: str,
    heat: Array | float = 1,
) -> tuple[Steered, Steered]:
    """Try `steps` moves on each individual, for the K objectives that `names` lists.

    The searches begin at `heat` times their temperature, which is [] or [P] and at most 64, and cool down to it.
    Give where each search stands, and the best that it met. If the `starts` have a steering, both have one too, and
    their schedules. Otherwise they are to be decoded semi-actively.
    """
    expect_only(shop, HONOURED, "annealing")
    rules, (population, _, steering) = Rules.of(shop), starts
    count, machines = shop.time.shape
    is_steady = scalarisation.change_weight is not None or "changed_operations" in names
    earlier = EarlierPlan.of(shop, rules) if is_steady else None
    common = _Common(
        rules, MoveTables.of(shop, rules), Goals.of(shop, names), jnp.asarray(_THRESHOLDS), jnp.int32(steps), earlier
    )
    first = assignments(shop, rules, population._replace(order=deferred(shop, population.order, traversal)))
    crew, hold = jax.tree.map(lambda rows: jnp.pad(rows, ((0, 0), (0, rules.rows - count))), steering or (None, None))
    salts = draw(key, "anneal", row_numbers(first.order), jnp.arange(2))
    extra = unsigned(jnp.rint(256 * (jnp.clip(jnp.asarray(heat, jnp.float32), 1, 64) - 1)))
    weights = scalarisation.weight, scalarisation.work_weight, scalarisation.excess_weight
    if earlier is not None and (change_weight := scalarisation.change_weight) is None:
        change_weight = jnp.zeros_like(scalarisation.work_weight)
    factors = jnp.column_stack(jax.tree.leaves((weights, None if earlier is None else change_weight))) * _PARTS
    settings = _Settings(factors, scalarisation.epsilon, jnp.column_stack([salts, jnp.broadcast_to(extra, len(salts))]))
    rows = (
        first._replace(hold=hold),
        None if rules.crews is None or rules.crews.count is None else crew,
        *jax.tree.map(jax.vmap(pad_to_power_of_two), (machine_loads(shop, first.machine[:, :count]), settings)),
    )

    def search(loops: Loops, common: _Common, row: tuple[Assignment, Array | None, Array, _Settings]) -> Array:
        assignment, crew, load, settings = row
        unknown = tuple(jnp.float32(0) if name in shop._wide else jnp.int32(0) for name in _judged(common, names))
        now = _Solution(assignment, blank_times(common.rules, assignment, crew), load, unknown)
        scratch = jnp.zeros(2 * count, jnp.int32) if loops is Serial else None
        changed = None if earlier is None else jnp.int32(-1)
        start = _State(jnp.int32(0), jnp.int32(count), now, _reported(now, count), unknown, scratch, changed)
        bound = (steps if isinstance(steps, int | np.integer) else common.steps) + 1
        state = loops.exactly(
            lambda state: state.step <= common.steps,
            bound,
            lambda state: _step(loops, common, names, shop._wide, machines, settings, state),
            start,
        )
        return jnp.concatenate([*_reported(state.now, count), *state.best])

    def individuals(out: Array) -> Steered:
        population = population_of(shop, out[:, : count + 2])
        if steering is None:
            return Steered(population)
        start, end, *rest = (column * real_operations(shop) for column in jnp.split(out[:, count + 2 :], columns, 1))
        crew = None
        if (crews := rules.crews) is not None:
            crew = crews.first_of(places(shop), population.machine) if crews.count is None else rest[0]
        schedule = Schedule(population.machine, start, end)
        return Steered(population, schedule, Steering(crew, None if hold is None else rest[-1]))

    columns = 0 if steering is None else 2 + (rows[1] is not None) + (hold is not None)
    cells = (32 + 4 * rules.precedence.most + 8 * columns) * rules.rows
    out = for_each_row(traversal, search, common, rows, width=2 * (count + 2 + columns * count), cells=cells)
    now, best = jnp.split(out, 2, axis=1)
    return individuals(now), individuals(best)


def _reported(solution: _Solution, count: int) -> tuple[Array, ...]:
    """Return the order and, if the search steers, the [N] starts, ends, crews and holds. Some may be missing."""
    assignment, times, *_ = solution
    if times.staffing is None and assignment.hold is None:
        return (assignment.order,)
    start = times.end - worked(assignment, times) if times.start is None else times.start
    columns = start, times.end, times.staffing and times.staffing.crew, assignment.hold
    return assignment.order, *(column[:count] for column in jax.tree.leaves(columns))


def _judged(common: _Common, names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the objectives whose values a solution has."""
    names = names if common.earlier is None else (*names, "changed_operations")
    return names if common.goals.deadline is None else (*names, "deadline_excess")


def _step(
    loops: Loops,
    common: _Common,
    names: tuple[str, ...],
    wide: tuple[str, ...],
    machines: int,
    settings: _Settings,
    state: _State,
) -> _State:
    """Try one move, and accept it by the Metropolis rule. Step 0 only evaluates, which is so compiled once."""
    (rules, tables, goals, *_), old, is_first = common, state.now, state.step == 0
    salt = mix(mix(settings.words[0] + unsigned(state.step)) ^ settings.words[1])
    final, due = goals.counting_job(names, rules.none, old.times.end, mix(salt))
    if (late := goals.late_operation(old.assignment, old.times, mix(salt))) is not None:
        final, due = jnp.where(late < 0, final, late), None if due is None else jnp.where(late < 0, due, NEVER)
    move, cursor = proposed(loops, rules, tables, old.assignment, old.times, state.cursor, final, due, salt)
    takes_back = None
    if common.earlier is not None and state.changed is not None:
        move, takes_back = common.earlier.taking_back(old.assignment, old.times, move, state.changed, mix(salt + 77))
    same = staying(old.assignment, old.times, move, move.operation)
    words, form = jax.tree.flatten((either(is_first, same, move), same.machine, same.time))
    move, machine, time = jax.tree.unflatten(form, loops.settle(*words))
    scratch = jnp.zeros(2 * rules.none, jnp.int32) if state.scratch is None else state.scratch
    assignment, first, scratch = moved(loops, tables, old.assignment, move, scratch)
    repicks = ~is_first & (salt >> 16 & 255 < _REPICKS)
    retiming = Retiming(jnp.where(is_first, 1, first), move.operation, move.crew, repicks)
    times = timed(loops, rules, machines, tables.operations, assignment, old.times, retiming)
    row = jnp.arange(len(old.load))
    load = old.load + (row == move.machine) * move.time - (row == machine) * time
    changes, changed = jnp.int32(0), None
    if common.earlier is not None:
        changes, changed = common.earlier.changes(assignment, times, salt)
    values = goals.values(_judged(common, names), wide, rules, assignment, times, load, changes)
    new = _Solution(assignment, times, load, values)

    def cost(factor: Array, change: Array) -> Array:
        return jnp.ceil(jnp.clip(factor * change.astype(jnp.float32), -(1 << 26), 1 << 26)).astype(jnp.int32)

    def worse_than(others: tuple[Array, ...]) -> Array:
        return sum(  # type: ignore[return-value]
            cost(
                settings.factors[k], jnp.maximum(value, settings.epsilons[k]) - jnp.maximum(other, settings.epsilons[k])
            )
            + cost(settings.factors[k] / 16, value - other)
            for k, (value, other) in enumerate(zip(new.values[: len(names)], others, strict=False))
        )

    work = move.time - time
    if worked(assignment, times) is not assignment.time:
        work = jnp.sum(worked(assignment, times) - worked(old.assignment, old.times), dtype=jnp.int32)
    if times.setup is not None and old.times.setup is not None:
        work += jnp.sum(times.setup - old.times.setup, dtype=jnp.int32)
    loss, behind_best = worse_than(old.values) + cost(settings.factors[len(names)], work), worse_than(state.best_values)
    is_best = behind_best <= 0
    if common.earlier is not None:
        quarters = charged_quarters(changes, tables.operations) - charged_quarters(
            old.values[len(names)], tables.operations
        )
        loss += cost(settings.factors[len(values)] / 4, quarters)
        is_best &= (behind_best < 0) | (changes <= state.best_values[len(names)])
    if goals.deadline is not None:
        # No gain in the objectives pays for missing deadlines by more, and missing them by less pays well.
        more, beyond_best = (new.values[-1] - values[-1] for values in (old.values, state.best_values))
        penalty = cost(settings.factors[len(names) + 1], more)
        loss = jnp.where(more > 0, jnp.maximum(loss, 0) + penalty, loss + _RELIEF * penalty)
        is_best = jnp.where(beyond_best == 0, is_best, beyond_best < 0)
    threshold = get(common.thresholds, salt >> 8) * _heat(settings, state.step, common.steps) >> 8
    if takes_back is not None:  # these moves come so often that chance would let them undo every gain
        threshold *= ~takes_back
    accepts = loss <= threshold
    if rules.saturates:  # times that have stopped growing give false values
        is_true = get(times.end, goals.final).max() < LATEST
        accepts, is_best = accepts & is_true, is_best & is_true
    accepts, is_best = is_first | accepts, is_first | is_best

    def accepted() -> tuple[_Solution, tuple[tuple[Array, ...], tuple[Array, ...]]]:
        rounds = jnp.arange(_ROUNDS, dtype=jnp.int32)
        order, middle = lax.scan(lambda rows, k: (tidied(*rows, k), None), (assignment.order, times.middle), rounds)[0]
        if (late := goals.late_operation(assignment, times, salt)) is not None:
            # Sorting by time would put a fixed operation before its late predecessor.
            order, middle = either(late < 0, (order, middle), (assignment.order, times.middle))
        now = new._replace(assignment=assignment._replace(order=order), times=times._replace(middle=middle))
        return now, either(is_best, (_reported(now, rules.none), new.values), kept[1])

    kept = old, (state.best, state.best_values)
    now, best = lax.cond(accepts, accepted, lambda: kept) if loops is Serial else either(accepts, accepted(), kept)
    return _State(state.step + 1, cursor, now, best[0], best[1], None if state.scratch is None else scratch, changed)


def _heat(settings: _Settings, step: Array, steps: Array) -> Array:
    """Return the temperature in 256ths of the last. It falls along a parabola, which is exact on every device."""
    left = jnp.minimum(
        lax.div((steps - step) << (steps < 1 << 22) * 8, jnp.maximum(steps >> (steps >= 1 << 22) * 8, 1)), 256
    )
    return 256 + (settings.words[2].astype(jnp.int32) * left * left >> 16)
