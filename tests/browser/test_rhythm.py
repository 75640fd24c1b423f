"""Overruling the rhythm in a real browser, with a real worker behind it."""

import re
import uuid

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from analytics.simulation import Rhythm
from tests.browser.test_review import (
    SLOW_MS,
    WCAG,
    upload_for_a_new_patient,
    wait_for_figures,
    wait_for_the_first_chosen_moment,
)
from tests.factories import simulated_edf
from tests.portal.exports.test_pdf import words

pytestmark = [pytest.mark.browser, pytest.mark.slow]


@pytest.fixture
def page(demo, open_page):
    edf = simulated_edf(sensors=("ecg",), rhythm=Rhythm(wide_per_min=5, pauses_at_s=(100,)))
    return upload_for_a_new_patient(open_page(demo.url, demo.clinician), edf)


def summary_line(page, label):
    return page.locator("#rhythm-summary dl > div", has=page.get_by_text(label, exact=True)).locator("dd")


def report(page):
    return words(page.request.get(page.get_by_role("link", name="Report (PDF)").get_attribute("href")).body())


def test_a_group_is_relabelled_and_the_counts_findings_and_pdf_follow(page):
    page.get_by_role("button", name="Beat shapes").click()
    shape = page.locator("[data-group='2']")
    expect(shape.locator("[data-kinds]")).to_have_text(re.compile(r"^V \d+\s*$"), timeout=SLOW_MS)
    in_group = int(shape.locator("[data-count]").inner_text().split()[0])
    wide = int(summary_line(page, "Wide beats").inner_text().split()[0])
    assert f"{wide} wide premature beats" in report(page)

    shape.locator(".overlay").click()
    expect(page.locator("#strip .kind.V").first).to_be_in_viewport(timeout=SLOW_MS)
    expect(shape.locator(".overlay")).to_be_focused()
    assert not Axe().run(page, options=WCAG).response["violations"]
    page.keyboard.press("s")
    wait_for_figures(page, f"Relabelled {in_group} beats.")
    expect(shape.locator("[data-kinds]")).to_have_text(f"S {in_group}")
    expect(summary_line(page, "Wide beats")).to_have_text(re.compile(rf"^{wide - in_group}\b"))
    expect(page.locator("#findings")).to_contain_text("narrow premature beats")
    expect(page.locator("#findings")).not_to_contain_text("wide premature beats")
    after = report(page)
    assert "narrow premature beats (" in after and "wide premature beats" not in after

    shape.get_by_role("button", name="Relabel shape 2 as V").click()
    expect(summary_line(page, "Wide beats")).to_have_text(re.compile(rf"^{wide}\b"), timeout=SLOW_MS)
    page.locator("#strip").press("1")
    wait_for_figures(page, "Relabelled a beat.")
    expect(summary_line(page, "Wide beats")).to_have_text(re.compile(rf"^{wide - 1}\b"))


def test_a_pause_is_found_on_the_scatter_plot_pinned_renamed_and_rejected(page):
    page.get_by_role("button", name="RR scatter").click()
    expect(page.locator("div.scatter .point").first).to_be_visible(timeout=SLOW_MS)
    page.locator("div.scatter").scroll_into_view_if_needed()
    boxes = page.locator("div.scatter .point").evaluate_all("points => points.map(p => p.getBoundingClientRect())")
    highest = min(boxes, key=lambda box: box["y"])
    page.mouse.click(highest["x"] + highest["width"] / 2, highest["y"] + highest["height"] / 2)
    wait_for_the_first_chosen_moment(page)
    expect(page.locator("#strip [data-note]")).to_contain_text("Pause", timeout=SLOW_MS)

    caption = uuid.uuid4().hex
    page.get_by_label("Caption for the report").fill(caption)
    page.keyboard.press("Enter")
    expect(page.locator("#moments")).to_contain_text(caption, timeout=SLOW_MS)
    assert caption in report(page)

    page.get_by_role("button", name="Full disclosure").click()
    page.locator(".minute svg").first.click()
    expect(page.locator("#strip-title")).to_contain_text("0:26 to 0:36", timeout=SLOW_MS)
    assert not Axe().run(page, options=WCAG).response["violations"]

    pause = page.locator("#findings li", has_text="Pause of")
    pause.get_by_text("Rename").click()
    pause.get_by_label("New name").select_option("standstill")
    pause.get_by_role("button", name="Save").click()
    expect(page.locator("#findings")).to_contain_text("Standstill over", timeout=SLOW_MS)
    pause.locator("a.time").click()
    expect(page.locator("#strip [data-note]")).to_contain_text("Standstill over", timeout=SLOW_MS)
    page.keyboard.press("r")
    expect(summary_line(page, "Longest pause")).to_have_text("None found", timeout=SLOW_MS)
    expect(page.locator("#findings")).to_contain_text("Exercise stays on hold")
