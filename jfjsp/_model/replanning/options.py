"""Reading and changing the options of an operation in an instance's JSON. Resources are given by name."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from .matching import Json

PORTIONS = "setup", "first_lot", "last_lot"


class Staff(NamedTuple):
    """The resources of an operation: one for each entry of its needs, and of its setup needs."""

    held: tuple[str, ...] = ()
    setters: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """All of them, in the order of a result."""
        return self.held + self.setters


def option_on(step: Json, machine: int) -> Json | None:
    return next((option for option in step["options"] if option["machine"] == machine), None)


def choices(step: Json, option: Json) -> tuple[list[list[str]], list[list[str]]]:
    """List the resources that would do for each entry of an option's needs, and of its setup needs."""
    held, setters = (
        [[entry] if isinstance(entry, str) else list(entry) for entry in entries]
        for entries in ([*step.get("needs", ()), *option.get("needs", ())], option.get("setup_needs", ()))
    )
    return held, setters


def meets_needs(step: Json, option: Json, staff: Staff) -> bool:
    return all(
        len(names) == len(entries) and all(name in entry for name, entry in zip(names, entries, strict=True))
        for names, entries in zip(staff, choices(step, option), strict=True)
    )


def staffs(step: Json, option: Json, named: Sequence[str] = (), planned: Sequence[str] = ()) -> Iterator[Staff]:
    """Yield the ways to meet an option's needs that have all of the `named` resources, with the `planned` ones first.

    One that is named though it fits no need takes the place of another, or else comes on top.
    """
    held, setters = choices(step, option)
    entries, rest, open_places = held + setters, list(named), []
    for place, entry in enumerate(entries):
        if (name := next((name for name in rest if name in entry), None)) is None:
            entries[place] = sorted(entry, key=lambda name: name not in planned)
            open_places.append(place)
        else:
            entries[place] = [rest.pop(rest.index(name))]
    for place in sorted(open_places, key=lambda place: len(entries[place]) == 1)[: len(rest)]:
        entries[place] = [rest.pop(0)]
    for picks in product(*entries):
        yield Staff((*picks[: len(held)], *rest), picks[len(held) :])


def time_with(step: Json, option: Json, staff: Staff) -> float:
    """Return an option's time with these resources."""
    timed = (entry for entry in [*step.get("needs", ()), *option.get("needs", ())] if isinstance(entry, dict))
    return next((entry[name] for entry in timed for name in staff.held if name in entry), option["time"])


def rewrite(step: Json, option: Json, time: float, staff: Staff) -> None:
    """Give an option this time, and needs for just these resources."""
    for other in step["options"] if (shared := step.pop("needs", None)) else ():
        other["needs"] = [*shared, *other.get("needs", ())]
    option |= {"time": time, "needs": list(staff.held), "setup_needs": list(staff.setters)}
    _fit_portions(option)


def retime(step: Json, change: Callable[[float], float]) -> None:
    """Change all times of an operation. `change` must keep their order."""

    def changed(entry: Any) -> Any:
        return {name: change(time) for name, time in entry.items()} if isinstance(entry, dict) else entry

    for owner in (owner for owner in (step, *step["options"]) if "needs" in owner):
        owner["needs"] = list(map(changed, owner["needs"]))
    for option in step["options"]:
        option["time"] = change(option["time"])
        _fit_portions(option)


def _fit_portions(option: Json) -> None:
    option |= {key: min(option[key], option["time"]) for key in PORTIONS if key in option}
    if not option["time"]:
        option.pop("variance", None)
