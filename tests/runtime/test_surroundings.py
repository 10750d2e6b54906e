"""Control groups, Slurm, terminals and files that are in use."""

import errno
import os
import re

import pytest
from results import random_result

import jfjsp
from jfjsp._cli import main
from jfjsp._cli.jax_setup import idle_gpus
from jfjsp._runtime import cgroups

pytestmark = pytest.mark.quick

V2 = "29 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = (
    "33 25 0:28 {0} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "34 25 0:29 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory"
)


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "expected"),
    [
        (
            "0::/slurm/job_7/step_0",
            V2,
            {
                "slurm/job_7/memory.max": "1000",
                "slurm/job_7/memory.current": "400",
                "slurm/job_7/memory.stat": "anon 300\ninactive_file 100",
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/job_7/step_0/cpu.max": "max 100000",
                "slurm/cpu.max": "250000 100000",
            },
            (3, 700),
        ),
        ("0::/", V2, {"memory.max": "900", "memory.high": "800", "cpu.max": "50000 100000"}, (1, 800)),
        (
            "4:cpu,cpuacct:/a/b\n3:memory:/a/b\n2:cpuset:/other",
            V1.format("/"),
            {
                "cpu,cpuacct/a/b/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/a/b/cpu.cfs_period_us": "100000",
                "cpu,cpuacct/a/cpu.cfs_quota_us": "400000",
                "cpu,cpuacct/a/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "memory/a/b/memory.limit_in_bytes": "600",
            },
            (4, 600),
        ),
        ("3:memory:/docker/abc", V1.format("/docker/abc"), {"memory/memory.limit_in_bytes": "500"}, (None, 500)),
        ("", "", {}, (None, None)),
    ],
)
def test_the_tightest_limit_above_the_process_counts(tmp_path, monkeypatch, groups, mounts, files, expected):
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (cgroups.cpu_quota(), cgroups.free_memory()) == expected


def test_idle_gpus_are_pointed_out_once_for_each_node():
    job = {"SLURM_GPUS_ON_NODE": "4", "SLURM_STEP_TASKS_PER_NODE": "4(x2),1"}
    assert "3 of this node's 4 GPUs stay idle" in idle_gpus(job | {"SLURM_NODEID": "2"}, 1)
    others = {"SLURM_NODEID": "1"}, {"SLURM_NODEID": "2", "SLURM_LOCALID": "1"}, {"SLURM_GPUS_ON_NODE": ""}
    assert [idle_gpus(job | other, 1) for other in others] == [None] * 3


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_narrow_terminal_gets_escapes(python, tmp_path, encoding):
    (tmp_path / "车间.csv").write_text("job,step,machine,time\n轴,1,车床,3\n", "utf-8")
    assert "\\u8f66\\u5e8a" in python("-m", "jfjsp", "info", "车间.csv", "--explain", PYTHONIOENCODING=encoding).stdout


@pytest.mark.parametrize("fault", ["locked", "broken"])
def test_a_result_that_cannot_be_written_is_kept_under_another_name(tmp_path, monkeypatch, capsys, fault):
    monkeypatch.chdir(tmp_path)
    (result := random_result(jfjsp.demo())).save("result.json")
    (tmp_path / "plan.csv").write_text("old")

    def replace(draft, target, real=os.replace):
        if target.name == "plan.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        real(draft, target)

    monkeypatch.setattr(os, "replace", replace)
    if fault == "broken":
        monkeypatch.setattr("jfjsp._api.result.write_schedule", lambda *_: 1 / 0)
    assert main(["report", "result.json", "--out", "plan.csv"]) == 2
    other = tmp_path / re.search(r"saved as (\S+\w)", capsys.readouterr().err)[1]
    assert (tmp_path / "plan.csv").read_text() == "old"
    assert (
        other.read_text().startswith("job,")
        if fault == "locked"
        else jfjsp.Result.load(other).values.tolist() == result.values.tolist()
    )
