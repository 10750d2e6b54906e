"""Measure jfjsp beside its peers, on whatever device JAX uses, and print Markdown tables.

python -m benchmarks.speed [PART ...]
"""

import argparse

from benchmarks.measuring import instance, machine
from benchmarks.speed import files, scaling
from benchmarks.speed import kernels as speed
from benchmarks.speed.command_line import command_line, large_shop, padding
from benchmarks.speed.growth import growth

# The parts that start processes come first: once this one uses a GPU, it holds most of its memory.
PARTS = {
    part.__name__: part
    for part in (
        command_line,
        padding,
        large_shop,
        growth,
        scaling.sweep,
        scaling.more_runs,
        scaling.devices,
        scaling.checkpoints,
        scaling.kills,
        files.reading,
        files.starting,
        files.report,
        speed.evaluate,
        speed.constraints,
        speed.side_constraints,
        speed.generation,
        speed.selection,
        speed.ranking,
        speed.tabu,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    chosen = parser.parse_args().parts or PARTS
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    instance("mk10")  # a missing file ends the run before it begins
    for name, part in PARTS.items():
        if name in chosen:
            part()
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
