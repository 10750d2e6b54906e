"""The built-in algorithms. Each is a module with `Params`, `State`, `init`, `adopt` and `step`.

`init(key, shop, params)` and `step(key, shop, params, state)` are pure, and work under `jit`, `vmap` and `scan`.
In the shapes, P counts the individuals, N the operations, M the machines and K the objectives.
"""

from types import ModuleType as _ModuleType

# A line here is all that makes an algorithm known to `solve`, to sweeps and to the tests.
from . import annealing as annealing
from . import ea_hc as ea_hc
from . import hga_flowshop as hga_flowshop
from . import hga_vnd as hga_vnd
from . import hmoea as hmoea
from . import ibea as ibea
from . import iterated_greedy as iterated_greedy
from . import job_annealing as job_annealing
from . import local_annealing as local_annealing
from . import memetic as memetic
from . import memetic_annealing as memetic_annealing
from . import moead as moead
from . import nsga2 as nsga2
from . import nsga3 as nsga3
from . import pareto_tabu as pareto_tabu
from . import smoothed_annealing as smoothed_annealing
from . import spea2 as spea2

_NAMED: dict[str, _ModuleType] = {name: module for name, module in globals().items() if not name.startswith("_")}

__all__ = list(_NAMED)
