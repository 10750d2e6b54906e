"""What a search takes of a device's memory."""

import jax

from ..._api.instance import Instance
from ..._errors import InputError
from ..._runtime import hardware
from ...kernels._arrays.padding import size_class
from .resolving import Settings

OVERHEAD = 1 << 28
"""The bytes for compiled programs and their scratch space."""
_BYTES_A_GENE = 48
"""The peak of a generation for each gene of the population, with a margin; the study `growth` measures it."""
_BYTES_AN_INDIVIDUAL = 512
_MOST_PAIRED = 20_000
"""The largest population for which 32-bit indices can number all pairs of parents and children."""


def _declared_memory(settings: Settings) -> tuple[int, int]:
    return next((field.metadata["memory"] for field in settings.fields.values() if "memory" in field.metadata), (1, 0))


def _sizes(settings: Settings) -> list[int]:
    sizes = map(settings.get, ("population", "children", "searches"))
    return [size for size in sizes if isinstance(size, int)]


def _fixed_bytes(genes: int, machines: int, settings: Settings) -> int:
    return 12 * genes * machines + 8 * genes * settings["archive_size"]


def _bytes_of_an_individual(genes: int, settings: Settings) -> int:
    return _BYTES_A_GENE * _declared_memory(settings)[0] * genes + _BYTES_AN_INDIVIDUAL


def bytes_of_a_run(genes: int, machines: int, settings: Settings) -> int:
    """Estimate the memory that a run needs if all of its islands are on one device."""
    size = max(_sizes(settings), default=1)
    island = size * (_bytes_of_an_individual(genes, settings) + size * _declared_memory(settings)[1])
    return _fixed_bytes(genes, machines, settings) + settings["islands"] * island


def ensure_room(instance: Instance, settings: Settings) -> None:
    """Refuse a search that can't fit in memory, before anything is allocated."""
    genes = size_class(instance.operation_count, 16)
    relative_memory, pair_bytes = _declared_memory(settings)
    fixed = OVERHEAD + _fixed_bytes(genes, instance.machine_count, settings)
    if fixed > (hardware.free_memory() or fixed):
        raise InputError(
            f"an archive of {settings['archive_size']:,} such schedules doesn't fit in memory; lower archive_size"
        )
    memories = jax.process_count() if hardware.platform() == "cpu" else len(hardware.devices())
    islands = -(-settings["islands"] // memories)
    most = min((1 << 30) // genes // relative_memory, _MOST_PAIRED if pair_bytes else 1 << 30)
    for size in _sizes(settings):
        pairs = pair_bytes * min(islands, hardware.cores())
        hardware.ensure_room(size, _bytes_of_an_individual(genes, settings) * islands, fixed, most, pairs)
