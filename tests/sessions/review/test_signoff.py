import pytest
from django.urls import reverse

from accounts.errors import Refusal
from accounts.models import Patient
from sessions.recordings.details import amend
from sessions.review import corrections, signoff
from tests import factories
from tests.pages import form_on


def alert_ids(session):
    return list(signoff.open_alerts(session).values_list("pk", flat=True))


def test_signing_acknowledges_only_the_alerts_that_were_seen_on_this_session(clinician, watch_session):
    session, other = watch_session(150), watch_session(150, hours_ago=5)
    seen = alert_ids(session)
    amend(session.patient.user, session, symptoms=["chest_pain"])
    signoff.sign_off(clinician, session, session.run_id, seen + alert_ids(other))
    assert "chest pain" in signoff.open_alerts(session).get().reason
    assert alert_ids(other)
    assert session.signed_by == clinician


def test_results_that_were_not_seen_cannot_be_signed(clinician, watch_session, analysed):
    session = watch_session()
    seen_run_id = session.run_id
    corrections.mark_noise(clinician, session, 10, 20)
    with pytest.raises(Refusal, match="not finished"):
        signoff.sign_off(clinician, session, seen_run_id)
    analysed(session)
    with pytest.raises(Refusal, match="results changed"):
        signoff.sign_off(clinician, session, seen_run_id)


def test_a_second_signature_does_not_replace_the_first(clinician, watch_session):
    session = watch_session()
    signoff.sign_off(clinician, session, session.run_id)
    with pytest.raises(Refusal, match="Clinician has already signed"):
        signoff.sign_off(factories.make_user(clinician.clinic, "colleague", is_clinician=True), session, session.run_id)


def test_withdrawing_closes_only_what_is_not_urgent_and_restoring_brings_it_back(clinician, patient, watch_session):
    session = watch_session(140, symptoms=["faintness"])
    raised = set(alert_ids(session))
    assert len(raised) >= 2
    signoff.withdraw(clinician, session, "Another patient's file")
    assert [alert.reason for alert in signoff.open_alerts(session)] == ["Reported symptoms: dizziness or faintness."]
    assert not patient.sessions.counted().exists()
    signoff.restore(clinician, session)
    assert set(alert_ids(session)) == raised
    assert patient.sessions.counted().get().withdrawn_reason == ""


def test_a_withdrawn_session_is_neither_edited_nor_signed(clinician, watch_session):
    session = watch_session()
    signoff.withdraw(clinician, session, "Filed twice")
    with pytest.raises(Refusal, match="withdrawn"):
        corrections.mark_noise(clinician, session, 10, 20)
    with pytest.raises(Refusal, match="withdrawn"):
        signoff.sign_off(clinician, session, session.run_id)


def test_withdrawing_a_test_makes_its_order_due_again(clinician, patient, watch_session):
    order = patient.test_orders.create(kind="six_minute_walk", ordered_by=clinician, due_on=patient.local_date())
    session = watch_session(kind="six_minute_walk", known_distance_m=480)
    assert patient.test_orders.get(pk=order.pk).completed_at
    signoff.withdraw(clinician, session, "Not this patient")
    assert patient.test_orders.get(pk=order.pk).completed_at is None
    signoff.restore(clinician, session)
    assert patient.test_orders.get(pk=order.pk).completed_at == session.started_at


def test_the_next_session_is_the_alerting_one_and_then_the_oldest(clinician, watch_session):
    newer, older, alerting = watch_session(hours_ago=5), watch_session(hours_ago=9), watch_session(150)
    for session in (alerting, older, newer):
        assert signoff.next_unreviewed_url(clinician, Patient.objects.all()).startswith(session.get_absolute_url())
        signoff.sign_off(clinician, session, session.run_id)
    assert signoff.next_unreviewed_url(clinician, Patient.objects.all()) is None


def test_signed_text_is_only_added_to_and_says_whose_it_is(as_user, clinician, watch_session):
    session, colleague = watch_session(), factories.make_user(clinician.clinic, "colleague", is_clinician=True)
    signing = {"run": session.run_id, "comment": "Keep it gentle."}
    as_user(clinician).post(reverse("session-sign-off", args=[session.pk]), signing)
    as_user(colleague).post(reverse("session-comment", args=[session.pk]), {"comment": "Push harder."})
    signoff.void_sign_off(colleague, session)
    signoff.set_comment(colleague, session, "")
    signoff.sign_off(colleague, session, session.run_id)
    first, added, credit = session.comment.split("\n\n")
    assert (first, credit) == ("Keep it gentle.", "This comment was first signed by Clinician.")
    assert added.startswith("Added by Colleague on ") and added.endswith(": Push harder.")


def test_a_stale_page_does_not_replace_a_colleagues_draft(as_user, clinician, watch_session):
    session, client = watch_session(), as_user(clinician)
    opened = form_on(client.get(session.get_absolute_url()), "comment")
    signoff.set_comment(clinician, session, "Ring her first.")
    answer = client.post(reverse("session-sign-off", args=[session.pk]), opened, headers={"Accept": "application/json"})
    session.refresh_from_db()
    assert "Ring her first." in answer.json()["error"]["message"]
    assert (session.comment, session.signed_at) == ("Ring her first.", None)
