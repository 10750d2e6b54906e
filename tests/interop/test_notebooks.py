"""Data frames, and what a notebook shows."""

from html.parser import HTMLParser

import numpy as np
import pytest
from folders import SAMPLES

import jfjsp

pytestmark = pytest.mark.quick
SAMPLE = SAMPLES / "result-1.json"


@pytest.fixture
def pandas():
    return pytest.importorskip("pandas")


def test_a_frame_reads_as_its_csv_does(pandas, tmp_path):
    shop = jfjsp.generate(4, 3, 3, due=True)
    shop.save(path := tmp_path / "shop.csv")
    frame = pandas.read_csv(path)
    assert jfjsp.read(frame) == jfjsp.read(frame.set_index("job")) == jfjsp.read(frame.convert_dtypes()) == shop


def test_wide_frames_dates_durations_and_further_tables(pandas):
    long = pandas.DataFrame(
        {
            "job": list("AAAB"),
            "step": [1, 1, 2, 1],
            "machine": ["Saw", "Mill", "Mill", "Saw"],
            "time": [0.1, 1.125, 3, 4],
        }
    )
    expected = [[{0: 0.1, 1: 1.125}, {1: 3}], [{0: 4}]]
    assert jfjsp.read(long.astype({"time": np.float32})).jobs == expected
    wide = long.pivot_table(index=["job", "step"], columns="machine", values=["time"], sort=False)
    with pytest.warns(jfjsp.Notice, match="read as machines"):
        assert jfjsp.read(wide).jobs == expected
    timed = long.assign(
        time=pandas.to_timedelta(long.time, "h"), due=pandas.to_datetime(["2027-01-05 06:00"] * 3 + [None])
    )
    breaks = pandas.DataFrame({"machine": ["Mill"], "from": [1], "until": [2]})
    shop = jfjsp.read(timed, time_unit="h", start="2027-01-04 06:00", breaks=breaks)
    assert (shop.jobs, shop.due, shop.unavailable) == (expected, [24, None], [[], [[1, 2]]])


def test_a_bad_frame_is_refused_with_the_place(pandas):
    frame = pandas.DataFrame({"job": ["A", "B"], "machine": ["Saw", "Saw"], "time": [1, "long"]})
    with pytest.raises(jfjsp.InputError, match=r"data frame \(whose headings are row 1\), row 3, column 'time'"):
        jfjsp.read(frame)
    with pytest.raises(jfjsp.InputError, match="data frame is empty"):
        jfjsp.read(frame[:0])


def test_results_and_solutions_give_frames(pandas):
    result = jfjsp.Result.load(SAMPLE)
    frame = result.to_frame()
    assert tuple(frame) == result.objectives and np.array_equal(frame, result.values)
    assert result.best.to_frame().to_dict("records") == result.best.operations
    assert jfjsp.check(result.instance, result.to_frame(result.best))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data + " "


def test_summaries_keep_text_as_text_and_stay_short():
    name, result = "<img src=x onerror=a()> $&amp;$", jfjsp.Result.load(SAMPLE)
    jobs = [{"name": f"{name}{j}", "operations": [{name: 2}] * 50} for j in range(300)]
    shop = jfjsp.Instance(jobs, machines=[name], name=name)
    solution = jfjsp.Solution({name: 7}, *np.zeros((5, 1), int))
    renamed = jfjsp.Result(
        **vars(result) | {"solutions": (solution,), "best": solution, "lower_bounds": {}, "instance": shop}
    )
    for shown, expected in (shop, "and 290 more jobs"), (renamed, "0, best 7"), (result, "bound"):
        page = Page(html := shown._repr_html_())
        assert page.tags <= {"div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"} and len(html) < 10_000
        assert expected in page.text and (shown is result or page.text.count(name) > 1)
