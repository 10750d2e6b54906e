"""Reading large files, starting the command line, and the report of a large shop."""

import shutil
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import jfjsp
from benchmarks.measuring import race
from benchmarks.studies import Rows, single_table

_SHOW = """async n => {
  const began = performance.now();
  document.querySelectorAll("#solutions tbody tr")[n].click();
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  return performance.now() - began;
}"""


def reading(sizes: tuple[int, ...] = (250, 2500)) -> Rows:
    endings = ".fjs", ".json", ".csv", ".xlsx"
    yield ["operations", *endings]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
        for jobs in sizes:
            shop, paths = jfjsp.generate(jobs, 50, 20, flexibility=3), [Path(folder, f"shop{e}") for e in endings]
            for path in paths:
                shop.save(path)
                assert jfjsp.read(path) == shop
            times = race(*(partial(jfjsp.read, path) for path in paths), rounds=3)
            yield [f"{shop.operation_count:,}", *(f"{taken:.2f}" for taken in times)]


def starting(rounds: int = 5) -> Rows:
    yield ["`jfjsp --help`", "`jfjsp info shop.fjs`", "`jfjsp info shop.xlsx`", "`import jax`"]
    with tempfile.TemporaryDirectory() as folder:
        for name in "shop.fjs", "shop.xlsx":
            jfjsp.demo().save(Path(folder, name))
        lines = [["-m", "jfjsp", *line.split()] for line in ("--help", "info shop.fjs", "info shop.xlsx")]
        run = partial(subprocess.run, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        times = race(
            *(partial(run, [sys.executable, *words]) for words in (*lines, ["-c", "import jax"])), rounds=rounds
        )
        yield [f"{taken:.2f}" for taken in times]


def report(jobs: int = 100) -> Rows:
    from playwright.sync_api import sync_playwright

    yield ["solutions", "MB", "showing another, s: median", "slowest"]
    shop = jfjsp.generate(jobs, 20, due=True, breaks=2, setups=4)
    objectives = "makespan", "total_workload", "max_workload", "total_tardiness", "mean_flow_time"
    result = jfjsp.solve(shop, objectives, algorithm="nsga2", generations=150, archive_size=50)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        result.save(path := Path(folder, "report.html"))
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(path.as_uri())
        page.wait_for_timeout(2000)  # the browser is still starting
        times = sorted(page.evaluate(_SHOW, n) / 1e3 for n in range(len(result.solutions)))
        yield [len(times), f"{path.stat().st_size / 1e6:.1f}", f"{times[len(times) // 2]:.2f}", f"{times[-1]:.2f}"]


STUDIES = {
    "reading": single_table(reading, sizes=(5,)),
    "starting": single_table(starting, rounds=1),
    "report": single_table(report, jobs=3),
}
