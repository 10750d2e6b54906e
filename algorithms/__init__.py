"""One module an algorithm, each with `Params`, `State`, `init` and `step`.

`init(key, shop, params)` and `step(key, shop, params, state)` are pure, and work under `jit`, `vmap` and `scan`.
"""

from types import ModuleType

from . import nsga2

__all__ = ["nsga2"]

_NAMED: dict[str, ModuleType] = {"nsga2": nsga2}
