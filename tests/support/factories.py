"""Small random shops with any mix of the side constraints, and a plain, slow reference for their schedules."""

import itertools
import random
import warnings
from datetime import datetime, timedelta
from functools import cache

import jfjsp

FEATURES = "shifts", "resumable", "after", "lag", "transport", "fixed", "now", "unavailable", "setups"
DAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
START = datetime(2027, 1, 6, 7)


def factory(seed, mix=FEATURES, jobs=5, least=1, anywhere=False):
    """Times are whole hours. Fixed operations come from a schedule: its early ones, or some from `anywhere`."""
    rng, machines = random.Random(seed), range(3)

    def operation():
        options = [
            {"machine": m, "time": rng.randint(least, 6), "cost": rng.randint(1, 9), "energy": rng.randint(0, 9)}
            for m in rng.sample(machines, rng.randint(1, 3))
        ]
        fields = {"options": options, "family": rng.choice("abc"), "planned_start": rng.randint(0, 60)}
        if "resumable" in mix and rng.random() < 0.6:
            fields["resumable"], options[0]["time"] = True, rng.choice([options[0]["time"], 11, 11, 70])
        elif "shifts" in mix and len(options) > 1 and rng.random() < 0.2:
            options[0]["time"] = 30
        return fields | {"lag": rng.randint(0, 5) * ("lag" in mix)}

    def shifts():
        hours = [
            (rng.randint(0, 23), rng.randint(6, 9) if k == 0 else rng.randint(1, 9)) for k in range(rng.randint(1, 2))
        ]
        return [
            {"days": rng.sample(DAYS, rng.randint(2, 7)), "from": f"{begin}:00", "until": f"{(begin + length) % 24}:00"}
            for begin, length in hours
        ]

    rank = rng.sample(range(jobs), jobs)
    fields = {"time_unit": "h", "start": START, "machines": [{"idle_power": rng.randint(1, 3)} for _ in machines]}
    fields["jobs"] = [
        {
            "operations": [operation() for _ in range(rng.randint(1, 3))],
            "release": rng.randint(0, 6),
            "due": rng.randint(5, 60),
            "weight": rng.randint(1, 3),
            "after": [k for k in range(jobs) if rank[k] < rank[j] and rng.random() < 0.35 and "after" in mix],
        }
        for j in range(jobs)
    ]
    if "shifts" in mix:
        fields |= {"shifts": shifts(), "holidays": [(START + timedelta(rng.randint(-1, 9))).date() for _ in range(2)]}
        fields["machines"][0]["shifts"] = rng.choice([shifts(), []])
    for machine in fields["machines"] if "unavailable" in mix else ():
        machine["unavailable"] = [(t, t + rng.randint(1, 7)) for t in rng.sample(range(70), 3)]
    if "transport" in mix:
        fields["transport"] = [(*pair, rng.randint(1, 4)) for pair in itertools.permutations(machines, 2)]
    if "setups" in mix:
        used = sorted({operation["family"] for job in fields["jobs"] for operation in job["operations"]})
        fields["setups"] = [(*key, rng.randint(1, 2)) for key in itertools.product(machines, used, used)]
    now = rng.randint(5, 30)
    if "fixed" in mix:
        rules = Rules(jfjsp.Instance(**fields))
        order = rng.sample(rules.job, len(rules.job))
        machine, start, _ = rules.decode([rng.choice(list(times)) for times in rules.times], order, "semi_active")
        cut = sorted(start)[len(start) // 3]
        now = min(now, cut)
        for i, operation in enumerate(operation for job in fields["jobs"] for operation in job["operations"]):
            if start[i] < now * ("now" in mix) or (rng.random() < 0.25 if anywhere else start[i] <= cut):
                operation["fixed"] = {"machine": machine[i], "start": start[i]}
    with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
        return jfjsp.Instance(**fields, now=now * ("now" in mix))


class Rules:
    """It goes hour by hour, by dates. No time may be zero, and fixed operations need fixed predecessors."""

    def __init__(self, instance):
        self.document = document = instance.to_dict()
        self.jobs, self.times = document["jobs"], [times for job in instance.jobs for times in job]
        self.job = [j for j, job in enumerate(self.jobs) for _ in job["operations"]]
        self.operations = [operation for job in self.jobs for operation in job["operations"]]
        self.setups = {(s["machine"], s["from"], s["to"]): s["time"] for s in document.get("setups", ())}
        self.trips = {(t["from"], t["to"]): t["time"] for t in document.get("transport", ())}
        self.owners = [*document["machines"], *document.get("resources", ())]
        self.on_duty, self.works = cache(self._on_duty), cache(self._works)

    def of_job(self, j):
        return [i for i, job in enumerate(self.job) if job == j]

    def predecessors(self, i):
        is_first = i == self.of_job(self.job[i])[0]
        return [self.of_job(j)[-1] for j in self.jobs[self.job[i]].get("after", ())] if is_first else [i - 1]

    def setup(self, m, a, b):
        return self.setups.get((m, self.operations[a].get("family"), self.operations[b].get("family")), 0)

    def pauses(self, i):
        return self.operations[i].get("resumable", self.document.get("resumable", False))

    def _on_duty(self, owner, hour):
        """Whether a shift of the machine, or of resource r as the owner M + r, has this hour."""
        shifts, moment = self.owners[owner].get("shifts", self.document.get("shifts")), START + timedelta(hours=hour)
        on_duty = not shifts
        for shift, back in itertools.product(shifts or (), (0, 1)):
            day, (begin, end) = moment - timedelta(back), (int(shift[side][:2]) for side in ("from", "until"))
            is_held = DAYS[day.weekday()] in shift["days"] and str(day.date()) not in self.document.get("holidays", ())
            is_held &= shift.get("first", "0") <= str(day.date()) <= shift.get("last", "9")
            on_duty |= is_held and begin <= moment.hour + 24 * back < end + 24 * (end <= begin)
        return on_duty

    def _works(self, owner, hour):
        """Whether it does, from this hour to the next."""
        return self.on_duty(owner, hour) and not any(
            a <= hour < b for a, b in self.owners[owner].get("unavailable", ())
        )

    def end(self, i, m, start):
        """None if it can't start then."""
        if not self.times[i][m]:
            return start if self.works(m, start) else None
        hours = (hour for hour in itertools.count(start) if self.works(m, hour))
        end = next(itertools.islice(hours, self.times[i][m] - 1, None)) + 1 if self.works(m, start) else None
        return end if self.pauses(i) or end == start + self.times[i][m] else None

    def machines(self, i):
        """Those that it can take."""
        if "fixed" in self.operations[i]:
            return [self.operations[i]["fixed"]["machine"]]
        return [m for m in self.times[i] if any(self.end(i, m, t) for t in range(336, 504))]

    def deferred(self, order):
        out, held = [], []

        def is_free(j):
            return all(out.count(k) == self.job.count(k) for k in self.jobs[j].get("after", ()))

        ranked = []
        while len(ranked) < len(self.jobs):
            ranked.append(
                next(j for j, job in enumerate(self.jobs) if j not in ranked and {*job.get("after", ())} <= {*ranked})
            )
        for j in order:
            (out if is_free(j) else held).append(j)
            for k in ranked:
                while k in held and is_free(k):
                    out.append(held.pop(held.index(k)))
        return out

    def decode(self, genes, order, decoder):
        """The machines, the starts and the ends, by trying one hour after another."""
        machine = [m if m in self.machines(i) else self.machines(i)[0] for i, m in enumerate(genes)]
        fixed = {i: operation["fixed"]["start"] for i, operation in enumerate(self.operations) if "fixed" in operation}
        spans = {i: (start, self.end(i, machine[i], start)) for i, start in fixed.items()}
        left = [self.of_job(j) for j in range(len(self.jobs))]

        def fits(i, span):
            both, m = spans | {i: span}, machine[i]
            line = sorted((k for k in both if machine[k] == m), key=both.get)
            in_turn = decoder == "active" or all(k in fixed for k in line[line.index(i) + 1 :])
            return in_turn and all(both[a][1] + self.setup(m, a, b) <= both[b][0] for a, b in itertools.pairwise(line))

        for i in (i for i in (left[j].pop(0) for j in self.deferred(order)) if i not in fixed):
            lag, m = self.operations[i].get("lag", 0), machine[i]
            arrivals = [spans[k][1] + lag + self.trips.get((machine[k], m), 0) for k in self.predecessors(i)]
            ready = max(self.jobs[self.job[i]]["release"], self.document.get("now", 0), *arrivals)
            trials = ((t, self.end(i, m, t)) for t in itertools.count(ready))
            spans[i] = next(span for span in trials if span[1] and fits(i, span))
        return machine, *map(list, zip(*(spans[i] for i in range(len(machine))), strict=True))
