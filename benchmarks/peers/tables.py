"""An instance as the peers want it, from its public attributes."""

from typing import NamedTuple

import numpy as np

import jfjsp


class Tables(NamedTuple):
    time: np.ndarray  # [N, M], -1 where the machine can't do the operation
    first: np.ndarray  # [J]
    release: np.ndarray  # [J]
    shortest: np.ndarray  # [M]


def tables(instance: jfjsp.Instance) -> Tables:
    shop = instance.shop
    return Tables(*(np.array(array) for array in (shop.time, shop.first, shop.release, shop.shortest)))
