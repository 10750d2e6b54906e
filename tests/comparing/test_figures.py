"""The plots that compare show the right points and curves."""

import io

import numpy as np
import pytest
from folders import SAMPLES
from matplotlib import pyplot
from matplotlib.figure import Figure
from studies import CORNERS, recorded, run_of, shifted

import jfjsp
from jfjsp import plots

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore:The seeds are too few")]


@pytest.fixture
def ax():
    yield Figure().subplots()
    pyplot.close("all")


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(("show", "shift"), [("median", 0.2), ("best", 0.1), ("joint", 0.1)])
def test_each_algorithm_has_a_labelled_front(ax, show, shift):
    comparison = jfjsp.compare({"_ours": shifted(0.2, 0.9, 0.1), "$x^$": [[5, 5]]}, reference=CORNERS)
    plots.fronts(comparison, show=show, objectives=["f2", "f1"], ax=ax).figure.savefig(io.BytesIO())
    assert legend_of(ax) == ["_ours", "$x^$", "given front"] and ax.get_xlabel() == "f2"
    drawn = [sorted(line.get_xydata().tolist()) for line in ax.lines]
    assert drawn == [(CORNERS + shift).tolist(), [[5, 5]], CORNERS.tolist()]


def test_three_objectives_are_drawn_in_space_and_more_across_axes(ax):
    space = plots.fronts({"a": [[1, 2, 3]], "b": [[3, 2, 1]]})
    assert np.ravel(space.lines[1].get_data_3d()).tolist() == [3, 2, 1] and legend_of(space) == ["a", "b"]
    plots.fronts({"a": [[1, 20, 3, 4]], "b": [[3, 10, 3, 4], [2, 30, 3, 0]]}, ax=ax)
    heights = [[line[:, 1].tolist() for line in lines.get_segments()] for lines in ax.collections]
    assert heights == [[[0, 0.5, 0, 1]], [[0.5, 1, 0, 0], [1, 0, 0, 1]]] and legend_of(ax) == ["a", "b"]


def test_one_objective_gives_boxes(ax):
    plots.fronts({"a": [1, 2, 3], "b": [5, 7, 9]}, ax=ax)
    assert [box.get_path().get_extents().intervalx.tolist() for box in ax.patches] == [[1.5, 2.5], [6, 8]]


def test_progress_is_the_median_between_the_quartiles(ax):
    runs = [recorded((10, 4), (30, 0)), recorded((20, 6), (40, 2)), recorded((10, 8), (20, 5), (50, 1))]
    plots.progress({"a": runs}, indicator="igd_plus", ax=ax)
    places, median = ax.lines[0].get_data()
    assert places.tolist() == [20, 30, 40, 50] and (ax.get_xlabel(), ax.get_ylabel()) == ("evaluations", "IGD+")
    assert median == pytest.approx(np.array([5, 5, 2, 1]) * np.sqrt(2) / 10)
    corners = ax.collections[0].get_paths()[0].vertices
    assert np.unique(corners[corners[:, 0] == 20, 1]) == pytest.approx(np.array([4.5, 5.5]) * np.sqrt(2) / 10)
    plots.progress({"a": runs}, against="seconds", indicator="cost", ax=ax)
    assert ax.lines[1].get_xydata().tolist() == [[0, 6], [0.5, 2], [1, 1]]


def test_an_older_sweep_has_the_progress_of_its_objective(ax):
    plots.progress(SAMPLES / "sweep-1", against="generations", ax=ax)
    assert ax.lines[0].get_xydata()[-1].tolist() == [3, 25.5]


@pytest.mark.parametrize(
    ("run", "message"),
    [(CORNERS, "no record of its fronts"), (run_of(CORNERS), "no record"), (recorded((None, 1)), "didn't count its")],
)
def test_a_run_without_a_course_is_named(ax, run, message):
    source = {"a": {"shop": [recorded((1, 1))]}, "b": {"shop": [run]}}
    with pytest.raises(jfjsp.InputError, match=f"algorithm 'b', instance 'shop', run 0: .*{message}"):
        plots.progress(source, ax=ax)
    assert legend_of(plots.progress(source, algorithms="a", ax=ax)) == ["a"]


def test_one_of_several_instances_must_be_named(ax):
    with pytest.raises(jfjsp.InputError, match="name the instance to draw: one of x, y"):
        plots.fronts({"a": {"x": [CORNERS], "y": [CORNERS]}}, ax=ax)
