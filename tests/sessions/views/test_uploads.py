import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings import intake
from tests.factories import heart_rate_csv, make_session

DETAILS = {"kind": "exercise", "placement": "chest"}


@pytest.fixture
def upload(as_user, patient):
    def send(content, **fields):
        file = SimpleUploadedFile("walk.csv", content)
        url = reverse("upload", args=[patient.pk])
        return as_user(patient.user).post(url, {"recordings": file, **DETAILS, **fields})

    return send


def analysed():
    process(Session.objects.get().pk)
    return Session.objects.get()


def test_a_patient_uploads_and_lands_on_the_session(upload):
    response = upload(heart_rate_csv(), effort="4", treadmill_kmh="4,8", started_at="2025-07-01T09:00")
    session = analysed()
    assert response.url == session.get_absolute_url()
    assert (session.effort, session.treadmill_kmh, session.started_at.hour) == (4, 4.8, 8)


def test_an_empty_file_is_refused_by_name(upload):
    assert "walk.csv is empty" in upload(b"").text


def test_a_file_with_no_date_asks_for_one(upload, client):
    upload(heart_rate_csv())
    session = analysed()
    assert "Say when it started" in client.get(session.get_absolute_url()).text
    client.post(reverse("session-details", args=[session.pk]), {**DETAILS, "started_at": "2025-07-01T00:30"})
    assert str(analysed().local_date) == "2025-07-01"


def test_unknown_columns_are_asked_about(upload, client):
    upload(b"a,b\n" + b"".join(b"%d,90\n" % second for second in range(60)))
    question = reverse("session-question", args=[analysed().pk])
    assert "What is in “b”?" in client.get(question).text
    client.post(question, {"column_0": "time_s", "column_1": "hr_bpm"})
    assert analysed().mean_hr == 90


def test_a_time_with_no_zone_is_the_patients_until_they_say_otherwise(upload, client):
    upload(b"timestamp,hr_bpm\n" + b"".join(b"2025-07-01T09:00:%02d,90\n" % second for second in range(60)))
    session = analysed()
    assert (session.started_at.hour, session.start_source) == (8, "file_without_zone")
    client.post(reverse("session-question", args=[session.pk]), {"answer": "Europe/Athens"})
    assert analysed().started_at.hour == 6


def test_the_original_of_a_failed_upload_can_be_downloaded(as_user, patient):
    session = make_session(patient, b"\0\1\2 not a recording", name='a";b.bin')
    response = as_user(patient.user).get(reverse("session-file", args=[session.pk, session.files.get().pk]))
    assert session.status == "failed" and b"".join(response) == b"\0\1\2 not a recording"
    assert response["Content-Disposition"] == 'attachment; filename="a\\";b.bin"'


@pytest.mark.parametrize(("name", "bare"), [("../../x.edf", "x.edf"), ("C:\\a\\b.fit", "b.fit"), ("..", "recording")])
def test_a_name_never_holds_a_folder(name, bare):
    assert intake.bare_name(name) == bare
