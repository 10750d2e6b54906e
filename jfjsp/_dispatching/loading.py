"""Finite loading: one operation after another, the most urgent first, each into the first gap that holds it."""

from collections.abc import Sequence

from .._model.bookings import Bookings
from .floor import Charges


def in_turn(plan: Bookings, priority: Sequence[float]) -> list[int]:
    """List the operations that aren't booked by ascending `priority`, but none before its predecessors."""
    rules, keys = plan.rules, dict[int, float]()
    for operation in (operation for operation in rules.in_order if plan.end[operation] < 0):
        before = (keys[earlier] for earlier in rules.predecessors[operation] if earlier in keys)
        keys[operation] = max([priority[operation], *before])
    return sorted(keys, key=keys.__getitem__)


def load(plan: Bookings, operations: list[int], prices: list[float], charges: Charges) -> None:
    """Book the `operations` in this order, each in the way with the least sum of its end, price × time and charge."""
    for operation in operations:
        ways = plan.rules.ways(operation) + plan.rules.dated_ways(operation)
        charged = charges[operation] if charges else {}
        extras = [prices[way.machine] * way.crew.time + charged.get(way.machine, 0) for way in ways]
        plan.book(operation, *plan.best_fit(operation, ways, extras=extras))
