"""The report in headless Chromium, by mouse and by keyboard."""

import shutil

import pytest
from results import AWKWARD_NAMES, named_shop, random_result, staffed_result

import jfjsp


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

    def open_report(result):
        result.save(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert troubles == []


def starts(page):
    """Those of the drawn operations, in pixels."""
    return page.locator(".operation").evaluate_all("bars => bars.map(bar => +bar.getAttribute('x'))")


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
    assert f"{result.instance._clock.date(result.solutions[2].start[2]):%Y-%m-%d %H:%M} to" in page.inner_text("#tip")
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
    assert (page.locator("img, b, i").count(), page.evaluate("window.hit")) == (0, None)


def test_by_keyboard(opened):
    result = random_result(named_shop(), objectives=("makespan",))
    page = opened(result)
    for key in "Tab", "ArrowDown":
        page.keyboard.press(key)
    assert_shows(page, result.solutions[1])
    for key in [*["Tab"] * 6, "ArrowRight", "ArrowDown", "Enter"]:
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
    assert [page.locator(f"#gantt .{kind}").count() for kind in ("pause", "deadline", "missed")] == [2, 2, 1]
    page.click('[data-operation="0"] >> nth=1')
    assert "With $Setter^$ for the setup" in page.inner_text("#tip")
    assert "Fitter" in page.inner_text("#job-steps")
    page.hover('[data-operation="3"] >> nth=2')
    assert "deadline at 12, late by 1" in page.inner_text("#tip")
