"""The variance of a schedule's makespan when its times are uncertain, by simulation (Frutos et al., 2013)."""

from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import expect_only
from .._arrays.padding import places, real_operations
from .._arrays.types import NEVER, Schedule, Shop
from .._placement.calendar import Calendar
from .._placement.simulation import makespans_with_side_constraints, simulated_constraints
from .._xla.division import quotient
from .._xla.scalar import buffer, count_up, get, get_row, pad_to_power_of_two, put_row
from .._xla.traversal import choose, one_kernel

__all__ = ["makespan_variance"]


def makespan_variance(shop: Shop, schedule: Schedule) -> Array:
    """Return the sample variance of the makespan, simulated with uncertain times (Frutos et al., 2013).

    Args:
        shop: A shop whose `drawn` holds the times of each sample.
        schedule: One schedule, as [N] arrays. Every sample keeps its machines and the order on each.

    Returns:
        A float32 scalar, in ticks squared.
    """
    return variance_by("auto", shop, schedule)


def variance_by(traversal: str, shop: Shop, schedule: Schedule) -> Array:
    """Compute `makespan_variance` in a chosen traversal."""
    makespans = simulated_makespans(shop, schedule, traversal)
    deviations = makespans - makespans[0]
    deviations -= quotient(_sum(deviations), jnp.float32(len(deviations)))
    # The maximum keeps the squares from fusing with their sum, which would round differently on some devices.
    return quotient(_sum(jnp.maximum(deviations * deviations, 0)), jnp.float32(len(deviations) - 1))


def _sum(numbers: Array) -> Array:
    """Add pairwise, so that every device rounds in the same order."""
    numbers = pad_to_power_of_two(numbers)
    while len(numbers) > 1:
        numbers = numbers[: len(numbers) // 2] + numbers[len(numbers) // 2 :]
    return numbers[0]


def simulated_makespans(shop: Shop, schedule: Schedule, traversal: str) -> Array:
    """Return the float32 makespan of each sample of drawn times, [samples].

    Machines and their orders stay, and each operation starts as soon as it can. An operation whose drawn time doesn't
    fit before a window waits until after it. Under no-wait a job is held until its planned start; after that it waits
    where an overrun leaves it no choice.
    """
    expect_only(shop, simulated_constraints(shop), "makespan_variance")
    if shop.drawn is None:
        raise ValueError("makespan_variance needs a shop with drawn times; give its options a variance")
    keys = jnp.where(real_operations(shop), 2 * schedule.start + (schedule.end > schedule.start), 2 * NEVER - 1)
    by_start = lax.sort((keys, places(shop)), num_keys=2, is_stable=False)[1]
    option = jnp.argmax(shop.eligible == schedule.machine[:, None], axis=1).astype(jnp.int32)
    if shop._side is not None:
        setups = _setups(shop, schedule.machine, keys)
        return makespans_with_side_constraints(shop, schedule, shop.drawn[places(shop), option], setups)
    option += places(shop) * shop.eligible.shape[1]
    tasks = jnp.column_stack([shop.job, schedule.machine, option, _setups(shop, schedule.machine, keys)])
    release = schedule.start[shop.first] if shop.no_wait_span else shop.release
    # Rows for the jobs, then for the machines: when each is free.
    free = jnp.pad(pad_to_power_of_two(release), (0, len(shop.shortest))).astype(jnp.float32)
    free = jnp.broadcast_to(free[:, None], (len(free), shop.drawn.shape[2]))
    drawn = shop.drawn.reshape(-1, shop.drawn.shape[2])
    jobs = buffer(len(release))
    arrays = (
        shop.operation_count,
        pad_to_power_of_two(tasks[by_start].ravel()),
        jnp.pad(drawn, ((0, len(drawn) == 1), (0, 0))),
        free,
    )
    serial = partial(one_kernel, partial(_simulate, jobs, None))
    free = choose(
        traversal, serial, partial(_simulate, jobs, len(shop.job)), *arrays, Calendar(None, None, shop.available)
    )
    return jnp.max(free[jobs:], axis=0)


def _setups(shop: Shop, machine: Array, keys: Array) -> Array:
    """Return the setup before each operation, [N], when each machine takes its operations by ascending `keys`."""
    if shop.setup is None or shop.family is None:
        return jnp.zeros_like(machine)
    machine, _, by_machine = lax.sort((machine, keys, places(shop)), num_keys=3, is_stable=False)
    before = jnp.roll(by_machine, 1)
    applies = (machine == jnp.roll(machine, 1)) & (places(shop) > 0)
    if shop.no_wait_span:
        applies &= shop.job[before] != shop.job[by_machine]
    return (
        jnp.zeros_like(by_machine)
        .at[by_machine]
        .set(shop.setup[machine, shop.family[before], shop.family[by_machine]] * applies)
    )


def _simulate(
    jobs: int, bound: int | None, count: Array, tasks: Array, drawn: Array, free: Array, calendar: Calendar
) -> Array:
    """Run all samples through the `count` tasks at once, and give when each job and machine is `free` afterwards.

    The dense traversal gives a static `bound` for the steps.
    """

    def written(at: Array, free: Array, end: Array) -> Array:
        for row in get(tasks, 4 * at), jobs + get(tasks, 4 * at + 1):
            free = put_row(free, row, end if bound is None else jnp.where(at < count, end, get_row(free, row)))
        return free

    def ending(at: Array, free: Array) -> Array:
        job, machine, option, setup = (get(tasks, 4 * at + word) for word in range(4))
        duration = get_row(drawn, option)
        ready = jnp.maximum(get_row(free, job), get_row(free, jobs + machine) + setup.astype(jnp.float32))
        return calendar.all_earliest(machine, ready, duration) + duration

    def run(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        """Take one step. Its end is written in the next, since a write that depended on a read would copy all rows."""
        free = written(at, *state)
        return free, ending(at + 1, free)

    first = free, ending(jnp.int32(0), free)
    return (count_up(count, run, first) if bound is None else lax.fori_loop(0, bound, run, first))[0]
