"""What is allowed in an instance, but is seldom what its author meant. A run says these as notices."""

from collections.abc import Iterator

import numpy as np

from .._errors import counted
from .constraints.declaration import INSTANCE
from .instance import InstanceData


def misgivings(instance: InstanceData) -> Iterator[str]:
    keys, arrays, say = {own.key for own in instance._binding}, instance._ticks, instance._inspected.say

    def and_others(operations: np.ndarray | list[int]) -> str:
        return say.operation(operations[0]) + f" and {counted(len(operations) - 1, 'other')}" * (len(operations) > 1)

    if "unavailable" in keys:
        timing = instance._timing
        # A machine without windows, or with shifts that go on, has room for anything.
        room = np.array([np.inf if own.repeats or not own.opens[-1] else max(own.lengths[:-1]) for own in timing.hours])
        fits = (arrays.time <= room[arrays.machine]) | np.array(timing.pauses)[arrays.operation] & (
            room[arrays.machine] > 0
        )
        late = np.flatnonzero(~np.logical_or.reduceat(fits, arrays.first_option))
        if len(late := late[np.array(instance._fixed_plan.start)[late] < 0]):
            yield (
                f"{and_others(late)} can only run after the last listed window, for want of a long enough time between "
                "windows; to let work pause, add --resumable, and for hours that repeat every week, give shifts"
            )
    if "fixed" in keys and (placed := instance._fixed_plan.placed):
        yield f"{and_others(placed)} must precede a fixed operation, so a rule places that and the search leaves it"
    if "holidays" in instance._constraints and "shifts" not in keys:
        yield "the holidays have no effect, since they only cancel shifts and the shop has none"
    lagging = [own for own in instance._written("lag").keys() - {INSTANCE} if not instance._timing.predecessors[own]]
    if lagging:
        yield f"the lag of {and_others(sorted(lagging))} has no effect, since no operation comes before it"
