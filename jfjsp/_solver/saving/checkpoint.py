"""A run between two generations, as one file: a NumPy `.npz` without pickles."""

import contextlib
import io
import json
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..._errors import InputError, notice, real_number
from ..._io.json.former_defaults import with_former_defaults
from ..._model.arrays import ExactSchedule
from ..._runtime.files import expect_format, write_bytes
from ...kernels._arrays.types import Population
from ...kernels._selection.archive import Archive
from ..islands.programs import Snapshot, is_key
from ..running.warm_start import Start
from ..settings.task import Task, versions

FORMAT, VERSION = "jfjsp-checkpoint", 1
FILE = "checkpoint.npz"
_SECONDS_APART = 10
_WORK_FOR_A_SAVE = 50
"""The least time between two saves by default, as a multiple of the time that a save takes."""
_KINDS = {"generation": int, "seconds": float, "settings": dict, "rules": dict, "history": list, "instance": dict}


class Checkpoint(NamedTuple):
    """The contents of a checkpoint's file."""

    path: Path
    generation: int
    seconds: float
    settings: dict[str, Any]
    """The settings, in the form in which a result stores them."""
    rules: dict[str, Any]
    """The stop rules that the user gave."""
    history: list[dict[str, Any]]
    instance: dict[str, Any]
    versions: dict[str, str]
    stage: dict[str, Any] | None
    """Where the search for the ideal point stands, while that lasts."""
    arrays: dict[str, np.ndarray]
    evaluations: int | None
    """The evaluations so far. They are None if the algorithm doesn't count them, or the release didn't."""
    fronts: list[dict[str, Any]]
    """The fronts that the run has kept so far, in the form in which a result stores them."""

    @property
    def padded_operations(self) -> int | None:
        """The length of the stored genes. A resumed run keeps it, since size classes differ by device and release."""
        genes = self.arrays.get("archive/machine")
        return genes.shape[1] if genes is not None and genes.ndim == 2 else None

    def snapshot(self, outline: Snapshot, convert: Callable[[Population], Any] | None = None) -> Snapshot:
        """Return the stored arrays in the form of `outline`.

        An older archive may have genes where `outline` has whole schedules. `convert` then makes those of the genes.
        """

        def restored(name: str, like: Any) -> Any:
            stored = jax.eval_shape(jax.random.key_data, like) if is_key(like) else like
            array: Any = self.arrays.get(name)
            if array is not None and stored.dtype.itemsize == 8 and np.can_cast(array.dtype, stored.dtype):
                array = array.astype(stored.dtype)  # earlier releases narrowed a user's 64-bit values
            if array is not None and name.endswith("values") and (array.dtype, stored.dtype) == (np.int32, np.float32):
                array = array.astype(np.float32)  # earlier releases had no floats for large sums
            if array is None or (array.shape, array.dtype) != (stored.shape, stored.dtype):
                raise InputError(f"{self.path}: its array {name} doesn't fit this algorithm's state")
            return (
                jax.random.wrap_key_data(array, impl=jax.random.key_impl(jnp.zeros((), like.dtype)))
                if is_key(like)
                else array
            )

        empty = outline.archive
        filled = restored("archive/filled", empty.filled)
        genes: Any = jax.tree.map(np.copy, empty.population)
        like = empty.population.machine[filled]
        has_genes = np.shape(self.arrays.get("archive/order", ())) == like.shape
        is_older = convert is not None and has_genes and genes.order.shape != genes.machine.shape
        kept = Population(
            restored("archive/machine", like), restored("archive/order", like if is_older else genes.order[filled])
        )
        genes.machine[filled], genes.order[filled] = convert(kept) if convert and is_older else kept
        states = jax.tree.map_with_path(lambda path, like: restored(_name(path), like), outline.states)
        excess = None if empty.excess is None else restored("archive/excess", empty.excess)
        archive = Archive(genes, restored("archive/values", empty.values), filled, excess)
        return Snapshot(self.generation, states, archive, self.evaluations)

    def start(self) -> Start | None:
        if "start/values" not in self.arrays:
            return None
        genes = Population(*(self.arrays[f"start/{name}"] for name in Population._fields))  # type: ignore[arg-type]
        schedules = self.arrays.get("start/schedules")
        picks = self.arrays.get("start/resources")
        given = None if schedules is None else ExactSchedule(*schedules[:3])._replace(resources=picks)
        return Start(genes, self.arrays["start/values"], given, self.arrays.get("start/excess"))


def _name(path: Any) -> str:
    return "state/" + jax.tree_util.keystr(path, simple=True, separator="/")


def read_checkpoint(path: Path) -> Checkpoint | None:
    try:
        with np.load(path, allow_pickle=False) as file:
            if file.zip.testzip() is not None:
                raise ValueError("a checksum fails")
            arrays = dict(file)
        about = json.loads(arrays.pop("about").tobytes())
        expect_format(about, FORMAT, VERSION, path)
        if not all(isinstance(about[key], kind) for key, kind in _KINDS.items()):
            raise ValueError("a field has the wrong type")
        about["settings"] = with_former_defaults(about["settings"])
        # The first releases knew no budget. No run has one by default, so one that is in the settings was given.
        about = {"evaluations": None, "fronts": []} | about
        about["rules"]["evaluations"] = about["settings"].setdefault("evaluations", None)
        keys = *_KINDS, "versions", "stage", "evaluations", "fronts"
        return Checkpoint(path, **{key: about[key] for key in keys}, arrays=arrays)
    except FileNotFoundError:
        return None
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path}: can't read it: {error.strerror}") from None
    except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: the checkpoint is damaged; restore a copy, or delete it to begin anew") from None


def saving_interval(seconds: Any) -> float | None:
    return None if seconds is None else real_number("checkpoint_every", seconds, 0)


class SaveTimer:
    """Says when the next save is due."""

    def __init__(self, interval: float | None, *, at_end: bool = False) -> None:
        """Save every `interval` seconds, or by the cost of a save if that is None, and with `at_end` at the end too."""
        self._interval, self.at_end = interval, at_end
        self.closed = False
        """Whether saving is over. What a run does after an interrupt only serves to return some result."""
        self._next = time.monotonic() + (_SECONDS_APART if interval is None else interval)

    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    @contextlib.contextmanager
    def saving(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        usual = max(_SECONDS_APART, _WORK_FOR_A_SAVE * (time.monotonic() - began))
        self._next = time.monotonic() + (usual if self._interval is None else self._interval)


class CheckpointWriter:
    """Saves one run. Where there are several processes, all gather the state and one `writes`."""

    def __init__(self, path: Path, task: Task, rules: dict[str, Any], *, writes: bool = True) -> None:
        self.path, self.task, self._rules, self._writes = path, task, rules, writes
        self.start: Start | None = None
        self.stage: dict[str, Any] | None = None
        self.last_saved: int | None = None
        self._failing = False

    def write(
        self, snapshot: Snapshot, history: list[dict[str, Any]], fronts: list[dict[str, Any]], seconds: float
    ) -> None:
        """Write the checkpoint. A failure gives a notice, and doesn't end the run."""
        if not self._writes:
            return
        about = {"format": FORMAT, "version": VERSION, "generation": snapshot.generation, "seconds": float(seconds)}
        about |= {
            "settings": self.task.stored_settings(),
            "rules": self._rules,
            "stage": self.stage,
            "history": history,
            "evaluations": snapshot.evaluations,
            "fronts": fronts,
        }
        about |= {"versions": versions(), "instance": self._instance}
        arrays = self._arrays(snapshot) | {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)}
        np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
        try:
            write_bytes(self.path, [file.getvalue()])
            self.last_saved, self._failing = snapshot.generation, False
        except InputError as error:
            if not self._failing:
                notice(f"{error}; an earlier checkpoint stays as it is")
            self._failing = True

    @cached_property
    def _instance(self) -> dict[str, Any]:
        return self.task.instance.to_dict()

    def _arrays(self, snapshot: Snapshot) -> dict[str, Any]:
        genes, values, filled, excess = snapshot.archive
        leaves = jax.tree.leaves_with_path(snapshot.states)
        arrays = {_name(path): jax.random.key_data(leaf) if is_key(leaf) else leaf for path, leaf in leaves}
        arrays |= {f"archive/{name}": rows[filled] for name, rows in genes._asdict().items()}
        arrays |= {"archive/values": values, "archive/filled": filled}
        arrays |= {} if excess is None else {"archive/excess": excess}
        if self.start is not None:
            parts = self.start.population._asdict() | {"values": self.start.values, "excess": self.start.excess}
            if (given := self.start.schedules) is not None:
                parts |= {"schedules": given[:3], "resources": given.resources}
            arrays |= {f"start/{name}": np.asarray(part) for name, part in parts.items() if part is not None}
        return arrays
