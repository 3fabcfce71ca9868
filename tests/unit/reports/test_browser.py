"""The HTML report in headless Chromium. With SCREENSHOTS=folder, it leaves pictures there."""

import os
import shutil

import fakes
import pytest
from helpers import ROOT
from selenium import webdriver
from selenium.webdriver.common.by import By

import rotconform
from rotconform.catalog import paper

_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""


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
        paper.exp, dim=4, effort="quick", regime=["tiny", "ordinary", "delta-near", "rho-near-left"]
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
    assert all(words in failure.text for words in ("input", "expected R", "returned", "def test_"))


def test_markup_is_shown_and_not_run(browser, tmp_path):
    report = rotconform.grade(fakes.raises, effort="quick", regime="half-turn")
    (tmp_path / "report.html").write_text(rotconform.render(report, "html"))
    opened(browser, tmp_path / "report.html", 360, "light")
    assert not browser.find_elements(By.TAG_NAME, "script")
    assert '<script>alert("x")</script>' in browser.find_element(By.TAG_NAME, "body").text


def test_the_leaderboard_fits_a_screen_and_leads_to_each_library(browser):
    opened(browser, ROOT / "reports/leaderboard.html", 360, "dark")
    opened(browser, ROOT / "reports/leaderboard.html", 1280, "light")
    grid = browser.find_element(By.ID, "grid").rect
    assert grid["x"] + grid["width"] <= 1280
    assert grid["y"] + grid["height"] <= 800
    if folder := os.environ.get("SCREENSHOTS"):
        browser.save_screenshot(os.path.join(folder, "leaderboard.png"))
    languages = [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#grid tbody td:nth-child(3)")]
    assert len(languages) >= 30
    assert set(languages) == {"Python", "C++", "JavaScript", "Rust"}
    browser.find_element(By.CSS_SELECTOR, "#grid td.F a").click()
    text = browser.find_element(By.TAG_NAME, "body").text
    assert all(words in text for words in ("by Arb", "rotconform replay", "rotconform grade"))
    assert sum(path.stat().st_size for path in (ROOT / "reports").rglob("*") if "local" not in path.parts) < 5e6
