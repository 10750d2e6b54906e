import io
from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure
from results import AWKWARD_NAMES, named_shop, random_result, staffed_result
from shops import awkward
from workshops import seeds, workshop

import jfjsp
from jfjsp import plots
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker
from jfjsp._report.drawing import gantt
from jfjsp._report.timeline import Timeline

OBJECTIVES = "makespan", "total_workload", "max_workload", "total_tardiness"


@pytest.fixture(scope="module")
def result():
    return random_result(named_shop(), 5, OBJECTIVES)


def drawn(plot, *arguments):
    ax = Figure((11, 4)).subplots()
    assert plot(*arguments, ax=ax) is ax
    ax.figure.savefig(io.BytesIO())  # a name that was taken for mathematics would fail here
    return ax


def test_gantt(result):
    ax = drawn(plots.gantt, result, 2)
    layers, solution = {layer.get_label(): layer for layer in ax.collections}, result.solutions[2]
    assert {"operation", "break", "setup", "critical path", "due, missed"} <= layers.keys()
    boxes = [path.get_extents() for path in layers["operation"].get_paths()]
    found = [(box.x0, box.x1, round((box.y0 + box.y1) / 2)) for box in boxes]
    assert found == list(zip(solution.start, solution.end, solution.machine, strict=True))
    assert "$x^$" in [label.get_text() for label in ax.get_yticklabels()]
    assert AWKWARD_NAMES[3] in [text.get_text() for text in ax.texts]


def test_what_has_begun_is_drawn_as_it_happened():
    facts = {"start": 0, "end": 9}, {"start": 11, "end": 13}, {"start": 21, "left": 2}
    jobs = [{"operations": [{"options": {0: 4}, "actual": {"machine": 0} | fact}]} for fact in facts]
    machines = [{"unavailable": [(2, 5), (10, 15), (20, 30)]}]
    instance = jfjsp.Instance(jobs, machines=machines, now=22)
    solution = jfjsp.Solution({}, *map(np.array, ([0, 1, 2], [0] * 3, [0] * 3, [0, 11, 21], [9, 13, 32])))
    bars = Timeline(instance).of(solution)
    assert (bars.pauses.tolist(), bars.duration.tolist()) == ([[0, 2, 5], [2, 22, 30]], [6, 2, 3])
    ax = gantt.draw(Figure().subplots(), instance, bars, critical_path=False)
    first, second, third = next(layer for layer in ax.collections if layer.get_label() == "operation").get_facecolor()
    assert first.tolist() == second.tolist() != third.tolist()


def test_fronts_convergence_and_load(result):
    for count in 2, 3:
        points = drawn(plots.front, result, OBJECTIVES[:count]).collections[0]
        np.testing.assert_array_equal(points.get_offsets(), result.values[:, :2])
    np.testing.assert_array_equal(points.get_array(), result.values[:, 2])
    assert all(len(drawn(plots.front, result, names).collections[0].get_paths()) == 5 for names in (None, "makespan"))
    assert drawn(plots.convergence, result, "makespan").lines[0].get_ydata().tolist() == result.values[:, 0].tolist()
    assert len(drawn(plots.convergence, result).lines) == 4
    loads = [bar.get_width() for bar in drawn(plots.machine_load, result).containers[0]]
    assert (sum(loads), max(loads)) == tuple(result.values[0, 1:3])
    with pytest.raises(jfjsp.InputError, match="solution must be at most 4"):
        plots.gantt(result, 5)


@pytest.mark.parametrize("seed", [0, 4, 6, 8])
def test_the_critical_path_fills_the_makespan(seed):
    result = random_result(awkward(seed), 20)
    for solution in result.solutions:
        bars = Timeline(result.instance).of(solution)
        spans = sorted(zip(bars.start[bars.critical], bars.end[bars.critical], strict=True))
        assert (spans[0][0], spans[-1][1]) == (0, solution.objectives["makespan"])
        assert all(one[1] == other[0] for one, other in pairwise(spans))


def spans(layer):
    boxes = (path.get_extents() for path in layer.get_paths())
    return [(box.x0, box.x1, (box.y0 + box.y1) / 2) for box in boxes]


def test_resources_have_rows_and_benches_have_lanes():
    ax = drawn(plots.gantt, staffed_result())
    layers, names = {layer.get_label(): layer for layer in ax.collections}, ax.get_yticklabels()
    assert [name.get_text() for name in names] == ["Mill", "Bench (3)", "Oven (unlimited)", "$Setter^$", "Fitter (2)"]

    def by_row(label):
        return [(np.abs(ax.get_yticks() - y).argmin(), begin, end) for begin, end, y in spans(layers[label])]

    on_machines, fitters = [(0, 0, 9), (1, 7, 11), (1, 0, 8), (2, 11, 13)], [(4, 7, 11), (4, 0, 8), *[(4, 11, 13)] * 2]
    assert by_row("operation") == [*on_machines, (3, 0, 5), *fitters]
    for one, other in combinations(layers["operation"].get_paths(), 2):
        assert not one.get_extents().fully_overlaps(other.get_extents())
    assert (by_row("break"), by_row("pause")) == ([(3, 1, 4)], [(0, 1, 4), (3, 1, 4)])
    marks = [layers[label].get_offsets()[:, 0].tolist() for label in ("deadline", "deadline, missed")]
    assert marks == [[12], [12]]


def test_the_load_of_a_bench_or_a_pool_is_that_of_one_unit():
    loads = [bar.get_width() for bar in drawn(plots.machine_load, staffed_result()).containers[0]]
    assert loads == [6, 12 / 3, 2, 2, 16 / 2]


def test_the_critical_path_follows_a_pool_and_a_transfer_lot():
    result = staffed_result()
    assert Timeline(result.instance).of(result.best).critical.tolist() == [True, True, False, True]


@pytest.mark.parametrize("seed", seeds(6, 80))
def test_in_any_mix_the_pauses_add_up_and_no_lane_is_held_twice(seed):
    shop = workshop(seed, least=seed % 2)
    (schedule,) = Dispatcher(shop, ["makespan"]).front.values()
    timeline = Timeline(shop)
    bars = timeline.of(Checker(shop).solution_of(schedule))
    operation, begin, until = bars.pauses.T
    paused = np.bincount(operation.astype(int), until - begin, shop.operation_count)
    assert paused.tolist() == (bars.end - bars.start - bars.duration).tolist()
    assert (timeline.rows.lanes(bars.boxes) <= timeline.rows.units).all()
    for one, other in pairwise(sorted(zip(*bars.boxes[1:5], strict=True))):
        assert one[:2] != other[:2] or one[3] <= other[2]
