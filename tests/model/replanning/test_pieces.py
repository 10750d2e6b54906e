"""Replanning with quantities and setups. The 4th of January 2027 is a Monday, and the shop never closes."""

from pathlib import Path

import pytest
from replans import dispatched, mended, rows

import jfjsp
from jfjsp._model.parsing.document import to_document

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]

HEAD = "Order,Step,Machine,Qty,Setup (min),Minutes per piece"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def export(pieces=100, done=None, name="export.csv"):
    """Hardening takes 240 minutes and one for each piece, and grinding two for each."""
    lines = [f"A,10,Furnace,{pieces},240,1", f"A,20,Grinder,{pieces},0,2"]
    lines = [f"{line},{count}" for line, count in zip(lines, done, strict=True)] if done else lines
    Path(name).write_text("\n".join([f"{HEAD},Quantity done" if done else HEAD, *lines]))
    return name


def plan(*arguments, **options):
    return dispatched(jfjsp.read(export(*arguments, **options), start="2027-01-04 00:00"))


def floor(*lines, heading="Quantity done"):
    Path("floor.csv").write_text("\n".join([f"Order,Step,Actual start,Actual end,{heading},Status", *lines]))
    return "floor.csv"


def ends(result):
    return result.best.end.tolist()


@pytest.mark.parametrize(
    ("row", "end"),
    [
        ("A,10,0,,10,", 300 + 90),
        ("A,10,200,,0,", 300 + 140 + 100),
        ("A,10,0,,80,interrupted", 300 + 240 + 20),
        ("A,10,0,290,98,done", 290),
        ("A,10,0,290,102,", 290),
    ],
)
def test_a_setup_is_not_spread_over_the_pieces(row, end):
    assert ends(mended(plan(), 300, progress=floor(row)))[0] == end


def test_an_export_with_completed_pieces_has_no_second_setup_for_a_running_step():
    new = mended(plan(), 300, export(done=(10, 0)))
    assert ends(new) == [390, 590]
    assert ends(mended(new, 320, export())) == ends(mended(new, 320, export(done=(30, 0)))) == [390, 590]
    assert ends(mended(new, 320, progress=floor("A,10,0,,50,")))[0] == 370


@pytest.mark.parametrize(("done", "work"), [(0, 200), (25, 150)])
def test_a_step_behind_a_late_one_keeps_its_time(done, work):
    new = mended(plan(), 520, export(done=(60, done)))
    assert ends(new) == [560, 560 + work]


@pytest.mark.parametrize(("heading", "count"), [("Quantity done", 15), ("Quantity left", 85)])
def test_pieces_count_for_their_step_after_an_export_with_completed_ones(heading, count):
    old = plan(done=(80, 0))
    assert ends(old) == [260, 460] and old.instance.to_dict()["jobs"][0]["quantity"] == 100
    progress = floor(f"A,20,260,,{count},", heading=heading)
    for changed in None, export(done=(100, 0)), export(name="whole.csv"):
        assert ends(mended(old, 300, changed, progress=progress))[1] == 300 + 170
    assert ends(mended(old, 250, progress=floor("A,10,0,,95,")))[0] == 255


def test_steps_may_have_other_quantities_than_their_order():
    Path("cart.csv").write_text(f"{HEAD}\nCart,10,Saw,10,0,1\nCart,20,Lathe,40,0,2\n")
    old = dispatched(shop := jfjsp.read("cart.csv"))
    assert ends(mended(old, 20, progress=floor("Cart,20,10,,30,"))) == [10, 40]
    assert old.to_frame(0)["quantity"].tolist() == [10, 40]
    for name in "again.xlsx", "again.csv", "again.json":
        shop.save(name)
        assert jfjsp.read(name).to_dict()["jobs"] == shop.to_dict()["jobs"]


def test_a_file_without_a_place_for_setups_and_pieces_still_holds_the_shop():
    with pytest.warns(jfjsp.Notice, match="no place for its .*quantities or setup times"):
        plan(done=(80, 0)).instance.save("shop.fjs")
    assert ends(dispatched(jfjsp.read("shop.fjs"))) == [260, 460]


def test_setups_and_pieces_make_no_other_shop():
    Path("halves.csv").write_text(f"{HEAD},Quantity done\nA,10,Saw,10,2.5,1.5,5\nA,20,Mill,10,4,1,0\n")
    shop, plain = jfjsp.read("halves.csv"), jfjsp.Instance([[{0: 10}, {1: 14}]])
    assert shop == plain and shop.shop.scale == 1
    compared = to_document(shop, by_machine=True)
    assert compared["version"] == 1 and "setup" not in str(compared) and "pieces" not in str(compared)


def test_a_raised_quantity_adds_to_the_rest_and_is_named_where_it_comes_too_late():
    stopped = mended(plan(), 500, progress=floor("A,20,340,,70,interrupted"))
    assert ends(stopped) == [340, 560]
    with pytest.warns(jfjsp.Notice, match="operation 0 .* has ended, so it doesn't make the pieces by which its order"):
        raised = mended(stopped, 500, export(235))
    assert ends(raised) == ends(mended(raised, 500, export(235))) == [340, 500 + 330]
    assert ends(mended(raised, 520, export(235), progress=floor("A,20,510,,135,")))[1] == 520 + 200


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,10,0,290,40,", "not all of its pieces are done; give the status interrupted"),
        ("A,10,,,40,open", "some pieces are done, but its status says that it has not begun"),
        ("A,10,0,,150,", "it counts 150 pieces, but .* has only 100"),
    ],
)
def test_pieces_that_contradict_their_row_are_refused(row, cause):
    with pytest.raises(jfjsp.InputError, match=f"floor.csv, row 2: .*{cause}"):
        mended(plan(), 300, progress=floor(row))


def test_a_step_with_work_left_goes_on_though_the_export_lacks_it():
    old = plan()
    Path("open.csv").write_text(f"{HEAD}\nA,20,Grinder,100,0,2\n")
    for row, end in ("A,10,0,,60,", 440), ("A,10,0,,60,interrupted", 680):
        with pytest.warns(jfjsp.Notice, match="has left the changed instance, but goes on"):
            assert ends(mended(old, 400, "open.csv", progress=floor(row))) == [end, end + 200]


def test_a_breakdown_before_now_is_no_work_if_there_is_progress():
    old = plan()
    Path("down.csv").write_text("Machine,From,Until\nFurnace,2027-01-04 01:00,2027-01-04 06:00\n")
    down = mended(old, 300, progress=floor("A,10,0,,,"), breaks="down.csv")
    assert rows(down)["A 10"][2] == "Mon 04 11:40"  # it can't pause, so it is done again
    old = dispatched(old.instance.replace(resumable=True))
    down = mended(old, 300, progress=floor("A,10,0,,,"), breaks="down.csv")
    assert ends(down)[0] == 360 + 280
    Path("down.csv").write_text("Machine,From,Until\nFurnace,2027-01-04 01:00,2027-01-04 05:30\n")
    with pytest.warns(jfjsp.Notice, match="'Furnace' stays unavailable until .*--forget-added"):
        mended(down, 310, breaks="down.csv")


def test_what_the_progress_says_in_vain_is_named():
    done = mended(plan(), 400, progress=floor("A,10,0,340,,"))
    with pytest.warns(jfjsp.Notice, match="is open by the progress, but an earlier replan recorded"):
        assert ends(mended(done, 400, progress=floor("A,10,,,,open"))) == ends(done)
    with pytest.warns(jfjsp.Notice, match="row 2: an actual time lies before the plan's start"):
        mended(plan(), 400, progress=floor("A,10,2026-01-04 00:00,2026-01-04 05:00,,"))


def test_a_rush_order_waits_only_from_the_replan_that_added_it():
    old = plan()
    Path("rush.csv").write_text(Path("export.csv").read_text() + "\nRush,10,Furnace,10,0,1\n")
    assert jfjsp.explain(mended(old, 300, "rush.csv"), "Rush")["causes"] == {"release": 300, "order": 40}
