"""The limits on memory and CPU time that Linux's control groups put on this process, as under Slurm, systemd or Docker.

A limit may sit on the process's own group or on any above it. The files are those of the kernel's documents, in
`admin-guide/cgroup-v2.rst` and `admin-guide/cgroup-v1/`.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")


def cpu_quota() -> int | None:
    """Return how many cores' worth of time the process may use, rounded up, or None if there is no quota."""
    shares = []
    for group in _groups("cpu"):
        words = _read(group / "cpu.max").split() or [
            _read(group / f"cpu.cfs_{part}_us") for part in ("quota", "period")
        ]
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):  # "max" and -1 mean none
            shares.append(math.ceil(int(words[0]) / int(words[1])))
    return min(shares, default=None)


def free_memory() -> int | None:
    """Return the bytes that are left under the tightest limit, or None without one. Cached files count as free."""
    left = []
    for group in _groups("memory"):
        limits = [_read(group / f"memory.{name}") for name in ("max", "high", "limit_in_bytes")]
        used = _read(group / "memory.current") or _read(group / "memory.usage_in_bytes")
        figures = dict(re.findall(r"^(\w+) (\d+)$", _read(group / "memory.stat"), re.MULTILINE))
        cached = sum(int(figures.get(f"total_{key}", figures.get(key, 0))) for key in ("inactive_file", "active_file"))
        taken = max(int(used) - cached, 0) if used.isdecimal() else 0
        left += [max(int(limit) - taken, 0) for limit in limits if limit.isdecimal()]
    return min(left, default=None)


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of the process's group and those above it, in the hierarchies that may have `controller`."""
    paths = {}
    for line in _read(_ROOT / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _read(_ROOT / "proc/self/mountinfo").splitlines():
        before, _, after = line.partition(" - ")
        kind, *_, options = after.split() or ("", "")
        if kind in paths and (kind == "cgroup2" or controller in options.split(",")):
            top, mount = (_unescaped(word) for word in before.split()[3:5])
            # A container may see only a part of the hierarchy, which then begins at `top`.
            is_seen = paths[kind].is_relative_to(top) and ".." not in paths[kind].parts
            lowest = paths[kind].relative_to(top) if is_seen else PurePosixPath()
            yield from (_ROOT / mount.lstrip("/") / group for group in (lowest, *lowest.parents))


def _unescaped(word: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), word)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""
