"""Run the settings that `auto` gets on a GPU on this CPU, for the generations that the model fits into a minute.

python -m benchmarks.gpu.replay SHOP [--seed S] [--most GENERATIONS]

Both traversals give the same integers, so this finds what a GPU would. A whole replay takes one core about eight
minutes.
"""

import argparse
import sys

import jfjsp
from benchmarks.gpu.algorithms import TIME_LIMIT, gpu_settings
from benchmarks.measuring import instance, machine


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shop")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--most", type=int, default=sys.maxsize, help="stop after so many generations")
    arguments = parser.parse_args()
    shop = instance(arguments.shop)
    settings = gpu_settings("memetic", shop, ("makespan",))
    print(f"{settings}: {settings['horizon']} generations fit into {TIME_LIMIT} s, compiling included", flush=True)

    def show(progress: jfjsp.Progress) -> None:
        print(f"generation {progress.generation}: {progress.best['makespan']} ({progress.seconds:.0f} s)", flush=True)

    generations = min(settings["horizon"], arguments.most)
    result = jfjsp.solve(shop, "makespan", generations=generations, seed=arguments.seed, callback=show, **settings)
    assert result.settings["algorithm"] == "memetic" and jfjsp.check(shop, result)
    print(f"{result.best.objectives['makespan']} after {result.generations} generations\n{machine()}")


if __name__ == "__main__":
    main()
