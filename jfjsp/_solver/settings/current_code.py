"""Taking a user's algorithm as it is now, so that a global that has changed since the last run takes effect."""

from contextlib import suppress
from typing import Any

import jax

from ...kernels._arrays.types import Shop
from ...kernels._xla.retracing import Snapshot, fresh_trace
from .resolving import Program


def as_it_is_now(program: Program, shop: Shop, leaves: dict[str, Any]) -> Program:
    """Return a user's program with snapshots for its functions. A built-in one is returned as it is."""
    if program.built_in:
        return program

    def use_all(key: jax.Array, shop: Shop, leaves: dict[str, Any]) -> Any:
        params, states = program.params(leaves), []
        # Code that fails here fails again when the run compiles it, and is reported there.
        with suppress(Exception):
            states.append(program.init(key, shop, params))
            states.append(program.step(key, shop, params, states[0]))
            states.append(program.adopt(key, shop, params, states[0].population))
        return [leaf for leaf in jax.tree.leaves(states) if isinstance(leaf, jax.Array | int | float)]

    digest, _ = fresh_trace(use_all, jax.eval_shape(jax.random.key, 0), shop, leaves)
    functions = {name: getattr(program, name) for name in ("init", "step", "adopt")}
    return program._replace(**{name: Snapshot(function, digest) for name, function in functions.items() if function})  # type: ignore[arg-type]
