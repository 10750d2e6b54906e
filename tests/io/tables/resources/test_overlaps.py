"""Needs that the same person could meet."""

import contextlib
import random
from collections import Counter
from itertools import product

import pytest

import jfjsp
from jfjsp._io.tables.resources.headings import NeedHeading
from jfjsp._io.tables.resources.overlaps import Need, without_overlaps

pytestmark = pytest.mark.quick

PEOPLE = "Name,Skills\nAnn,Turning; Milling; Setting\nBo,Turning\nCy,Milling\nDi,Setting; Testing\nEd,Testing"


def step(read, skill, setter=""):
    text = f"Job,Step,Machine,Setup,Total time,Skill,Setter\nA,1,Saw,2,8,{skill},{setter}"
    return read(text, resources=PEOPLE)["jobs"][0]["operations"][0]


def test_what_can_be_restated_is(read):
    assert step(read, "Ann + Milling")["needs"] == ["Ann", "Cy"]
    assert step(read, "Turning + Milling")["needs"] == [["Ann", "Bo", "Cy"]] * 2
    assert "setup_needs" not in step(read, "Ann", "Setting")["options"][0]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (("Milling", "Setting"), "'Ann' is among both.*write 'Di' for the second, or leave the setter out"),
        (("Milling", "Ann"), "write 'Cy' for the first"),
        (("Milling + Ann or Di or Ed",), "write 'Di or Ed' for the second"),
        (("Ann + Ann",), "needs 2 units of 'Ann'"),
    ],
)
def test_the_rest_is_refused_with_a_remedy(read, cells, cause):
    with pytest.raises(jfjsp.InputError, match=rf"shop\.csv, row 2: .*{cause}"):
        step(read, *cells)


def test_restated_needs_allow_the_same_crews():
    draw, restated = random.Random(0), 0
    for _ in range(1000):
        counts = {name: draw.choice([1, 1, 2]) for name in "ABCD"}
        needs = [Need(draw.sample("ABCD", draw.randint(1, 3)), NeedHeading("skill")) for _ in range(draw.randint(2, 4))]
        with contextlib.suppress(jfjsp.InputError):
            found = without_overlaps(needs, counts, "row 2")
            before, after = (
                {tuple(sorted(c)) for c in product(*(need.names for need in listed)) if Counter(c) <= Counter(counts)}
                for listed in (needs, found)
            )
            assert before and before == after
            restated += [need.names for need in needs] != [need.names for need in found]
    assert restated > 100
