"""The column "resources" of a schedule's table, whose cells are such as `Jig + Ann`."""

import json
import re
from collections.abc import Callable, Sequence

from ...._model.constraints.needs import Need

_NAME = re.compile(r'\s*("(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-f]{4})*"|[^+]*?)\s*(?:\+|\Z)')
_NUMBERS = re.compile(r"\[(\d{1,4}(, \d{1,4})*)?\]")


def resources_cell(names: Sequence[str]) -> str | None:
    """Join the names of an operation's resources. One that would not come back as it is gets quotation marks."""

    def written(name: str) -> str:
        is_plain = name == name.strip() and name.isprintable() and not re.search(r'\+|^["\[]', name)
        return name if is_plain else json.dumps(name, ensure_ascii=not name.isprintable())

    return " + ".join(map(written, names)) or None


def resources_in(cell: str, names: list[str], find: Callable[[str], list[int]]) -> list[int]:
    """List the resources that a cell names. `find` gives those of a name that is not spelt as in `names`.

    A list of numbers in brackets, as `Solution.to_frame` has it, counts the resources from 0.
    """
    if _NUMBERS.fullmatch(cell):
        return json.loads(cell)
    found = list[int]()
    for label in filter(None, _NAME.findall(cell)):
        try:
            name = json.loads(label) if label[0] == '"' else label
        except ValueError:
            name = label
        found += [names.index(name)] if name in names else find(name)
    return found


def in_order_of(needs: Sequence[Need], named: list[int]) -> list[int]:
    """Give each need one of the `named` resources, in whatever order a planner has listed them.

    A need without a choice may be left out. What fits no need stays in the list, for the checker to name.
    """
    picks, rest = list[int | None](), list(named)
    for need in needs:
        picks.append(pick := next((resource for resource in rest if resource in need.resources), None))
        if pick is not None:
            rest.remove(pick)
    for place in sorted(range(len(needs)), key=lambda place: len(needs[place].resources) == 1):
        if picks[place] is None:
            choices = needs[place].resources
            picks[place] = rest.pop(0) if rest else choices[0] if len(choices) == 1 else None
    return [-1 if pick is None else pick for pick in picks] + rest
