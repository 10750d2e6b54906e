"""Importing the packages that jfjsp doesn't require, when they are first used."""

import sys
from importlib import import_module
from types import ModuleType


def optional(package: str) -> ModuleType:
    """Import a package, or raise an error with the line that installs it. Each package has an extra of its name."""
    try:
        return import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        name = package.replace("_", "-")
        message = f'this needs {name}, which is missing; run pip install {name}, or pip install "jfjsp[{name}]"'
        raise ModuleNotFoundError(message, name=package) from None


def is_frame(value: object) -> bool:
    """Return whether a value is a pandas `DataFrame`, without importing pandas."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))
