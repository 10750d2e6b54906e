"""Compiling on other threads, so that the programs of a search compile side by side and a run can end on time.

With the cache in use, a program that is found there is neither traced nor compiled.
"""

import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

import jax

from ..kernels._xla.options import compiler_options
from ..kernels._xla.releases import is_tested_release
from . import cache, executables, hardware
from .fingerprints import fingerprint

T = TypeVar("T")

_THREAD = "jfjsp-compile"
_compilations: dict[tuple[Any, str], "Compilation"] = {}
"""The compilations of this process, by the cache's folder and the program's fingerprint."""
_MOST_IN_MEMORY = 256
_turns = threading.BoundedSemaphore(max(hardware.cores(), 2))
"""Allows about one compilation for each core. With more, the longest would end later, and a run waits for that one."""


class Compilation:
    """A jitted function with its static arguments, on its way to being compiled. It is called with the arrays alone."""

    def __init__(self, program: Future[Callable[..., Any]]) -> None:
        self._program = program

    def wait(self, seconds: float | None = None) -> bool:
        """Wait up to `seconds`, or without limit, and return whether the program is compiled."""
        return self._program.done() or bool(wait([self._program], seconds).done)

    def __call__(self, *arrays: Any) -> Any:
        return self._program.result()(*arrays)


def compile_ahead(function: Any, static: tuple[Any, ...], *arrays: Any) -> Compilation:
    """Trace a jitted function whose `static` arguments come first, and begin to compile it for arrays like these."""
    through_jit = partial(function, *static)
    options = options_here()
    name = _name(function, static, arrays)
    keeps = can_store()
    if name is not None and (known := _compilations.get((cache.folder_in_use(), name))):
        return known
    lower = partial(function.lower, *static)

    def compiled(lowered: Any) -> Callable[..., Any]:
        try:
            with _turns:
                program, is_new = executables.compile_lowered(lowered, options)
        except Exception:
            return through_jit  # the call will raise the error again, where it can be handled
        if name is None:  # a user's step may change the shapes of its state, and must then be compiled again
            return _for_any_shapes(program, lambda *given: lower(*given).compile(options)) if options else through_jit
        if keeps and is_new:
            executables.store(name, program)
        return program

    if name is not None and keeps and (stored := executables.load(name, arrays)) is not None:
        future = Future[Callable[..., Any]]()
        future.set_result(executables.OnTrial(name, stored, lambda *given: compiled(lower(*given))))
    else:
        future = in_background(partial(compiled, lower(*arrays)))
    if name is not None:
        if len(_compilations) >= _MOST_IN_MEMORY:
            _compilations.pop(next(iter(_compilations)), None)
        _compilations[cache.folder_in_use(), name] = Compilation(future)
    return Compilation(future)


def options_here() -> dict[str, Any] | None:
    """Return XLA's options for the device in use. An untested release of JAX gets none, since it may not know them."""
    return compiler_options(hardware.platform()) if is_tested_release() else None


def _for_any_shapes(program: Callable[..., Any], compile_for: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a program so that it is compiled again when it refuses its arrays, as under `jit` but with our options."""

    def run(*arrays: Any) -> Any:
        nonlocal program
        try:
            return program(*arrays)
        except (TypeError, ValueError) as error:  # the shapes or the shardings differ, and nothing has run
            if hardware.is_out_of_memory(error):
                raise
        program = fitting = compile_for(*arrays)
        return fitting(*arrays)

    return run


def call(function: Any, static: tuple[Any, ...], *arrays: Any) -> Any:
    """Call a jitted function through the cache. It is for calls outside the generation loop."""
    return compile_ahead(function, static, *arrays)(*arrays)


def result_shapes(function: Any, static: tuple[Any, ...], *arrays: Any) -> Any:
    """Return the shapes of a jitted function's output. The cache keeps them too, since finding them means tracing."""
    if not can_store() or (name := _name(function, static, arrays)) is None:
        return function.eval_shape(*static, *arrays)
    if (stored := cache.fetch(f"{name}-shapes")) is None:
        leaves, structure = jax.tree.flatten(function.eval_shape(*static, *arrays))
        stored = pickle.dumps((structure, [(leaf.shape, leaf.dtype) for leaf in leaves]))
        cache.store(f"{name}-shapes", stored)
    structure, shapes = pickle.loads(stored)
    return jax.tree.unflatten(structure, [jax.ShapeDtypeStruct(*shape) for shape in shapes])


def in_background(work: Callable[[], T]) -> Future[T]:
    """Do the work on a thread of its own. Python waits for it before it exits, since XLA can't be stopped."""
    future = Future[T]()

    def run(_: None) -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=hardware.on_this_device(run), args=(None,), name=_THREAD).start()
    return future


def is_compiling() -> bool:
    return any(thread.name == _THREAD for thread in threading.enumerate())


def can_store() -> bool:
    """Return whether compiled programs can be kept in the cache.

    Storing them is an experimental part of JAX, so it needs a tested release. Programs of several processes can't be
    loaded.
    """
    return cache.folder_in_use() is not None and is_tested_release() and jax.process_count() == 1


def _name(function: Any, static: tuple[Any, ...], arrays: tuple[Any, ...]) -> str | None:
    """Return the fingerprint under which a program is kept, or None if it can't be kept."""
    return fingerprint(function, static, arrays) if is_tested_release() and jax.process_count() == 1 else None
