"""The Numba peers on all of the host's cores. Each is compared with jfjsp's serial kernel before it is timed."""

import multiprocessing
import warnings
from collections.abc import Callable
from functools import partial

import jax
import numpy as np

import jfjsp
from benchmarks.peers.tables import tables
from benchmarks.studies import checked
from jfjsp import kernels
from jfjsp._diagnostics.benchmark import TABU_STEPS, median_seconds
from jfjsp._runtime import hardware
from jfjsp.kernels._arrays.draws import draw, row_numbers

Peer = Callable[[jfjsp.Instance, int], tuple[int, float]]
"""A function from the shop and the individuals for a core, to the individuals in all and the rate a second."""


def decoding(decoder: str, shop: jfjsp.Instance, size: int) -> tuple[int, float]:
    """Time Numba's decoder. Return the number of random individuals, and how many it evaluates in a second."""
    import numba

    from benchmarks.peers import numba_decoders

    numba.set_num_threads(min(hardware.cores(), numba.config.NUMBA_NUM_THREADS))
    population = jax.device_get(jfjsp.random_population(jax.random.key(0), shop, size * hardware.cores()))
    work = partial(numba_decoders.evaluate, tables(shop), *population, decoder)
    _expect_equal(work(), jfjsp.evaluate(shop, population, decoder=decoder))
    checked(shop, jfjsp.decode(shop, jfjsp.Population(*(genes[:64] for genes in population)), decoder=decoder))
    return len(population.order), len(population.order) / median_seconds(work)


def tabu(shop: jfjsp.Instance, size: int) -> tuple[int, float]:
    """Time Numba's tabu search. Return the number of searches, and how many steps it takes in a second."""
    from benchmarks.peers import numba_tabu

    key, count = jax.random.key(0), size * hardware.cores()
    start = kernels.reorder(shop.shop, jfjsp.decode(shop, jfjsp.random_population(key, shop, count)))
    salts = draw(key, "tabu", row_numbers(start.order), np.arange(2))
    rows, layout = list(zip(*map(np.asarray, (*start, salts)), strict=True)), numba_tabu.lay_out(shop)

    def search(core: int) -> list[int]:
        return [numba_tabu.search(layout, *row, TABU_STEPS) for row in rows[core * size : (core + 1) * size]]

    ours = kernels.tabu_search(key, shop.shop, start, TABU_STEPS)
    _expect_equal(search(0), jfjsp.evaluate(shop, ours, "makespan", decoder="semi_active")[:size, 0])
    checked(shop, jfjsp.decode(shop, ours))
    return count, sum(size * TABU_STEPS / seconds for seconds in _seconds_on_each_core(search))


def _seconds_on_each_core(work: Callable[[int], object]) -> list[float]:
    """Time `work(core)` in a process for each core, all at once.

    Python starts every search, which takes a tenth of a short one's time, so many threads would queue for its lock.
    The work must not use JAX, which doesn't survive a fork.
    """
    context, cores = multiprocessing.get_context("fork"), hardware.cores()
    seconds, start = context.Array("d", cores), context.Barrier(cores, timeout=30)

    def measure(core: int) -> None:
        start.wait()
        seconds[core] = median_seconds(partial(work, core))

    processes = [context.Process(target=measure, args=(core,)) for core in range(cores)]
    with warnings.catch_warnings(action="ignore"):  # JAX warns of every fork
        for process in processes:
            process.start()
    for process in processes:
        process.join()
    if not all(seconds):
        raise RuntimeError("a process that timed Numba has failed")
    return list(seconds)


def _expect_equal(theirs: np.ndarray | list[int], ours: jax.Array) -> None:
    if not np.array_equal(theirs, ours):
        raise RuntimeError("Numba's values differ from those of jfjsp's serial kernel")
