"""Write `reference.md` from the docstrings: python docs/build_reference.py"""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import jfjsp

PAGE = Path(__file__).with_name("reference.md")
_HEAD = """# Reference

All that is listed here stays supported; every other name is private. `docs/build_reference.py` writes this page.
"""


def reference() -> str:
    modules = jfjsp, jfjsp.plots, jfjsp.indicators, jfjsp.kernels
    return "\n".join([_HEAD, *(part for module in modules for part in _module(module)), *_algorithms()])


def _module(module: ModuleType) -> Iterator[str]:
    yield f"## {module.__name__}\n\n{inspect.getdoc(module).partition('>>>')[0].strip()}\n"
    for name in module.__all__:
        item = getattr(module, name)
        if callable(item) and not (module is jfjsp.kernels and inspect.isclass(item) and name in jfjsp.__all__):
            yield f"### {name}\n"
            yield from _class(name, item) if inspect.isclass(item) else [f"`{name}{_signature(item)}`\n", _prose(item)]


def _class(name: str, item: type) -> Iterator[str]:
    fields = _fields(item)
    if inspect.isfunction(vars(item).get("__init__")) and not fields:
        yield f"`{name}{_signature(item)}`\n"
    yield _prose(item)
    entries = [f"- `{field}`{': ' * bool(text)}{text}" for field, text in fields.items()]
    for label, member in vars(item).items():
        function = getattr(member, "fget", None) or getattr(member, "func", None) or getattr(member, "__func__", member)
        if not label.startswith("_") and inspect.isfunction(function):
            call = _signature(function) if callable(member) else ""
            text = re.sub(r"\n(?=.)", "\n  ", _prose(function).strip())
            entries.append(f"- `{label}{call}`{': ' * bool(text)}{text}")
    yield from ["\n".join(entries) + "\n"] if entries else []


def _fields(item: type) -> dict[str, str]:
    """Each with the docstring that follows it in the source."""
    names = (
        [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else getattr(item, "_fields", [])
    )
    texts = (
        dict(re.findall(r'^    (\w+):.*\n    """((?s:.*?))"""', inspect.getsource(item), re.MULTILINE)) if names else {}
    )
    return {name: " ".join(texts.get(name, "").split()) for name in names}


def _signature(function: Any) -> str:
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def _prose(item: Any) -> str:
    """Sections of a docstring become lists."""
    text = re.sub(r"\n {8}", " ", inspect.cleandoc(item.__doc__ or ""))
    text = re.sub(r"^ {4}(\*{0,2}\w+):", r"- `\1`:", text.replace("Args:\n", ""), flags=re.MULTILINE)
    return re.sub(r"^(Raises|Returns):\n(?:- | +)", r"\1 ", text, flags=re.MULTILINE) + "\n"


def _algorithms() -> Iterator[str]:
    yield f"## jfjsp.algorithms\n\n{inspect.getdoc(jfjsp.algorithms)}\n"
    for name in jfjsp.algorithms.__all__:
        yield f"- [`{name}`](algorithms/{name}.md): {inspect.getdoc(getattr(jfjsp.algorithms, name)).splitlines()[0]}"
    yield ""


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
