"""The list of commands, and the parser that is put together from them."""

import argparse
from typing import Any, NoReturn

from .._errors import InputError, unknown
from .._version import VERSION
from .commands import (
    check,
    compare,
    convert,
    diff,
    dispatch,
    doctor,
    explain,
    generate,
    info,
    learn_rule,
    list_benchmarks,
    replan,
    report,
    solve,
    sweep,
    warm,
)

COMMANDS = {
    "solve": solve,
    "replan": replan,
    "dispatch": dispatch,
    "learn-rule": learn_rule,
    "explain": explain,
    "diff": diff,
    "info": info,
    "check": check,
    "convert": convert,
    "list": list_benchmarks,
    "report": report,
    "generate": generate,
    "sweep": sweep,
    "compare": compare,
    "warm": warm,
    "doctor": doctor,
}
"""The module of each command. It has `SUMMARY`, `EXAMPLES`, `add_arguments`, and `run`, which gives the exit status."""

_STATUS = (
    "exit status: 0 for success, 1 for a fault, a failed run or a missed deadline, 2 for bad input,\n"
    "3 if another process is missing"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Without abbreviations, a new flag can never break a script.
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parse(words: list[str]) -> argparse.Namespace:
    examples = [
        line for module in COMMANDS.values() for line in module.EXAMPLES[: 2 if len(module.EXAMPLES) > 2 else 1]
    ]
    description = "Multi-objective flexible job-shop scheduling on JAX."
    parser = _Parser(prog="jfjsp", description=description, epilog=f"{_epilog(examples)}\n\n{_STATUS}")
    parser.add_argument("--version", action="version", version=f"jfjsp {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY, epilog=_epilog(module.EXAMPLES))
        )
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        raise unknown("command", words[0], COMMANDS)
    arguments, others = parser.parse_known_args(words or ["--help"])
    command = commands.choices[arguments.command]
    if others and others[0].startswith("--"):
        flags = [action.option_strings[-1] for action in command._actions if action.option_strings]
        raise unknown("option", others[0].partition("=")[0], flags)
    if others:
        command.error(f"unexpected argument {others[0]!r}")
    return arguments


def _epilog(examples: list[str]) -> str:
    return "examples:\n  " + "\n  ".join(examples)
