"""What `compare` takes and refuses, and the tables and files that it gives."""

import csv
import json
import shutil
import subprocess
import sys

import numpy as np
import pandas
import pytest
from folders import SAMPLES
from scipy import stats
from studies import CORNERS, run_of, shifted

import jfjsp
from jfjsp import indicators
from jfjsp._cli import main

pytestmark = pytest.mark.filterwarnings("ignore:The seeds are too few")

PAPER = {
    "base": {"small": [20, 21, 22, 23, 24], "large": [100, 102, 104, 106, 108]},
    "ours": {"small": [10, 11, 12, 13, 14], "large": [101, 103, 105, 107, 109]},
    "poor": {"small": [30, 31, 32, 33, 34], "large": [200, 202, 204, 206, 208]},
}


def read_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.quick
class TestFronts:
    def test_the_table_of_a_paper(self):
        comparison = jfjsp.compare(PAPER, baseline="base", objectives=["makespan"], indicator="igd")
        assert [line for line in comparison.to_latex().splitlines() if "&" in line] == [
            r"makespan & base & ours & poor \\",
            r"small & 22.0 $\pm$ 1.6 & \textbf{12.0 $\pm$ 1.6} $+$ & 32.0 $\pm$ 1.6 $-$ \\",
            r"large & \textbf{104.0 $\pm$ 3.2} & 105.0 $\pm$ 3.2 $\approx$ & 204.0 $\pm$ 3.2 $-$ \\",
            r"$+$/$-$/$\approx$ & baseline & 1/0/1 & 0/2/0 \\",
            r"mean rank & \textbf{1.50} & \textbf{1.50} & 3.00 \\",
        ]
        assert str(comparison).splitlines()[1].split() == [
            "small",
            "22.0",
            "±",
            "1.6",
            "*12.0",
            "±",
            "1.6",
            "+",
            "32.0",
            "±",
            "1.6",
            "-",
        ]
        assert "<strong>12.0 ± 1.6</strong> +" in comparison._repr_html_()
        assert comparison.to_frame().set_index(["instance", "algorithm"]).makespan_mean["large", "poor"] == 204

    def test_every_kind_of_front_gives_the_same_value(self):
        front = np.array([[1, 90], [3, 70], [8, 60]])
        kinds = {
            "result": [run_of(front)],
            "other order": [run_of(front[:, ::-1], ("cost", "time"))],
            "frame": [pandas.DataFrame(front[:, ::-1], columns=["cost", "time"])],
            "lists": [front.tolist()],
            "one array for all runs": front[None],
        }
        comparison = jfjsp.compare({name: {"shop": runs} for name, runs in kinds.items()}, indicator="igd")
        assert comparison.values == {name: {"shop": [0]} for name in kinds}

    def test_the_last_population_may_be_judged(self):
        run = run_of(CORNERS[:, ::-1], ("cost", "time"), last_values=np.array([[7, 2], [8, 3], [7, 2], [np.nan, 0]]))
        comparison = jfjsp.compare({"a": {"shop": [run]}}, judge="population", objectives=["time", "cost"])
        assert comparison.references["shop"].tolist() == [[2, 7]] and "last population" in comparison.notes[0]

    def test_counted_steps_are_named_and_bring_the_seconds(self):
        def runs(seconds, **fields):
            return [run_of(CORNERS, evaluations=5000, seconds=value, **fields) for value in seconds]

        assert "seconds" not in str(jfjsp.compare({"plain": runs([1, 2])}))
        comparison = jfjsp.compare({"plain": runs([1, 2]), "tabu": runs([6, 8], counts_steps=True), "bare": CORNERS})
        assert "For tabu, a step of a local search counts as one evaluation" in comparison.notes[-1]
        assert "mean seconds & 1.50 & 7.00 & unknown" in comparison.to_latex()

    def test_labels_stay_text(self, tmp_path):
        label = "=a_<b>$x^$&\n%\x1b"
        comparison = jfjsp.compare(
            {label: {label: shifted(0, 1)}, "b": {label: shifted(1, 2)}}, objectives=[label, "c"]
        )
        comparison.save(tmp_path)
        page = (tmp_path / "comparison.html").read_text() + comparison._repr_html_()
        assert "=a_&lt;b&gt;" in page and "<b>" not in page and "\x1b" not in page + str(comparison)
        for name in "table.tex", "comparison.tex":
            text = "".join(line for line in (tmp_path / name).read_text().splitlines() if not line.startswith("% "))
            assert r"=a\_\textless{}b\textgreater{}\$x\textasciicircum{}\$\&\textbackslash{}n\%" in text
            assert "$x" not in text.replace(r"\$", "")
        for name in "comparison.csv", "tests.csv":
            assert not [text for row in read_rows(tmp_path / name) for text in (*row, *row.values()) if text[:1] == "="]

    def test_a_single_file_is_saved_by_its_ending(self, tmp_path):
        comparison = jfjsp.compare(PAPER)
        for name in "a.tex", "a.csv", "a.xlsx", "a.html":
            comparison.save(tmp_path / name, figures=False)
        assert (tmp_path / "a.tex").read_text() == comparison.to_latex()
        assert [row["f1_mean"] for row in read_rows(tmp_path / "a.csv")] == ["22", "12", "32", "104", "105", "204"]
        assert len(pandas.read_excel(tmp_path / "a.xlsx", "tests", engine="openpyxl")) == len(comparison.tests) == 9
        assert comparison._repr_html_() in (tmp_path / "a.html").read_text()
        with pytest.raises(jfjsp.InputError, match=r"a\.pdf: a comparison is saved as"):
            comparison.save(tmp_path / "a.pdf")

    @pytest.mark.parametrize(
        ("run", "options", "message"),
        [
            ([[1, np.nan]], {}, "point 0 holds nan"),
            ([[1, 2], [3]], {}, "rows of numbers, all of one length"),
            ("text", {}, "rows of numbers"),
            ([], {}, "the front is empty"),
            ([1, 2], {}, r"not the shape \[2\]"),
            ([[1, 2, 3]], {}, "has 3 columns, but the comparison has 2 objectives"),
            (run_of(CORNERS, ("time", "noise")), {}, "its objectives are time, noise"),
            (run_of(CORNERS, ("time", "noise")), {"objectives": ["cost"]}, "no objective 'cost'"),
            (run_of(CORNERS), {"judge": "population"}, "no values of its last population"),
            (run_of(CORNERS, instance=jfjsp.load("kacem4x5")), {}, "of another shop"),
        ],
    )
    def test_a_bad_run_is_named(self, run, options, message):
        good = run_of(CORNERS, last_values=CORNERS, instance=jfjsp.demo())
        with pytest.raises(jfjsp.InputError, match=f"algorithm 'b', instance 'shop', run 1: .*{message}"):
            jfjsp.compare({"a": {"shop": [good]}, "b": {"shop": [good, run]}}, **options)

    @pytest.mark.parametrize(
        ("source", "options", "message"),
        [
            ([1], {}, "expected a sweep's folder"),
            ({}, {}, "no front to compare"),
            ({"a": {"shop": 5}}, {}, "algorithm 'a', instance 'shop': expected a list"),
            ({1: [1], "1": [2]}, {}, "the same label"),
            (PAPER, {"baseline": "bas"}, "did you mean 'base'"),
            (PAPER, {"indicator": "spread"}, "unknown indicator"),
            (PAPER, {"test": "t"}, "unknown test"),
            (PAPER, {"level": 5}, "between 0 and 1"),
            (PAPER, {"objectives": ["a", "a"]}, "different names"),
            (PAPER, {"reference": [[1]]}, "with several instances"),
            (PAPER, {"reference": {"smal": [[1]]}}, "did you mean 'small'"),
            (PAPER, {"reference": {"small": "best"}}, "neither a file nor"),
            ({"a": CORNERS}, {"objectives": ["r2", "time"]}, "the name of an indicator"),
        ],
    )
    def test_a_bad_argument_is_refused(self, source, options, message):
        with pytest.raises(jfjsp.InputError, match=message):
            jfjsp.compare(source, **options)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    shops = [jfjsp.generate(6, 4, 4).replace(name="small"), jfjsp.generate(9, 5, 4, seed=1).replace(name="larger")]
    plan = {"instances": shops, "algorithms": ["nsga2"], "seeds": 4, "generations": 25}
    return folder, jfjsp.sweep(plan | {"grid": {"mutation": [0.2, 0.9]}}, folder)


class TestSweeps:
    def test_the_command_writes_its_files_and_columns(self, swept, tmp_path, capsys):
        folder, runs = swept
        assert main(["compare", str(folder), "--out", str(tmp_path)]) == 0
        assert "nsga2 mutation=0.9" in capsys.readouterr().out
        fronts = [jfjsp.Result.load(folder / run["result"]).values for run in runs[8:]]
        joint = indicators.joint_front(*fronts)
        scaled = indicators.normalise(*fronts, ideal=joint.min(axis=0), nadir=joint.max(axis=0))
        volumes = np.array([indicators.hypervolume(front, 1.1) for front in scaled])
        row = read_rows(tmp_path / "comparison.csv")[3]
        measures = "makespan", "total_workload", "max_workload", "hypervolume", "r2"
        figures = [f"{measure}_{figure}" for measure in measures for figure in ("best", "mean", "sd")]
        assert list(row)[:19] == ["instance", "algorithm", "runs", *figures, "joint_front_share"]
        makespans = [front[:, 0].min() for front in fronts[4:]]
        assert [float(row[key]) for key in (*figures[:3], "hypervolume_best", "hypervolume_mean")] == pytest.approx(
            [min(makespans), np.mean(makespans), np.std(makespans, ddof=1), volumes[4:].max(), volumes[4:].mean()]
        )
        test = read_rows(tmp_path / "tests.csv")[1]
        assert list(test)[:6] == ["instance", "better", "worse", "pairs", "p", "corrected_p"]
        assert float(test["p"]) == pytest.approx(stats.mannwhitneyu(volumes[:4], volumes[4:]).pvalue)
        assert "hypervolume & r2 & joint front & wins & losses" in (tmp_path / "comparison.tex").read_text()
        assert (tmp_path / "comparison.html").read_text().count("<img") == 2
        assert sorted(path.name for path in (tmp_path / "figures").iterdir()) == ["1-small.pdf", "2-larger.pdf"]

    def test_the_command_has_the_options_of_the_function(self, swept, tmp_path):
        (front := tmp_path / "front.csv").write_text("10,300\n90,100\n")
        options = {"baseline": "nsga2 mutation=0.9", "indicator": "igd", "test": "signed_rank", "level": 0.2}
        options |= {"reference_point": 2, "judge": "archive"}
        words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        words += [f"--reference=larger={front}", "--objectives=makespan,total_workload", "--no-figures"]
        assert main(["compare", str(swept[0]), "--out", str(tmp_path), *words]) == 0
        same = jfjsp.compare(
            swept[0], reference={"larger": front}, objectives=["makespan", "total_workload"], **options
        )
        assert (tmp_path / "table.tex").read_text() == same.to_latex()

    def test_missing_runs_are_left_out_and_damaged_ones_named(self, swept, tmp_path):
        folder, runs = shutil.copytree(swept[0], tmp_path / "study"), swept[1]
        for run in runs[3:8]:
            (folder / run["result"]).unlink()
        with pytest.warns(jfjsp.Notice, match="5 runs of 16 .*'nsga2 mutation=0.2', instance 'small', seed 3"):
            assert [row["runs"] for row in jfjsp.compare(folder).rows] == [3, 4, 4]
        (folder / runs[0]["result"]).write_text(json.dumps({"format": "jfjsp-result", "version": 1}))
        with pytest.raises(jfjsp.InputError, match=r"seed0\.json: the key 'solutions' is missing"):
            jfjsp.compare(folder)

    def test_a_sweep_of_version_1_compares_without_jax(self, tmp_path):
        words = ["compare", str(SAMPLES / "sweep-1"), "--out", str(tmp_path)]
        code = f"import sys, jfjsp._cli as c, jfjsp.plots; assert c.main({words}) == 0 and 'jax' not in sys.modules"
        subprocess.run([sys.executable, "-c", code], check=True)
        (row,) = read_rows(tmp_path / "comparison.csv")
        assert (row["algorithm"], row["makespan_best"], row["makespan_mean"]) == ("nsga2 population=4", "25", "25.5")
        with pytest.raises(jfjsp.InputError, match="seed 0: this result has no values of its last population"):
            jfjsp.compare(SAMPLES / "sweep-1", judge="population")
