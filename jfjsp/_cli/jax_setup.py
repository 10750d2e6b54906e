"""What the command line, unlike the library, may set in JAX: its cache, and its place among several processes."""

import logging
import os
import re
from argparse import Namespace
from collections.abc import Mapping

from .._errors import InputError, notice, whole_number
from .._runtime.cache import use_cache
from .._runtime.terminal import say
from .roll_call import answer_roll, call_roll, host_and_port

_SECONDS_TO_MEET = 300
_SECONDS_TO_MISS = 30
"""After this long without a heartbeat, a process counts as dead."""


def set_up_jax(arguments: Namespace) -> bool:
    """Start JAX and join any other processes. Return whether this is the process that prints and writes."""
    places = arguments.coordinator, arguments.processes, arguments.process
    if any(value is not None for value in places):
        if None in places or not arguments.coordinator.rpartition(":")[2].isdecimal():
            raise InputError("--coordinator HOST:PORT, --processes N and --process K go together")
        whole_number("--process", arguments.process, 0, whole_number("--processes", arguments.processes, 1) - 1)
        host_and_port(arguments.coordinator)
    import jax

    from .._runtime import hardware

    keep_compilations()
    if arguments.distributed or arguments.coordinator is not None:
        _join(*places)
        if hardware.platform() == "gpu" and (remark := idle_gpus(os.environ, jax.local_device_count())):
            notice(remark)
    hardware.start_back_end()
    return jax.process_index() == 0


def _join(coordinator: str | None, processes: int, process: int) -> None:
    """Start `jax.distributed`. Without a coordinator, JAX finds all three arguments in the cluster's environment."""
    import jax

    listens_at = None
    if coordinator is not None:
        is_local = coordinator.startswith(("127.", "localhost:", "[::1]:"))  # then no other host may join
        anywhere = os.environ.get("JAX_COORDINATOR_BIND_ADDRESS") or f"[::]:{host_and_port(coordinator)[1]}"
        listens_at = coordinator if is_local else anywhere
        if process == 0:
            call_roll(listens_at, processes, _SECONDS_TO_MEET)
        else:
            answer_roll(coordinator, processes, process, _SECONDS_TO_MEET)
    elif all(os.environ.get(rank, "0") == "0" for rank in ("SLURM_PROCID", "OMPI_COMM_WORLD_RANK")):
        notice(
            f"JAX now joins the processes, and aborts if one is missing after {_SECONDS_TO_MEET} s or its port is "
            "taken; JAX_COORDINATOR_PORT names another"
        )
    jax.config.update("jax_enable_preemption_service", False)  # it would swallow SIGTERM
    try:
        jax.distributed.initialize(
            coordinator,
            processes,
            process,
            coordinator_bind_address=listens_at,
            initialization_timeout=_SECONDS_TO_MEET,
            heartbeat_timeout_seconds=_SECONDS_TO_MISS,
        )
    except (ValueError, RuntimeError) as error:
        advice = "outside a cluster that JAX knows, give --coordinator, --processes and --process"
        raise InputError(
            f"can't join the other processes: {str(error).splitlines()[0].rstrip('.')}; {advice}"
        ) from None


def shorten_plugin_errors() -> None:
    """Cut to one line the traceback that JAX logs for a failed plugin, such as CUDA's without its libraries."""
    logging.getLogger("jax._src.xla_bridge").addFilter(_as_a_note)


def _as_a_note(record: logging.LogRecord) -> bool:
    """Print a record that has an exception as a note, and return whether JAX should still log the record."""
    if record.exc_info:
        say(f"note: {record.getMessage()}: {' '.join(str(record.exc_info[1]).split())}")
    return not record.exc_info


def idle_gpus(environment: Mapping[str, str], gpus_per_task: int) -> str | None:
    """Return a warning if Slurm gave this node more GPUs than its tasks take. Only the node's first task gets it."""
    gpus = environment.get("SLURM_GPUS_ON_NODE", "")
    tasks = []  # the count on each node
    listed = environment.get("SLURM_STEP_TASKS_PER_NODE") or environment.get("SLURM_TASKS_PER_NODE", "")
    for count, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", listed):  # as in 4(x2),3
        tasks += [int(count)] * int(nodes or 1)
    node = int(environment.get("SLURM_NODEID", 0))
    if not gpus.isdecimal() or node >= len(tasks) or environment.get("SLURM_LOCALID", "0") != "0":
        return None
    if (idle := int(gpus) - tasks[node] * gpus_per_task) <= 0:
        return None
    return (
        f"{idle} of this node's {gpus} GPUs stay idle, since under Slurm JAX gives each process one GPU; "
        f"start a task for each, with --ntasks-per-node={gpus}"
    )


def keep_compilations() -> None:
    """Use jfjsp's cache, so that only the first run of a size class compiles.

    JAX's cache is turned off. It never replaces a damaged entry, and CPU processes hang with it; see `ProcessGroup`.
    """
    import jax

    jax.config.update("jax_enable_compilation_cache", False)
    use_cache()
