"""The roles that the columns of a table of operations can have, and the record of which column has which."""

from typing import NamedTuple

from ..cells.grid import Table
from ..cells.patterns import NOT_ELIGIBLE, is_amount

DETAILS = "release", "due", "weight", "family", "volume", "variance", "deviation"
TIME_TERMS = "quantity", "setup", "rate"
FURTHER = "lag", "resumable", "fixed", "planned", "cost", "energy"
HEADING_ROLES = (
    "job",
    "operation",
    "step",
    "machine",
    "time",
    "unit",
    *DETAILS,
    *TIME_TERMS,
    "predecessor",
    "successor",
    *FURTHER,
)
COLUMNS_ADVICE = (
    "name the columns with --columns, as in job=A,operation=B,machine=C,time=D or job=A,operation=B,machines=C:F"
)


class Layout(NamedTuple):
    roles: dict[str, int]
    machines: list[int]
    """The columns of a wide table, which has a row an operation. A long one has a row an option."""
    stated: frozenset[str]
    """The roles that the user gave a column, or none."""
    ignored: frozenset[int] = frozenset()
    """The columns that the user set aside."""

    @property
    def timed(self) -> list[int]:
        """The columns that hold the times, or the rates, of which every operation has one."""
        return self.machines or [self.roles["time"]]


def holds_times(table: Table, column: int) -> bool:
    """Whether most of its cells do, so that a stray word among them is an error and not a reason to skip it."""
    cells = [cell for cell in dict.fromkeys(table.columns[column][:2000]) if cell not in NOT_ELIGIBLE]
    return 2 * sum(map(is_amount, cells)) >= len(cells)
