"""A new clinic, from the command that makes it to its first paired device."""

import io
from urllib.parse import urlsplit

import pytest
import requests
from django.core.management import call_command
from playwright.sync_api import expect

from tests.browser.steps import assert_accessible, tick_all
from tests.factories import PASSWORD

pytestmark = [pytest.mark.browser, pytest.mark.slow]

LIST = """Surname;Forename;Hospital No.;D.O.B.;Gender;Dx;Beta blocker?;PPM;ICD;AF;Resting HR
Müller;Grace;004512;03/04/1951;F;NSTEMI;Y;N;;N;58
Evans;Dai;004522;31/02/1950;M;AVR;N;N;N;N;70
"""


@pytest.fixture
def joining(site):
    """The site's address, and the link that `create_clinic` prints."""
    call_command("create_clinic", "Riverside", "ana@example.org", "--clinician", stdout=(printed := io.StringIO()))
    return site, urlsplit(printed.getvalue().split()[-1]).path


def test_a_new_clinic_is_led_from_its_empty_worklist_to_a_paired_patient(joining, open_page):
    url, path = joining
    page = open_page(url, None)

    def choose(role, name):
        (control := page.get_by_role(role, name=name).first).wait_for()
        assert_accessible(page)
        control.click()

    page.goto(path)
    page.fill("[name=name]", "Dr Ana Silva")
    page.fill("[name=password]", PASSWORD)
    page.get_by_role("button", name="Save and log in").click()
    choose("link", "Enrol from a spreadsheet")
    page.set_input_files("[name=file]", {"name": "list.csv", "mimeType": "text/csv", "buffer": LIST.encode("cp1252")})
    choose("button", "Preview")
    expect(page.locator("#verdict")).to_contain_text("0 patients are ready")
    page.get_by_label("which day is").select_option(label="3 April 1951")
    page.get_by_label("the file does not say").select_option("no")
    page.get_by_role("button", name="Use these answers").click()
    expect(page.locator("#held-back")).to_contain_text("“31/02/1950” is not a date")
    choose("button", "Enrol 1 patient")

    choose("link", "Screen the patient")
    expect(page.locator(".banner")).to_contain_text("004512")
    choose("link", "Check the medicines")
    page.fill("[name=medicine]", "Cardicor")
    choose("button", "Add to the list")
    expect(page.locator("#medicines tbody tr")).to_have_count(1)
    page.get_by_role("link", name="Next: Screen the patient").click()
    page.get_by_role("link", name="Fill in with the patient").click()
    page.wait_for_url("**/readiness/")
    tick_all(page, "[value=no], [value=health]")
    page.select_option("[name=habit_days]", "0")
    page.get_by_role("button", name="Save answers").click()
    page.get_by_role("button", name="Set class and tier").click()
    page.get_by_role("link", name="Next: Write the prescription").click()

    expect(page.locator(".stage-picture .training")).to_have_text("78–88")
    expect(page.locator("details[open]")).to_have_count(0)
    page.fill("[name=intervals]", "3")
    expect(page.locator(".stage-picture rect")).to_have_count(7)
    page.fill("[name=resting_bpm]", "100")
    expect(page.locator("#working .notice.error")).to_be_visible()
    page.fill("[name=resting_bpm]", "58")
    expect(page.locator(".stage-picture")).to_be_visible()
    choose("button", "Issue and sign")
    choose("link", "Next: Pair a device")
    choose("button", "Pair a device")
    pairing = {"code": page.inner_text("#pairing-code"), "name": "Chest strap"}
    assert requests.post(f"{url}/api/v1/devices/pair/", json=pairing).ok
    page.get_by_role("link", name="Devices and login").click()
    expect(page.locator(".page-head")).to_contain_text("1 device is paired")
    expect(page.get_by_role("navigation", name="Setting up")).to_have_count(0)
