"""Target times for the operations of a busy shop, from prices on its capacity (Luh and Hoitomt, 1993).

Time is cut into periods, and each machine and resource has a price in each. Every order picks the delays and the
machines that cost it least, its own tardiness included. Prices rise where more is asked for than there is, and so the
orders that can best wait are put off. The targets are no schedule; they are priorities for dispatching.

The *clock* here runs with the shop's capacity, so that it all but stands still at night and at weekends.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._model.constraints.deadline import deadlines
from .._model.instance import InstanceData
from .._model.start_rules import StartRules
from .._model.working_hours import Stretches

ITERATIONS = 100
_MOST_WAYS = 8
"""The most ways of an operation that are priced."""
_PERIODS = 16, 64
"""The fewest and the most periods. Between these, a period is as long as two operations."""
_FLOW_FACTOR = 1.7
"""An operation is expected to take so many times its own time, its wait included, even if nothing puts it off."""
_DEADLINE_WEIGHT = 32
_MOST_EXCESS = 10
"""The most by which demand counts as passing the capacity, as a multiple of that. Like orders need it high."""
_SETUP_SHARE = 0.6
"""The share of a machine's mean setup that is added to each operation. Like operations are often run together."""


class Targets(NamedTuple):
    """When each operation should start, in ticks of the clock, [N] each."""

    start: np.ndarray
    latest_start: np.ndarray
    """The start that leaves just enough time to its order's target or due date, whichever is later."""


class _Level(NamedTuple):
    """The arcs out of all operations that have equally many operations on their longest way to an end."""

    before: np.ndarray
    after: np.ndarray  # in ascending order
    firsts: np.ndarray  # where the arcs into each operation begin


class PricedShop:
    """A shop whose capacity is for sale. Its *holders* are the machines and then the resources."""

    def __init__(self, instance: InstanceData, due: np.ndarray, horizon: int) -> None:
        """Cut the time until the `horizon` into periods. Each job is late from its `due` date on, [J], or -1: never."""
        arrays, rules = instance._ticks, instance._start_rules
        self._holder, self._work, time = _ways(rules)
        hours = [rules.calendars.of(holder) for holder in range(arrays.machine_count + len(rules.counts))]
        times = np.linspace(rules.now, 3 * max(horizon, rules.now + 1) - 2 * rules.now, 4096)
        worked = {id(stretches): stretches for stretches in hours}
        curves = {key: _worked(stretches, times) for key, stretches in worked.items()}
        clock = np.mean([curves[id(stretches)] for stretches in hours[: arrays.machine_count]], axis=0)
        clock += (times - rules.now) * 1e-3  # it must never stand quite still
        length = np.interp(max(horizon, rules.now + 1), times, clock)
        self._periods = periods = int(np.clip(length / max(2 * time.mean(), 1), *_PERIODS))
        self._period = length / periods
        edges = np.interp(np.arange(2 * periods + 2) * self._period, clock, times)
        open_time = np.array([np.diff(np.interp(edges, times, curves[id(stretches)])) for stretches in hours])
        self._capacity = open_time * np.minimum([*rules.capacity, *rules.counts], len(time))[:, None]
        pace = np.maximum(open_time.mean(axis=1) / self._period, 0.05)
        self._length = (time / pace[self._holder[:, :, 0]]).mean(axis=1) * _FLOW_FACTOR
        self._length += np.array(rules.lag) * ~rules.has_begun

        self._levels, self._successors = _levels(rules)
        self._head = np.interp(rules.release, times, clock)
        for before, after, _ in reversed(self._levels):
            np.maximum.at(self._head, after, self._head[before] + self._length[before])
        self._first_period = np.minimum((self._head + self._length / 2) // self._period, periods).astype(int)
        last, delays = arrays.last_operation, np.arange(periods) * self._period
        ends = np.interp((self._head + self._length)[last, None] + delays, clock, times)
        weight = arrays.weights * (due >= 0)
        weight = weight / max(weight.sum() / max(np.count_nonzero(weight), 1), 1e-9)
        deadline = deadlines(arrays, instance._constraints)
        self._cost = np.tile((delays / 1000).astype(np.float32), (len(time), 1))
        for dates, factor in (due, weight), (deadline, _DEADLINE_WEIGHT * (deadline >= 0)):
            self._cost[last] += factor[:, None] * np.maximum(ends - dates[:, None], 0)
        self._due = np.zeros(len(time))
        self._due[last] = np.interp(np.where(deadline < 0, due, np.minimum(due, deadline)), times, clock)

    @property
    def effort(self) -> int:
        """About how many array elements one iteration works on."""
        return (self._work.size + 6 * len(self._work)) * self._periods + 50_000 * len(self._levels)

    def targets(self, utilisation: float, iterations: int = ITERATIONS) -> Targets:
        """Find prices at which the orders ask for at most this share of the capacity, and return their mean choices."""
        capacity = self._capacity * utilisation
        price, mean_delay = np.zeros(capacity.shape, np.float32), np.zeros(len(self._head))
        rows, usual = np.arange(len(mean_delay)), np.maximum(capacity.mean(axis=1, keepdims=True), 1e-9)
        for iteration in range(iterations):
            delay = self._cheapest_delays(price)
            period = (self._first_period + delay)[:, None]
            way = ((price[self._holder, period[:, None]] + 1e-3) * self._work).sum(axis=2).argmin(axis=1)
            cells = self._holder[rows, way] * price.shape[1] + period
            demand = np.bincount(cells.ravel(), self._work[rows, way].ravel(), price.size).reshape(price.shape)
            excess = np.clip(_smoothed(_smoothed(demand - capacity)) / usual, -1, _MOST_EXCESS)
            pace = min(15 / iterations, 0.5) * (1 - 0.8 * iteration / iterations)
            price = np.clip(price + pace * (price + 1) * excess, 0, 1e6).astype(np.float32)
            mean_delay += max(10 / max(iterations, 20), 1 / (iteration + 1)) * (delay - mean_delay)
        start = self._head + mean_delay * self._period
        latest = np.where(self._successors > 0, np.inf, np.maximum(start, self._due - self._length))
        for before, after, _ in self._levels:
            np.minimum.at(latest, before, latest[after] - self._length[before])
        return Targets(start, latest)

    def _cheapest_delays(self, price: np.ndarray) -> np.ndarray:
        """Return the periods by which each operation is best put off, [N]. None has more than its successors."""
        windows = sliding_window_view(price, self._periods, axis=1)

        def costs_of_ways() -> Iterator[np.ndarray]:
            for holders, works in zip(self._holder.transpose(1, 2, 0), self._work.transpose(1, 2, 0), strict=True):
                costs = (
                    windows[holder, self._first_period] * work[:, None]
                    for holder, work in zip(holders, works, strict=True)
                )
                yield sum(costs, next(costs))

        cost = next(ways := costs_of_ways())
        for other in ways:
            np.minimum(cost, other, out=cost)
        cost += self._cost
        for before, after, firsts in reversed(self._levels):
            shares = np.minimum.accumulate(cost[before], axis=1) / self._successors[before, None]
            cost[after[firsts]] += np.add.reduceat(shares, firsts)
        delay = np.where(self._successors > 0, self._periods, cost.argmin(axis=1))
        for before, after, _ in self._levels:
            allowed = np.arange(self._periods) <= delay[after, None]
            np.minimum.at(delay, before, np.where(allowed, cost[before], np.inf).argmin(axis=1))
        return delay


def _smoothed(rows: np.ndarray) -> np.ndarray:
    padded = np.concatenate([rows[:, :1], rows, rows[:, -1:]], axis=1)
    return (padded[:, :-2] + 2 * rows + padded[:, 2:]) / 4


def _worked(hours: Stretches, times: np.ndarray) -> np.ndarray:
    """Return the working time from the first of some ascending `times` to each."""
    weeks = np.maximum(times - hours.repeats_from, 0) // hours.week
    times, opens = times - weeks * hours.week, np.asarray(hours.opens)
    stretch = np.maximum(np.searchsorted(opens, times, "right") - 1, 0)
    done = np.asarray(hours.done)[stretch] + np.clip(times - opens[stretch], 0, np.asarray(hours.lengths)[stretch])
    done += weeks * hours.weekly_work
    return done - done[0]


def _ways(rules: StartRules) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the holders of some ways to do each operation and their work, [N, W, H] each, and the times, [N, W].

    The first holder is the machine. An operation with fewer ways repeats some, and a way with fewer holders has no
    work for the rest. What has begun takes no capacity.
    """
    machines = len(rules.hours)
    if rules.has_needs:
        listed = [
            [
                [
                    (on, crew.time),
                    *((machines + r, crew.time) for r in crew.held),
                    *((machines + r, crew.setup) for r in crew.setters),
                ]
                for on, _, crew in rules.ways(operation)
            ]
            for operation in range(len(rules.options))
        ]
    else:
        listed = [[[option] for option in options] for options in rules.options]
    listed = [ways or [[(0, 0)]] for ways in listed]
    count, width = min(max(map(len, listed)), _MOST_WAYS), max(len(way) for ways in listed for way in ways)
    some = (ways[number * len(ways) // count] for ways in listed for number in range(count))
    table = np.array([way + [(0, 0)] * (width - len(way)) for way in some]).reshape(len(listed), count, width, 2)
    holder, work = table[..., 0], table[..., 1].astype(np.float32)
    time = work[:, :, 0] * ~rules.has_begun[:, None]
    setups = np.array([(on, time) for (on, _, _), time in rules.setups.items()] or [(0, 0)]).T
    mean_setup = np.bincount(setups[0], setups[1], machines) / np.maximum(np.bincount(setups[0], None, machines), 1)
    work[:, :, 0] += _SETUP_SHARE * mean_setup[holder[:, :, 0]]
    return holder, work * ~rules.has_begun[:, None, None], time


def _levels(rules: StartRules) -> tuple[list[_Level], np.ndarray]:
    """Group the arcs by how far the earlier operation is from an end, the nearest first. Also count the successors."""
    depth = [0] * len(rules.successors)
    for operation in reversed(rules.in_order):
        depth[operation] = max((depth[later] + 1 for later in rules.successors[operation]), default=0)
    arcs = sorted((depth[before], after, before) for before, later in enumerate(rules.successors) for after in later)
    level, after, before = np.array(arcs, int).reshape(-1, 3).T
    parts = np.split(np.arange(len(level)), np.flatnonzero(np.diff(level)) + 1) if arcs else []
    levels = [_Level(before[part], after[part], np.unique(after[part], return_index=True)[1]) for part in parts]
    return levels, np.bincount(before, minlength=len(depth)).astype(np.float32)
