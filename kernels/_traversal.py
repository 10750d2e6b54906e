"""The choice between the serial traversal, for CPUs, and the dense one, for accelerators."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
from jax import lax
from jax.custom_batching import sequential_vmap
from jax.experimental import xla_metadata

T = TypeVar("T")

TRAVERSALS = ("auto", "serial", "dense")


def choose(traversal: str, serial: Callable[..., T], dense: Callable[..., T], *arrays: Any) -> T:
    """Call the form that `traversal` names. With "auto" the platform decides, when the call is lowered."""
    if traversal not in TRAVERSALS:
        raise ValueError(f"unknown traversal {traversal!r}; choose from {', '.join(TRAVERSALS)}")
    # Under `vmap` a serial loop would turn into gathers and scatters, at a tenth of its speed.
    serial = sequential_vmap(serial)
    if traversal == "auto":
        return lax.platform_dependent(*arrays, cpu=serial, default=dense)
    return (serial if traversal == "serial" else dense)(*arrays)


def one_kernel(loop: Callable[..., jax.Array], *arrays: Any) -> jax.Array:
    """Have XLA's CPU back end compile `loop(*arrays)` as one function.

    Otherwise it dispatches each operation of a large loop by itself, which `benchmarks/run.py` shows
    as a loss of several times. The attribute is internal to XLA, and JAX 0.10 aborts or fails unless:

    - the arguments are not constants, hence the barrier;
    - every argument is used: return one array, and index no axis of length 1;
    - the result comes straight from a loop that XLA can't remove: take its trip count as an argument;
    - the loop holds no sort and no scatter.
    """
    arrays = lax.optimization_barrier(arrays)
    attributes = {"xla_cpu_small_call": "true", "inlineable": "false"}
    if jax.__version_info__ < (0, 11):
        return xla_metadata.set_xla_metadata(jax.jit(loop)(*arrays), **attributes)
    return xla_metadata.xla_metadata_call(loop, **attributes)(*arrays)  # type: ignore[attr-defined]
