"""One module an algorithm, each with `Params`, `State`, `init` and `step`.

`init(key, shop, params)` and `step(key, shop, params, state)` are pure, and work under `jit`, `vmap` and `scan`.
"""

from types import ModuleType

from . import (
    annealing,
    ea_hc,
    hga_flowshop,
    hga_vnd,
    hmoea,
    ibea,
    iterated_greedy,
    job_annealing,
    memetic,
    nsga2,
    pareto_tabu,
    spea2,
)

__all__ = [
    "annealing",
    "ea_hc",
    "hga_flowshop",
    "hga_vnd",
    "hmoea",
    "ibea",
    "iterated_greedy",
    "job_annealing",
    "memetic",
    "nsga2",
    "pareto_tabu",
    "spea2",
]

_NAMED: dict[str, ModuleType] = {name: globals()[name] for name in __all__}
