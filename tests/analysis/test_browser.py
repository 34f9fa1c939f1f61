"""The report in a real browser: search, sort and choose, with names that are full of markup."""

import re

import numpy as np
import pandas as pd
import pytest

from skfda_ldm import analyse

MARKUP = [
    "</script><script>document.title='ran'</script>",
    "<img src=x onerror=\"document.title='ran'\">",
    '<!--<script> &amp; "Zürich" \\u003c ${1}',
]
NAMES = [*MARKUP, *(f"s{i}" for i in range(3, 120))]
COMPONENT = "<b>flow</b>"
DAYS = np.arange(101.0)
PEAKS = 50 + np.random.default_rng(0).permutation(np.linspace(-8, 8, len(NAMES)))
ENTER, TAB, UP, DOWN = "\ue007", "\ue004", "\ue013", "\ue015"


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(1)
    curves = rng.uniform(80, 120, (len(NAMES), 1)) * np.exp(-(((DAYS - PEAKS[:, None]) / 9) ** 2))
    table = pd.DataFrame({"id": np.repeat(NAMES, len(DAYS)), "day": np.tile(DAYS, len(NAMES))})
    table[COMPONENT] = curves.ravel() + rng.normal(0, 0.2, curves.size)
    table["<i>arm</i>"] = np.repeat(["<u>treated</u>", "control"] * 60, len(DAYS))
    return analyse(table)


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(result.to_html(), encoding="utf-8")
    return path


@pytest.fixture
def page(browser, report):
    browser.get(report.as_uri())
    yield browser
    assert browser.get_log("browser") == []
    assert browser.title != "ran"


def find(page, selector):
    return page.find_element("css selector", selector)


def column(page, k=0):
    rows = "[...document.querySelectorAll('#individuals tbody tr')]"
    return page.execute_script(f"return {rows}.map(row => row.cells[{k}].textContent)")


def press(page, keys):
    page.switch_to.active_element.send_keys(keys)


def drawn_peaks(page, kind):
    """The day at which each panel's line is highest."""
    return [x[y <= y.min() + 3].mean() for x, y in drawn(page, kind)]


def drawn(page, kind):
    """Each panel's points: their times, by the marks on its axis, and their depths in pixels."""
    for panel in page.find_elements("css selector", "#individual-panels svg"):
        marks = panel.find_elements("css selector", "text:not([class])")[:2]
        (a, first), (b, second) = ((float(m.get_attribute("x")), float(m.text)) for m in marks)
        path = find(panel, f"path.{kind}").get_attribute("d")
        x, y = np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", path), float).T
        yield first + (x - a) / (b - a) * (second - first), y


def test_search(page):
    search = find(page, "#individuals-search")
    for text, expected in {
        "S11": ["s11", *(f"s{i}" for i in range(110, 120))],
        "zurich": MARKUP[2:],
        "<img": MARKUP[1:2],
        "<u>treated": NAMES[::2],
        "(.*": [],
    }.items():
        search.clear()
        search.send_keys(text)
        assert column(page) == expected
    assert find(page, "#individuals-count").text == "No individual matches."


def test_sorting_takes_in_the_rows_that_are_not_yet_listed(page):
    assert len(column(page)) == 100
    shift = find(page, "#individuals th:nth-child(2)")
    for order, sign in ("ascending", 1), ("descending", -1):
        find(shift, "button").click()
        assert shift.get_attribute("aria-sort") == order
        peaks = sign * PEAKS[[NAMES.index(name) for name in column(page)]]
        assert peaks == pytest.approx(np.sort(sign * PEAKS)[:100], abs=0.3)
    find(page, "#individuals th button").click()
    find(page, "#individuals-more").click()
    assert column(page)[3:] == NAMES[3:]  # s9 before s10
    assert not find(page, "#individuals-more").is_displayed()


@pytest.mark.parametrize("i", [0, 1, 2, PEAKS.argmin(), PEAKS.argmax()])
def test_the_view_shows_the_true_peak_and_then_the_patterns(page, i):
    find(page, "#individuals-search").send_keys(NAMES[i])
    find(page, "#individuals tbody td:nth-child(2)").click()
    assert find(page, "#individual-name").text == NAMES[i]
    assert find(page, "#individual-panels .title").text == f"{COMPONENT}: as observed"
    assert drawn_peaks(page, "curve") == pytest.approx([PEAKS[i], 50], abs=0.7)
    assert drawn_peaks(page, "pattern") == pytest.approx([50, 50], abs=0.7)
    assert not page.find_elements("css selector", "b, i, u, img:not([src^=data])")


def test_by_keyboard_alone(page):
    find(page, "#individuals-search").send_keys("s5" + ENTER)
    assert find(page, "#individual-name").text == "s5"
    press(page, TAB)
    press(page, TAB)
    press(page, ENTER)
    assert find(page, "#individuals th:nth-child(2)").get_attribute("aria-sort") == "ascending"
    while page.switch_to.active_element.find_elements("xpath", "parent::th"):
        press(page, TAB)
    listed = column(page)
    for key, place in (DOWN, 1), (DOWN, 2), (UP, 1):
        press(page, key)
        assert find(page, "#individual-name").text == listed[place]
        assert page.switch_to.active_element.text == listed[place]


def test_no_other_script_runs(browser, report, tmp_path):
    text = report.read_text(encoding="utf-8")
    (other := tmp_path / "other.html").write_text(text.replace("<h1>", MARKUP[0] + "<h1>"), "utf-8")
    browser.get(other.as_uri())
    assert browser.title != "ran"
    assert "Content Security Policy" in browser.get_log("browser")[0]["message"]
    assert find(browser, "#individuals-search").is_displayed()


def test_without_scripts(browser, report):
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        browser.get(report.as_uri())
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    assert column(browser) == NAMES[:100]
    assert find(browser, "#individuals-count").text == "120 individuals. The first 100 are listed."
    assert not find(browser, "#individuals-search").is_displayed()


def test_on_paper_no_row_is_scrolled_away(page):
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert find(page, ".tall").size["height"] >= find(page, "#individuals").size["height"]
        assert not find(page, "#individuals-search").is_displayed()
    finally:
        page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})


def test_on_a_phone_the_page_does_not_scroll_sideways(page):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        assert page.execute_script("return document.documentElement.scrollWidth") <= 360
    finally:
        page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_in_a_notebooks_frame(browser, result, tmp_path):
    notebook = tmp_path / "notebook.html"
    notebook.write_text(f'<meta charset="utf-8">{result._repr_html_()}', encoding="utf-8")
    browser.get(notebook.as_uri())
    browser.switch_to.frame(0)
    try:
        find(browser, "#individuals-search").send_keys("s77" + ENTER)
        assert drawn_peaks(browser, "curve") == pytest.approx([PEAKS[77], 50], abs=0.7)
        assert browser.execute_script("return origin") == "null"
    finally:
        browser.switch_to.default_content()


@pytest.mark.parametrize("split", ["clusters", "clocks"])
def test_each_curve_is_shown_against_its_own_pattern_and_clock(browser, tmp_path, split):
    rng = np.random.default_rng(0)
    peaks = 50 + np.array([rng.permutation(np.linspace(-6, 6, 40)) for _ in range(2)])

    def hump(at, width=7):
        return np.exp(-(((DAYS - at[:, None]) / width) ** 2))

    if split == "clusters":
        values = hump(peaks[0])
        values[24:] += 0.6 * hump(peaks[0, 24:] - 25) + 0.6 * hump(peaks[0, 24:] + 25)
        values, own = values[..., None], [peaks[0, 30], peaks[0, 24:].mean()]
    else:
        values = np.dstack([hump(peaks[k], width) for k in (0, 1) for width in (7, 9)])
        own = [day for k in (0, 0, 1, 1) for day in (peaks[k, 30], 50)]
    result = analyse(values + rng.normal(0, 0.005, values.shape), grid=DAYS)
    assert len(result.by_cluster if split == "clusters" else result.by_clock) == 2
    (path := tmp_path / "report.html").write_text(result.to_html(), encoding="utf-8")
    browser.get(path.as_uri())
    find(browser, "#individuals-search").send_keys("31" + ENTER)
    assert drawn_peaks(browser, "curve") == pytest.approx(own, abs=0.7)
    assert drawn_peaks(browser, "pattern")[1::2] == pytest.approx(own[1::2], abs=0.7)


def test_visits_are_points_that_move_by_the_true_shift(browser, tmp_path):
    rng = np.random.default_rng(0)
    child, shifts = np.repeat(np.arange(60), 7), np.linspace(-1.5, 1.5, 60)
    ages = np.sort(rng.uniform(8, 18, (60, 7))).ravel()
    heights = 150 + 25 * np.tanh((ages - 13 - shifts[child]) / 2) + rng.normal(0, 0.2, len(ages))
    result = analyse(pd.DataFrame({"id": child, "age": ages, "height": heights}))
    (path := tmp_path / "report.html").write_text(result.to_html(), encoding="utf-8")
    browser.get(path.as_uri())
    find(browser, "#individuals-search").send_keys("59" + ENTER)
    (before, _), (after, _) = drawn(browser, "dots")
    assert before == pytest.approx(ages[child == 59], abs=0.1)
    assert np.median(before - after) == pytest.approx(1.5, abs=0.3)
    assert not browser.find_elements("css selector", "path.curve")
