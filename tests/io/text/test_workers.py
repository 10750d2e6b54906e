"""The layout of FJSSP-W."""

import pytest

import jfjsp

pytestmark = pytest.mark.quick

TEXT = "2 2 3\n2  2 2 1 2 6 1 2 3 5 1 4.5  1 2 1 3 2\n1  1 1 2 2 7 3 8\n"


def option(machine, **times):
    needs = {f"Worker {name[1:]}": time for name, time in times.items()}
    return {"machine": machine, "time": min(times.values()), "needs": [needs]}


@pytest.mark.parametrize(
    ("text", "name", "format"),
    [
        (TEXT, "shop.fjsw", None),
        (TEXT, "shop.fjs", None),
        (TEXT.replace(" ", "\t").replace("\n", "\r\n"), "shop.txt", None),
        ("# My shop\n" + TEXT.replace("2 2 3\n", "2 2 3 1.33\n"), "shop.txt", None),
        (TEXT.replace("2 2 3\n", "2 2 3 (1.33)\n"), "shop.fjsw", None),
        (TEXT.replace("  ", "\n"), "shop.fjsw", None),
        (TEXT.replace("  ", "\n"), "shop.fjs", "fjsw"),
    ],
)
def test_each_machine_has_its_workers_and_their_times(tmp_path, text, name, format):
    (tmp_path / name).write_text(text)
    routes = [[[option(1, w2=6), option(0, w3=5, w1=4.5)], [option(1, w3=2)]], [[option(0, w2=7, w3=8)]]]
    jobs = [{"operations": [{"options": options} for options in route]} for route in routes]
    expected = jfjsp.Instance(jobs, resources=[{"name": f"Worker {k}"} for k in (1, 2, 3)], name="shop")
    shop = jfjsp.read(tmp_path / name, format=format)
    assert shop == expected and shop.to_dict() == expected.to_dict()


@pytest.mark.parametrize("name", ["shop.fjsw", "shop.fjs"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 2 3\n", "2 2\n", "line 1: expected the numbers of jobs, machines and workers"),
        ("2 2 3\n", "2 2 1.5\n", "line 1: expected the number of workers"),
        ("2 2 3\n", "2 2 2\n", "line 2: worker 3 is out of range: the header names 2 workers"),
        ("2 2 3\n", "2 1 3\n", "line 2: machine 2 is out of range"),
        ("2 2 3\n", "3 2 3\n", "line 3: the file ends after 2 jobs"),
        ("2 2 3\n", "1 2 3\n", "line 3: the file goes on after the 1 job"),
        ("2 7 3 8", "2 7 2 8", "line 3: an operation lists worker 2 twice on machine 1"),
        ("6 1 2 3", "6 2 2 3", "line 2: an operation lists machine 2 twice"),
        ("2 2 7 3 8", "0", "line 3: an operation has no worker on machine 1"),
        ("3 8", "3 -8", "line 3: the time -8 is not from 0"),
        ("3 8", "3 x", "line 3: the time 'x' is not a number"),
        ("3 8", "3", "line 3: the file ends in the middle of job 2"),
        ("3 8", "3 8 9", "line 3: '9' is left over"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(tmp_path, name, old, new, message):
    (tmp_path / name).write_text(TEXT.replace(old, new))
    with pytest.raises(jfjsp.InputError, match=f"{name}, {message}"):
        jfjsp.read(tmp_path / name)


def test_another_format_is_refused_with_the_right_one(tmp_path):
    (tmp_path / "shop.fjs").write_text(TEXT)
    with pytest.raises(jfjsp.InputError, match="pass --format fjsw"):
        jfjsp.read(tmp_path / "shop.fjs", format="fjs")
