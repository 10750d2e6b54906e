"""What a constraint declares: how it is read, written and checked, and what the kernels get of it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, Self

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays, Names
from ..wording import Wording


class Entry(NamedTuple):
    """A value that the user gave for a constraint's key."""

    number: int
    """That of the machine, the job or the operation that has the key. It is 0 for a key of the instance."""
    place: str
    value: Any


class Source(Protocol):
    """What a constraint may ask of the parser, once the machines and the jobs have been read."""

    strict: bool
    """Whether only the JSON's forms count, and not Python's shorthands."""
    prefix: str
    """What a notice begins with, such as the name of the file."""
    machine_count: int
    families: dict[str, int]
    places: dict[str, list[str]]
    """A constraint lists the place of each row of its `times` here, under its key."""

    def machine(self, place: str, value: Any) -> int:
        """The number of a machine that is given by number or by name."""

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
    constraints: Collection[str]
    say: Wording


@dataclass(frozen=True, eq=False)
class Constraint(ABC):
    """The data of one constraint of one instance. A subclass adds its own arrays as further fields."""

    key: ClassVar[str]
    """Its key in the instance JSON, which is also its name in `Shop.constraints` and in messages."""
    owner: ClassVar[Literal["instance", "machine", "job", "operation"]]
    """The object of the JSON that has that key."""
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

    def delay(self) -> Delay:
        return Delay()

    def kernel(self, arrays: InstanceArrays) -> Any:
        """A `FurtherConstraint` of `kernels/_arrays/types.py`. Without one, the decoders refuse the shop."""
        return None

    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        """Its fields of `Shop`. Only a constraint that is built into the decoders has fields of its own."""
        return {"_further": {self.key: self.kernel(arrays)}}

    def __eq__(self, other: object) -> bool:
        same = (np.array_equal(getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return type(self) is type(other) and all(same)
