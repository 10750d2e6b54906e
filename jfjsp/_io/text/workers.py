"""The `.fjsw` layout of flexible job shops with workers, FJSSP-W (Hutter, Steinberger and Hellwig, 2025).

The first line has the numbers of jobs, machines and workers. The rest is the `.fjs` layout, with each time replaced by
a number of workers and a (worker, time) pair for each of those. Machines and workers count from 1.
"""

from itertools import islice

import numpy as np

from ..._errors import counted
from ..._model.arrays import InstanceArrays, Names
from ..._model.constraints.needs import Needs
from ..._model.constraints.resources import Resources
from ..._model.instance import InstanceData
from ..._runtime import limits
from .layouts import Header, Reading, Source, Words, expect_end, is_job, read_header


def has_workers(source: Source) -> bool:
    """Check whether more of the first lines are each one whole job of this layout than one of `.fjs`."""
    rows = [words for _, words in islice(source.rows(), 1, 21)]
    with_workers = sum(is_job(words, workers=True) for words in rows)
    return 2 * with_workers >= len(rows) and with_workers > sum(map(is_job, rows))


def read_workers(source: Source, name: str) -> InstanceData:
    """Read a shop with workers. They become the resources "Worker 1" and so on, as the file numbers them."""
    header, workers = _read_header(source)
    words = Words(reading := Reading(source, header))  # its pairs are of a worker and a time
    machines, sizes = list[int](), list[int]()
    for count in words.operations():
        listed = set[int]()
        for _ in range(count):
            if not 1 <= (machine := words.whole("a machine")) <= header.machines:
                raise words.error(_out_of_range("machine", machine, header.machines))
            if machine in listed:
                raise words.error(f"an operation lists machine {machine} twice")
            if (size := words.whole("a machine's number of workers")) < 1:
                raise words.error(f"an operation has no worker on machine {machine}")
            words.add_pairs(size)
            listed.add(machine)
            machines.append(machine - 1)
            sizes.append(size)
    expect_end(source, header, words.rows)

    worker, time, option = reading.machines("a worker"), reading.times(), np.repeat(np.arange(len(sizes)), sizes)
    for pair in np.flatnonzero((worker < 1) | (worker > workers))[:1]:
        raise source.error(reading.line(pair), _out_of_range("worker", worker[pair], workers))
    for pair in np.flatnonzero((time < 0) | (time > limits.HORIZON))[:1]:
        raise source.error(reading.line(pair, 1), f"the time {time[pair]:g} is not from 0 to {limits.HORIZON:,}")
    firsts = np.unique(option * (workers + 1) + worker, return_index=True)[1]
    for pair in np.delete(np.arange(len(worker)), firsts)[:1]:
        cause = f"an operation lists worker {worker[pair]} twice on machine {machines[option[pair]] + 1}"
        raise source.error(reading.line(pair), cause)

    first_pair, job_sizes, counts = (
        np.cumsum(sizes) - sizes,
        np.array(reading.job_sizes),
        np.array(reading.option_counts),
    )
    least = np.minimum.reduceat(time, first_pair)
    arrays = InstanceArrays(header.machines, job_sizes, counts, np.array(machines), least, np.zeros(header.jobs))
    # Needs count the options as a checked instance has them, by machine.
    rank = np.argsort(np.lexsort((arrays.machine, arrays.operation)))[option]
    pairs = np.argsort(rank, kind="stable")
    needs = Needs.setting_times(len(counts) + rank[pairs], worker[pairs] - 1, time[pairs])
    names = Names({}, {}, {}, {}, {number: f"Worker {number + 1}" for number in range(workers)})

    def place(field: str, row: int) -> str:
        return source.at(reading.line((pairs if field == "needs" else first_pair)[row], 1))

    return InstanceData(arrays, place, name, names, [Resources(count=(1,) * workers), needs])


def _read_header(source: Source) -> tuple[Header, int]:
    """Read the first line. Return it, and the number of workers."""
    header = read_header(source)
    if header.size not in (3, 4):  # a fourth number is the mean number of machines for an operation
        raise source.error(header.line, "expected the numbers of jobs, machines and workers, such as '10 6 9'")
    workers = source.whole(header.line, next(source.rows())[1][2], "the number of workers")
    if workers < 1:
        raise source.error(header.line, f"the header names {workers} workers; there must be at least one")
    if workers > limits.RESOURCES:
        raise limits.too_many(source.at(header.line), "workers", limits.RESOURCES)
    return header, workers


def _out_of_range(noun: str, number: int, count: int) -> str:
    return f"{noun} {number} is out of range: the header names {counted(count, noun)}, numbered 1 to {count}"
