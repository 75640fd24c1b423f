"""A board with more tiles than the screen holds."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from sessions.guided import guiding
from sessions.models import LiveState
from sessions.recordings import streaming
from tests import factories
from tests.browser.steps import assert_accessible

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def stream(clinician, name, bpm, **details):
    patient = factories.make_patient(clinician, name=name, record_number=name)
    factories.make_prescription(patient)
    session, _ = streaming.open_stream(clinician, patient, **details)
    guiding.add_chunks(session, {0: {"hr": [[70, bpm]]}})
    return session


def test_a_red_tile_off_the_screen_is_named_in_view_the_gravest_first(site, open_page, clinician, monkeypatch):
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)  # so that no rate goes stale
    for number in range(6):
        stream(clinician, f"Calm {number}", 100)
    page = open_page(site, {"email": clinician.email, "password": factories.PASSWORD}, width=360)
    page.goto("/live/")
    notice = page.locator("#red-tiles")
    expect(page.locator("#tiles > li")).to_have_count(6)
    expect(notice).to_be_hidden()

    fast = stream(clinician, "Xavier <b>Fast</b>", 140)
    stream(clinician, "Yan", 100, symptoms=["chest_pain"])
    arrested = stream(clinician, "Zoë", 100)
    LiveState.objects.filter(pk=arrested.pk).update(dangers_s={"ventricular_fibrillation": 60})
    lines = [
        "Zoë: Possible ventricular fibrillation at 1:00",
        "Yan: Chest pain or tightness",
        "Xavier <b>Fast</b>: Over the ceiling",
    ]
    expect(notice.get_by_role("listitem")).to_have_text(lines, timeout=30_000)
    expect(page.locator("#tiles > [data-danger] h2 a")).to_have_text(["Yan", "Zoë"])
    expect(page.locator("#tiles > li").last).not_to_be_in_viewport()
    assert_accessible(page)
    page.locator("#tiles > li").last.scroll_into_view_if_needed()
    expect(notice).to_be_in_viewport(ratio=0.99)

    LiveState.objects.filter(pk=fast.pk).update(origin_at=now - timedelta(minutes=5))  # the device falls silent
    lost = "Xavier <b>Fast</b>: Over the ceiling at the last reading"
    expect(notice.get_by_role("listitem")).to_have_text([*lines[:2], lost], timeout=30_000)
    guiding.add_chunks(fast, {1: {"hr": [[71, 100]]}})
    expect(notice.get_by_role("listitem")).to_have_text(lines[:2], timeout=30_000)
    notice.get_by_role("link", name="Zoë").click()
    page.wait_for_url(f"**/live/{arrested.pk}/")
