"""The GPU model on small programs whose cost is worked out by hand, and the paces against its stored results."""

import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[2]))

from benchmarks.gpu.compiler import parse
from benchmarks.gpu.cost import Program
from benchmarks.gpu.sectors import Fusion
from benchmarks.index import STUDIES
from benchmarks.studies import STORED, results
from jfjsp.algorithms._tuning import TUNINGS

pytestmark = pytest.mark.quick

COLUMN = """
ENTRY %column (rows: s32[1000,64], at: s32[]) -> s32[1000,1] {
  %rows = s32[1000,64]{LAYOUT} parameter(0)
  %at = s32[] parameter(1)
  ROOT %part = s32[1000,1]{LAYOUT} dynamic-slice(%rows, %at, %at), dynamic_slice_sizes={1000,1}
}
"""
BRANCH = """
%fused (keys: s32[8]) -> s32[8] {
  %keys = s32[8]{0} parameter(0)
  ROOT %sorted = s32[8]{0} sort(%keys), dimensions={0}, to_apply=%less
}
%pass (a: s32[8]) -> s32[8] {
  %a = s32[8]{0} parameter(0)
  ROOT %b = s32[8]{0} fusion(%a), kind=kInput, calls=%fused
}
%usual (c: s32[8]) -> s32[8] {
  %c = s32[8]{0} parameter(0)
  ROOT %d = s32[8]{0} while(%c), condition=%more, body=%pass, backend_config={"known_trip_count":{"n":"3"}}
}
%rare (e: s32[8]) -> s32[8] {
  %e = s32[8]{0} parameter(0)
  ROOT %f = s32[8]{0} while(%e), condition=%more, body=%pass
}
ENTRY %main (which: s32[], g: s32[8]) -> s32[8] {
  %which = s32[] parameter(0)
  %g = s32[8]{0} parameter(1)
  ROOT %h = s32[8]{0} conditional(%which, %g, %g), branch_computations={%usual, %rare}
}
"""


@pytest.mark.parametrize(("layout", "bytes_a_word"), [("1,0", 32), ("0,1", 4)])
def test_a_word_costs_a_whole_sector_unless_its_neighbours_are_read_too(layout, bytes_a_word):
    computations, entry = parse(COLUMN.replace("LAYOUT", layout))
    index, written = 4, 4 * 1000
    assert Fusion(computations[entry]).demand().traffic == 1000 * bytes_a_word + index + written


def test_launches_sorts_and_waits_for_the_host_are_counted_on_either_side_of_a_branch():
    program, launch, wait = Program(BRANCH), 2.5e-6, 15e-6
    assert program.usual() == (3, 3, pytest.approx(3 * launch + wait))
    assert program.rare([5]) == (5, 5, pytest.approx(5 * launch + 6 * wait))


def test_the_paces_that_algorithms_declare_for_mk10_are_near_the_modelled_ones():
    rows = results("gpu_algorithms", STUDIES["gpu_algorithms"].full, STORED)
    on_mk10 = {row["instance"].split(",")[0]: row for row in rows if "mk10" in row["instance"]}
    modelled = {name: row["launches"] + row["count"] * row["each"] for name, row in on_mk10.items()}
    declared = {name: TUNINGS[name].pace.on_accelerator(row["count"]) for name, row in on_mk10.items()}
    assert "nsga2" in declared and declared == pytest.approx(modelled, rel=0.25)
