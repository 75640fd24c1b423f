"""Reading and correcting a session in a real browser, with a real worker behind it."""

import re
import uuid

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from analytics.simulation import Rhythm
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
    page.get_by_role("link", name="Patients", exact=True).click()
    page.get_by_role("link", name="Enrol a patient").click()
    for name, value in {"name": "Review Test", "record_number": uuid.uuid4().hex, "birth_date": "1961-04-02"}.items():
        page.fill(f"[name={name}]", value)
    page.select_option("[name=sex]", "male")
    page.select_option("[name=diagnosis]", "pci")
    page.get_by_role("button", name="Enrol patient").click()
    page.locator(".banner").get_by_role("link", name="Upload a recording").click()
    page.set_input_files("[name=recordings]", {"name": "walk.edf", "mimeType": "text/plain", "buffer": edf})
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(page.locator("[data-showing]")).to_have_text("0:00 to 6:30 of 6:30", timeout=SLOW_MS)
    return page


def drag(page, selector, from_share, to_share):
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    y = max(box["y"], 100) + 80
    page.mouse.move(box["x"] + from_share * box["width"], y)
    page.mouse.down()
    page.mouse.move(box["x"] + to_share * box["width"], y, steps=4)
    page.mouse.up()


def wait_for_figures(page, after):
    expect(page.locator("#toast")).to_contain_text(f"{after} The figures are up to date.", timeout=SLOW_MS)


def test_zooming_shows_single_beats_steps_and_breaths_and_overlays_switch_off(page):
    def marks():
        return [
            trace["x"] for trace in page.evaluate(TRACES) if trace["mode"] == "markers" and trace.get("yaxis") != "y"
        ]

    drag(page, "#timeline .over", 0.5, 0.545)
    expect(page.locator("[data-showing]")).to_have_text(re.compile(r"3:1\d to 3:3\d"), timeout=SLOW_MS)
    with page.expect_response(re.compile("/window/")) as detail:
        page.get_by_role("button", name="Zoom in").click()
    expect(page.locator("[data-showing]")).to_have_text(re.compile(r"3:2\d to 3:2\d"), timeout=SLOW_MS)
    assert not detail.value.json()["ecg"]["thinned"]
    beats, steps, breaths = marks()
    assert 9 <= len(beats) <= 14
    assert 8 <= len(steps) <= 15
    assert 1 <= len(breaths) <= 4

    page.get_by_label("Step marks").uncheck()
    page.get_by_role("checkbox", name="ECG").uncheck()
    page.get_by_label("Breathing sources").check()
    expect(page.locator(".lane-titles")).to_contain_text("Impedance or belt", timeout=SLOW_MS)
    assert marks() == [breaths]


def test_edits_change_the_figures_in_place_and_void_the_sign_off(page):
    beat_count = int(page.inner_text("#beat-count"))
    page.get_by_role("button", name="Sign off", exact=True).click()
    expect(page.locator("#heading")).to_contain_text("Signed off", timeout=SLOW_MS)
    page.fill("#comment", "Half a thought")

    page.locator("#findings a.time").first.click()
    expect(page.locator("#strip [data-trace]")).to_be_in_viewport(timeout=SLOW_MS)
    expect(page.locator("#strip [data-note]")).to_contain_text("Pause")
    strip_times = page.inner_text("#strip-title")
    drag(page, "#strip .paper > svg", 60 / 260, 85 / 260)  # 25 mm of paper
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


def test_the_key_figures_stand_level_and_within_the_page(page):
    for width in (1024, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        labels = [label.bounding_box() for label in page.locator("#key-figures dt").all()]
        assert len({round(label["height"]) for label in labels}) == 1
        assert page.locator("#key-figures").evaluate("row => row.scrollWidth <= row.clientWidth")
