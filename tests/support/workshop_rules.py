"""A plain, slow reference for shops with resources, benches and transfer lots. It goes hour by hour, by dates."""

import itertools
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
from factories import Rules

import jfjsp

LATEST = 3000
"""No operation of these shops works later."""


class Run(NamedTuple):
    """An operation as it is done. `hours` are those in which it works, and `holds` has (owner, until) for each unit."""

    machine: int
    resources: tuple
    start: int
    end: int
    hours: list
    holds: list

    def moment(self, work):
        return self.hours[work - 1] + 1 if work else self.start


class WorkshopRules(Rules):
    """A *plan* is a `Run` for each operation. Resource r is the owner M + r."""

    def __init__(self, instance):
        super().__init__(instance)
        self.first_resource, resources = instance.machine_count, self.document.get("resources", [])
        self.number = {resource["name"]: r for r, resource in enumerate(resources)}
        self.units = [owner.get("capacity", owner.get("count", 1)) for owner in self.owners]
        self.units = [len(self.job) if units == "unlimited" else units for units in self.units]
        self.options = [{option["machine"]: option for option in step["options"]} for step in self.operations]
        self.needs_overtime = cache(self._needs_overtime)
        self.entries = {(i, m): list(self._entries(i, m)) for i, options in enumerate(self.options) for m in options}
        self.crews = {key: list(itertools.product(*(able for able, _ in row))) for key, row in self.entries.items()}

    def _entries(self, i, m):
        """Each as a dict from resource to the time with it or None, and whether it is for the setup."""
        option = self.options[i][m]
        lists = [*self.operations[i].get("needs", ()), *option.get("needs", ())], option.get("setup_needs", ())
        for for_setup, entries in enumerate(lists):
            for entry in entries:
                named = (
                    entry if isinstance(entry, dict) else dict.fromkeys([entry] if isinstance(entry, str) else entry)
                )
                yield {self.number[name]: time for name, time in named.items()}, for_setup

    def run(self, i, m, resources, start):
        """None if it can't start then with these resources, whatever the other operations do."""
        if resources not in self.crews.get((i, m), ()) or start < 0:
            return None
        time, setup, held, setters = self.times[i][m], self.options[i][m].get("setup", 0), [m], []
        for r, (choices, for_setup) in zip(resources, self.entries[i, m], strict=True):
            time = time if choices[r] is None else choices[r]
            if setup or not for_setup:
                (setters if for_setup else held).append(self.first_resource + r)
        if any(count > self.units[owner] for owner, count in Counter(held + setters).items()):
            return None
        if not time and not all(self.is_edge_or_working(owner, start) for owner in held):
            return None
        hours, hour = [], start
        while len(hours) < time:
            if all(self.works(owner, hour) for owner in held + setters * (len(hours) < setup)):
                hours.append(hour)
            elif not (hours and self.pauses(i) and hour < start + LATEST):
                return None
            hour += 1
        holds = [(owner, hour) for owner in held] + [(owner, hours[setup - 1] + 1) for owner in setters]
        return Run(m, resources, start, hour, hours, holds)

    def is_edge_or_working(self, owner, time):
        in_shift = self.on_duty(owner, time) or (time > 0 and self.on_duty(owner, time - 1))
        return in_shift and not any(a < time < b for a, b in self.owners[owner].get("unavailable", ()))

    def lots(self, k, before, i, m):
        """The first lot of k on the machine `before` and the last lot of i on m, or None if they don't overlap."""
        lots = self.options[k][before].get("first_lot"), self.options[i][m].get("last_lot")
        return lots if self.job[k] == self.job[i] and None not in lots else None

    def has_material(self, i, run, plan):
        for k in self.predecessors(i):
            wait = self.operations[i].get("lag", 0) + self.trips.get((plan[k].machine, run.machine), 0)
            arrival, lots = plan[k].end + wait, self.lots(k, plan[k].machine, i, run.machine)
            if lots is None and run.start < arrival:
                return False
            if lots and (run.start < plan[k].moment(lots[0]) + wait or run.end < arrival):
                return False
            if lots and sum(hour >= arrival for hour in run.hours) < lots[1]:
                return False
        return True

    def earliest(self, i):
        return max(self.jobs[self.job[i]]["release"], self.document.get("now", 0) * ("fixed" not in self.operations[i]))

    def has_room(self, plan):
        """Whether the operations of a dict of runs fit side by side. With setups, no time may be zero."""
        holds = [(i, owner, run.start, until) for i, run in plan.items() for owner, until in run.holds]
        for i, owner, start, until in holds:
            moment = start + (until > start) / 2
            taken = sum(o == owner and (a < moment < b or (k == i and a == b)) for k, o, a, b in holds)
            if taken > self.units[owner]:
                return False
        for m in {setup[0] for setup in self.setups}:
            line = sorted((i for i in plan if plan[i].machine == m), key=lambda i: plan[i].start)
            if any(plan[a].end + self.setup(m, a, b) > plan[b].start for a, b in itertools.pairwise(line)):
                return False
        return True

    def is_feasible(self, rows, deadlines=True):
        """Judge a (machine, resources, start, end) for each operation."""
        plan = {i: self.run(i, *row[:3]) for i, row in enumerate(rows)}
        if any(run is None or run.end != rows[i][3] for i, run in plan.items()):
            return False
        for i, run in plan.items():
            fixed = self.operations[i].get("fixed", {})
            stated = {"machine": run.machine, "start": run.start, "resources": list(run.resources)}
            if run.start < self.earliest(i) or not self.has_material(i, run, plan) or fixed | stated != stated | fixed:
                return False
            if deadlines and run.end > self.jobs[self.job[i]].get("deadline", run.end):
                return False
        return self.has_room(plan)

    def _turns(self, order):
        left = [self.of_job(j) for j in range(len(self.jobs))]
        return [left[j].pop(0) for j in self.deferred(order)]

    def _first_run(self, i, m, resources, plan, since, fits):
        until = max([since, *(run.end for run in plan.values())]) + 450
        runs = (self.run(i, m, resources, start) for start in range(since, until))
        return next((run for run in runs if run and self.has_material(i, run, plan) and fits(run)), None)

    def random_plan(self, rng):
        """A feasible plan with any resources and a little needless waiting. No operation may be fixed."""
        plan = {}
        for i in self._turns(rng.sample(self.job, len(self.job))):
            ways = [(m, crew) for m in self.options[i] for crew in self.crews[i, m]]
            since = max([self.earliest(i), *(plan[k].start for k in self.predecessors(i))]) + rng.choice([0, 0, 0, 3])
            runs = (
                self._first_run(i, *way, plan, since, lambda run, i=i: self.has_room(plan | {i: run}))
                for way in rng.sample(ways, len(ways))
            )
            plan[i] = next(filter(None, runs))
        return [plan[i] for i in range(len(plan))]

    def _needs_overtime(self, i, m, crew):
        """Whether these resources work together in every week, but never long enough. The decoders leave them out."""
        week, sets_up = range(504, 672), self.options[i][m].get("setup")
        pairs = zip(crew, self.entries[i, m], strict=True)
        owners = [m, *(self.first_resource + r for r, (_, for_setup) in pairs if sets_up or not for_setup)]
        meet = any(all(self.works(owner, hour) for owner in owners) for hour in week)
        return meet and not any(self.run(i, m, crew, start) for start in week)

    def decoded(self, machine, order, decoder):
        """The plan of an individual that has only usable machines. No time may be zero, and nothing be fixed.

        A unit takes work only behind its last, and the fastest of the crews that end first is taken.
        """
        plan, free = {}, [[0] * units for units in self.units]

        def fits(i, run):
            line = [other.start for other in plan.values() if other.machine == run.machine]
            in_turn = decoder == "active" or self.units[run.machine] > 1 or all(start < run.start for start in line)
            pooled = Counter(owner for owner, _ in run.holds if owner >= self.first_resource or self.units[owner] > 1)
            are_free = all(sorted(free[owner])[count - 1] <= run.start for owner, count in pooled.items())
            return in_turn and are_free and self.has_room(plan | {i: run})

        for i in self._turns(order):
            since = max([self.earliest(i), *(plan[k].start for k in self.predecessors(i))])
            runs = (
                self._first_run(i, machine[i], crew, plan, since, lambda run, i=i: fits(i, run))
                for crew in self.crews[i, machine[i]]
                if not self.needs_overtime(i, machine[i], crew)
            )
            plan[i] = run = min(filter(None, runs), key=lambda run: (run.end, len(run.hours)))
            for owner, until in run.holds:
                if times := [time for time in free[owner] if time <= run.start]:
                    free[owner][free[owner].index(max(times))] = until
        return [plan[i] for i in range(len(plan))]

    def solution(self, rows, **objectives):
        """Make a solution of a plan, or of a (machine, resources, start, end) for each operation."""
        machine, crews, start, end = list(zip(*rows, strict=True))[:4]
        width = max(map(len, crews))
        resources = np.array([[*crew, *[-1] * (width - len(crew))] for crew in crews]) if width else None
        step = [i - self.job.index(j) for i, j in enumerate(self.job)]
        return jfjsp.Solution(objectives, *map(np.array, (self.job, step, machine, start, end)), resources)
