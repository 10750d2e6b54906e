"""A roll call on the coordinator's port, before `jax.distributed` takes it over.

JAX ends the whole process, without an exception, if the port is taken or another process never joins. Here those faults
get a message. Process 0 greets each caller, hears its number, and answers all of them once nobody is missing.
"""

import contextlib
import select
import socket
import time

from .._errors import InputError, LostProcess, notice, show

_GREETING, _ALL_HERE, _ABSENT, _REFUSED = "jfjsp roll call", "all here", "absent", "refused"
_SECONDS_TO_ANSWER = 5
_SECONDS_IN_SILENCE = 10
"""After waiting this long, a process says whom it is waiting for."""
_SECONDS_BETWEEN_TRIES = 0.1


def host_and_port(address: str) -> tuple[str, int]:
    """Split an address such as node:7000 or [::1]:7000 into its host and its port."""
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or len(port) > 5 or not 0 < int(port) < 65536:
        raise InputError(f"the coordinator's address must be HOST:PORT, with a port up to 65535, not {show(address)}")
    return host.strip("[]"), int(port)


class _Wait:
    """A time limit, which tells the user once when the waiting gets long."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._began = time.monotonic()
        self._has_told = False

    def goes_on(self, awaited: str) -> bool:
        waited = time.monotonic() - self._began
        if waited > _SECONDS_IN_SILENCE and not self._has_told:
            self._has_told = True
            notice(f"waiting up to {self._seconds:g} s for {awaited}")
        return waited < self._seconds


def call_roll(address: str, processes: int, seconds: float) -> None:
    """Listen at the address, as process 0, until all the others have answered. The port is then free again."""
    present: dict[int, socket.socket] = {}
    wait = _Wait(seconds)
    with contextlib.ExitStack() as callers:
        with _listening(address, processes) as server:
            while missing := _missing(present, processes):
                if not wait.goes_on(missing):
                    cause = f"{missing} did not join within {seconds:g} s; start the same command in each process"
                    _tell(list(present.values()), f"{_ABSENT} {cause}")
                    raise LostProcess(cause)
                with contextlib.suppress(TimeoutError, ConnectionError):
                    _admit(callers.enter_context(server.accept()[0]), present, processes)
        _tell(list(present.values()), _ALL_HERE)


def _listening(address: str, processes: int) -> socket.socket:
    host, port = host_and_port(address)
    on_both = host == "::" and socket.has_dualstack_ipv6()
    family = socket.AF_INET6 if on_both or (":" in host and host != "::") else socket.AF_INET
    place = "" if host == "::" else host, port
    try:
        server = socket.create_server(place, family=family, backlog=processes + 16, dualstack_ipv6=on_both)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise InputError(f"process 0 can't listen at {address}: {cause}; give --coordinator another port") from None
    server.settimeout(_SECONDS_BETWEEN_TRIES)
    return server


def _missing(present: dict[int, socket.socket], processes: int) -> str:
    """Name the processes that are not there. One that has hung up is struck off, so it can be started again."""
    for number in [number for number, caller in present.items() if _has_hung_up(caller)]:
        present.pop(number).close()
    numbers = [str(number) for number in range(1, processes) if number not in present]
    if len(numbers) < 2:
        return f"process {numbers[0]}" if numbers else ""
    return f"processes {', '.join(numbers[:10])}" + (f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else "")


def _has_hung_up(caller: socket.socket) -> bool:
    caller.setblocking(False)
    try:
        return not caller.recv(1)
    except OSError as error:
        return not isinstance(error, BlockingIOError)


def _admit(caller: socket.socket, present: dict[int, socket.socket], processes: int) -> None:
    """Add a caller to those present. A stranger is ignored, and a process that doesn't fit ends the roll call."""
    caller.settimeout(_SECONDS_TO_ANSWER)
    _tell([caller], _GREETING)
    words = _heard(caller).split()
    if len(words) != 2 or not all(word.isdecimal() for word in words):
        return caller.close()
    number, count = map(int, words)
    if count != processes:
        cause = f"process {number} was given --processes {count}, and process 0 was given {processes}"
    elif number in present and not _has_hung_up(present[number]):
        cause = f"two processes were given --process {number}; each needs a number of its own"
    else:
        present[number] = caller
        return None
    _tell([caller, *present.values()], f"{_REFUSED} {cause}")
    raise InputError(cause)


def answer_roll(address: str, processes: int, process: int, seconds: float) -> None:
    """Report to process 0 at the address, and wait until it says that all processes are there."""
    with _greeted(address, seconds) as coordinator:
        _tell([coordinator], f"{process} {processes}")
        wait = _Wait(seconds + _SECONDS_TO_ANSWER)  # process 0 began to wait earlier, so it gives up first
        while not select.select([coordinator], [], [], 1)[0] and wait.goes_on("the other processes"):
            pass
        answer = _heard(coordinator)
    kind, _, cause = answer.partition(" ")
    if kind == _REFUSED:
        raise InputError(cause)
    if answer != _ALL_HERE:
        raise LostProcess(cause if kind == _ABSENT else f"process 0 at {address} ended before all had joined")


def _greeted(address: str, seconds: float) -> socket.socket:
    """Connect to process 0. It may not have started yet, nor its host have a name, so every failure is retried."""
    place, wait = host_and_port(address), _Wait(seconds)
    while True:
        try:
            connection = socket.create_connection(place, min(seconds, _SECONDS_TO_ANSWER))
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or str(error)
        else:
            if _heard(connection) == _GREETING:
                return connection
            connection.close()
            cause = "another program has that port"
        if not wait.goes_on(f"process 0 at {address} ({cause})"):
            raise LostProcess(f"process 0 did not answer at {address} within {seconds:g} s: {cause}")
        time.sleep(_SECONDS_BETWEEN_TRIES)


def _tell(connections: list[socket.socket], line: str) -> None:
    for connection in connections:
        with contextlib.suppress(OSError):
            connection.sendall(f"{line}\n".encode())


def _heard(connection: socket.socket) -> str:
    """Return the next line, or "" if none comes in time."""
    with contextlib.suppress(OSError), connection.makefile("rb") as lines:
        return lines.readline(1000).decode("ascii", "replace").strip()
    return ""
