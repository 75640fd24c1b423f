"""A patient imports an export on a phone, against a running server with a real worker."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.apps import ago, apple_export
from tests.browser.test_every_page import WCAG_2_2_AA

pytestmark = [pytest.mark.browser, pytest.mark.slow]

WIDTH = 360


def test_an_export_is_imported_and_its_report_is_read(demo, open_page):
    export = apple_export(
        walks=[ago(days=days, hours=7) for days in (900, 6, 4)],
        pressures=[(ago(days=4), 127, 77)],
        others={"broken.fit": b"\x0e\x10\x00\x00\xff\x00\x00\x00.FIT\x00\x00" + bytes(20)},
    )
    page = open_page(demo.url, demo.patient, width=WIDTH)
    page.get_by_role("link", name="More").click()
    page.get_by_role("link", name="Your devices").click()
    page.get_by_role("link", name="Import an export").click()
    page.wait_for_url("**/import/")  # and for its script, which sends the form
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#not-sent")).to_have_text("Choose at least one file.")
    page.set_input_files("[name=files]", {"name": "export.zip", "mimeType": "application/zip", "buffer": export})
    page.get_by_role("button", name="Import").click()

    expect(page.get_by_role("heading", name="The import has finished")).to_be_visible(timeout=120_000)
    expect(page.get_by_role("row", name="Workouts").get_by_role("cell")).to_have_text(["2", "0"])
    expect(page.get_by_role("row", name="Readings").get_by_role("cell")).to_have_text(["1", "0"])
    expect(page.locator("#skipped")).to_contain_text("broken.fit")
    assert page.evaluate("document.documentElement.scrollWidth") <= WIDTH
    assert not Axe().run(page, options=WCAG_2_2_AA).response["violations"]
    page.locator(".session-row").first.click()
    expect(page.locator("main")).to_contain_text("beats a minute", timeout=120_000)
