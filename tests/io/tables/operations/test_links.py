"""Columns of predecessors and successors."""

import pytest
from table_samples import STEPS, links

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Job,Step,Machine,Time,Predecessor\nT,1,S,3,\nU,1,L,4,T\nU,2,S,1,\n", {"T": [], "U": ["T"]}),
        (
            "Job,Step,Machine,Time,After\nT,1,S,3,\nV,1,S,3,\nU,1,L,4,T;V\nU,2,S,1,T;V\n",
            {"T": [], "V": [], "U": ["T", "V"]},
        ),
        ("Job,Step,Machine,Time,After job\n1,1,S,3,\n1,2,S,3,\n2,1,L,4,1\n2,2,S,1,1\n", {"1": [], "2": ["1"]}),
        ("Job,Step,Machine,Time,Successor\nT,1,S,3,U\nU,1,L,4,\nU,2,S,1,\n", {"T": [], "U": ["T"]}),
        (
            "Job,Step,Machine,Time,After\nT,1,S,3,\nU,1,L,4,\nU,2,S,1,T\n",
            {"T": [], "U / 1": [], "U / 2": ["T", "U / 1"]},
        ),
        ("Job,Task,Machine,Time,Depends on\nT,Cut,S,3,\nT,Sand,S,1,Cut\nU,Glue,L,4,Sand\n", {"T": [], "U": ["T"]}),
    ],
)
def test_a_column_links_jobs(read, text, expected):
    assert links(read(text)) == expected


def test_a_job_that_branches_is_due_once(read):
    document = read(
        "Job,Task,Machine,Time,Predecessor,Due\nT,Top,S,3,,9\nT,Legs,L,4,,\nT,Glue,B,2,Top;Legs,\nT,Oil,B,2,Glue,\n"
    )
    assert links(document) == {"T / Top": [], "T / Legs": [], "T / Glue": ["T / Top", "T / Legs"]}
    assert [(job.get("due"), job["weight"]) for job in document["jobs"]] == [(None, 0), (None, 0), (9, 1)]


def test_orders_wait_for_orders(read):
    orders = "Order,Part,Quantity,Waits for\nS1,A,2,\nS2,A,1,\nS3,B,1,S1; S2\n"
    assert links(read(STEPS.replace("Job", "Part"), orders=orders, time_per="lot")) == {
        "S1": [],
        "S2": [],
        "S3": ["S1", "S2"],
    }
    assert links(read({"Steps": STEPS, "Jobs": "Job,After\nA,\nB,A"})) == {"A": [], "B": ["A"]}
