import os
import subprocess
import sys
import tempfile
from importlib.metadata import version

import pytest


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="compile as users do, and run the tests marked so too")


def pytest_configure(config):
    """Most tests are tiny, and compiling is nearly all of their time. Workers and children inherit these variables."""
    if "JFJSP_USERS_FLAGS" in os.environ:
        return
    os.environ["JFJSP_USERS_FLAGS"], cache = os.environ.get("XLA_FLAGS", ""), tempfile.TemporaryDirectory()
    config.add_cleanup(cache.cleanup)
    os.environ |= {"JAX_COMPILATION_CACHE_DIR": cache.name, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0.2"}
    if not config.getoption("thorough"):
        flags = " --xla_backend_optimization_level=0 --xla_llvm_disable_expensive_passes=true"
        flags += " --xla_cpu_parallel_codegen_split_count=1"
        if version("jaxlib").startswith("0.10."):
            flags += " --xla_cpu_use_fusion_emitters=false"
        os.environ["XLA_FLAGS"] = os.environ["JFJSP_USERS_FLAGS"] + flags


def pytest_runtest_setup(item):
    if item.get_closest_marker("thorough") and not item.config.getoption("thorough"):
        pytest.skip("needs --thorough")


@pytest.fixture(autouse=True)
def no_cache_left_on():
    """A test that calls the command line in this process turns jfjsp's cache on, and JAX's off."""
    yield
    if "jfjsp" in sys.modules and sys.modules["jfjsp"].use_cache(False) is None and "jax" in sys.modules:
        sys.modules["jax"].config.update("jax_enable_compilation_cache", True)


@pytest.fixture
def optimised(python):
    """Run the command line with the optimising compiler."""
    return lambda *words: python("-m", "jfjsp", *words, XLA_FLAGS=os.environ["JFJSP_USERS_FLAGS"])


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    """For child processes: their cache is not the user's."""
    return os.environ | {"XDG_CACHE_HOME": str(tmp_path_factory.mktemp("cache"))}


@pytest.fixture
def python(environment, tmp_path):
    """Run Python in an empty folder, and expect an exit status."""

    def run(*words, status=0, **variables):
        done = subprocess.run(
            [sys.executable, *map(str, words)],
            env=environment | variables,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == status, done.stderr
        return done

    return run
