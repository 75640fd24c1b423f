"""Runs inside an installation whose data came from a kept folder."""

import hashlib
import json
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import IntegrityError
from django.db.models import Max
from django.test import Client
from django.urls import reverse

from accounts.models import Alert, AuditEvent, User
from sessions.analysis import arrays
from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings.typed import as_typed


def read_everything(expected_path):
    call_command("migrate", verbosity=0)
    call_command("verify")
    expected = json.loads(Path(expected_path).read_text())
    session = Session.objects.get(pk=expected["session"]["id"])
    check_the_record(session, expected)
    check_the_pages(session, expected)
    check_the_device(expected)
    if "from_home" in expected:
        check_what_came_from_home(session, expected["from_home"])
    if "course" in expected:
        check_the_course(expected["course"])
    # The upload and the correction still give the results, by whatever this version's analysis is.
    call_command("reanalyse", "--all", "--signed")
    session.refresh_from_db()
    start_s, end_s = expected["noise_s"]
    assert any(low <= start_s and end_s <= high for low, high in session.run.summary["unusable_s"])
    assert session.runs.count() == 3 and session.mean_hr == pytest.approx(expected["session"]["mean_hr"], abs=2)
    call_command("verify")


def check_the_record(session, expected):
    assert session.signed_by and session.mean_hr == expected["session"]["mean_hr"]
    assert arrays.read_window(session.run, "ecg", 10, 10.1).values.tolist() == expected["ecg_at_10_s"]
    assert AuditEvent.objects.count() >= expected["audit_rows"]
    for change in (AuditEvent.objects.all().delete, lambda: AuditEvent.objects.update(action="")):
        with pytest.raises(IntegrityError, match="audit rows cannot be changed"):
            change()
    highest = Alert.objects.aggregate(id=Max("id"))["id"]
    assert Alert.objects.create(patient=session.patient, key="new", urgency=1, url="/").pk > highest + 1


def check_the_pages(session, expected):
    clinician = User.objects.get(is_clinician=True)
    assert clinician.check_password(expected["password"]) and clinician.may_prescribe
    assert session.ceiling_bpm == session.prescription.ceiling_bpm
    browser = Client(HTTP_HOST="127.0.0.1")
    browser.force_login(clinician)  # with the second factor lost, every page would be a redirect
    pages = [reverse("home"), reverse("patients"), session.get_absolute_url()]
    pages += [reverse(route, args=[session.patient_id]) for route in ("patient", "plan", "progress")]
    pages.append(reverse("session", args=[expected["finished_stream"]["id"]]))
    for page in pages:
        assert expected["patient"]["name"] in browser.get(page).text, page
    assert ("earlier version analysed" in browser.get(session.get_absolute_url()).text) == (session.run.version == 1)
    groups = browser.get(reverse("session-beat-groups", args=[session.pk])).text
    assert ("did not group its beats" in groups) == (session.run.version == 1)
    for route in ("session-scatter", "session-disclosure", "session-disclosure-pdf", "session-report"):
        assert browser.get(reverse(route, args=[session.pk])).status_code == 200, route
    original = browser.get(reverse("session-file", args=[session.pk, session.files.get().pk]))
    assert hashlib.sha256(original.getvalue()).hexdigest() == expected["session"]["sha256"]


def check_what_came_from_home(session, expected):
    patient = session.patient
    assert sorted(patient.holds.filter(cleared_at=None).values_list("reason", flat=True)) == expected["holds"]
    assert patient.step_days.get().steps == expected["day_steps"] == 900
    assert session.edits.get(kind="pin_strip").note == "As the pain began"
    bridged, typed = (Session.objects.get(pk=expected["sessions"][origin]) for origin in ("bridge", "typed"))
    assert bridged.mean_hr == pytest.approx(88, abs=1) and as_typed(typed).distance_m == 1200


def check_the_course(expected):
    browser = Client(HTTP_HOST="127.0.0.1")
    browser.force_login(User.objects.get(is_clinician=True))
    on_each_page = {
        ("letter-signed", expected["letter"]): ("372", "448", "Ramipril"),
        ("treatment-plan-signed", expected["plan"]): ("372", "5 mg daily"),
        ("course", expected["patient"]): ("372", "448"),
        ("timeline", expected["patient"]): ("May my daughter come?", "Walks are going well.", "Finding the gym"),
    }
    for (route, record_id), texts in on_each_page.items():
        page = browser.get(reverse(route, args=[record_id])).text
        assert all(text in page for text in texts), route
    assert browser.get(reverse("letter-pdf", args=[expected["letter"]])).getvalue().startswith(b"%PDF")
    assert Session.objects.get(patient=expected["patient"]).supervised


def check_the_device(expected):
    device = Client(HTTP_HOST="127.0.0.1", headers={"Authorization": f"Bearer {expected['device_token']}"})
    stages = device.get("/api/v1/prescription/").json()["stages"]
    assert expected["training_bpm"] in [[stage["low_bpm"], stage["high_bpm"]] for stage in stages]
    url = f"/api/v1/sessions/{expected['open_stream']}/"
    assert device.post(f"{url}finish/", {}, content_type="application/json").status_code == 202
    process(expected["open_stream"])
    mean_hr = device.get(url).json()["summary"]["mean_hr"]
    assert mean_hr == pytest.approx(expected["finished_stream"]["mean_hr"], abs=1)
