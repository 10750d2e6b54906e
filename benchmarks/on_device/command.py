"""Check and measure a GPU within eight minutes, in a bare clone with no network.

python -m benchmarks on_device --out measured
python -m benchmarks on_device --out measured --quick          tiny sizes, to see that it works
python -m benchmarks on_device --out measured --steps sweep    only some of the steps

Each step is a process of its own with a time limit, so one that hangs or crashes costs only its rows, and frees the
GPU's memory. Without a GPU, the same steps are rehearsed on the CPU at smaller sizes.
"""

import argparse
import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from benchmarks.on_device import tables
from benchmarks.on_device.steps import STEPS, chosen_shop
from benchmarks.studies import Row
from jfjsp._errors import real_number
from jfjsp._runtime.files import ensure_writable, write_text
from jfjsp._runtime.folders import made

_ROOT = Path(__file__).parents[2]
_WORKER = "-m", "benchmarks.on_device.worker"
_SECONDS = 480  # for the whole command
_SECONDS_TO_END = 10  # kept back for the command's start and end
_SECONDS_TO_DIE = 3
_SHARES = 5
"""A step's share of the time, as a multiple of each later step's. What it doesn't use goes to the later steps."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m benchmarks on_device", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--out", default="build/benchmarks", help="the folder for the rows, tables and log (default: %(default)s)")
    add("--quick", action="store_true", help="tiny sizes, whose rates mean nothing")
    add("--seconds", type=float, default=_SECONDS, help="the limit for the whole command (default: %(default)s)")
    add("--steps", nargs="+", choices=list(STEPS), default=list(STEPS), metavar="STEP", help=", ".join(STEPS))
    return parser


def main(words: list[str]) -> int:
    """Run the steps, and give the exit status: 1 if any failed."""
    arguments, began = _parser().parse_args(words), time.monotonic()
    deadline = began + real_number("--seconds", arguments.seconds, 2 * _SECONDS_TO_END) - _SECONDS_TO_END
    folder, names = made(arguments.out), list(dict.fromkeys(arguments.steps))
    paths = [folder / f"{tables.NAME}{ending}" for ending in (".jsonl", ".md", ".log")]
    for path in paths:
        ensure_writable(path)
    labels = {"run": time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime()), "shop": chosen_shop()[0]}
    labels |= {"quick": arguments.quick}
    print(f"The shop is {labels['shop']}. Each row goes to {paths[0]} as it comes.", flush=True)
    rows: list[Row] = []
    with paths[0].open("ab", buffering=0) as stored, paths[2].open("ab", buffering=0) as log:
        for place, name in enumerate(names):
            share = (deadline - time.monotonic()) * _SHARES / (_SHARES + len(names) - place - 1)
            for found in _rows_of(name, arguments.quick, share, log):
                row = labels | {"step": name, "elapsed": round(time.monotonic() - began, 1)} | found
                rows.append(row := _on_the_same_device(row, rows))
                stored.write(f"{json.dumps(row, separators=(',', ':'))}\n".encode())
                write_text(paths[1], [tables.of_a_run(rows)])
                print(f"{row['elapsed']:5.0f} s  {tables.in_a_line(row)}", flush=True)
    failed = sum("fault" in row for row in rows)
    ending = f"{failed} of {len(rows)} rows failed; see {paths[2]}." if failed else f"All {len(rows)} rows are ok."
    print(f"\n{tables.of_a_run(rows)}\n{ending}")
    return 1 if failed else 0


def _on_the_same_device(row: Row, earlier: list[Row]) -> Row:
    """Return the row, marked as failed if JAX has fallen back on the CPU since an earlier step had a GPU."""
    has_lost_it = row.get("platform") == "cpu" and row["side"] == "device" and any(map(tables.is_from_a_gpu, earlier))
    return row | {"fault": tables.FELL_BACK} if has_lost_it else row


def _rows_of(name: str, quick: bool, seconds: float, log: IO[bytes]) -> Iterator[Row]:
    """Yield a step's rows as its process sends them, and one with a fault if the process fails or takes too long."""
    failure, end = {"side": STEPS[name].side, "work": STEPS[name].work}, time.monotonic() + seconds - _SECONDS_TO_DIE
    if seconds <= _SECONDS_TO_DIE:
        yield failure | {"fault": "no time was left for it"}
        return
    log.write(f"== {name}, with {seconds:.0f} s\n".encode())
    command = [
        sys.executable,
        *_WORKER,
        name,
        "quick" if quick else "full",
        str(time.time() + seconds - _SECONDS_TO_DIE),
    ]
    options = {"cwd": _ROOT, "env": _environment(STEPS[name].side), "stdin": subprocess.DEVNULL, "stderr": log}
    process, lines = subprocess.Popen(command, stdout=subprocess.PIPE, **options), queue.SimpleQueue[bytes]()
    threading.Thread(target=_forward, args=(process.stdout, lines), daemon=True).start()
    try:
        while line := lines.get(timeout=max(end - time.monotonic(), 0)):
            try:
                yield dict(json.loads(line))
            except (TypeError, ValueError):  # something else wrote there, or the process died within a line
                log.write(line)
        if status := process.wait(max(end - time.monotonic(), 0)):
            yield failure | {"fault": f"its process ended with status {status}"}
    except (queue.Empty, subprocess.TimeoutExpired):
        yield failure | {"fault": f"it was stopped after {seconds - _SECONDS_TO_DIE:.0f} s"}
    finally:
        process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):  # a process that hangs in the driver can't be killed
            process.wait(_SECONDS_TO_DIE)


def _forward(stream: IO[bytes], lines: queue.SimpleQueue[bytes]) -> None:
    """Pass on each line, and an empty one at the end."""
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(b"")


def _environment(side: str) -> dict[str, str]:
    """Return a step's environment. The device's steps need the CPU too, and no cache may shorten the compiling."""
    named = [name for name in os.environ.get("JAX_PLATFORMS", "").split(",") if name]
    platforms = "cpu" if side == "host" else ",".join(dict.fromkeys([*named, "cpu"])) if named else ""
    return os.environ | {"JAX_PLATFORMS": platforms, "JAX_ENABLE_COMPILATION_CACHE": "false"}
