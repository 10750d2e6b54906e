"""The tuning of the algorithms that follow a paper. Each keeps its one population, and its size where time allows."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...kernels._objectives._registry import DEFAULT
from .. import ea_hc, hga_vnd, hmoea, ibea, nsga2, nsga3, spea2
from .._traits import Defaults, Problem
from .estimates import power_of_two_below
from .types import Budget, Pace, Parts, Tuning


def _smaller_population(default: int, operations_a_second: float, problem: Problem, budget: Budget) -> Defaults:
    """Shrink the paper's population if one generation would take much of the time limit."""
    fitting = max((budget.time_limit or np.inf) / 10, 2) * operations_a_second / problem.operations
    return {"population": power_of_two_below(max(fitting, 2))} if fitting < default else {}


def _hga_vnd_defaults(problem: Problem, budget: Budget) -> Defaults:
    """Fit the population, and compare individuals by the run's objectives in their order if the paper lacks some."""
    as_in_paper = "makespan" in problem.objectives and set(problem.objectives) <= set(DEFAULT)
    priority = {} if as_in_paper else {"priority": problem.objectives}
    return priority | _smaller_population(hga_vnd.Params.population, 1e5, problem, budget)


def _has_order_genes(settings: Mapping[str, Any]) -> bool:
    return settings["encoding"] != "binary"


NSGA2 = Tuning(
    pace=Pace(launches=3.9e-3, each=0.16e-6, host=6.5e-6, width=32_768, compiling=15, depth=4),
    parts=Parts(nsga2._offspring, nsga2._survivors, _has_order_genes),
)
SPEA2 = Tuning(
    pace=Pace(launches=3.8e-3, each=0.23e-6, host=26e-6, width=4096, compiling=25, depth=4),
    parts=Parts(spea2._offspring, spea2._survivors, _has_order_genes),
)
IBEA = Tuning(
    pace=Pace(launches=3.8e-3, each=7.6e-6, host=12e-6, width=2048, compiling=15, depth=4),
    parts=Parts(ibea._offspring, ibea._survivors, _has_order_genes),
)
NSGA3 = Tuning(
    pace=Pace(launches=4.0e-3, each=0.17e-6, host=10e-6, width=16_384, compiling=25, depth=4),
    parts=Parts(nsga3._offspring, nsga3._survivors, lambda settings: True),
)
MOEAD = Tuning(
    pace=Pace(launches=3.8e-3, each=0.039e-6, host=10e-6, width=32_768, compiling=15, depth=4, batched_by="batches"),
    # A GPU takes little longer for a whole generation than for one batch.
    gpu_defaults=lambda problem, wide: {"batches": 1},
)
EA_HC = Tuning(
    pace=Pace(launches=20e-3, each=4.8e-6, host=69e-6, width=4096, compiling=25, depth=1),
    defaults=partial(_smaller_population, ea_hc.Params.population, 2e5),
    modest={"population": 10, "steps": 5},
)
HGA_FLOWSHOP = Tuning(
    pace=Pace(launches=2.3e-3, each=0.78e-6, host=70e-6, width=4096, compiling=20, depth=4),
    modest={"population": 20, "neighbours": 4},
)
HGA_VND = Tuning(
    pace=Pace(launches=90e-3, each=34e-6, host=660e-6, width=2048, compiling=35, depth=1),
    defaults=_hga_vnd_defaults,
    modest={"population": 10, "steps": 10, "pairs": 2},
)
HMOEA = Tuning(
    pace=Pace(launches=235e-3, each=6.2e-6, host=140e-6, width=4096, compiling=35, depth=1),
    defaults=partial(_smaller_population, hmoea.Params.population, 1.5e5),
    modest={"population": 20, "effort": 4},
)
