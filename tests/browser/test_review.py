"""Reading and correcting a session in a real browser, with a real worker behind it."""

import re
import uuid

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from analytics.simulation import Rhythm
from tests.browser.steps import enrol
from tests.factories import simulated_edf

pytestmark = [pytest.mark.browser, pytest.mark.slow]

SLOW_MS = 120_000
WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}
TRACES = "() => document.querySelector('#timeline .plot').data"


@pytest.fixture
def page(demo, open_page):
    edf = simulated_edf(rhythm=Rhythm(pauses_at_s=(100,)))
    return upload_for_a_new_patient(open_page(demo.url, demo.clinician), edf)


def upload_for_a_new_patient(page, edf):
    """The session's page, reached by the upload form and the progress page."""
    enrol(page, name="Review Test", record_number=uuid.uuid4().hex, birth_date="1961-04-02", sex="male")
    page.locator(".banner").get_by_role("link", name="Upload a recording").click()
    page.set_input_files("[name=recordings]", {"name": "walk.edf", "mimeType": "text/plain", "buffer": edf})
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(page.locator("[data-showing]")).to_have_text("0:00 to 6:30 of 6:30", timeout=SLOW_MS)
    return page


def drag(page, selector, from_share, to_share):
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    y = box["y"] + 60
    page.mouse.move(box["x"] + from_share * box["width"], y)
    page.mouse.down()
    page.mouse.move(box["x"] + to_share * box["width"], y, steps=4)
    page.mouse.up()


def wait_for_figures(page, after):
    expect(page.locator("#toast")).to_contain_text(f"{after} The figures are up to date.", timeout=SLOW_MS)


def wait_for_the_first_chosen_moment(page):
    """The address follows once the strip is drawn and scrolled to. Until then it shows the same pause, and may move."""
    expect(page).to_have_url(re.compile(r"\?t="), timeout=SLOW_MS)


def point_at(page, share):
    box = page.locator("#timeline .over").bounding_box()
    page.mouse.move(box["x"] + share * box["width"], box["y"] + 60, steps=3)


def test_the_verdict_the_chart_and_the_ecg_are_in_view_on_a_laptop_and_fit_a_tablet(page):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.reload()
    expect(page.locator("#conclusion")).to_contain_text("Pause 1:")
    expect(page.locator(".lane-title strong")).to_have_text(
        ["Heart rate", "Cadence", "Breathing rate"], timeout=SLOW_MS
    )
    expect(page.locator("#strip [data-note]")).to_contain_text("Pause", timeout=SLOW_MS)
    for selector in (".banner", "#conclusion", ".lanes", "[data-wave=ecg]"):
        expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("scrollY") == 0
    expect(page.get_by_role("checkbox")).to_have_count(0)
    assert "?" not in page.url
    scripts = page.evaluate("performance.getEntriesByType('resource').filter(each => /plotly/.test(each.name))")
    assert [script["transferSize"] for script in scripts] == [0]  # asked for once, and found in the cache

    for width in (768, 1024):
        page.set_viewport_size({"width": width, "height": 1024})
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        assert page.locator(".paper").evaluate("paper => paper.scrollWidth <= paper.clientWidth")


def test_the_detail_window_follows_the_pointer_and_the_keys_and_marks_beats_steps_and_breaths(page):
    times, chart = page.locator("[data-strip-times]"), page.get_by_role("slider")
    expect(page.locator("#strip [data-note]")).to_contain_text("Pause", timeout=SLOW_MS)
    at_the_pause = times.inner_text()
    point_at(page, 204 / 390)
    expect(times).to_have_text("3:20 to 3:30", timeout=SLOW_MS)
    assert 14 <= page.locator("[data-wave=ecg] .beat-tick").count() <= 22
    assert 13 <= page.locator("[data-wave=acc] .mark").count() <= 23
    assert 2 <= page.locator("[data-wave=breathing] .mark").count() <= 6
    page.mouse.move(0, 0)
    expect(times).to_have_text(at_the_pause, timeout=SLOW_MS)

    point_at(page, 124 / 390)
    page.mouse.down()
    page.mouse.up()
    page.mouse.move(0, 0)
    expect(page).to_have_url(re.compile(r"\?t=12[34]\."), timeout=SLOW_MS)
    expect(times).to_have_text("2:00 to 2:10")
    for key, shown in [("ArrowRight", "2:10 to 2:20"), ("PageUp", "3:10 to 3:20"), ("End", "6:20 to 6:30")]:
        chart.press(key)
        expect(times).to_have_text(shown, timeout=SLOW_MS)
    chart.press("PageDown")
    expect(chart).to_have_attribute("aria-valuetext", re.compile(r"5:30, Heart rate \d+ bpm"))


def test_a_wave_is_drawn_only_where_it_can_be_read_and_overlays_switch_off(page):
    def ecg_lane():
        return [len(trace["x"]) for trace in page.evaluate(TRACES) if trace.get("yaxis") == "y4"]

    page.locator("#switches summary").click()
    page.get_by_role("checkbox", name="ECG").check()
    expect(page.locator("#timeline .plot")).to_contain_text("to read this wave", timeout=SLOW_MS)
    assert ecg_lane() == [0]
    page.keyboard.press("Escape")
    drag(page, "#timeline .over", 0.5, 0.545)
    expect(page.locator("[data-showing]")).to_have_text(re.compile(r"3:1\d to 3:3\d"), timeout=SLOW_MS)
    samples, beats = ecg_lane()
    assert samples > 1000
    assert 25 <= beats <= 42

    page.locator("#switches summary").click()
    expect(page.locator("[data-wave=acc] .mark").first).to_be_attached(timeout=SLOW_MS)
    page.get_by_label("Step marks").uncheck()
    expect(page.locator("[data-wave=acc] .mark")).to_have_count(0)
    page.get_by_label("Breathing sources").check()
    expect(page.locator(".lane-titles")).to_contain_text("Impedance or belt", timeout=SLOW_MS)
    assert not Axe().run(page, options=WCAG).response["violations"]


def test_edits_change_the_figures_in_place_and_void_the_sign_off(page):
    beat_count = int(page.text_content("#beat-count"))
    page.get_by_role("button", name="Sign off", exact=True).click()
    expect(page.locator("#heading")).to_contain_text("Signed off", timeout=SLOW_MS)
    page.fill("#comment", "Half a thought")

    page.locator("#findings a.time").first.click()
    wait_for_the_first_chosen_moment(page)
    expect(page.locator("#strip [data-trace]")).to_be_in_viewport(timeout=SLOW_MS)
    expect(page.locator("#strip [data-note]")).to_contain_text("Pause")
    strip_times = page.inner_text("#strip-title")
    drag(page, "[data-wave=ecg]", 60 / 260, 85 / 260)  # 25 mm of paper
    expect(page.locator("#strip .measured")).to_have_text(re.compile(r"(99\d|100\d) ms · 60 bpm"))
    assert not Axe().run(page, options=WCAG).response["violations"]

    page.keyboard.press("x")
    wait_for_figures(page, "Marked noise.")
    expect(page.locator("#key-figures")).to_contain_text(re.compile(r"Usable\s+9\d %"))
    expect(page.locator("#heading")).to_contain_text("Not reviewed")
    expect(page.locator("#strip .unusable").first).to_be_visible()

    page.keyboard.press("u")
    wait_for_figures(page, "The correction is undone.")
    for key in ",,d":
        page.keyboard.press(key)
    wait_for_figures(page, "Removed a beat.")
    expect(page.locator("#beat-count")).to_have_text(str(beat_count - 1))
    expect(page.locator("#strip-title")).to_have_text(strip_times)
    expect(page.locator("#comment")).to_have_value("Half a thought")
