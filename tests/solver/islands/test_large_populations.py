"""What only a large population reaches: offspring made in parts, and an archive that overflows at once."""

import pytest

import jfjsp
from jfjsp._runtime import hardware
from jfjsp._solver.islands import in_parts, on_cores

SHOP = jfjsp.generate(8, 6, 5, flexibility=3)


def solutions(**settings):
    result = jfjsp.solve(SHOP, generations=6, seed=3, **settings)
    assert jfjsp.check(SHOP, result)
    return result.solutions


@pytest.mark.parametrize(
    ("algorithm", "islands"),
    [
        ("nsga2", 1),
        *(pytest.param(*case, marks=pytest.mark.thorough) for case in (("spea2", 2), ("ibea", 1), ("nsga3", 1))),
    ],
)
def test_more_cores_find_the_same_solutions(monkeypatch, algorithm, islands):
    made, make = [], in_parts.StepInParts.__init__
    monkeypatch.setattr(in_parts.StepInParts, "__init__", lambda *given: made.append(given[2]) or make(*given))
    found = [solutions(algorithm=algorithm, population=772, islands=islands, migration=2)]
    monkeypatch.setattr(in_parts, "_LEAST_GENES", 1)
    for cores in 1, 3 * islands:
        monkeypatch.setattr(hardware, "cores", lambda cores=cores: cores)
        found.append(solutions(algorithm=algorithm, population=772, islands=islands, migration=2))
    assert made == [1, 3]
    assert found[0] == found[1] == found[2]


@pytest.mark.thorough
def test_an_archive_that_overflows_unforeseen_is_thinned_alike(monkeypatch):
    settings = {"algorithm": "nsga2", "population": 60, "islands": 2, "archive_size": 3}
    expected = solutions(**settings)
    monkeypatch.setattr(on_cores, "_MOST_NEWCOMERS", 0)
    assert solutions(**settings) == expected
    assert len(expected) == 3
