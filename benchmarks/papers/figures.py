"""Draw Figure 9 of Xiong et al. (2012), and Figures 12 and 13 of Nagamani et al., with the default settings.

python -m benchmarks.papers.figures FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np

import jfjsp
from benchmarks.papers.nagamani import PAPER, distance
from benchmarks.quality.known_fronts import known, shop_named
from jfjsp import indicators


def curve(instance: jfjsp.Instance, measure: Any, runs: int, **settings: Any) -> np.ndarray:
    """Return `measure` of the archive in each generation, as a mean over seeds."""
    figures: list[float] = []
    for seed in range(runs):
        jfjsp.solve(instance, seed=seed, callback=lambda progress: figures.append(measure(progress.front)), **settings)
    return np.reshape(figures, (runs, -1)).mean(axis=0)


def figures(folder: Path, runs: int = 5) -> None:
    from matplotlib.figure import Figure

    folder.mkdir(parents=True, exist_ok=True)
    figure = Figure((5, 3), layout="constrained")
    settings = {"algorithm": "hmoea", "population": 400, "generations": 200}
    axes = figure.subplots()
    axes.plot(curve(shop_named("kacem15x10"), indicators.mean_ideal_distance, runs, **settings))
    axes.set(
        xlabel="generation", ylabel="mean distance from (0, 0, 0), unscaled", title=f"hmoea on kacem15x10, {runs} runs"
    )
    figure.savefig(folder / "mean_ideal_distance.png", dpi=110)

    figure = Figure((8, 3), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2), ("kacem10x10", "kacem15x10"), strict=True):
        (population, generations, _), shop = PAPER[name], shop_named(name)
        ideal = known(name).proved.min(axis=0)
        settings = {"algorithm": "ea_hc", "population": population, "generations": generations, "ideal": ideal}
        for climbing, label, style in (True, "with climbing", "-"), (False, "without", "--"):
            line = curve(shop, lambda front, i=ideal: distance(front, i), runs, climbing=climbing, **settings)
            axes.plot(line, style, label=label)
        axes.set(xlabel="generation", ylabel=f"relative distance from {tuple(ideal.tolist())}", yscale="log")
        axes.set_title(f"ea_hc on {name}, {runs} runs")
        axes.legend()
    figure.savefig(folder / "climbing.png", dpi=110)
    print(f"\nThe figures are in {folder}.")


if __name__ == "__main__":
    figures(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
