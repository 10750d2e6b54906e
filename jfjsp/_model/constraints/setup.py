"""The setup of an option: so much of its time, at its start, it holds its `setup_needs`.

The changeovers between two operations are another key, `setups`.
"""

from dataclasses import dataclass

from .portions import Portion


@dataclass(frozen=True, eq=False)
class Setup(Portion):
    key, noun = "setup", "setup times"
    binds_beside = ("setup_needs",)


CONSTRAINT = Setup
