"""The options with which a file is read, and the notes that its reader collects for the user."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import InputError, counted, show, unknown

TableSource = Any
"""The path of a file, or a pandas data frame."""

CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "time_per": ("piece", "lot"),
    "machine_lists": ("yes", "no"),
    "repeated_rows": ("visits", "drop"),
    "zero_time": ("unable", "instant"),
    "colon": ("h:mm", "m:ss"),
    "priority": ("high-first", "low-first"),
    "due_day": ("start", "end"),
    "need_lists": ("any", "all", "no"),
    "empty_need": ("none", "same"),
    "dated_shifts": ("extra", "only"),
}
"""The options that settle what a table leaves open, with their values."""
FILES = "breaks", "setups", "shifts", "holidays", "transport", "resources", "orders", "routings"
"""The arguments of `read` that name further input files."""


class Statement(NamedTuple):
    """One part of `--columns`: a role, and the column that has it, which is empty if none has."""

    role: str
    column: str


@dataclass(kw_only=True)
class Request:
    """The arguments of `jfjsp.read`, and what the readers learn along the way."""

    path: str
    format: str | None = None
    instance: str | int | None = None
    columns: Any = None
    start: datetime | None = None
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    orders: TableSource | None = None
    resources: TableSource | None = None
    heading_row: int | None = None
    skip_sheets: tuple[str, ...] = ()
    time_per: str | None = None
    machine_lists: str | None = None
    repeated_rows: str | None = None
    zero_time: str | None = None
    colon: str | None = None
    priority: str | None = None
    due_day: str | None = None
    need_lists: str | None = None
    empty_need: str | None = None
    dated_shifts: str | None = None
    resumable: bool = False
    reading: dict[str, Any] = field(default_factory=dict)
    """The saved reading, or that of an earlier result, by which the file is read."""
    statements: list[Statement] = field(default_factory=list)
    """The parts of `columns`."""
    elsewhere: set[Statement] = field(default_factory=set)
    """The statements that may be about another table than that of the operations."""
    applied: set[Statement] = field(default_factory=set)
    """The statements that some table has taken."""
    other_sheets: list[Any] = field(default_factory=list)
    """The sheets after the first in the further files. Beside a table of operations they count as its own."""
    sheet_count: int = 1
    """The number of sheets in the file of operations."""
    main_headings: set[str] = field(default_factory=set)
    """The keys of the headings of the table of operations."""
    names: dict[str, set[str]] = field(default_factory=dict)
    """The keys of the names of each "machine", "job" and "step", apart from mere numbers."""
    groups: dict[str, list[str]] = field(default_factory=dict)
    """The machines of each work centre, by the key of its name."""
    efficiency: dict[str, float] = field(default_factory=dict)
    """The share of the planned pace at which machines work, by their keys. It is NaN for one out of service."""
    counts_days: bool = False
    """Whether some operation's time is given in days or weeks."""
    lacks_quantities: bool = False
    """Whether the times are for a piece, and no column has been found to hold quantities."""
    shown: defaultdict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))
    """The values of options that the tables have shown, or that were assumed for them."""
    recorded: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    """What each sheet was taken for, as a saved reading lists it."""
    tools: set[str] = field(default_factory=set)
    """The resources that are things and not people, and so keep no shifts unless a row gives them some."""
    resource_sheets: set[str] = field(default_factory=set)
    """The places of the sheets of resources that have working hours too."""
    named_shifts: dict[str, list[tuple[str, str, str]]] = field(default_factory=dict)
    """By the key of a shift's name: each resource that works it, the name as it was spelt, and the place of that."""
    shift_names: dict[str, None] = field(default_factory=dict)
    """The names that the tables of shifts have given their rows."""
    bare_unit: str | None = None
    """The unit of numbers that state none, once the table of operations has shown it."""
    written_by_jfjsp: bool = False
    """Whether jfjsp wrote the workbook, so that nothing about it is a guess."""
    details: list[str] = field(default_factory=list)
    """The headings of the columns in which such a workbook has the details of jobs and operations."""
    notes: list[str] = field(default_factory=list)
    """The notices for the user, which are shown only if the reading succeeds."""
    explanation: list[str] = field(default_factory=list)
    """Lines that say how each sheet and each column was understood."""

    @property
    def is_binding(self) -> bool:
        """Whether the user gave a reading, so that a sheet or a column which it doesn't list is refused."""
        return bool(self.reading.get("binding"))

    @property
    def stem(self) -> str:
        return Path(self.path).stem

    def pick(self, names: Sequence[str]) -> int:
        """Return the index of the wanted instance among the `names` of those in a file."""
        if self.instance is None:
            if len(names) == 1:
                return 0
            listed = ", ".join(map(show, names[:8])) + (", ..." if len(names) > 8 else "")
            raise InputError(
                f"{self.path} holds {len(names):,} instances ({listed}); choose with --instance NAME or NUMBER"
            )
        wanted = str(self.instance).strip().casefold()
        matches = [number for number, name in enumerate(names) if name.casefold() == wanted]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"{self.path}: {len(matches)} instances are named {show(wanted)}; give a number from 1")
        if not (wanted.isdecimal() and len(wanted) < 10):
            raise InputError(f"{self.path}: {unknown('instance', self.instance, names)}")
        if not 1 <= int(wanted) <= len(names):
            raise InputError(
                f"{self.path} has no instance {wanted}: it holds {counted(len(names), 'instance')}, from 1"
            )
        return int(wanted) - 1
