"""The process of one step: `worker STEP quick|full END`. It sends each row to standard output as a line of JSON."""

import faulthandler
import json
import os
import signal
import sys
import time
import traceback
from collections.abc import Iterator

from benchmarks.measuring import machine
from benchmarks.on_device.steps import STEPS, Step, chosen_shop
from benchmarks.studies import Row
from jfjsp import InputError
from jfjsp._runtime import hardware


def rows_of(step: Step, quick: bool) -> Iterator[Row]:
    """Yield the rows of a step, each with the device that JAX really has. An error becomes the last of them."""
    labels = {"side": step.side, "work": step.work}
    try:
        # Given cuda,cpu and no GPU, JAX takes the CPU without a word.
        if hardware.platform() == "cpu" and (named := os.environ.get("JAX_PLATFORMS") or "cpu").split(",")[0] != "cpu":
            raise InputError(f"JAX_PLATFORMS asks for {named.split(',')[0]}, and JAX finds no such device")
        labels |= {"platform": hardware.platform(), "machine": machine()}
        for row in step.rows(chosen_shop()[1], quick):
            yield labels | row
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        yield labels | {"fault": " ".join(f"{type(error).__name__}: {error}".split())[:300]}


def main(name: str, mode: str, end: str) -> None:
    """Run a step, which the command will stop at `end`, a reading of `time.time`."""
    seconds = max(float(end) - time.time(), 2)
    faulthandler.enable()
    faulthandler.dump_traceback_later(seconds - 1)  # the log then shows where it hung
    signal.alarm(round(seconds) + 5)  # this frees the GPU even if the command has been killed
    with os.fdopen(os.dup(1), "w") as rows:
        os.dup2(2, 1)  # whatever else is printed goes to the log
        for row in rows_of(STEPS[name], mode == "quick"):
            print(json.dumps(row), file=rows, flush=True)
    sys.stdout.flush()
    os._exit(0)  # or Python would wait for what XLA is still compiling


if __name__ == "__main__":
    main(*sys.argv[1:])
