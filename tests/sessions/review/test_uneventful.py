import re
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts.alerts import raise_alert
from accounts.models import Alert, AuditEvent, Patient
from prescriptions.safety import holds
from sessions.models import Copy, Run, Session
from sessions.review import uneventful
from tests.factories import make_summary


def waiting():
    return set(uneventful.waiting(Patient.objects.all(), 12))


def boxes(client):
    return re.findall(r'name="session" value="([^"]+)">', client.get(reverse("uneventful")).text)


def test_whatever_a_session_holds_beyond_plain_exercise_keeps_it_out(patient):
    events = {
        "finding_count": 1,
        "finding_reviews": [{"verdict": "rejected"}],
        "symptoms": ["dizziness"],
        "patient_note": "Felt odd",
        "comment": "A draft",
        "above_ceiling_s": 3,
        "usable_share": 0.6,
        "owner_doubt": "birth_date",
        "start_doubt": "In the future",
        "status": "queued",
        "kind": "step_test",
        "withdrawn_at": timezone.now(),
    }
    for name, value in events.items():
        make_summary(patient, **{name: value})
    Run.objects.filter(session=make_summary(patient)).update(summary={"failed_stages": ["heart"]})
    plain, typed = make_summary(patient, above_ceiling_s=0), make_summary(patient, origin="typed", usable_share=None)
    Run.objects.filter(session=plain).update(summary={"failed_stages": []})
    assert waiting() == {plain, typed}


def test_the_search_goes_on_past_a_batch_that_holds_none(patient, monkeypatch):
    monkeypatch.setattr(uneventful, "BATCH", 2)
    sessions = [make_summary(patient, days, patient_note="Odd" if days < 4 else "") for days in range(1, 7)]
    assert uneventful.waiting(Patient.objects.all(), 2) == sessions[3:5]


def test_a_row_keeps_out_its_own_session_even_when_closed_and_an_urgent_one_all_of_them(patient):
    marked, plain = make_summary(patient), make_summary(patient)
    raise_alert(patient, f"session:{marked.pk}:result:marked", Alert.Urgency.ROUTINE, "Marked", "/")
    assert waiting() == {plain}
    Alert.objects.update(closed_at=timezone.now())
    assert waiting() == {plain}
    raise_alert(patient, "reading", Alert.Urgency.URGENT, "Low oxygen", "/")
    assert waiting() == set()


def test_an_event_in_another_recording_of_the_workout_counts(patient):
    leads = [make_summary(patient) for _ in range(3)]
    copies = [make_summary(patient, finding_count=count) for count in (0, 1, 0)]
    Copy.objects.bulk_create(Copy(session=copy, lead=lead) for copy, lead in zip(copies, leads, strict=True))
    raise_alert(patient, f"session:{copies[2].pk}:result:marked", Alert.Urgency.ROUTINE, "Marked", "/")
    assert waiting() == {leads[0]}


def test_a_symptom_soon_after_or_a_hold_since_keeps_a_session_out(clinician, patient):
    earlier, before_it = make_summary(patient, days_ago=5), make_summary(patient, days_ago=2)
    patient.symptom_reports.create(symptoms=["dizziness"], occurred_at=before_it.started_at + timedelta(hours=3))
    assert waiting() == {earlier}
    holds.place_by_hand(clinician, patient, "Wound")
    holds.clear(clinician, patient.holds.get(), "Healed")
    after_it = make_summary(patient, days_ago=0)
    assert waiting() == {after_it}


def test_only_the_ticked_sessions_are_signed_and_each_is_audited(as_user, clinician, patient, other_patient):
    ticked = [make_summary(patient, 1), make_summary(other_patient, 2)]
    make_summary(patient, 3)
    client = as_user(clinician)
    page = client.post(reverse("uneventful"), {"session": boxes(client)[:2]}, follow=True)
    assert "2 sessions were signed." in page.text
    assert set(Session.objects.filter(signed_by=clinician)) == set(ticked)
    audited = AuditEvent.objects.filter(action="signed off a session").values_list("patient_id", "target")
    assert set(audited) == {(each.patient_id, str(each.pk)) for each in ticked}


@pytest.mark.parametrize("change", ["run", "effort", "row", "copy"])
def test_a_session_that_changed_since_it_was_shown_is_not_signed(as_user, clinician, patient, change):
    session, client = make_summary(patient), as_user(clinician)
    shown = boxes(client)
    if change == "run":
        Session.objects.update(run=Run.objects.create(session=session, version=1, methods={}, summary={}, waveforms={}))
    elif change == "effort":
        Session.objects.update(effort=9)
    elif change == "row":
        raise_alert(patient, f"session:{session.pk}:result:recovery", Alert.Urgency.SOON, "Fallen", "/")
    else:
        Copy.objects.create(session=make_summary(patient), lead=session)
    assert "1 session changed after" in client.post(reverse("uneventful"), {"session": shown}, follow=True).text
    assert not Session.objects.filter(signed_at__isnull=False).exists()


def test_another_clinic_and_nonsense_sign_nothing(as_user, clinician, outsider, patient):
    make_summary(patient)
    shown = boxes(as_user(clinician))
    assert len(shown) == 1 and boxes(as_user(outsider)) == []
    assert as_user(outsider).post(reverse("uneventful"), {"session": [*shown, "nonsense"]}).status_code == 302
    assert Session.objects.get().signed_at is None
