"""What is allowed in an instance, but is seldom what its author meant. A run says these as notices."""

from collections.abc import Iterator

import numpy as np

from .._errors import counted
from .constraints.declaration import INSTANCE
from .enough_hours import hindrance, left_out
from .instance import InstanceData
from .lots_in_pauses import first_to_pause_alone


def misgivings(instance: InstanceData, *, moves_predecessors: bool = True) -> Iterator[str]:
    """Yield a notice for each thing in an instance that is allowed, but probably not meant.

    `moves_predecessors` says whether the search moves the free operations that come before fixed ones.
    """
    keys = {constraint.key for constraint in instance._binding}
    arrays = instance._ticks
    say = instance._inspected.say

    def and_others(operations: np.ndarray | list[int]) -> str:
        first = say.operation(operations[0])
        return f"{first} and {counted(len(operations) - 1, 'other')}" if len(operations) > 1 else first

    if "unavailable" in keys:
        rules = instance._start_rules
        # A machine without windows, or with shifts that go on, has room for anything.
        room = np.array(
            [np.inf if hours.repeats or not hours.opens[-1] else max([0, *hours.lengths[:-1]]) for hours in rules.hours]
        )
        may_pause = np.array(rules.pauses)[arrays.operation]
        fits = (arrays.time <= room[arrays.machine]) | (may_pause & (room[arrays.machine] > 0))
        late = np.flatnonzero(~np.logical_or.reduceat(fits, arrays.first_option))
        if len(late := late[np.array(instance._fixed_plan.start)[late] < 0]):
            yield (
                f"{and_others(late)} can only run after the last listed window, for want of a long enough time between "
                "windows; to let work pause, add --resumable, and for hours that repeat every week, give shifts"
            )
    if "shifts" in keys and (options := left_out(instance._start_rules)):
        rules, operation = instance._start_rules, int(arrays.operation[options[0]])
        effect = "it is planned on another machine"
        if any(way.option == options[0] for way in rules.dated_ways(operation)):
            effect = 'a search tries only other machines; "fixed" puts it into the dated shifts that have room for it'
        others = f"; a search leaves out {counted(len(options) - 1, 'other option')} too" if len(options) > 1 else ""
        yield f"{say.operation(operation)} {hindrance(rules, options[0]).cause}, so {effect}{others}"
    if "first_lot" in keys and (giver := first_to_pause_alone(instance._fixed_plan)) is not None:
        yield (
            f"{say.operation(giver)} hands on transfer lots and can pause while {say.operation(giver + 1)} works on, "
            "which may then run out of material, since only the first and the last lot are planned; make the earlier "
            "step not resumable, or leave out its lot"
        )
    if "fixed" in keys:
        plan = instance._fixed_plan
        if placed := sorted(set(plan.placed) - set(plan.movable if moves_predecessors else ())):
            yield f"{and_others(placed)} must precede a fixed operation, and is placed once; the search won't move it"
    if "holidays" in instance._constraints and "shifts" not in keys:
        yield "the holidays have no effect, since they only cancel shifts and the shop has none"
    with_lag = instance._written("lag").keys() - {INSTANCE, *instance._written("actual")}
    lagging = [operation for operation in with_lag if not instance._start_rules.predecessors[operation]]
    if lagging:
        yield f"the lag of {and_others(sorted(lagging))} has no effect, since no operation comes before it"
