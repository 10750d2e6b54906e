import os
import subprocess
import sys
from importlib.metadata import version

import pytest


def pytest_addoption(parser):
    parser.addoption("--optimised", action="store_true", help="compile as users do, which takes three times as long")


def pytest_configure(config):
    """Most tests are tiny, and compiling is nearly all of their time."""
    os.environ.setdefault("JFJSP_USERS_FLAGS", os.environ.get("XLA_FLAGS", ""))  # workers inherit what follows
    if not config.getoption("optimised"):
        flags = " --xla_backend_optimization_level=0 --xla_llvm_disable_expensive_passes=true"
        flags += " --xla_cpu_use_fusion_emitters=false" * version("jaxlib").startswith("0.10.")
        os.environ["XLA_FLAGS"] = os.environ["JFJSP_USERS_FLAGS"] + flags


@pytest.fixture
def optimised(python):
    """Run the command line with the optimising compiler."""
    return lambda *words: python("-m", "jfjsp", *words, XLA_FLAGS=os.environ["JFJSP_USERS_FLAGS"])


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    """For child processes: they share a compilation cache, which is not the user's."""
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
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        return done

    return run
