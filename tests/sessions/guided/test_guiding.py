import time
from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.middleware import IDLE_KEY
from accounts.models import Alert, Clinic, Patient
from prescriptions.plans import orders
from prescriptions.screening import readiness
from sessions.analysis.run import process
from sessions.models import Session


def post(phone, url, **body):
    return phone.post(url, body, content_type="application/json")


def begin(phone, **changes):
    body = {"client_id": "one", "kind": "exercise", "started_at": timezone.now().isoformat(), **changes}
    return post(phone, reverse("guide-begin"), **body)


@pytest.fixture
def urls(phone):
    return begin(phone).json()["urls"]


def put_on_hold(patient):
    readiness.record_readiness(patient.user, patient, ["pain_on_effort"], habit_days=0, habit_months=0)
    assert readiness.on_hold(patient)


def open_alerts():
    return list(Alert.objects.filter(closed_at=None).values_list("urgency", "reason"))


def test_beginning_twice_makes_one_session(phone, urls):
    assert begin(phone, under_way=True).json()["urls"] == urls
    assert Session.objects.get().stream.sport == "walk"


def test_a_patient_on_hold_cannot_begin(phone, patient):
    put_on_hold(patient)
    assert "Please do not exercise yet" in phone.get(reverse("guide")).text
    assert begin(phone).json()["error"]["code"] == "not_allowed"
    assert not Session.objects.exists()


def test_a_session_begun_offline_against_a_hold_is_kept_and_flagged(phone, patient):
    put_on_hold(patient)
    assert begin(phone, under_way=True).status_code == 200
    assert any("on hold" in reason for _, reason in open_alerts())


def test_there_is_nothing_to_begin_without_a_plan(as_user, patient):
    phone = as_user(patient.user)
    assert "no exercise plan yet" in phone.get(reverse("guide")).text
    assert begin(phone).status_code == 409


@pytest.mark.parametrize(("at_home", "status"), [(True, 200), (False, 409)])
def test_a_test_begins_only_if_allowed_at_home(phone, patient, clinician, at_home, status):
    orders.order_test(clinician, patient, "six_minute_walk", patient.local_date(), allowed_at_home=at_home)
    assert ('value="six_minute_walk"' in phone.get(reverse("guide")).text) == at_home
    assert begin(phone, kind="six_minute_walk").status_code == status


@pytest.mark.parametrize("is_demo", [True, False])
def test_only_a_simulated_clinic_has_the_simulated_strap(phone, is_demo):
    Clinic.objects.update(simulated=is_demo)
    assert ('data-action="simulate"' in phone.get(reverse("guide")).text) == is_demo
    assert begin(phone, simulated=True).status_code == (200 if is_demo else 409)


def test_a_plan_that_needs_review_leaves_the_beat_no_room_to_rise(phone):
    assert begin(phone).json()["plan"]["max_cadence"] == 120
    Patient.objects.update(beta_blocker=True)
    assert begin(phone, client_id="two").json()["plan"]["paces"] == {
        "gentle": 65,
        "training": 65,
        "fastest": 65,
        "step": 5,
    }


def test_the_login_outlasts_the_session(phone, settings):
    settings.PATIENT_IDLE_MINUTES = 2
    phone.get(reverse("guide"))
    assert phone.session[IDLE_KEY] > time.time() + 60 * (6.5 + 120)


def test_chunks_sent_twice_are_analysed_once(phone, urls):
    chunks = {number: {"hr": [[10 * number + second, 100] for second in range(10)]} for number in range(6)}
    for _ in range(2):
        assert post(phone, urls["chunks"], chunks=chunks).json() == {"refused": {}}
    post(phone, urls["report"], effort=4, final=True)
    for _ in range(2):
        assert post(phone, urls["finish"], chunk_count=6).status_code == 200
    process(Session.objects.get().pk)
    session = Session.objects.get()
    assert (session.status, session.duration_s, session.mean_hr, session.effort) == ("done", 59, 100, 4)


def test_a_session_with_only_the_timer_is_analysed_too(phone, urls):
    first = {"markers": [{"time_s": 0, "kind": "stage", "text": "0"}], "hr": [[0, None]]}
    post(phone, urls["chunks"], chunks={0: first, 1: {"hr": [[300, None]]}})
    post(phone, urls["finish"], chunk_count=2)
    process(Session.objects.get().pk)
    session = Session.objects.get()
    assert (session.status, session.duration_s, session.mean_hr) == ("done", 300, None)


def test_a_bad_chunk_does_not_hold_up_the_others(phone, urls):
    refused = post(phone, urls["chunks"], chunks={0: {"pulse": []}, 1: {"hr": [[1, 80]]}}).json()["refused"]
    assert list(refused) == ["0"]
    assert post(phone, urls["finish"], chunk_count=2).status_code == 200
    assert list(Session.objects.get().chunks.values_list("number", flat=True)) == [1]


def test_the_stop_button_stays_one_urgent_row_whatever_is_named(phone, urls):
    post(phone, urls["report"], stopped=True, symptoms=[])
    assert open_alerts() == [(Alert.Urgency.URGENT, "Pressed the stop button, and named no symptom.")]
    post(phone, urls["report"], stopped=True, symptoms=["palpitations"])
    reason = "Pressed the stop button. Reported symptoms: racing or uneven heartbeat."
    assert open_alerts() == [(Alert.Urgency.URGENT, reason)]


def test_a_stop_with_no_symptoms_in_the_end_stays_urgent(phone, urls):
    post(phone, urls["report"], stopped=True)
    assert Session.objects.get().symptoms_text == "Not asked"
    post(phone, urls["report"], stopped=True, final=True)
    assert [urgency for urgency, _ in open_alerts()] == [Alert.Urgency.URGENT]
    assert Session.objects.get().symptoms_text == "None"


def test_a_later_report_cannot_take_back_a_symptom(phone, urls):
    post(phone, urls["report"], symptoms=["chest_pain"])
    post(phone, urls["report"], symptoms=[], final=True)
    assert Session.objects.get().symptoms == ["chest_pain"]


def test_symptoms_before_exercise_alert_once_and_warn_at_the_next_visit(phone):
    at = timezone.now() - timedelta(minutes=5)
    for _ in range(2):
        post(phone, reverse("guide-unwell"), client_id="one", symptoms=["faintness"], at=at.isoformat())
    alert = Alert.objects.get()
    assert (alert.urgency, alert.occurred_at, Session.objects.count()) == (Alert.Urgency.URGENT, at, 0)
    assert "You reported symptoms earlier" in phone.get(reverse("guide")).text


@pytest.mark.parametrize("body", ["{", "[]", '{"chunks": {"x": {}}}', '{"chunks": {"999999": {}}}'])
def test_a_bad_request_has_the_one_error_shape(phone, urls, body):
    response = phone.post(urls["chunks"], body, content_type="application/json")
    assert response.status_code == 400
    assert {"code", "message"} <= response.json()["error"].keys()


def test_nobody_else_writes_to_the_session(as_user, urls, other_patient, clinician):
    for user in (other_patient.user, clinician):
        assert {post(as_user(user), urls[name]).status_code for name in ("chunks", "report", "finish")} == {404}
    assert as_user(clinician).get(reverse("guide")).status_code == 404


def test_a_request_needs_the_csrf_token(patient):
    phone = Client(enforce_csrf_checks=True)
    phone.force_login(patient.user)
    assert begin(phone).status_code == 403
