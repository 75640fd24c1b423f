"""What a patient's main pages cost their phone, and that "I feel unwell" stays in reach."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from prescriptions.models import Reading
from tests.browser.fitting import faults_on_a_phone
from tests.factories import PASSWORD, heart_rate_csv, make_prescription, make_session, make_summary

pytestmark = [pytest.mark.browser, pytest.mark.slow]

MOST_BYTES = 200_000
DAYS = 3 * 365


@pytest.fixture
def phone(site, open_page, patient):
    return open_page(site, {"email": patient.user.email, "password": PASSWORD}, width=360)


def bytes_of_first_visit(page, path):
    """Headers and bodies, with no cache. This server compresses nothing, so a real one sends less."""
    browser, received = page.context.new_cdp_session(page), []
    browser.on("Network.loadingFinished", lambda event: received.append(event["encodedDataLength"]))
    browser.send("Network.enable")
    browser.send("Network.setCacheDisabled", {"cacheDisabled": True})
    document = page.goto(path, wait_until="networkidle")
    browser.detach()
    assert document.ok and sum(received) > len(document.body())
    return sum(received)


def test_home_history_and_a_session_are_light_after_three_years(phone, patient):
    patient.enrolled_on -= timedelta(days=DAYS)
    patient.save()
    make_prescription(patient)
    for days_ago in range(1, DAYS):
        make_summary(patient, days_ago, steps=3000, mean_hr=100, resting_hr=60, completion_percent=days_ago % 100)
        patient.step_days.create(day=patient.local_date() - timedelta(days=days_ago), steps=5000 + days_ago)
        patient.readings.create(kind=Reading.Kind.WEIGHT, taken_on=patient.local_date() - timedelta(days_ago), value=82)
    long_walk = make_session(patient, heart_rate_csv(seconds=4 * 3600), "walk.csv")
    weights = {}
    for path, charts in (("/", 0), ("/me/history/", 4), (long_walk.get_absolute_url(), 1)):
        weights[path] = bytes_of_first_visit(phone, path)
        expect(phone.locator(".drawing")).to_have_count(charts)
        assert not faults_on_a_phone(phone)
    print(weights)
    assert max(weights.values()) <= MOST_BYTES


def test_i_feel_unwell_and_the_tabs_stay_in_view(phone):
    phone.set_viewport_size({"width": 360, "height": 640})
    phone.get_by_role("link", name="More").click()
    phone.locator("footer").scroll_into_view_if_needed()
    expect(phone.get_by_role("heading", level=1)).not_to_be_in_viewport()
    expect(phone.get_by_role("link", name="I feel unwell")).to_be_in_viewport(ratio=1)
    expect(phone.get_by_role("navigation", name="Main")).to_be_in_viewport(ratio=1)


def test_the_check_of_fit_finds_each_fault(phone):
    phone.locator("main").evaluate("""(main) => (main.innerHTML = `<p><a href="/">Tiny</a></p>
        <p style="width: 150px; overflow: hidden; white-space: nowrap">Fits at first</p>`)""")
    faults = faults_on_a_phone(phone)
    assert len(faults) == 2
    assert faults[0].startswith("“Tiny” is") and faults[1] == "at 200%, “Fits at first” does not fit its box"
