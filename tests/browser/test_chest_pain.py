"""Chest pain, from the patient's phone to the hold, the escalation, the call's outcome and the clearance."""

import json
import uuid

import pytest
import requests
from playwright.sync_api import expect

from tests.compatibility.kept import manage
from tests.factories import PASSWORD
from tests.running import wait_until

pytestmark = [pytest.mark.browser, pytest.mark.slow]

CAST = """
from accounts.tokens import create_device
from tests.factories import *
clinic = make_clinic("Another clinic")
make_user(clinic, "colleague-{0}", is_clinician=True)
patient = make_patient(make_user(clinic, "own-{0}", is_clinician=True), "patient-{0}", phone="01632 960999")
make_prescription(patient, issued_at=timezone.now(), effective_at=timezone.now())  # or a silence could join the row
print(create_device(patient, "Strap")[1])
"""
HALF_AN_HOUR_PASSES = """
from datetime import timedelta
from django.db.models import F
from accounts.models import Alert
rows = Alert.objects.filter(patient__user__email="patient-{0}@example.org")
rows.update(waiting_since=F("waiting_since") - timedelta(minutes=30))
"""


def test_chest_pain_is_held_escalated_answered_and_cleared(demo, open_page):
    run = uuid.uuid4().hex
    token = manage(demo.data_dir, "shell", "-v0", "-c", CAST.format(run)).split()[0]

    def on_hold():
        answer = requests.get(f"{demo.url}/api/v1/prescription/", headers={"Authorization": f"Bearer {token}"})
        return answer.json()["on_hold"]

    phone = open_page(demo.url, {"email": f"patient-{run}@example.org", "password": PASSWORD}, width=360)
    start = phone.get_by_role("link", name="Start exercising")
    expect(start).to_be_visible()
    phone.get_by_role("link", name="I feel unwell").click()
    phone.get_by_label("Chest pain or tightness").check()
    phone.get_by_role("button", name="Tell my care team").click()
    expect(phone.get_by_role("alert")).to_contain_text("Stop and sit down.")
    expect(phone.get_by_role("link", name="Call 112")).to_have_attribute("href", "tel:112")
    expect(phone.get_by_role("link", name="Call 112")).to_have_css("color", "rgb(255, 255, 255)")
    phone.goto("/")
    expect(phone.locator("main")).to_contain_text("Your exercise is on hold.")
    assert on_hold() and not start.count()

    manage(demo.data_dir, "shell", "-c", HALF_AN_HOUR_PASSES.format(run))
    wait_until(lambda: f"To: colleague-{run}@example.org" in demo.log.read_text(), "the escalation's mail", 180)
    desk = open_page(demo.url, {"email": f"colleague-{run}@example.org", "password": PASSWORD})
    row = desk.locator(".work")
    expect(row).to_contain_text("The whole team has been mailed.")
    expect(row.get_by_role("link", name="01632 960999")).to_have_attribute("href", "tel:01632960999")
    row.get_by_role("button", name="Take it up").click()
    expect(row).to_contain_text("Taken up by Colleague")
    row.get_by_role("button", name="Acknowledge").click()
    desk.get_by_label("Seen, or booked to be seen").check()
    desk.get_by_role("button", name="Save the outcome").click()
    expect(row).to_have_count(0)
    assert on_hold()

    desk.get_by_role("link", name="1 patient is on hold").click()
    desk.get_by_role("link", name="Clear the hold").click()
    desk.get_by_label("Why exercise is safe again").fill("ECG and troponin normal.")
    desk.get_by_role("button", name="Clear to exercise").click()
    expect(desk.locator("main")).to_contain_text("ECG and troponin normal.")
    phone.reload()
    expect(start).to_be_visible()
    assert not on_hold()


def test_the_real_server_reads_a_chunked_body(spare_patient):
    headers = {"Authorization": f"Bearer {spare_patient.device_token}", "Content-Type": "application/json"}
    body = json.dumps({"symptoms": ["chest_pain"]}).encode()
    answer = requests.post(f"{spare_patient.url}/api/v1/symptoms", iter([body[:9], body[9:]]), headers=headers)
    assert answer.request.headers["Transfer-Encoding"] == "chunked" and answer.json()["on_hold"]
