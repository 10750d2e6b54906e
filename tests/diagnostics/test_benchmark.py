import jax
import pytest

import jfjsp
from jfjsp._diagnostics import benchmark


@pytest.fixture
def table(monkeypatch):
    """Run some workloads at a tiny size, as if mk10 could not be downloaded."""

    def missing(name):
        raise jfjsp.InputError(f"{name} could not be downloaded")

    def run(workloads):
        lines = []
        monkeypatch.setattr(benchmark, "WORKLOADS", [work._replace(cpu_size=16) for work in workloads])
        with pytest.warns(jfjsp.Notice, match="stands in for mk10"):
            healthy = benchmark.benchmark(lines.append)
        return healthy, [line.strip("| ").split(" | ") for line in "\n".join(lines).splitlines() if line[:1] == "|"]

    monkeypatch.setattr(benchmark, "load", missing)
    monkeypatch.setattr(benchmark, "_SECONDS_A_ROW", 0)
    return run


def test_each_row_has_both_rates_and_a_verdict(table):
    semi_active, generation = benchmark.WORKLOADS[2], benchmark.WORKLOADS[-1]
    healthy, (heading, _, *rows) = table([semi_active, generation])
    assert healthy and [row[0] for row in rows] == [semi_active.name, generation.name]
    for cells in (dict(zip(heading, row, strict=True)) for row in rows):
        device, host = (float(cells[f"{name}, a second"].replace(",", "")) for name in ("device", "host"))
        assert float(cells["ratio"]) == pytest.approx(device / host, abs=0.01) and cells["verdict"] == "ok"


def test_a_device_that_gives_other_values_fails(table):
    work = benchmark.WORKLOADS[2]
    wrong = work._replace(run=lambda traversal, *inputs: work.run(traversal, *inputs) + (traversal == "dense"))
    healthy, rows = table([wrong])
    assert not healthy and rows[-1][-1] == "the traversals differ"


def test_a_device_with_little_memory_gets_a_smaller_size():
    work = benchmark.WORKLOADS[2]

    def begin(size, *inputs):
        if size > 64:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return work.begin(size, *inputs)

    cells = benchmark._row(work._replace(begin=begin, cpu_size=16), jfjsp.demo(), 1024)
    assert (cells[1], cells[-1]) == ("64", "ok")
