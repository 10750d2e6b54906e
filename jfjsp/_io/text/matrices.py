"""Shops as matrices of times, as Taillard (1993) published them, and the setup matrices that follow a `.fjs` shop."""

import numpy as np

from ..._errors import counted
from ..._model.arrays import InstanceArrays
from ..._model.constraints.setups import Setups
from ..._runtime import limits
from .layouts import Header, Reading, Source, job_rows

Rows = list[tuple[int, list[str]]]


def read_taillard(source: Source, header: Header) -> tuple[Reading, InstanceArrays]:
    """Read Taillard's layout of a job shop or a flow shop.

    A job shop has a row of times for each job, and then a row of machines for each. A flow shop has a row of times for
    each machine.
    """
    rows = _rows(source, header)
    jobs = header.jobs
    machines = header.machines
    if sum(len(words) for _, words in rows) <= 1.5 * jobs * machines:
        times = _matrix(source, header, rows, machines, jobs)
        cells = [[(line, words[job]) for line, words in times] for job in range(jobs)]
        return _shop(source, header, cells, None)
    both = _matrix(source, header, rows, 2 * jobs, machines)
    times, routes = both[:jobs], both[jobs:]

    def visits_each_once(words: list[str]) -> bool:
        return sorted(words) in (sorted(map(str, range(base, base + machines))) for base in (0, 1))

    could_be_routes = [all(visits_each_once(words) for _, words in block) for block in (times, routes)]
    if source.routes_first or (source.routes_first is None and could_be_routes == [True, False]):
        times, routes = routes, times
    for line, words in routes:
        if not visits_each_once(words):
            raise source.error(line, f"expected a job's route, with each of the {machines} machines once")
    reading, arrays = _shop(source, header, [[(line, word) for word in words] for line, words in times], routes)
    if source.routes_first is None and all(could_be_routes):
        reading.assumptions.append(
            f"{source.path}: both blocks could be routes, and the first is read as the times, as Taillard has it; "
            "a line with Times or Machines above each block says otherwise"
        )
    return reading, arrays


def read_flow_shop(source: Source, header: Header) -> tuple[Reading, InstanceArrays]:
    """Read a flow shop with a row of times for each job."""
    times = _matrix(source, header, _rows(source, header), header.jobs, header.machines)
    return _shop(source, header, [[(line, word) for word in words] for line, words in times], None)


def _rows(source: Source, header: Header) -> Rows:
    if header.jobs * header.machines > limits.OPERATIONS:
        raise limits.too_many(source.at(header.line), "operations", limits.OPERATIONS)
    return list(job_rows(source))


def _matrix(source: Source, header: Header, rows: Rows, height: int, width: int) -> Rows:
    """Join lines into a matrix of this size. A row may be wrapped over lines, but begins on a new one."""
    matrix: Rows = []
    for line, words in rows:
        if matrix and len(matrix[-1][1]) < width:
            matrix[-1][1].extend(words)
        else:
            matrix.append((line, list(words)))
        if len(matrix[-1][1]) > width or len(matrix) > height:
            break
    for number, (line, words) in enumerate(matrix):
        if number == height:
            raise source.error(line, f"the file goes on after the {counted(height, 'row')} that its header calls for")
        if len(words) != width:
            raise source.error(line, f"expected a row of {counted(width, 'number')}, but found {len(words)}")
    if len(matrix) < height:
        last = rows[-1][0] if rows else header.line
        raise source.error(last, f"the file ends after {len(matrix)} of {counted(height, 'row')}; is it truncated?")
    return matrix


def _shop(
    source: Source, header: Header, times: list[list[tuple[int, str]]], routes: Rows | None
) -> tuple[Reading, InstanceArrays]:
    """Build a shop from the line and the word of each job's `times`. Without `routes` it is a flow shop."""
    reading = Reading(source, header)
    for job, cells in enumerate(times):
        reading.add_job(cells[0][0], len(cells))
        reading.option_counts += [1] * len(cells)
        for stage, (line, word) in enumerate(cells):
            reading.add(line, [routes[job][1][stage] if routes else str(stage), word])
    machine = reading.machines()
    return reading, reading.arrays(machine, int(machine.min()))


def is_by_job(header: Header, reading: Reading) -> bool:
    """Check whether the setup matrices have a row for each job, as in SDST-HUdata (Oddi et al., 2011)."""
    numbers = sum(len(words) for _, words in reading.appendix)
    return header.jobs < len(reading.option_counts) and numbers <= header.machines * header.jobs * (header.jobs + 1)


def with_setup_matrices(source: Source, header: Header, arrays: InstanceArrays, reading: Reading) -> InstanceArrays:
    """Read a setup matrix for each machine, from the row to the column. Each job, or each operation, is a family."""
    family = arrays.job if is_by_job(header, reading) else np.arange(len(arrays.option_counts))
    count, rows = int(family[-1]) + 1, reading.appendix
    if header.machines * (count + 1) ** 2 > limits.SETUP_TABLE:
        raise limits.too_many(source.at(rows[0][0]), "cells in the setup matrices", limits.SETUP_TABLE)
    rows = _matrix(source, header, rows, header.machines * count, count)
    parsed = np.array([source.amounts(line, words, "setup time") for line, words in rows])
    times = parsed.reshape(header.machines, count, count)
    visits = np.zeros((header.machines, count), np.int64)
    np.add.at(visits, (arrays.machine, family[arrays.operation]), 1)
    # A family can follow itself only if two of its operations can take the machine.
    applies = (visits[:, :, None] > 0) & (visits[:, None, :] > np.eye(count)) & (times > 0)
    if not applies.any():
        return arrays
    keys = np.argwhere(applies) + np.array([0, 1, 1])
    reading.constraints = [Setups(times[applies], keys)]
    return arrays._replace(family=family + 1)
