"""The literature's MS/OS vectors, which count options in the order of the file."""

import json
import pickle
from functools import partial

import jax
import numpy as np
import pytest
from factories import factory
from results import random_result

import jfjsp
from jfjsp._model.parsing.document import to_document

pytestmark = pytest.mark.quick
JOBS = [[{2: 5, 0: 3, 1: 4}, {1: 2}], [{1: 6, 0: 7}, {0: 1, 2: 8}]]
SHOP = jfjsp.Instance(JOBS)
CHOICE = np.array([[0, 0, 0, 0], [1, 0, 1, 1], [2, 0, 0, 1]])
MACHINE = [[2, 1, 1, 0], [0, 1, 0, 2], [1, 1, 1, 2]]
ORDER = np.array([[0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 1, 0]])
OPTIONS = [(j, k, *option) for j, job in enumerate(JOBS) for k, step in enumerate(job) for option in step.items()]
FILES = {
    "shop.fjs": "2 3\n2  3 3 5 1 3 2 4  1 2 2\n2  2 2 6 1 7  2 1 1 3 8\n",
    "arcs.txt": "4 2 3\n0 1\n2 3\n3 2 5 0 3 1 4\n1 1 2\n2 1 6 0 7\n2 0 1 2 8\n",
    "rows.csv": "job,operation,machine,time\n" + "".join(f"J{j},{k},M{m},{t}\n" for j, k, m, t in OPTIONS),
    "costs.csv": "job,operation,machine,time,cost\n" + "".join(f"J{j},{k},M{m},{t},{t}\n" for j, k, m, t in OPTIONS),
    "lists.csv": 'job,operation,machine,time\nA,1,"M2, M0, M1",5\nA,2,M1,2\nB,1,"M1, M0",6\nB,2,"M0, M2",1\n',
    "lab.json": json.dumps(
        {"jobs": [[[{"machine": m, "processing": t} for m, t in step.items()] for step in job] for job in JOBS]}
    ),
    "records.json": json.dumps(
        {"data": [dict(zip(("job", "operation", "machine", "duration"), row, strict=True)) for row in OPTIONS]}
    ),
    "chains.json": json.dumps(
        {
            "operations": [{"operation": 2 * j + k, "machine": m, "duration": t} for j, k, m, t in OPTIONS],
            "precedences": [{"before": 0, "after": 1}, {"before": 2, "after": 3}],
        }
    ),
    "matrices.json": json.dumps(
        {"duration_matrix": [[1, 2], [3, 4]], "machines_matrix": [list(map(list, job)) for job in JOBS]}
    ),
}


def assert_counts_as_listed(instance):
    population = jfjsp.from_choices(instance, CHOICE, ORDER)
    assert (population.machine.tolist(), population.order.tolist()) == (MACHINE, ORDER.tolist())
    np.testing.assert_array_equal(jfjsp.to_choices(instance, population), (CHOICE, ORDER))


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
@pytest.mark.parametrize("name", FILES)
def test_every_reader_keeps_the_order(tmp_path, name):
    (tmp_path / name).write_text(FILES[name])
    assert_counts_as_listed(jfjsp.read(tmp_path / name))


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
@pytest.mark.parametrize("ending", ["json", "fjs", "csv", "tsv", "xlsx"])
def test_every_writer_keeps_the_order(tmp_path, ending):
    SHOP.save(tmp_path / f"shop.{ending}")
    assert jfjsp.read(tmp_path / f"shop.{ending}") == SHOP
    assert_counts_as_listed(jfjsp.read(tmp_path / f"shop.{ending}"))


def test_copies_and_results_keep_the_order(tmp_path):
    random_result(SHOP).save(tmp_path / "result.json")
    assert_counts_as_listed(jfjsp.Result.load(tmp_path / "result.json").instance)
    assert_counts_as_listed(pickle.loads(pickle.dumps(SHOP.replace(no_wait=True))))
    assert_counts_as_listed(jfjsp.Instance(SHOP.to_dict()["jobs"]))


def test_the_order_changes_neither_the_arrays_nor_the_digests():
    ascending = jfjsp.Instance([[sorted(step.items()) for step in job] for job in JOBS])
    assert ascending == SHOP and ascending.to_dict() == to_document(SHOP, by_machine=True) != SHOP.to_dict()
    jax.tree.map(np.testing.assert_array_equal, ascending.shop, SHOP.shop)


def test_options_that_a_constraint_rules_out_still_count():
    instance = factory(1)
    steps = [step for job in instance.to_dict()["jobs"] for step in job["operations"]]
    last = [len(step["options"]) - 1 for step in steps]
    assert (np.asarray(instance.shop.option_count) <= last).any()
    population = jfjsp.from_choices(instance, [last], instance.shop.job[None])
    assert population.machine.tolist() == [[step["options"][-1]["machine"] for step in steps]]


def test_a_repeated_machine_counts_once_with_a_notice():
    with pytest.warns(jfjsp.Notice, match="job 0 operation 0 lists a machine twice"):
        assert jfjsp.from_choices(jfjsp.Instance([[[(1, 2), (1, 2), (0, 3)]]]), [[1]], [[0]]).machine.tolist() == [[0]]


def test_inside_jit_a_wrong_gene_becomes_invalid():
    choice = np.array([*CHOICE[:2], [3, 1, -1, 1]])
    population = jax.jit(partial(jfjsp.from_choices, SHOP))(choice, ORDER)
    assert population.machine.tolist() == [*MACHINE[:2], [-1, -1, -1, 2]]
    assert jax.jit(partial(jfjsp.to_choices, SHOP))(population)[0].tolist() == [*choice[:2].tolist(), [-1, -1, -1, 1]]
    with pytest.raises(jfjsp.InputError, match=r"individual 2 .* machine\[0\] is -1"):
        jfjsp.to_choices(SHOP, population)


@pytest.mark.parametrize(
    ("choice", "order", "message"),
    [
        (CHOICE + 1, ORDER, r"choice\[0, 1\] is 1, but job 0 operation 1 has 1 option.*pass choice - 1"),
        (MACHINE, ORDER, "seem to be machines"),
        (CHOICE - 1, ORDER, r"choice\[0, 0\] is -1, .* counted from 0$"),
        (CHOICE + (1 << 32), ORDER, "is 4294967296"),
        (CHOICE, ORDER + 1, "pass order - 1"),
        (CHOICE, ORDER * 0, "individual 0 is invalid: its order names job 0 4 times"),
        (CHOICE[0], ORDER, r"choice has the shape \[4\]"),
        (CHOICE / 1, ORDER, "choice must hold integers"),
        (CHOICE[:1], ORDER, "choice has 1 row, and order has 3"),
    ],
)
def test_bad_vectors_are_refused(choice, order, message):
    with pytest.raises(jfjsp.InputError, match=message):
        jfjsp.from_choices(SHOP, choice, order)
