"""Repeat experiments of Xiong et al. (2012) and of Nagamani et al., with their settings.

JFJSP_DATA=instances python -m benchmarks.papers.xiong_nagamani xiong nagamani figures --out fronts
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

import jfjsp
from benchmarks import studies
from benchmarks.measuring import heading, row
from benchmarks.quality.known_fronts import KACEM, case
from jfjsp import indicators

NAGAMANI = {
    "kacem4x5": (200, 100, [(13, 33, 7), (12, 32, 8)]),
    "kacem8x8": (100, 500, [(14, 77, 12)]),
    "kacem10x10": (500, 500, [(7, 43, 5), (8, 42, 5)]),
    "kacem15x10": (600, 500, [(11, 91, 11), (12, 93, 10)]),
}
"""The paper's population, generations and feasible solutions."""


def xiong(folder: Path, runs: int = 20) -> None:
    names = *(k + ending for k in KACEM for ending in ("", "+release")), "mk01", "mk02", "mk03", "mk08"
    shops = {name: case(name) for name in names}
    plan = {"instances": [shop.instance for shop in shops.values()], "algorithms": ["hmoea"], "seeds": runs}
    fronts = studies.fronts(plan | {"generations": 200, "settings": {"population": 400}}, folder / "xiong")
    heading(f"hmoea, 400 individuals, 200 generations, {runs} runs together", "instance", "points", "matched or beaten")
    for name, shop in shops.items():
        points, pooled = shop.xiong if len(shop.xiong) else shop.proved, indicators.joint_front(*fronts[name, "hmoea"])
        row([name, len(points), round(indicators.coverage(pooled, points) * len(points))])


def distance(points: Any, ideal: np.ndarray) -> float:
    """The least relative distance of any point, with p = 1."""
    return float((np.array(points) / ideal - 1).sum(axis=1).min())


def nagamani(folder: Path, runs: int = 10) -> None:
    heading(
        f"ea_hc, {runs} runs, relative distance to the ideal point",
        "instance",
        "paper",
        "nearest",
        "its values",
        "runs as near",
    )
    for name, (population, generations, published) in NAGAMANI.items():
        shop = case(name)
        ideal, plan = shop.proved.min(axis=0), {"instances": [shop.instance], "algorithms": ["ea_hc"], "seeds": runs}
        plan |= {"generations": generations, "settings": {"population": population}}
        results = map(jfjsp.Result.load, studies.files(plan, folder / f"nagamani-{name}")[name, "ea_hc"])
        found = sorted((distance([v], ideal), v) for v in (list(result.best.objectives.values()) for result in results))
        paper = distance(published, ideal)
        row([name, f"{paper:.3f}", f"{found[0][0]:.3f}", found[0][1], sum(d <= paper + 1e-9 for d, _ in found)])


def curve(instance: jfjsp.Instance, measure: Any, runs: int, **settings: Any) -> np.ndarray:
    """`measure` of the archive in each generation, as a mean over seeds. A sweep keeps no such thing."""
    figures: list[float] = []
    for seed in range(runs):
        jfjsp.solve(instance, seed=seed, callback=lambda progress: figures.append(measure(progress.front)), **settings)
    return np.reshape(figures, (runs, -1)).mean(axis=0)


def figures(folder: Path, runs: int = 5) -> None:
    """Xiong's Figure 9, and Nagamani's Figures 12 and 13."""
    from matplotlib.figure import Figure

    folder.mkdir(parents=True, exist_ok=True)
    figure, settings = (
        Figure((5, 3), layout="constrained"),
        {"algorithm": "hmoea", "population": 400, "generations": 200},
    )
    axes = figure.subplots()
    axes.plot(curve(case("kacem15x10").instance, indicators.mean_ideal_distance, runs, **settings))
    axes.set(
        xlabel="generation", ylabel="mean distance from (0, 0, 0), unscaled", title=f"hmoea on kacem15x10, {runs} runs"
    )
    figure.savefig(folder / "mean_ideal_distance.png", dpi=110)

    figure = Figure((8, 3), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2), ("kacem10x10", "kacem15x10"), strict=True):
        (population, generations, _), shop = NAGAMANI[name], case(name)
        ideal = shop.proved.min(axis=0)
        settings = {"algorithm": "ea_hc", "population": population, "generations": generations, "ideal": ideal}
        for climbing, label, style in (True, "with climbing", "-"), (False, "without", "--"):
            line = curve(shop.instance, lambda front, i=ideal: distance(front, i), runs, climbing=climbing, **settings)
            axes.plot(line, style, label=label)
        axes.set(xlabel="generation", ylabel=f"relative distance from {tuple(ideal.tolist())}", yscale="log")
        axes.set_title(f"ea_hc on {name}, {runs} runs")
        axes.legend()
    figure.savefig(folder / "climbing.png", dpi=110)
    print(f"\nThe figures are in {folder}.")


def main() -> None:
    parts = {part.__name__: part for part in (xiong, nagamani, figures)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--out", type=Path, default=Path("fronts"), help="the folder for the figures")
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.out)


if __name__ == "__main__":
    main()
