"""Fixed operations with resources, on benches and in transfer lots."""

import pytest

import jfjsp

pytestmark = pytest.mark.quick


def step(machine, start, *needs, picks=(), time=10, **option):
    fixed = None if start is None else {"machine": machine, "start": start, "resources": picks}
    return {"options": [{"machine": machine, "time": time, "needs": needs} | option], "fixed": fixed}


def plan(*jobs):
    machines = ["Saw", "Mill", "Lathe", {"name": "Bench", "capacity": 2}]
    resources = [{"name": "Ann"}, {"name": "Bo"}, {"name": "Cy", "unavailable": [(5, 8)]}, {"name": "Jig", "count": 2}]
    jobs = [job if isinstance(job, list) else [job] for job in jobs]
    return jfjsp.Instance(jobs, machines=machines, resources=resources)._fixed_plan


def test_resources_that_are_not_stated_are_found():
    found = plan(step("Saw", 0, ["Ann", "Bo"]), step("Mill", 1, ["Ann", "Cy"]), step("Lathe", 9, ["Bo", "Cy"]))
    assert found.resources == [(1,), (0,), (2,)]


def test_a_predecessor_is_placed_with_a_free_resource_and_may_overlap_by_its_lots():
    found = plan([step("Saw", None, ["Ann", "Bo"], first_lot=2), step("Mill", 2, "Ann", last_lot=2)])
    assert (found.start, found.resources) == ([0, 2], [(1,), (0,)])


def test_a_setter_and_the_places_of_a_bench_are_shared():
    setting = {"setup": 2, "setup_needs": ["Ann"]}
    assert plan(*(step("Bench", start, "Jig", **setting) for start in (0, 2, 10))).end == [10, 12, 20]


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        (
            [step("Saw", 0, "Ann"), step("Mill", 9, "Ann")],
            r"collide on resource 0 .*job 1 operation 0.*job 0 operation",
        ),
        ([step("Saw", 0, "Ann"), step("Mill", 4, "Ann", time=0)], "collide on resource 0"),
        ([step("Saw", 0, "Jig", "Jig"), step("Mill", 9, "Jig")], r"collide on resource 3 \('Jig'\), which has 2 units"),
        ([step("Bench", start) for start in range(3)], r"'Bench'\), which has 2 places: job 2 .*job 0 .*job 1 "),
        ([step(on, 0, ["Ann", "Bo"]) for on in ("Saw", "Mill", "Lathe")], "no other choice of resources was found"),
        ([step("Saw", 0, "Cy")], r"but resource 2 \('Cy'\) has a break or no shift in the way; it could start at 8"),
        ([step("Saw", 0, "Ann", picks=["Bo"])], r"with resource 1 \('Bo'\), but entry 0 of its needs there asks for"),
        ([step("Saw", 0, "Ann", "Jig", picks=["Ann"])], "has 2 needs, but it names 1 resource"),
        ([[step("Saw", 0, first_lot=2), step("Mill", 2, last_lot=3)]], "fixed at 2, before job 0 operation 0 .* at 3"),
    ],
)
def test_fixed_operations_that_do_not_fit_are_named(jobs, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        plan(*jobs)
