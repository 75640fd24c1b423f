import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.phones import PATIENCE_MS, assert_usable
from tests.factories import PASSWORD
from tests.running import MANAGE, clean_environment

pytestmark = [pytest.mark.browser, pytest.mark.slow]

ENROL = """
from tests.factories import make_patient, make_prescription
clinician = User.objects.get(email={email!r})
for login in {logins!r}:
    patient = make_patient(clinician, login, name=login.title() + " Patient", record_number=login)
    make_prescription(patient, [("warm_up", 10, 70, 95), ("training", 20, 95, 115), ("cool_down", 5, 70, 100)])
"""
ERASE = """
from portal.operations.erasure import erase
for patient in Patient.objects.filter(record_number__in={names!r}):
    erase(patient.clinician, patient)
"""


@pytest.fixture(scope="module")
def logins(demo):
    """A patient of our own whose warm-up outlasts the test. They leave afterwards, so that their alerts do too."""
    names = ("watched",)

    def in_the_demo(script):
        environment = clean_environment(STEADYBEAT_DATA_DIR=str(demo.data_dir))
        subprocess.run([*MANAGE, "shell", "-c", script], env=environment, check=True)

    in_the_demo(ENROL.format(email=demo.clinician["email"], logins=names))
    yield {name: {"email": f"{name}@example.org", "password": PASSWORD} for name in names}
    in_the_demo(ERASE.format(names=names))


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_a_clinician_watches_a_session_and_hears_of_its_symptoms_at_once(demo, logins, open_page):
    phone = open_page(demo.url, logins["watched"], width=360)
    phone.add_init_script("Object.defineProperty(navigator, 'bluetooth', { value: undefined })")
    phone.goto("/exercise/")
    press(phone, "No, I feel well")
    expect(phone.get_by_text("This browser cannot use Bluetooth")).to_be_visible()
    press(phone, "Use a simulated strap")
    press(phone, "Start")
    expect(phone.get_by_role("heading", name="Warm up")).to_be_visible(timeout=PATIENCE_MS)
    assert_usable(phone)

    desk = open_page(demo.url, demo.clinician)
    desk.get_by_role("link", name="Live", exact=True).click()
    tile = desk.locator(".tile", has_text="Watched Patient")
    expect(tile.locator("[data-part=bpm]")).to_have_text(re.compile(r"\d+"), timeout=PATIENCE_MS)
    expect(tile).to_contain_text("Range 70–95 bpm")
    assert_usable(desk)
    tile.get_by_role("link").click()
    expect(desk.locator("#ecg")).to_be_visible(timeout=PATIENCE_MS)
    expect(desk.locator("#steps [data-part=value]")).to_have_text(re.compile(r"[1-9]\d*"), timeout=PATIENCE_MS)
    expect(desk.locator("#attitude")).to_contain_text(re.compile(r"y [78]\d°"))
    assert_usable(desk)

    phone.context.set_offline(True)
    expect(desk.locator("#now")).to_contain_text("Last reading", timeout=PATIENCE_MS)
    expect(desk.locator("#now [data-part=bpm]")).to_have_text("–")
    phone.context.set_offline(False)
    press(phone, "Stop: I feel unwell")
    expect(phone.get_by_role("link", name=re.compile(r"Call \d+"))).to_be_in_viewport()
    phone.get_by_role("checkbox", name="Chest pain").check()
    expect(desk.locator("#now")).to_contain_text("Chest pain", timeout=PATIENCE_MS)
    press(phone, "I feel better")
    press(phone, "Save my session")
    expect(desk.get_by_role("link", name="Open its analysis")).to_be_visible(timeout=PATIENCE_MS)
    phone.console_errors[:] = [error for error in phone.console_errors if "net::ERR_" not in error]
