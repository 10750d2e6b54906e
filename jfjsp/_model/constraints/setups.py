"""Sequence-dependent setups: the least time between consecutive operations on a machine, by their families."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, Self

import numpy as np

from ..._errors import InputError, notice, real_number, show
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..parsing.fields import is_list, items_of, record
from ..wording import TOLERANCE
from .declaration import INSTANCE, Delay, Entry, InShopFields, Inspected, Source

_KEYS = "machine", "from", "to", "time"
_SMALL_TABLE = 1 << 16
"""The most cells in the kernels' table, before families without any setup count as none there."""
_MOST_TRIES = 1_000_000
"""The most partial orders that are tried for one instant. Finding an order is NP-complete."""


@dataclass(frozen=True, eq=False)
class Setups(InShopFields):
    """The S setups. `times` has how long each takes."""

    key, owner, noun = "setups", "instance", "setups"
    assumes_no_overlaps = True

    between: np.ndarray  # [S, 3] a machine, the family before and the family after

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        used, times, stray = len(source.families), dict[tuple[int, ...], tuple[int, float]](), None
        for s, entry in enumerate(items_of("setups", entries[0].value, "setup", limits.SETUPS, 0)):
            place = f"setups[{s}]"
            if not source.strict and is_list(entry) and len(parts := list(islice(entry, 5))) == 4:
                entry = dict(zip(_KEYS, parts, strict=True))
            entry = record(place, entry, _KEYS, *_KEYS)
            families = {side: source.family(f"{place}.{side}", entry[side]) for side in ("from", "to")}
            stray = stray or next((f"{place}.{k}: {show(entry[k])}" for k, f in families.items() if f > used), None)
            between = source.machine(f"{place}.machine", entry["machine"]), *families.values()
            time = real_number(f"{place}.time", entry["time"], 0, limits.HORIZON)
            first, earlier = times.setdefault(between, (s, time))
            if earlier != time:
                raise InputError(f"{place}: setups[{first}] has the same machine and families, with another time")
        if not times:
            return None
        listed = {family for _, *pair in times for family in pair if family <= used}
        if source.machine_count * (len(listed) + 1) ** 2 > limits.SETUP_TABLE:
            raise limits.too_many(
                "setups", "combinations of a machine and two families with setups", limits.SETUP_TABLE
            )
        if stray:
            notice(f"{source.prefix}{stray} is the family of no operation, so its setups never apply")
        rows = sorted(times)
        source.places[cls.key] += [f"setups[{times[row][0]}].time" for row in rows]
        return cls(np.array([times[row][1] for row in rows]), np.array(rows))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        rows, family = zip(self.between.tolist(), times, strict=True), names.families
        return {
            INSTANCE: [{"machine": m, "from": family[a], "to": family[b], "time": time} for (m, a, b), time in rows]
        }

    @cached_property
    def by_families(self) -> dict[tuple[int, ...], int]:
        """The time for each (machine, family before, family after) that has one."""
        return dict(zip(map(tuple, self.between.tolist()), self.times.tolist(), strict=True))

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        arrays, say = instance.arrays, instance.say
        if arrays.family is None:
            return
        changing = set(self.between[self.times > 0, 0].tolist())
        check = _SetupCheck(self.by_families, arrays.family, arrays.job if "no_wait" in instance.constraints else None)
        for m, before, after, needed in check.missed(*schedule[:3]):
            if m not in changing:  # it may hold several operations at once
                continue
            instant = say.moment(schedule.start[after[0]])
            if len(after) > 1:
                names = ", ".join(map(say.operation, after))
                yield f"{names} take no time at {instant} on {say.machine(m)}; no order fits the setups"
            else:
                yield (
                    f"{say.operation(after[0])} starts at {instant} on {say.machine(m)}, but {say.operation(before)} "
                    f"ends at {say.moment(schedule.end[before])} and the setup takes {say.time(needed)}"
                )

    def fitting_order(self, instance: Inspected, schedule: ExactSchedule, line: np.ndarray) -> np.ndarray:
        """Reorder the operations of no time that share an instant, unless their order fits the setups.

        `line` has the operations by machine and then by time, [N]. It is returned as it is if no order fits.
        """
        arrays, (machine, start, end, _) = instance.arrays, schedule
        tied = (np.diff(machine[line]) == 0) & (np.abs(end[line[1:]] - start[line[:-1]]) <= TOLERANCE)
        if arrays.family is None or not tied.any():
            return line
        check = _SetupCheck(self.by_families, arrays.family, arrays.job if "no_wait" in instance.constraints else None)
        return check.first_order(schedule, line, tied)

    def delay(self) -> Delay:
        return Delay("longest setup", each=float(self.times.max()))

    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        family = np.zeros(len(arrays.option_counts), np.int32) if arrays.family is None else arrays.family
        used = self.between[:, 1:].max(axis=1) <= family.max()
        machine, pairs = self.between[used, 0], self.between[used, 1:]
        if arrays.machine_count * (int(family.max()) + 1) ** 2 > _SMALL_TABLE:
            listed = np.unique(pairs)
            numbers = np.zeros(family.max() + 1, np.int32)
            numbers[listed] = np.arange(1, len(listed) + 1)
            family, pairs = numbers[family], numbers[pairs]
        table = np.zeros((arrays.machine_count, family.max() + 1, family.max() + 1), np.int32)
        table[machine, *pairs.T] = self.times[used]
        return {"family": family, "setup": table}


class _SetupCheck:
    """Finds the setups that a schedule leaves no time for.

    Operations of zero time that share an instant may come in any order, so an order that fits has to be searched for.
    """

    def __init__(self, times: dict[tuple[int, ...], int], family: np.ndarray, job: np.ndarray | None) -> None:
        """`job` is given under no-wait, where no setup applies between two operations of one job."""
        self._times, self._family, self._job = times, family.tolist(), None if job is None else job.tolist()

    def missed(
        self, machine: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> Iterator[tuple[int, int, list[int], int]]:
        """Yield the machine, the operation before, those at fault and the setup, in a schedule without overlaps."""
        line = np.lexsort((end, start + end, machine))
        together = (np.diff(machine[line]) == 0) & (end[line[1:]] - start[line[:-1]] <= TOLERANCE)
        edges = [0, *(np.flatnonzero(~together) + 1).tolist(), len(line)]
        operations, machines, starts, ends = (array.tolist() for array in (line, machine, start, end))
        lasts: list[int] = []
        for begin, stop in pairwise(edges):
            group, m = operations[begin:stop], machines[operations[begin]]
            firsts = group
            if lasts and machines[lasts[0]] == m:
                idle = starts[group[0]] - ends[lasts[0]] + TOLERANCE
                firsts = [i for i in group if any(self._setup(m, last, i) <= idle for last in lasts)]
            endings = firsts if len(group) == 1 else self._endings(m, group, firsts)
            if not endings:
                before = lasts[0] if lasts else group[0]
                yield m, before, group, self._setup(m, before, group[0])
            lasts = endings or group

    def first_order(self, schedule: ExactSchedule, line: np.ndarray, tied: np.ndarray) -> np.ndarray:
        """Return the `line` if it fits, and else the first order that does, by family and then by any job.

        Only neighbours that are `tied`, [N - 1], may change places, and only their setups are judged.
        """
        machines, starts, ends = (array[line].tolist() for array in schedule[:3])
        ties = [tie.tolist() for tie in np.split(line, np.flatnonzero(~tied) + 1)]
        tie_at = [tie for tie in ties for _ in tie]

        def fits(place: int, before: int, after: int) -> bool:
            if machines[place] != machines[place - 1] or len(tie_at[place]) == len(tie_at[place - 1]) == 1:
                return True
            return self._setup(machines[place], before, after) <= max(starts[place] - ends[place - 1], 0) + TOLERANCE

        if all(fits(place, *pair) for place, pair in enumerate(pairwise(line.tolist()), 1)):
            return line
        order, seen = list[int](), set[tuple[int, tuple[int, ...]]]()

        def choices(left: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...]]]:
            """Yield an operation of each kind that may come next, with those of its tie that are then left."""
            place, left = len(order), left or tuple(tie_at[len(order)])
            firsts = {(self._family[i], self._job and self._job[i]): i for i in reversed(left)}
            for _, operation in sorted(firsts.items()):
                if not place or fits(place, order[place - 1], operation):
                    yield operation, tuple(other for other in left if other != operation)

        stack = [choices(())]
        while stack and len(order) < len(line) and len(seen) < _MOST_TRIES:
            if (choice := next(stack[-1], None)) is None:
                del stack[-1], order[-1:]
            elif choice not in seen:
                seen.add(choice)
                order.append(choice[0])
                stack.append(choices(choice[1]))
        return np.array(order) if len(order) == len(line) else line

    def _setup(self, machine: int, before: int, after: int) -> int:
        if self._job and self._job[before] == self._job[after]:
            return 0
        return self._times.get((machine, self._family[before], self._family[after]), 0)

    def _endings(self, machine: int, group: list[int], firsts: list[int]) -> list[int]:
        """Return who can end an order of the `group` that needs no setup and begins with one of `firsts`."""
        kind = {i: (self._family[i], self._job and self._job[i]) for i in group}
        models = list({kind[i]: i for i in group}.values())
        sizes, kinds = Counter(kind.values()), range(len(models))
        may_follow = [[b for b in kinds if not self._setup(machine, models[a], models[b])] for a in kinds]
        if all(len(followers) == len(models) for followers in may_follow):
            return [i for i in models if any(first != i for first in firsts)]

        def after(left: tuple[int, ...], taken: int) -> tuple[int, tuple[int, ...]]:
            return taken, (*left[:taken], left[taken] - 1, *left[taken + 1 :])

        everything = tuple(sizes[kind[i]] for i in models)
        waiting = [after(everything, k) for k in kinds if models[k] in firsts]
        seen, endings = set(waiting), list[int]()
        while waiting and len(endings) < len(models) and len(seen) < _MOST_TRIES:
            last, left = waiting.pop()
            endings += [] if any(left) else [models[last]]
            fresh = {after(left, k) for k in may_follow[last] if left[k]} - seen
            seen |= fresh
            waiting += fresh
        return endings


CONSTRAINT = Setups
