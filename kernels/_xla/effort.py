"""Whether a kernel takes its fastest form on a CPU, which is slower to compile. Every form gives the same results."""

from contextlib import AbstractContextManager

import jax

_compiles_quickly = jax.make_user_context(False)


def compiling_quickly(wanted: bool = True) -> AbstractContextManager[None]:
    """Return a context in which kernels take the forms that compile fastest, for code that has little to do."""
    return _compiles_quickly(wanted)


def is_worth_compiling(size: int, least: int) -> bool:
    """Say whether a fast form that pays from `least` rows on should be traced for work on `size` rows."""
    return size >= least and not _compiles_quickly.value
