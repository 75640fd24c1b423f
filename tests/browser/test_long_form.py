"""A class outlasts the idle log-out, and its sheet must not be lost to that."""

import pytest
from django.contrib.sessions.models import Session as Login
from django.utils import timezone
from playwright.sync_api import expect

from prescriptions.safety import holds
from sessions.centre import classes
from tests import factories

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_a_sheet_waits_for_a_new_login_and_is_then_saved(site, open_page, clinician, patient):
    group = classes.open_class(clinician, classes.Heading("Morning", timezone.now(), 40), [patient])
    page = open_page(site, {"email": clinician.email, "password": factories.PASSWORD})
    page.clock.install()
    page.goto(group.get_absolute_url())
    page.get_by_label(f"{patient.name}: Event").select_option("chest_pain")
    page.clock.fast_forward("40:00")
    Login.objects.all().delete()
    page.get_by_role("button", name="Save the sheet").click()
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open a new tab").click()
    tab = opened.value
    tab.fill("[name=login]", clinician.email)
    tab.fill("[name=password]", factories.PASSWORD)
    tab.click("button.primary")
    tab.get_by_role("heading", name="Worklist").wait_for()
    assert not holds.on_hold(patient)
    page.get_by_role("button", name="Save the sheet").click()
    expect(page.locator("main")).to_contain_text("The sheet is saved.", timeout=30_000)
    assert holds.on_hold(patient)
