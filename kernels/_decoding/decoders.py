"""From genes to schedules, and back. This picks the decoder for a shop, and splits a large population into blocks."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import side_constraint
from .._arrays.options import durations
from .._arrays.population import as_int32, made_valid, ordered_by
from .._arrays.types import Decoded, Population, Schedule, Shop, Staffed
from .._placement.crews import Crews
from .._xla.blocks import block_size, in_blocks
from .._xla.traversal import choose
from . import dense, no_wait, serial
from .fast import passes, walk

T = TypeVar("T")

DECODERS = ("active", "semi_active")


def run_decoder(
    shop: Shop, population: Population, decoder: str, traversal: str, *, starts: bool, checks: bool = False
) -> Decoded:
    """Decode one block of individuals. Their `starts` and the `checks` of their genes come only on demand."""
    if decoder not in DECODERS:
        raise ValueError(f"unknown decoder {decoder!r}; choose from {', '.join(DECODERS)}")
    if not len(population.order):
        traversal = "dense"  # the serial loop can't slice an individual out of none
    active = decoder == "active"
    if shop.no_wait_span:
        population, valid = made_valid(shop, population)
        decoded = no_wait.decode(shop, population, durations(shop, population.machine), traversal, active=active)
        return decoded._replace(valid=valid if checks else None)
    in_turn, at_once = (walk, passes) if has_fast_path(shop) else (serial, dense)
    wanted = {"active": active, "starts": starts, "checks": checks}
    return choose(traversal, partial(in_turn.decode, **wanted), partial(at_once.decode, **wanted), shop, population)


def has_fast_path(shop: Shop) -> bool:
    """Return whether the decoders of `fast/` take this shop: it has at most release dates, breaks and setups."""
    return set(shop.constraints) <= {"unavailable", "setups"}


def in_decoding_blocks(
    work: Callable[[str, Population], T],
    shop: Shop,
    population: Population,
    decoder: str,
    traversal: str,
    extra: int = 0,
    starts: bool = True,
) -> T:
    """Join `work(traversal, rows)` over blocks of a population.

    Beyond decoding, a row needs `extra` array elements. `starts` says whether the work writes the schedules out.
    """
    (operations, machines), size = shop.time.shape, len(population.order)
    on_cpu = (16 if shop.no_wait_span else 3) * operations + 2 * machines + extra
    on_gpu = on_cpu if shop.no_wait_span else passes.cells(shop, active=decoder == "active") + extra
    if shop._side is not None:
        on_cpu, on_gpu = on_cpu + 2 * operations, on_gpu + dense.cells(shop, active=decoder == "active")

    if not (starts or shop.constraints):
        on_cpu = 8 + operations // 64  # a block would only be copied, so it is as large as 32-bit indices allow

    def blockwise(traversal: str, population: Population) -> T:
        cells = on_gpu if traversal == "dense" else on_cpu
        return in_blocks(lambda _, rows: work(traversal, rows), population, size, cells, traversal)

    population = as_int32(shop, population)
    if traversal == "auto" and min(block_size(size, on_cpu, "serial"), block_size(size, on_gpu, "dense")) < size:
        return lax.platform_dependent(population, cpu=partial(blockwise, "serial"), default=partial(blockwise, "dense"))
    return blockwise(traversal, population)


def schedules(shop: Shop, population: Population, decoded: Decoded) -> Schedule:
    if decoded.schedule is not None:
        return decoded.schedule
    assert decoded.start is not None
    return Schedule(population.machine, decoded.start, decoded.start + durations(shop, population.machine))


@partial(jax.jit, static_argnames=("decoder", "traversal"))
def decode(shop: Shop, population: Population, *, decoder: str = "active", traversal: str = "auto") -> Schedule:
    """Decode a valid population into schedules.

    Both decoders take the operations in each individual's order. "semi_active" puts an operation behind
    the last one on its machine; "active" puts it into the machine's earliest idle gap that holds it. Under
    no-wait they place whole jobs, in order of first appearance. A job that is listed before one that it must wait for
    is deferred. In both decoders, a unit of a resource, or a place on a machine that holds several operations, takes an
    operation only behind its last one. `resources_of` gives the resources that are picked.

    The schedule's machine may differ from the gene in two cases. A fixed operation stays on its machine. An operation
    that is longer than every shift of its gene's machine goes to the first of its machines where it fits.

    Args:
        shop: The shop, padded or not.
        population: P individuals, as two [P, N] arrays.
        decoder: "active" or "semi_active".
        traversal: "auto", "serial" or "dense". All give the same schedules.

    Returns:
        The machine, the start and the end of every operation, as [P, N] int32 arrays. Times are in ticks.
    """
    return decode_staffed(shop, population, decoder, traversal).schedule


@partial(jax.jit, static_argnames=("decoder", "traversal"))
def decode_staffed(shop: Shop, population: Population, decoder: str, traversal: str) -> Staffed:
    """Decode a valid population into schedules with their crews, if the shop has any."""

    def block(traversal: str, rows: Population) -> Staffed:
        decoded = run_decoder(shop, rows, decoder, traversal, starts=True)
        return Staffed.of(schedules(shop, rows, decoded), decoded.crew)

    return in_decoding_blocks(block, shop, population, decoder, traversal)


@partial(jax.jit, static_argnames=("decoder", "traversal"))
def resources_of(shop: Shop, population: Population, *, decoder: str = "active", traversal: str = "auto") -> Array:
    """Find the resources that `decode` picks for a valid population.

    An operation takes those with which it ends first. Of equal ones it takes the fastest, and then the first listed.

    Args:
        shop: The shop, padded or not.
        population: P individuals, as two [P, N] arrays.
        decoder: "active" or "semi_active".
        traversal: "auto", "serial" or "dense". All give the same resources.

    Returns:
        The resource for each of an operation's `needs`, its option's `needs` and its `setup_needs`, and then -1, as
        int32 of [P, N, E]. E is the most entries that any option has, and 0 in a shop without needs.
    """
    if (crews := side_constraint(shop, Crews)) is None:
        return jnp.zeros((*population.order.shape, 0), jnp.int32)
    return crews.resources[decode_staffed(shop, population, decoder, traversal).crew]


def decode_checked(shop: Shop, population: Population, decoder: str, traversal: str) -> tuple[Schedule, Array]:
    """Decode any integers, and also return which individuals are valid, [P]. The times of others mean nothing."""

    def block(traversal: str, rows: Population) -> tuple[Schedule, Array]:
        decoded = run_decoder(shop, rows, decoder, traversal, starts=True, checks=True)
        assert decoded.valid is not None
        return schedules(shop, rows, decoded), decoded.valid

    return in_decoding_blocks(block, shop, population, decoder, traversal)


@jax.jit
def reorder(shop: Shop, schedule: Schedule) -> Population:
    """Encode schedules as individuals that list the operations by start time (Gao et al., 2008).

    Either decoder turns such an individual back into a schedule in which nothing starts later. That is the same
    schedule, if the active decoder made it. With resources, capacities or transfer lots some operations may start
    sooner. Where an operation has a choice of resources the decoder picks anew, so that others may then start later.

    Args:
        shop: The shop of the schedules.
        schedule: P schedules, as three [P, N] arrays in ticks.

    Returns:
        A population of P individuals.
    """
    # An operation of zero time goes before a longer one that starts with it.
    return ordered_by(shop, schedule.machine, 2 * schedule.start + (schedule.end > schedule.start))
