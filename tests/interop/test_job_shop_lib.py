import pytest
from shops import assert_checked

import jfjsp
from jfjsp import interop

job_shop_lib = pytest.importorskip("job_shop_lib")
pytestmark = pytest.mark.quick

SHOP = jfjsp.Instance(
    [[{0: 3, 2: 3}, {1: 2}], [{1: 4}, {0: 1, 1: 1}, {2: 2}], [{2: 5}]],
    release=[0, 2, 1],
    due=[9, None, 4],
    name="three",
)


def dispatched(instance):
    from job_shop_lib.dispatching import Dispatcher

    dispatcher = Dispatcher(instance)
    for operation in (operation for job in instance.jobs for operation in job):
        dispatcher.dispatch(operation, operation.machines[-1])
    return dispatcher.schedule


def test_shops_and_schedules_go_there_and_back():
    theirs = interop.to_job_shop_lib(SHOP)
    assert (theirs.num_operations, theirs.is_flexible, theirs.name) == (6, True, "three")
    assert interop.from_job_shop_lib(theirs).to_dict() == SHOP.to_dict()
    schedule = dispatched(theirs)
    solution = interop.solution_from_job_shop_lib(schedule)
    assert_checked(SHOP, solution)
    assert solution.objectives == {"makespan": schedule.makespan()}
    assert interop.solution_to_job_shop_lib(solution, theirs) == schedule


def test_one_of_its_benchmarks():
    from job_shop_lib.benchmarking import load_benchmark_instance

    shop = interop.from_job_shop_lib(theirs := load_benchmark_instance("ft06"))
    assert (shop.name, shop.info()["min_total"]) == ("ft06", 197)
    assert_checked(shop, interop.solution_from_job_shop_lib(dispatched(theirs)))


def test_what_either_side_cannot_hold_is_refused_by_name():
    for shop, cause in [
        (jfjsp.Instance([[{0: 1, 1: 2}]]), "job 0 operation 0: .* times that depend on the machine"),
        (SHOP.replace(no_wait=True), "'no_wait'"),
        (jfjsp.Instance([{"operations": [{0: 1}], "deadline": 5}]), "'deadline'"),
        (jfjsp.Instance([[{0: 1}]], machines=[{"capacity": 2}]), "'capacity'"),
        (jfjsp.Instance([[{"options": {0: 1}, "needs": ["Jig"]}]], resources=[{"name": "Jig"}]), "'needs'"),
        (SHOP.replace(weight=[1, 2, 3]), r"leave_out=\['weight'\]"),
    ]:
        with pytest.raises(jfjsp.InputError, match=cause):
            interop.to_job_shop_lib(shop)
    assert interop.to_job_shop_lib(shop, leave_out="weight").num_jobs == 3
    for field in "deadline", "due_date", "release_date":
        route = [job_shop_lib.Operation(0, 1), job_shop_lib.Operation(0, 1, **{field: 5}), job_shop_lib.Operation(0, 1)]
        with pytest.raises(jfjsp.InputError, match=f"job 0 operation 1: jfjsp can't hold a {field}"):
            interop.from_job_shop_lib(job_shop_lib.JobShopInstance([route]))
    last = job_shop_lib.JobShopInstance([[job_shop_lib.Operation(0, 1, deadline=5)]])
    assert interop.from_job_shop_lib(last).to_dict()["jobs"][0]["deadline"] == 5
    theirs = interop.to_job_shop_lib(SHOP)
    with pytest.raises(jfjsp.InputError, match="not complete"):
        interop.solution_from_job_shop_lib(job_shop_lib.Schedule(theirs))
    late = interop.to_job_shop_lib(SHOP.replace(release=[50, 0, 0]))
    with pytest.raises(jfjsp.InputError, match="before its job is released"):
        interop.solution_to_job_shop_lib(interop.solution_from_job_shop_lib(dispatched(theirs)), late)
