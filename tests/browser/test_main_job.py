"""The main job in a real browser, against a running server with a real worker."""

import re
from datetime import UTC, datetime, timedelta

import pytest
import requests
from playwright.sync_api import expect

from tests.browser.steps import enrol
from tests.factories import PASSWORD, simulated_edf

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_enrol_prescribe_pair_upload_and_review(demo, open_page):
    page = open_page(demo.url, demo.clinician)
    name, body = "Zoë <b>O'Neil</b>", {"sex": "female", "height": "168", "weight": "72,5"}
    enrol(page, name=name, record_number="E2E-1", birth_date="1961-04-02", resting_bpm="62", **body)
    expect(page.locator(".banner .name")).to_have_text(name)
    overview = page.locator(".banner .name").get_attribute("href")

    page.get_by_role("link", name="Prescribe", exact=True).click()
    expect(page.locator("#working")).to_contain_text("bpm")
    page.click("button[name=issue]")

    page.get_by_role("link", name="Record", exact=True).click()
    page.get_by_role("button", name="Pair a device").click()
    pairing = {"code": page.inner_text("#pairing-code"), "name": "Chest strap"}
    token = requests.post(f"{demo.url}/api/v1/devices/pair/", json=pairing).json()["token"]
    page.get_by_role("link", name="Invite the patient").click()
    page.get_by_role("button", name="Create invitation").click()
    invitation = page.inner_text("#invitation-link")

    edf = simulated_edf(start=datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=2))
    headers = {"Authorization": f"Bearer {token}"}
    assert requests.post(f"{demo.url}/api/v1/sessions/", files={"file": edf}, headers=headers).status_code == 202

    page.goto(overview)
    page.locator("#sessions tbody a").click()
    expect(page.locator("#key-figures")).to_contain_text("bpm", timeout=120_000)
    expect(page.locator("main")).to_contain_text("Warm-up")
    expect(page.locator("#strip [data-trace]")).to_be_visible(timeout=30_000)
    expect(page.locator("[data-showing]")).to_contain_text("0:00", timeout=30_000)
    whole = page.inner_text("[data-showing]")
    with page.expect_response(re.compile("/window/")) as detail:
        page.get_by_role("button", name="Zoom in").click()
    assert detail.value.ok
    expect(page.locator("[data-showing]")).not_to_have_text(whole)

    phone = open_page(demo.url, None, width=360)
    phone.goto(invitation)
    phone.fill("[name=email]", "zoe@example.org")
    phone.fill("[name=password]", PASSWORD)
    phone.get_by_role("button", name="Save and log in").click()
    phone.locator(".session-row").click()
    expect(phone.locator("main")).to_contain_text("beats a minute")
    expect(phone.locator(".drawing svg").first).to_be_visible(timeout=30_000)


def test_a_finding_is_checked_and_signed_off_from_the_worklist(demo, open_page):
    page = open_page(demo.url, demo.clinician)
    finding = page.get_by_role("link", name=re.compile("ventricular tachycardia: .* wide beats"))
    finding.click()
    expect(page.locator("#strip [data-trace]")).to_be_in_viewport(timeout=30_000)
    page.get_by_role("button", name="Sign off and next").click()
    expect(page.get_by_text("The last session was signed off").first).to_be_visible(timeout=30_000)
    page.goto("/")
    expect(page.get_by_role("heading", name="Worklist")).to_be_visible()
    expect(finding).to_have_count(1)  # a signature is no outcome
