import os
import subprocess
import sys

import pytest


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
