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


Owner = Literal["instance", "machine", "resource", "job", "operation", "option"]


class Entry(NamedTuple):
    """A value that the user gave for a constraint's key."""

    number: int
    """The number of the object that has the key, or else `INSTANCE`. Options count as in a checked instance."""
    place: str
    value: Any


class Source(Protocol):
    """What a constraint may ask of the parser, once the machines and the jobs have been read."""

    strict: bool
    """Whether only the JSON's forms count, and not Python's shorthands."""
    prefix: str
    """What a notice begins with, such as the name of the file."""
    machine_count: int
    names: Names
    clock: Clock
    families: dict[str, int]
    places: dict[str, list[str]]
    """A constraint lists the place of each row of its `times` here, under its key."""

    def machine(self, place: str, value: Any) -> int:
        """Return the number of a machine that is given by number or by name."""

    def job(self, place: str, value: Any) -> int:
        """Return the number of a job that is given by number or by name."""

    def resource(self, place: str, value: Any) -> int:
        """Return the number of a resource that is given by number or by name."""

    def family(self, place: str, value: Any) -> int:
        """Return the number of a setup family. A name that is new gets the next one."""


class Delay(NamedTuple):
    """The most that a constraint can add to a schedule's length. The ticks are chosen by this."""

    noun: str = ""
    until: float = 0
    """The time until which the constraint may hold up all work."""
    each: float = 0
    """The longest that the constraint may make each operation wait."""


class Inspected(NamedTuple):
    """What the checker tells a constraint about the instance."""

    arrays: InstanceArrays
    constraints: "Mapping[str, Constraint]"
    say: Wording


@dataclass(frozen=True, eq=False)
class Constraint(ABC):
    """The data of one constraint of one instance. A subclass adds its arrays as further fields."""

    key: ClassVar[str]
    """The constraint's key in the instance JSON, which is also its name in `Shop.constraints` and in messages."""
    owner: ClassVar[Owner]
    """The object of the JSON that has the key."""
    second_owner: ClassVar[Owner | None] = None
    """Another kind of object that may have the key. Its numbers follow those of the first: resource 0 is machine M."""
    has_default: ClassVar[bool] = False
    """Whether the instance may have the key too, with the value for all owners that lack it."""
    version: ClassVar[int] = 2
    """The first version of the instance JSON that has the key."""
    binds_beside: ClassVar[tuple[str, ...]] = ()
    """The constraints without any of which this one has no effect, if there are such."""
    noun: ClassVar[str]
    """What a planner calls the constraint."""
    assumes_no_overlaps: ClassVar[bool] = False
    """Whether `faults` may only be asked about a schedule in which nothing else is wrong."""
    in_start_rules: ClassVar[bool] = False
    """Whether `StartRules` knows the constraint. Dispatching, fixed operations and the simulation need that."""
    is_simulated: ClassVar[bool] = True
    """Whether the simulation of uncertain times honours the constraint, if that is `in_start_rules`."""

    times: np.ndarray
    """All of the constraint's times. `read` gives them in the user's units, and the instance turns them into ticks."""

    @classmethod
    @abstractmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        """Check the values that were given for the key, of which there is at least one. None means no constraint."""

    @abstractmethod
    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        """Return the key's JSON value for each owner that has one, by number. `times` are in the user's units."""

    @abstractmethod
    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """Yield a sentence for each way in which the schedule breaks the constraint. This must not use a kernel."""

    @property
    def binds(self) -> bool:
        """Whether the constraint can rule out a schedule. If not, it is only kept for writing."""
        return bool(self.times.any())

    def version_needed(self) -> int:
        """Return the first version of the instance JSON that can hold these values."""
        return self.version

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        """Raise an `InputError` if the constraint can't hold in this instance, whose times are in ticks."""
        return

    def delay(self) -> Delay:
        return Delay()

    def waits(self, arrays: InstanceArrays) -> np.ndarray | int:
        """Return the least time from each operation's predecessors to its start, [N], as `StartRules` needs it."""
        return 0

    @abstractmethod
    def kernel(self, arrays: InstanceArrays) -> Any:
        """Return the NumPy arrays for the placement step, as a `SideConstraint` of `kernels/_arrays/`.

        It is None for a constraint that reaches the kernels within the arrays of another.
        """

    def __eq__(self, other: object) -> bool:
        names = (declared.name for declared in fields(self))
        same = (np.array_equal(getattr(self, name), getattr(other, name)) for name in names)
        return type(self) is type(other) and all(same)


@dataclass(frozen=True, eq=False)
class InShopFields(Constraint):
    """A constraint that has public fields in `Shop`, which the fast paths read too. All others are side constraints."""

    version, in_start_rules = 1, True

    @abstractmethod
    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        """Return the values of its fields, by name."""

    def kernel(self, arrays: InstanceArrays) -> None:
        return None


def binding(constraints: Mapping[str, Constraint]) -> list[Constraint]:
    """Return the constraints that can rule out a schedule."""
    keys = {key for key, constraint in constraints.items() if constraint.binds}
    return [c for key, c in constraints.items() if key in keys and keys & {*(c.binds_beside or keys)}]


def without_labels(constraints: Mapping[str, Constraint]) -> dict[str, Constraint]:
    """Leave out the keys that only say how a time is made up. A shop is the same without them."""
    labels = {"pieces"} if "setup_needs" in constraints else {"pieces", "setup"}
    return {key: constraint for key, constraint in constraints.items() if key not in labels}


def side_keys(constraints: Mapping[str, Constraint]) -> list[str]:
    """Return the keys of the side constraints that can rule out a schedule."""
    return [constraint.key for constraint in binding(constraints) if not isinstance(constraint, InShopFields)]


def beyond_start_rules(constraints: Mapping[str, Constraint]) -> list[str]:
    """Return the keys of the constraints that can rule out a schedule, and that `StartRules` doesn't know."""
    return [constraint.key for constraint in binding(constraints) if not constraint.in_start_rules]


def no_times() -> Any:
    """Declare the field `times` of a constraint that has none."""
    return field(default_factory=lambda: np.zeros(0, np.int64), kw_only=True)
