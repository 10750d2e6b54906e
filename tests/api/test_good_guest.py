"""jfjsp leaves its host program as it found it, and works under that program's settings."""

import pytest

import jfjsp

IMPORT = """
import os, sys
import jfjsp
assert "jax" not in sys.modules
import jax
from jax._src import xla_bridge
before = dict(os.environ), dict(jax.config.values)
from jfjsp import *
assert not xla_bridge.backends_are_initialized()
assert before == (dict(os.environ), dict(jax.config.values))
print("done")
"""

SOLVE = """
import jfjsp
for traversal in "serial", "dense":
    print(jfjsp.solve(jfjsp.demo(), algorithm="nsga2", generations=5, traversal=traversal).values.tolist())
print(jfjsp.solve(jfjsp.demo(), "makespan", generations=5, population=2, dispatch=True).values.tolist())
"""


def test_importing_starts_and_changes_nothing(python):
    assert python("-c", IMPORT).stdout == "done\n"


@pytest.mark.thorough
def test_64_bit_types_give_the_same_solutions(python):
    expected = jfjsp.solve(jfjsp.demo(), algorithm="nsga2", generations=5).values.tolist()
    shortest = jfjsp.solve(jfjsp.demo(), "makespan", generations=5, population=2, dispatch=True).values.tolist()
    assert python("-W", "error", "-c", SOLVE, JAX_ENABLE_X64="1").stdout == f"{expected}\n{expected}\n{shortest}\n"
