"""Steps through the lesson's pages in Chromium."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

from traces import METHODS, lesson_page

pytestmark = pytest.mark.slow
QUIET = "headless disable-background-networking disable-component-update no-first-run disable-sync"
VISIBLE = (
    "return [...document.querySelectorAll('section')].flatMap((s, n) => s.offsetParent ? n : [])"
)
# Goes through all the steps, and returns the numbers of those with each kind of flaw.
SURVEY = """
const flaws = {cropped: [], wide: [], long: [], small: []}, root = document.documentElement;
document.querySelectorAll("section").forEach((slide, number) => {
  const text = slide.querySelector("div"), labels = [...slide.querySelectorAll("text")];
  const boxes = labels.map(label => label.getBBox());
  if (boxes.some(b => b.x < 0 || b.y < 0 || b.x + b.width > 560 || b.y + b.height > 440))
    flaws.cropped.push(number);
  if (root.scrollWidth > root.clientWidth) flaws.wide.push(number);
  if (text.scrollHeight > text.clientHeight + 1 || root.scrollHeight > innerHeight)
    flaws.long.push(number);
  if (labels.some(label => label.getBoundingClientRect().height < arguments[0]))
    flaws.small.push(number);
  document.querySelectorAll("button")[1].click();
});
return flaws;
"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*QUIET.split(), *["no-sandbox"] * is_root]:
        options.add_argument(f"--{flag}")
    assert shutil.which("chromedriver"), "Install Chromium and its driver"
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def opened(browser, tool, folder, width=1280, height=720):
    html = lesson_page(tool, str(folder / "page.html"))
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < height}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get((folder / "page.html").as_uri())
    return html.count("<section")


def state(browser):
    return browser.execute_script(VISIBLE), browser.find_element("css selector", "nav span").text


def test_keys_buttons_and_the_menu_go_back_and_forth(browser, tmp_path):
    count = opened(browser, "maillot", tmp_path)
    back, onward, every = browser.find_elements("tag name", "button")
    assert (browser.title, state(browser)) == ("Maillot step by step", ([0], f"step 1 of {count}"))
    ActionChains(browser).send_keys(Keys.LEFT, *[Keys.RIGHT] * 4, Keys.LEFT).perform()
    assert state(browser) == ([3], f"step 4 of {count}")
    for button in onward, onward, back:
        button.click()
    assert state(browser)[0] == [4]
    browser.find_elements("tag name", "option")[2].click()
    assert browser.find_element("css selector", ".shown .where").text.startswith("Feature 2.")
    ActionChains(browser).send_keys(Keys.END, Keys.RIGHT).perform()
    assert state(browser)[0] == [count - 1]
    every.click()
    assert len(state(browser)[0]) == count
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


@pytest.mark.parametrize(
    ("command", "on", "off"),
    [
        ("Emulation.setEmulatedMedia", {"media": "print"}, {"media": ""}),
        ("Emulation.setScriptExecutionDisabled", {"value": True}, {"value": False}),
    ],
)
def test_paper_and_a_browser_without_scripts_get_all_steps(browser, command, on, off, tmp_path):
    browser.execute_cdp_cmd(command, on)
    try:
        count = opened(browser, "cohensutherland", tmp_path)
        assert state(browser) == (list(range(count)), "")
    finally:
        browser.execute_cdp_cmd(command, off)


@pytest.mark.parametrize("tool", METHODS)
def test_every_step_fits_a_projector_and_the_width_of_a_phone(browser, tool, tmp_path):
    opened(browser, tool, tmp_path)
    assert browser.execute_script(SURVEY, 14) == {
        "cropped": [],
        "wide": [],
        "long": [],
        "small": [],
    }
    (phone := tmp_path / "phone").mkdir()
    opened(browser, tool, phone, 360, 740)
    flaws = browser.execute_script(SURVEY, 10)
    assert (flaws["cropped"], flaws["wide"], flaws["small"]) == ([], [], [])
