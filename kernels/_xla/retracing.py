"""Taking a user's function as it is now.

JAX keeps the trace of a function for as long as that function lives, though a global or a closure that it reads may
have changed. So a user's function is traced afresh whenever it is handed in, and the digest of that trace becomes part
of its identity. An unchanged function then still finds its compiled programs, and a changed one doesn't.
"""

import hashlib
import itertools
import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import jax
import numpy as np

# JAX keys all of its traces by this value too, which reaches the helpers that a user's function passes to `scan`.
_edition = jax.make_user_context()
_unique = itertools.count()
_LIBRARIES = os.path.dirname(jax.__file__) + os.sep, os.path.dirname(os.path.dirname(__file__)) + os.sep
_TRACED = "traced"
_ADDRESS = re.compile(r" at 0x[0-9a-f]+")


def fresh_trace(function: Callable[..., Any], *arguments: Any) -> tuple[str, Any]:
    """Trace a function on arrays like these. Return the digest of the trace, and the shapes of the output."""

    def traced() -> tuple[Any, Any]:
        return jax.make_jaxpr(lambda *arrays: function(*arrays), return_shape=True)(*arguments)

    trace, output = traced()
    # A new edition traces all of `jax.numpy` again too, which takes ten times as long.
    if any(map(_may_be_stale, trace.eqns)):
        with _edition(next(_unique)):
            trace, output = traced()
    is_traced = any(isinstance(constant, jax.core.Tracer) for constant in trace.consts)
    return f"{_TRACED} {next(_unique)}" if is_traced else _Digests().of(trace), output


def _may_be_stale(step: Any) -> bool:
    """Return whether a step of a trace may hold a kept trace of a user's helper, as their loops and `jit`s do."""
    if step.primitive.name == "jit":
        return not str(step.params["jaxpr"].jaxpr.debug_info.func_filename).startswith(_LIBRARIES)
    return any(hasattr(part, "eqns") for part in jax.tree.leaves(list(step.params.values())))


class Snapshot:
    """A user's function at one moment. Two are equal if they have the same function, and the same `fresh_trace`."""

    def __init__(self, function: Callable[..., Any], digest: str, output: Any = None) -> None:
        self.function = self.__wrapped__ = function
        self.digest, self.output = digest, output
        self.__name__ = name_of(function)

    @property
    def holds_tracers(self) -> bool:
        """Whether the function closes over an array that `jit` or `vmap` is tracing."""
        return self.digest.startswith(_TRACED)

    def __call__(self, *arguments: Any) -> Any:
        with _edition(self.digest):
            trace, output = jax.make_jaxpr(lambda: self.function(*arguments), return_shape=True)()
        # JAX makes a 32-bit copy of a 64-bit NumPy array, and uses that for as long as any trace holds it. So our
        # traces hold copies of it, or a later change of the array would go unseen.
        constants = [np.array(part) if isinstance(part, np.ndarray) else part for part in trace.consts]
        return jax.tree.unflatten(jax.tree.structure(output), jax.core.eval_jaxpr(trace.jaxpr, constants))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshot) or self.digest != other.digest:
            return False
        # A callback shows nothing of its code in a trace, so the function counts too.
        return self.function is other.function or (
            hasattr(self.function, "__self__") and self.function == other.function
        )

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return repr(self.function)


def name_of(function: Any) -> str:
    """Return the name of a function, of a `functools.partial` or of a callable object."""
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def reusing_traces() -> AbstractContextManager[Any]:
    """Return a context for jfjsp's costly kernels, which need no fresh trace when a user's function calls them."""
    return _edition(None)


class _Digests:
    """Hashes a trace with all of its constants. Its text would leave the large ones out, and takes longer to make."""

    def __init__(self) -> None:
        self._known: dict[int, str] = {}

    def of(self, part: Any) -> str:
        if hasattr(part, "eqns"):
            if id(part) not in self._known:
                self._known[id(part)] = hashlib.sha256(repr(self._described(part)).encode()).hexdigest()
            return self._known[id(part)]
        if isinstance(part, tuple | list):
            return repr([self.of(item) for item in part])
        if hasattr(part, "dtype") and hasattr(part, "shape") and not isinstance(part, type):
            return _array_digest(part)
        return _ADDRESS.sub("", repr(part))

    def _described(self, trace: Any) -> list[Any]:
        numbers: dict[Any, int] = {}

        def named(variable: Any) -> Any:
            if hasattr(variable, "val"):
                return _array_digest(variable.val), str(variable.aval)
            return numbers.setdefault(variable, len(numbers))

        inner = getattr(trace, "jaxpr", trace)
        inputs = [(named(variable), str(variable.aval)) for variable in (*inner.constvars, *inner.invars)]
        steps = [
            (step.primitive.name, [*map(named, (*step.invars, *step.outvars))], self.of(sorted(step.params.items())))
            for step in inner.eqns
        ]
        return [inputs, steps, [*map(named, inner.outvars)], self.of(list(getattr(trace, "consts", ())))]


def _array_digest(array: Any) -> str:
    if isinstance(array, jax.core.Tracer) or not getattr(array, "is_fully_addressable", True):
        return f"unknown {next(_unique)}"
    if isinstance(array, jax.Array) and jax.dtypes.issubdtype(array.dtype, jax.dtypes.prng_key):
        with jax.ensure_compile_time_eval():
            array = jax.random.key_data(array)
    if not hasattr(array, "__array__") and hasattr(array, "shape"):  # it only describes an array
        return repr(array)
    array = np.asarray(array)
    return f"{array.dtype} {array.shape} {hashlib.sha256(array.tobytes()).hexdigest()}"
