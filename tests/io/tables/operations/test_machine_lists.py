"""Cells that list several machines to choose from."""

import io

import pytest
from table_samples import HEAD, names

import jfjsp

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    "cell",
    ["[M1, M2]", "['M1', 'M2']", "{M1;M2}", "(M1, M2)", "M1 M2", "[M1 M2]", "M1 or M2", "M1/M2", "M1\nM2", "any"],
)
def test_a_list_makes_no_further_machine(reading, cell):
    instance, _ = reading(f'{HEAD}A,1,"{cell}",5\nA,2,[M2],3\nB,1,M1,4\n')
    assert (instance.jobs, names(instance, "machines")) == ([[{0: 5, 1: 5}, {1: 3}], [{0: 4}]], ["M1", "M2"])


def test_lists_of_long_names_and_of_times(reading):
    instance, _ = reading(f'{HEAD}A,1,"Lathe A, Lathe B","5, 7"\nA,2,CNC 1,3\nB,1,Wash/Dry,4\n')
    assert (instance.jobs[0][0], names(instance, "machines")) == (
        {0: 5, 1: 7},
        ["Lathe A", "Lathe B", "CNC 1", "Wash/Dry"],
    )
    assert reading('Job,Machine,Time\nA,"M1, M2",5\nA,M1,3\n')[0].jobs == [[{0: 5, 1: 5}, {0: 3}]]
    text = f'{HEAD}A,1,"Saw, large",2\n'
    assert [reading(text, machine_lists=is_list)[0].machine_count for is_list in (True, False)] == [2, 1]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_names_that_look_like_lists_survive_writing(tmp_path, ending):
    instance = jfjsp.Instance([[{0: 1, 1: 2}, {2: 0}]], machines=[{"name": name} for name in ("M1 M2", "[3]", "any")])
    instance.save(tmp_path / f"shop.{ending}")
    with pytest.warns(jfjsp.Notice, match="time of 0") if ending == "csv" else io.StringIO():
        assert names(jfjsp.read(tmp_path / f"shop.{ending}"), "machines") == ["M1 M2", "[3]", "any"]
