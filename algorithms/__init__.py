"""One module an algorithm, each with `Params`, `State`, `init` and `step`.

`init(key, shop, params)` and `step(key, shop, params, state)` are pure, and work under `jit`, `vmap` and `scan`.
"""

from types import ModuleType

from . import hga_vnd, memetic, nsga2

__all__ = ["hga_vnd", "memetic", "nsga2"]

_NAMED: dict[str, ModuleType] = {"hga_vnd": hga_vnd, "memetic": memetic, "nsga2": nsga2}
