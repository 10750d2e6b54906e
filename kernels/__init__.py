"""Pure functions from arrays to arrays, each over a whole population and usable under `jit` and `vmap`.

Kernels take `instance.shop`, count time in its integer ticks, and trust their input. What they give for an invalid
individual means nothing, but no integers make them hang or crash.

Shapes count P individuals, N operations, J jobs, M machines and K objectives, and [] is the shape of a scalar.
"""

from ._arrays.padding import real_jobs, real_operations
from ._arrays.population import concatenate, is_valid, random_population, take
from ._arrays.random_keys import from_keys, to_keys
from ._arrays.types import Population, Schedule, Shop
from ._decoding.decoders import decode, reorder, resources_of
from ._decoding.evaluation import evaluate
from ._graph.critical_paths import CriticalPaths, critical_paths
from ._objectives._registry import NAMED as _OBJECTIVES
from ._objectives.completion import *  # noqa: F403
from ._objectives.cost import *  # noqa: F403
from ._objectives.inventory import *  # noqa: F403
from ._objectives.stability import *  # noqa: F403
from ._objectives.tardiness import *  # noqa: F403
from ._objectives.user_functions import handles_padding
from ._objectives.variance import *  # noqa: F403
from ._objectives.workload import *  # noqa: F403
from ._operators.crossover import (
    enhanced_order_crossover,
    job_preserving_crossover,
    order_crossover,
    two_point_crossover,
    two_point_order_crossover,
    uniform_crossover,
)
from ._operators.moving import OrderPlaces, move, order_places
from ._operators.mutation import allele_mutation, insert_mutation, invert_mutation, reassign_mutation, swap_mutation
from ._search.critical_path.climbing import climb
from ._search.critical_path.descent import descent
from ._search.critical_path.tabu import tabu_search
from ._selection.crowding import crowding_distance, duplicates
from ._selection.ibea import ibea_survivors
from ._selection.migration import migrates
from ._selection.ranking import pareto_rank
from ._selection.selection import fittest, rank_selection, tournament
from ._selection.spea2 import spea2_fitness, spea2_survivors
from ._stepwise.features import FEATURES
from ._stepwise.random_shops import random_shop
from ._stepwise.state import PartialSchedule, begin
from ._stepwise.steps import candidates, features, place

__all__ = [
    "FEATURES",
    "CriticalPaths",
    "OrderPlaces",
    "PartialSchedule",
    "Population",
    "Schedule",
    "Shop",
    "allele_mutation",
    "begin",
    "candidates",
    "climb",
    "concatenate",
    "critical_paths",
    "crowding_distance",
    "decode",
    "descent",
    "duplicates",
    "enhanced_order_crossover",
    "evaluate",
    "features",
    "fittest",
    "from_keys",
    "handles_padding",
    "ibea_survivors",
    "insert_mutation",
    "invert_mutation",
    "is_valid",
    "job_preserving_crossover",
    "migrates",
    "move",
    "order_crossover",
    "order_places",
    "pareto_rank",
    "place",
    "random_population",
    "random_shop",
    "rank_selection",
    "real_jobs",
    "real_operations",
    "reassign_mutation",
    "reorder",
    "resources_of",
    "spea2_fitness",
    "spea2_survivors",
    "swap_mutation",
    "tabu_search",
    "take",
    "to_keys",
    "tournament",
    "two_point_crossover",
    "two_point_order_crossover",
    "uniform_crossover",
]
__all__ += list(_OBJECTIVES)
