"""The sizes to which a run's shop is padded, so that many shops share one compilation."""

from ...algorithms._tuning.estimates import coarse_class
from ...kernels._arrays.padding import pad_shop, size_classes
from ...kernels._arrays.types import Shop
from .choosing import problem_of
from .task import Task

_LEAST = {"jobs": 32, "machines": 24, "options": 12}
"""The least sizes of a coarse class. The usual benchmarks of flexible job shops have no more."""


def padded_shop(task: Task, operations: int | None = None) -> Shop:
    """Pad the shop as a run's programs get it. A checkpoint says for how many `operations` its arrays have room."""
    settings, shop = task.settings, task.shop
    if settings.traits is None or task.objectives.custom:  # users' own code never meets padding
        return shop
    problem = problem_of(task.instance, task.objectives)
    sizes = size_classes(shop)
    coarse = coarse_class(problem.operations)
    if coarse and settings.get("traversal") == "serial" and settings.tuning.skips_padding(problem):
        counts = {"jobs": len(shop.first), "machines": len(shop.shortest), "options": shop.eligible.shape[1]}
        sizes |= {"operations": coarse, "slots": coarse}
        sizes |= {axis: _LEAST[axis] for axis, count in counts.items() if count <= _LEAST[axis]}
    if operations is not None and operations >= problem.operations:
        sizes["operations"] = operations
    return pad_shop(shop, **sizes)
