import hashlib
from datetime import UTC, datetime
from io import BytesIO

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.utils import timezone

from accounts import tokens
from accounts.models import Alert, PairingCode
from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings import intake
from tests.factories import heart_rate_csv, make_prescription

SESSIONS = "/api/v1/sessions/"


@pytest.fixture
def upload(client, device):
    def send(content=None, name="walk.csv", **fields):
        file = SimpleUploadedFile(name, heart_rate_csv() if content is None else content)
        return client.post(SESSIONS, {"file": file, **fields}, headers=device.headers)

    return send


@pytest.fixture
def outcome(client, device):
    def analyse(response):
        process(response.json()["id"])
        return client.get(response.json()["url"], headers=device.headers).json()

    return analyse


def pair(client, code):
    return client.post("/api/v1/devices/pair/", {"code": code, "name": "Watch"}, content_type="application/json")


def test_a_code_pairs_once_however_it_is_typed(client, clinician, patient):
    code = tokens.create_pairing_code(clinician, patient)
    token = pair(client, f" {code.lower().replace('-', ' ')} ").json()["token"]
    assert client.get(SESSIONS, headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert token not in str(patient.devices.values())
    assert "wrong, used or expired" in pair(client, code).json()["error"]["message"]


def test_a_code_expires(client, clinician, patient):
    code = tokens.create_pairing_code(clinician, patient)
    PairingCode.objects.update(expires_at=timezone.now())
    assert pair(client, code).status_code == 400


def test_pairing_is_throttled(client, db):
    answers = [pair(client, "AAAA-AAAA") for _ in range(11)]
    assert [answer.status_code for answer in answers] == [400] * 10 + [429]
    assert answers[-1].json()["error"]["code"] == "throttled" and answers[-1].headers["Retry-After"]


def test_uploads_are_throttled_but_polling_is_not(upload, client, device, monkeypatch):
    monkeypatch.setattr("sessions.api.views.PostThrottle.THROTTLE_RATES", {"uploads": "1/hour"})
    assert [upload().status_code, upload().status_code] == [202, 429]
    assert client.get(SESSIONS, headers=device.headers).status_code == 200


def test_the_bytes_are_stored_unchanged_before_the_answer(upload, patient):
    response = upload(name="Прогулка 1.csv")
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    file = Session.objects.get().files.get()
    assert file.name == "Прогулка 1.csv"
    assert f"{patient.pk}/uploads/{hashlib.sha256(heart_rate_csv()).hexdigest()}/" in file.path
    with default_storage.open(file.path) as stored:
        assert stored.read() == heart_rate_csv()


def test_a_summary_gives_what_the_channels_allow_and_why_not_the_rest(upload, outcome):
    summary = outcome(upload())["summary"]
    assert (summary["mean_hr"], summary["steps"]) == (100, None)
    assert summary["absent"]["steps"]


def test_a_bad_file_fails_alone_with_its_cause(upload, outcome):
    bad, good = outcome(upload(b"\x89PNG\r\n\x1a\n" + bytes(100), "photo.png")), outcome(upload())
    assert (bad["status"], good["status"]) == ("failed", "done")
    assert "photo.png" in bad["error"] and "photo.png" in Alert.objects.get().reason


def test_the_same_bytes_again_are_the_same_session(upload):
    first, again = upload(), upload(name="copy.csv")
    assert (again.status_code, again.json()["id"]) == (200, first.json()["id"])


def test_two_requests_at_once_make_one_session(upload, monkeypatch):
    first, earlier = upload(), intake._earlier
    answers = iter([lambda *_: None, earlier])  # the second request looks before the first has committed
    monkeypatch.setattr(intake, "_earlier", lambda *arguments: next(answers)(*arguments))
    assert upload().json()["id"] == first.json()["id"]


def test_a_client_id_cannot_be_reused_for_other_bytes(upload):
    upload(client_id="a")
    response = upload(heart_rate_csv(90), client_id="a")
    assert (response.status_code, response.json()["error"]["code"]) == (409, "client_id_conflict")


def test_a_repeat_can_answer_the_question_that_a_file_raised(upload, outcome):
    content = b"a,b\n" + b"".join(b"%d,90\n" % second for second in range(60))
    assert outcome(upload(content))["question"] == {"field": "columns", "choices": ["a", "b"]}
    assert outcome(upload(content, columns='{"a": "time_s", "b": "hr_bpm"}'))["summary"]["mean_hr"] == 90


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({"started_at": "2025-07-01T23:30:00"}, datetime(2025, 7, 1, 22, 30, tzinfo=UTC)),
        ({"started_at": "2025-07-01T23:30:00", "time_zone": "Asia/Tokyo"}, datetime(2025, 7, 1, 14, 30, tzinfo=UTC)),
        ({"started_at": "2025-07-01T23:30:00Z"}, datetime(2025, 7, 1, 23, 30, tzinfo=UTC)),
    ],
)
def test_a_stated_start_with_no_offset_is_local_time(upload, outcome, fields, start):
    outcome(upload(**fields))
    assert Session.objects.get().started_at == start


@pytest.mark.parametrize("fields", [{"effort": "11"}, {"kind": "nap"}, {"cycle_watts": "nan"}])
def test_an_invalid_field_is_named(upload, fields):
    assert list(upload(**fields).json()["error"]["invalid"]) == list(fields)


def test_symptoms_alert_before_the_analysis_and_unknown_ones_are_kept(upload):
    upload(symptoms="Chest pain, numb left arm")
    session = Session.objects.get()
    assert (session.symptoms, session.patient_note) == (["chest_pain", "other"], "numb left arm")
    assert Alert.objects.get().urgency == Alert.Urgency.URGENT


def test_a_body_that_was_cut_off_keeps_nothing(client, device):
    files = [SimpleUploadedFile("a.csv", heart_rate_csv()), SimpleUploadedFile("b.csv", heart_rate_csv(90))]
    body = encode_multipart(BOUNDARY, {"file": files})
    request = {"CONTENT_LENGTH": str(len(body)), "wsgi.input": BytesIO(body[:-300])}
    response = client.generic("POST", SESSIONS, body, MULTIPART_CONTENT, headers=device.headers, **request)
    assert "cut off" in response.json()["error"]["message"]
    assert not Session.objects.exists()


def test_an_oversize_upload_is_refused_from_its_length(client, device):
    response = client.post(SESSIONS, {}, headers=device.headers, CONTENT_LENGTH=str(10**9))
    assert response.status_code == 413 and "500 MB" in response.json()["error"]["message"]


def test_a_failed_write_is_not_acknowledged(upload, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("sessions.recordings.storage.DurableFileStorage._save", full)
    assert upload().status_code == 503
    assert not Session.objects.exists()


def test_an_upload_is_accepted_with_the_broker_down(upload, monkeypatch, django_capture_on_commit_callbacks):
    def down(*_, **__):
        raise ConnectionRefusedError

    monkeypatch.setattr("portal.celery_app.send_task", down)
    with django_capture_on_commit_callbacks(execute=True):
        assert upload().status_code == 202


def test_the_prescription_is_served_once_there_is_one(client, device, patient):
    assert client.get("/api/v1/prescription/", headers=device.headers).json()["error"]["code"] == "no_prescription"
    make_prescription(patient)
    plan = client.get("/api/v1/prescription/", headers=device.headers).json()
    assert (plan["ceiling_bpm"], plan["stages"][1]["low_bpm"]) == (130, 95)


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "/api/v1/nothing/", "", 404),
        ("GET", SESSIONS + "not-an-id/", "", 404),
        ("GET", SESSIONS + "?cursor=cD1ub3QtYS10aW1l", "", 404),
        ("DELETE", SESSIONS, "", 405),
        ("POST", SESSIONS, "{", 400),
        ("POST", SESSIONS, "[" * 100_000, 400),
        ("POST", SESSIONS, "[]", 400),
        ("POST", SESSIONS, '"' + "x" * 3_000_000 + '"', 413),
    ],
    ids=range(8),
)
def test_every_error_has_one_shape(client, device, method, path, body, status):
    response = client.generic(method, path, body, "application/json", headers=device.headers)
    assert response.status_code == status
    assert response.json()["error"].keys() >= {"code", "message"}
