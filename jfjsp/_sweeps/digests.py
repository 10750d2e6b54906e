"""A digest of a user's code with all the values that it reads, which is the same from one process to the next.

It follows the objects in memory: from a function to its bytecode, defaults, closure and the globals that it names, and
on from those. Source files would not do, since notebooks have none, and a file may have been edited after its import.
Nor would a trace by JAX, which holds our kernels and so changes with an upgrade. A library's functions and classes
count by name. `docs/reference/sweeps.md` lists the limits.
"""

import contextlib
import copyreg
import dataclasses
import functools
import hashlib
import importlib.metadata
import importlib.util
import io
import sys
import threading
import types
import weakref
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

import jax
import numpy as np

from .._api.instance import Instance
from .._errors import notice
from .._runtime.origins import is_basic, is_installed, package_of
from . import bytecode

_ATOMS = type(None), type(...), bool, float, complex, str, bytes, range
_WITHOUT_VALUE = io.IOBase, threading.local, type(threading.Lock()), type(threading.RLock()), weakref.WeakKeyDictionary
_ONLY_WRITING = "append", "extend", "add"  # a log that a function only adds to can't change what it returns
_HEAP_TYPE = 1 << 9  # the flag of a class that was made at run time
# The entries of a class, a module or a function that Python keeps for itself, and that may differ between processes.
_BOOKKEEPING = frozenset(
    f"__{name}__"
    for names in (
        "doc module name qualname dict weakref slotnames firstlineno static_attributes orig_bases parameters",
        "annotations annotate annotate_func annotations_cache conditional_annotations type_params signature",
        "builtins cached file loader package path spec warningregistry",
    )
    for name in names.split()
) | {"_abc_impl"}


def code_digest(*roots: Any) -> str:
    """Hash some of the user's functions, classes or other values, with everything that they lead to."""
    homes = {package_of(getattr(getattr(root, "func", root), "__module__", None)) for root in roots}
    return _Walk(homes, {}).digest(roots)


class _Walk:
    """Hashes a value as its own description, followed by the values that it is made of."""

    def __init__(self, homes: set[str], seen: dict[int, tuple[int, Any]]) -> None:
        self._homes = homes  # the packages of the roots, which are the user's even if they are installed
        self._seen = seen  # by id: the turn at which an object was met, and the object, which keeps the id taken

    def digest(self, root: Any) -> str:
        hashed = hashlib.sha256()
        waiting = [root]
        while waiting:
            description, parts = self._described(waiting.pop())
            waiting += reversed(parts := list(parts))
            hashed.update(f"{description!r} {len(parts)}\n".encode())
        return hashed.hexdigest()

    def _described(self, value: Any) -> tuple[Any, Iterable[Any]]:
        """Return a value's description, whose `repr` is the same in every process, and the values within it."""
        kind = type(value)
        if kind in _ATOMS:
            return value, ()
        if kind is int:
            return ("int", hex(value)), ()
        if kind is tuple:
            return "tuple", value
        if kind in (set, frozenset):  # their order differs between processes
            return ("set", sorted(_Walk(self._homes, dict(self._seen)).digest(member) for member in value)), ()
        if kind is types.CodeType:
            return "code", bytecode.outline(value)
        if kind is np.ndarray or isinstance(value, np.generic | jax.Array):
            return _array(value)
        if (name := self._library_name(value)) is not None:
            return name, ()
        if id(value) in self._seen:
            return ("seen", self._seen[id(value)][0]), ()
        self._seen[id(value)] = len(self._seen), value
        return "object", self._parts(value)

    def _parts(self, value: Any) -> Iterable[Any]:
        """Return the values that an object is made of, beginning with one that tells its kind."""
        kind = type(value)
        if kind is list:
            return "list", *value
        if kind in (dict, types.MappingProxyType):
            return "dict", *value.items()
        if kind is types.FunctionType:
            return "function", *self._function(value)
        if kind is types.MethodType:
            return "method", value.__func__, value.__self__
        if isinstance(value, type):
            return "class", value.__name__, value.__bases__, *_entries(value)
        if isinstance(value, types.ModuleType):
            return "module", *_entries(value)
        if isinstance(value, functools.partial):
            return kind, value.func, value.args, *value.keywords.items()
        if isinstance(value, property):
            return kind, value.fget, value.fset
        if isinstance(value, functools.cached_property):
            return kind, value.func
        if isinstance(value, dataclasses.Field):
            return kind, value.name, value.default, value.default_factory, value.metadata
        if isinstance(value, Instance):
            return "instance", value.to_dict()
        if isinstance(value, _WITHOUT_VALUE):
            return ("no value",)
        if self._library_name(kind) and hasattr(value, "__wrapped__"):  # such as jit, cache or staticmethod
            return kind, value.__wrapped__, *(entry for entry in _entries(value) if self._is_users_function(entry[1]))
        if package_of(kind.__module__) == "jfjsp" and dataclasses.is_dataclass(value):  # a release may add fields
            fields = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
            return kind, *((field.name, held) for field, held in fields if not _is_default(held, field.default))
        return kind, *self._state(value)

    def _function(self, function: types.FunctionType) -> Iterator[Any]:
        code = function.__code__
        cells = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # the variable has no value yet
                cells[name] = cell.cell_contents
        if not self._is_users_function(function):  # a library made it, as `jax.vmap` does
            yield from (_public_part(_home(function)), function.__name__, *cells.values())
            return
        yield from (code, function.__defaults__, function.__kwdefaults__, *_entries(function))
        for need in dict.fromkeys(bytecode.needs(code, frozenset(cells))):
            if isinstance(need, bytecode.Import):
                yield self._imported(need, function.__globals__)
            elif need.name in (scope := function.__globals__ if need.is_global else cells):
                yield need.name, self._followed(scope[need.name], need.attributes)

    def _followed(self, value: Any, attributes: tuple[str, ...]) -> Any:
        """Follow `value.a.b` through plain entries, so that the others of a module or an object don't count."""
        for name in attributes:
            if type(value) in (list, set) and name in _ONLY_WRITING:
                return None
            if isinstance(value, type) or self._library_name(value) or hasattr(type(value), name):
                break
            if name not in getattr(value, "__dict__", ()):
                break
            value = vars(value)[name]
        return value

    def _imported(self, statement: bytecode.Import, scope: dict[str, Any]) -> Any:
        """Return what an import within a function gives. A library is not imported for this."""
        try:
            package = package_of(scope["__package__"] if statement.level else statement.module)
            if self._is_library(package):
                return _version(package)
            module = __import__(statement.module, scope, None, statement.names, statement.level)
            return tuple(getattr(module, name) for name in statement.names) or module
        except Exception:  # the function will meet the error itself, if it gets that far
            return None

    def _state(self, value: Any) -> Iterator[Any]:
        """Yield what an object holds: its attributes if its class is all the user's, else what pickle would take."""
        kind = type(value)
        if not any(map(self._library_name, kind.__mro__[:-1])):
            state = object.__getstate__(value)
            for entries in state if isinstance(state, tuple) else (state,):  # the second has those in slots
                for name, held in sorted((entries or {}).items()):
                    if not isinstance(getattr(kind, name, None), functools.cached_property):
                        yield name, held
            return
        try:
            reducer: Any = copyreg.dispatch_table.get(kind)
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            if hasattr(value, "__dict__"):
                yield from _entries(value)
            elif kind is not types.GetSetDescriptorType:
                notice(f"your code reads a {kind.__name__}, and a sweep can't tell when the value of that has changed")
            return
        if isinstance(reduced, str):
            yield reduced
        else:
            yield from (*reduced[:3], *(tuple(items or ()) for items in reduced[3:5]))

    def _library_name(self, value: Any) -> tuple[str, ...] | None:
        """Return the name of a library's module, class or function, or None for any other value."""
        if isinstance(value, types.ModuleType):
            return (value.__name__, _version(value.__name__)) if self._is_library(value.__name__) else None
        if not callable(value) or not isinstance(name := getattr(value, "__name__", None), str):
            return None
        module = getattr(value, "__module__", None)
        if not isinstance(module, str) or not self._is_library(module):
            return None
        is_theirs = getattr(sys.modules.get(module), name, None) is value
        if isinstance(value, type):  # a user's class from `exec`, `type` or `make_dataclass` may claim these modules
            is_theirs |= not value.__flags__ & _HEAP_TYPE or module not in ("builtins", "types", "abc")
        return (_public_part(module), name, _version(module)) if is_theirs else None

    def _is_users_function(self, value: Any) -> bool:
        return isinstance(value, types.FunctionType) and not self._is_library(_home(value))

    def _is_library(self, module: str) -> bool:
        package = package_of(module)
        if is_basic(package):
            return True
        if package in self._homes or package == "__main__":
            return False
        try:
            spec = importlib.util.find_spec(package)
        except (ValueError, ImportError):  # a module that was made in memory
            return False
        places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
        return any(map(is_installed, places))


def _home(function: types.FunctionType) -> str:
    """Return the name of the module that defines a function. A wrapper's `__module__` is that of what it wraps."""
    return str(function.__globals__.get("__name__"))


def _public_part(module: str) -> str:
    """Cut a module's name before its first private part, since a release may move what is in those."""
    first, *rest = module.split(".")
    return ".".join([first, *takewhile(lambda part: not part.startswith("_"), rest)])


@functools.cache
def _version(module: str) -> str:
    """Return a library's release. That of jfjsp, JAX, NumPy or SciPy is left out, so an upgrade repeats no run."""
    if not is_basic(module):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            return importlib.metadata.version(package_of(module))
    return ""


def _entries(holder: Any) -> list[tuple[str, Any]]:
    return sorted(entry for entry in getattr(holder, "__dict__", {}).items() if entry[0] not in _BOOKKEEPING)


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (type(value) is type(default) and value == default)


def _array(value: Any) -> tuple[Any, Iterable[Any]]:
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        return str(value.dtype), [jax.random.key_data(value)]
    array = np.asarray(value)
    if array.dtype.hasobject:
        return ("array", array.shape), array.ravel().tolist()
    if array is value and array.dtype.kind in "fiu" and array.dtype.itemsize == 8:
        _forget_stale_copy(array)
    return ("array", array.shape, str(array.dtype), hashlib.sha256(array.tobytes()).hexdigest()), ()


def _forget_stale_copy(array: np.ndarray) -> None:
    """Make JAX see a 64-bit array as the digest does. A kept trace may hold a 32-bit copy from before it changed."""
    with np.errstate(all="ignore"):
        seen = np.asarray(jax.device_put(array))
        if not np.array_equal(seen, array.astype(seen.dtype), equal_nan=True):
            jax.clear_caches()
