"""What the tables of jobs and orders add to the jobs of a table of operations: dates, weights and links."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._errors import InputError, show, unknown
from ...precedence_graphs import find_cycle
from ...request import Request
from ..cells.grid import label_key
from ..cells.quantities import Quantities
from .job_details import DEFAULTS, by_job
from .links import Arcs, awaited_jobs
from .open_work import ended_rows
from .orders import JobTable, order_names
from .steps import Steps


class Matched(NamedTuple):
    """A table of jobs or orders, with K pairs of one of its rows and the job that this is about."""

    listing: JobTable
    row: np.ndarray
    """The row of each pair, [K]."""
    job: np.ndarray
    """The job of each pair, [K]."""


def closed_jobs(listings: Sequence[JobTable], request: Request) -> set[str]:
    """Return the keys of the jobs that any of these tables shows to be closed or done."""
    closed = set[str]()
    for table, roles in listings:
        states = ended_rows(table, roles.get("status"), request, "job")
        closed |= {label_key(name) for name, state in zip(table.columns[roles["job"]], states, strict=True) if state}
    return closed


def matched_by_name(listing: JobTable, jobs: Sequence[str], gone: set[str]) -> Matched:
    """Match each row of a table to the job that it names. `gone` has the keys of the jobs that have no work left."""
    table, column = listing.table, listing.roles["job"]
    numbers = {label_key(name): number for number, name in enumerate(jobs)}
    keys = list(map(label_key, table.columns[column]))
    for row in (row for row, key in enumerate(keys) if key not in numbers and key not in gone):
        raise InputError(f"{table.at(row, column)}: {unknown('job', table.columns[column][row], jobs)}")
    rows = [row for row, key in enumerate(keys) if key in numbers]
    return Matched(listing, np.array(rows, int), np.array([numbers[keys[row]] for row in rows], int))


def with_listed_details(
    details: dict[str, np.ndarray],
    tables: Sequence[Matched],
    count: int,
    unit: str | None,
    work: float,
    request: Request,
) -> dict[str, np.ndarray]:
    """Join the dates and weights of `count` jobs, [J] each with NaN for none, to those of further tables."""
    for (table, roles), rows, jobs in (matched for matched in tables if len(matched.row)):
        matching = table.only(rows.tolist())
        quantities = Quantities(
            matching, [roles[r] for r in DEFAULTS if r in roles], request, unit, request.bare_unit or unit
        )
        for role, found in by_job(matching, roles, quantities, jobs, work, request).items():
            values = np.append(found, np.full(count - len(found), np.nan))
            earlier = details.get(role, values)
            for job in np.flatnonzero((np.abs(earlier - values) > 1e-9) & (earlier != DEFAULTS[role]))[:1]:
                place = matching.at(int(np.argmax(jobs == job)), roles[role])
                raise InputError(f"{place}: another sheet gives this job other values; keep one of them")
            details[role] = np.where(np.isnan(values), earlier, values)
    return {role: np.nan_to_num(values, nan=DEFAULTS[role]) for role, values in details.items()}


def with_listed_links(graph: Arcs | None, tables: Sequence[Matched], steps: Steps) -> Arcs | None:
    """Add the links between jobs that further tables give to the precedences of the operations, if there are any."""
    job = steps.job.tolist()
    for matched in tables:
        if not (pairs := _links(matched, steps.jobs)):
            continue
        graph = graph or {(k, k + 1) for k in range(len(job) - 1) if job[k] == job[k + 1]}
        ends: list[list[list[int]]] = [
            [[] for _ in steps.jobs] for _ in range(2)
        ]  # each job's last steps, and its first
        for side, of_jobs in enumerate(ends):
            for operation in set(range(len(job))) - {arc[side] for arc in graph if job[arc[0]] == job[arc[1]]}:
                of_jobs[job[operation]].append(operation)
        graph = graph | {(last, first) for a, b in pairs for last in ends[0][a] for first in ends[1][b]}
        if cycle := find_cycle(sorted(graph)):
            waiting = ", ".join(dict.fromkeys(show(steps.jobs[job[number]]) for number in cycle))
            raise InputError(
                f"{matched.listing.table.sheet.place}: these orders wait for each other in a circle: {waiting}"
            )
    return graph


def _links(matched: Matched, names: list[str]) -> list[tuple[int, int]]:
    """List the pairs of a job and a job that waits for it."""
    (table, roles), pairs = matched.listing, list(zip(matched.row.tolist(), matched.job.tolist(), strict=True))
    if not roles.keys() & {"predecessor", "successor"}:
        return []
    labels = table.columns[roles.get("order", roles["job"])]
    # An order that is closed, or of no pieces, has no job, and so nothing to wait for.
    known: dict[str, list[int]] = {label_key(label): [] for label in (*labels, *order_names(matched.listing)) if label}
    for label, job in {*((labels[row], job) for row, job in pairs), *zip(names, range(len(names)), strict=True)}:
        known.setdefault(label_key(label), []).append(job)
    links = list[tuple[int, int]]()
    for role in roles.keys() & {"predecessor", "successor"}:
        for row, job in pairs:
            waiting = names[job] if role == "predecessor" else None
            others = set(awaited_jobs(table, roles[role], row, known, names, waiting)) - {job}
            links += [(other, job) if role == "predecessor" else (job, other) for other in others]
    return links
