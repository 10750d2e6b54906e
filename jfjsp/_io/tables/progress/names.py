"""Finding the orders, steps, machines and resources that the rows of a table of progress name."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ...._errors import InputError, show, unknown
from ...._model.replanning.work import Job, Step, Work
from ..cells.grid import Table, label_key


class Names:
    """The names of one table. They may be those of the changed shop, or of the old plan."""

    def __init__(self, work: Work, table: Table, roles: dict[str, int]) -> None:
        self._work, self._table, self._roles = work, table, roles
        entries = {"order": [job.fields for job in work.jobs], "machine": work.document["machines"]}
        entries["resource"] = work.document["resources"]
        self._labels = {kind: [e.get("name", str(k)) for k, e in enumerate(some)] for kind, some in entries.items()}
        self._numbers = defaultdict[tuple[str, str], list[int]](list)
        for kind, labels in self._labels.items():
            for number, label in enumerate(labels):
                self._numbers[kind, _key(label)].append(number)

    def _cell(self, role: str, row: int) -> str:
        return self._table.columns[self._roles[role]][row] if role in self._roles else ""

    def _find(self, kind: str, name: str, place: str) -> int:
        labels, numbers = self._labels[kind], self._numbers.get((kind, _key(name)), [])
        numbers = [number for number in numbers if labels[number] == name] or numbers
        if not numbers:
            raise InputError(f"{place}: {unknown(kind, name, labels)}")
        if len(numbers) > 1:
            raise InputError(f"{place}: {len(numbers)} {kind}s are named {show(name)}; rename them")
        return numbers[0]

    def machine(self, row: int) -> int | None:
        if (cell := self._cell("machine", row)) in ("", "-"):
            return None
        return self._find("machine", cell, self._table.at(row, self._roles["machine"]))

    def resources(self, row: int) -> tuple[str, ...]:
        """Return the resources of a row. In a shop that has none, the column is a mere note."""
        if (cell := self._cell("resources", row)) in ("", "-") or not self._labels["resource"]:
            return ()
        names = [cell] if ("resource", _key(cell)) in self._numbers else re.split(r"\s*[+,;&]\s*", cell)
        place = self._table.at(row, self._roles["resources"])
        return tuple(self._labels["resource"][self._find("resource", name, place)] for name in names if name)

    def steps(self) -> list[Step]:
        """Return the step of each row."""
        table, rows, jobs = self._table, range(len(self._table.numbers)), list[Job]()
        for row in rows:
            if not (cell := self._cell("order", row)):
                raise InputError(f"{table.at(row, self._roles['order'])}: the order is missing")
            jobs.append(self._work.jobs[self._find("order", cell, table.at(row, self._roles["order"]))])
        readings = [[self._matches(row, jobs[row], base) for row in rows] for base in (0, 1)]
        misfits = [sum(len(found) != 1 for found in reading) for reading in readings]
        if misfits[0] == misfits[1] and readings[0] != readings[1]:
            misfits = [self._misfits(reading) for reading in readings]
        reading = readings[self._base(readings) if misfits[0] == misfits[1] else misfits.index(min(misfits))]
        for row in (row for row in rows if len(reading[row]) != 1):
            raise self._no_such_step(row, jobs[row], len(reading[row]))
        return [found[0] for found in reading]

    def _matches(self, row: int, job: Job, base: int) -> list[Step]:
        """List the steps that a row may mean. A step without a number has its place, which counts from `base`."""
        number, name = (_key(self._cell(role, row)) for role in ("step", "operation"))
        for cell in filter(None, (number, name)):
            for key in ("step", "name") if cell is number else ("name", "step"):
                if found := [step for step in job.steps if cell in _spellings(step, key)]:
                    return found
            place = int(cell) - base if cell.isdecimal() and len(cell) < 9 else -1
            if 0 <= place < len(job.steps) and not _spellings(step := job.steps[place], "step"):
                names = _spellings(step, "name")
                fits = not any(map(str.isdecimal, names)) and (cell is name or not name or not names or name in names)
                return [step] if fits else []
            if any(_spellings(step, "step") for step in job.steps):
                break
        return []

    def _misfits(self, reading: Sequence[list[Step]]) -> int:
        """Count the rows whose machine can't do the step that they would mean."""
        pairs = ((found[0], self.machine(row)) for row, found in enumerate(reading) if found)
        return sum(on not in (None, *(option["machine"] for option in step.fields["options"])) for step, on in pairs)

    def _base(self, readings: list[list[list[Step]]]) -> int:
        """Decide whether steps count from 0, as the column "operation" of a result does, or from 1."""
        differing = [row for row, pair in enumerate(zip(*readings, strict=True)) if pair[0] != pair[1]]
        steps = [step for row in differing for reading in readings for step in reading[row]]
        if all("name" in step.fields for step in steps) or "step" not in self._roles:
            return int("step" in self._roles)
        raise InputError(
            f"{self._table.at(differing[0], self._roles['step'])}: the shop's steps have no numbers, so these may "
            "count from 0 or from 1; head the column Operation to count from 0, or give the shop's steps numbers"
        )

    def _no_such_step(self, row: int, job: Job, count: int) -> InputError:
        role = "step" if self._cell("step", row) or "operation" not in self._roles else "operation"
        place, cell = self._table.at(row, self._roles[role]), self._cell(role, row)
        if count or not cell:
            cause = f"{job} has {count} steps called {show(cell)}" if count else "the step is missing"
            return InputError(f"{place}: {cause}; give its number in a column Step")
        labels = [step.fields.get("step") or step.fields.get("name", str(k)) for k, step in enumerate(job.steps)]
        return InputError(f"{place}: {unknown(f'step of {job}:', cell, labels)}")


def _spellings(step: Step, key: str) -> set[str]:
    """Return a step's number or its name, as the changed shop and as the old plan have it."""
    return {_key(fields[key]) for fields in (step.fields, step.was.fields if step.was else {}) if key in fields}


def _key(name: str) -> str:
    """Reduce a name as a spreadsheet may have, which drops leading zeros."""
    key = label_key(name).lstrip("'")
    return key.lstrip("0") or "0" if key.isdecimal() else key
