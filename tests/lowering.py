"""Looking at what a function becomes on an accelerator, without one."""

import jax
from jax.extend.core import ClosedJaxpr, Jaxpr


def assert_lowers_for_cuda(function, *arguments):
    text = jax.export.export(jax.jit(function), platforms=["cuda"])(*arguments).mlir_module()
    assert "callback" not in text
    assert "xla_cpu" not in text


def assert_fixed_trip_counts(function, *arguments):
    """Every loop is a `scan`, whose length is static."""
    assert "while" not in _primitives(jax.make_jaxpr(function)(*arguments).jaxpr)


def _primitives(jaxpr):
    names = {equation.primitive.name for equation in jaxpr.eqns}
    for inner in jax.tree.leaves([equation.params for equation in jaxpr.eqns]):
        if isinstance(inner, ClosedJaxpr | Jaxpr):
            names |= _primitives(getattr(inner, "jaxpr", inner))
    return names
