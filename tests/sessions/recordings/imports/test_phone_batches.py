import io
import json
import random
from datetime import timedelta
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import jsonschema
import pytest
from django.db import transaction
from django.test import Client
from django.urls import reverse

from accounts.models import AuditEvent, Mail
from analytics.limits import MEGABYTE
from analytics.simulation import Bout, Physiology, simulate
from portal.exports.rows import tables
from portal.operations import erasure
from prescriptions.safety import holds
from sessions.analysis import queue
from sessions.analysis.run import process
from sessions.models import Bridge, LooseHeartRate, Session, StepDay
from sessions.recordings import packing
from sessions.recordings.imports import exports
from sessions.review import signoff
from tests.apps import ago, android_rates, android_walk, apple_rates, apple_time, apple_walk, rates, utc_time
from tests.factories import heart_rate_csv, make_session

APPLE, ANDROID = "/api/v1/imports/health-auto-export/", "/api/v1/imports/health-connect/"


@pytest.fixture
def send(client, device):
    def post(url, payload, status=200):
        answer = client.post(url, json.dumps(payload), "application/json", headers=device.headers)
        assert answer.status_code == status, answer.text
        return answer.json()

    return post


def history():
    """Each row of three days, as (route, the array that it goes in, its unit, the row)."""
    rows = []
    for start in (ago(days=days).replace(hour=9) for days in (3, 2, 1)):
        samples, later = rates(start - timedelta(minutes=1), 12, every_s=30), start + timedelta(minutes=50)
        rows += [(ANDROID, "exercise", "", android_walk(start, minutes)) for minutes in (9, 10)]  # it was lengthened
        rows += [(ANDROID, "heart_rate", "", row) for row in android_rates(samples)]
        rows += [(ANDROID, "blood_pressure", "", {"systolic": 128, "diastolic": 79, "time": utc_time(later)})]
        counter = {"start_time": utc_time(start), "metadata": {"data_origin": "a phone"}}
        rows += [(ANDROID, "steps", "", {"count": count, **counter}) for count in (400, 900)]
        own = rates(later, 8, 110, 60)
        distance = {"distance": {"qty": 0.6, "units": "km"}}
        rows += [
            (APPLE, "workouts", "", walk) for walk in (apple_walk(later, 8, **distance), apple_walk(later, 8, own))
        ]
        rows += [(APPLE, "heart_rate", "count/min", row) for row in apple_rates(rates(later, 9, 108, 40))]
        rows += [(APPLE, "weight_body_mass", "lb", {"date": apple_time(later), "qty": 181})]
        rows += [(APPLE, "step_count", "count", {"date": apple_time(time), "qty": 700}) for time in (start, later)]
    return rows


def payloads(rows):
    android, apple = {"timestamp": utc_time(ago())}, {"metrics": [], "workouts": []}
    for route, name, unit, row in rows:
        if route == ANDROID:
            android.setdefault(name, []).append(row)
        elif name == "workouts":
            apple[name].append(row)
        else:
            apple["metrics"].append({"name": name, "units": unit, "data": [row]})
    return [(ANDROID, android), (APPLE, {"data": apple})]


def record_after(patient, send, batches):
    with transaction.atomic():
        for route, payload in batches:
            send(route, payload)
        record = (
            sorted(patient.sessions.values_list("started_at", "duration_s", "content_sha256", "files__sha256")),
            sorted(patient.readings.values_list("taken_at", "kind", "value", "struck_at")),
            list(patient.step_days.values_list("day", "steps")),
        )
        transaction.set_rollback(True)
    return record


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))])
def test_any_batching_order_and_repetition_ends_in_the_same_record(patient, send, seed):
    rows, chance = history(), random.Random(seed)
    whole = record_after(patient, send, payloads(rows))
    assert (len(whole[0]), len(whole[1])) == (6, 6)
    assert sum(steps for _day, steps in whole[2]) == 6 * 700
    rows += chance.choices(rows, k=chance.randrange(len(rows)))
    chance.shuffle(rows)
    cuts = [0, *sorted(chance.sample(range(len(rows)), chance.randint(1, 8))), len(rows)]
    batches = [batch for first, last in pairwise(cuts) for batch in payloads(rows[first:last])]
    batches += chance.choices(batches, k=2)
    chance.shuffle(batches)
    assert record_after(patient, send, batches) == whole


def test_a_heart_rate_that_comes_after_its_workout_is_judged_and_voids_the_sign_off(patient, plan, clinician, send):
    start = ago(hours=2)
    (session_id,) = send(ANDROID, {"exercise": [android_walk(start, 10)]})["session_ids"]
    process(session_id)
    session = Session.objects.get()
    signoff.sign_off(clinician, session, session.run_id)
    assert (session.started_at, session.active_s, session.mean_hr) == (start, 600, None)
    batch = {"heart_rate": android_rates(rates(start, 10, bpm=160))}
    assert send(ANDROID, batch)["workouts"]["updated"] == 1
    process(session_id)
    assert send(ANDROID, batch)["workouts"]["updated"] == 0
    session = Session.objects.get()
    assert (round(session.mean_hr), session.signed_at, session.status) == (163, None, "done")
    assert patient.alerts.filter(urgency=3, closed_at=None).exists()


@pytest.mark.parametrize(
    ("mean", "peak", "urgencies"), [(110, 128, []), (110, 136, [2]), (110, 155, [3]), (135, 140, [3])]
)
def test_a_summary_with_no_samples_is_held_to_the_ceiling(patient, plan, send, mean, peak, urgencies):
    walk = apple_walk(ago(hours=2), 30, avgHeartRate={"qty": mean}, maxHeartRate={"qty": peak})
    process(*send(APPLE, {"data": {"workouts": [walk]}})["session_ids"])
    assert [row.urgency for row in patient.alerts.all()] == urgencies


def test_a_phones_workout_is_linked_to_the_watchs_file(patient, send):
    start = ago(hours=2)
    watch = make_session(patient, heart_rate_csv(100, 600), "walk.csv", started_at=start)
    process(*send(ANDROID, {"exercise": [android_walk(start, 10)]})["session_ids"])
    assert (list(patient.sessions.counted()), patient.sessions.count()) == ([watch], 2)


def test_a_withdrawn_workout_does_not_come_back(patient, clinician, send):
    batch = {"exercise": [android_walk(ago(hours=2), 10)]}
    send(ANDROID, batch)
    signoff.withdraw(clinician, Session.objects.get(), "Her husband wore the watch")
    assert send(ANDROID, batch)["workouts"] == {"added": 0, "updated": 0, "already_there": 1}
    assert not patient.sessions.standing().exists()


def test_readings_are_judged_before_the_answer_though_the_storage_is_down(patient, send, monkeypatch):
    severe = {"blood_pressure": [{"systolic": 224, "diastolic": 124, "time": utc_time(ago(minutes=5))}]}
    with monkeypatch.context() as broken:
        broken.setattr("sessions.recordings.storage.DurableFileStorage._save", lambda *_: 1 / 0)
        send(ANDROID, severe | {"exercise": [android_walk(ago(hours=2), 10)]}, status=503)
    assert holds.on_hold(patient)
    answer = send(ANDROID, severe)
    assert (answer["on_hold"], answer["readings"]["already_there"]) == (True, 1)
    assert patient.clinic.emergency_number in answer["advice"]
    assert patient.alerts.filter(urgency=3).count() == 1


def test_old_readings_make_one_row_and_no_hold_or_mail(patient, send):
    old = [{"systolic": 224, "diastolic": 124, "time": utc_time(ago(days=days))} for days in range(10, 20)]
    assert send(ANDROID, {"blood_pressure": old})["on_hold"] is False
    assert ([row.urgency for row in patient.alerts.all()], Mail.objects.count()) == ([2], 0)


def test_oxygen_that_a_watch_took_by_itself_is_not_kept_but_a_very_low_level_is_told(patient, send):
    rows = [{"time": utc_time(ago(hours=hours)), "avg": level} for hours, level in ((5, 88), (4, 81))]
    answer = send(ANDROID, {"oxygen_saturation": rows})
    assert (answer["on_hold"], len(answer["skipped"]), patient.readings.count()) == (False, 1, 0)
    assert "81%" in patient.alerts.get(urgency=2).reason


def test_an_ecg_strip_is_analysed_and_stays_apart_from_the_walk_around_it(patient, send):
    start = ago(hours=1)
    ecg = simulate(Physiology(), [Bout("rest", 30)], seed=1, sensors=("ecg",)).recording.ecg
    points = [{"voltage": round(1000 * float(mv)), "units": "mcV"} for mv in ecg.values[:, 0]]
    strip = {"start": apple_time(start), "samplingFrequency": ecg.rate_hz, "voltageMeasurements": points}
    for session_id in send(APPLE, {"data": {"ecg": [strip], "workouts": [apple_walk(start, 10)]}})["session_ids"]:
        process(session_id)
    assert patient.sessions.counted().count() == 2
    assert patient.sessions.get(kind="rest").run.summary["beat_count"] > 20


def test_the_test_button_stores_nothing_and_a_bad_row_costs_only_itself(patient, device, send, as_user):
    weights = [{"kilograms": float("nan"), "time": utc_time(ago())}, {"kilograms": 82, "time": utc_time(ago())}]
    page = reverse("devices", args=[patient.pk])
    send(ANDROID, {"test": True, "weight": weights})
    assert not patient.readings.exists()
    assert "The test worked" in as_user(patient.user).get(page).text
    answer = send(ANDROID, {"weight": weights})
    assert (answer["readings"]["added"], answer["skipped"][0]["name"]) == (1, "weight[0]")
    assert "Data last came" in as_user(patient.user).get(page).text


def test_another_apps_json_or_none_is_refused_by_name(client, device, send):
    assert "Health Auto Export" in send(APPLE, {"exercise": []}, status=400)["error"]["message"]
    answer = client.post(APPLE, b"Date,Steps", "text/csv", headers=device.headers)
    assert (answer.status_code, "not JSON" in answer.text) == (400, True)


@pytest.mark.parametrize(("route", "payload"), payloads(history()), ids=["android", "apple"])
def test_each_route_answers_as_the_schema_says(client, send, route, payload):
    schema = client.get(reverse("api-schema"), {"format": "json"}).json()
    answer = schema["paths"][route]["post"]["responses"]["200"]["content"]["application/json"]["schema"]
    jsonschema.validate(send(route, payload), answer | {"components": schema["components"]})


def test_a_phones_records_are_audited_in_the_download_and_gone_on_erasure(patient, administrator, device, send):
    send(*payloads(history())[0])
    assert AuditEvent.objects.filter(action="sent data from a phone", actor_id=device.row.pk).exists()
    models = (Bridge, LooseHeartRate, StepDay)
    assert {model._meta.label_lower for model in models} <= dict(tables(patient)).keys()
    erasure.erase(administrator, patient)
    assert not any(model.objects.exists() for model in models)


def test_a_large_batch_is_taken_whether_or_not_it_comes_in_chunks(client, device, send):
    payload = {"data": {"metrics": [{"name": "other", "data": ["x" * 3 * MEGABYTE]}]}}
    send(APPLE, payload)
    chunked = {"wsgi.input": io.BytesIO(json.dumps(payload).encode()), "wsgi.input_terminated": True}
    headers = device.headers | {"Transfer-Encoding": "chunked"}
    assert client.generic("POST", APPLE, headers=headers, CONTENT_TYPE="application/json", **chunked).status_code == 200


def test_the_rest_of_the_days_heart_rate_is_forgotten(patient, send):
    start = ago(hours=5)
    send(ANDROID, {"exercise": [android_walk(start, 10)], "heart_rate": android_rates(rates(start, 90, every_s=60))})
    LooseHeartRate.objects.update(received_at=ago(days=8))
    exports.forget()
    send(ANDROID, {"exercise": [android_walk(start, 10)]})
    assert (LooseHeartRate.objects.count(), len(packing.stored(Session.objects.get()).hr)) == (0, 11)


def test_history_waits_for_todays_upload_and_for_no_review(patient, send):
    (old_id,) = send(ANDROID, {"exercise": [android_walk(ago(days=70), 10)]})["session_ids"]
    today = make_session(patient, heart_rate_csv(), analyse=False)
    assert queue.claim_next(queue.SHORT) == today
    process(old_id)
    assert (patient.sessions.counted().count(), patient.sessions.to_review().count()) == (1, 0)


def test_daily_steps_are_a_trend_and_no_session(patient, clinician, send, as_user):
    days = [{"count": count, "start_time": utc_time(ago(days=days))} for days, count in ((3, 4000), (2, 6500), (0, 90))]
    send(ANDROID, {"steps": days})
    trends = as_user(clinician).get(reverse("progress", args=[patient.pk])).context["charts"]["trends"]
    lines = {name: [dot["value"] for dot in dots] for name, dots in trends["steps"]["lines"].items()}
    assert (lines, list(trends)) == ({"Whole days": [4000, 6500], "Part of a day": [90]}, ["steps"])
    assert "Your steps each day" in as_user(patient.user).get(reverse("my-sessions")).text


def test_a_link_sets_a_phone_up_once_with_no_login(patient, clinician, as_user):
    link = as_user(clinician).post(reverse("connect-phone", args=[patient.pk, "iphone"])).context["link"]
    phone = Client()
    assert patient.name not in phone.get(link).text
    assert not patient.devices.exists()
    asked = parse_qs(urlsplit(phone.post(link).context["automations"][0].link).query)
    assert asked["includeroutes"] == ["false"]
    name, value = asked["headers"][0].split(",")
    batch = {"data": {"workouts": [apple_walk(ago(hours=1), 10)]}}
    phone.post(asked["url"][0], batch, "application/json", headers={name: value})
    assert patient.sessions.get().device.name == "iPhone (Health Auto Export)"
    assert [phone.post(link).status_code for _try in range(10)] == [400] * 9 + [429]


def test_a_patient_who_sets_up_the_phone_in_hand_is_led_back(patient, as_user):
    client = as_user(patient.user)
    link = client.post(reverse("connect-phone", args=[patient.pk, "android"])).context["link"]
    assert "See your devices" in client.post(link).text


def test_a_summary_from_before_enrolment_has_no_chart_and_asks_for_no_review(patient, clinician, send, as_user):
    walk = apple_walk(ago(days=70), 30, avgHeartRate={"qty": 104})
    process(*send(APPLE, {"data": {"workouts": [walk]}})["session_ids"])
    page = as_user(clinician).get(Session.objects.get().get_absolute_url())
    assert [figure.value for figure in page.context["key_figures"][:2]] == [30, 104]
    assert ("Totals only: the device sent no samples" in page.text, "usable part" in page.text) == (True, False)
    assert "Before enrolment" in as_user(clinician).get(patient.get_absolute_url()).text


def test_symptoms_in_a_batch_are_heard_once_and_old_ones_are_history(patient, send):
    def batch(name, severity, start):
        return {"data": {"symptoms": [{"name": name, "severity": severity, "start": apple_time(start)}]}}

    send(APPLE, batch("Chest Tightness or Pain", "Not Present", ago(hours=2)))
    old = send(APPLE, batch("Fainting", "Severe", ago(days=40)))
    assert (old["on_hold"], old.get("advice") or "", Mail.objects.count()) == (False, "", 0)
    today = batch("Chest Tightness or Pain", "Severe", ago(hours=1))
    answer = [send(APPLE, today) for _repeat in range(2)][-1]
    assert (answer["on_hold"], patient.clinic.emergency_number in answer["advice"]) == (True, True)
    send(APPLE, batch("Brustschmerzen", "Leicht", ago(hours=3)))
    heard = patient.symptom_reports.order_by("occurred_at").values_list("symptoms", "note")
    assert list(heard) == [(["blackout"], ""), (["other"], "Brustschmerzen"), (["chest_pain"], "")]
