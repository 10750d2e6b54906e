"""`Instance`: the model's data, with a constructor for Python, files to save to, and the arrays for kernels."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Self

from .._errors import InputError, show
from .._io.tables.roles.saved import expect_sound, save_reading
from .._io.writing import write_instance
from .._model.constraints import keys_of
from .._model.instance import InstanceData
from .._model.parsing.document import from_arguments, replaced, to_document
from .._report.html.notebook import instance_summary
from .._runtime.files import PathLike

if TYPE_CHECKING:
    from ..kernels import Shop


class Instance(InstanceData):
    """A flexible job shop. The arguments are the keys of the instance JSON, and take shorthands too.

    Args:
        jobs: A list of jobs. A job is the list of its operations in order, or a dict with `operations` and any of
            `name`, `release`, `due`, `weight`, `deadline`, `quantity`, `details` and `after`. An operation is its
            options, or a dict with `options` and any of `name`, `step`, `details`, `family`, `volume`, `needs`, `lag`,
            `resumable`, `fixed`, `actual`, `planned_start` and `planned_machine`.
            Options are a dict from machine to time, one (machine, time) pair, or a list of such pairs or of dicts
            with `machine`, `time` and perhaps `variance`, `cost`, `energy`, `needs`, `setup`, `setup_needs`,
            `first_lot` and `last_lot`. A machine is given by its number from 0, or by its name.
        machines: A count, or a list of names or of dicts with any of `name`, `capacity`, `shifts`, `idle_power` and
            `unavailable`, a list of (from, until) windows. By default there is one more than the highest that is used.
        release: The earliest start of each job; by default 0.
        due: The due date of each job, or None for a job that is never tardy.
        weight: The weight of each job; by default 1.
        setups: Dicts with `machine`, `from`, `to` and `time`, or tuples of those: the least time between
            consecutive operations of those families on that machine.
        no_wait: Whether each operation must start just as the one before it in its job ends.
        name: A label for output.
        time_unit: "seconds", "minutes", "hours", "days" or "weeks", for output.
        start: The calendar date of time 0, for shifts and for output. It needs a `time_unit`.
        data: Your own arrays of numbers by name, of any shapes, which your objectives find in `shop.data`. They are
            never scaled to ticks.
        **constraints: The other keys of the instance JSON: `resources`, `shifts`, `holidays`, `resumable`, `transport`
            and `now`. Resources may also be a list of names, or a dict from name to count.

    Raises:
        InputError: If the arguments describe no valid shop. The message has the place and the cause.
    """

    def __init__(
        self,
        jobs: Iterable[Any],
        *,
        machines: int | Iterable[Any] | None = None,
        release: Iterable[float] | None = None,
        due: Iterable[float | None] | None = None,
        weight: Iterable[float] | None = None,
        setups: Iterable[Any] | None = None,
        no_wait: bool = False,
        name: str = "",
        time_unit: str | None = None,
        start: str | date | None = None,
        data: Mapping[str, Any] | None = None,
        **constraints: Any,
    ) -> None:
        for key in constraints.keys() - keys_of("instance"):
            raise TypeError(f"Instance() got an unexpected keyword argument {key!r}")
        fields = {"jobs": jobs, "machines": machines, "release": release, "due": due, "weight": weight}
        labels = {"name": name, "time_unit": time_unit, "start": start}
        others = {"setups": setups, "no_wait": no_wait, "data": data}
        vars(self).update(vars(from_arguments(fields | labels | others | constraints)))

    _explanation: Sequence[str] = ()
    """Lines that say how the sheets and columns of the instance's file were understood."""
    _further_files: Mapping[str, str] = {}
    """The files of shifts, orders and so on that were read with it, by argument."""

    @classmethod
    def _of(cls, data: InstanceData) -> Self:
        instance = cls.__new__(cls)
        vars(instance).update(vars(data))
        return instance

    def to_dict(self) -> dict[str, Any]:
        """Convert the whole instance to plain lists and dicts.

        Returns:
            The document that `save` writes as JSON.
        """
        return to_document(self)

    def save(self, path: PathLike) -> None:
        """Write the instance to a file. An older file is replaced whole or not at all.

        Args:
            path: A name that ends in `.fjs`, `.csv`, `.tsv` or `.xlsx` gets that format, and any other gets JSON.

        Raises:
            InputError: If the format can't hold the whole shop.
        """
        write_instance(self, path)

    def save_reading(self, path: PathLike) -> None:
        """Write what each sheet and column of the instance's tables was taken for, with the options of reading.

        Args:
            path: The TOML file, which you may edit and give to `read` as `reading`.

        Raises:
            InputError: If the instance was not read from tables.
        """
        if self._reading is None:
            raise InputError(f"{path}: {show(self.name)} was not read from a table, so there is no reading to save")
        expect_sound(self._reading, "the stored reading")
        save_reading(self._reading, self._further_files, path)

    def replace(self, **changes: Any) -> "Instance":
        """Copy the instance with some changes, as in `instance.replace(no_wait=True)`.

        Args:
            **changes: New values for any of the constructor's arguments. `data` replaces all of the arrays. Without it
                they stay, with a `Notice` if the jobs, operations, options or machines change.

        Returns:
            The changed copy.
        """
        return Instance._of(replaced(self, changes))

    @property
    def shop(self) -> "Shop":
        """The arrays that kernels take, with times in ticks: `shop.scale` of them make one time unit."""
        from .._model.shop import has_64_bits, shop_of  # which imports JAX

        shops = vars(self).setdefault("_shops", {})
        is_wide = bool(self._data) and has_64_bits()  # the types of the data depend on that setting
        if is_wide not in shops:
            shops[is_wide] = shop_of(self)
        return shops[is_wide]

    def _repr_html_(self) -> str:
        return instance_summary(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_shops"}


def as_instance(value: object) -> Instance:
    """Return `value` if it is an `Instance`, and else raise an `InputError`."""
    if not isinstance(value, Instance):
        raise InputError(f"expected a jfjsp.Instance, not {show(value)}; jfjsp.read(path) makes one from a file")
    return value
