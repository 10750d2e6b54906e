import random
import warnings

import pytest
from shops import data_folder, data_table

import jfjsp
from jfjsp._io.text.writer import fjs_lines

pytestmark = pytest.mark.quick

FJS = "2 3 1.5\n2  2 1 4 3 5  1 2 6\n1  1 3 2.5\n"
FJS_JOBS = [[{0: 4, 2: 5}, {1: 6}], [{2: 2.5}]]
JOB_SHOP = "2 2\n0 3 1 4\n1 5 0 6\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="shop.fjs", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return jfjsp.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        FJS,
        FJS.replace(" 1.5", ""),
        FJS.replace("\n", "\r\n\r\n").replace(" ", "\t").strip(),
        FJS.replace("  1 2", "\n1 2"),
        f"# a comment\n{FJS}",
        FJS.encode("utf-8-sig"),
        FJS.encode("utf-16"),
        "2 3\n2  2 0 4 2 5  1 1 6\n1  1 2 2.5\n",
    ],
)
def test_fjs(read, content):
    assert read(content).jobs == FJS_JOBS


def test_the_content_tells_the_layout_and_not_the_name(read):
    jobs = [[{0: 3}, {1: 4}], [{1: 5}, {0: 6}]]
    assert read(JOB_SHOP, "shop.txt").jobs == jobs
    assert read(FJS.replace(" 1.5", ""), "shop.txt").jobs == FJS_JOBS
    with pytest.warns(jfjsp.Notice, match="despite its name"):
        assert read(JOB_SHOP).jobs == jobs


def test_a_file_that_fits_both_layouts_needs_a_choice(read):
    content = "1 3\n1 1 2 5\n"
    with pytest.raises(jfjsp.InputError, match="--format"):
        read(content, "shop.txt")
    assert read(content, "shop.txt", format="fjs").jobs == [[{1: 5}]]
    assert read(content, "shop.txt", format="jobshop").jobs == [[{1: 1}, {2: 5}]]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("", 1, "empty"),
        (b"2 3\n\x89PNG\x00\x01", 2, "binary"),
        (FJS[:-12], 2, "truncated"),
        (FJS[:-5], 3, "truncated"),
        (FJS.replace("2 6", "2 -6"), 2, "negative"),
        (FJS.replace("1 3 2.5", "0"), 3, "no machine"),
        (FJS.replace("3 2.5", "4 2.5"), 3, "out of range"),
        (FJS.replace("2.5", "4000000000"), 3, "overflow"),
        (FJS.replace("2.5", "nan"), 3, "not a number"),
        (FJS + "1 1 1 1\n", 4, "goes on"),
        ("5000000000 3\n", 1, "more than 100,000 jobs"),
        ("1 5000000000\n", 1, "more than 1,000 machines"),
        ("1 3 1\n5000000000 1 1 1\n", 2, "more than 100,000 operations"),
    ],
)
def test_bad_files(read, content, line, cause):
    with pytest.raises(jfjsp.InputError, match=rf"shop\.fjs, line {line}: .*{cause}"):
        read(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(jfjsp.InputError, match=r"none\.fjs: can't read it"):
        jfjsp.read(tmp_path / "none.fjs")


def test_damaged_files_are_read_or_refused(read):
    rng, refused = random.Random(0), 0
    for seed in range(400):
        instance = jfjsp.generate(3, 3, (1, 4), seed=seed)
        text = "".join(fjs_lines(instance))
        assert read(text) == instance
        cut = rng.randrange(len(text))
        damaged = text[:cut] + rng.choice(["", "-", " 0 ", "\n", "x", "9" * 30, "."]) + text[cut + rng.randrange(9) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                assert read(damaged).operation_count
        except jfjsp.InputError as error:
            assert "shop.fjs" in str(error)
            refused += 1
    assert refused > 200


def test_every_benchmark_whatever_its_name(read):
    rows = [row for row in data_table("index.tsv") if row["file"] != "-"]
    assert rows
    for row in rows:
        instance = jfjsp.read(data_folder() / row["file"])
        assert all(instance.info()[key] == int(row[key]) for key in ("jobs", "machines", "operations")), row
        assert read((data_folder() / row["file"]).read_bytes(), "nameless") == instance
