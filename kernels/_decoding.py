"""From genes to schedules, and back."""

from functools import partial

import jax
from jax import Array

from . import _decoding_dense, _decoding_serial, _no_wait
from ._blocks import in_blocks
from ._padding import places
from ._population import as_int32, ordered_by
from ._traversal import choose
from ._types import Decoded, Population, Schedule, Shop

DECODERS = ("active", "semi_active")


def run_decoder(shop: Shop, population: Population, decoder: str, traversal: str, *, starts: bool) -> Decoded:
    if decoder not in DECODERS:
        raise ValueError(f"unknown decoder {decoder!r}; choose from {', '.join(DECODERS)}")
    if not len(population.order):
        traversal = "dense"  # the serial loop can't slice an individual out of none
    if shop.no_wait_span:
        return _no_wait.decode(
            shop, population, durations(shop, population.machine), traversal, active=decoder == "active"
        )
    serial = partial(_decoding_serial.decode, active=decoder == "active", starts=starts)
    dense = partial(_decoding_dense.decode, active=decoder == "active", starts=starts)
    return choose(traversal, serial, dense, shop, population)


def decoding_cells(shop: Shop, decoder: str, traversal: str) -> int:
    """About how many array elements decoding one individual takes."""
    operations, machines = shop.time.shape
    dense = traversal == "dense" or (traversal == "auto" and jax.default_backend() != "cpu")
    windows, rows = 0 if shop.available is None else shop.available.shape[1], machines * (1 + (shop.setup is not None))
    gaps = (rows + windows) * (shop.slots // 2) * (dense and decoder == "active")
    return (16 if shop.no_wait_span else 3) * operations + 2 * machines + gaps


def durations(shop: Shop, machine: Array) -> Array:
    """[..., N] the time of each operation on its machine."""
    return shop.time.at[places(shop), machine].get(mode="clip", wrap_negative_indices=False)


def schedules(shop: Shop, population: Population, decoded: Decoded) -> Schedule:
    assert decoded.start is not None
    return Schedule(population.machine, decoded.start, decoded.start + durations(shop, population.machine))


@partial(jax.jit, static_argnames=("decoder", "traversal"))
def decode(shop: Shop, population: Population, *, decoder: str = "active", traversal: str = "auto") -> Schedule:
    """The schedules of a valid population, as [P, N] arrays in ticks.

    Both decoders take the operations in each individual's order. "semi_active" puts an operation behind
    the last one on its machine; "active" puts it into the machine's earliest idle gap that holds it. Under
    no-wait they place whole jobs, in order of first appearance.
    """

    def block(_: Array, rows: Population) -> Schedule:
        return schedules(shop, rows, run_decoder(shop, rows, decoder, traversal, starts=True))

    size, cells = len(population.order), decoding_cells(shop, decoder, traversal)
    return in_blocks(block, as_int32(shop, population), size, cells)


@jax.jit
def reorder(shop: Shop, schedule: Schedule) -> Population:
    """The population that lists the operations of [P, N] `schedule` by start time (Gao et al., 2008).

    Either decoder turns it back into a schedule in which nothing starts later: the same schedule, if the
    active decoder made it.
    """
    # An operation of zero time goes before a longer one that starts with it.
    return ordered_by(shop, schedule.machine, 2 * schedule.start + (schedule.end > schedule.start))
