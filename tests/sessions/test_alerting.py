from datetime import timedelta

import pytest
from django.utils import timezone

from accounts import alerts, membership
from accounts.models import Alert, Thresholds
from prescriptions.course import courses
from sessions import alerting, silence
from sessions.models import Session
from tests.factories import heart_rate_csv, make_patient, make_prescription, make_session, make_summary


def alert_on(patient, days_ago=0, drop_bpm=None, followed_by="cool_down", findings=(), **columns):
    columns |= {"recovery_60s_bpm": drop_bpm, "recovery_followed_by": followed_by}
    session = make_summary(patient, days_ago, **{"person": {"beta_blocker": False}, **columns})
    recovery = {"exercise_end_s": 1200, "drop_60s_bpm": drop_bpm, "drop_120s_bpm": None, "followed_by": followed_by}
    recovery |= {"peak_bpm": 110, "end_source": "movement"}
    session.run.summary = {"findings": list(findings), "recovery": recovery}
    alerting.alert_on_results(session)
    return session


def reasons():
    return list(Alert.objects.filter(closed_at=None).values_list("reason", flat=True))


@pytest.mark.parametrize(
    ("lately", "expected"),
    [
        ({}, ["HR recovery has fallen from 20 to 10 bpm in the last three sessions."]),
        ({"followed_by": "rest"}, []),
        ({"person": {"beta_blocker": True}}, []),
    ],
)
def test_falling_recovery_is_judged_like_with_like(patient, lately, expected):
    for days_ago in (9, 8, 7):
        alert_on(patient, days_ago, 20)
    for days_ago in (3, 2, 1):
        alert_on(patient, days_ago, 10, **lately)
    assert reasons() == expected


def test_a_cut_off_applies_only_to_a_symptom_limited_test(patient):
    alert_on(patient, 2, 10, recovery_posture="walking")
    assert not reasons()
    alert_on(patient, 1, 10, recovery_posture="walking", kind="maximal_test")
    assert "Cole 1999" in reasons()[0]


def test_a_falling_step_index_alerts(patient):
    for days_ago, index in ((20, 62), (10, 59), (1, 56)):
        alert_on(patient, days_ago, kind="step_test", fitness_index=index)
    assert reasons() == ["The step-test index has fallen from 62 to 56."]


def test_the_clinic_sets_how_long_above_the_ceiling_matters(patient):
    finding = {"kind": "above_ceiling", "start_s": 60, "end_s": 105, "text": "Above.", "urgent": False}
    alert_on(patient, 2, findings=[finding], above_ceiling_s=45)
    Thresholds.objects.create(clinic=patient.clinic, ceiling_s=60)
    alert_on(patient, 1, findings=[finding], above_ceiling_s=45)
    assert reasons() == ["Above."]


@pytest.mark.parametrize(("end_s", "left"), [(62.6, []), (63.5, ["Pause."])])
def test_a_row_closes_when_its_finding_is_edited_away_unless_it_is_urgent(patient, end_s, left):
    finding = {"kind": "pause", "start_s": 60, "end_s": end_s, "text": "Pause.", "urgent": bool(left)}
    session = alert_on(patient, findings=[finding])
    assert reasons() == ["Pause."]
    session.run.summary = session.run.summary | {"findings": []}
    alerting.alert_on_results(session)
    assert reasons() == left
    assert Alert.objects.get().cause_gone == bool(left)


def test_a_silence_alerts_once_and_ends_with_a_usable_session(patient, other_patient):
    make_prescription(patient)
    make_summary(patient, days_ago=10)
    make_summary(patient, days_ago=2, usable_share=0.1)
    silence.alert_on_quiet_patients()
    silence.alert_on_quiet_patients()
    assert [reason[:23] for reason in reasons()] == ["No usable session since"]
    make_session(patient, heart_rate_csv())
    assert not reasons()


def test_a_finding_in_an_undated_file_is_not_dated_after_its_upload(patient):
    finding = {"kind": "pause", "start_s": 1500, "end_s": 1504, "text": "Pause.", "urgent": True}
    session = alert_on(patient, findings=[finding], start_source="received")
    assert Alert.objects.get().occurred_at == session.started_at


def test_only_those_who_have_newly_fallen_quiet_are_visited(clinician, clinic):
    long_ago = timezone.now() - timedelta(days=40)
    for name, days_ago in {"never": None, "quiet": 9, "active": 2, "discharged": 9, "no plan": 9}.items():
        patient = make_patient(clinician, name=name, record_number=name)
        if name != "no plan":
            make_prescription(patient, effective_at=long_ago)
        if days_ago:
            make_summary(patient, days_ago, usable_share=1)
    clinic.patients.filter(name="discharged").update(discharged_on=timezone.localdate())
    last_on = Session.objects.get(patient__name="quiet").local_date
    found = {patient.name: patient.quiet_key for patient in silence._newly_quiet(clinic)}
    assert found == {"never": "quiet:None", "quiet": f"quiet:{last_on}"}
    silence.alert_on_quiet_patients()
    assert not silence._newly_quiet(clinic)


def silences():
    silence.alert_on_quiet_patients()
    return list(Alert.objects.filter(key__startswith="quiet:", closed_at=None).values_list("pk", flat=True))


def test_a_silence_returns_when_the_session_that_ended_it_is_withdrawn(patient):
    make_prescription(patient)
    assert silences()
    session = alert_on(patient, 1, usable_share=1)
    assert not silences()
    Session.objects.filter(pk=session.pk).update(withdrawn_at=timezone.now())
    assert silences()


def test_a_silence_that_was_acknowledged_is_told_anew_after_readmission(clinician, patient):
    make_prescription(patient)
    assert alerts.acknowledge(clinician, patient, silences(), "") == 1
    assert not silences()
    membership.discharge(clinician, patient, "completed")
    membership.readmit(clinician, patient)
    assert silences()


def test_a_new_course_counts_silence_from_its_own_plan(clinician, patient):
    long_ago = timezone.now() - timedelta(days=50)
    make_prescription(patient, issued_at=long_ago, effective_at=long_ago)
    assert alerts.acknowledge(clinician, patient, silences(), "") == 1
    course = courses.start_course(clinician, patient, courses.Referral("infarction", patient.local_date()))
    patient.courses.filter(pk=course.pk).update(opened_at=timezone.now() - timedelta(days=30))
    assert not silences()
    make_prescription(patient)
    assert silences()
