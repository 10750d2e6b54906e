"""A rule that is trained on eight small factories, and then dispatches larger ones that it has not seen.

Each value is a weighted tardiness divided by that of the best built-in rule on the same factory. The largest factories
go through the command `jfjsp dispatch`, whose seconds include reading, compiling, checking and writing.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import jfjsp
from benchmarks.measuring import with_cache_in
from benchmarks.quality.factories import factory
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, spread

_TARDINESS = "total_tardiness"
_TRAINING_SEEDS, _FIRST_UNSEEN_SEED = range(5000, 5008), 6000
"""No factory with these seeds was used to choose the features or the strategy."""
_UNSEEN = {1: 20, 2: 20, 6.25: 5}
"""How many factories are dispatched, by how many times as large as the training's they are."""
_LARGE = 25, 125

# A child's `ru_maxrss` begins at its parent's size, so a small process starts the command and reports its peak.
_MEASURED = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10))
sys.exit(status != 0)
"""


def _tardiness(shop: jfjsp.Instance, rule: str | dict[str, float]) -> float:
    return checked(shop, jfjsp.dispatch(shop, _TARDINESS, rule)).values.item()


@cache
def _built_in(operations: int, seed: int) -> tuple[jfjsp.Instance, float]:
    """Return a factory, and the best built-in rule's tardiness in it, but at least 1."""
    shop = factory(operations, seed)
    return shop, max(_tardiness(shop, "auto"), 1)


def _by_command(operations: int, folder: str) -> Row:
    """Dispatch a factory by the rule in the folder, with nothing compiled."""
    shop, built_in = _built_in(operations, _FIRST_UNSEEN_SEED)
    shop.save(Path(folder, "shop.json"))
    files = {name: str(Path(folder, f"{name}.json")) for name in ("shop", "rule", "result")}
    command = "-m", "jfjsp", "dispatch", files["shop"], "--rule", files["rule"], "--out", files["result"]
    began, words = time.perf_counter(), [sys.executable, "-c", _MEASURED, sys.executable, *command]
    peak = int(subprocess.run(words, env=with_cache_in(folder), stdout=subprocess.PIPE, check=True).stdout)
    seconds, value = time.perf_counter() - began, checked(shop, jfjsp.Result.load(files["result"])).values.item()
    return {"operations": operations, "learned": round(value / built_in, 4), "seconds": round(seconds, 1), "peak": peak}


def _trained(operations: int, seconds: float, seed: int) -> Row:
    shops = [factory(operations, number) for number in _TRAINING_SEEDS]
    with tempfile.TemporaryDirectory() as folder:
        rules = {"first": jfjsp.learn_rule(shops, _TARDINESS, generations=0)}
        rules["learned"] = jfjsp.learn_rule(shops, _TARDINESS, time_limit=seconds, seed=seed, out=f"{folder}/rule.json")
        large = [_by_command(factor * operations, folder) for factor in _LARGE]
    unseen = []
    for factor, count in _UNSEEN.items():
        cases = [_built_in(round(factor * operations), _FIRST_UNSEEN_SEED + number) for number in range(count)]
        ratios = {name: [round(_tardiness(shop, rules[name]) / best, 4) for shop, best in cases] for name in rules}
        unseen.append({"operations": round(factor * operations)} | ratios)
    return {"rule": rules["learned"], "unseen": unseen, "large": large}


def _runs(scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        yield Run({"instance": name, "seed": seed}, partial(_trained, int(name.split("_")[1]), scale.seconds, seed))


def _tables(rows: list[Row]) -> dict[str, Table]:
    unseen: Table = [["Operations", "Factories", "Before training", "Learned", "Its worst factory"]]
    for operations, runs in grouped((part for row in rows for part in row["unseen"]), "operations").items():
        means = (spread((sum(run[name]) / len(run[name]) for run in runs), ".2f") for name in ("first", "learned"))
        worst = spread((max(run["learned"]) for run in runs), ".2f")
        unseen.append([f"{operations:,}", len(runs[0]["learned"]), *means, worst])
    large: Table = [["Operations", "Learned", "Seconds", "Peak memory, MiB"]]
    for operations, runs in grouped((part for row in rows for part in row["large"]), "operations").items():
        styles = {"learned": ".2f", "seconds": ".1f", "peak": ",.0f"}
        large.append([f"{operations:,}", *(spread((run[name] for run in runs), styles[name]) for name in styles)])
    return {"unseen": unseen, "large": large}


STUDIES = {"learned_rules": Study(_runs, _tables, Scale(["factory_400"], 3, 120), Scale(["factory_8"], 1, 5))}
