"""The roles that the columns of a table of operations can have, and the record of which column has which."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..cells.grid import Table
from ..cells.patterns import NOT_ELIGIBLE, is_amount
from ..resources.headings import NeedHeading

DETAILS = "release", "due", "deadline", "weight", "family", "volume", "variance", "deviation"
"""The roles of the columns that describe a job, an operation or an option further."""
TIME_TERMS = "quantity", "setup", "rate", "cleanup", "efficiency", "per_cycle", "completed", "alternative_time"
"""The roles of the columns that enter into an option's time."""
FURTHER = "lag", "lag_after", "resumable", "fixed", "planned", "planned_machine", "cost", "energy"
"""The roles of the columns that are added to the instance's JSON once its arrays are made."""
PORTIONS = "included_setup", "first_lot", "last_lot"
"""The roles of the columns that give a portion of an option's time."""
PIECES = "pieces", "step_pieces", "step_done"
"""The roles of the columns of quantities that enter into no time."""
EXTRAS = *PORTIONS, "transfer", "capacity", "fixed_resources", *PIECES, "step_label"
"""The other roles that only a whole heading names."""
OF_ROWS = "alternative", "setup_unit", "per_lot", "pinned", "status"
"""The roles of the columns that say how to take the other cells of their row."""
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
    *EXTRAS,
    *OF_ROWS,
)
"""The roles that a heading can name, in the order in which they are looked for."""
COLUMNS_ADVICE = (
    "name the columns with --columns, as in job=A,operation=B,machine=C,time=D or job=A,operation=B,machines=C:F"
)


class Layout(NamedTuple):
    """The roles of the columns of a table of operations.

    A *long* table has a row for each option. A *wide* one has a row for each operation and a column for each machine.
    """

    roles: dict[str, int]
    """The column of each role."""
    machines: list[int]
    """The machines' columns in a wide table. A long table has none."""
    stated: frozenset[str]
    """The roles for which the user named a column, or said that there is none."""
    ignored: frozenset[int] = frozenset()
    """The columns that the user set aside, or that the times include."""
    needs: Mapping[int, NeedHeading] = {}
    """The columns that say which resources the operations need."""

    @property
    def timed(self) -> list[int]:
        """The columns that hold the times, or the rates, of which every operation has one."""
        return self.machines or [self.roles["time"]]

    @property
    def used(self) -> list[int]:
        """The columns that have a role, or that the user set aside."""
        return [*self.roles.values(), *self.machines, *self.needs, *self.ignored]

    @property
    def others(self) -> dict[int, str]:
        """The role of each column that shares it with others."""
        needs = {column: "setup_needs" if heading.for_setup else "needs" for column, heading in self.needs.items()}
        return dict.fromkeys(self.machines, "machines") | needs | dict.fromkeys(self.ignored, "ignore")


class TableOption(NamedTuple):
    """An option of a table, with the objects of the instance's JSON that stand for it."""

    row: int
    operation: int
    step: dict[str, Any]
    """The option's operation in the JSON."""
    entry: dict[str, Any]
    """The option in the JSON."""
    choices: list[tuple[int, float]]
    """The row and the time for each resource that can do it, if it has several rows."""


def holds_times(table: Table, column: int) -> bool:
    """Check whether a column holds times. Half of its cells suffice, so that a stray word is reported as an error."""
    cells = [cell for cell in dict.fromkeys(table.columns[column][:2000]) if cell not in NOT_ELIGIBLE]
    return 2 * sum(map(is_amount, cells)) >= len(cells)
