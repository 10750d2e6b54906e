"""Keeping the columns that no plan depends on, such as the customer, as details of jobs and operations."""

from collections import defaultdict
from collections.abc import Sequence

from ..cells.grid import Table

Details = defaultdict[int, dict[str, str]]
_MOST_COLUMNS = 30


def add_details(
    of_jobs: Details,
    of_operations: Details,
    table: Table,
    columns: Sequence[int],
    owners: Sequence[tuple[int, int, int]],
) -> None:
    """Add the cells of some columns to the details. `owners` has triples of a row, its job and its operation.

    A column is the jobs' if it is alike in all rows of each. A row of orders has the operation -1.
    """
    for column in [column for column in columns if table.headings[column]][:_MOST_COLUMNS]:
        heading, cells = table.headings[column], table.columns[column]
        firsts = {job: cells[row] for row, job, _ in reversed(owners)}
        is_of_jobs = all(cells[row] == firsts[job] for row, job, _ in owners)
        for row, job, operation in (owner for owner in owners if cells[owner[0]]):
            details = of_jobs[job] if is_of_jobs or operation < 0 else of_operations[operation]
            details.setdefault(heading, cells[row])
