"""The README's figures, worked out from the stored runs.

The sentences say who leads. Read them again when new runs change that.
"""

import statistics
import textwrap
from collections.abc import Iterable
from pathlib import Path

from benchmarks.index import STUDIES
from benchmarks.quality import resources
from benchmarks.quality.beyond import BEST_KNOWN, TUNED_ON
from benchmarks.quality.makespans import excess_over_cp_sat, gaps_by_seed
from benchmarks.quality.records import RECORDS
from benchmarks.speed.kernels import SHOPS
from benchmarks.studies import Row, grouped, results

_NEWER_JAX, _OLDER_JAX = "0.12", "0.10"


def headlines(folder: Path) -> str:
    """Return the README's list of figures as Markdown, for the results in a folder."""
    topics = _makespans, _records, _tardiness, _resources, _learning, _evaluating, _generation, _start, _gpu
    bullets = (bullet(folder) for bullet in topics)
    layout = {"subsequent_indent": "  ", "break_long_words": False, "break_on_hyphens": False}
    return "".join(textwrap.fill(f"- {bullet}", 120, **layout) + "\n" for bullet in bullets)


def _rows(study: str, folder: Path) -> list[Row]:
    return results(study, STUDIES[study].full, folder)


def _span(numbers: Iterable[float], style: str) -> str:
    """Format the least and the greatest of some numbers, or just one if they look the same."""
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys(format(number, style) for number in (ordered[0], ordered[-1])))


def _seeds(rows: list[Row]) -> str:
    count = len(grouped(rows, "seed"))
    return "one seed" if count == 1 else f"{count} seeds"


def _rate_over(peer: str, rows: list[Row], jax: str) -> str:
    """Format the span of jfjsp's rate over a peer's, as each shop's median. The shop used for tuning is left out."""
    held_out = (row for row in rows if row["jax"].startswith(jax) and row["instance"] != SHOPS[0])
    shops = grouped(held_out, "instance").values()
    return _span((statistics.median(row[peer] / row["jfjsp"] for row in runs) for runs in shops), ".1f") + " ×"


def _makespans(folder: Path) -> str:
    rows, barnes = _rows("makespans", folder), _rows("barnes", folder)
    excesses = [excess_over_cp_sat(runs) for runs in grouped(rows, "instance").values()]
    leads = [-100 * excess for excess in excesses if excess < 0]
    ours, theirs = (statistics.mean(gaps_by_seed(barnes, solver)) for solver in ("auto", "cp_sat"))
    return (
        f"**[Makespans](docs/benchmarks/makespans.md)** after {rows[0]['budget']['seconds']} s, compiling left out, "
        f"are {_span(leads, '.0f')}% shorter than the best of three CP-SAT runs on {len(leads)} of {len(excesses)} "
        f"shops, and level on {excesses.count(0)} ({_seeds(rows)}). CP-SAT wins on Barnes' set, which was used for "
        f"tuning: after {barnes[0]['budget']['seconds']} s it is {theirs:.2f}% above the best known values, and jfjsp "
        f"{ours:.2f}% ({_seeds(barnes)})."
    )


def _records(_: Path) -> str:
    names = sorted(path.stem for path in RECORDS.glob("*.json"))
    return (
        f"**[Records](docs/benchmarks/makespans.md#records).** Longer runs on {len(names)} benchmarks "
        f"({', '.join(names)}) beat the best published makespans that we know of. Some were used for tuning."
    )


def _tardiness(folder: Path) -> str:
    rows = _rows("tardiness", folder)
    gaps = [
        100 * (statistics.mean(row["value"] for row in runs) / BEST_KNOWN["tardiness"][name] - 1)
        for name, runs in grouped(rows, "instance").items()
    ]
    return (
        f"**[Weighted tardiness](docs/benchmarks/real_shops.md)** after {rows[0]['budget']['seconds']} s is "
        f"{_span(gaps, '+.1f')}% from the best known on {len(gaps)} shops ({_seeds(rows)}), of which "
        f"{len(TUNED_ON & {row['instance'] for row in rows})} were used for tuning."
    )


def _resources(folder: Path) -> str:
    def mean_gap(study: str, known: dict[str, int]) -> tuple[float, int, list[Row]]:
        rows = [row for row in _rows(study, folder) if row["instance"] not in resources.TUNED_ON]
        shops = grouped(rows, "instance")
        gaps = (statistics.mean(row["value"] for row in runs) / known[name] - 1 for name, runs in shops.items())
        return statistics.mean(gaps), len(shops), rows

    workers, with_workers, rows = mean_gap("workers", resources.WORKERS)
    operators, with_operators, _ = mean_gap("operators", resources.OPERATORS)
    return (
        f"**[With workers](docs/benchmarks/resources.md)**, makespans after {rows[0]['budget']['seconds']} s are on "
        f"average {abs(workers):.1%} {'below' if workers < 0 else 'above'} the published values of {with_workers} "
        f"shops. With a pool of operators they are {operators:.2%} above the optima of {with_operators} "
        f"({_seeds(rows)})."
    )


def _learning(folder: Path) -> str:
    rows = _rows("learned_rules", folder)
    parts = [row["unseen"][1] for row in rows]
    share = statistics.mean(ratio for part in parts for ratio in part["learned"])
    return (
        f"**[A learned rule](docs/benchmarks/learning.md)**, trained for {rows[0]['budget']['seconds']} s on eight "
        f"small factories, has {share:.2f} of the best built-in rule's weighted tardiness on unseen ones of "
        f"{parts[0]['operations']} operations ({_seeds(rows)})."
    )


def _evaluating(folder: Path) -> str:
    works = grouped(_rows("evaluate", folder), "decoder", "population")
    active, semi_active = works["active", "random"], works["semi_active", "random"]
    return (
        "**[Evaluating](docs/benchmarks/speed.md#evaluating)** random individuals with gaps filled runs at "
        f"{_rate_over('numba', active, _NEWER_JAX)} the rate of tuned parallel Numba, and at "
        f"{_rate_over('vectors', active, _NEWER_JAX)} that of Numba with vector instructions. With JAX {_OLDER_JAX} "
        f"that is {_rate_over('numba', active, _OLDER_JAX)} and {_rate_over('vectors', active, _OLDER_JAX)}. "
        f"Without filling gaps it runs at {_rate_over('numba', semi_active, _NEWER_JAX)} Numba's rate."
    )


def _generation(folder: Path) -> str:
    rows = _rows("generation", folder)
    return (
        "**[A generation of NSGA-II](docs/benchmarks/speed.md#a-generation-of-nsga-ii)** runs at "
        f"{_rate_over('numba', rows, _NEWER_JAX)} the rate of pymoo with a Numba decoder, and at "
        f"{_rate_over('numba', rows, _OLDER_JAX)} with JAX {_OLDER_JAX}."
    )


def _start(folder: Path) -> str:
    headings, *lines = _rows("command_line", folder)[-1]["cells"]
    seconds = {line[1]: line[headings.index("end, s")] for line in lines if line[0] == "`solve demo`"}
    return (
        f"**[`jfjsp solve demo`](docs/benchmarks/speed.md#the-command-line)** ends after {seconds['empty']} s the "
        f"first time, when it compiles, and after {seconds['filled']} s from then on."
    )


def _gpu(folder: Path) -> str:
    headings, *lines = STUDIES["gpu_main"].tables(_rows("gpu_main", folder))[""]
    millions = {line[0]: line[headings.index("Modelled, millions a second")] for line in lines}
    return (
        "**[On an H100](docs/benchmarks/gpu.md), modelled and not measured,** `evaluate` scores "
        f"{millions['evaluate, active']} million schedules a second, and the tabu search takes "
        f"{millions['tabu steps']} million steps a second. That is on mk10, which has 240 operations and was used "
        "for tuning."
    )
