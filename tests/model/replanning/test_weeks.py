"""Weeks of random events, with a replan each morning: no work is lost or done twice, and nothing that ended moves.

A ledger beside the plans knows what has really happened to each step. It counts hours by the plain reference.
"""

import copy
import random
from collections import Counter
from datetime import timedelta

import pytest
from factories import START
from replans import dispatched, mended, names, times
from workshop_rules import WorkshopRules
from workshops import EVERYTHING, mix_of, seeds, workshop

import jfjsp

pytestmark = pytest.mark.filterwarnings("ignore::jfjsp.Notice")

MIXES = [name for name in EVERYTHING if name not in ("fixed", "now")]


def stamp(hour, form="%Y-%m-%d %H:%M"):
    return f"{START + timedelta(hours=hour):{form}}"


class Factory:
    """The true orders, and what has happened to each step. A step's key is its order's name and its number."""

    def __init__(self, seed, folder, orders):
        self.random, self.folder = random.Random(f"weeks {seed}"), folder
        self.export, self.reports = ("whole", "open", "remaining", None)[seed % 4], seed % 3 != 2
        fields = workshop(seed, mix_of(seed, MIXES), orders, least=int(seed % 5 != 4)).to_dict()
        self.fields = {key: value for key, value in fields.items() if key not in ("format", "version")}
        for number, machine in enumerate(fields["machines"]):
            machine["name"] = f"M{number}"
        for number, job in enumerate(fields["jobs"]):
            job |= {"name": f"O{number}", "after": [f"O{part}" for part in job.get("after", ())][:2]}
            for place, step in enumerate(job["operations"], 1):
                step |= {"step": str(10 * place), "name": "Work", "planned_start": None}
        self.jobs = {job["name"]: job for job in fields["jobs"]}
        self.steps = {(name, step["step"]): step for name, job in self.jobs.items() for step in job["operations"]}
        self.live, self.ended, self.left, self.rests, self.breaks = [], {}, {}, set(), []
        self.take_orders(orders if self.export is None else 4)

    def take_orders(self, count):
        for _ in range(count):
            ready = (
                name for name, job in self.jobs.items() if name not in self.live and {*job["after"]} <= {*self.live}
            )
            self.live += [name for name in [next(ready, None)] if name]

    def shop(self, result=None):
        """The next export. Of open work only, it lacks the steps that have ended and the parts that are finished."""
        jobs, parts = [copy.deepcopy(self.jobs[name]) for name in self.live], []
        for job in jobs if self.export != "whole" else ():
            job["operations"] = [step for step in job["operations"] if (job["name"], step["step"]) not in self.ended]
            for step in job["operations"] if self.export == "remaining" and result else ():
                self.cut_to_the_rest(step, (job["name"], step["step"]), result)
        jobs = [job for job in jobs if job["operations"]]
        listed = {job["name"] for job in jobs}
        for job in jobs:
            parts += [(job["name"], part) for part in job["after"] if part not in listed]
            job["after"] = [part for part in job["after"] if part in listed]
        if not jobs:
            return None
        shop = jfjsp.Instance(**self.fields | {"jobs": jobs})
        shop._finished_parts = tuple(pair for pair in parts if pair[1] in result.instance._labels("jobs"))
        return shop

    def cut_to_the_rest(self, step, key, result):
        def cut(time):
            return min(time, self.left[key]) if key in self.left else time

        stored = plan_of(result).get(key)
        if key not in self.left and stored:
            step["options"], step["needs"] = copy.deepcopy(stored[0]["options"]), stored[0].get("needs", [])
        for option in step["options"] if key in self.left else ():
            option["time"] = self.left[key]
            option["needs"] = [list(entry) if isinstance(entry, dict) else entry for entry in option.get("needs", ())]
            option |= {part: cut(option[part]) for part in ("setup", "first_lot", "last_lot") if part in option}

    def table(self, name, headings, rows):
        (self.folder / name).write_text("\n".join(",".join(map(str, row)) for row in [[headings], *rows]) + "\n")
        return self.folder / name

    def work(self, result, since, now):
        """Let the floor work through a plan, and return its report. Without reports, it keeps to the plan."""
        rules, plan, rows, lazy = WorkshopRules(result.instance), plan_of(result), [], set()
        chance = self.random.random if self.reports else lambda: 1
        waiting = dict(zip(plan, range(len(plan)), strict=True))
        keys, self.rests = list(plan), set()
        while waiting:
            key = next(key for key, i in waiting.items() if not any(keys[k] in waiting for k in rules.predecessors(i)))
            before, (_, machine, start, end, _) = [keys[k] for k in rules.predecessors(waiting.pop(key))], plan[key]
            is_blocked = any(other not in self.ended for other in before)
            is_held_up = key not in self.left and (lazy & {*before} or chance() < 0.1)
            if key in self.ended or (start >= now and key not in self.left) or is_held_up:
                lazy |= {key} - self.ended.keys()
                continue
            start += key not in self.left and chance() < 0.2
            if end <= now and not is_blocked and chance() > 0.15:
                end = min(max(end + (chance() < 0.3) - (chance() < 0.3), start, since), now)
                self.ended[key] = machine, start, end
                self.left.pop(key, None)
                rows.append([*key, machine, stamp(start), stamp(end), "", ""])
                continue
            self.left[key] = hours_left(rules, plan[key], now) if not self.reports else self.random.randint(1, 5)
            status = "interrupted" if chance() < 0.2 else ""
            self.rests |= {key} if status else set()
            rows.append([*key, machine, stamp(start), "", self.left[key], status])
        headings = "Order,Step,Machine,Actual start,Actual end,Time left,Status"
        return self.table("floor.csv", headings, rows) if self.reports else None

    def events(self, now):
        news, chance = {}, self.random.random
        self.take_orders(self.random.randint(1, 3))
        if chance() < 0.5:
            owner = self.random.choice([*self.fields["machines"], *self.fields.get("resources", ())])["name"]
            begin = now + self.random.randint(0, 12)
            self.breaks.append((owner, begin, begin + self.random.randint(1, 60)))
            news["breaks"] = self.table("down.csv", "Machine,From,Until", [[owner, *map(stamp, self.breaks[-1][1:])]])
        if chance() < 0.3 and self.fields.get("shifts"):
            news["shifts"] = self.table("more.csv", "Date,From,Until", [[stamp(now, "%Y-%m-%d"), "05:00", "21:00"]])
        if chance() < 0.15 and self.fields.get("shifts"):
            news["holidays"] = self.table("off.csv", "Date", [[stamp(now + 24, "%Y-%m-%d")]])
        return news | ({"freeze_until": now + 10} if chance() < 0.3 else {})

    def expect_kept(self, result, now):
        """Compare a new plan with the ledger."""
        plan, rules = plan_of(result), WorkshopRules(result.instance)
        owners = {owner["name"]: owner for owner in rules.owners}
        for owner, begin, end in self.breaks:
            assert [begin, end] in owners[owner]["unavailable"], "a breakdown is forgotten"
        for key in (key for key in self.steps if key[0] in self.live):
            if key in self.ended:
                assert key not in plan or plan[key][1:4] == self.ended[key], f"{key} has moved"
                continue
            step, _, start, end, _ = plan[key]
            if "actual" in step:
                assert key in self.left and key not in self.rests and start <= now < end
                assert hours_left(rules, plan[key], now) == step["actual"]["left"] >= self.left[key]
                has_all_material = rules.predecessors(list(plan).index(key)) == []
                assert step["actual"]["left"] == self.left[key] or not has_all_material
                continue
            assert start >= now, f"{key} is skipped"
            stored, whole = ({o["machine"]: o["time"] for o in some["options"]} for some in (step, self.steps[key]))
            if (left := self.left.pop(key, None)) is not None and "interrupted" in step and self.is_plain(key):
                assert stored.get(step["interrupted"]["machine"], left) >= left, f"the rest of {key} has shrunk"
            elif "interrupted" not in step and self.export != "remaining":
                assert stored.items() >= whole.items(), f"{key} has lost work"

    def is_plain(self, key):
        return not any(isinstance(need, dict) for o in self.steps[key]["options"] for need in o.get("needs", ()))


def plan_of(result):
    """The operation, the machine, the start, the end and the resources of each step, by its key."""
    steps = [(job["name"], step) for job in result.instance.to_dict()["jobs"] for step in job["operations"]]
    machines = [result.instance._labels("machines")[number] for number in result.best.machine]
    columns = zip(steps, machines, times(result), names(result), strict=True)
    return {(job, step["step"]): (step, on, *map(int, span), staff) for (job, step), on, span, staff in columns}


def hours_left(rules, planned, now):
    """Count the hours from `now` on in which a planned step works."""
    step, machine, start, end, staff = planned
    numbers, actual = {owner["name"]: k for k, owner in enumerate(rules.owners)}, step.get("actual", {})
    option = next(option for option in step["options"] if option["machine"] == numbers[machine])
    held = staff[: len(staff) - len(option.get("setup_needs", ()))]
    setup = actual.get("setup_left", 0) if actual else option.get("setup", 0)
    worked = Counter()
    for hour in range(rules.document["now"] if actual else start, end):
        present = [machine, *(staff if worked.total() < setup else held)]
        worked[hour >= now] += all(rules.works(numbers[name], hour) for name in present)
    return worked[True]


def live_through(seed, folder, mornings, search=None):
    factory, since = Factory(seed, folder, 4 + mornings), 0
    result = dispatched(factory.shop())
    for now in range(17, 17 * (mornings + 1), 17):
        progress = factory.work(result, since, now)
        news, since = factory.events(now), now
        changed = factory.shop(result) if factory.export else None
        if factory.export and changed is None:
            break
        news |= {"progress": progress, "remaining": factory.export == "remaining"}
        if search:
            result = jfjsp.replan(result, now, changed, **news, **search)
            result.save(folder / "result.json")
            result = jfjsp.Result.load(folder / "result.json")
            assert [fault for fault in jfjsp.check(result.instance, result).faults if "deadline" not in fault] == []
            assert all(
                result.lower_bounds[name] <= min(result.values[:, k]) for k, name in enumerate(result.objectives)
            )
        else:
            result = mended(result, now, changed, plan=-(now % 2), **news)
        factory.expect_kept(result, now)
    assert factory.ended
    return result


@pytest.mark.quick
@pytest.mark.parametrize("seed", seeds(8, 40))
def test_no_work_is_lost_or_done_twice(seed, tmp_path):
    shop = live_through(seed, tmp_path, 6 if seed < 8 else 30).instance
    if seed % 4 == 3 or seed >= 8:
        shop.save(tmp_path / "shop.xlsx")
        assert jfjsp.read(tmp_path / "shop.xlsx")._constraints["actual"] == shop._constraints["actual"]


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "algorithm"), [(0, "annealing"), (1, "nsga2"), (6, "memetic_annealing")])
def test_a_search_keeps_to_the_facts(seed, algorithm, tmp_path):
    objectives = ["makespan", "total_tardiness", "total_workload", "total_energy"]
    live_through(seed, tmp_path, 3, {"objectives": objectives, "algorithm": algorithm, "generations": 2})
