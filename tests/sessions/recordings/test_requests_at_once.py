"""Symptoms are stored ahead of their session, so requests that overlap must neither share a report nor double one."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.base import ContentFile
from django.db import connection

from prescriptions.safety import symptoms
from sessions.recordings import feedback, intake, streaming

CHEST_PAIN = feedback.said_of(["chest_pain"], "")


def files(content):
    return [ContentFile(content, name="walk.csv")]


def sessions_of(rows):
    return sorted(rows.values_list("session_id", flat=True))


def test_two_uploads_on_their_way_with_the_same_symptom_each_get_a_row_and_a_hold(patient, device):
    uploads = [files(b"morning"), files(b"evening")]
    heard = [intake.hear_upload(device.row, patient, each, CHEST_PAIN) for each in uploads]
    made = [intake.receive(device.row, patient, each, heard=told)[0] for each, told in zip(uploads, heard, strict=True)]
    ids = sorted(session.pk for session in made)
    assert sessions_of(patient.symptom_reports) == sessions_of(patient.holds) == ids
    assert {row.url for row in patient.alerts.all()} == {session.get_absolute_url() for session in made}


def test_so_do_an_upload_and_a_stream(patient, device):
    opening = streaming.hear_opening(device.row, patient, "", CHEST_PAIN)
    uploaded, _ = intake.receive(device.row, patient, files(b"morning"), symptoms=["chest_pain"])
    streamed, _ = streaming.open_stream(device.row, patient, heard=opening)
    assert sessions_of(patient.holds) == sorted([uploaded.pk, streamed.pk])


def test_an_upload_that_is_sent_again_while_another_takes_its_report_adds_no_third(patient, device):
    first_try = intake.hear_upload(device.row, patient, files(b"morning"), CHEST_PAIN)
    evening, _ = intake.receive(device.row, patient, files(b"evening"), symptoms=["chest_pain"])
    second_try = intake.hear_upload(device.row, patient, files(b"morning"), CHEST_PAIN)
    for heard in (first_try, second_try):
        morning, _ = intake.receive(device.row, patient, files(b"morning"), heard=heard)
    assert patient.symptom_reports.count() == patient.alerts.count() == 2
    assert sessions_of(patient.holds) == sorted([morning.pk, evening.pk])


def test_the_second_report_names_its_own_sender(patient, device, clinician):
    by_device = intake.hear_upload(device.row, patient, files(b"morning"), CHEST_PAIN)
    by_hand = intake.hear_upload(clinician, patient, files(b"evening"), CHEST_PAIN)
    intake.receive(device.row, patient, files(b"morning"), heard=by_device)
    handed_in, _ = intake.receive(clinician, patient, files(b"evening"), heard=by_hand)
    assert patient.symptom_reports.get(session_id=handed_in.pk).reported_by == clinician


# The tests' SQLite is in memory, where a second writer fails and does not wait, so there they take turns.
@pytest.mark.django_db(transaction=connection.vendor == "postgresql")
def test_one_upload_sent_twice_at_once_reports_once(patient, device, monkeypatch):
    first = intake.hear_upload(device.row, patient, files(b"walk"), CHEST_PAIN)
    report, twins = symptoms.report, []

    def finish_the_first():
        try:
            intake.receive(device.row, patient, files(b"walk"), heard=first)
        finally:
            connection.close()

    def report_late(*arguments, **named):
        """The first becomes a session just after the second has looked for one."""
        if connection.vendor == "postgresql":
            twins.append(threads.submit(finish_the_first))
            time.sleep(0.3)
        return report(*arguments, **named)

    monkeypatch.setattr(symptoms, "report", report_late)
    with ThreadPoolExecutor(1) as threads:
        session, _ = intake.receive(device.row, patient, files(b"walk"), symptoms=["chest_pain"])
    assert all(twin.exception() is None for twin in twins)
    assert sessions_of(patient.symptom_reports) == sessions_of(patient.holds) == [session.pk]


def test_an_upload_does_not_wait_for_ever_behind_one_that_is_stuck(client, device, monkeypatch):
    monkeypatch.setattr(intake, "LONGEST_WAIT_S", 0.01)
    with intake.turn():
        assert client.post("/api/v1/sessions/", {"file": files(b"walk")}, headers=device.headers).status_code == 202
