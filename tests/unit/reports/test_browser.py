"""The HTML report in headless Chromium. With SCREENSHOTS=folder, it leaves pictures there.

LEADERBOARD=folder tests the pages there, and not those in reports/.
"""

import os
import shutil
from pathlib import Path

import fakes
import pytest
from helpers import ROOT, cli
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import rotconform
from rotconform.catalog import paper

_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""
LEADERBOARD = Path(os.environ.get("LEADERBOARD", ROOT / "reports"))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (program and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in [*_FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def opened(browser, path, width, scheme):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.execute_cdp_cmd(
        "Emulation.setEmulatedMedia", {"features": [{"name": "prefers-color-scheme", "value": scheme}]}
    )
    browser.get(path.as_uri())
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert not browser.get_log("browser")


def brightness(browser, name):
    colour = browser.execute_script(f"return getComputedStyle(document.body).{name}")
    return sum(map(int, colour[4:-1].split(","))) / 3


def test_the_report_in_light_and_dark_and_on_a_phone(browser, tmp_path):
    report = rotconform.grade(
        paper.exp, dim=4, effort="quick", regime=["tiny", "ordinary", "delta-near", "rho-near-left"], source=False
    )
    (tmp_path / "report.html").write_text(rotconform.render(report, "html"))
    for width, scheme in ((1200, "light"), (1200, "dark"), (360, "light"), (360, "dark")):
        opened(browser, tmp_path / "report.html", width, scheme)
        contrast = brightness(browser, "backgroundColor") - brightness(browser, "color")
        assert contrast > 180 if scheme == "light" else contrast < -180
        assert browser.find_element(By.ID, "verdict").text.startswith("Fails")
        assert browser.find_element(By.CLASS_NAME, "finding").location["y"] < 600
        assert not browser.find_element(By.CSS_SELECTOR, ".regimes table").is_displayed()
        plots = browser.find_elements(By.CSS_SELECTOR, "figure svg.plot")
        assert len(plots) == 5
        assert browser.find_elements(By.CSS_SELECTOR, ".finding svg .band")
        assert all(plot.size["width"] > 300 and plot.find_elements(By.CLASS_NAME, "limit") for plot in plots)
        if folder := os.environ.get("SCREENSHOTS"):
            browser.save_screenshot(os.path.join(folder, f"{width}-{scheme}.png"))
    browser.find_element(By.CSS_SELECTOR, ".regimes summary").click()
    (link := browser.find_elements(By.CSS_SELECTOR, ".regimes td a")[-1]).click()
    failure = browser.find_element(By.ID, link.get_attribute("hash")[1:])
    assert all(words in failure.text for words in ("example", "worst", "expected R", "def test_"))


def test_the_summary_fits_a_screen_and_leaves_room_on_a_phone_though_a_name_is_long(browser, tmp_path):
    def exp(S):
        return paper.exp(S)

    exp.__qualname__ = "create_from_skew_matrix_" * 5
    report = rotconform.grade(exp, dim=[3, 4], effort="quick", regime="zero", source=False)
    (tmp_path / "report.html").write_text(rotconform.render(report, "html"), "utf-8")
    opened(browser, tmp_path / "report.html", 1300, "light")
    table = browser.find_element(By.ID, "card")
    assert exp.__qualname__ in table.text
    assert table.rect["width"] <= table.find_element(By.XPATH, "..").rect["width"] + 1
    opened(browser, tmp_path / "report.html", 360, "light")
    assert browser.find_element(By.CSS_SELECTOR, "#card tbody th").rect["width"] < 360 / 2


def test_a_findings_links_unfold_its_listing_and_its_entry(browser, tmp_path):
    report = rotconform.grade(paper.exp, dim=4, effort="quick", regime="rho-near-left", source=False)
    (tmp_path / "report.html").write_text(rotconform.render(report, "html"), "utf-8")
    opened(browser, tmp_path / "report.html", 360, "light")
    (code,) = browser.find_elements(By.CSS_SELECTOR, ".listing pre")
    assert not code.is_displayed()
    browser.find_element(By.LINK_TEXT, "Copy it here.").click()
    assert code.is_displayed()
    assert code.get_property("textContent") == cli(*report.results[0].findings[0].fix.split()[1:]).stdout
    picture(browser, "listing")
    browser.find_element(By.LINK_TEXT, "Read it here.").click()
    assert "Formula (86) divides by β² − α²" in browser.find_element(By.ID, "places-rho-zero").text
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    picture(browser, "entry")


def test_markup_is_shown_and_not_run(browser, tmp_path):
    report = rotconform.grade(fakes.raises, effort="quick", regime="half-turn")
    (tmp_path / "report.html").write_text(rotconform.render(report, "html"))
    opened(browser, tmp_path / "report.html", 360, "light")
    assert not browser.find_elements(By.TAG_NAME, "script")
    assert '<script>alert("x")</script>' in browser.find_element(By.TAG_NAME, "body").text


def picture(browser, name):
    if folder := os.environ.get("SCREENSHOTS"):
        browser.save_screenshot(os.path.join(folder, f"{name}.png"))


def shown(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].filter((one) => one.checkVisibility())"
    return browser.execute_script(script, selector)


def test_the_leaderboard_fits_the_width_of_a_screen_and_a_phone_with_4d_first(browser):
    opened(browser, LEADERBOARD / "leaderboard.html", 360, "dark")
    high, low = (browser.find_element(By.CSS_SELECTOR, f"#{key} table") for key in ("high", "low"))
    assert high.rect["y"] < low.rect["y"]
    assert all(name in high.text for name in ("the paper's listing", "the reference"))
    picture(browser, "leaderboard-narrow")
    for width in (1920, 1440, 1300):
        opened(browser, LEADERBOARD / "leaderboard.html", width, "light")
        for table in browser.find_elements(By.TAG_NAME, "table"):
            assert table.rect["x"] + table.rect["width"] <= width
            assert table.rect["width"] <= table.find_element(By.XPATH, "..").rect["width"] + 1
        assert browser.find_element(By.CSS_SELECTOR, "#low tbody tr").rect["y"] < 800
    picture(browser, "leaderboard-wide")
    assert sum(path.stat().st_size for path in LEADERBOARD.rglob("*") if "local" not in path.parts) < 5e6


def test_the_leaderboard_filters_by_operation_and_sorts_by_harm(browser):
    opened(browser, LEADERBOARD / "leaderboard.html", 1440, "light")
    everyone = len(shown(browser, "#low tbody tr"))
    Select(browser.find_element(By.ID, "operation")).select_by_visible_text("align")
    assert [heading.text for heading in shown(browser, "thead th")] == ["library", "align"] * 2
    assert 0 < len(shown(browser, "#low tbody tr")) < everyone
    for descending in (False, True):
        shown(browser, "#low thead button")[1].click()
        order = [float(cell.get_attribute("data-order")) for cell in shown(browser, "#low tbody td")]
        assert order == sorted(order, reverse=descending)
        assert order[0] != order[-1]
    picture(browser, "leaderboard-filtered")


def test_a_cell_leads_to_the_librarys_own_function_and_its_reproduction(browser):
    opened(browser, LEADERBOARD / "leaderboard.html", 1440, "light")
    Select(browser.find_element(By.ID, "operation")).select_by_visible_text("align")
    (link,) = shown(browser, "#low td a[href*='scipy.html']")
    link.click()
    section = browser.find_element(By.CSS_SELECTOR, "details:target")
    assert section == browser.find_element(By.TAG_NAME, "details")
    assert all(words in section.text for words in ("Rotation.align_vectors(b, a)", "Arb confirms", "rotconform grade"))
    picture(browser, "library-wide")
    opened(browser, LEADERBOARD / "libraries/scipy.html", 360, "dark")
    picture(browser, "library-narrow")
