"""Multi-objective flexible job-shop scheduling on JAX, a whole population at a time.

>>> import jfjsp
>>> result = jfjsp.solve(jfjsp.demo(), generations=100)
>>> result.best.objectives  # doctest: +SKIP
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._api.answers import diff, explain
from ._api.catalogue import load
from ._api.checking import Verdict, check
from ._api.generator import demo, generate
from ._api.instance import Instance
from ._api.reading import read
from ._api.result import Result
from ._errors import InputError, Notice
from ._model.result import Solution
from ._runtime.cache import use_cache
from ._solver.replan import replan
from ._version import VERSION as __version__

if _TYPE_CHECKING:
    from . import algorithms, indicators, interop, kernels, plots
    from ._api.choices import from_choices, to_choices
    from ._api.populations import decode, evaluate, random_population, resources_of
    from ._api.stacking import stack, unstack
    from ._comparing.comparison import Comparison, compare
    from ._solver.rules.dispatching import dispatch
    from ._solver.rules.learning import learn_rule
    from ._solver.running.progress import Progress
    from ._solver.solve import solve
    from ._sweeps.sweep import sweep
    from .kernels import Population, Schedule, Shop

__all__ = [
    "Comparison",
    "InputError",
    "Instance",
    "Notice",
    "Population",
    "Progress",
    "Result",
    "Schedule",
    "Shop",
    "Solution",
    "Verdict",
    "__version__",
    "algorithms",
    "check",
    "compare",
    "decode",
    "demo",
    "diff",
    "dispatch",
    "evaluate",
    "explain",
    "from_choices",
    "generate",
    "indicators",
    "interop",
    "kernels",
    "learn_rule",
    "load",
    "plots",
    "random_population",
    "read",
    "replan",
    "resources_of",
    "solve",
    "stack",
    "sweep",
    "to_choices",
    "unstack",
    "use_cache",
]

# These names need JAX, Matplotlib or moocore, which take a while to import. Reading and checking files do without them.
_LAZY = {
    "Comparison": "_comparing.comparison",
    "Population": "kernels",
    "Progress": "_solver.running.progress",
    "Schedule": "kernels",
    "Shop": "kernels",
    "algorithms": "algorithms",
    "compare": "_comparing.comparison",
    "decode": "_api.populations",
    "dispatch": "_solver.rules.dispatching",
    "evaluate": "_api.populations",
    "from_choices": "_api.choices",
    "indicators": "indicators",
    "interop": "interop",
    "kernels": "kernels",
    "learn_rule": "_solver.rules.learning",
    "plots": "plots",
    "random_population": "_api.populations",
    "resources_of": "_api.populations",
    "solve": "_solver.solve",
    "stack": "_api.stacking",
    "sweep": "_sweeps.sweep",
    "to_choices": "_api.choices",
    "unstack": "_api.stacking",
}


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'jfjsp' has no attribute {name!r}")
    module = _import_module(f".{_LAZY[name]}", __name__)
    globals()[name] = module if name == _LAZY[name] else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
