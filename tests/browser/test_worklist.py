"""A morning at the desk: a row's evidence, signing the quiet sessions, and finding a patient by keyboard."""

import pytest
from playwright.sync_api import expect

from sessions.models import Session
from tests import factories
from tests.browser.steps import assert_accessible

pytestmark = [pytest.mark.browser, pytest.mark.slow]

LOGIN = {"email": "clinician@example.org", "password": factories.PASSWORD}


@pytest.fixture
def desk(site, settings):
    """The site's address. One patient went over the ceiling, and another has two quiet sessions."""
    settings.STAFF_NEED_SECOND_FACTOR = False
    clinician = factories.make_user(factories.make_clinic(), "clinician", is_clinician=True)
    for name, rates in (("Adam <b>Fast</b>", [150]), ("Zoë Adams", [100, 101])):
        patient = factories.make_patient(clinician, name=name, record_number=name[:3])
        factories.make_prescription(patient)
        for bpm in rates:
            factories.make_session(patient, factories.heart_rate_csv(bpm), "rate.csv")
    return site


def test_evidence_is_drawn_and_a_ticked_session_is_signed(desk, open_page):
    page = open_page(desk, LOGIN, width=768)
    expect(page.get_by_alt_text("Heart rate against the ceiling")).to_have_js_property("naturalWidth", 300)
    page.get_by_role("link", name="Sign uneventful sessions").click()
    expect(page.get_by_role("checkbox")).to_have_count(2)
    page.get_by_role("img", name="Heart rate against the ceiling").first.click()
    page.get_by_role("button", name="Sign the ticked sessions").click()
    expect(page.get_by_role("status")).to_have_text("1 session was signed.")
    assert Session.objects.get(signed_at__isnull=False).patient.name == "Zoë Adams"


def test_a_patient_is_found_by_keyboard_with_scripts_and_without(desk, open_page):
    page = open_page(desk, LOGIN)
    page.get_by_role("combobox", name="Find a patient").wait_for()
    page.keyboard.press("Control+k")
    page.keyboard.type("adam")
    expect(page.get_by_role("listbox").get_by_role("option")).to_contain_text(["Adam <b>Fast</b>", "Zoë Adams"])
    assert_accessible(page)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    expect(page.locator(".banner .name")).to_have_text("Zoë Adams")

    plain = open_page(desk, LOGIN, java_script_enabled=False)
    plain.get_by_label("Find a patient").fill("zoe")
    plain.keyboard.press("Enter")
    expect(plain.locator(".banner .name")).to_have_text("Zoë Adams")
