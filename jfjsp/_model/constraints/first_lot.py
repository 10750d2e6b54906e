"""The first transfer lot: after so much of an operation's work, the next one of its job may start."""

from dataclasses import dataclass

from .portions import Portion


@dataclass(frozen=True, eq=False)
class FirstLot(Portion):
    key, noun = "first_lot", "transfer lots"
    binds_beside = ("last_lot",)


CONSTRAINT = FirstLot
