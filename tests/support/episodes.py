"""Schedules that are built step by step, and a plain reference for what each step offers."""

import math
from collections import defaultdict

import jax
import jax.numpy as jnp
from factories import Rules

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._arrays.stacking import array_names


def episode(key, shop, describes=False):
    """Place random able pairs. Return the last state, and each step's candidates, features, job and machine."""

    def step(state, key):
        able, start, end = kernels.candidates(shop, state)
        job, machine = jnp.divmod(jnp.argmax(able * (1 + jax.random.uniform(key, able.shape))), able.shape[1])
        described = kernels.features(shop, state) if describes else None
        return kernels.place(shop, state, job, machine), (able, start, end, described, job, machine)

    return jax.lax.scan(step, kernels.begin(shop), jax.random.split(key, len(shop.job)))


def episodes(instances, describes=False):
    """Run an episode on each shop of one stack. Yield the instance, its schedule, and the steps of its episode."""
    keys = jax.random.split(jax.random.key(0), len(instances))
    run = jax.jit(jax.vmap(lambda key, shop: episode(key, shop, describes)))
    states, steps = jax.device_get(run(keys, jfjsp.stack(instances)))
    for number, schedule in enumerate(jfjsp.unstack(instances, states.schedule)):
        yield instances[number], schedule, jax.tree.map(lambda rows, number=number: rows[number], steps)


def stackable(instances):
    """Return the most of these shops that can be stacked."""
    kinds = defaultdict(list)
    for instance in instances:
        kinds[frozenset([*instance.shop.constraints, *array_names(instance.shop)])].append(instance)
    return max(kinds.values(), key=len)


def instance_of(shop):
    """Make the instance of a random shop."""
    shop = jax.device_get(shop)
    operations = [{m: time for m, time in enumerate(row) if time >= 0} for row in shop.time.tolist()]
    jobs = [operations[first : last + 1] for first, last in zip(shop.first, shop.last, strict=True)]
    return jfjsp.Instance(jobs, machines=shop.time.shape[1], due=None if shop.due is None else shop.due.tolist())


class Floor(Rules):
    """A schedule that is being built hour by hour, in a shop without resources, lots or fixed operations."""

    def __init__(self, instance):
        super().__init__(instance)
        self.placed, self.last = {}, {}
        self.shortest = [min(self.times[i][m] for m in self.machines(i)) for i in range(len(self.job))]
        self.unit, self.mean_load = (max(sum(self.shortest) / n, 1) for n in (len(self.job), instance.machine_count))

    def candidates(self):
        """Return the operation, when it is ready, its start and its end, by job and machine."""
        found = {}
        for i in range(len(self.job)):
            if i not in self.placed and all(k in self.placed for k in self.predecessors(i)):
                found |= {(self.job[i], m): (i, *self._times(i, m)) for m in self.machines(i)}
        return found

    def _times(self, i, m):
        lag, before = self.operations[i].get("lag", 0), map(self.placed.get, self.predecessors(i))
        arrivals = [end + lag + self.trips.get((source, m), 0) for source, _, end in before]
        ready = max(self.jobs[self.job[i]]["release"], self.document.get("now", 0), *arrivals)
        start = max(ready, sum(self._free_and_setup(i, m)))
        while self.end(i, m, start) is None:
            start += 1
        return ready, start, self.end(i, m, start)

    def _free_and_setup(self, i, m):
        return (self.placed[self.last[m]][2], self.setup(m, self.last[m], i)) if m in self.last else (0, 0)

    def place(self, job, machine):
        i, _, start, end = self.candidates()[job, machine]
        self.placed[i], self.last[machine] = (machine, start, end), i

    def _followers(self, j):
        return [k for k, job in enumerate(self.jobs) if j in job.get("after", ())]

    def _behind(self, j):
        chains = (sum(self.shortest[i] for i in self.of_job(k)) + self._behind(k) for k in self._followers(j))
        return max(chains, default=0)

    def _date(self, j, key):
        return min([self.jobs[j].get(key, math.inf), *(self._date(k, key) for k in self._followers(j))])

    def _weight(self, j):
        inherited = [self._weight(k) for k in self._followers(j)]
        return max([self.jobs[j].get("weight", 1) * ("due" in self.jobs[j] or not inherited), *inherited])

    def features(self, job, machine, candidates):
        i, ready, start, end = candidates[job, machine]
        unit, time, (free, setup) = self.unit, self.times[i][machine], self._free_and_setup(i, machine)
        left = [k for k in self.of_job(job) if k >= i]
        work = (sum(self.shortest[k] for k in left) + self._behind(job)) / unit
        open_here = [k for k in range(len(self.job)) if k not in self.placed and machine in self.machines(k)]
        load = sum(self.times[k][machine] / len(self.machines(k)) for k in open_here) / self.mean_load
        weight = self._weight(job) * len(self.jobs) / sum(map(self._weight, range(len(self.jobs))))

        def slack_to(date):
            return (date - end + self.shortest[i]) / unit - work

        by_due, by_deadline = (
            1 / (1 + (max(slack_to(self._date(job, key)), 0) / (1 + 2 * work)) ** 2) for key in ("due", "deadline")
        )
        last_due = max(other.get("due", 0) for other in self.jobs)
        slack = slack_to(min(self._date(job, "due"), self._date(job, "deadline"), last_due))
        ticks = {"start": start - min(other[2] for other in candidates.values()), "time": time, "setup": setup}
        ticks |= {"extra_time": time - self.shortest[i], "pause": end - start - time, "waiting": start - ready}
        found = {name: amount / unit for name, amount in (ticks | {"idle": start - free - setup}).items()}
        found |= {"load": load, "time_by_load": load * time / unit, "options": len(self.machines(i))}
        found |= {"operations_left": len(left), "work_left": work, "weight": weight, "slack": slack}
        found |= {"urgency": by_due, "weighted_urgency": weight * by_due, "deadline_urgency": by_deadline}
        found |= {"tardiness_cost": weight * by_due / (0.5 + time / unit), "log_lateness": math.log1p(max(-slack, 0))}
        return found | {f"log_{name}": math.log1p(found[name]) for name in ("idle", "work_left", "weight")}
