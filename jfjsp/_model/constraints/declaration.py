"""What a constraint declares: how it is read, written and checked, and what the kernels get of it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, Self

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays, Names, Place
from ..clock import Clock
from ..wording import Wording

INSTANCE = -1
"""The number that stands for the instance itself, among those of machines, jobs or operations."""


class Entry(NamedTuple):
    """A value that the user gave for a constraint's key."""

    number: int
    """That of the machine, the job or the operation that has the key. Else it is `INSTANCE`."""
    place: str
    value: Any


class Source(Protocol):
    """What a constraint may ask of the parser, once the machines and the jobs have been read."""

    strict: bool
    """Whether only the JSON's forms count, and not Python's shorthands."""
    prefix: str
    """What a notice begins with, such as the name of the file."""
    machine_count: int
    clock: Clock
    families: dict[str, int]
    places: dict[str, list[str]]
    """A constraint lists the place of each row of its `times` here, under its key."""

    def machine(self, place: str, value: Any) -> int:
        """The number of a machine that is given by number or by name."""

    def job(self, place: str, value: Any) -> int:
        """The number of a job that is given by number or by name."""

    def family(self, place: str, value: Any) -> int:
        """The number of a setup family. A name that is new gets the next one."""


class Delay(NamedTuple):
    """The most that a constraint can add to a schedule's length. Overflow is ruled out with this."""

    noun: str = ""
    until: float = 0
    """It may hold up all work until this time."""
    each: float = 0
    """It may make each operation wait for this long."""


class Inspected(NamedTuple):
    """What the checker tells a constraint about the instance."""

    arrays: InstanceArrays
    constraints: "Mapping[str, Constraint]"
    say: Wording


@dataclass(frozen=True, eq=False)
class Constraint(ABC):
    """The data of one constraint of one instance. A subclass adds its own arrays as further fields."""

    key: ClassVar[str]
    """Its key in the instance JSON, which is also its name in `Shop.constraints` and in messages."""
    owner: ClassVar[Literal["instance", "machine", "job", "operation"]]
    """The object of the JSON that has that key."""
    has_default: ClassVar[bool] = False
    """Whether the instance may have the key too, with the value for all owners that lack it."""
    version: ClassVar[int] = 2
    """The first version of the instance JSON that has the key."""
    binds_beside: ClassVar[tuple[str, ...]] = ()
    """If any are named, it has no effect without one of these constraints."""
    noun: ClassVar[str]
    """What a planner calls it."""
    assumes_no_overlaps: ClassVar[bool] = False
    """Whether `faults` may only be asked about a schedule in which nothing else is wrong."""

    times: np.ndarray
    """All of its times. `read` gives them in the user's units, and the instance then turns them into ticks."""

    @classmethod
    @abstractmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        """Check the values that were given for the key, of which there is at least one. None means no constraint."""

    @abstractmethod
    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        """The JSON value of the key for each owner that has one, by number. `times` are in the user's units."""

    @abstractmethod
    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """A sentence for each way in which the schedule breaks the constraint. This must not use a kernel."""

    @property
    def binds(self) -> bool:
        """Whether it can rule out a schedule. One that can't is kept for writing, and algorithms never see it."""
        return bool(self.times.any())

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        """Raise an `InputError` if it can't hold in this instance, whose times are in ticks by now."""
        return

    def delay(self) -> Delay:
        return Delay()

    def kernel(self, arrays: InstanceArrays) -> Any:
        """A `FurtherConstraint` of `kernels/_arrays/types.py`. Without one, the decoders refuse the shop."""
        return None

    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        """Its fields of `Shop`. Only a constraint that is built into the decoders has fields of its own."""
        return {"_further": {self.key: self.kernel(arrays)}}

    def __eq__(self, other: object) -> bool:
        same = (np.array_equal(getattr(self, own.name), getattr(other, own.name)) for own in fields(self))
        return type(self) is type(other) and all(same)


@dataclass(frozen=True, eq=False)
class SideConstraint(Constraint):
    """One that the kernels get within `SideConstraints`. `side_constraints.py` builds those for all at once."""

    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        return {}


def binding(constraints: Mapping[str, Constraint]) -> list[Constraint]:
    """Those that can rule out a schedule."""
    keys = {key for key, own in constraints.items() if own.binds}
    return [own for key, own in constraints.items() if key in keys and keys & {*(own.binds_beside or keys)}]


def no_times() -> Any:
    """The field `times` of a constraint that has none."""
    return field(default_factory=lambda: np.zeros(0, np.int64), kw_only=True)
