"""The largest input that is accepted. `docs/instances.md` states the same figures."""

from ._errors import InputError

OPERATIONS = 100_000
MACHINES = 1_000
OPTIONS = 5_000_000
"""Eligible pairs of an operation and a machine."""
HORIZON = 1_000_000_000
"""The latest release plus every operation's longest time, in ticks. No decoded schedule ends later."""
SCALE = 10_000
"""Ticks in a time unit."""
INSTANCE_BYTES = 64 << 20
RESULT_BYTES = 2 << 30


def too_many(place: str, what: str, limit: int) -> InputError:
    return InputError(f"{place}: more than {limit:,} {what}, which is the limit")
