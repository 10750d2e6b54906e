"""What a function's compiled code does, apart from its layout in a file, and which names it takes from outside."""

import dis
import re
from collections.abc import Iterator
from itertools import takewhile
from types import CodeType
from typing import Any, NamedTuple

# These instructions come and go with line breaks, and with whether a name was imported in the same file or cell.
_WITHOUT_EFFECT = {"NOP", "EXTENDED_ARG", "RESUME", "PUSH_NULL", "NOT_TAKEN"}
_ABOUT_THE_SOURCE = "__doc__", "__firstlineno__"
_JUMPS = {*dis.hasjrel, *dis.hasjabs}
_NAMING = {*dis.hasname, *dis.haslocal, *dis.hasfree}


class Step(NamedTuple):
    """One instruction. Its argument is a constant, a name, a number, or the index of the step to jump to."""

    action: str
    argument: Any


class Read(NamedTuple):
    """A global or a variable of a closure that some code reads, as in `name.attribute.attribute`."""

    is_global: bool
    name: str
    attributes: tuple[str, ...]


class Import(NamedTuple):
    """An import statement within a function, with the arguments of `__import__`."""

    module: str
    names: tuple[str, ...]
    level: int


def outline(code: CodeType) -> list[Any]:
    """Return all that decides what the code does: its arguments, steps and handlers, but no lines or docstring."""
    steps, index_at = _steps(code)
    entries = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    handlers = [(index_at[entry.start], index_at[entry.end], index_at[entry.target]) for entry in entries]
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
    stars = code.co_flags & 0b1100  # whether it takes *args and **kwargs
    return [counts, stars, code.co_varnames, handlers, *(part for step in steps for part in step)]


def needs(code: CodeType, closure: frozenset[str]) -> Iterator[Read | Import]:
    """Yield what the code takes from its module, from its `closure` and by importing, with its inner functions."""
    steps, _ = _steps(code)
    for index, (action, argument) in enumerate(steps):
        is_global = action in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
        if is_global or (action.startswith("LOAD") and action.endswith("DEREF") and argument in closure):
            chain = takewhile(lambda step: step.action == "LOAD_ATTR", steps[index + 1 :])
            yield Read(is_global, argument, tuple(step.argument for step in chain))
        elif action == "IMPORT_NAME":
            yield Import(argument, steps[index - 1].argument or (), steps[index - 2].argument)
        elif isinstance(argument, CodeType):
            yield from needs(argument, closure & set(argument.co_freevars))


def _steps(code: CodeType) -> tuple[list[Step], dict[int, int]]:
    """Return the steps of the code, and the index of the step at each offset in its bytes."""
    steps: list[Step] = []
    index_at = {}
    jumps = []
    for instruction in dis.get_instructions(code):
        index_at[instruction.offset] = len(steps)
        action = instruction.opname.replace("LOAD_METHOD", "LOAD_ATTR").replace("_BORROW", "")
        if action in _WITHOUT_EFFECT:
            continue
        if action == "STORE_NAME" and instruction.argval in _ABOUT_THE_SOURCE:
            steps.pop()
        elif len(pair := re.findall("(?:LOAD|STORE)_FAST", action)) == 2:  # Python 3.13 joins two on one line
            steps += map(Step, pair, instruction.argval)
        elif instruction.opcode in dis.hasconst:
            steps.append(Step(action, code.co_consts[instruction.arg or 0]))
        elif instruction.opcode in _JUMPS:
            jumps.append(len(steps))
            steps.append(Step(action, instruction.argval))
        else:
            steps.append(Step(action, instruction.argval if instruction.opcode in _NAMING else instruction.arg))
    for offset in range(len(code.co_code), -1, -2):  # a handler's range may end between two instructions
        index_at.setdefault(offset, index_at.get(offset + 2, len(steps)))
    for index in jumps:
        steps[index] = Step(steps[index].action, index_at[steps[index].argument])
    return steps, index_at
