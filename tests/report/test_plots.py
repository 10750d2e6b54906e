import io
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure
from results import AWKWARD_NAMES, named_shop, random_result
from shops import awkward

import jfjsp
from jfjsp import plots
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
