import csv
import json
import os
import random
import warnings
from pathlib import Path

import pytest

import jfjsp

pytestmark = pytest.mark.quick

JOB_SHOP = jfjsp.Instance([[(0, 3), (1, 4), (2, 2)], [(2, 5), (0, 6), (1, 1)]])
FLOW_SHOP = jfjsp.Instance([[(0, 5), (1, 8)], [(0, 6), (1, 9)], [(0, 7), (1, 4)]])
STEPS = [
    (j, k, *option) for j, job in enumerate(JOB_SHOP.jobs) for k, step in enumerate(job) for option in step.items()
]
TAILLARD = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 3 2 123 30 20\n"
TAILLARD += "processing times :\n 5 6 7\n 8 9 4\n"
SAMPLES = {
    "taillard": "Nb of jobs, Nb of Machines, Time seed\n2 3 1 2 20 15\nTimes\n3 4 2\n5 6 1\nMachines\n1 2 3\n3 1 2\n",
    "bare taillard": "2 3\n3 4 2\n5 6 1\n1 2 3\n3 1 2\n",
    "or-library": "Two words.\n+++\n instance tiny\n+++\n A 2x3 shop\n 2 3\n 0 3 1 4 2 2\n 2 5 0 6 1 1\n+++\nEOF\n",
    "schedulinglab": {
        "machines": 3,
        "jobs": [[[{"machine": m, "processing": t}] for i, _, m, t in STEPS if i == j] for j in (0, 1)],
    },
    "records": {
        "jobs": 2,
        "data": [dict(zip(("job", "operation", "machine", "duration"), s, strict=True)) for s in STEPS],
    },
    "chains": {
        "operations": [{"operation": 3 * j + k, "machine": m, "duration": t} for j, k, m, t in STEPS],
        "precedences": [{"before": i, "after": i + 1} for i in (0, 1, 3, 4)],
    },
    "job_shop_lib": {"duration_matrix": [[3, 4, 2], [5, 6, 1]], "machines_matrix": [[0, 1, 2], [2, 0, 1]]},
}
SAMPLES = {name: text if isinstance(text, str) else json.dumps(text) for name, text in SAMPLES.items()}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_layout_is_told_from_its_content(reading, name):
    assert reading(SAMPLES[name], "shop.dat")[0] == JOB_SHOP


def test_a_collection_needs_a_choice(reading):
    text = TAILLARD.replace("5 6 7", "1 1 1") + TAILLARD
    with pytest.raises(jfjsp.InputError, match=r"holds 2 instances.*--instance"):
        reading(text, "tai.txt")
    assert reading(text, "tai.txt", instance=2)[0] == reading(text, "tai.txt", instance="tai_2")[0] == FLOW_SHOP


def test_a_square_matrix_has_two_readings(reading):
    text = "3 3\n11 12 13\n14 15 16\n17 18 19\n"
    with pytest.raises(jfjsp.InputError, match="--format taillard or --format flowshop"):
        reading(text, "shop.txt")
    assert [reading(text, "shop.txt", format=f)[0].jobs[0][1] for f in ("taillard", "flowshop")] == [{1: 14}, {1: 12}]


def test_setup_matrices_after_fjs(reading):
    instance, notes = reading("2 1 1\n1 1 1 4\n1 1 1 5\n\n0 2\n3 0\n", "shop.fjs")
    assert [(s["from"], s["to"], s["time"]) for s in instance.setups] == [("1", "2", 2), ("2", "1", 3)]
    assert "read as setup times" in notes


def test_precedences_may_branch(reading):
    instance = reading(SAMPLES["chains"].replace('"before": 1', '"before": 0'), "shop.json")[0]
    assert instance.info()["after"] == 2


def test_damaged_files_are_read_or_refused(reading):
    rng, refused = random.Random(0), 0
    for text in [*SAMPLES.values(), TAILLARD] * 150:
        begin = rng.randrange(len(text))
        piece = rng.choice(["", "", "0", "-1", "9" * 30, " ", "\n", "[]", "null", ".5", '"'])
        try:
            assert reading(text[:begin] + piece + text[begin + rng.choice([0, 1, 1, 4, 999]) :], "shop.dat")[
                0
            ].job_count
        except jfjsp.InputError as error:
            assert "shop.dat" in str(error)
            refused += 1
    assert refused > 400


def test_files_from_other_programs():
    folder = Path(os.environ.get("JFJSP_FORMATS", ""))
    if not (folder / "expected.tsv").is_file():
        pytest.skip("JFJSP_FORMATS names no folder of files with their expected.tsv")
    warnings.simplefilter("ignore", jfjsp.Notice)
    for row in csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        if row["jobs"] == "refuse":
            with pytest.raises(jfjsp.InputError, match=r"line \d+"):
                jfjsp.read(folder / row["file"])
            continue
        info = jfjsp.read(folder / row["file"], instance=None if row["instance"] == "-" else row["instance"]).info()
        keys = "jobs", "machines", "operations", "options", "min_total"
        assert [info[key] for key in keys] == [float(row[key]) for key in keys], row["file"]


def test_labels_say_which_block_has_the_times(reading):
    first, second = "1 2\n2 1\n", "2 1\n2 1\n"
    expected = [[{1: 1}, {0: 2}], [{1: 2}, {0: 1}]]
    assert reading(f"2 2 0 0\nTimes\n{first}Machines\n{second}", "shop.txt")[0].jobs == expected
    assert reading(f"2 2 0 0\nMachines\n{second}Times\n{first}", "shop.txt")[0].jobs == expected
    assert "both blocks could be routes" in reading(f"2 2 0 0\n{first}{second}", "shop.txt")[1]


def test_setup_matrices_by_job(reading):
    instance, _ = reading("2 2 1\n2 1 1 4 1 2 5\n2 1 2 3 1 1 6\n0 2\n1 0\n0 7\n3 0\n", "shop.fjs")
    assert [tuple(setup.values()) for setup in instance.setups] == [
        (0, "1", "2", 2),
        (0, "2", "1", 1),
        (1, "1", "2", 7),
        (1, "2", "1", 3),
    ]
    assert instance.shop.family.tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("3 2\n0 1 1 2\n1 3 0 4\n0 2 1 2\n0 5\n5 0\n", "transport times"),
        ("3 2\n0 1 1 2\n1 3 0 4\n0 2 1 2\n10 20 30\n", "numbers for each job"),
        ("3 2\n0 1 1 2 9\n1 3 0 4 9\n0 2 1 2 8\n", "further numbers for each job"),
        ("n_jobs = 3;\nduration = [|1, 2|];\n", "MiniZinc"),
        ("13 4 5\n6 2 7\n4 4 1\n", "bare table.*--format flowshop"),
    ],
)
def test_another_layout_is_refused_by_what_it_seems_to_be(reading, text, kind):
    with pytest.raises(jfjsp.InputError, match=f"shop.txt, line 1: this seems to be .*{kind}"):
        reading(text, "shop.txt")
