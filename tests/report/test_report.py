"""The report in headless Chromium, by mouse and by keyboard."""

import dataclasses
import re
import shutil

import numpy as np
import pytest
from results import AWKWARD_NAMES, named_shop, random_result, staffed_result

import jfjsp
from jfjsp._cli import main


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    page, troubles = browser.new_page(offline=True, timezone_id="Asia/Tokyo"), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("request", lambda request: request.url.endswith("report.html") or troubles.append(request.url))

    def open_report(result, **options):
        result.save(tmp_path / "report.html", **options)
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert troubles == []


def starts(page):
    """Those of the drawn operations, in pixels."""
    return page.locator("#gantt .operation").evaluate_all("bars => bars.map(bar => +bar.getAttribute('x'))")


def cells(page, where):
    return page.locator(f"{where} tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")


def assert_shows(page, solution):
    pixels = starts(page)
    shares = [(x - min(pixels)) / (max(pixels) - min(pixels)) for x in pixels]
    assert shares == pytest.approx(
        (solution.start - solution.start.min()) / (solution.start.max() - solution.start.min())
    )


def test_by_mouse(opened):
    result = random_result(named_shop())
    page = opened(result)
    assert_shows(page, result.best)
    page.click('.point[data-solution="2"]')
    assert_shows(page, result.solutions[2])
    assert all(page.locator(f"#gantt .{kind}").first.bounding_box()["width"] for kind in ("break", "setup", "due"))
    page.hover('[data-operation="2"]')
    assert f"Job {AWKWARD_NAMES[1]}, operation +step 0" in page.inner_text("#tip")
    date = result.instance._clock.date(result.solutions[2].start[2])
    assert f"{date:%a} {date.day} {date:%b %H:%M} to" in page.inner_text("#tip")
    page.click('[data-operation="4"]')
    page.mouse.move(0, 0)
    assert page.locator(".operation.highlighted").evaluate_all("bars => bars.map(bar => bar.dataset.operation)") == [
        "4",
        "5",
    ]
    assert AWKWARD_NAMES[2] in page.inner_text("#job-steps")
    page.click("#zoom-in", click_count=2)
    assert 0 < len(starts(page)) < 12
    page.click("#zoom-fit")
    assert_shows(page, result.solutions[2])


def test_names_are_text(opened):
    page = opened(random_result(named_shop()))
    assert page.title() == page.inner_text("h1") == "<i>$^$</i>"
    assert page.locator("#job option").all_text_contents()[1:] == AWKWARD_NAMES
    assert "=Mill" in page.locator("#gantt text").all_text_contents()
    page.select_option("#job", "1")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert AWKWARD_NAMES[1] in page.text_content("#sheets") and AWKWARD_NAMES[1] in page.inner_text("#job-steps")
    assert (page.locator("img, b, i").count(), page.evaluate("window.hit")) == (0, None)


def test_by_keyboard(opened):
    result = random_result(named_shop(), objectives=("makespan",))
    page = opened(result)
    for key in "Tab", "ArrowDown":
        page.keyboard.press(key)
    assert_shows(page, result.solutions[1])
    page.focus("#outline")
    for key in "Tab", "ArrowRight", "ArrowDown", "Enter":
        page.keyboard.press(key)
    assert "Machine =Mill" in page.inner_text("#details")
    assert page.locator(".operation.highlighted").count() == 2
    for key in "+", "+", "Escape":
        page.keyboard.press(key)
    assert (page.locator(".highlighted").count(), len(starts(page)) < 12) == (0, True)


def test_a_large_shop_shows_and_prints(opened):
    result = random_result(jfjsp.generate(100, 20), 50)
    page = opened(result)
    page.click("#solutions tbody tr >> nth=37")
    assert_shows(page, result.solutions[37])
    page.emulate_media(media="print")
    assert page.is_visible("#gantt svg") and not page.is_visible("#zoom-in")
    assert page.pdf().startswith(b"%PDF")


def test_resources_have_rows_and_benches_have_lanes(opened):
    page = opened(staffed_result())
    assert {"Bench (3)", "$Setter^$", "Fitter (2)"} <= {*page.locator("#gantt text").all_text_contents()}
    mill, setter = (bar.bounding_box() for bar in page.locator('[data-operation="0"]').all())
    assert setter["y"] > mill["y"] and setter["width"] / mill["width"] == pytest.approx(5 / 9, abs=0.01)
    lower, upper = (page.locator(f'[data-operation="{i}"]').first.bounding_box() for i in (1, 2))
    assert upper["y"] + upper["height"] <= lower["y"]
    assert [page.locator(f"#gantt .{kind}").count() for kind in ("deadline", "missed")] == [2, 1]
    assert page.get_attribute("#gantt .pause", "d").count("M") == 2
    assert cells(page, "#load")[1:] == [
        ["Mill", "1/2", "0/2", "2/2", "2/2", "1/2", "0/2", "0/2", "46%"],
        ["Bench (3)", "2/6", "2/6", "2/6", "3/6", "2/6", "1/6", "0/6", "31%"],
        ["Oven (unlimited)", "0", "0", "0", "0", "0", "1", "1", ""],
        ["$Setter^$", "1/1", "down", "1/2", "0/2", "0/2", "0/2", "0/2", "20%"],
        ["Fitter (2)", "2/4", "2/4", "2/4", "3/4", "2/4", "3/4", "2/4", "62%"],
    ]
    page.click('[data-operation="0"] >> nth=1')
    assert "With $Setter^$ for the setup" in page.inner_text("#tip")
    assert "Fitter" in page.inner_text("#job-steps")
    page.hover('[data-operation="3"] >> nth=2')
    assert "deadline at 12, late by 1" in page.inner_text("#tip")


def week(down=()):
    """Two orders in a shop that works from 6 to 14 on weekdays, and begins on a Friday. Times are hours."""
    cut = {"name": "Cut", "options": {0: 2, 2: 2}}
    jobs = [
        {"name": "Shaft", "due": 4, "operations": [cut, {"name": "Face", "options": {1: 8}, "resumable": True}]},
        {"name": "Cover", "due": 80, "operations": [cut, {"name": "Slot", "options": {1: 3}}]},
    ]
    for job, customer in zip(jobs, ("Acme", "<b>Bolt</b>"), strict=True):
        job["details"] = {"Customer": customer}
    shifts = [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "14:00"}]
    named = ["Saw", {"name": "Mill", "unavailable": list(down)}, "Drill"]
    return {"jobs": jobs, "machines": named, "shifts": shifts, "time_unit": "h", "start": "2027-01-08 06:00"}


def planned(fields, machine, start, end):
    columns = [0, 0, 1, 1], [0, 1, 0, 1], machine, start, end
    solution = jfjsp.Solution({"makespan": max(end)}, *map(np.array, columns))
    frame = random_result(jfjsp.Instance([[{0: 1}]]), 1, ["makespan"])
    result = dataclasses.replace(frame, instance=jfjsp.Instance(**fields), solutions=(solution,), best=solution)
    assert jfjsp.check(result.instance, result)
    return result


def on_friday():
    return planned(week(), [0, 1, 0, 1], [0, 2, 2, 74], [2, 74, 4, 77])


def on_monday():
    """The mill is down from 7 to 13 on Monday, and Cover has yet to be cut."""
    fields = week(down=[(73, 79)]) | {"now": 73}
    cut, face = fields["jobs"][0]["operations"]
    fields["jobs"][0]["operations"] = [
        cut | {"actual": {"machine": 0, "start": 0, "end": 2}},
        face | {"actual": {"machine": 1, "start": 2, "left": 1}},
    ]
    return planned(fields, [0, 1, 2, 1], [0, 2, 73, 96], [2, 80, 75, 99])


def test_late_orders_and_the_load_come_first_and_the_search_last(opened):
    page = opened(on_friday())
    headings = ["Late orders", "Load by day", "Schedule", "Bounds", "Convergence", "Settings"]
    assert page.locator("h2:visible").all_text_contents() == headings
    assert "1 of 2 orders is late" in page.text_content("#headline")
    assert cells(page, "#orders")[1:] == [
        ["Shaft", "Acme", "Fri 8 Jan 10:00", "Mon 11 Jan 08:00", "2 d 22 h", "hours off (2 d 16 h)"]
    ]
    assert cells(page, "#load") == [
        ["", "Fri\n8 Jan", "Sat\n9 Jan", "Sun\n10 Jan", "Mon\n11 Jan", "Whole\nplan"],
        ["Saw", "4/8", "", "", "0/8", "31%"],
        ["Mill", "6/8", "", "", "5/8", "85%"],
        ["Drill", "0/8", "", "", "0/8", "0%"],
    ]
    page.click("#zoom-fit")
    labels = page.locator("#gantt text").all_text_contents()
    assert [label for label in labels if label in ("Saw", "Mill", "Drill")] == ["Saw", "Mill", "Drill"]
    assert {"Fri 8 Jan", "Sat 9 Jan", "Mon 11 Jan"} <= {*labels}


def test_an_order_shows_the_waits_that_explain_gives(opened):
    page = opened(on_friday())
    page.fill("#find", "bolt")
    page.click("#orders button")
    assert "Cover · Customer: <b>Bolt</b> · due Mon 11 Jan 14:00" in page.inner_text("#job-steps")
    cut, slot = (row[:4] + row[5:] for row in cells(page, "#job-steps")[1:])
    assert cut == ["Cut", "Saw", "Fri 8 Jan 08:00", "10:00", "2 h", "2 h: the machine is busy with Shaft"]
    assert slot[:5] == ["Slot", "Mill", "Mon 11 Jan 08:00", "11:00", "2 d 22 h"]
    assert "2 d 16 h: the machine has no shift" in slot[5] and "6 h: the machine is busy with Shaft" in slot[5]
    page.keyboard.press("Escape")
    assert not page.is_visible("#order")


def test_a_replan_opens_at_now_and_shows_the_breakdown_and_the_past(opened):
    page = opened(on_monday())
    chart, now, down = (page.locator(f"#gantt{part}").bounding_box() for part in ("", " .now", " .break"))
    assert now["x"] - chart["x"] < 0.15 * chart["width"] and down["x"] == pytest.approx(now["x"], abs=3)
    assert cells(page, "#breaks")[1] == ["Mill", "Mon 11 Jan 07:00", "Mon 11 Jan 13:00", "6 h", "going on"]
    assert cells(page, "#load")[2] == ["Mill", "2/2", "3/8", "100%"]
    assert page.locator('#gantt [data-operation="0"]').count() == 0
    page.click("#zoom-fit")
    assert page.locator("#gantt rect.past").evaluate_all("bars => bars.map(bar => bar.dataset.operation)") == ["0"]
    assert page.locator("#gantt rect.late").count() == 3


def test_it_prints_a_page_for_each_working_day_or_machine(opened):
    def printed(kind):
        page.select_option("#print-kind", kind)
        pages = len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        return pages, page.locator("#sheets h2").all_text_contents()

    page = opened(on_friday())
    assert printed("days") == (2, ["Fri 8 Jan 2027", "Mon 11 Jan 2027"])
    assert page.locator(".sheet >> nth=1 >> td span").all_text_contents() == [
        "Fri 08:00 Shaft* Face",
        "08:00 Cover Slot",
    ]
    assert printed("machines") == (2, ["Saw", "Mill"])
    assert cells(page, ".sheet:last-child tbody") == [
        ["Fri 8 Jan", "08:00", "Mon 08:00", "Shaft", "Face", "Acme", "Fri 8 Jan late", "☐"],
        ["Mon 11 Jan", "08:00", "11:00", "Cover", "Slot", "<b>Bolt</b>", "Mon 11 Jan", "☐"],
    ]


def test_what_the_reader_assumed_is_at_the_top(opened):
    result = on_friday()
    result.instance._assumptions = tuple(f"column <b>{k}</b> is left out" for k in range(6))
    page = opened(result)
    assert page.locator("#assumptions li:visible").all_text_contents() == list(result.instance._assumptions[:3])
    assert page.locator("#assumptions").bounding_box()["y"] < page.locator("#headline").bounding_box()["y"]
    page.click("#assumptions summary")
    assert page.locator("#assumptions li:visible").count() == 6


def test_the_changes_since_an_old_plan(opened):
    page = opened(on_monday(), old=on_friday())
    titles = ["Became late (1)", "Orders whose end moved (2)", "Operations on another machine (1)"]
    assert page.locator("#changes summary").all_text_contents() == titles
    late, _, machines = (cells(page, f"#changes details:nth-child({k})")[1] for k in (1, 2, 3))
    assert late[2:] == ["Mon 11 Jan 11:00", "Tue 12 Jan 09:00", "22 h later", "in time", "19 h late"]
    assert machines == ["Cover", "Cut", "Saw", "Drill", "Fri 8 Jan 08:00", "Mon 11 Jan 07:00"]
    assert page.get_attribute("#gantt .changed", "data-operation") == "2"
    assert "can't be compared" in opened(on_monday(), old=random_result(named_shop())).inner_text("#changes")


def test_the_command_takes_the_old_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    on_friday().save("old.json")
    on_monday().save("new.json")
    assert main(["report", "new.json", "--old", "old.json"]) == 0
    assert '"became_late":[{"job":1,' in (tmp_path / "new.html").read_text()
    assert main(["report", "new.json", "--old", "old.json", "--out", "plan.csv"]) == 2
    assert "add --report" in capsys.readouterr().err
    with pytest.raises(jfjsp.InputError, match="only the report"):
        on_monday().save("plan.xlsx", old=on_friday())


@pytest.mark.thorough
def test_the_report_of_a_replan_knows_the_old_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    on_friday().save("old.json")
    assert (
        main(["replan", "old.json", "--now", "3", "--generations", "1", "--report", "a.html", "--out", "b.html"]) == 0
    )
    assert all('"became_late":[]' in (tmp_path / name).read_text() for name in ("a.html", "b.html"))
