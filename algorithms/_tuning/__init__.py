"""How each built-in algorithm is sized for a budget and a device. `types.py` describes what a `Tuning` can say.

An algorithm that is not listed here runs on one island with the defaults of its `Params`, and on the GPU if there is
one.
"""

from . import (
    annealing,
    iterated_greedy,
    job_annealing,
    local_annealing,
    memetic,
    memetic_annealing,
    papers,
    pareto_tabu,
    smoothed_annealing,
)
from .types import Tuning

TUNINGS: dict[str, Tuning] = {
    "annealing": annealing.TUNING,
    "ea_hc": papers.EA_HC,
    "hga_flowshop": papers.HGA_FLOWSHOP,
    "hga_vnd": papers.HGA_VND,
    "hmoea": papers.HMOEA,
    "ibea": papers.IBEA,
    "iterated_greedy": iterated_greedy.TUNING,
    "job_annealing": job_annealing.TUNING,
    "local_annealing": local_annealing.TUNING,
    "memetic": memetic.TUNING,
    "memetic_annealing": memetic_annealing.TUNING,
    "moead": papers.MOEAD,
    "nsga2": papers.NSGA2,
    "nsga3": papers.NSGA3,
    "pareto_tabu": pareto_tabu.TUNING,
    "smoothed_annealing": smoothed_annealing.TUNING,
    "spea2": papers.SPEA2,
}
