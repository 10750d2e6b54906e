"""Checking one individual's genes inside a serial decoder, with vector instructions and outside its inner loops."""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.draws import unsigned
from ..._arrays.padding import real_operations
from ..._arrays.types import Shop
from ..._xla.scalar import get

_BITS = 32
_FEW_WORDS = 4
"""The most words of eligibility bits that are all read, which is faster than a gather of the right one."""
_FOLDS = 8


class GeneRules(NamedTuple):
    """What a valid individual of a shop must satisfy."""

    eligible: Array  # [words, N] uint32, with a bit for each machine that can do the operation
    real: Array  # [N] int32, 1 unless the operation is padding
    last: Array  # [J] each job's last operation, or -1 for a job that has none
    job_count: Array  # []

    @classmethod
    def of(cls, shop: Shop) -> "GeneRules":
        operations, machines = shop.time.shape
        width = min(machines, _BITS)
        can = jnp.pad(shop.time >= 0, ((0, 0), (0, -machines % width))).reshape(operations, -1, width)
        eligible = jnp.sum(unsigned(can) << np.arange(width, dtype=np.uint32), axis=2, dtype=np.uint32).T
        return cls(eligible, real_operations(shop).astype(jnp.int32), shop.last, shop.job_count)

    def are_kept(self, machine: Array, order: Array, latest: Array) -> Array:
        """Return 1 if the [N] genes are valid, and else 0.

        `latest` begins with each job's latest operation once the whole order has been read.
        """
        (words, operations), machine = self.eligible.shape, unsigned(machine)
        if words <= _FEW_WORDS:
            word = reduce(jnp.bitwise_or, (bits * (machine // _BITS == k) for k, bits in enumerate(self.eligible)))
        else:
            index = lax.min(machine // _BITS, np.uint32(words)) * operations + np.arange(operations, dtype=np.uint32)
            word = get(self.eligible.ravel(), index) * (machine < words * _BITS)
        is_eligible = word >> machine % _BITS & 1 == 1
        faults = ~(is_eligible & (unsigned(order) < unsigned(self.job_count))) * self.real
        # XLA vectorises these overlapping slices, but not a reduction.
        length = min(-(-operations // (_FOLDS * _BITS)) * _BITS, operations)
        faults = reduce(
            jnp.bitwise_or, (faults[min(k * length, operations - length) :][:length] for k in range(_FOLDS))
        )
        return (jnp.max(faults) | jnp.max(abs(latest[: len(self.last)] - self.last)) == 0).astype(jnp.int32)
