"""Instances with what is known of their fronts, from `fronts.tsv`."""

import csv
import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import jfjsp
from benchmarks.measuring import instance

KACEM = "kacem4x5", "kacem8x8", "kacem10x7", "kacem10x10", "kacem15x10"
OBJECTIVES = "makespan", "total_workload", "max_workload"


class Case(NamedTuple):
    instance: jfjsp.Instance
    proved: np.ndarray  # [points, 3]
    xiong: np.ndarray  # [points, 3]


def case(name: str) -> Case:
    """A name that ends in "+release" has the release dates of Xiong et al. (2012)."""
    plain, path = name.removesuffix("+release"), Path(os.environ.get("JFJSP_DATA", ""), "fronts.tsv")
    lines = csv.DictReader(path.read_text().splitlines() if path.is_file() else [], delimiter="\t")
    rows = [line for line in lines if line["instance"] == plain and (line["release"] == "-") == (plain == name)]
    shop = instance(plain)
    if plain != name:
        if not rows:
            sys.exit(f"{path} has no release dates for {plain}")
        release = list(map(int, rows[0]["release"].split(",")))
        shop = jfjsp.Instance(shop.jobs, machines=shop.machine_count, release=release, name=name)

    def points(papers: bool) -> np.ndarray:
        return np.array(
            [[int(line[o]) for o in OBJECTIVES] for line in rows if (line["source"] == "xiong2012") == papers]
        )

    return Case(shop, points(False), points(True))
