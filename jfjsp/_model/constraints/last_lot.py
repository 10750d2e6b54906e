"""The last transfer lot: so much of an operation's work, at its end, is done after the one before it has ended."""

from dataclasses import dataclass

from .portions import Portion


@dataclass(frozen=True, eq=False)
class LastLot(Portion):
    key, noun = "last_lot", "transfer lots"
    binds_beside = ("first_lot",)


CONSTRAINT = LastLot
