"""The built-in objectives. Each has a module here and a kernel of the same name in `kernels/_objectives/`.

`CONTRIBUTING.md` says how to add one.
"""

import pkgutil
from importlib import import_module

from ..instance import InstanceData
from .declaration import ObjectiveDefinition

_NAMES = [module.name for module in pkgutil.iter_modules(__path__) if module.name not in ("declaration", "terms")]

OBJECTIVES: dict[str, ObjectiveDefinition] = {name: import_module(f".{name}", __name__).OBJECTIVE for name in _NAMES}


def heading(instance: InstanceData, name: str) -> str:
    """An objective's name, with the instance's time unit if its value has one."""
    return instance._clock.label(name, OBJECTIVES[name].unit.time if name in OBJECTIVES else 0)
