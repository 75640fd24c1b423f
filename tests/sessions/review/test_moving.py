from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from accounts import alerts, details
from accounts.errors import Refusal
from prescriptions.safety import holds
from sessions.analysis import run
from sessions.recordings import ownership
from sessions.recordings.originals import read_recording
from sessions.recordings.storage import patient_folder, walk
from sessions.review import corrections, exercise_examples, moving, signoff
from tests import factories
from tests.prescriptions.safety.ways_in import as_file, rates


def upload(patient, bpm=100, **details):
    return factories.make_session(patient, factories.heart_rate_csv(bpm), "walk.csv", **details)


def open_reasons(patient):
    return " ".join(patient.alerts.filter(closed_at=None).values_list("reason", flat=True))


def test_a_session_moves_with_its_files_symptoms_rows_and_hold(
    as_user, clinician, patient, other_patient, analysed, django_capture_on_commit_callbacks
):
    factories.make_prescription(patient, ceiling_bpm=150)
    factories.make_prescription(other_patient, ceiling_bpm=120)
    session = upload(patient, 145, symptoms=["chest_pain"])
    corrections.mark_noise(clinician, session, 1, 3)
    analysed(session)
    signoff.set_comment(clinician, session, "Well done, Test")
    signoff.sign_off(clinician, session, session.run_id)
    client, url = as_user(clinician), reverse("session-move", args=[session.pk])
    assert "Other Patient" in client.get(url, {"q": "r-2"}).text
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url, {"to": other_patient.pk})
    analysed(session)
    assert (session.patient, session.ceiling_bpm, session.signed_by, session.comment) == (other_patient, 120, None, "")
    assert "chest pain" in open_reasons(other_patient) and "ceiling" in open_reasons(other_patient)
    assert holds.on_hold(other_patient) and other_patient.symptom_reports.exists() and other_patient.edits.exists()
    assert not (open_reasons(patient) or patient.symptom_reports.exists() or list(walk(patient_folder(patient.pk))))
    assert "Well done, Test" in details.history(patient)[0].differences[0].before
    assert as_user(patient.user).get(session.get_absolute_url()).status_code == 404


def test_what_was_settled_with_the_wrong_patient_opens_again_for_the_right_one(clinician, patient, other_patient):
    session = upload(patient, symptoms=["chest_pain"])
    alerts.acknowledge(clinician, patient, [row.pk for row in patient.alerts.all()], "Rang him: he is well")
    holds.clear(clinician, patient.holds.get(), "No pain")
    moving.move(clinician, session, other_patient)
    assert alerts.open_urgent(other_patient).exists() and holds.on_hold(other_patient)
    assert patient.alerts.get().note == "Rang him: he is well"
    moving.move(clinician, session, patient)
    assert alerts.open_urgent(patient).exists() and holds.on_hold(patient)


def test_a_refused_move_changes_nothing(as_user, clinician, patient, other_patient, outsider):
    session, stranger = upload(patient), factories.make_patient(outsider)
    upload(other_patient, analyse=False)
    for to_patient, reason in ((other_patient, "has this recording already"), (stranger, "Only a clinician")):
        with pytest.raises(Refusal, match=reason):
            moving.move(clinician, session, to_patient)
    page = as_user(clinician).post(reverse("session-move", args=[session.pk]), {"to": stranger.pk})
    assert "Choose the patient" in page.text
    assert patient.sessions.get().run and default_storage.exists(session.files.get().path)


def test_bytes_seen_before_for_another_patient_are_questioned_without_naming_them(
    as_user, clinician, patient, other_patient, outsider, analysed
):
    assert not upload(factories.make_patient(outsider), analyse=False).owner_doubt
    assert not upload(other_patient).owner_doubt
    session = upload(patient, analyse=False)
    assert "may be someone else" in open_reasons(patient)
    page = as_user(patient.user).get(session.get_absolute_url()).text
    assert "may not be yours" in page and "Other Patient" not in page + open_reasons(patient)
    as_user(clinician).post(reverse("session-confirm-owner", args=[session.pk]))
    analysed(session)
    assert not session.owner_doubt and not open_reasons(patient)


@pytest.mark.parametrize(("born_on", "doubt"), [(date(1981, 5, 4), "birth_date"), (date(1900, 1, 1), ""), (None, "")])
def test_a_file_with_another_birth_date_is_questioned(monkeypatch, patient, born_on, doubt):
    in_file = born_on or patient.birth_date
    monkeypatch.setattr(run, "read_recording", lambda session: replace(read_recording(session), birth_date=in_file))
    session = upload(patient)
    assert session.owner_doubt == doubt
    assert patient.alerts.filter(key__startswith=ownership.row_key(session)).exists() == bool(doubt)


def test_an_exercise_taught_from_a_session_moves_with_it(monkeypatch, clinician, patient, other_patient):
    monkeypatch.setattr(exercise_examples, "motion_between", lambda *_: None)
    monkeypatch.setattr("analytics.exercises.learn_exercise", lambda *_, **__: SimpleNamespace(to_dict=dict))
    sessions = {"Squat": upload(patient), "Curl": upload(patient, 101)}
    for name, session in sessions.items():
        exercise_examples.teach_exercise(clinician, session, 1, 20, name, 5)
    moving.move(clinician, sessions["Squat"], other_patient)
    assert [each.exercise_examples.get().name for each in (patient, other_patient)] == ["Curl", "Squat"]


@pytest.mark.parametrize("is_moved", [True, False])
def test_someone_elses_session_is_no_exercise_during_a_hold(clinician, patient, other_patient, is_moved):
    holds.place_by_hand(clinician, patient, "Awaits a scan")
    session = factories.make_session(patient, as_file(rates((90, 200))).read(), "walk.csv")
    assert "during a hold" in open_reasons(patient)
    if is_moved:
        moving.move(clinician, session, other_patient)
    else:
        signoff.withdraw(clinician, session, "His wife's")
    assert not open_reasons(patient) and holds.on_hold(patient)
