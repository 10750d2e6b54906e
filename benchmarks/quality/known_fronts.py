"""Instances with what is known of their fronts of makespan, total workload and largest workload."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import jfjsp
from benchmarks.measuring import instance
from benchmarks.studies import reference_values
from jfjsp._comparing.proved import document

KACEM = "kacem4x5", "kacem8x8", "kacem10x7", "kacem10x10", "kacem15x10"
BOTH_KACEMS = [name + ending for name in KACEM for ending in ("", "+release")]
"""A name that ends in "+release" has the release dates of Xiong et al. (2012)."""
OBJECTIVES = "makespan", "total_workload", "max_workload"


class Known(NamedTuple):
    proved: np.ndarray  # [points, 3]
    whole: bool
    """Whether the front is proved to have no other point."""
    xiong: np.ndarray  # [points, 3]

    @property
    def count(self) -> str:
        """The number of proved points as a table shows it, marked if the front may have more."""
        return f"{len(self.proved)}{'' if self.whole else ', partial'}" if len(self.proved) else ""


def known(name: str) -> Known:
    def points(source: str) -> np.ndarray:
        lines = (
            line for line in reference_values("fronts.tsv") if (line["instance"], line["source"]) == (name, source)
        )
        return np.array([[int(line[objective]) for objective in OBJECTIVES] for line in lines])

    whole = document()["fronts"].get(name)
    return Known(np.array(whole["points"]) if whole else points("optimal_points"), bool(whole), points("xiong2012"))


def shop_named(name: str) -> jfjsp.Instance:
    shop = instance(name.removesuffix("+release"))
    if not name.endswith("+release"):
        return shop
    return shop.replace(release=document()["fronts"][name]["release"], name=name)


def unless_impossible(name: str, values: np.ndarray) -> list[list[int]]:
    """Return the [points, 3] values as a list, and fail if one beats a proved point, since that shows a bug."""
    proved = known(name).proved
    assert not len(proved) or jfjsp.indicators.ndsn(proved, values) == len(proved), (
        f"a proved point of {name} is beaten"
    )
    return values.tolist()


def reached(front: ArrayLike, points: np.ndarray) -> int:
    """Count the `points` that the front matches or beats."""
    return round(jfjsp.indicators.coverage(front, points) * len(points))
