"""Whose hours the rows of a table of shifts or of breaks give: a machine's, or a resource's."""

from ...._errors import InputError, show, unknown
from ...._model.instance import InstanceData
from ...request import Request
from ..cells.grid import Table, label_key
from ..resources.headings import need_heading


class Owners:
    """A table's column of owners. Machine m is owner m, and resource r is owner M + r.

    `machine` is the table's column of machines, if it has one. A column of resources may stand beside it.
    """

    def __init__(self, table: Table, machine: int | None, instance: InstanceData, request: Request) -> None:
        self._machines, self._resources = (instance._labels(kind) for kind in ("machines", "resources"))
        self._as_machine = {label_key(name): m for m, name in enumerate(self._machines)}
        self._as_resource = {label_key(name): instance.machine_count + r for r, name in enumerate(self._resources)}
        resource = next(iter(table.given.get("resource", ())), None)
        resource = self._column_of_resources(table, machine, request) if "resource" not in table.given else resource
        if machine is None and "machine" not in table.given:  # as a column "Line" that names them all
            known = self._as_machine.keys() | request.groups.keys()
            named = ((c, {*map(label_key, table.columns[c])} - {"", "all"}) for c in table.free() if c != resource)
            machine = next(
                (c for c, keys in named if keys and keys <= known and not all(map(str.isdecimal, keys))), None
            )
        self.roles = {"machine": machine} if machine not in (None, resource) else {}
        self.roles |= {} if resource is None else {"resource": resource}
        empty = ("",) * len(table.numbers)
        machines, self._people = (
            table.columns[self.roles[role]] if role in self.roles else empty for role in ("machine", "resource")
        )
        for row, pair in enumerate(zip(machines, self._people, strict=True)):
            if pair[0] and label_key(pair[1]) in self._as_resource:
                raise InputError(
                    f"{table.at(row)}: these may be the hours of {show(pair[0])} or of {show(pair[1])}; "
                    "give each a row of its own"
                )
        self._is_resource = [bool(person and not cell) for cell, person in zip(machines, self._people, strict=True)]
        self.column = next(iter(self.roles.values()), None)
        """The column in which `table` has every row's owner, or None if no column names any."""
        cells = (cell or person for cell, person in zip(machines, self._people, strict=True))
        self.table = table if self.column is None else table.with_column(self.column, cells)

    def _column_of_resources(self, table: Table, machine: int | None, request: Request) -> int | None:
        for column in (c for c in table.free() if any(table.columns[c]) and self._resources):
            heading = need_heading(table.headings[column])
            names_some = not self._as_resource.keys().isdisjoint(map(label_key, table.columns[column]))
            if column == machine:
                fits = heading is not None and (request.written_by_jfjsp or not heading.may_be_machine)
            elif names_some:
                fits = heading is not None or table.meanings[column].role == "label"
            else:
                fits = heading is not None and machine is None and heading.words <= {"name"}
            if fits:
                return column
        return None

    def knows(self, name: str) -> bool:
        return label_key(name) in self._as_machine or label_key(name) in self._as_resource

    def find(self, row: int, name: str) -> int:
        """Return the owner that a row names. An unknown name is refused."""
        key, is_resource = label_key(name), self._is_resource[row] or "machine" not in self.roles
        if key in self._as_resource and (is_resource or key not in self._as_machine):
            return self._as_resource[key]
        if key in self._as_machine and not is_resource:
            return self._as_machine[key]
        noun, names = ("resource", self._resources) if is_resource else ("machine", self._machines + self._resources)
        kind = "machine or resource" if self._resources and not is_resource else noun
        raise InputError(f"{self.table.at(row, self.roles[noun])}: {unknown(kind, name, names)}")
