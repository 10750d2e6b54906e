"""The command `jfjsp warm`."""

import time
from argparse import ArgumentParser, Namespace

from ..._api.generator import generate
from ..._api.sources import open_instance
from ..._errors import InputError
from ..._runtime import cache
from ..._runtime.terminal import printable
from ..grammar import READING, add_reading
from ..jax_setup import keep_compilations
from ..searching import DEFAULT_OBJECTIVES, add_search, add_stop_rules, wanted_by

SUMMARY = "compile ahead of time, so that later runs begin to search at once"
EXAMPLES = ["jfjsp warm", "jfjsp warm orders.xlsx mk10 --objectives makespan --time-limit 5"]
_JOBS = 8, 16, 28
"""The job counts of the default shops. With 16 operations in a job, there is a shop for each coarse size class."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        metavar="INSTANCE",
        nargs="*",
        help="shops like those to come (default: any of up to 448 operations without constraints)",
    )
    add_reading(parser)
    add_search(parser)
    add_stop_rules(parser, "Give those of the runs to come, since the default sizes depend on them.")


def run(arguments: Namespace) -> int:
    options = {name: getattr(arguments, name) for name in ("no_wait", *READING)}
    instances = [open_instance(source, **options) for source in arguments.sources]
    instances = instances or [generate(jobs, 10, 16, flexibility=2, no_wait=arguments.no_wait) for jobs in _JOBS]
    objectives, algorithm, rules, settings = wanted_by(arguments)
    keep_compilations()
    from ..._runtime import hardware
    from ..._runtime.compiling import can_store
    from ..._solver.settings.task import prepare
    from ..._solver.warming import warm

    hardware.start_back_end()
    if not cache.is_writable():
        raise InputError(f"{cache.folder_in_use()}: can't write to the cache; XDG_CACHE_HOME names another place")
    if not can_store():
        raise InputError(
            "compiled programs are not kept with this release of JAX, which is untested or excluded; see `jfjsp doctor`"
        )
    chosen = objectives or DEFAULT_OBJECTIVES, algorithm or "auto", rules, 0, settings
    for task in [prepare(instance, *chosen) for instance in instances]:
        began = time.monotonic()
        warm(task)
        shop = f"{task.instance.name} ({task.instance._size()})"
        print(printable(f"{task.settings.algorithm} is ready for {shop}: {time.monotonic() - began:.1f} s"), flush=True)
    print(printable(f"The cache is {cache.folder_in_use()}"))
    return 0
