import json
import os
import signal
import subprocess
import sys

import pytest

import jfjsp
from jfjsp._cli import main


@pytest.fixture
def command(python):
    return lambda line, status=0: python("-m", "jfjsp", *line.split(), status=status)


def test_generate_solve_and_check(tmp_path, monkeypatch, capsys):
    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    command("generate --jobs 5 --machines 4 --seed 2 --out shop.fjs")
    assert jfjsp.read(tmp_path / "shop.fjs") == jfjsp.generate(5, 4, seed=2)
    assert json.loads(command("info shop.fjs --json").out)["operations"] == 20
    assert "passed the checker" in command("solve shop.fjs --algorithm nsga2 --generations 5 --out result.json").out
    assert command("check shop.fjs result.json").out.startswith("ok")
    assert "gap" in command("solve shop.fjs --algorithm nsga2 --generations 0 --start-from result.json").out
    assert "result.json: solution 0 doesn't fit" in command("solve demo --start-from result.json", 2).err
    document = json.loads((tmp_path / "result.json").read_text())
    document["solutions"][0]["operations"][5]["start"] -= 1
    (tmp_path / "result.json").write_text(json.dumps(document))
    assert "job 1 operation 1" in command("check shop.fjs result.json", 1).out


def test_help_and_version(command):
    assert command("--version").stdout == f"jfjsp {jfjsp.__version__}\n"
    assert all("examples:" in command(f"{name} --help").stdout for name in ("", "solve", "info", "report"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solv demo", "did you mean 'solve'"),
        ("solve demo --time-limt 3", "did you mean '--time-limit'"),
        ("solve demo --generations many", "invalid int"),
        ("solve demo --set mutation", "NAME=VALUE"),
        ("solve demo --set populaton=3", "did you mean 'population'"),
        ("solve demo --time-limit 1000 --out missing/result.json", "there is no folder"),
        ("info \x1b[2Jshop.fjs", "\\x1b[2Jshop.fjs: can't read it"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, line, message):
    done = command(line, 2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr


def test_a_terminal_gets_a_bar_and_ctrl_c_gets_the_result(environment, tmp_path):
    terminal, slave = pytest.importorskip("pty").openpty()
    words = [sys.executable, "-m", "jfjsp", "solve", "demo", "--time-limit", "300", "--out", "result.json"]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a child would inherit an ignored signal
    process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=slave, env=environment, cwd=tmp_path)
    signal.signal(signal.SIGINT, before)
    with process:
        os.close(slave)
        shown = b""
        while shown.count(b"\r[") < 3:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        assert b"on an interrupt" in process.stdout.read()
    os.close(terminal)
    assert process.returncode == 0
    assert jfjsp.check(jfjsp.demo(), tmp_path / "result.json")
