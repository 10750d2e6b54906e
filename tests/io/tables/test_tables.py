import io
import random
import zipfile

import pytest
from table_samples import LONG, ROWS, SHOP

import jfjsp

pytestmark = pytest.mark.quick

WIDE = "Job,Op,Lathe,Mill,Grinder\nShaft,10,1.5,2,-\n,20,,x,0.25\nFlange,10,inf,3,\n,20,1,0,\n"


def cells(text):
    return [[float(c) if c[:1].isdigit() else c or None for c in line.split(",")] for line in text.splitlines()]


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        WIDE,
        ROWS,
        "Job No.,OpSeq,machine_id,procTime\n" + ROWS,
        "ORDER , Step,Work Centre,Duration (h)\n" + ROWS,
        "Auftrag,Vorgang,Maschine,Dauer\n" + ROWS,
        "Week 12\n\nmade by planning,,,\n" + LONG + ",,,\nTotal,,,7.75\n",
        "sep=;\n" + LONG.replace(",", ";").replace(".", ","),
        WIDE.replace(",", "\t"),
        LONG.replace("\n", "\r\n").encode("utf-8-sig"),
        LONG.replace(",", "\t").encode("utf-16"),
        LONG.replace("Mill", "Fräse").encode("cp1252"),
        ("工件,工序,机器,时间\n" + ROWS).encode("gbk"),
        LONG.replace(",", " , ").replace("Shaft , 20", "SHAFT , 20"),
        "job,step,machine,time\nS,1,L,1:30\nS,1,M,2:00\nS,2,G,0:15\nF,1,M,3:00\nF,2,L,1:00\n",
        "time,machine,step,job\n1.5,M1,1,S\n1,M1,2,F\n0.25,M3,2,S\n3,M2,1,F\n2,M2,1,S\n",
        ",M1,M2,M3\nO1_1,1.5,2,\nO1_2,,,.25\nO2_1,,3,\nO2_2,1,,\n",
        LONG.replace("Shaft,20", "\uff33haft.,\uff12\uff10"),
        "Lathe,Mill,Grinder,Op,Job\n1.5,2,,1,S\n,,0.25,2,S\n,3,,1,F\n1,,,2,F\n",
        {"Sheet1": cells(LONG)},
        {"Read me": [["Week 12"]], "Routing": [["Plan"], [], *cells(WIDE)]},
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_one_table_saved_many_ways(reading, content):
    assert reading(content)[0] == SHOP


def test_further_columns_are_used_or_reported(reading):
    instance, notes = reading(
        "job,op,machine,time,release,due date,weight,family,variance,volume,customer\n"
        "A,1,M1,4,1,9,2,oak,0.5,3,Acme\nA,2,M1,2,,,,pine,,,Acme\nB,1,M1,3,0,,1,oak,0,1,Apex\n"
    )
    assert (instance.release, instance.due, instance.weight) == ([1, 0], [9, None], [2, 1])
    assert instance.to_dict()["jobs"][0]["operations"][0] == {
        "name": "1",
        "family": "oak",
        "volume": 3,
        "options": [{"machine": 0, "time": 4, "variance": 0.5}],
    }
    assert "not used: column 'customer'" in notes


def test_columns_names_what_headings_do_not(reading):
    text = "a,b,c,d\n" + ROWS.replace("Shaft", "1").replace("Flange", "2")
    with pytest.raises(jfjsp.InputError, match="--columns"):
        reading(text)
    assert reading(text, columns="job=a,operation=b,machine=c,time=d")[0] == SHOP
    assert reading(text, columns=["job", "operation", "machine", "time"])[0] == SHOP


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.replace("0.25", "n/a"), "row 4, column 'time': time 'n/a' is not a number"),
        (LONG.replace("0.25", "-2"), "row 4.*negative"),
        (LONG.replace("10,Mill,2", "n/a,Mill,2"), "row 3.*'n/a' names no step"),
        (LONG.replace("Grinder", ""), "row 4.*machine is missing"),
        (LONG.replace("1.5", "1,5"), "row 2"),
        (LONG + "Shaft,10,Mill,9\n", "row 7"),
        (LONG.replace("Mill,3", '"Mill,3'), "quotation mark"),
        (WIDE.replace("0.25", ""), "row 3: no machine can do"),
        ("job;op;machine;time\nA;1;M;1.250\n", "--decimal"),
        ("job,op,machine,time,due\nA,1,M,1,5\nA,2,M,1,6\n", "row 3.*differs"),
        ("job,M1,M2\nA,1,2\nB,3,4\n", "both as a flow shop"),
        ({"A": [*cells(LONG), ["Pin", 1, "Mill", "=1+1"]]}, "row 7.*FORMULA"),
        ({"A": cells(LONG), "B": cells(LONG)}, "--instance"),
    ],
)
def test_bad_tables(reading, content, message):
    with pytest.raises(jfjsp.InputError, match=rf"shop\.(csv|xlsx).*{message}"):
        reading(content)


def test_limits(reading, monkeypatch):
    with pytest.raises(jfjsp.InputError, match="nested too deeply; the limit is 100"):
        reading("[" * 101 + "]" * 101, "shop.json")
    monkeypatch.setattr("jfjsp._runtime.limits.UNPACKED_BYTES", 1 << 20)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * (2 << 20))
    with pytest.raises(jfjsp.InputError, match="1 MiB when unpacked"):
        reading(file.getvalue(), "shop.xlsx")


def damaged(data, rng):
    begin = rng.randrange(len(data))
    piece = rng.choice(
        [b"", b"", b",", b"\n", b'"', b"-", b"1e999", b"0", b"\xff", b":", b" ", data[: rng.randrange(30)]]
    )
    return data[:begin] + piece + data[begin + rng.choice([0, 1, 1, 5, len(data)]) :]


def test_damaged_tables_are_read_or_refused(reading, tmp_path):
    rng, refused = random.Random(0), 0
    dated = "job,op,machine,time,due,family\nA,1,M,1:30,2027-01-05,x\nA,2,N,2 h,,y\nB,1,M,3,5.1.2027 8:00,x\n"
    for text in [LONG, WIDE, ROWS, dated] * 400:
        try:
            assert reading(damaged(text.encode(), rng), start="2027-01-04", time_unit="h")[0].operation_count
        except jfjsp.InputError as error:
            assert "shop.csv" in str(error)
            refused += 1
    assert 300 < refused < 1500
    SHOP.save(tmp_path / "whole.xlsx")
    whole = (tmp_path / "whole.xlsx").read_bytes()
    for _ in range(300):
        try:
            assert reading(damaged(whole, rng), "shop.xlsx")[0] == SHOP
        except jfjsp.InputError as error:
            assert "shop.xlsx" in str(error)
