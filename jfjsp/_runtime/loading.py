"""Importing what a user names as `module:name` in a plan or on the command line. This runs the module's code.

Only a plan and a command's arguments lead here. Nothing that was read from a result, a checkpoint or a sweep may.
"""

import contextlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Collection, Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from .._errors import InputError, show, unknown
from .origins import blaming, is_basic, package_of

_imported: dict[str, tuple[ModuleType, str, bytes | None]] = {}
"""The modules that a `Loader` has taken from a user's folder, by name, each with that folder and its source."""


class _Named:
    """Stands for an object that has no `__name__`, and gives it one."""

    def __init__(self, holder: Any, name: str) -> None:
        self.__name__ = name
        self._holder = holder

    def __getattr__(self, attribute: str) -> Any:
        return getattr(self._holder, attribute)


class Loader:
    """Finds the user's code in a folder, in the current folder, and then among the installed packages."""

    def __init__(self, folder: str = "") -> None:
        self._folders = list(dict.fromkeys(map(os.path.realpath, (folder, ""))))
        self.used = False
        """Whether any code has been named."""

    def algorithm(self, word: str, built_in: Collection[str]) -> Any:
        """Return a built-in algorithm's name as it is, and else the module or object that the `word` names."""
        if word in built_in:
            return word
        if ":" not in word and not word.endswith(".py") and not self._finds(word):
            raise InputError(f"{unknown('algorithm', word, built_in)}; or name your own as module:name")
        found = self._load(word)
        return found if hasattr(found, "__name__") else _Named(found, word.rpartition(":")[2].rpartition(".")[2])

    def objective(self, word: str) -> Any:
        """Return the function that `module:name` names, and any other word as it is."""
        if ":" not in word:
            return word
        if not callable(function := self._load(word)):
            raise InputError(f"the objective {word} must be a function, not {show(function)}")
        return function

    @contextlib.contextmanager
    def on_path(self, *, first: bool = False) -> Iterator[None]:
        """Let the code that was named import its neighbours. Unless they come `first`, they hide no other module."""
        if not self.used:
            yield
            return
        path = list(sys.path)
        before = dict(sys.modules)
        writes_none = sys.dont_write_bytecode
        sys.path[:] = [*self._folders, *path] if first else [*path, *self._folders]
        during = list(sys.path)
        sys.dont_write_bytecode = True  # a cached file would hide an edit that is made within the same second
        try:
            yield
        finally:
            sys.dont_write_bytecode = writes_none
            sys.path[:] = [*path, *(entry for entry in sys.path if entry not in during)]
            self._remember(sys.modules.keys() - before.keys())

    def _load(self, reference: str) -> Any:
        module, colon, name = reference.partition(":")
        if module.endswith(".py") or not _is_dotted(module) or (colon and not _is_dotted(name)):
            raise InputError(
                f"{show(reference)} is not of the form module:name; for greedy in methods.py, write methods:greedy"
            )
        if not self._finds(module):
            places = " or ".join(self._folders)
            raise InputError(f"{reference}: no module {package_of(module)} is installed, or in {places}")
        if not self.used:
            self.used = True
            self._forget_outdated()
        self._expect_no_namesake(package_of(module))
        with self.on_path(first=True), blaming(f"importing {module}"):
            found: Any = importlib.import_module(module)
        for part in filter(None, name.split(".")):
            if not hasattr(found, part):
                raise InputError(f"{reference}: {unknown('name', part, [n for n in dir(found) if n[0] != '_'])}")
            found = getattr(found, part)
        return found

    def _finds(self, module: str) -> bool:
        """Say whether a module's top package exists, without running it."""
        importlib.invalidate_caches()
        package = package_of(module)
        if not _is_dotted(module):
            return False
        if package in sys.modules and package not in _imported:
            return True
        return any(PathFinder.find_spec(package, path) for path in (self._folders, None)) or (
            package not in sys.modules and importlib.util.find_spec(package) is not None
        )

    def _expect_no_namesake(self, package: str) -> None:
        """Refuse a file that Python would pass over, since it has imported another module of that name."""
        spec = PathFinder.find_spec(package, self._folders)
        if spec is not None and spec.origin is not None and package in sys.modules:
            file = getattr(sys.modules[package], "__file__", None)
            if file is None or os.path.realpath(file) != os.path.realpath(spec.origin):
                raise InputError(f"{spec.origin}: the name {package} is taken by {file or 'another module'}; rename it")

    def _remember(self, names: Collection[str]) -> None:
        for name in (name for name in names if not is_basic(name)):  # the folder may be a clone of jfjsp
            module = sys.modules[name]
            file = getattr(module, "__file__", None)
            place = str(file or next(iter(getattr(module, "__path__", ())), ""))
            for folder in self._folders:
                top = os.path.join(folder, package_of(name))
                if place in (top, f"{top}.py") or place.startswith(top + os.sep):
                    _imported[name] = module, folder, _source(module)

    def _forget_outdated(self) -> None:
        """Have an earlier plan's modules imported anew, if one was edited since or this plan would find another."""

        def is_current(name: str, module: ModuleType, folder: str, source: bytes | None) -> bool:
            holders = (place for place in self._folders if PathFinder.find_spec(package_of(name), [place]))
            return next(holders, None) == folder and _source(module) == source

        if not all(is_current(name, *known) for name, known in _imported.items()):
            for name, (module, _, _) in _imported.items():
                if sys.modules.get(name) is module:
                    del sys.modules[name]
            _imported.clear()


def _is_dotted(name: str) -> bool:
    return all(part.isidentifier() for part in name.split("."))


def _source(module: ModuleType) -> bytes | None:
    try:
        return Path(module.__file__ or "").read_bytes()
    except (OSError, AttributeError):
        return None
