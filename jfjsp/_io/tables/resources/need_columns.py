"""Which columns of a table of operations hold needs, and which of its rows differ only in who does the work."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...._errors import InputError, show
from ..cells.grid import Table, label_key, letters
from ..operations.layout import FURTHER, PORTIONS, Layout
from ..operations.options import Options
from .headings import NeedHeading, need_heading
from .listings import Listing

Choices = dict[int, list[tuple[int, float]]]
"""The rows and times of each option that several rows give."""


def stated_needs(table: Table) -> dict[int, NeedHeading]:
    """Return the columns that the user names as needs or setup needs."""
    found = {}
    for role in "needs", "setup_needs":
        for column in table.given.get(role, ()):
            heading = need_heading(table.headings[column]) or NeedHeading("resource", is_plural=table.is_settled)
            noun = "operator" if heading.noun == "setter" and role == "needs" else heading.noun
            words = heading.words - {"setup"} | ({"setup"} if role == "setup_needs" else set())
            found[column] = NeedHeading(noun, words, heading.is_plural)
    return dict(sorted(found.items()))


def headed_needs(table: Table, layout: Layout, listings: Sequence[Listing]) -> dict[int, NeedHeading]:
    """Find the columns of needs among those that have no role. The name of a listed resource may head one."""
    listed = {label_key(name) for listing in listings for name in listing.names} - {""}
    found = dict[int, NeedHeading]()
    for column in (column for column in table.free() if column not in layout.used and any(table.columns[column])):
        heading = need_heading(table.headings[column])
        if heading is None and {key := label_key(table.headings[column]), key.removesuffix("s")} & listed:
            heading = NeedHeading("resource", is_plural=True)
        if heading is None or table.given.get("setup_needs" if heading.for_setup else "needs") == []:
            continue
        if heading.may_be_machine and _describes_machines(table, layout, column, listed):
            continue
        # "Operator no." and "Operator name" are one need.
        twins = [c for c, other in found.items() if _is_same_need(other, heading) and _match(table, c, column)]
        if twins and (listed & {*map(label_key, table.columns[twins[0]])} or "name" not in heading.words):
            continue
        found = {c: other for c, other in found.items() if c not in twins} | {column: heading}
    return found


def _is_same_need(one: NeedHeading, other: NeedHeading) -> bool:
    differing = one.words ^ other.words
    return one.noun == other.noun and bool(differing) and differing <= {"no", "nr", "number", "id", "code", "name"}


def _match(table: Table, one: int, other: int) -> bool:
    """Check whether two columns' cells stand for each other."""
    pairs = set(zip(table.columns[one], table.columns[other], strict=True))
    return len(pairs) == len(set(table.columns[one])) == len(set(table.columns[other]))


def _describes_machines(table: Table, layout: Layout, column: int, listed: set[str]) -> bool:
    """Check whether a column "Resource" only names the machines again. One that may do either is refused."""
    machine = layout.roles.get("machine")
    keys = {*map(label_key, table.columns[column])}
    if machine is not None and listed and keys & listed and not keys & {*map(label_key, table.columns[machine])}:
        return False
    if listed and any(name in key for key in keys - listed for name in listed):
        return False
    if machine is not None and _match(table, machine, column):
        return True
    raise InputError(
        f"{table.sheet.place}: {table.called(column)} may name people or tools that the operations need, or only "
        f"describe their machines; choose with --columns needs={letters(column)} or --columns ignore={letters(column)}"
    )


def with_one_option_a_machine(
    table: Table, layout: Layout, options: Options, operation: np.ndarray
) -> tuple[Options, Choices]:
    """Join the options of an operation on one machine, whose rows differ in a need. The fastest row stands for all.

    `operation` has each row's operation.
    """
    if not layout.needs:
        return options, {}
    groups = defaultdict[tuple[int, int], list[int]](list)
    for option, pair in enumerate(zip(operation[options.row].tolist(), options.machine.tolist(), strict=True)):
        groups[pair].append(option)
    shared = [
        column
        for role, column in layout.roles.items()
        if role in (*FURTHER, *PORTIONS, "setup", "variance", "deviation", "transfer", "fixed_resources")
    ]
    choices = Choices()
    for number, group in enumerate(groups.values()):
        if len(group) > 1:
            rows = options.row[group].tolist()
            differing = [c for c in (*layout.needs, *shared) if len({table.columns[c][row] for row in rows}) > 1]
            if len(differing) > 1 or (not differing and np.ptp(options.time[group])):
                what = " and ".join(show(table.headings[column]) for column in differing) or "its time"
                raise InputError(
                    f"{table.at(rows[1])}: row {table.numbers[rows[0]]} has the same job, operation and machine, and "
                    f"differs in {what}; such rows may differ in one need and the time. For a second visit, add "
                    "--repeated-rows visits"
                )
            choices[number] = list(zip(rows, options.time[group].tolist(), strict=True))
    kept = [min(group, key=options.time.__getitem__) for group in groups.values()]
    return Options(options.machines, options.row[kept], options.machine[kept], options.time[kept]), choices
