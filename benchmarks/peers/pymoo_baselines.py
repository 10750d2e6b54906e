"""pymoo's NSGA-III and MOEA/D with the operators of `pymoo_nsga2`, set up for the best fronts or for speed."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from pymoo.algorithms.moo.moead import MOEAD, ParallelMOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.operators.selection.rnd import RandomSelection

import jfjsp

from . import numba_decoders, pymoo_nsga2
from .tables import tables


class _ScaledTchebycheff(Tchebicheff):
    """The Tchebycheff function of objectives that are divided by their `span`, which pymoo's MOEA/D doesn't offer."""

    span: np.ndarray

    def _do(self, values: np.ndarray, weights: np.ndarray, **_: Any) -> np.ndarray:
        return super()._do(values, np.maximum(weights, 1e-3) / self.span)


def fastest(algorithm: str, directions: np.ndarray) -> pymoo_nsga2.Maker:
    """Return pymoo's fastest form of "nsga3" or "moead": whole generations at once, and no search for duplicates."""
    if algorithm == "nsga3":
        return partial(NSGA3, directions, selection=RandomSelection(), eliminate_duplicates=False)
    return partial(ParallelMOEAD, directions, decomposition=Tchebicheff())


def populations(
    algorithm: str, instance: jfjsp.Instance, first: jfjsp.Population, directions: np.ndarray, seed: int
) -> Iterator[tuple[jfjsp.Population, np.ndarray]]:
    """Yield the population of "nsga3" or "moead" and its [P, 3] values: at first, and after every P evaluations.

    NSGA-III eliminates duplicates, as by default. MOEA/D is the steady-state one, with scaled objectives.
    """
    numba.set_num_threads(1)  # a generation is too small to share out
    shop, tchebycheff = tables(instance), _ScaledTchebycheff()

    def evaluate(*genes: np.ndarray) -> np.ndarray:
        return numba_decoders.evaluate(shop, *(np.ascontiguousarray(half, np.int32) for half in genes), "active")

    makers = {
        "nsga3": partial(NSGA3, directions, selection=RandomSelection()),
        "moead": partial(MOEAD, directions, decomposition=tchebycheff),
    }
    peer = pymoo_nsga2.set_up(instance, first, evaluate, seed, makers[algorithm])
    while True:
        values = peer.pop.get("F")
        yield jfjsp.Population(*np.hsplit(peer.pop.get("X"), 2)), values
        tchebycheff.span = np.maximum(np.ptp(values, axis=0), 1)
        due = peer.evaluator.n_eval + len(directions)
        while peer.evaluator.n_eval < due:
            peer.next()
        assert peer.evaluator.n_eval == due
