"""How long a generation of each built-in algorithm takes, on an accelerator and on a core of the host.

The figures are fixed and never read from a clock, so that a seed repeats a run. The accelerator's are modelled for an
H100 and the host's are measured. `python -m benchmarks.gpu algorithms` prints both beside these estimates.
"""

from typing import Any, NamedTuple

from .._api.objectives import Objectives
from .._model.instance import Instance
from ..kernels._arrays.padding import size_class

_OPERATIONS = 256
"""The size of shop for which the table holds: mk10 with its padding. Times grow in proportion."""


class Pace(NamedTuple):
    """The seconds of one round: a generation, or a step if each generation runs searches of several `steps`."""

    launches: float
    """On an accelerator, however few individuals or searches there are."""
    each: float
    """On an accelerator, for each of them."""
    host: float
    """On one core, for each of them."""
    width: int
    """How many of them keep an accelerator busy."""
    compiling: float
    """The seconds that compiling for an accelerator takes."""
    depth: float
    """The rounds in a row, for each operation, that a run needs. A wide run that gets fewer loses to a narrow one."""
    counted_by: str = "population"
    """The setting that says how many there are."""
    in_steps: bool = False

    def rounds(self, settings: dict[str, Any]) -> int:
        """Those of a generation."""
        return max(settings["steps"], 1) if self.in_steps else 1

    def on_accelerator(self, count: float) -> float:
        """The seconds of a round for so many individuals or searches."""
        return self.launches + count * self.each


_PACES = {
    "nsga2": Pace(3.0e-3, 0.21e-6, 6e-6, 32_768, 15, 4),
    "spea2": Pace(3.0e-3, 0.21e-6, 6e-6, 4096, 15, 4),
    "ibea": Pace(3.0e-3, 8e-6, 6e-6, 2048, 15, 4),
    "hga_flowshop": Pace(2e-3, 0.3e-6, 30e-6, 4096, 15, 4),
    "hmoea": Pace(40e-3, 4e-6, 300e-6, 4096, 35, 1),
    "ea_hc": Pace(20e-3, 4e-6, 300e-6, 4096, 25, 1),
    "hga_vnd": Pace(100e-3, 30e-6, 2000e-6, 2048, 35, 1),
    "memetic": Pace(0.40e-3, 0.11e-6, 6.3e-6, 2048, 25, 50, "children", in_steps=True),
    "pareto_tabu": Pace(0.45e-3, 0.13e-6, 7e-6, 2048, 35, 100, "searches", in_steps=True),
    "annealing": Pace(0.35e-3, 0.08e-6, 5.3e-6, 4096, 25, 2000, "searches", in_steps=True),
    "iterated_greedy": Pace(0.5e-3, 0.11e-6, 7e-6, 2048, 25, 100, in_steps=True),
    "job_annealing": Pace(6e-3, 1e-6, 60e-6, 4096, 15, 100, in_steps=True),
}


def pace_of(name: str, instance: Instance, objectives: Objectives | None) -> Pace:
    """A small shop saves the host more than it saves an accelerator, whose launches don't all shrink with the shop."""
    pace, share = _PACES[name], size_class(instance.operation_count, 16) / _OPERATIONS
    each, host = pace.each, pace.host
    if name in ("nsga2", "spea2", "ibea") and instance.no_wait:
        pace, each, host = pace._replace(launches=pace.launches + 5e-3), each + 0.5e-6, host + 50e-6
    if objectives is not None and objectives.simulates and (not pace.in_steps or name == "job_annealing"):
        each, host = each + 4e-6, host + 250e-6
    return pace._replace(launches=pace.launches * max(share, (1 + share) / 2), each=each * share, host=host * share)
