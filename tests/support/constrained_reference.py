"""Plain, slow versions of what heeds windows, setups and no-wait, for shops with whole times."""

import itertools

import numpy as np


class Rules:
    def __init__(self, instance):
        jobs = instance.to_dict()["jobs"]
        self.instance, self.jobs, self.windows = instance, jobs, instance.unavailable
        self.job = [j for j, job in enumerate(jobs) for _ in job["operations"]]
        self.operations = [operation for job in jobs for operation in job["operations"]]
        self.times = [times for job in instance.jobs for times in job]
        self.setups = {(s["machine"], s["from"], s["to"]): s["time"] for s in instance.setups}

    def of_job(self, j):
        return [i for i, job in enumerate(self.job) if job == j]

    def setup(self, machine, a, b):
        if self.instance.no_wait and self.job[a] == self.job[b]:
            return 0
        return self.setups.get((machine, *(self.operations[i].get("family") for i in (a, b))), 0)

    def in_a_window(self, machine, start, end):
        return any(begin < until and start < until and begin < end for begin, until in self.windows[machine])

    def decode(self, machine, order, decoder):
        """The starts, by trying one time after another. No time may be zero."""
        ready, placed, left = self.instance.release, {}, [self.of_job(j) for j in range(len(self.jobs))]

        def fits(new):
            spans = placed | new
            for i, m in ((i, machine[i]) for i in new):
                line = sorted((k for k in spans if machine[k] == m), key=spans.get)
                if (
                    self.in_a_window(m, *spans[i])
                    or any(spans[a][1] + self.setup(m, a, b) > spans[b][0] for a, b in itertools.pairwise(line))
                    or (decoder == "semi_active" and any(k in placed for k in line[line.index(i) :]))
                ):
                    return False
            return True

        for j in order:
            count = len(left[j]) if self.instance.no_wait else 1
            group, left[j] = left[j][:count], left[j][count:]
            edges = list(itertools.accumulate((self.times[i][machine[i]] for i in group), initial=0))
            trials = (
                {i: (t + edges[k], t + edges[k + 1]) for k, i in enumerate(group)} for t in itertools.count(ready[j])
            )
            placed |= next(filter(fits, trials))
            ready[j] = max(placed.get(i, (0, 0))[1] for i in self.of_job(j))
        return [placed[i][0] for i in range(len(self.job))]

    def objectives(self, start, end):
        ends = np.array([end[self.of_job(j)[-1]] for j in range(len(self.jobs))])
        late = np.array([0 if due is None else max(e - due, 0) for e, due in zip(ends, self.instance.due, strict=True)])
        volume, weight = [o.get("volume", 1) for o in self.operations], np.array(self.instance.weight)

        def wip(t):
            begun = ([i for i in self.of_job(j) if start[i] <= t] for j in np.flatnonzero(ends > t))
            return sum(volume[operations[-1]] for operations in begun if operations)

        return {
            "total_completion_time": weight @ ends,
            "total_tardiness": weight @ late,
            "max_tardiness": late.max(),
            "tardy_jobs": weight @ (late > 0),
            "peak_inventory": max(sum(v for v, s in zip(volume, start, strict=True) if s == t) for t in start),
            "peak_wip": max(map(wip, start)),
        }

    def simulate(self, machine, start, end, times):
        """The makespan with other times."""
        held = [start[self.of_job(j)[0]] for j in range(len(self.jobs))]
        ready, last = held if self.instance.no_wait else self.instance.release, {}
        for i in sorted(range(len(start)), key=lambda i: (start[i], end[i])):
            m, j = machine[i], self.job[i]
            t = max(ready[j], last[m][1] + self.setup(m, last[m][0], i) if m in last else 0)
            moments = sorted(max(t, until) for _, until in [(0, 0), *self.windows[m]])
            ready[j] = next(t for t in moments if not self.in_a_window(m, t, t + times[i])) + times[i]
            last[m] = i, ready[j]
        return max(ready)
