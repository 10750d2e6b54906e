"""One module an algorithm, each with `Params`, `State`, `init` and `step`.

`init(key, shop, params)` and `step(key, shop, params, state)` are pure, and work under `jit`, `vmap` and `scan`.
"""

from types import ModuleType

from . import ea_hc, hga_vnd, hmoea, ibea, memetic, nsga2, pareto_tabu, spea2

__all__ = ["ea_hc", "hga_vnd", "hmoea", "ibea", "memetic", "nsga2", "pareto_tabu", "spea2"]

_NAMED: dict[str, ModuleType] = {name: globals()[name] for name in __all__}

_ON_GRAPHS = frozenset({"ea_hc", "hga_vnd", "hmoea", "memetic", "pareto_tabu"})
"""These search along critical paths that know nothing of windows, setups and no-wait, so they refuse them."""
