"""A symptom outlives its request, and is never taken back."""

import json
import uuid
from io import BytesIO

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts import alerts
from prescriptions.models import Hold, SymptomReport
from prescriptions.safety import holds
from sessions.api.base import PostThrottle
from sessions.models import Session
from sessions.recordings.details import amend
from sessions.recordings.feedback import said_in
from sessions.recordings.storage import DurableFileStorage
from sessions.review import signoff
from tests.factories import days_back
from tests.prescriptions.safety.ways_in import SOON, URGENT, rates, small_file

PAIN, HELD = ["chest_pain"], ([URGENT], "hold")


@pytest.mark.parametrize(
    ("way", "fault"),
    [
        ("upload_api", {"effort": 13}),
        ("upload_api", {"started_at": "2999-01-01T00:00Z"}),
        ("upload_api", {"file": SimpleUploadedFile("empty.csv", b"")}),
        ("upload_api", {"note": "x" * 5000, "time_zone": "Mars"}),
        ("upload_form", {"recordings": SimpleUploadedFile("empty.csv", b"")}),
        ("upload_form", {"started_at": "2999-01-01T00:00"}),
        ("details_form", {"effort": 13}),
        ("stream_opening", {"effort": 13, "client_id": {"a": 1}, "time_zone": [1]}),
        ("stream_finish", {"chunks": -1}),
        ("stream_finish", {"chunks": 5}),
        ("guide_during", {"effort": 13}),
    ],
)
def test_a_fault_in_the_rest_of_the_request_costs_no_symptom(ways, way, fault):
    assert getattr(ways, way)(PAIN, **fault).status_code < 500
    assert ways.state() == HELD


def test_nor_does_a_reused_id_a_throttle_or_a_store_that_is_down(ways, monkeypatch):
    ways.upload_api([], client_id="one")
    refused = ways.upload_api(PAIN, client_id="one", file=small_file(90))
    assert refused.status_code == 409 and "112" in refused.json()["error"]["advice"]
    monkeypatch.setattr(DurableFileStorage, "_save", None)
    assert ways.upload_api(["faintness"], file=small_file(91)).status_code == 503
    monkeypatch.setattr(PostThrottle, "allow_request", lambda *_: False)
    monkeypatch.setattr(PostThrottle, "wait", lambda *_: 1)
    assert ways.upload_api(["blackout"], file=small_file(92)).status_code == 429
    assert ways.state() == ([URGENT] * 3, "hold")


@pytest.mark.parametrize(
    "body",
    [
        {"symptom": "Chest pain"},
        {"Symptoms": [{"chest_pain": True}], "time": "yesterday", "mood": "low"},
        {"symptoms": ["angina\0"], "note": 5, "time": "1970-01-01T00:00:09Z"},
    ],
)
def test_a_report_is_read_however_it_is_spelt_and_the_answer_says_what_was_passed_over(ways, body):
    answer = ways.api("symptoms/", **body)
    assert (answer.status_code, answer.json()["urgency"], answer.json()["on_hold"]) == (201, "urgent", True)
    assert answer.json()["warnings"] and SymptomReport.objects.get().symptoms == PAIN


def test_reopening_a_stream_can_bring_a_symptom(ways):
    ways.api("sessions/", client_id="one")
    assert ways.stream_opening(PAIN, client_id="one").status_code == 200
    assert (Session.objects.get().symptoms, ways.state()) == (PAIN, HELD)


def test_a_symptom_beside_a_withdrawn_file_is_heard_and_the_file_stays_hidden(ways, clinician):
    session = ways.record("upload", rates((100, 120)))
    signoff.withdraw(clinician, session, "Someone else's")
    again = ways.upload_api(
        PAIN, file=SimpleUploadedFile("a.csv", default_storage.open(session.files.get().path).read())
    )
    assert (again.json()["summary"], ways.state()) == (None, HELD)
    url = reverse("session-file", args=[session.pk, session.files.get().pk])
    assert (ways.phone.get(url).status_code, ways.desk.get(url).status_code) == (404, 200)


def test_a_refused_upload_and_its_retries_are_one_report_even_after_clearance(ways, clinician, patient):
    ways.upload_api(PAIN, effort=13)
    ways.upload_api(PAIN)
    assert [row.url for row in ways.rows()] == [Session.objects.get().get_absolute_url()]
    alerts.acknowledge(clinician, patient, [ways.rows()[0].pk], "", "advised")
    holds.clear(clinician, Hold.objects.get(), "Seen")
    ways.upload_api(PAIN)
    assert (SymptomReport.objects.count(), ways.state()) == (1, ([], ""))


def test_nobody_takes_a_symptom_or_a_note_back(ways):
    session_id = ways.stream_opening(PAIN, "On the hill").json()["id"]
    ways.api(f"sessions/{session_id}/finish/", symptoms=[], note="Fine now")
    ways.details_form(["none"], session=Session.objects.get())
    session = Session.objects.get()
    assert (session.symptoms, session.patient_note, ways.state()) == (PAIN, "On the hill\nFine now", HELD)


@pytest.mark.parametrize(
    ("way", "symptoms", "text"),
    [
        ("upload_form", [], "Not asked"),
        ("upload_form", ["none"], "None"),
        ("stream_finish", None, "Not asked"),
        ("stream_finish", [], "None"),
    ],
)
def test_not_asked_differs_from_none(ways, way, symptoms, text):
    getattr(ways, way)(symptoms)
    assert (Session.objects.get().symptoms_text, ways.rows()) == (text, [])


@pytest.mark.parametrize("is_decoded", [True, False])
def test_a_chunked_body_is_read_or_refused_and_never_taken_for_empty(ways, is_decoded):
    url = f"/api/v1/sessions/{ways.api('sessions/').json()['id']}/finish/"
    server = {"wsgi.input": BytesIO(json.dumps({"symptoms": PAIN}).encode()), "wsgi.input_terminated": is_decoded}
    answer = ways.device.generic(
        "POST", url, headers={"Transfer-Encoding": "chunked"}, CONTENT_TYPE="application/json", **server
    )
    assert (answer.status_code, ways.state()) == ((202, HELD) if is_decoded else (411, ([], "")))


@pytest.mark.parametrize(
    ("sent", "symptoms"),
    [
        ({"chest_pain": 1, "fatigue": 0, "blackout": "no"}, ["chest_pain"]),
        ({"chest_pain": "severe"}, ["chest_pain"]),
        ([{"code": "icdShock"}], ["icd_shock"]),
        (["Chest pain or tightness", "dizzy"], ["chest_pain", "faintness"]),
        ("chest_pain faintness", ["chest_pain", "faintness"]),
        ("no angina today", ["other"]),
    ],
)
def test_a_symptom_is_known_in_the_shapes_that_programs_give_it(sent, symptoms):
    assert list(said_in({"symptoms": sent}).symptoms) == symptoms


PAIN_AND, JSON, FORM = '{"symptoms": ["chest_pain"]%s}', "application/json", "application/x-www-form-urlencoded"


@pytest.mark.parametrize(
    ("method", "route", "body", "content_type", "status"),
    [
        ("post", "symptoms/", PAIN_AND % "", FORM, 201),  # as `curl -d` sends it
        ("post", "symptoms/", PAIN_AND % "", "text/plain", 201),
        ("post", "readings/", PAIN_AND % ', "kind": "pulse", "values": {"bpm": 70}', JSON, 201),
        ("post", "readings/", PAIN_AND % ', "kind": "glucose"', JSON, 400),
        ("post", "sessions/", PAIN_AND % ', "distance_m": NaN', JSON, 400),
        ("post", "sessions/", "symptoms=chest_pain", FORM, 415),
        ("post", f"sessions/{uuid.UUID(int=1)}/finish/", PAIN_AND % "", JSON, 404),
        ("post", "sessions/{open}/finish/", "symptoms=chest_pain", FORM, 415),
        ("put", "sessions/{open}/chunks/0/", PAIN_AND % ', "hr": [[0, 90]]', JSON, 400),
    ],
)
def test_a_symptom_is_heard_by_a_route_that_did_not_expect_it(ways, method, route, body, content_type, status):
    url = "/api/v1/" + route.format(open=ways.api("sessions/").json()["id"])
    for _attempt in range(2):
        answer = getattr(ways.device, method)(url, body, content_type=content_type)
    assert answer.status_code == status and "Call 112" in answer.json().get("error", answer.json())["advice"]
    assert ways.state() == ([URGENT], "hold")


def test_pain_that_a_wrong_date_filed_as_old_is_urgent_once_the_start_is_put_right(ways, patient):
    ways.upload_api(PAIN, started_at=days_back(31).isoformat())
    session, yesterday = Session.objects.get(), days_back(1)
    amend(patient.user, session, started_at=days_back(20))
    assert ways.state() == ([SOON], "")
    amend(patient.user, session, started_at=yesterday)
    assert ways.state() == HELD
    amend(patient.user, session, started_at=days_back(31))
    assert ways.state() == HELD
    assert ways.rows()[0].occurred_at == SymptomReport.objects.get().occurred_at == yesterday
