"""The page as Chromium shows it. Only files written here are opened."""

import base64
import os
import shutil

import pandas as pd
import pytest

import lotsize
from lotsize.report import Display, Sheet, to_html
from lotsize.starters import FOLDER

FLAGS = ("headless=new", "no-sandbox", "disable-dev-shm-usage", "disable-background-networking", "no-proxy-server")
OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND"
# A label is clipped if it sticks out of its chart.
CLIPPED = """return [...document.querySelectorAll('svg text')].filter(text => {
    const inner = text.getBoundingClientRect(), outer = text.closest('svg').getBoundingClientRect();
    return inner.left < outer.left - 2 || inner.right > outer.right + 2 || inner.bottom > outer.bottom + 2;
}).map(text => text.textContent)"""
OVERFLOW = "return document.documentElement.scrollWidth - document.documentElement.clientWidth"
PRINTED_WIDTH = 688  # pixels between the margins of A4


@pytest.fixture(scope="module")
def browser():
    binary = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    try:
        from selenium import webdriver
    except ImportError:
        webdriver = None
    if not (binary and driver and webdriver):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs selenium, Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in (*(f"--{flag}" for flag in FLAGS), OFFLINE):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture
def show(browser, tmp_path):
    def open_page(html, width=1100, media="screen"):
        path = tmp_path / "page.html"
        path.write_text(html, encoding="utf-8")
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        browser.get(path.as_uri())
        return browser

    yield open_page
    assert browser.get_log("browser") == []


def visible(page, selector):
    script = (
        "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility()).map(e => e.textContent)"
    )
    return page.execute_script(script, selector)


@pytest.mark.parametrize("name", ["families", "joint", "distribution", "serial", "dynamic", "seasonal"])
def test_every_model_has_a_page_that_needs_nothing_else(show, name):
    problem = lotsize.load(FOLDER / f"{name}.toml")
    display = lotsize.solve(problem, replications=20 if problem.model == "stochastic" else None).display()
    html = to_html(display)
    page = show(html)
    assert visible(page, "h1, .headline") == [display.title, display.headline]
    assert visible(page, "figure h2") == [chart.title for chart in display.charts()]
    assert len(visible(page, "figure svg")) >= 3
    assert visible(page, ".sheet h2") == [sheet.title for sheet in display.sheets]
    assert page.execute_script("return performance.getEntriesByType('resource')") == []
    assert page.execute_script(CLIPPED) == []
    assert show(html, width=390).execute_script(OVERFLOW) == 0
    assert show(html, PRINTED_WIDTH, "print").execute_script(OVERFLOW) == 0


def test_names_stay_text(show, plan, names):
    page = show(to_html(plan.calendar("8 weeks", "2027-01-04").display()))
    assert visible(page, "#table-2 td:first-child") == names
    assert set(names) <= set(visible(page, "#chart-1 text"))
    assert "4 Jan" in visible(page, "#chart-1 text")
    assert page.execute_script("return [document.scripts.length, document.querySelectorAll('b').length]") == [1, 0]


@pytest.mark.parametrize("render", [to_html, lotsize.report.to_html_fragment])
def test_every_other_place_holds_text_too(show, render):
    text = "</title><i>x</i>"
    sheet = Sheet(text, pd.DataFrame({text: [text]}))
    page = show(render(Display(text, text, {text: text}, (sheet,), (text,))))
    assert visible(page, "i") == []
    assert page.find_element("tag name", "body").text.count(text) == 8


def test_a_plan_shows_itself_in_a_notebook(show, joint_plan, names):
    page = show('<meta charset="utf-8">' + joint_plan([*names, *map(str, range(100))])._repr_html_())
    assert visible(page, ".mathjax_ignore table:last-of-type td:first-child")[: len(names)] == names
    assert "The first 20 of 108 rows" in page.find_element("tag name", "body").text


def test_five_thousand_items_stay_readable_and_can_all_be_found(show, joint_plan):
    page = show(to_html(joint_plan([f"SKU-{at:04}" for at in range(5000)]).display()))
    first_cells = "#table-1 td:first-child"
    assert page.execute_script("return document.body.scrollHeight") < 4000
    assert page.execute_script(CLIPPED) == []
    assert visible(page, "#table-1 [role=status]") == ["The first 25 of 5,000 rows"]
    search = page.find_element("css selector", "#table-1 input")
    search.send_keys("sku-4999")
    assert visible(page, first_cells) == ["SKU-4999"]
    search.send_keys("\b" * 3)
    page.find_element("css selector", "#table-1 button").click()
    assert visible(page, first_cells) == [f"SKU-{at}" for at in range(4000, 5000)]


def test_a_folded_table_prints_whole(show):
    page = show(to_html(Display("T", sheets=(Sheet("Rows", pd.DataFrame({"name": range(300)})),))))
    assert len(visible(page, "td")) == 25
    assert base64.b64decode(page.print_page()).count(b"/Type /Page\n") >= 5


def test_a_wide_table_fits_the_paper(show):
    frame = pd.DataFrame({"name": ["W" * 200], **{f"week_{at}": 1_234_567 for at in range(52)}})
    page = show(to_html(Display("T", sheets=(Sheet("Rows", frame),))), PRINTED_WIDTH, "print")
    assert page.execute_script(OVERFLOW) == 0
    assert visible(page, "td.number") == ["1,234,567"] * 52
