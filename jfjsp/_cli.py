"""The commands. Results go to standard output; progress, notes and errors go to standard error."""

import gc
import json
import os
import sys
import time
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

from ._arguments import parse
from ._checker import check
from ._compiling import all_compiled_by
from ._errors import InputError, Notice, counted, show
from ._files import ensure_writable, write_text
from ._generate import demo, generate
from ._instance import Instance
from ._instance_file import json_lines
from ._reading import read
from ._result import Result
from ._terminal import number, printable, table
from ._text_layouts import fjs_lines

_FAULTS_SHOWN = 50
_SECONDS_TO_FILL_THE_CACHE = 3

_REASONS = {
    "time_limit": "at the time limit",
    "generations": "at the last generation",
    "patience": "for lack of progress",
    "target": "at the target",
    "optimal": "at a proved optimum",
    "interrupt": "by Ctrl-C",
}


def main(words: list[str] | None = None) -> int:
    began = time.monotonic()
    gc.set_threshold(50_000)  # importing JAX and tracing make many objects and little garbage
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = lambda message, *_, **__: _say(f"note: {message}")
            arguments = parse(sys.argv[1:] if words is None else words)
            arguments.began = began
            commands = {"solve": _solve, "info": _info, "check": _check, "generate": _generate}
            status = commands[arguments.command](arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        _say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return 141


def _say(message: str) -> None:
    print(printable(f"jfjsp: {message}"), file=sys.stderr)


def _instance(arguments: Namespace) -> Instance:
    built_in = arguments.source == "demo" and not os.path.isfile("demo")
    instance = demo() if built_in else read(arguments.source, format=arguments.format)
    return instance._with_no_wait() if arguments.no_wait else instance


def _info(arguments: Namespace) -> int:
    info = _instance(arguments).info()
    lines = (f"{key:14} {printable(str(value))}" for key, value in info.items())
    print(json.dumps(info) if arguments.json else "\n".join(lines))
    return 0


def _check(arguments: Namespace) -> int:
    verdict = check(_instance(arguments), arguments.result)
    for fault in verdict.faults[:_FAULTS_SHOWN]:
        print(fault)
    if verdict:
        print(f"ok: no fault in {counted(verdict.schedules, 'schedule')}")
    else:
        hidden = f"; the first {_FAULTS_SHOWN} are shown" if len(verdict.faults) > _FAULTS_SHOWN else ""
        print(f"failed: {counted(len(verdict.faults), 'fault')} in {counted(verdict.schedules, 'schedule')}{hidden}")
    if verdict.unverified:
        print(printable(f"not verified: {', '.join(verdict.unverified)}"))
    return 0 if verdict else 1


def _generate(arguments: Namespace) -> int:
    additions = "release", "due", "weights", "breaks", "setups", "variation", "no_wait"
    added, suffix = [name for name in additions if getattr(arguments, name)], Path(arguments.out or "").suffix.lower()
    if added and suffix == ".fjs":
        raise InputError(f"{arguments.out}: .fjs can't hold --{added[0].replace('_', '-')}; end the name with .json")
    if arguments.out is not None:
        _prepare_output(arguments.out, "an instance as .fjs or JSON", (".csv", ".tsv", ".xlsx"))
    names = "jobs", "machines", "operations", "flexibility", "times", "seed", *additions
    instance = generate(**{name: getattr(arguments, name) for name in names})
    lines = json_lines(instance) if added or suffix == ".json" else fjs_lines(instance)
    if arguments.out is None:
        sys.stdout.writelines(lines)
    else:
        write_text(arguments.out, lines)
    return 0


def _prepare_output(path: str, content: str, misleading: tuple[str, ...]) -> None:
    if Path(path).suffix.lower() in misleading:
        raise InputError(f"{path}: --out writes {content}, which this name would hide; choose another ending")
    ensure_writable(path)


def _solve(arguments: Namespace) -> int:
    instance, out = _instance(arguments), arguments.out
    if out is not None:
        _prepare_output(out, "JSON", (".csv", ".fjs", ".html", ".tsv", ".xlsx"))
        if os.path.isfile(out) and os.path.isfile(arguments.source) and os.path.samefile(out, arguments.source):
            raise InputError(f"{out}: --out would overwrite the instance")
    settings: dict[str, Any] = _assignments("--set", arguments.set)
    if arguments.population is not None:
        if "population" in settings:
            raise InputError("the population is given twice, by --population and by --set")
        settings["population"] = arguments.population
    rules = {name: getattr(arguments, name) for name in ("time_limit", "generations", "patience")}
    rules["target"] = None if arguments.target is None else _target(arguments.target)
    _keep_compilations()
    from ._solve import DEFAULT, solve_since

    objectives = DEFAULT if arguments.objectives is None else [n.strip() for n in arguments.objectives.split(",")]
    result = solve_since(
        arguments.began,
        instance,
        objectives,
        arguments.algorithm,
        rules,
        arguments.seed,
        arguments.start_from,
        settings,
        None,
        not arguments.quiet,
    )
    limit = arguments.time_limit or result.seconds
    try:
        if out is not None:
            result.save(out)
    finally:  # the front is printed even if the disk has filled up
        print(_report(result), flush=True)
    # A short run may end while its step still compiles. That is worth a little wait, for the next run's cache.
    if not all_compiled_by(time.monotonic() + _SECONDS_TO_FILL_THE_CACHE - max(result.seconds - limit, 0)):
        os._exit(0)  # Python would wait for the compiler's thread
    return 0


def _assignments(flag: str, texts: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not name:
            raise InputError(f"{flag} takes NAME=VALUE, not {show(text)}")
        if name in found:
            raise InputError(f"{flag} gives {show(name)} twice")
        found[name] = value
    return found


def _target(text: str) -> float | dict[str, float]:
    goals = _assignments("--target", text.split(",")) if "=" in text else None
    try:
        return float(text) if goals is None else {name: float(value) for name, value in goals.items()}
    except ValueError:
        raise InputError(f"--target takes a number, or NAME=NUMBER for each objective, not {show(text)}") from None


def _keep_compilations() -> None:
    """Turn on JAX's persistent cache, so that only the first run of a size class compiles."""
    import jax

    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "jfjsp", "compiled")
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            return
        if os.access(folder, os.W_OK):
            jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def _report(result: Result) -> str:
    rows = [["solution", *result.objectives, ""]]
    for index, solution in enumerate(result.solutions):
        mark = "best" if solution is result.best and len(result.solutions) > 1 else ""
        rows.append([str(index), *map(number, solution.objectives.values()), mark])
    rows.append(["bound", *(number(result.lower_bounds[name]) for name in result.objectives), ""])
    rows.append(["gap", *(f"{result.gaps[name]:.2%}" for name in result.objectives), ""])
    return (
        f"{printable(result.instance.name)}: {result.instance._size()}\n"
        f"{result.settings['algorithm']} ran {counted(result.generations, 'generation')} in {result.seconds:.1f} s "
        f"and stopped {_REASONS[result.stopped_by]}.\n"
        f"{counted(len(result.solutions), 'schedule')} passed the checker.\n\n{table(rows)}"
    )
