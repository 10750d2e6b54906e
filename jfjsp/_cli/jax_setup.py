"""What the command line, unlike the library, may set in JAX: its cache, and its place among several processes."""

from argparse import Namespace

from .._errors import InputError, whole_number
from .._runtime.cache import use_cache

_SECONDS_TO_MEET = 300
_SECONDS_TO_MISS = 30
"""After this long without a heartbeat, a process counts as dead."""


def set_up_jax(arguments: Namespace) -> bool:
    """Say whether this is the process that prints and writes."""
    places = arguments.coordinator, arguments.processes, arguments.process
    if any(value is not None for value in places):
        if None in places or not arguments.coordinator.rpartition(":")[2].isdecimal():
            raise InputError("--coordinator HOST:PORT, --processes N and --process K go together")
        whole_number("--process", arguments.process, 0, whole_number("--processes", arguments.processes, 1) - 1)
    import jax

    keep_compilations()
    if arguments.distributed or arguments.coordinator is not None:
        jax.config.update("jax_enable_preemption_service", False)  # it would swallow SIGTERM
        is_local = (arguments.coordinator or "").startswith(("127.", "localhost:"))  # then no other host may join
        try:
            jax.distributed.initialize(
                *places,
                coordinator_bind_address=arguments.coordinator if is_local else None,
                initialization_timeout=_SECONDS_TO_MEET,
                heartbeat_timeout_seconds=_SECONDS_TO_MISS,
            )
        except (ValueError, RuntimeError) as error:
            advice = "outside a cluster that JAX knows, give --coordinator, --processes and --process"
            raise InputError(
                f"can't join the other processes: {str(error).splitlines()[0].rstrip('.')}; {advice}"
            ) from None
    return jax.process_index() == 0


def keep_compilations() -> None:
    """Use jfjsp's cache, so that only the first run of a size class compiles.

    JAX's own is turned off. It never replaces a damaged entry, and CPU processes hang with it; see `ProcessGroup`.
    """
    import jax

    jax.config.update("jax_enable_compilation_cache", False)
    use_cache()
