"""The largest input that is accepted. `docs/reference/constraints.md` states the same figures."""

from .._errors import InputError

OPERATIONS = 100_000
MACHINES = 1_000
RESOURCES = 1_000
UNITS = 10_000
"""The greatest count of a resource, and the greatest capacity of a machine that is not unlimited."""
NEEDS = 16
"""The most entries in one list of needs."""
OPTIONS = 5_000_000
"""The most eligible pairs of an operation and a machine."""
WINDOWS = 10_000
"""The most unavailable windows of one machine."""
HOLIDAY_WINDOWS = 250_000
"""The most machines times holidays in a shop without shifts, where each holiday is a window of every machine."""
SHIFTS = 40_000
"""The most shifts of one machine or resource until the last holiday, window or date of a shift."""
SHIFT_TABLE = 4_000_000
"""The most machines, resources and crews with hours of their own, times the most stretches of work that one has until
the last date that the shop states."""
SETUPS = 5_000_000
SETUP_TABLE = 1 << 26
"""The most entries in the table of setups: machines times the square of the families that have a setup."""
DRAWN_TIMES = 1 << 27
"""The most times that a simulation draws: operations, times the most options of one, times the samples."""
DATA = 2_000_000
"""The most numbers in an instance's `data`. As JSON they then fit into an instance's file."""
PADDED_DATA = 1 << 27
"""The most numbers to which `stack` pads one instance's array of data."""
HORIZON = 1_000_000_000
"""The latest time in ticks. `_model/scaling/` chooses ticks by which the schedules of a search end before it."""
SCALE = 10_000
"""The most ticks in a time unit."""
INSTANCE_BYTES = 64 << 20
UNPACKED_BYTES = 512 << 20
"""The most bytes of an unpacked workbook."""
CELLS = 20_000_000
"""The most rows times columns, in all of a file's tables together."""
NESTING = 100
"""The most levels of lists and objects in JSON."""
RESULT_BYTES = 2 << 30


def too_many(place: str, what: str, limit: int) -> InputError:
    return InputError(f"{place}: more than {limit:,} {what}, which is the limit")
