"""The default operators of `hga_flowshop`, and the runs that were stored before it had them.

The samples are one run of eight generations with the paper's operators: its checkpoint after three, and its result.
"""

import shutil

import jax
import numpy as np
import pytest
from folders import SAMPLES

import jfjsp
from jfjsp._sweeps.plan import read_plan

pytestmark = pytest.mark.filterwarnings("ignore::jfjsp.Notice")

CHECKPOINT, RESULT = SAMPLES / "checkpoint-1-hga_flowshop.npz", SAMPLES / "result-1-hga_flowshop.json"


@pytest.fixture(scope="module")
def stored():
    assert "operators" not in RESULT.read_text()
    return jfjsp.Result.load(RESULT)


def test_the_default_beats_the_papers_operators_and_as_many_random_permutations():
    rng = np.random.default_rng(0)
    instance = jfjsp.Instance([list(enumerate(row)) for row in rng.integers(1, 100, (15, 6)).tolist()])
    options = {"algorithm": "hga_flowshop", "population": 20, "generations": 60}
    default, paper = (jfjsp.solve(instance, "makespan", **options, **given) for given in ({}, {"operators": "paper"}))
    permutations = rng.permuted(np.tile(np.arange(15), (20 + 60 * 110, 1)), axis=1)
    machine = np.tile(np.arange(6), (len(permutations), 15))
    population = jax.tree.map(np.int32, jfjsp.Population(machine, np.repeat(permutations, 6, axis=1)))
    sampled = jfjsp.evaluate(instance, population, "makespan", decoder="semi_active").min()
    assert jfjsp.check(instance, default) and default.values.min() < sampled < paper.values.min()


def test_an_older_result_repeats_as_it_was(stored):
    assert stored.settings["operators"] == "paper"
    assert jfjsp.solve(stored.instance, **stored.settings).solutions == stored.solutions
    assert jfjsp.solve(stored.instance, **stored.settings | {"operators": "related"}).solutions != stored.solutions


def test_an_older_checkpoint_resumes_as_it_was(stored, tmp_path):
    shutil.copy(CHECKPOINT, tmp_path / "checkpoint.npz")
    with pytest.raises(jfjsp.InputError, match="operators is 'paper' there and 'related' here"):
        jfjsp.solve(stored.instance, operators="related", checkpoint=tmp_path)
    result = jfjsp.solve(stored.instance, algorithm="hga_flowshop", checkpoint=tmp_path)
    assert (result.resumed_from, result.settings["operators"], result.solutions) == (3, "paper", stored.solutions)


@pytest.mark.parametrize(("sample", "place"), [(CHECKPOINT, "checkpoints"), (RESULT, "runs")], ids=["begun", "done"])
def test_an_older_sweep_goes_on_as_it_was_begun(stored, sample, place, tmp_path):
    plan = {"instances": [stored.instance], "algorithms": "hga_flowshop", "objectives": list(stored.objectives)}
    plan |= {"seeds": 2, "generations": 8, "settings": {"population": 8}}
    (tmp_path / place).mkdir()
    shutil.copy(sample, (tmp_path / place / read_plan(plan).runs[0].file).with_suffix(sample.suffix))
    with pytest.warns(jfjsp.Notice, match="hga_flowshop keeps operators=paper"):
        first, second = (jfjsp.Result.load(tmp_path / row["result"]) for row in jfjsp.sweep(plan, tmp_path))
    assert (first.solutions, first.resumed_from) == (stored.solutions, 3 if sample == CHECKPOINT else 0)
    assert second.solutions == jfjsp.solve(stored.instance, **stored.settings | {"seed": 1}).solutions
