"""Hard deadlines. The placement step ignores them, since postponing a start can't keep one; selection heeds them."""

from dataclasses import dataclass

import jax
from jax import Array

from .._arrays.side_constraints import SideConstraint, along
from .._arrays.types import NEVER


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Deadlines(SideConstraint):
    time: Array = along("jobs", fill=NEVER)
    """The time by which each job must have ended, [J]. It is NEVER for a job without a deadline, and for padding."""
