"""A standard stream that is closed or full ends no work, and gives no traceback."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import jfjsp
from jfjsp._cli import main

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
SOLVE = ["solve", "demo", "--algorithm", "nsga2", "--generations", "2"]


class Filling(io.StringIO):
    """A stream on a disk that is full after so many writes."""

    def __init__(self, writes):
        super().__init__()
        self.writes = writes

    def write(self, text):
        self.writes -= 1
        if self.writes < 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return super().write(text)


def closed():
    (stream := io.StringIO()).close()
    return stream


@pytest.mark.parametrize("stream", [Filling(0), Filling(6), closed(), None], ids=["full", "fills", "closed", "none"])
def test_a_search_goes_on_without_its_progress(stream, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stderr", stream)
    result = jfjsp.solve(jfjsp.demo(), algorithm="nsga2", generations=2, progress=True, checkpoint=tmp_path)
    assert result.generations == 2 and list(tmp_path.glob("*.npz"))


def test_the_result_is_written_though_both_streams_are_full(monkeypatch, tmp_path):
    for name in "stdout", "stderr":
        monkeypatch.setattr(sys, name, Filling(1))
    assert main([*SOLVE, "--out", str(tmp_path / "result.json")]) == 2
    assert json.loads((tmp_path / "result.json").read_text())["generations"] == 2


def run(*words, **streams):
    return subprocess.run([sys.executable, *words], **{"stderr": subprocess.PIPE, "text": True} | streams)


@pytest.mark.quick
@needs_full_device
@pytest.mark.parametrize("words", [["info", "demo"], ["list"]])
def test_a_full_standard_output_is_an_error_of_one_line(words):
    with open("/dev/full", "w") as full:
        done = run("-m", "jfjsp", *words, stdout=full)
    assert done.returncode == 2
    assert done.stderr == f"jfjsp: error: standard output could not be written: {os.strerror(errno.ENOSPC)}\n"


@pytest.mark.quick
@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe in another way")
def test_a_closed_pipe_or_stream_is_left_in_silence():
    reading, writing = os.pipe()
    os.close(reading)
    piped = run("-m", "jfjsp", "list", stdout=writing)
    os.close(writing)
    shell = subprocess.run(["sh", "-c", '"$0" -m jfjsp list >&-', sys.executable], capture_output=True, text=True)
    assert [(done.returncode, done.stderr) for done in (piped, shell)] == [(141, ""), (0, "")]


@pytest.mark.quick
@needs_full_device
def test_lost_progress_does_not_spoil_the_exit_status_of_a_program():
    with open("/dev/full", "w") as full:
        assert run("-c", "from jfjsp._runtime.streams import tell; tell('1 s')", stderr=full).returncode == 0
