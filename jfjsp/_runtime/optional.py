"""Importing the packages that jfjsp doesn't require, when they are first used."""

import sys
from importlib import import_module
from types import ModuleType


def optional(package: str) -> ModuleType:
    """The package, or an error with the line that installs it. Each has an extra of its own name."""
    try:
        return import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        name = package.replace("_", "-")
        message = f'this needs {name}, which is missing; run pip install {name}, or pip install "jfjsp[{name}]"'
        raise ModuleNotFoundError(message, name=package) from None


def is_frame(value: object) -> bool:
    """Whether it is a pandas `DataFrame`. Nobody can have one unless pandas has been imported."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))
